//! Where Guile, Chez and R7RS differ, and the warnings that say so.

use std::process::Command;

use flowgap::Analysis;

use crate::support::{FUNCTIONS, Folder, Report, scheme, try_load};

/// Programs with no imports, each of which leaves `hit` in `got` in the system that is named.
const UNDECIDED: &[(&str, &str)] = &[
    ("chezscheme", "(define (main) (car (list hit))) (define (car x) 0) (define got (main))"),
    ("guile", "(define (main) (car (list 0))) (define (car x) hit) (define got (main))"),
    (
        "chezscheme",
        "(define (main) (car (list hit))) (define-syntax car (syntax-rules () ((_ x) 0))) (define got (main))",
    ),
    ("chezscheme", "(define (main) (force (delay hit))) (define (delay x) 0) (define got (main))"),
    (
        "chezscheme",
        "(define p (let ((v #f)) (case-lambda (() v) ((x) (set! v x))))) (define got (parameterize ((p hit)) (p)))",
    ),
    (
        "chezscheme",
        "(define got #f) (define p (case-lambda (() hit) ((x) (set! got x)))) (parameterize ((p 0)) 0)",
    ),
    ("chezscheme", "(define got 0) (begin 'a\\x2B;b (set! got hit)\n)"),
    ("chezscheme", "(define a+b hit) (define got a\\x2B;b)"),
    ("chezscheme", "(define abc hit) (define got a|b|c)"),
    ("chezscheme", "(define got ((car (list dynamic-wind)) #t list (lambda () hit) list))"),
    ("chezscheme", "(define got #f) (dynamic-wind #t list list (lambda () (set! got hit)))"),
    ("chezscheme", "(let-syntax () (define (car x) hit) 0) (define got (car (list 0)))"),
    ("guile", "(define got (let () (let-syntax () (define x hit) 0) x))"),
    ("guile", "(define got (with-exception-handler (lambda (e) hit) (lambda () (car 0)) #:unwind? #t))"),
    ("guile", "(define got (car (map (lambda (x) (values hit x)) '(1))))"),
];

#[test]
fn a_program_that_shows_no_system_gets_the_flows_of_each() {
    let in_r7rs = "(let-syntax () (define car cdr) 0) (define got (car (cons hit 0)))";
    for text in UNDECIDED.iter().map(|&(_, text)| text).chain([in_r7rs]) {
        let program = scheme(&format!("{FUNCTIONS}{text}"));
        for &analysis in Analysis::ALL {
            assert!(Report::new(&program, analysis).closures("got").contains("hit"), "{analysis}: {text}");
        }
    }
}

/// What a system prints for a program.
fn printed(system: &str, text: &str) -> String {
    let folder = Folder::with(&[("p.scm", text)]);
    let flag = if system == "guile" { "--no-auto-compile" } else { "--script" };
    let run = Command::new(system).arg(flag).arg(folder.path("p.scm")).output().unwrap();
    assert!(run.status.success(), "{text}: {}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8(run.stdout).unwrap()
}

#[test]
#[ignore = "needs chez and guile"]
fn the_systems_really_have_those_flows() {
    for (system, text) in UNDECIDED {
        assert_eq!(printed(system, &format!("{FUNCTIONS}{text} (write (got))")), "hit", "{text}");
    }
}

/// A standard procedure that is passed as a value has only its model's arities, so those must be all.
#[test]
#[ignore = "needs chez and guile"]
fn the_models_take_as_many_arguments_as_the_real_procedures() {
    let libraries = "base char complex cxr file inexact lazy process-context read time write";
    let list = "(for-each (lambda (library) (module-for-each (lambda (name variable) (write name) (newline))
        (resolve-interface (list 'scheme library)))) '(LIBRARIES))";
    let names = printed("guile", &list.replace("LIBRARIES", libraries)).replace("syntax-error", "");
    let in_chez = "(for-each (lambda (name) (when (top-level-bound? name)
        (let ((mask (procedure-arity-mask (top-level-value name))))
          (printf \"~a ~a~%\" name (if (< mask 0) 9 (- (integer-length mask) 1)))))) '(NAMES))";
    let in_guile = "(for-each (lambda (name) (let ((value (module-ref the-root-module name #f))) (when (procedure? value)
        (let ((arity (procedure-minimum-arity value)))
          (simple-format #t \"~a ~a~%\" name (if (caddr arity) 9 (+ (car arity) (cadr arity)))))))) '(NAMES))";
    let arities = printed("chezscheme", &in_chez.replace("NAMES", &names))
        + &printed("guile", &in_guile.replace("NAMES", &names));
    assert!(arities.lines().count() > 400);
    for (name, most) in arities.lines().filter_map(|line| line.split_once(' ')) {
        let call = format!("({name} {})", "0 ".repeat(most.parse().unwrap()));
        assert!(!scheme(&call).warnings().concat().contains("more arguments"), "{call}");
    }
}

#[test]
fn a_literal_that_is_unbound_matches_no_import() {
    let library = "(define-library (literal) (import (scheme base)) (export m)
        (begin (define-syntax m (syntax-rules (sin else) ((_ sin a b) a) ((_ else a b) a) ((_ other a b) b)))))";
    for (imports, operands) in
        [("(scheme inexact)", "sin miss hit"), ("", "sin hit miss"), ("", "else hit miss")]
    {
        let text = format!(
            "{library} (import (scheme base) (literal) {imports}) {FUNCTIONS} (define got (m {operands}))"
        );
        assert!(
            Report::new(&scheme(&text), Analysis::Inclusion).closures("got").into_iter().eq(["hit"]),
            "{text}"
        );
    }
}

#[test]
fn a_file_that_is_loaded_twice_is_expanded_twice() {
    let rule = |result| format!("(define-syntax go (syntax-rules () ((_) {result}))) (load \"part.ss\")");
    let main = format!("{FUNCTIONS} {} {}", rule("0"), rule("hit"));
    let folder = Folder::with(&[("main.scm", &main), ("part.ss", "(define got (go))")]);
    assert!(Report(folder.json("analyze main.scm")).closures("got").contains("hit"));
}

#[test]
fn a_place_in_a_file_that_is_included_twice_stands_for_both_copies() {
    let library = |name| {
        format!(
            "(define-library ({name}) (import (scheme base)) (include \"shared.scm\") (begin (define (k{name}) 0) (run k{name})))"
        )
    };
    let main = format!("{} {} (import (a) (b))", library("a"), library("b"));
    let folder = Folder::with(&[("main.scm", &main), ("shared.scm", "(define (run f) (f))")]);
    for value in ["ka", "kb"] {
        assert_eq!(
            folder.json(&format!("explain main.scm --at shared.scm:1:17 --value {value}"))["verdict"],
            "both"
        );
    }
}

#[test]
fn what_is_doubtful_gets_a_located_warning() {
    let libraries = "(define-library (a) (export f) (import (scheme base)) (begin (define (f) 1)))
(define-library (b) (export f (rename f car)) (import (scheme base)) (begin (define (f) 2)))
(define-library (c) (export f car) (import (scheme base) (a)))\n";
    for (text, expected) in [
        ("(cond-expand (chibi 1) (gauche 2))", "4:1: no clause of this `cond-expand`"),
        ("(import (a) (b))", "4:13: `f` is imported twice"),
        ("(import (b) (scheme base))", "4:13: `car` is imported twice"),
        ("'a|b|", "4:2: this is read as one name"),
        ("(let-syntax () (define-syntax if (syntax-rules ())) 0)", "4:16: this definition lasts beyond"),
        ("(car '(1) 2)", "more arguments than they take: car"),
    ] {
        // The libraries are in a file of their own, so that they do not settle the program's dialect.
        let folder = Folder::with(&[("p.scm", &format!("\n\n\n{text}")), ("libraries.scm", libraries)]);
        let warnings = folder.run("analyze p.scm libraries.scm").err;
        assert!(warnings.contains(expected), "{text}: {warnings}");
    }
    assert_eq!(
        scheme(&format!("{libraries} (import (a) (c) (scheme base) (scheme r5rs))")).warnings(),
        [""; 0]
    );
    let both = format!("{libraries} (import (b) (scheme base)) {FUNCTIONS} (define got (car (list hit)))");
    assert!(Report::new(&scheme(&both), Analysis::Inclusion).closures("got").contains("hit"));
}

#[test]
fn a_redefined_record_has_its_procedures_at_its_own_place() {
    let program =
        scheme("(define-record-type t (mk a) t? (a get))\n(define-record-type t (mk a) t? (a get))");
    let report = Report::new(&program, Analysis::Inclusion);
    assert!(report.values_of("get").map(|value| &value["at"]).eq(["p.scm:1:36", "p.scm:2:36"]));
}

#[test]
fn bytes_may_be_written_as_any_exact_integer() {
    assert_eq!(scheme("'#u8(#e1.0 2/1 #xff)").expansion().unwrap(), "'#u8(1 2 255)\n");
    assert!(try_load("p.scm", "#u8(1.0)").is_err());
}

#[test]
#[cfg(target_os = "linux")]
fn an_endless_macro_is_stopped_before_it_fills_memory() {
    for template in [
        "(begin (define t 1) (m))",
        "(begin 1 (m))",
        "(begin (define-syntax t (syntax-rules ())) (m))",
        "(let ((t 1)) (m))",
    ] {
        let folder =
            Folder::with(&[("p.scm", &format!("(define-syntax m (syntax-rules () ((_) {template}))) (m)"))]);
        let mut command = Command::new("sh");
        command.args(["-c", "ulimit -v 1500000; exec \"$0\" analyze \"$1\"", env!("CARGO_BIN_EXE_flowgap")]);
        let run = command.arg(folder.path("p.scm")).output().unwrap();
        let error = String::from_utf8_lossy(&run.stderr);
        assert!(run.status.code() == Some(2) && error.contains("macro"), "{template}: {error}");
    }
}
