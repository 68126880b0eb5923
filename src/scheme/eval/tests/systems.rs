//! A table of expressions, whose values the machine and real systems must agree on.

use std::process::Command;

use super::check;

/// Under each heading of systems, lines of an expression, ` ==> `, and its written value.
const TABLE: &str = include_str!("systems.txt");

/// The cases under the headings that mention a system.
fn cases(system: &str) -> Vec<(&'static str, &'static str)> {
    let sections = TABLE.split("\n\n").filter_map(|section| section.split_once('\n'));
    let lines = sections.filter(|(heading, _)| heading.contains(system)).flat_map(|(_, lines)| lines.lines());
    lines.map(|line| line.split_once(" ==> ").unwrap()).collect()
}

#[test]
fn the_machine_agrees_with_the_table() {
    check(&cases(""));
}

#[test]
#[ignore = "needs guile-3.0 and chezscheme"]
fn guile_and_chez_agree_with_the_table() {
    let modules = "(use-modules (srfi srfi-1) (srfi srfi-9) (srfi srfi-11) (ice-9 control)
        (ice-9 rdelim) (ice-9 format)
        ((scheme base) #:select (guard raise raise-continuable error-object-message vector-map)))";
    for (system, command, prelude) in [
        ("Guile", ["guile", "--no-auto-compile", "-s"], modules),
        ("Chez", ["chezscheme", "-q", "--script"], ""),
    ] {
        let cases = cases(system);
        let program = String::from_iter(cases.iter().map(|(text, _)| format!("(write {text}) (newline)\n")));
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("cases.scm");
        std::fs::write(&file, format!("{prelude}\n{program}")).unwrap();
        let output = Command::new(command[0]).args(&command[1..]).arg(&file).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let printed = String::from_utf8(output.stdout).unwrap();
        assert_eq!(printed.lines().count(), cases.len());
        for ((text, expected), found) in cases.into_iter().zip(printed.lines()) {
            assert_eq!(found, expected, "{text} in {system}");
        }
    }
}
