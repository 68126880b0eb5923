//! Models of libraries, the user's own models, and what is said of the code that is still unknown.

use serde_json::{Value as Json, json};

use crate::dialects::{assert_finds_only_hit, assert_runs_in_its_own_system, cases_in};
use crate::support::{Folder, Report, scheme};

const CASES: &str = include_str!("cases/models.txt");

#[test]
fn each_case_has_its_flow_and_no_unknown_code() {
    for mut case in cases_in(CASES) {
        case.flags += " --no-installed";
        assert_finds_only_hit(case);
    }
}

#[test]
#[ignore = "needs chez and guile"]
fn each_case_has_that_flow_in_its_own_system() {
    cases_in(CASES).for_each(assert_runs_in_its_own_system);
}

fn names(report: &Json) -> Vec<&str> {
    report["unknown_code"].as_array().unwrap().iter().map(|own| own["name"].as_str().unwrap()).collect()
}

#[test]
fn a_srfi_has_its_model_under_each_spelling() {
    for library in ["(srfi 1)", "(srfi srfi-1)", "(srfi :1)", "(srfi :1 lists)", "(scheme list)"] {
        let text =
            format!("(import (scheme base) {library}) (define (hit) 1) (define got (last (list hit)))");
        let report = Report::new(&scheme(&text), flowgap::Analysis::Inclusion);
        assert_eq!(
            (report.closures("got"), &report.0["warnings"]),
            (["hit"].into(), &json!([])),
            "{library}"
        );
    }
}

#[test]
fn the_source_of_a_library_is_read_if_the_user_has_it() {
    let library = "(define-library (srfi 1) (import (scheme base)) (export last)
                     (begin (define (own) 1) (define (last list) own)))";
    let main = "(import (scheme base) (srfi 1)) (define (hit) 1) (define got (last (list hit)))";
    let folder = Folder::with(&[("lib/srfi/1.sld", library), ("main.scm", main)]);
    for (flags, found) in [("", "hit"), (" -L lib", "own"), (" lib/srfi/1.sld", "own")] {
        assert_eq!(Report(folder.json(&format!("analyze main.scm{flags}"))).closures("got"), [found].into());
    }
}

#[test]
fn reports_name_the_users_call_and_never_the_inside_of_a_model() {
    let text = "(use-modules (srfi srfi-1))\n(define (a) 1) (define (b) 2) (define t (make-hash-table))
(hash-set! t 1 a) (hash-set! t 2 b) (a)\n(define got (fold (lambda (x sum) x) #f (list (hash-ref t 1))))";
    let folder = Folder::with(&[("p.scm", text)]);
    let (witness, causes) =
        (folder.text("explain p.scm --at got --value a"), folder.text("compare p.scm --all"));
    assert!(witness.contains("p.scm:4:13") && causes.contains("the value of"), "{witness}{causes}");
    let report = folder.text("analyze p.scm --values all --format json");
    assert!(!(witness + &causes + &report).contains("built-in"));
    let program = scheme(text);
    assert_eq!(Vec::from_iter(program.callbacks().map(|call| call.place().to_string())), ["p.scm:4:13"]);
}

const TALLY: &str = "(define-library (tally) (import (scheme base) (only (kit) pick)) (export choose)
  (begin (define (hit) 1) (define (miss) 2) (define other (pick miss)) (define got (pick hit)) (define (choose) 0)))";

#[test]
fn the_users_models_serve_every_module_in_any_order_and_are_fresh_at_each_call() {
    let folder = Folder::with(&[
        ("tally.sld", TALLY),
        ("main.scm", "(import (scheme base) (tally)) (define (own) 3) (define mine (keep own))"),
        ("one.scm", "(define (pick x) (keep x))"),
        ("two.scm", "(define (keep x) (let loop ((n 1)) (if (= n 0) (first (list x)) (loop 0))))"),
    ]);
    for files in [
        "main.scm tally.sld --models one.scm --models two.scm",
        "--models two.scm tally.sld main.scm --models one.scm",
    ] {
        let report = Report(folder.json(&format!("analyze {files}")));
        assert_eq!((report.closures("got"), report.closures("mine")), (["hit"].into(), ["own"].into()));
        assert_eq!(names(&report.0), [""; 0]);
        assert!(report.list("variables").iter().all(|own| own["name"] != "x"));
    }
}

#[test]
fn the_users_models_may_have_state_records_macros_and_recursion() {
    let models = "(define-record-type cell (cell content) cell? (content open))
        (define registry '()) (define (register! f) (set! registry (cons f registry)))
        (define (registered) (car registry)) (define (walk list) (if (pair? (cdr list)) (walk (cdr list)) (car list)))
        (define-syntax second-of (syntax-rules () ((_ a b) (walk (list b)))))
        (define each (let ((count 0)) (lambda (f) (f))))";
    let main = "(define (a) 1) (define (b) 2) (define (c) 3) (register! a)
        (define x (registered)) (define y (open (cell b))) (define z (second-of a c)) (each b)";
    let folder = Folder::with(&[("m.scm", models), ("p.scm", main)]);
    for analysis in ["inclusion", "inclusion+reach"] {
        let report = Report(folder.json(&format!("analyze p.scm --models m.scm --analysis {analysis}")));
        assert_eq!(
            ["x", "y", "z"].map(|name| report.closures(name)),
            ["a", "b", "c"].map(|name| [name].into())
        );
        assert_eq!(names(&report.0), [""; 0]);
    }
}

#[test]
fn past_the_budget_a_model_is_shared_and_keeps_its_flows() {
    let doubling = (1..40).map(|n| format!("(define (f{n} g x) (f{0} g (f{0} g x)))\n", n - 1));
    let models = format!("(define (f0 g x) (g x))\n{}", String::from_iter(doubling));
    let main = "(define (hit) 1) (define (same x) x) (f39 same 0)\n(define got (f39 same hit))";
    let folder = Folder::with(&[("m.scm", &models), ("p.scm", main)]);
    let report = Report(folder.json("analyze p.scm --models m.scm"));
    assert!(
        report.closures("got").contains("hit")
            && report.0["warnings"].to_string().contains("passed its budget")
    );
    let second = report.list("callbacks").iter().find(|own| own["at"] == "p.scm:2:13").unwrap();
    assert!(report.members(second).any(|target| target["name"] == "same"));
}

#[test]
fn a_bad_file_of_models_is_an_error_or_unknown_code() {
    let folder = Folder::with(&[
        ("p.scm", "(define (f) 1) (use f)"),
        ("open.scm", "(define (use f"),
        ("bad.scm", "(define (use f) (if))"),
    ]);
    folder.refuses("analyze p.scm --models none.scm", "none.scm");
    folder.refuses("analyze p.scm --models open.scm", "open.scm:1:1");
    folder.refuses("analyze p.scm --models p.scm", "cannot be part of the program too");
    assert!(folder.run("analyze p.scm --models bad.scm").err.contains("bad.scm:1:17"));
}

const LEAKY: &str = "(define (a) 1) (define (b) 2) (define (c) 3)
(tick) (tick) (tick)
(lend c)
(store (list a (vector b)))";

#[test]
fn unknown_names_are_ranked_by_what_escapes_through_them() {
    let folder = Folder::with(&[("p.scm", LEAKY)]);
    let entry = |name, at, uses, escaping| json!({"kind": "undefined", "name": name, "at": at, "uses": uses, "escaping": escaping});
    let ranked = json!([
        entry("store", "p.scm:4:2", 1, 2),
        entry("lend", "p.scm:3:2", 1, 1),
        entry("tick", "p.scm:2:2", 3, 0)
    ]);
    assert_eq!(folder.json("analyze p.scm")["unknown_code"], ranked);
    assert!(folder.run("analyze p.scm").err.contains("`store`: 2 functions in 1 use, as at p.scm:4:1"));
}

#[test]
fn the_printed_models_change_nothing_until_they_are_filled_in() {
    let folder =
        Folder::with(&[("p.scm", &format!("{LEAKY} (define got (|odd name| lend)) (display size)"))]);
    let printed = folder.text("models p.scm");
    assert!(
        printed.find("(define (store a)").unwrap() < printed.find("(define (tick)").unwrap(),
        "{printed}"
    );
    folder.write("m.scm", &printed);
    let [before, after] =
        ["", " --models m.scm"].map(|flag| Report(folder.json(&format!("analyze p.scm{flag}"))));
    assert_eq!(
        (before.closures("got"), names(&before.0).len()),
        (after.closures("got"), names(&after.0).len())
    );
    folder.write("m.scm", printed.replacen("(unknown-code a)", "#f", 1));
    assert_eq!(Report(folder.json("analyze p.scm --models m.scm")).closures("got"), ["c"].into());
}

#[test]
fn compare_says_how_many_calls_may_invoke_unknown_code_and_what_most_escapes_through() {
    let library = "(define-library (kit) (import (scheme base) (scheme eval))
  (begin (define (seed) (eval 9 (environment '(scheme base)))) (define (one) 1) (define (run) (one)) (define (two) 2))
  (export run two))";
    let folder = Folder::with(&[
        ("p.scm", &format!("{LEAKY} (a)")),
        ("kit.sld", library),
        ("closed.scm", "(define (a) 1) (a)"),
    ]);
    for (name, expected) in [
        ("p.scm", "5 of 6 (83%); most escapes through `store`"),
        ("kit.sld", "most escapes through the exports"),
    ] {
        let report = folder.text(&format!("compare {name}"));
        let line = report.lines().find(|line| line.starts_with("Calls that may invoke unknown code"));
        assert!(line.is_some_and(|line| line.ends_with(expected)), "{report}");
    }
    assert!(!folder.text("compare closed.scm").contains("unknown code"));
}

#[test]
fn what_a_model_cannot_speak_for_stays_unknown() {
    for (text, unknown) in [
        ("(use-modules) (hash-ref 1 2 3 4 5)", "hash-ref"),
        ("(use-modules) (set! identity car) (identity 1)", "identity"),
        ("(use-modules) (module-ref 1 2)", "module-ref"),
        ("(use-modules) (fold 1 2 3)", "fold"),
        ("(import (scheme base) (kit)) (void)", "void"),
        ("(import (only (srfi 128) hash)) (hash 1)", "hash"),
        ("(send 1 2)", "send"),
        ("(use-modules (oop goops)) (define-class <a> ()) (define-method (+ (a <a>) b) b) (+ 1 2)", "+"),
    ] {
        let report = Report::new(&scheme(text), flowgap::Analysis::Inclusion);
        assert!(names(&report.0).contains(&unknown), "{text}");
    }
}

#[test]
fn a_name_that_is_only_guessed_to_be_a_systems_is_noted() {
    assert!(scheme("(fold + 0 '())").load_warnings()[0].ends_with("SRFI 1 and 69: fold"));
    assert_eq!(scheme("(void) (1+ 2)").load_warnings(), [""; 0]);
}

#[test]
fn the_built_in_models_use_no_name_that_they_lack() {
    for file in
        std::fs::read_dir(crate::support::root().join("src/models")).unwrap().map(|own| own.unwrap().path())
    {
        let library = file.file_stem().unwrap().to_str().unwrap();
        if matches!(library, "mod" | "prelude") {
            continue;
        }
        // Each word of the file is asked for under another name.
        let text = std::fs::read_to_string(&file).unwrap();
        let is_name = |word: &&str| {
            word.starts_with(|c: char| c.is_ascii_alphabetic() || "%&<*=".contains(c))
                && !word.contains(['"', ';', ',', '`', '\''])
        };
        let words: std::collections::BTreeSet<_> =
            text.split([' ', '\n', '(', ')']).filter(is_name).collect();
        let aliases = String::from_iter(words.iter().map(|word| format!("(use:{word} {word})")));
        let folder = Folder::with(&[
            ("m.scm", &format!("(same-as {library} {aliases})")),
            ("p.scm", &String::from_iter(words.iter().map(|word| format!("use:{word}\n")))),
        ]);
        let report = folder.json("analyze p.scm --models m.scm");
        let unknown = report["unknown_code"].as_array().unwrap();
        let inside: Vec<_> =
            unknown.iter().filter(|own| own["at"].as_str().unwrap().starts_with("<built-in>")).collect();
        assert!(inside.is_empty(), "{library}: {inside:?}");
        assert!(unknown.len() < words.len() || !text.contains("(define "), "{library} has no model");
    }
}

#[test]
fn all_of_r6rs_is_known_but_for_evaluation() {
    let exports = include_str!("../../src/scheme/dialects/r6rs-exports.txt");
    let names_of = exports.lines().filter(|line| line.starts_with(' ')).flat_map(str::split_whitespace);
    let uses = String::from_iter(names_of.map(|name| format!("(list {name})\n")));
    let header = "(import (rnrs) (rnrs eval) (rnrs r5rs) (rnrs mutable-pairs) (rnrs mutable-strings))";
    let report = Folder::with(&[("p.sps", &format!("{header}\n{uses}"))]).json("analyze p.sps");
    let unknown = report["unknown_code"].as_array().unwrap().iter().filter(|own| own["kind"] == "undefined");
    let mut unknown: Vec<_> = unknown.map(|own| own["name"].as_str().unwrap()).collect();
    unknown.sort_unstable();
    // These are words in other forms, and no procedures.
    let words = "fields immutable mutable nongenerative opaque parent parent-rtd protocol sealed unsyntax unsyntax-splicing";
    assert_eq!(unknown.join(" "), words);
}
