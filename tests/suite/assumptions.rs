//! What docs/assumptions.md advises brings the flow back, and the systems agree that it is one.

use crate::support::{FUNCTIONS, Folder, Report};

/// Programs that call `hit` through `got`: what comes before the functions, what comes after, and the flags.
const CASES: &[(&str, &str, &str)] = &[
    (
        "(define-module (m) #:export (got))",
        "(define got (eval 'hit (current-module))) (got)",
        " --reflective",
    ),
    ("", "(define got miss) (eval '(set! got hit) (interaction-environment)) (got)", " --reflective"),
    ("(import (chezscheme))", "(define got miss) (set-top-level-value! 'got hit) (got)", " --reflective"),
    ("", "(catch 'quit (lambda () (exit hit)) (lambda (key got) (got)))", " --dialect guile"),
    ("(import (chezscheme))", "(exit-handler (lambda (got) (got))) (exit hit)", ""),
];

fn folder(before: &str, after: &str) -> Folder {
    Folder::with(&[("p.scm", &format!("{before}\n{FUNCTIONS}\n{after}"))])
}

#[test]
fn the_flow_is_found() {
    for (before, after, flags) in CASES {
        for analysis in ["inclusion", "bounded", "equality+poly", "inclusion+poly"] {
            let report =
                Report(folder(before, after).json(&format!("analyze p.scm --analysis {analysis}{flags}")));
            assert!(report.closures("got").contains("hit"), "{analysis}: {after}");
        }
    }
}

#[test]
#[ignore = "needs chez and guile"]
fn a_real_run_has_the_flow() {
    for (before, after, flags) in CASES {
        let report = folder(before, after).json(&format!("check p.scm{flags}"));
        assert!(
            report["observed"] == 1 && report["missed"].as_array().unwrap().is_empty(),
            "{after}: {report}"
        );
    }
}

#[test]
fn only_reflection_reaches_a_modules_private_functions() {
    let folder = folder("(define-module (m) #:export (hit))", "");
    let dead =
        |flags: &str| folder.json(&format!("dead p.scm{flags}"))["functions"].as_array().unwrap().len();
    assert_eq!(["", " --open", " --all-exports", " --reflective"].map(dead), [1, 1, 1, 0]);
    assert!(folder.run("analyze p.scm --reflective --at hit").out.contains("unknown"));
}

#[test]
fn a_manifest_can_ask_for_reflection() {
    let flows = |key: &str| {
        let folder = folder("", "");
        folder.write("corpus.toml", format!("[[program]]\nname = 'p'\nfiles = ['p.scm']\n{key}"));
        folder.json("corpus . --no-times --analyses inclusion")["programs"][0]["results"][0]["flows"].clone()
    };
    assert_eq!(["", "reflective = true"].map(flows), [2, 6]);
}

#[test]
fn a_call_of_the_bad_value_that_catch_is_given_gets_a_warning() {
    let folder =
        folder("", "(catch #t (lambda () (car hit)) (lambda (key who text parts data) ((car data))))");
    assert!(folder.run("analyze p.scm --dialect guile").err.contains("this may call an irritant"));
}
