//! The specializer: the programs that it prints, and where it stops.

mod header;
mod in_chez;
mod in_guile;
mod interpreters;
mod random;

use flowgap::{Analysis, Input, SpecializeOptions};

use crate::support::{Folder, root, scheme, try_load};
use crate::terms::{CALCULI, Term};

fn example(name: &str) -> String {
    std::fs::read_to_string(root().join("examples").join(name)).unwrap()
}

/// Programs whose `main` prints what each procedure on numbers gives for the operands where systems may differ.
fn arithmetic() -> impl Iterator<Item = String> {
    let numbers = "0 0.0 -0.0 1 -3 4 2/3 0.1 -0.4 2.5 -7.0 1e308 5e-324 9007199254740993 1e22";
    let unary = "- / abs sqrt floor ceiling round truncate exact inexact zero? positive? integer? numerator";
    let binary = "+ - * / max min = < eqv? equal? quotient modulo";
    let calls = move |name: &str, more: &str| {
        String::from_iter(
            numbers.split(' ').map(|first| format!("(show (lambda () ({name} {first} {more})))")),
        )
    };
    let all_pairs = move |name| String::from_iter(numbers.split(' ').map(|second| calls(name, second)));
    let bodies = unary.split(' ').map(move |name| calls(name, "")).chain(binary.split(' ').map(all_pairs));
    bodies.map(|body| {
        format!(
            "(define (show f) (write (guard (e (#t 'fails)) (f))) (newline)) (define (main) {body} 'done)"
        )
    })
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

/// Each row is the body of `(main s d)`, the value of `s`, and the residual body.
fn assert_bodies(rows: &[(&str, &str, &str)]) {
    for &(body, value, expected) in rows {
        let source =
            format!("(define-record-type box (box x) box? (x unbox set-box!)) (define (main s d) {body})");
        let residual = try_specialize(&source, "main", &[("s", value)], Analysis::Bounded).unwrap();
        let words = Vec::from_iter(residual.split_whitespace()).join(" ");
        assert_eq!(words, format!("(define (main d) {expected})"), "{body}");
    }
}

#[test]
fn work_and_effects_stay_once_and_in_order() {
    assert_bodies(&[
        ("((lambda (x) (+ x x s)) (d 1))", "2", "(let ((x (d 1))) (+ x x 2))"),
        ("((lambda (x) s) (d 1))", "2", "(d 1) 2"),
        ("(let* ((a (d 1)) (b (d s))) (list b a))", "2", "(let ((a (d 1))) (list (d 2) a))"),
        (
            "(let* ((a (car d)) (b (set-car! d s))) (list b a))",
            "2",
            "(let ((a (car d))) (list (set-car! d 2) a))",
        ),
        ("(if d (car s) s)", "()", "(if d (car '()) '())"),
        ("(+ d (expt s 70))", "2", "(+ d 1180591620717411303424)"),
        ("(unknown s) (+ s 1)", "2", "(unknown 2) 3"),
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
        ("(d (sqrt s) (sin s) (/ s 3) (* 0 1.5))", "2", "(d 1.4142135623730951 (sin 2) 2/3 (* 0 1.5))"),
        ("(d (string->symbol (string-append s \"!\")) (string-ref s 0))", "\"λx\"", "(d 'λx! #\\λ)"),
        ("(cdr (assq s (list (cons 'a 1) (cons 'b d))))", "b", "d"),
        ("(define (f x) (if x (d f) s)) f", "1", "(define (f x) (if x (d f) 1)) f"),
    ]);
}

#[test]
fn data_is_changed_while_specializing_and_made_where_it_escapes() {
    assert_bodies(&[
        ("(set-car! s d) s", "(1)", "(list d)"),
        ("(bytevector-u8-set! s 0 d)", "#u8(1)", "(bytevector-u8-set! (bytevector-copy '#u8(1)) 0 d)"),
        ("(let ((b (box s))) (set-box! b (cons d (unbox b))) (unbox b))", "2", "(cons d 2)"),
        (
            "(let ((v (vector s 0))) (vector-set! v 1 d) (if (odd? d) v s))",
            "2",
            "(if (odd? d) (vector 2 d) 2)",
        ),
        ("(let ((p (list s))) (d p) (car p))", "2", "(let ((t (list 2))) (d t) (car t))"),
        ("(let ((p (list s))) (cons p p))", "2", "(let ((t (list 2))) (cons t t))"),
        ("(let ((p (list s))) (set-cdr! p p) p)", "2", "(let ((p (list 2))) (set-cdr! p p) p)"),
        ("(let ((n s)) (d (lambda () (set! n 0))) n)", "2", "(let ((n 2)) (d (lambda () (set! n 0))) n)"),
        ("(let ((l (list s 1))) (display l) (cadr l))", "2", "(display '(2 1)) 1"),
        ("(letrec ((a (lambda () b)) (c (a)) (b s)) c)", "2", "b~~undefined"),
    ]);
}

#[test]
fn what_follows_a_dynamic_choice_is_specialized_for_each_static_outcome() {
    assert_bodies(&[
        ("(* s (if d 2 3))", "5", "(if d 10 15)"),
        ("(let ((n 1)) (if d (set! n s)) (* n n))", "5", "(if d 25 1)"),
        ("(* s (if d 2 (error \"no\")))", "5", "(if d 10 (error \"no\"))"),
        ("(* s (if (odd? d) 2 d))", "5", "(* 5 (if (odd? d) 2 d))"),
        ("(let-values (((a b) (if d (values 1 d) (values 2 s)))) (* a b))", "5", "(if d (* 1 d) 10)"),
        ("(map + s d)", "(1)", "(if (pair? d) (list (+ 1 (car d))) '())"),
    ]);
}

#[test]
fn shared_data_stays_shared() {
    let doubling = "(define (t n) (if (= n 0) '() (let ((x (t (- n 1)))) (cons x x))))
                    (define (f s d) (length (list-tail (t s) d)))";
    assert!(try_specialize(doubling, "f", &[("s", "60")], Analysis::Bounded).unwrap().len() < 3_000);
    let constant = "(define none (list 'none)) (define (f d) (if d none 0))";
    assert_eq!(
        try_specialize(constant, "f", &[], Analysis::Bounded).unwrap(),
        "(define (f d) (if d none 0))\n(define none (list 'none))\n"
    );
}

#[test]
fn a_large_value_that_is_printed_often_is_not_copied_each_time() {
    let source =
        "(define (f n d) (let ((all (make-list n 'item))) (do ((i 0 (+ i 1))) ((= i n) d) (write all))))";
    let residual = try_specialize(source, "f", &[("n", "500")], Analysis::Bounded).unwrap();
    assert_eq!(residual.matches("(write ").count(), 500);
    assert!(residual.matches("item").count() < 20 * 500);
}

#[test]
fn many_choices_in_a_row_make_a_program_of_about_their_size() {
    let (names, count) = ("a b c e f g h i j k l m n o p q", 16);
    let each = |text: &str| String::from_iter(names.split(' ').map(|name| text.replace('@', name)));
    for (first, second) in [("0", "1"), ("#t", "#f"), ("'x", "'y")] {
        let choices = each(&format!("(if (d) (set! @ {second}))"));
        let source =
            format!("(define (main d) (let ({}) {choices} (list {names})))", each(&format!("(@ {first})")));
        let residual = try_specialize(&source, "main", &[], Analysis::Bounded).unwrap();
        assert!(residual.matches("(d)").count() < 40 * count, "{first}: {}", residual.len());
    }
}

#[test]
fn what_grows_is_made_dynamic_with_a_warning() {
    let text = "(define (count total d) (if (= d 0) total (count (+ total 1) (- d 1))))\n(define (main s d) (count s d))";
    let folder = Folder::with(&[
        ("p.scm", text),
        (
            "list.scm",
            "(define (main d) (let on ((d d) (seen '())) (if (null? d) seen (on (cdr d) (cons 'x seen)))))",
        ),
        ("loop.scm", "(define (main d) (if d 0 (let again ((n 0)) (again (+ n 1)))))"),
    ]);
    let command = "specialize p.scm --entry main --static s=0";
    let [grown, requested] =
        ["", " --dynamic p.scm:1:16"].map(|flag| folder.run(&format!("{command}{flag}")));
    assert!(grown.err.contains("p.scm:1:16: the parameter `total` of `count` grows under dynamic control"));
    assert!(
        grown.out.starts_with("(define (main d) (count-1 0 d))") && grown.out == requested.out,
        "{}",
        grown.out
    );
    assert_eq!(requested.err, "");
    let list = folder.run("specialize list.scm --entry main");
    assert!(
        list.err.contains("`seen` of `on` grows") && list.out.matches("null?").count() == 1,
        "{}",
        list.out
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
    for (body, expected) in [
        (
            "(assq d s)",
            "p.scm:2:1: a part of `s` stays in the residual program as data, since this call of `assq`",
        ),
        (
            "(d (car s))",
            "p.scm:2:1: a part of `s` stays in the residual program as data, since it is given to",
        ),
        (
            "(if d s d)",
            "p.scm:2:7: a part of `s` stays in the residual program as data, since it is a result",
        ),
        ("(d (caar s))", ""),
    ] {
        let folder = Folder::with(&[("p.scm", &format!("(define (g s d)\n{body})"))]);
        let warnings = folder.run("specialize p.scm --entry g --static s=((1))").err;
        assert!(warnings.contains(expected) && warnings.is_empty() == expected.is_empty(), "{warnings}");
    }
}
