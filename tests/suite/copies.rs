//! The copy that `check` runs: it means what the program means, in a system that suits it.

use std::process::Command;

use crate::real_runs::check;
use crate::support::{Folder, scheme};

/// Asserts that the instrumented copy and the plain expansion print `expected` in Guile.
fn assert_copies_print(text: &str, arguments: &[&str], expected: &str) {
    let (code, report, printed) = check(text, arguments, "");
    assert_eq!((code, printed.as_str()), (0, expected), "{text}\n{report}");
    assert_eq!(report["runs"][0]["ending"], "finished", "{text}");

    let folder = Folder::with(&[("expanded.scm", &scheme(text).expansion().unwrap())]);
    let mut guile = Command::new("guile");
    let run = guile.args(["--no-auto-compile", "--r7rs"]).arg(folder.path("expanded.scm")).output().unwrap();
    assert_eq!(run.stdout, expected.as_bytes(), "{text}\n{}", String::from_utf8_lossy(&run.stderr));
}

#[test]
#[ignore = "needs guile"]
fn a_library_may_use_a_name_above_its_definition() {
    for body in [
        "(define (weigh c) (crate-load c))
         (define-record-type crate (make-crate load) crate? (load crate-load))
         (display (weigh (make-crate 7)))",
        "(define (weigh) (let ((c (make-crate 1))) (fill! c 7) (and (crate? c) (crate-load c))))
         (define-record-type crate (make-crate load) crate? (load crate-load fill!))
         (display (weigh))",
        "(define (weigh) (while 3)) (define (while n) (+ n 4)) (display (weigh))",
    ] {
        let text = format!(
            "(define-library (depot) (import (scheme base) (scheme write)) (export weigh) (begin {body}))"
        );
        assert_copies_print(&text, &["--original"], "7");
    }
}

#[test]
#[ignore = "needs guile"]
fn a_records_procedures_are_variables() {
    let record = "(define-record-type crate (make-crate load) crate? (load crate-load))";
    for body in [
        format!("{record} (define (f) (crate-load '(7))) (set! crate-load car) (display (f))"),
        format!("(define (f) {record} (set! crate-load car) (crate-load '(7))) (display (f))"),
        format!("(if (pair? '(1)) {record}) (display (crate-load (make-crate 7)))"),
    ] {
        assert_copies_print(&format!("(import (scheme base) (scheme write)) {body}"), &[], "7");
    }
}

#[test]
#[ignore = "needs guile"]
fn no_import_replaces_a_name_that_it_did_not_in_the_program() {
    let half = "(import (scheme base) (scheme write) (only (scheme r5rs) exact->inexact))
        (define (half n) (exact->inexact (/ n 2)))
        (display (cdr (assoc (half 4) '((2 . a)) (lambda (a b) (= a b)))))";
    // Each library has the `assoc` or the `error` that it asked for.
    let other = "(define-library (old) (import (rnrs)) (export one) (begin (define (one) 2.0)))
        (import (scheme base) (scheme write) (old))
        (display (cdr (assoc (one) '((2 . a)) =)))";
    let foreign = "(import (except (scheme base) error) (scheme write) (only (rnrs) error condition-who))
        (define (f) (error 'a \"b\"))
        (display (guard (e (#t (condition-who e))) (f)))";
    for text in [half, other, foreign] {
        assert_copies_print(text, &["--original"], "a");
    }
}

#[test]
#[ignore = "needs chez and guile"]
fn an_undefined_name_may_be_a_procedure_or_a_macro_over_expressions() {
    for (system, last, expected) in [
        ("chez", "(display (list-sort < ((shelf 'items))))", "(1 2 3)"),
        ("chez", "(display (time (twice 4)))", "8"),
        ("chez", "(assert (twice 4)) (display 'ok)", "ok"),
        ("guile", "(display (false-if-exception (twice 'a)))", "#f"),
    ] {
        let text =
            format!("(define (shelf message) (lambda () (list 3 1 2))) (define (twice n) (* 2 n)) {last}");
        let (code, report, printed) = check(&text, &["--with", system], "");
        assert!(
            code == 0 && report["runs"][0]["ending"] == "finished" && report["observed"] != 0,
            "{report}"
        );
        assert!(printed.ends_with(expected), "{last}: {printed}");
    }
}

#[test]
fn a_call_as_an_operand_is_not_taken_for_a_clause() {
    let is_macro = |usage: &str| {
        let program = scheme(&format!("(define (f x) f) (define (ok? x) x) (define y 1) {usage}"));
        program.load_warnings().concat().contains("macros not expanded")
    };
    for call in [
        "(list-sort < ((f 'items)))",
        "(sort ((f 'items)) <)",
        "(show ((f 1) 2) (((f 1) 2)))",
        "(show ((f 1)) ((f 2)))",
        "(show ((lambda (x) x) 1))",
        "(show ((car (list f)) 1))",
        "(show ((if y f ok?) 1))",
    ] {
        assert!(!is_macro(call), "{call}");
    }
    for usage in [
        "(given ((x 1)) x)",
        "(given ((y 2)) (f y))",
        "(choose ((ok? y) 1))",
        "(choose ((< y 1) 1))",
        "(choose ((and y y) 1))",
        "(choose y ((1 2) 3))",
        "(choose y (() 3))",
        "(take-apart 1 ((y z) (f z)))",
        "(my-cond ((f y) 1))",
        "(with-settings ((f 1)) 2)",
        "(λ (x) x)",
    ] {
        assert!(is_macro(usage), "{usage}");
    }
}

#[test]
#[ignore = "needs chez and guile"]
fn what_chez_cannot_run_goes_to_guile() {
    for last in [
        "(member 2.0 (list 1 2) same?)",
        "(assoc 2.0 '((2 . a)) same?)",
        "(apply member (list 2.0 '(2) same?))",
        "(vector->list (vector 1 2) 1)",
        "(vector-fill! (vector 1 2) 0 1)",
        "(string-copy \"ab\" 1)",
        "(string->list \"ab\" 1)",
        "(string-fill! (make-string 2) #\\a 1)",
        "'#u8(1)",
        "'(#\\null)",
        "'(#\\escape)",
        "'|a\\|b|",
        "(define |a\\|b| 1)",
        "(map same? '(1 2) '(1))",
        "(for-each same? (list 1) (cdr '(1)))",
        "(cond-expand (r7rs 1))",
        "(exit #t)",
    ] {
        let text = format!("(define (same? a b) (= a b)) (same? 1 1) {last}");
        let (code, report, _) = check(&text, &["--original"], "");
        assert_eq!((code, &report["runs"][0]["by"]), (0, &"guile".into()), "{last}: {report}");
        assert_eq!(report["runs"][0]["ending"], "finished", "{last}");

        let folder = Folder::with(&[("p.scm", &text)]);
        let in_chez = Command::new("chezscheme").arg("--script").arg(folder.path("p.scm")).output().unwrap();
        assert!(!in_chez.status.success(), "{last}");
    }
}

#[test]
#[ignore = "needs chez and guile"]
fn what_an_older_system_can_run_stays_in_chez() {
    for last in [
        "(member 2 (list 1 2))",
        "(map same? '(1 2) (list 1 2))",
        "(map same? (iota 2) (iota 2))",
        "(map same? (cdr '#0=(1 2)) (cdr '(1 2)))",
        "(if #f (error 'same? \"no\"))",
        "'|a b|",
    ] {
        let (code, report, _) =
            check(&format!("(define (same? a b) (= a b)) (same? 1 1) {last}"), &["--original"], "");
        assert_eq!((code, &report["runs"][0]["by"]), (0, &"chez".into()), "{last}: {report}");
        assert_eq!(report["runs"][0]["ending"], "finished", "{last}");
    }
}
