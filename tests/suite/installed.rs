//! Reports on a program that uses an installed library.

use serde_json::json;

use crate::support::{Folder, Outcome};

const LIBRARY: &str = "(define-module (kit tools) #:export (pass each))
(define (keep secret) secret)
(define (pass f) (keep f))
(define (unused) (lambda () 0))
(define (each f) (apply for-each (list f '(1))) unused)";

const PROGRAM: &str = "(use-modules (kit tools))
(define (hit x) x) (define (miss x) x)
(define got (pass hit)) (define other (pass miss))
(each got)";

fn run(arguments: &str) -> String {
    let folder = Folder::with(&[("p.scm", PROGRAM), ("site/kit/tools.scm", LIBRARY)]);
    let outcome =
        Outcome::of(folder.command().env("GUILE_LOAD_PATH", folder.path("site")).args(arguments.split(' ')));
    assert_eq!(outcome.code, 0, "{}{}", outcome.out, outcome.err);
    outcome.out
}

#[test]
fn no_point_and_no_idle_function_is_installed() {
    let report: serde_json::Value = serde_json::from_str(&run("analyze p.scm --format json")).unwrap();
    assert_eq!(report["callbacks"], json!([]));
    for key in ["variables", "calls"] {
        let mut places = report[key].as_array().unwrap().iter().map(|point| point["at"].as_str().unwrap());
        assert!(places.all(|place| place.starts_with("p.scm:")), "{}", report[key]);
    }
    assert!(!run("analyze p.scm").contains("unused"));
}

#[test]
fn a_short_place_means_the_users_file() {
    assert!(run("analyze p.scm --at 3:9").contains("hit@2:1"));
}

#[test]
fn a_step_in_a_library_is_shown_at_the_users_call() {
    let text = run("explain p.scm --at got --value miss");
    assert!(text.contains("argument 1 of `keep`") && text.contains("(inside tools.scm:3:18)"), "{text}");
    assert!(!text.contains("(keep f)"), "{text}");
    assert!(!run("compare p.scm --format html").contains("(keep secret)"));
}

#[test]
#[ignore = "needs guile"]
fn a_copy_runs_with_the_modules_that_are_tied_to_guiles_own_code() {
    for module in ["(ice-9 atomic)", "(ice-9 readline)", "(system foreign)"] {
        let folder =
            Folder::with(&[("p.scm", &format!("(use-modules {module}) (define (f) 1) (display (f))"))]);
        assert!(folder.text("check p.scm --original").contains("The original printed the same"), "{module}");
    }
}

#[test]
#[ignore = "needs guile"]
fn what_a_library_calls_back_is_no_missed_edge() {
    assert!(run("check p.scm --original").contains("The original printed the same"));
}
