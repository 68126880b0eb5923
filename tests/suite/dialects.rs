//! Procedural macros, and the modules of Guile, R6RS and Chez.

use std::process::Command;

use serde_json::json;

use crate::support::{FUNCTIONS, Folder, Outcome, Report};

/// A program that leaves `hit` in `got`. In the file of cases `;;;; PATH` starts a further file of it, and `DEFS`
/// stands for the two functions if they do not come first.
pub(crate) struct Case {
    pub(crate) name: &'static str,
    system: &'static str,
    pub(crate) folder: Folder,
    pub(crate) flags: String,
}

fn cases() -> impl Iterator<Item = Case> {
    cases_in(include_str!("cases/dialects.txt"))
}

pub(crate) fn cases_in(text: &'static str) -> impl Iterator<Item = Case> {
    text.trim_start_matches(";;; ").split("\n;;; ").map(|block| {
        let (heading, body) = block.split_once('\n').unwrap();
        let (name, system) = heading.trim_end_matches(']').split_once(" [").unwrap();
        let mut files = body.split("\n;;;; ");
        let main = files.next().unwrap();
        let folder = Folder::with(&Vec::from_iter(files.map(|file| file.split_once('\n').unwrap())));
        let dialect = if matches!(system, "guile" | "chez") && !main.contains("DEFS") {
            format!(" --dialect {system}")
        } else {
            String::new()
        };
        let main = if main.contains("DEFS") {
            main.replace("DEFS", FUNCTIONS)
        } else {
            format!("{FUNCTIONS}\n{main}")
        };
        folder.write("main.scm", main + "\n(display (got))\n");
        Case { name, system, folder, flags: format!("main.scm -L .{dialect}") }
    })
}

pub(crate) fn assert_finds_only_hit(Case { name, folder, flags, .. }: Case) {
    for analysis in ["inclusion", "equality", "equality+poly"] {
        let report = Report(folder.json(&format!("analyze {flags} --analysis {analysis}")));
        assert_eq!(report.0["unknown_code"], json!([]), "{name}: {}", report.0["warnings"]);
        assert!(report.closures("got").contains("hit"), "{name}: {analysis} misses the flow");
        assert!(analysis != "inclusion" || !report.closures("got").contains("miss"), "{name} is imprecise");
    }
}

fn needs_installed_library(case: &Case) -> bool {
    matches!(case.name, "ice-9-match" | "cut-and-let-values")
}

#[test]
fn each_case_has_its_flow_and_no_unknown_code() {
    cases().filter(|case| !needs_installed_library(case)).for_each(assert_finds_only_hit);
}

#[test]
#[ignore = "needs chez and guile"]
fn the_cases_and_their_copies_run_in_their_own_systems() {
    cases().filter(needs_installed_library).for_each(assert_finds_only_hit);
    cases().filter(|case| matches!(case.system, "guile" | "chez")).for_each(assert_runs_in_its_own_system);
}

pub(crate) fn assert_runs_in_its_own_system(Case { name, folder, flags, .. }: Case) {
    let outcome = folder.run(&format!("check {flags} --original --program-output printed"));
    assert_eq!(outcome.code, 0, "{name}: {}{}", outcome.out, outcome.err);
    assert_eq!(folder.read("printed"), "hit", "{name}");
}

#[test]
fn what_a_macro_adds_is_no_point_and_what_the_user_wrote_keeps_its_place() {
    for definition in [
        "(define-macro (twice . body) (let ((f (gensym))) `(let ((,f (lambda () ,@body))) (,f) (list (,f) (car '(1))))))",
        "(define-syntax twice (lambda (x) (syntax-case x () ((_ e) #'(let ((f (lambda () e))) (f) (f))))))",
        "(define-syntax twice (er-macro-transformer (lambda (x r c) `(,(r 'let) ((,(r 'f) (,(r 'lambda) () ,(cadr x)))) (,(r 'f))))))",
    ] {
        let folder =
            Folder::with(&[("p.scm", &format!("{definition}\n(define (g) 1)\n(twice (let ((h g)) (h)))"))]);
        let report = Report(folder.json("analyze p.scm"));
        let places =
            |key| report.list(key).iter().map(|point| point["at"].as_str().unwrap()).collect::<Vec<_>>();
        assert_eq!(
            (places("variables"), places("calls")),
            (vec!["p.scm:2:10", "p.scm:3:15"], vec!["p.scm:3:21"]),
            "{definition}"
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_transformer_that_misbehaves_has_no_effect_and_its_use_is_unknown_code() {
    for (body, why) in [
        ("(let loop () (loop))", "steps"),
        ("(let grow ((text \"x\")) (grow (string-append text text)))", "it "),
        ("(make-vector 4000000000 0)", "it "),
        ("(call-with-output-file \"left\" (lambda (port) (display 1 port)))", "`call-with-output-file`"),
        ("(system \"touch left\")", "`system`"),
        ("(begin (display \"noise\") (car 0))", "car"),
    ] {
        let folder = Folder::with(&[(
            "p.scm",
            &format!("{FUNCTIONS} (define-macro (m f) {body})\n(define got (m hit))"),
        )]);
        let mut command = Command::new("sh");
        command.args([
            "-c",
            "ulimit -v 4000000; exec \"$0\" analyze p.scm --format json",
            env!("CARGO_BIN_EXE_flowgap"),
        ]);
        let outcome = Outcome::of(assert_cmd::Command::from_std(command).current_dir(folder.path("")));
        let told =
            outcome.err.lines().find(|line| line.contains("p.scm:2:13: the macro `m` was not expanded"));
        assert!(outcome.code == 0 && told.is_some_and(|line| line.contains(why)), "{body}: {}", outcome.err);
        assert!(Report(serde_json::from_str(&outcome.out).unwrap()).closures("got").contains("hit"));
        assert!(!folder.path("left").exists());
    }
}

#[test]
fn a_helpers_module_has_none_of_its_other_effects_run() {
    let library =
        "(define-module (kit) #:export (m)) (define data (list 'hit)) (let loop () (car data) (loop))
        (define (choice) (car data)) (define-macro (m) (choice))";
    let folder = Folder::with(&[
        ("kit.scm", library),
        ("p.scm", &format!("(use-modules (kit)) {FUNCTIONS} (define got (m))")),
    ]);
    let report = Report(folder.json("analyze p.scm"));
    assert_eq!((report.closures("got"), &report.0["warnings"]), (["hit"].into(), &json!([])));
}

#[test]
fn a_syntax_violation_is_a_located_error_unless_told_to_keep_going() {
    let text = "(define-syntax m (lambda (x) (syntax-case x () ((_ a) (syntax-violation 'm \"not a name\" x #'a)))))\n(m (1))";
    let folder = Folder::with(&[("p.scm", text), ("endless.scm", "(define-macro (m) '(m)) (m)")]);
    folder.refuses("analyze p.scm", "m: not a name\n  p.scm:2:4");
    assert!(folder.run("analyze p.scm --keep-going").err.starts_with("warning: p.scm:2:4: m: not a name"));
    folder.refuses("analyze endless.scm", "expansion does not end");
}

#[test]
fn one_bad_part_of_a_library_does_not_cost_the_answer() {
    for (part, expected) in [
        ("(include-shared \"hash\")", "a.sld:2:1: this is no library declaration"),
        (
            "(cond-expand ((library (far away))) (else (error \"need a library\")))",
            "\"need a library\"; -L or --feature",
        ),
        ("(cond-expand (else #f))", "a.sld:2:20: bad syntax"),
        ("(import (only (scheme base) nope))", "a.sld:2:29: the library does not export `nope`"),
        ("(begin (define (bad) (let ((x)) x)))", "a.sld:2:28: bad syntax"),
        ("(begin (define))", "a.sld:2:8: bad syntax"),
    ] {
        let library = format!(
            "(define-library (a) (import (scheme base)) (export same)\n{part}\n(begin (define (same x) x)))"
        );
        let folder = Folder::with(&[
            ("a.sld", &library),
            ("p.scm", &format!("(import (scheme base) (a)) {FUNCTIONS} (define got (same hit))")),
        ]);
        let report = Report(folder.json("analyze p.scm"));
        assert!(
            report.0["warnings"][0].as_str().unwrap().contains(expected),
            "{part}: {}",
            report.0["warnings"]
        );
        assert!(report.closures("got").contains("hit") && !report.list("unknown_code").is_empty(), "{part}");
    }
}

#[test]
fn a_file_that_cannot_be_read_is_an_error_or_a_missing_library() {
    let main = format!("(use-modules (kit)) {FUNCTIONS} (define got (same hit))");
    let folder =
        Folder::with(&[("p.scm", &main), ("kit.scm", "(define-module (kit)) (oops"), ("binary/q.scm", "\0")]);
    for paths in ["p.scm", "p.scm kit.scm", "."] {
        assert_eq!(folder.run(&format!("analyze {paths}")).code, 2);
        let report = Report(folder.json(&format!("analyze {paths} --keep-going")));
        assert!(
            report.closures("got").contains("hit")
                && report.0["warnings"].to_string().contains("kit.scm:1:23"),
            "{paths}"
        );
    }
}

#[test]
fn an_installed_library_is_analysed_but_not_reported() {
    let library = "(define-module (far kit) #:export (pick unused)) (define (pick a b) (same b)) (define (same x) x) (define (unused) (mystery))";
    let folder = Folder::with(&[
        ("site/far/kit.scm", library),
        ("p.scm", &format!("(use-modules (far kit)) {FUNCTIONS} (define got (pick miss hit))")),
    ]);
    let analyze = |flags: &[&str]| {
        let mut command = folder.command();
        command
            .args(["analyze", "p.scm", "--format", "json"])
            .args(flags)
            .env("GUILE_LOAD_PATH", folder.path("site"));
        Report(serde_json::from_str(&Outcome::of(&mut command).out).unwrap())
    };
    let report = analyze(&[]);
    assert_eq!(
        (report.closures("got"), report.list("variables").len(), report.list("calls").len()),
        (["hit"].into(), 3, 1)
    );
    assert!(
        report.list("unknown_code").is_empty() && report.0["warnings"][0].as_str().unwrap().contains("site")
    );
    assert_eq!(analyze(&["--no-installed"]).0["unknown_code"][1]["name"], "(far kit)");
    assert!(analyze(&["-L", "site"]).list("variables").len() > 3);
}

#[test]
fn the_dialect_comes_from_the_file_or_else_from_the_user() {
    let choice = format!("{FUNCTIONS} (define got (cond-expand (guile hit) (chezscheme miss) (else #f)))");
    let folder = Folder::with(&[
        ("plain/p.scm", &choice),
        ("shown.scm", &format!("(use-modules) {choice}")),
        ("plain/corpus.toml", "dialect = \"guile\""),
    ]);
    for (arguments, expected) in [
        ("plain/p.scm", None),
        ("plain/p.scm --dialect guile", Some("hit")),
        ("plain/p.scm --dialect chez", Some("miss")),
        ("shown.scm --dialect chez", Some("hit")),
    ] {
        assert!(
            Report(folder.json(&format!("analyze {arguments}"))).closures("got").into_iter().eq(expected),
            "{arguments}"
        );
    }
    assert_eq!(folder.json("corpus plain --no-times")["programs"][0]["results"][0]["flows"], 3);
}

#[test]
fn a_folder_is_one_program_in_any_order_and_without_other_systems_files() {
    let folder = Folder::with(&[
        ("app.sps", &format!("(import (rnrs) (srfi :9001 picks)) {FUNCTIONS} (define got (pick miss hit))")),
        (
            "srfi/%3a9001/picks.sls",
            "(library (srfi :9001 picks) (export pick) (import (rnrs)) (define (pick a b) b))",
        ),
        ("srfi/%3a9001/picks.ikarus.sls", "(library (srfi :9001 picks) #<unreadable>"),
    ]);
    for paths in [".", "app.sps", "srfi app.sps"] {
        let report = Report(folder.json(&format!("analyze {paths}")));
        assert_eq!((report.closures("got"), &report.0["warnings"]), (["hit"].into(), &json!([])), "{paths}");
    }
}

#[test]
fn a_file_that_only_has_a_modules_name_does_not_hide_it() {
    let folder = Folder::with(&[
        ("first/kit.scm", &format!("(use-modules (kit)) {FUNCTIONS} (define got (same hit))")),
        ("second/kit.scm", "(define-module (kit) #:export (same)) (define (same x) x)"),
    ]);
    let report = Report(folder.json("analyze first/kit.scm -L first -L second"));
    assert_eq!((report.closures("got"), &report.0["warnings"]), (["hit"].into(), &json!([])));
}

#[test]
fn a_value_that_a_macro_quotes_becomes_code_or_is_named_in_a_warning() {
    let expand = |value: &str| {
        let text = format!("(import (rnrs)) (define-syntax m (lambda (x) #`'#,{value})) (define got (m))");
        Folder::with(&[("p.sps", &text)]).run("expand p.sps")
    };
    let made = expand("(make-record-type-descriptor 'a #f 'uid #f #f '#((mutable b)))").out;
    assert!(made.contains("(make-record-type-descriptor 'a #f 'uid #f #f '#((mutable b)))"), "{made}");
    assert!(expand("car").err.contains("a value with no written form"));
}

#[test]
fn a_srfi_may_import_itself_under_its_longer_name() {
    let folder = Folder::with(&[
        ("p.sps", &format!("(import (rnrs) (srfi :9001)) {FUNCTIONS} (define got (same hit))")),
        ("srfi/%3a9001.sls", "(library (srfi :9001) (export same) (import (srfi :9001 long)))"),
        (
            "srfi/%3a9001/long.sls",
            "(library (srfi :9001 long) (export same) (import (rnrs)) (define (same x) x))",
        ),
    ]);
    let report = Report(folder.json("analyze p.sps"));
    assert_eq!((report.closures("got"), &report.0["warnings"]), (["hit"].into(), &json!([])));
}
