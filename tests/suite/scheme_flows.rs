//! Closures that travel by awkward routes, and plumbing that must not merge them.

use flowgap::{Analysis, CompareOptions};

use crate::support::{Folder, Report, scheme};

const PRELUDE: &str =
    "(import (scheme base) (scheme case-lambda) (scheme cxr) (scheme lazy) (scheme read) (scheme write))
(define (hit) 'hit) (define (miss) 'miss)\n";

/// Each case's name and whole program.
pub(crate) fn cases() -> impl Iterator<Item = (&'static str, String)> {
    let blocks = include_str!("cases/flows.scm").split("\n;;; ").skip(1);
    blocks.filter_map(|block| block.split_once('\n')).map(|(name, body)| (name, format!("{PRELUDE}{body}\n")))
}

#[test]
fn every_analysis_finds_the_flow_and_inclusion_finds_no_other() {
    for (name, text) in cases() {
        let program = scheme(&text);
        for &analysis in Analysis::ALL {
            let report = Report::new(&program, analysis);
            let found = report.closures("got");
            assert!(found.contains("hit"), "{name}: {analysis} misses the flow");
            assert!(
                !(analysis.is_within(Analysis::Inclusion) && found.contains("miss")),
                "{name}: {analysis} is imprecise"
            );
        }
    }
}

#[test]
#[ignore = "needs guile"]
fn the_cases_and_their_expansions_really_leave_hit_in_got() {
    let folder = Folder::with(&[]);
    for (name, text) in cases() {
        let program = scheme(&format!("{text}(write (got))"));
        let mut texts = Vec::from_iter((!name.starts_with('!')).then(|| format!("{text}(write (got))")));
        let needs_more_than_guile_has = ["force-of-a-non-promise", "circular-constant", "constants-can"]
            .iter()
            .any(|part| name.contains(part));
        texts.extend(
            (program.warnings().is_empty() && !needs_more_than_guile_has)
                .then(|| program.expansion().unwrap()),
        );
        for text in texts {
            folder.write("case.scm", &text);
            let run = std::process::Command::new("guile")
                .args(["--no-auto-compile", "--r7rs"])
                .arg(folder.path("case.scm"))
                .output()
                .unwrap();
            assert_eq!(run.stdout, b"hit", "{name}: {}\n{text}", String::from_utf8_lossy(&run.stderr));
        }
    }
}

#[test]
fn unused_plumbing_merges_nothing() {
    for text in [
        "(define (two f g) (f) (g)) (two a b) (apply + '(1))",
        "(define (two f g) (f) (g)) (two a b) (mystery 1)",
        "(error \"one\" a b) (error \"two\" b) (raise a)",
        "(error \"one\" a) (error \"two\" b) (mystery 1)",
        "(map (lambda (f) (f)) (list a)) (map (lambda (g) (g)) (list b))",
        "(define x (if #t 1 a)) (define y (if #t 2 b))",
        "(define x (force (delay a))) (define y (force (delay b))) (define p (delay a)) (force p)",
        "(define-values (x y) (values a b))",
        "(display a) (display b) (eq? a b)",
    ] {
        let program = scheme(&format!("(define (a) 1) (define (b) 2) {text}"));
        let comparison = flowgap::compare(&program, &CompareOptions::default()).unwrap();
        assert_eq!(comparison.variables().over_reported + comparison.calls().over_reported, 0, "{text}");
    }
}

#[test]
fn reports_speak_only_of_what_the_user_wrote() {
    let text = "(define (f x)\n (do ((i 0 (+ i 1))) ((or (f i) x)) (case i ((1) (map f '()))) (let-values (((p q) (values 1 2))) p)))";
    let report = Report::new(&scheme(text), Analysis::Inclusion);
    let column = |key, field| {
        report.list(key).iter().map(|entry| entry[field].as_str().unwrap_or("-")).collect::<Vec<_>>()
    };
    assert_eq!(column("variables", "name"), ["f", "x", "i", "p", "q"]);
    assert_eq!((column("calls", "at"), column("calls", "end")), (vec!["p.scm:2:27"], vec!["p.scm:2:31"]));
    assert_eq!(column("callbacks", "at"), ["p.scm:2:50"]);
    let closures: Vec<_> = report.list("values").iter().filter(|value| value["kind"] == "closure").collect();
    assert_eq!(closures, [&serde_json::json!({"kind": "closure", "name": "f", "at": "p.scm:1:1"})]);
}

#[test]
fn one_warning_names_each_kind_of_unknown_code() {
    let program = scheme(
        "(import (scheme base) (only (far away) near)) (define-macro (m) (read)) (define (f) 1) (m) (near f) (eval 1)",
    );
    let [_why, warning] = &program.warnings()[..] else { panic!("expected two warnings") };
    for part in ["not to be macros: near", "(far away)", "they name: m", "variables: eval", "--models"] {
        assert!(warning.contains(part), "{warning}");
    }
    assert!(Report::new(&program, Analysis::Inclusion).values_of("f").all(|value| value["escapes"] == true));
    assert!(scheme("(define (f) (g)) (define (g) (car '(1)))").warnings().is_empty());
}
