//! Reports count unknown code once, and the JSON fields that gave whole sets still do.

use serde_json::json;

use crate::support::{Folder, Report};

const HOOKS: &str = "(define (start) 1)
(define (stop) 2)
(define (private) 3)
(register! start)
(register! stop)
(define hook (if (read) private (lookup 'start)))
(hook)
(start)";

#[test]
fn analyze_gives_whole_sets_in_json_unless_asked_for_own_ones() {
    let folder = Folder::with(&[("p.scm", HOOKS)]);
    let [whole, own] = ["", " --own"].map(|flag| Report(folder.json(&format!("analyze p.scm{flag}"))));
    assert_eq!(whole.closures("hook"), ["private", "start", "stop"].into());
    assert_eq!(own.closures("hook"), ["private"].into());
    let text = folder.text("analyze p.scm --at hook");
    assert!(text.contains("and whatever unknown code holds") && !text.contains("stop"), "{text}");
}

#[test]
fn callers_through_unknown_code_are_counted_apart() {
    let text = Folder::with(&[("p.scm", HOOKS)]).text("calls p.scm --to start");
    assert!(text.contains("may be invoked by 1 call\n  p.scm:8:1"), "{text}");
    assert!(text.contains("1 more call could reach it only through unknown code") && !text.contains("7:1"));
}

#[test]
fn a_witness_through_unknown_code_names_none_of_its_fields() {
    let folder = Folder::with(&[("p.scm", "(define (quiz) 1) (define (greet style) (style))")]);
    let text = folder.text("explain p.scm --open --at style --value quiz");
    assert!(text.contains("comes from unknown code") && !text.contains("the car of"), "{text}");
}

#[test]
fn compare_counts_both_kinds_of_set() {
    let report = Folder::with(&[("p.scm", HOOKS)]).json("compare p.scm");
    let variables = &report["variables"];
    // Three functions name themselves. `hook` has `private` and `unknown`, and so the two that escape.
    assert_eq!([&variables["own"]["precise"], &variables["precise"]], [5, 7]);
    assert_eq!(variables["with_unknown"], json!(1));
}
