//! What a release offered keeps working, and what it stored keeps opening.
//!
//! The folder named after a release holds files as that release wrote them. Nothing in it is ever rewritten.

mod a470048_client;

use std::path::PathBuf;

use flowgap::Results;
use serde_json::Value as Json;

use crate::support::{Outcome, root};

fn stored(name: &str) -> PathBuf {
    root().join("tests/suite/released/a470048").join(name)
}

fn stored_text(name: &str) -> String {
    std::fs::read_to_string(stored(name)).unwrap()
}

fn run(arguments: &str) -> String {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_flowgap"));
    let outcome = Outcome::of(command.current_dir(stored("")).args(arguments.split(' ')));
    assert_eq!(outcome.code, 0, "{arguments}: {}{}", outcome.out, outcome.err);
    outcome.out
}

/// Sentences may be reworded, and the number of constraints is the generator's own affair.
const FREE_TO_CHANGE: &[&str] = &["text", "what", "error", "size"];

/// Asserts that `new` has all that `old` has. It may have more fields.
fn assert_keeps(old: &Json, new: &Json, path: &str) {
    match (old, new) {
        (Json::Object(old), Json::Object(new)) => {
            for (key, old) in old {
                let new = new.get(key).unwrap_or_else(|| panic!("{path}.{key} is gone"));
                if FREE_TO_CHANGE.contains(&key.as_str()) {
                    assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}.{key}");
                } else {
                    assert_keeps(old, new, &format!("{path}.{key}"));
                }
            }
        }
        (Json::Array(old), Json::Array(new)) => {
            assert_eq!(old.len(), new.len(), "{path}");
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_keeps(old, new, &format!("{path}[{index}]"));
            }
        }
        _ => assert_eq!(old, new, "{path}"),
    }
}

fn assert_keeps_text(old: &str, new: &str, name: &str) {
    let [old, new] = [old, new].map(|text| serde_json::from_str(text).unwrap());
    assert_keeps(&old, &new, name);
}

#[test]
fn the_reports_keep_their_fields_and_their_answers() {
    let analyses = "inclusion+reach,conditional+reach,conditional,equality+reach,equality,equality+poly,equality+polyrec";
    for line in stored_text("reports.txt").lines() {
        let (name, arguments) = line.split_once(' ').unwrap();
        let chosen = if name == "corpus" { format!(" --analyses {analyses}") } else { String::new() };
        let report = run(&format!("{arguments}{chosen} --format json"));
        assert_keeps_text(&stored_text(&format!("reports/{name}.json")), &report, name);
    }
}

#[test]
fn the_baseline_opens_whole() {
    let mut saved = Vec::new();
    Results::open(&stored("baseline.json")).unwrap().save(false, &mut saved).unwrap();
    assert_keeps_text(&stored_text("baseline.json"), &String::from_utf8(saved).unwrap(), "baseline");
}

#[test]
fn the_flags_are_still_offered() {
    for line in stored_text("flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = run(&format!("{command} --help"));
        for flag in flags.split(' ') {
            assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{command} {flag}");
        }
    }
}
