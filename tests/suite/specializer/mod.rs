//! The specializer: the programs that it prints, and where it stops.

mod in_chez;
mod random;

use flowgap::{Analysis, Input, SpecializeOptions};

use crate::support::{Folder, root, scheme, try_load};
use crate::terms::{CALCULI, Term};

fn example(name: &str) -> String {
    std::fs::read_to_string(root().join("examples").join(name)).unwrap()
}

fn try_specialize(
    text: &str,
    entry: &str,
    known: &[(&str, &str)],
    analysis: Analysis,
) -> Result<String, String> {
    let (program, mut options) = (scheme(text), SpecializeOptions::default());
    (options.entry, options.analysis) = (Some(entry.to_owned()), analysis);
    options.static_arguments =
        known.iter().map(|&(name, value)| (name.to_owned(), Input::text(name, value))).collect();
    flowgap::specialize(&program, &options)
        .map(|residual| residual.text().to_owned())
        .map_err(|error| error.to_string())
}

#[test]
fn work_and_effects_stay_once_and_in_order() {
    for (body, value, expected) in [
        ("((lambda (x) (+ x x s)) (d 1))", "2", "(let ((x (d 1))) (+ x x 2))"),
        ("((lambda (x) s) (d 1))", "2", "(d 1) 2"),
        ("(let* ((a (d 1)) (b (d s))) (list b a))", "2", "(let ((a (d 1))) (list (d 2) a))"),
        ("(if d (car s) s)", "()", "(if d (car '()) '())"),
        ("(+ d (expt s 70))", "2", "(+ d 1180591620717411303424)"),
        ("(unknown s) (+ s 1)", "2", "(unknown 2) 3"),
        ("(set-car! s d) s", "(1)", "(let ((s (list 1))) (set-car! s d) s)"),
        (
            "(case d ((1 2) s) ((a) (d) 3) (else (and d s)))",
            "2",
            "(cond ((memv d '(1 2)) 2) ((eqv? d 'a) (d) 3) (d 2) (else #f))",
        ),
        ("(d (string->symbol (string-upcase s)) (integer? 1.5))", "\"a,b\"", "(d '|A,B| #f)"),
        (
            "(let ev ((e s)) (cond ((number? e) e) ((null? (cdr e)) (ev (cons 1 e))) (else (d (ev (cadr e))))))",
            "(2)",
            "(d 2)",
        ),
        ("(+ d (sqrt s))", "2", "(+ d (sqrt 2))"),
        ("(d (string->symbol (string-append s \"!\")) (string-ref s 0))", "\"λx\"", "(d 'λx! #\\λ)"),
        ("(cdr (assq s (list (cons 'a 1) (cons 'b d))))", "b", "d"),
        ("(define (f x) (if x (d f) s)) f", "1", "(define (f x) (if x (d f) 1)) f"),
    ] {
        let residual = try_specialize(
            &format!("(define (main s d) {body})"),
            "main",
            &[("s", value)],
            Analysis::Equality,
        );
        let words = Vec::from_iter(residual.as_ref().unwrap().split_whitespace()).join(" ");
        assert_eq!(words, format!("(define (main d) {expected})"), "{body}");
    }
}

#[test]
fn no_syntax_dispatch_is_left_of_the_interpreters() {
    let form = "(let twice (lambda f (lambda x (f (f x)))) ((twice (fix f n (if (< n 2) 1 (* n (f (- n 1)))))) input))";
    for (file, entry, known) in [
        ("interpreter.scm", "run", ("program", &*example("primes.imp"))),
        ("evaluator.scm", "evaluate", ("form", form)),
    ] {
        let residual = try_specialize(&example(file), entry, &[known], Analysis::Equality).unwrap();
        let program = scheme(&residual);
        let is_known = |word: &str| {
            ["define", "lambda", "cond", "else", "let", "let*", "if", "+", "-", "*", "<", "remainder", ""]
                .contains(&word)
                || word.parse::<u8>().is_ok()
                || program.variables().any(|variable| variable.name() == word)
        };
        assert!(residual.split(['(', ')', ' ', '\n']).all(is_known), "{residual}");
    }
}

#[test]
fn growth_names_the_parameter_to_make_dynamic() {
    let text = "(define (count total d) (if (= d 0) total (count (+ total 1) (- d 1))))\n(define (main s d) (count s d))";
    let folder = Folder::with(&[
        ("p.scm", text),
        ("loop.scm", "(define (main d) (if d 0 (let again ((n 0)) (again (+ n 1)))))"),
    ]);
    let command = "specialize p.scm --entry main --static s=0";
    folder.refuses(command, "the parameter `total` of `count` grows without bound under dynamic control: make it dynamic, as with --dynamic p.scm:1:16");
    assert!(
        folder
            .text(&format!("{command} --dynamic p.scm:1:16"))
            .starts_with("(define (main d) (count-1 0 d))")
    );
    folder.refuses("specialize p.scm", "needs an entry");
    folder.refuses("specialize p.scm --entry main --static s=(", "the value of s:1:1");
    let endless = folder.run("specialize loop.scm --entry main");
    assert!(
        endless.code == 0 && endless.err.contains("unfolding `again` passed the budget"),
        "{}",
        endless.err
    );
}

#[test]
fn a_term_loses_its_static_redexes() {
    let reduce = |text: &str| {
        let program = try_load("t.lam", text).unwrap();
        flowgap::specialize(&program, &SpecializeOptions::default())
            .map(|residual| residual.text().trim().to_owned())
    };
    assert_eq!(reduce(r"(\x. x x) y").unwrap(), "y y");
    assert_eq!(reduce(r"(\f x. f (f x)) g").unwrap(), r"\x. g (g x)");
    assert_eq!(reduce(r"(\x. \y. x y) y").unwrap(), r"\y1. y y1");
    assert_eq!(reduce("(fun p n => if n = 0 then 1 else x * p (n - 1)) 2").unwrap(), "x * (x * 1)");
    for (seed, calculus) in (0..60).zip(CALCULI.into_iter().cycle()) {
        let text = Term::random(calculus, seed).text;
        let residual = reduce(&text).unwrap_or_else(|error| panic!("{error}\nin {text}"));
        let report = crate::support::Report::new(&try_load("t.lam", &residual).unwrap(), Analysis::Equality);
        assert!(
            report.0["warnings"].as_array().unwrap().len() <= usize::from(text.contains("free")),
            "{text}\n{residual}"
        );
    }
}

#[test]
fn a_counter_is_blamed_and_not_the_loop_that_has_captured_it() {
    let text = "(define (f n x) (let outer ((i 0)) (let inner ((j 0))
                  (cond ((= j n) i) ((= i x) (inner (+ j 1))) (else (outer (+ i 1)))))))";
    let outcome = Folder::with(&[("p.scm", text)]).run("specialize p.scm --entry f --static n=1");
    assert!(
        outcome.code == 0 && outcome.err.contains("the parameter `i` of `outer` grows"),
        "{}",
        outcome.err
    );
}

#[test]
fn a_residual_program_keeps_its_names_and_imports_and_says_what_stayed_data() {
    let residual = |text: &str, entry| try_specialize(text, entry, &[], Analysis::Equality).unwrap();
    assert!(
        residual("(define (memv x) (case x ((3 4) 1) (else 0)))", "memv").starts_with("(define memv-1 memv)")
    );
    assert!(residual("(import (rnrs)) (define (f) 1)", "f").starts_with("(import (rnrs))"));
    let folder = Folder::with(&[("p.scm", "\n(define (g s d) (let ((e s)) (set! e d) e))")]);
    assert!(
        folder
            .run("specialize p.scm --entry g --static s=(1)")
            .err
            .contains("p.scm:2:24: `e` is dynamic, so a static argument stays")
    );
}
