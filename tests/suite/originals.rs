//! When `check` must not pass: the original differs from the copy, only the copy dies, or no call is seen.

use serde_json::json;

use crate::real_runs::check;
use crate::support::{Folder, Outcome, valid_json};

const CALL: &str = "(define (f x) x) (f 1)";

/// Checks a program in a stand-in for a system, which runs one shell command for a copy and one for an original.
fn check_with_mock(copy: &str, original: &str, flags: &[&str]) -> Outcome {
    let script = format!(
        "events=$(dirname \"$1\")/events
         if grep -q 'flowgap~~' \"$1\"; then : >\"$events/0_0\"; {copy}; else {original}; fi"
    );
    let folder = Folder::with(&[("p.scm", CALL), ("mock.sh", &script)]);
    Outcome::of(
        folder.command().args(["check", "p.scm", "--with", "sh mock.sh"]).args(flags).write_stdin("typed"),
    )
}

#[test]
fn a_difference_from_the_original_is_a_finding() {
    let compare = |copy, original| {
        let outcome = check_with_mock(copy, original, &["--original", "--format", "json"]);
        (outcome.code, valid_json("check", &outcome.out)["original"].clone())
    };
    let (code, original) = compare("cat", "printf typed");
    assert_eq!((code, &original["agreement"]), (0, &json!("same")));
    assert_eq!(compare("printf typed", "cat").0, 0);
    let (code, original) = compare("echo a; echo b", "echo a; echo c");
    assert_eq!((code, &original["output"]), (1, &json!({"line": 2, "original": "c\n", "copy": "b\n"})));
    let (code, original) = compare("true", "exit 3");
    assert_eq!((code, &original["agreement"], &original["status"]), (1, &json!("different"), &json!(3)));

    let text = check_with_mock("echo a", "echo a; echo b", &["--original"]).out;
    assert!(text.contains("line 2:\n    original: \"b\\n\"\n    copy:     no more output"), "{text}");
}

#[test]
fn a_stopped_run_is_compared_as_far_as_it_went() {
    let flags = ["--original", "--timeout", "2"];
    let outcome = check_with_mock("echo a; sleep 60", "echo a; echo b", &flags);
    assert!(outcome.code == 0 && outcome.err.contains("only up to there"), "{}", outcome.err);
    assert_eq!(check_with_mock("echo c; sleep 60", "echo a", &flags).code, 1);
}

#[test]
fn a_death_passes_only_if_the_original_dies_likewise() {
    let dies = "echo 'no such pair' >&2; exit 1";
    let outcome = check_with_mock(dies, dies, &[]);
    assert!(outcome.code == 0 && outcome.out.contains("status 1: no such pair"), "{}", outcome.out);
    for original in ["true", "echo 'bad index' >&2; exit 1", "echo more; echo 'no such pair' >&2; exit 1"] {
        let outcome = check_with_mock(dies, original, &[]);
        assert!(outcome.code == 2 && outcome.err.contains("may be broken"), "{original}: {}", outcome.err);
    }
    assert_eq!(check_with_mock("true", "exit 1", &[]).code, 0, "the original is not run without cause");
}

#[test]
fn a_term_in_which_no_call_runs_is_not_a_pass() {
    let folder = Folder::with(&[("idle.lam", "\\x. x x"), ("none.lam", "\\x. x")]);
    folder.refuses("check idle.lam", "no call was seen");
    assert_eq!(folder.json("check none.lam")["calls"], 0);
}

#[test]
#[ignore = "needs chez and guile"]
fn a_run_in_which_no_call_is_seen_is_not_a_pass() {
    let folder = Folder::with(&[
        ("dies.scm", "(define (f) 1) (car 0) (f)"),
        ("idle.scm", "(define (f) (f))"),
        ("none.scm", "(display (+ 1 2))"),
        ("callback.scm", "(for-each display '(1))"),
    ]);
    folder.refuses(
        "check dies.scm",
        "nothing was checked: the run (chez) ended with status 255 (Exception in car",
    );
    for system in ["chez", "guile"] {
        folder.refuses(&format!("check idle.scm --with {system}"), "no call was seen");
        for name in ["none", "callback"] {
            assert_eq!(folder.json(&format!("check {name}.scm --with {system}"))["observed"], 0);
        }
    }
}

#[test]
#[ignore = "needs chez and guile"]
fn a_death_is_given_its_cause() {
    for (system, last, cause) in [
        ("chez", "(car 0)", "Exception in car: 0 is not a pair"),
        ("chez", "(absent)", "Exception: variable absent is not bound"),
        ("chez", "(let () (define (g x) x) (g))", "Exception: incorrect "),
        ("guile", "(car 0)", "In procedure car: Wrong type"),
        ("guile", "(absent)", "Unbound variable: absent"),
        ("guile", "(f)", "Wrong number of arguments"),
        ("guile", "(error \"boom\" 1)", "1. &message: \"boom\" 2. &irritants: (1)"),
    ] {
        let (code, report, _) = check(&format!("{CALL} {last}"), &["--with", system], "");
        assert!(report["runs"][0]["cause"].as_str().unwrap().starts_with(cause), "{report}");
        assert_eq!((code, &report["original"]["agreement"]), (0, &json!("same")), "{report}");
    }
    assert_eq!(check(&format!("{CALL} (error \"boom\" 1)"), &[], "").1["runs"][0]["by"], "guile");
    assert!(check(&format!("{CALL} (exit 3)"), &[], "").1["original"].is_null());
}

#[test]
#[ignore = "needs guile"]
fn a_library_that_the_system_lacks_is_named() {
    for library in ["(scheme comparator)", "(srfi 999)"] {
        let text = format!("(import (scheme base) (only {library} hash)) (define (f x) (hash x)) (f 1)");
        Folder::with(&[("p.scm", &text)])
            .refuses("check p.scm", &format!("guile lacks the library {library}"));
    }
}

#[test]
#[ignore = "needs guile"]
fn a_real_copy_that_differs_is_caught() {
    // Only Guile itself has the feature `guile`.
    let program = |otherwise| format!("{CALL} (display (cond-expand (guile 'guile) (else {otherwise})))");
    let (code, report, _) = check(&program("'other"), &["--original"], "");
    assert_eq!(
        (code, &report["original"]["output"]),
        (1, &json!({"line": 1, "original": "guile", "copy": "other"}))
    );
    Folder::with(&[("p.scm", &program("(car 0)"))]).refuses("check p.scm", "may be broken");
}

#[test]
#[ignore = "needs chez and guile"]
fn the_original_is_found_wherever_flowgap_finds_it() {
    let library = |name: &str, imports: &str, value: &str| {
        format!(
            "(define-library (my {name}) (import (scheme base) {imports}) (export {name}) (begin (define ({name}) {value})))"
        )
    };
    let main = format!(
        "(import (scheme base) (scheme write) (my a)) (display (a)) {}",
        library("a", "(my b)", "(+ 1 (b))")
    );
    let folder = Folder::with(&[
        ("app/main.scm", &main),
        ("app/my/b.sld", &library("b", "(my c)", "(+ 10 (c))")),
        ("lib/my/c.sld", &library("c", "(my d)", "(+ 100 (d))")),
        ("d.sld", "(define-library (my d) (import (scheme base)) (export d) (include \"body.scm\"))"),
        ("lib/body.scm", "(define (d) (cond-expand (extra 1000) (else 0)))"),
        ("old/first.scm", "(define (eval x) x) (define (read) 1) (load \"part.scm\") (load \"far.scm\")"),
        ("old/part.scm", "(define (part) 2) (display 'once)"),
        ("old/second.scm", "(display (list (eval (read)) (part) (far)))"),
        ("lib/far.scm", "(define (far) 3)"),
        ("loud.scm", "(DEFINE (F) 'Quiet) (LOAD \"louder.scm\")"),
        ("louder.scm", "(DEFINE (G) (F)) (DISPLAY (G))"),
    ]);
    for (arguments, expected) in [
        ("app/main.scm d.sld -L lib --feature extra", "1111"),
        ("old -L lib --with chez", "once(1 2 3)"),
        ("old -L lib --with guile", "once(1 2 3)"),
        ("loud.scm --with chez", "quiet"),
        ("loud.scm --with guile", "quiet"),
    ] {
        let report = folder.json(&format!("check {arguments} --original --program-output printed"));
        assert_eq!(
            (&report["original"]["agreement"], folder.read("printed").as_str()),
            (&json!("same"), expected)
        );
    }
}
