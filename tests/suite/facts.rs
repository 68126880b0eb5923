//! Facts folders, in and out.

use std::collections::{BTreeMap, BTreeSet};

use flowgap::{Analysis, Program, report};
use serde_json::json;

use crate::support::{Folder, Report, bundled_programs, load_path};
use crate::terms::{Calculus, Term};

/// The sets of the named variables, with variables and values named as a facts folder names them.
fn flows(program: &Program, analysis: Analysis) -> BTreeMap<String, BTreeSet<String>> {
    let report = Report::new(program, analysis);
    let cell = |entry: &serde_json::Value| {
        let name = entry["name"].as_str().unwrap_or(if entry["kind"] == "closure" {
            "lambda"
        } else {
            entry["kind"].as_str().unwrap_or("")
        });
        let place = entry["at"].as_str().map(|at| format!("@{}", at.split_once(':').unwrap().1));
        format!("{}{}", name.split('#').next().unwrap(), place.unwrap_or_default())
    };
    let mut flows = BTreeMap::<_, BTreeSet<_>>::new();
    for variable in report.list("variables").iter().filter(|variable| cell(variable).contains('@')) {
        flows
            .entry(cell(variable))
            .or_default()
            .extend(report.members(variable).map(cell).filter(|value| !value.starts_with("internal@")));
    }
    flows.retain(|_, values| !values.is_empty());
    flows
}

#[test]
fn exported_facts_have_the_solution_of_their_source() {
    let folder = Folder::with(&[]);
    let programs = bundled_programs().into_iter().map(|path| load_path(&path));
    for program in programs.chain((0..30).map(|seed| Term::random(Calculus::Mixed, seed).program())) {
        for analysis in crate::support::monomorphic() {
            report::facts(&program, analysis)
                .unwrap()
                .iter()
                .for_each(|(name, content)| folder.write(name, content));
            assert_eq!(
                flows(&load_path(&folder.path("")), analysis),
                flows(&program, analysis),
                "{program:?}: {analysis}"
            );
        }
    }
}

#[test]
fn the_command_line_writes_and_reads_a_folder() {
    let folder = Folder::with(&[("t.lam", "let f = \\a. a in let g = \\b. b in if c then f else g")]);
    folder.text("constraints t.lam --format facts -o out/facts");
    assert_eq!(folder.json("compare out/facts")["variables"]["over_reported"], 6);
    folder.refuses("constraints t.lam --format facts", "name it with -o");
    folder.refuses("expand out/facts", "no source");
    folder.write("out/facts/version", "2");
    folder.refuses("analyze out/facts", "version 1 only");
}

#[test]
fn missing_files_and_regions_have_defaults_and_regions_always_apply() {
    let folder = Folder::with(&[
        ("f/value.facts", "a value\tx\r\n\r\nw\tx\tnever\r\n"),
        ("f/copy.facts", "x\ty\t\n"),
        ("f/copies.facts", ""),
    ]);
    let report = folder.json("analyze f");
    assert_eq!(report["values"], json!([{"kind": "value", "name": "a value", "at": null}]));
    assert_eq!(
        report["variables"],
        json!([{"name": "x", "at": null, "set": 1}, {"name": "y", "at": null, "set": 1}])
    );
    let warnings = report["warnings"].to_string();
    assert!(
        warnings.contains("copies.facts is none of the six") && warnings.contains("`never` has no entry"),
        "{warnings}"
    );
}

#[test]
fn a_bad_row_gets_its_file_and_line() {
    for (row, expected) in
        [("x y", "this has 1"), ("x\tf\ty\tr\textra", "this has 5"), ("x\t\ty", "the cell `field`")]
    {
        let folder = Folder::with(&[("f/value.facts", ""), ("f/load.facts", &format!("a\tb\tc\n{row}\n"))]);
        folder.refuses("analyze f", expected);
        folder.refuses("analyze f", "load.facts:2:1");
    }
}
