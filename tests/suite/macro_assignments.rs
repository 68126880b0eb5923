//! A macro whose use is not seen assigns the variables that it can assign, and only reads the others.

use crate::support::{FUNCTIONS, Folder, Outcome, Report};

/// A Guile module's macros, and a use of `m` by outside code that puts `hit` into the module's `got`.
const ASSIGNING: &[(&str, &str)] = &[
    ("(define-syntax-rule (m v) (set! got v))", "(m hit)"),
    ("(use-modules ((guile) #:select ((set! . put!)))) (define-syntax-rule (m v) (put! got v))", "(m hit)"),
    ("(define-syntax-rule (m v) (set! (@@ (lib) got) v))", "(m hit)"),
    ("(define-syntax-rule (m v) ((@ (guile) set!) got v))", "(m hit)"),
    ("(define-syntax-rule (op) set!) (define-syntax-rule (m v) ((op) got v))", "(m hit)"),
    ("(define-syntax-rule (m v) ((... set!) got v))", "(m hit)"),
    ("(define-syntax-rule (m v) `(a ,(set! got v)))", "(m hit)"),
    ("(define-syntax-rule (m v) (module-set! (resolve-module '(lib)) 'got v))", "(m hit)"),
    // The use supplies the operator.
    ("(define-syntax-rule (m k v) (k got v))", "(m set! hit)"),
    ("(define-syntax-rule (m v k ...) (k ... got v))", "(m hit set!)"),
    ("(define-syntax-rule (m v x ...) ((list x) ... set! got v))", "(m hit)"),
    ("(define-syntax-rule (m k v) (cond (#t (k got v))))", "(m set! hit)"),
    ("(define-syntax-rule (m b k v) (let b (k got v)))", "(m () set! hit)"),
    ("(define-syntax-rule (m k v) (let ((case list)) (case 1 (k got v))))", "(m set! hit)"),
    ("(define-syntax-rule (m u v) `(u (set! got v)))", "(m unquote hit)"),
    (
        "(define-syntax-rule (m t) (set! t got))",
        "(define-syntax t (make-variable-transformer (lambda (x) (syntax-case x () ((_ _ e) #'(set! e hit)))))) (m t)",
    ),
    (
        "(define-syntax-parameter p (syntax-rules () ((_ a b) (list a b)))) (export p) (define-syntax-rule (m v) (p got v))",
        "(syntax-parameterize ((p (syntax-rules () ((_ a b) (set! a b))))) (m hit))",
    ),
    // Other macros.
    ("(define-syntax-rule (put! x v) (set! x v)) (define-syntax-rule (m v) (put! got v))", "(m hit)"),
    ("(define-syntax-rule (put! v) (set! got v)) (define-syntax-rule (m v) (put! v))", "(m hit)"),
    (
        "(define-syntax a (syntax-rules () ((_ () x v) (set! x v)) ((_ (n) x v) (b n x v))))
         (define-syntax-rule (b n x v) (a n x v))
         (define-syntax-rule (m v) (b (()) got v))",
        "(m hit)",
    ),
    ("(define-syntax-rule (run . form) form) (define-syntax-rule (m v) (run set! got v))", "(m hit)"),
    ("(define-syntax-rule (run f x v) (f x v)) (define-syntax-rule (m v) (run set! got v))", "(m hit)"),
    ("(define-syntax-rule (run (a e)) e) (define-syntax-rule (m v) (run (lambda (set! got v))))", "(m hit)"),
    (
        "(define-syntax put! (lambda (x) (syntax-case x () ((_ a b) #'(set! a b))))) (define-syntax-rule (m v) (put! got v))",
        "(m hit)",
    ),
    ("(use-modules (ice-9 match)) (define-syntax-rule (m v) (match v (x (set! got x))))", "(m hit)"),
    (
        "(define-syntax it (identifier-syntax (_ got) ((set! _ e) (set! got e)))) (define-syntax-rule (m v) (set! it v))",
        "(m hit)",
    ),
    // Macros that define macros.
    ("(define-syntax-rule (m n) (define-syntax-rule (n v) (set! got v)))", "(m put!) (put! hit)"),
    (
        "(define-syntax-rule (m n) (define-syntax n (syntax-rules () ((_ k v) (k got v)))))",
        "(m n) (n set! hit)",
    ),
    (
        "(define-syntax-rule (m v) (let-syntax ((when (syntax-rules () ((_ a b) (set! a b))))) (when got v)))",
        "(m hit)",
    ),
    (
        "(define-syntax-rule (setter n) (define-syntax-rule (n a b) (set! a b)))
         (define-syntax-rule (m v) (let () (setter list) (list got v)))",
        "(m hit)",
    ),
    // Procedural macros.
    ("(define-syntax m (lambda (x) (syntax-case x () ((_ v) #'(set! got v)))))", "(m hit)"),
    ("(define-syntax m (lambda (x) (syntax-case x () ((_ k v) #'(k got v)))))", "(m set! hit)"),
    (
        "(define-syntax m (lambda (x) (syntax-case x () ((_ v) (with-syntax ((t #'got)) #'(set! t v))))))",
        "(m hit)",
    ),
    ("(define-syntax m (lambda (x) (syntax-case x () ((_ v) #`(#,#'set! got v)))))", "(m hit)"),
    ("(define-syntax m (lambda (x) (syntax-case x () ((_ v) #`(set! #,@'() got v)))))", "(m hit)"),
    ("(define-syntax m (lambda (x) (syntax-case x () ((_ v) (cons #'set! #'(got v))))))", "(m hit)"),
    (
        "(define-syntax m (lambda (x) (syntax-case x () ((_ v) #`(set! #,(datum->syntax #'here 'got) v)))))",
        "(m hit)",
    ),
    (
        "(define (name) #'got) (define-syntax m (lambda (x) (syntax-case x () ((_ v) #`(set! #,(name) v)))))",
        "(m hit)",
    ),
    ("(define-macro (m v) (list 'set! '(@@ (lib) got) v))", "(m hit)"),
    ("(define-syntax-rule (name x) 'x) (define-macro (m v) `(set! (@@ (lib) ,(name got)) ,v))", "(m hit)"),
];

const READING: &[&str] = &[
    "(define-syntax-rule (m v) (got v))",
    "(define-syntax-rule (m v) got)",
    "(define other 0) (define-syntax-rule (m v) (set! other (got v)))",
    "(define-syntax-rule (m v) (set! (car got) v))",
    "(define-syntax-rule (m (x e) ...) (let ((x got) ...) (cond (e (got x)) ...)))",
    "(define-syntax-rule (m n) (define (n) (got)))",
    "(define-syntax-rule (m v) `(a ,(got v)))",
    "(define-syntax-rule (twice e) (begin e e)) (define-syntax-rule (m v) (twice (got v)))",
    "(define-syntax m (syntax-rules () ((_) (got)) ((_ e . more) (if e (m . more) (m got)))))",
    "(define-syntax-rule (m n) (define-syntax-rule (n v) (got v)))",
    "(define-syntax m (lambda (x) (syntax-case x () ((_ v) (with-syntax ((t #'v)) #'(got t))))))",
    "(define-syntax m (identifier-syntax got))",
    "(define-syntax-rule (twice e) (begin e e)) (define-macro (m v) `(list ,(twice (got)) ,v))",
];

fn guile_module(macros: &str) -> String {
    format!(
        "(define-module (lib) #:export (m current)) (define (got . rest) 'old) (define (current) got) {macros}"
    )
}

/// Whether unknown code assigns `got`.
fn is_assigned(folder: &Folder, arguments: &str) -> bool {
    let [first, second] = ["inclusion", "inclusion+poly"].map(|analysis| {
        let report = Report(folder.json(&format!("analyze {arguments} --analysis {analysis}")));
        assert_ne!(report.values_of("got").count(), 0);
        report.values_of("got").any(|value| value["kind"] == "unknown")
    });
    assert_eq!(first, second);
    first
}

fn run(folder: &Folder, command: &str) -> Outcome {
    let mut words = command.split(' ');
    let mut command = assert_cmd::Command::new(words.next().unwrap());
    Outcome::of(command.args(words).current_dir(folder.path("")))
}

#[test]
fn an_exported_macro_assigns_by_each_route() {
    for (macros, _) in ASSIGNING {
        assert!(is_assigned(&Folder::with(&[("lib.scm", &guile_module(macros))]), "lib.scm"), "{macros}");
    }
}

#[test]
#[ignore = "needs guile"]
fn guile_has_each_route() {
    for (macros, using) in ASSIGNING {
        let main = format!("(use-modules (lib)) {FUNCTIONS} {using} (display ((current)))");
        let folder = Folder::with(&[("lib.scm", &guile_module(macros)), ("main.scm", &main)]);
        let outcome = run(&folder, "guile --no-auto-compile -L . main.scm");
        assert_eq!(outcome.out, "hit", "{macros}: {}", outcome.err);
    }
}

#[test]
fn a_variable_that_is_only_read_escapes_and_keeps_its_value() {
    for macros in READING {
        let folder = Folder::with(&[("lib.scm", &guile_module(macros).replace("(m current)", "(m)"))]);
        assert!(!is_assigned(&folder, "lib.scm"), "{macros}");
        let dead = folder.json("dead lib.scm");
        assert!(
            dead["functions"].as_array().unwrap().iter().all(|function| function["name"] != "got"),
            "{macros}"
        );
        assert!(is_assigned(&folder, "lib.scm --reflective"), "{macros}");
    }
}

#[test]
fn standard_scheme_may_have_more_macros_and_may_not_rename_definitions() {
    for (template, expected) in [
        ("(inc! got)", true),
        ("(put! got v)", true),
        ("(define got v)", true),
        ("(define-values (got) v)", true),
        ("(fluid-let ((got v)) 1)", true),
        ("(let () (include \"more.scm\") (list got))", true),
        ("(let loop ((x v)) (loop (got)))", false),
    ] {
        let text = format!(
            "(define-library (lib) (export m) (import (scheme base))
               (begin (define (got) 1) (define-syntax put! set!) (define-syntax m (syntax-rules () ((_ v) {template})))))"
        );
        assert_eq!(is_assigned(&Folder::with(&[("lib.sld", &text)]), "lib.sld"), expected, "{template}");
    }
}

#[test]
fn a_use_that_fails_assigns_its_operands_and_the_targets_of_its_templates() {
    for (template, operand, expected) in
        [("(got v)", "1", false), ("(set! got v)", "1", true), ("(list v)", "got", true)]
    {
        let text = format!(
            "(define (got x) x)
             (define-syntax m (lambda (x) (system \"true\") (syntax-case x () ((_ v) #'{template}))))
             (m {operand})"
        );
        assert_eq!(
            is_assigned(&Folder::with(&[("p.scm", &text)]), "p.scm --dialect guile"),
            expected,
            "{text}"
        );
    }
}

const TOOLS: &str = "(library (tools) (export got) (import (rnrs)) (define (got) 'old))";

/// The macros that flowgap is not shown.
const ABSENT: &str = "(library (absent) (export let-set define-all) (import (rnrs))
    (define-syntax let-set (syntax-rules () ((_ ((x v))) (set! x v))))
    (define-syntax define-all (syntax-rules () ((_ (x v) ...) (begin (define x v) ...)))))";

/// What follows the imports of a program, its system, and whether a call of `got` can then call `hit`.
const IMPORTING: &[(&str, &str, bool)] = &[
    ("(let-set ((got hit))) (display (got))", "r6rs", false),
    ("(define (f) (let-set ((got hit)))) (f) (display (got))", "chez", false),
    ("(define (f) (let-set ((got hit)))) (f) (display (got))", "guile", true),
    ("(let () (define-all (got hit)) (display (got)))", "r6rs", true),
    ("(let () (define-all (got hit)) (display (got)))", "chez", true),
    ("(define-all (x 1) (got hit)) (display (got))", "chez", true),
];

fn importing(body: &str) -> Folder {
    let main = format!("(import (rnrs) (tools) (only (absent) let-set define-all)) {FUNCTIONS} {body}");
    Folder::with(&[("tools.sls", TOOLS), ("main.ss", &main)])
}

#[test]
fn an_import_is_assigned_only_where_the_system_allows_it() {
    for &(body, system, expected) in IMPORTING {
        let arguments = format!("main.ss -L . --dialect {system}");
        assert_eq!(is_assigned(&importing(body), &arguments), expected, "{system}: {body}");
    }
}

#[test]
#[ignore = "needs chez and guile"]
fn the_systems_agree_on_imports() {
    for &(body, system, expected) in IMPORTING {
        let folder = importing(body);
        folder.write("absent.sls", ABSENT);
        let outcome = match system {
            "guile" => run(&folder, "guile --no-auto-compile -L . -x .sls main.ss"),
            "chez" => run(&folder, "chezscheme --libdirs . --script main.ss"),
            _ => run(&folder, "chezscheme --libdirs . --program main.ss"),
        };
        let observed = (outcome.out == "hit", outcome.err.contains("immutable variable got"));
        assert_eq!(observed, (expected, !expected), "{system}: {body}: {}", outcome.err);
    }
}

#[test]
fn inside_a_library_only_its_exports_are_protected() {
    for (exports, expected) in [("f", true), ("f got", false)] {
        let text = format!(
            "(library (lib) (export {exports}) (import (rnrs) (only (absent) let-set))
               (define (got) 1) (define (f x) (let-set ((got x)))))"
        );
        assert_eq!(is_assigned(&Folder::with(&[("lib.sls", &text)]), "lib.sls"), expected, "{exports}");
    }
}

const SETTER: &str =
    "(library (lib) (export m current) (import (rnrs)) (define (got) 'old) (define (current) got)
    (define-syntax m (syntax-rules () ((_ v) (set! got v)))))";

#[test]
fn only_chez_keeps_an_exported_macro_from_its_librarys_variables() {
    let folder = Folder::with(&[("lib.sls", SETTER)]);
    let flags = ["", " --dialect guile", " --dialect chez", " --dialect chez --reflective"];
    assert_eq!(
        flags.map(|flags| is_assigned(&folder, &format!("lib.sls{flags}"))),
        [true, true, false, true]
    );
}

#[test]
#[ignore = "needs chez and guile"]
fn the_systems_agree_on_exported_macros() {
    let main = format!("(import (rnrs) (lib)) {FUNCTIONS} (m hit) (display ((current)))");
    let folder = Folder::with(&[("lib.sls", SETTER), ("main.ss", &main)]);
    assert_eq!(run(&folder, "guile --no-auto-compile -L . -x .sls main.ss").out, "hit");
    assert!(run(&folder, "chezscheme --libdirs . --script main.ss").err.contains("immutable variable got"));
}

#[test]
fn an_import_that_is_defined_again_later_is_assigned_too() {
    let folder = Folder::with(&[
        ("lib.scm", "(define-module (lib) #:export (got)) (define (got) 1)"),
        ("main.scm", "(use-modules (lib) (absent)) (let-set ((got 1))) (define (got) 2)"),
    ]);
    let report = Report(folder.json("analyze main.scm -L ."));
    for variable in report.list("variables") {
        assert!(report.members(variable).any(|value| value["kind"] == "unknown"), "{variable}");
    }
}
