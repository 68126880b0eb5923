//! What a release offered keeps working, and what it stored keeps opening.
//!
//! The folder named after a release holds files as that release wrote them. Nothing in it is ever rewritten.

mod a470048_client;
#[path = "79e04fe_client.rs"]
mod second_client;

use std::path::PathBuf;

use flowgap::Results;
use serde_json::Value as Json;

use crate::support::{Outcome, root};

const RELEASES: [&str; 2] = ["a470048", "79e04fe"];
/// The baseline of a program with unknown code.
const OPEN: (&str, &str) = ("79e04fe", "open-baseline.json");

fn stored(release: &str, name: &str) -> PathBuf {
    root().join("tests/suite/released").join(release).join(name)
}

fn stored_text(release: &str, name: &str) -> String {
    std::fs::read_to_string(stored(release, name)).unwrap()
}

fn run(release: &str, arguments: &str) -> String {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_flowgap"));
    let outcome = Outcome::of(command.current_dir(stored(release, "")).args(arguments.split(' ')));
    assert_eq!(outcome.code, 0, "{arguments}: {}{}", outcome.out, outcome.err);
    outcome.out
}

/// Sentences may be reworded, versions move on, and the number of constraints is the generator's own affair.
const FREE_TO_CHANGE: &[&str] = &["text", "what", "error", "size", "flowgap_version", "remarks"];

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
    for release in RELEASES {
        // Later releases run further analyses by default.
        let baseline: Json = serde_json::from_str(&stored_text(release, "baseline.json")).unwrap();
        let analyses = baseline["analyses"].as_array().unwrap().iter().filter_map(Json::as_str);
        let analyses = Vec::from_iter(analyses).join(",");
        for line in stored_text(release, "reports.txt").lines() {
            let (name, arguments) = line.split_once(' ').unwrap();
            let chosen = if name == "corpus" { format!(" --analyses {analyses}") } else { String::new() };
            let report = run(release, &format!("{arguments}{chosen} --format json"));
            let path = format!("{release} {name}");
            assert_keeps_text(&stored_text(release, &format!("reports/{name}.json")), &report, &path);
        }
    }
}

#[test]
fn the_baselines_open_whole() {
    for (release, name) in RELEASES.map(|release| (release, "baseline.json")).into_iter().chain([OPEN]) {
        let mut saved = Vec::new();
        Results::open(&stored(release, name)).unwrap().save(false, &mut saved).unwrap();
        assert_keeps_text(&stored_text(release, name), &String::from_utf8(saved).unwrap(), name);
    }
}

#[test]
fn sets_that_shrank_around_unknown_code_pass_an_old_baseline_with_a_note() {
    let verdict = run(OPEN.0, &format!("corpus open --no-times --baseline {}", OPEN.1));
    for part in ["No regressions", "note: hooks.scm: has fewer false flows", "with --save"] {
        assert!(verdict.contains(part), "{verdict}");
    }
}

#[test]
fn the_flags_are_still_offered() {
    for release in RELEASES {
        for line in stored_text(release, "flags.txt").lines() {
            let (command, flags) = line.split_once(' ').unwrap();
            let help = run(release, &format!("{command} --help"));
            for flag in flags.split(' ') {
                assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{command} {flag}");
            }
        }
    }
}
