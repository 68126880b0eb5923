//! The records of R6RS and Guile, and optional and keyword parameters.

use serde_json::json;

use crate::dialects::{Case, assert_finds_only_hit, assert_runs_in_its_own_system, cases_in};
use crate::support::{Folder, Report};

/// A name that starts with `!` marks a case that needs unknown code.
fn cases() -> impl Iterator<Item = Case> {
    cases_in(include_str!("cases/records_and_options.txt"))
}

fn guile(text: &str) -> Folder {
    Folder::with(&[(
        "p.scm",
        &format!("(define-module (p) #:use-module (rnrs)) (define (hit) 1) (define (miss) 2)\n{text}"),
    )])
}

#[test]
fn each_case_has_its_flow() {
    for case in cases() {
        if !case.name.starts_with('!') {
            assert_finds_only_hit(case);
            continue;
        }
        let report = Report(case.folder.json(&format!("analyze {}", case.flags)));
        assert!(report.closures("got").contains("hit"), "{}", case.name);
    }
}

#[test]
#[ignore = "needs chez and guile"]
fn the_cases_and_their_copies_run_in_their_own_systems() {
    cases().for_each(assert_runs_in_its_own_system);
}

#[test]
fn equality_keeps_literal_keywords_apart() {
    let folder = guile(
        "(define* (f a #:optional b c #:key good bad) good)
         (define (g x) (f x x x #:bad miss #:good hit)) (define got (g 1))",
    );
    for analysis in ["equality", "equality+poly"] {
        let report = Report(folder.json(&format!("analyze p.scm --analysis {analysis}")));
        assert_eq!((report.closures("got"), report.closures("bad")), (["hit"].into(), ["miss"].into()));
    }
    assert!(
        folder.text("explain p.scm --at good --value hit").contains("passed as argument `#:good` of `f`")
    );
}

#[test]
fn too_many_arguments_reach_no_function() {
    let report = Report(guile("(define* (f #:optional got) 1) (f hit) (f miss miss)").json("analyze p.scm"));
    assert_eq!(report.closures("got"), ["hit"].into());
}

#[test]
fn binding_times_follow_keywords_and_defaults() {
    let folder = guile(
        "(define* (f a #:optional (b 1) #:key (k 2) (j a) (m k)) (+ a b k j m)) (define (main s d) (f s 3 #:k d))",
    );
    let report = folder.json("bta p.scm --entry main --static s");
    let variables = report["variables"].as_array().unwrap();
    let time = |name: &str| &variables.iter().find(|own| own["name"] == name).unwrap()["time"];
    assert_eq!(["a", "b", "k", "j", "m"].map(time), ["static", "static", "dynamic", "static", "dynamic"]);
}

#[test]
fn an_inherited_field_is_read_while_specializing() {
    let folder = guile(
        "(define-record-type p (fields x)) (define-record-type q (parent p) (fields y))
         (define (main s d) (p-x (make-q s d)))",
    );
    assert!(folder.text("specialize p.scm --entry main --static s=4").ends_with("(define (main d) 4)\n"));
}

#[test]
fn malformed_definitions_are_located() {
    for (text, message) in [
        ("(lambda* (#:key a #:optional b) a)", "2:19"),
        ("(lambda* (a #:rest) a)", "2:10"),
        ("(lambda* (#:optional (a 1 #:b)) a)", "2:22"),
        ("(define-record-type a (fields (mutable)))", "2:31"),
        ("(define-record-type a (sealed #t) (sealed #f))", "2:35"),
    ] {
        let outcome = guile(text).run("analyze p.scm");
        assert!(outcome.err.contains(&format!("p.scm:{message}")), "{text}: {}", outcome.err);
    }
}

#[test]
fn a_protocol_adds_no_variable_to_reports() {
    let folder =
        guile("(define-record-type a) (define-record-type b (parent a) (fields x) (protocol values))");
    let report = Report(folder.json("analyze p.scm"));
    let mut names = Vec::from_iter(report.list("variables").iter().map(|own| own["name"].as_str().unwrap()));
    names.sort_unstable();
    assert_eq!(json!(names), json!(["a", "a?", "b", "b-x", "b?", "hit", "make-a", "make-b", "miss"]));
}

#[test]
#[ignore = "needs chez and guile"]
fn originals_run_whatever_their_files_are_called_and_in_any_order() {
    let folder = Folder::with(&[
        ("guile/a.scm", "(use-modules (kit one)) (display (f))"),
        ("guile/b.scm", "(define-module (kit one) #:use-module (kit two) #:export (f)) (define (f) (g))"),
        ("guile/c.scm", "(define-module (kit two) #:export (g)) (display 0) (define (g) 1)"),
        (
            "chez/a.sps",
            "(import (except (rnrs) map) (kit one)) (define (h) (map)) (define (map) (f)) (display (h))",
        ),
        ("chez/b.sls", "(library (kit one) (export f) (import (rnrs) (kit :2)) (define (f) (g)))"),
        ("lib/kit/%3a2.sls", "(library (kit :2) (export g) (import (rnrs)) (define (g) 1) (display 0))"),
    ]);
    for system in ["guile", "chez"] {
        folder.text(&format!("check {system} -L lib --original --program-output printed"));
        assert_eq!(folder.read("printed"), "01");
    }
}

#[test]
#[ignore = "needs chez"]
fn in_chez_code_above_a_redefinition_keeps_the_standard_meaning() {
    let text =
        "(define (hit x) (display x)) (define (main) (for-each hit '(1))) (define (for-each f l) 0) (main)";
    let folder = Folder::with(&[("p.scm", text)]);
    let report = folder.json("check p.scm --with chez --original --program-output printed");
    assert_eq!((folder.read("printed").as_str(), &report["observed"]), ("1", &json!(2)));
}
