//! Residual programs against their sources, in Guile.

use std::process::Command;

use flowgap::{Analysis, Family};

use super::{arithmetic, try_specialize};
use crate::support::Folder;

/// The exit status, and what is printed.
fn output(text: &str, flags: &[&str]) -> (Option<i32>, String) {
    let folder = Folder::with(&[("p.scm", text)]);
    let mut guile = Command::new("guile-3.0");
    let run =
        guile.arg("--no-auto-compile").args(flags).arg("-s").arg(folder.path("p.scm")).output().unwrap();
    (run.status.code(), String::from_utf8_lossy(&run.stdout).into_owned())
}

fn assert_main_agrees(source: &str) {
    let residual = try_specialize(source, "main", &[], Analysis::Bounded).unwrap();
    let [found, expected] = [&residual, source].map(|text| output(&format!("{text}(main)"), &["--r7rs"]));
    assert!(found == expected && !expected.1.is_empty(), "{source}\n{residual}\n{found:?}\n{expected:?}");
}

#[test]
#[ignore = "needs Guile"]
fn programs_with_all_of_r7rs_print_the_same_when_specialized() {
    for seed in 0..100 {
        let mut text = Vec::new();
        flowgap::generate(Family::Mixed, 4, seed, &mut text).unwrap();
        assert_main_agrees(String::from_utf8(text).unwrap().strip_suffix("(main)\n").unwrap());
    }
}

#[test]
#[ignore = "needs Guile"]
fn static_arithmetic_is_that_of_guile() {
    for source in arithmetic() {
        assert_main_agrees(&format!("(import (scheme base) (scheme inexact) (scheme write)) {source}"));
    }
}

#[test]
#[ignore = "needs Guile"]
fn a_module_with_macros_keywords_and_libraries_is_specialized() {
    let source = "(define-module (calc) #:use-module (srfi srfi-1) #:use-module (ice-9 match))
        (define-syntax twice (lambda (s) (syntax-case s () ((_ e) #'(let ((v e)) (+ v v))))))
        (define* (scale x #:optional (by 2) #:key (plus (* by 10))) (+ (* x by) plus))
        (define (main e x)
          (match e
            ((? number?) e)
            ('x x)
            (('twice a) (twice (main a x)))
            (('scale a) (scale (main a x)))
            (('scale a n) (scale (main a x) n #:plus (1+ n)))
            (('scale-by a) (scale 1 (main a x)))
            (('nothing) (if #nil 1 0))
            (('sum all ...) (fold + 0 (map (lambda (a) (main a x)) all)))))";
    let known = "(sum (twice x) (scale x) (scale 1 3) (scale-by x) (nothing))";
    let residual = try_specialize(source, "main", &[("e", known)], Analysis::Bounded).unwrap();
    assert!(
        residual.contains("fold") && !residual.contains("twice") && !residual.contains("pair?"),
        "{residual}"
    );
    let expected = output(&format!("{source} (write (main '{known} 5))"), &[]);
    assert_eq!((&output(&format!("{residual} (write (main 5))"), &[]), &*expected.1), (&expected, "102"));
}

/// Each has an entry, and a form that prints what must not change.
const DELICATE: &[(&str, &str, &str)] = &[
    (
        "main",
        "(define (h t u) (if t (list 'yes u) (list 'no u)))
         (define (main f p c)
           (if c (begin (display (car p)) (let* ((t (f p)) (u (cdr p))) (h t u)))
                 (begin (write (car p)) (let* ((t (f p)) (u (cdr p))) (h t u)))))",
        "(main (lambda (p) (set-cdr! p 'new) #t) (cons 1 'old) #t)",
    ),
    (
        "main",
        "(define (h n) (if (= n 0) (vector n) (vector (+ 1 (vector-ref (h (- n 1)) 0)))))
         (define (main n)
           (let ((v (h n))) (call-with-values (lambda () (vector-ref v 0)) (lambda (a) (list a (vector-ref v 0))))))",
        "(main 3)",
    ),
    (
        "main",
        "(define (main bump)
           (let ((k #f) (n 0) (p (vector 0)))
             (call/cc (lambda (c) (set! k c)))
             (let ((r (bump p))) (set! n (+ n 1)) (if (< n 3) (k #f) r))))",
        "(main (lambda (p) (vector-set! p 0 (+ (vector-ref p 0) 1)) (vector-ref p 0)))",
    ),
    (
        "main",
        "(define (main x)
           (let ((k #f) (seen '()) (p (list x)))
             (call/cc (lambda (c) (set! k c)))
             (set! seen (cons p seen))
             (if (null? (cdr seen)) (k #f) (eq? (car seen) (cadr seen)))))",
        "(main 1)",
    ),
    (
        "main",
        "(define r (let ((k #f) (n 0)) (call/cc (lambda (c) (set! k c))) (set! n (+ n 1)) (if (< n 3) (k #f)) n))
         (define (main) r)",
        "(main)",
    ),
    (
        "main",
        "(use-modules ((srfi srfi-1) #:prefix s:) ((rnrs lists) #:prefix r:))
         (define (main l) (list (s:remove odd? l) (r:remove 1 l)))",
        "(main '(1 2 3))",
    ),
    (
        "main",
        "(define (make n) (if (= n 0) '() (cons (string #\\a) (make (- n 1)))))
         (define (main n) (let ((l (make n))) (eq? (car l) (cadr l))))",
        "(main 2)",
    ),
    ("main", "(define (main x) (eq? x main))", "(main main)"),
    ("iota", "(define old iota) (define (iota n) (reverse (old n)))", "(iota 3)"),
    ("cond", "(define (cond x) (if (eq? x 1) 1 (if (eq? x 2) 2 (if (eq? x 3) 4 5))))", "(cond 3)"),
    ("main", "(define (main x) (raise x) 'after) (sigaction SIGUSR1 SIG_IGN)", "(main SIGUSR1)"),
    (
        "main",
        "(use-modules (srfi srfi-9) (srfi srfi-9 gnu)) (define n 0) (define-record-type r (make x) r? (x x))
         (set-record-type-printer! r (lambda (own port) (set! n (+ n 1))))
         (define (main x) (set! n 0) (display (make x)) n)",
        "(main 1)",
    ),
    (
        "main",
        "(use-modules (srfi srfi-9)) (define-record-type r (make x) r? (x x)) (define one (make 1))
         (define (main y) (struct-set! one 0 y) (x one))",
        "(main 7)",
    ),
    (
        "main",
        "(define (main d) (for-each (lambda (a b) (set-car! (cdr d) 9) (display b)) '(1 2) d) 0)",
        "(main (list 1 2))",
    ),
];

#[test]
#[ignore = "needs Guile"]
fn identity_order_and_names_are_kept_in_delicate_programs() {
    for (entry, source, call) in DELICATE {
        let source = format!("(use-modules) {source}");
        let residual = try_specialize(&source, entry, &[], Analysis::Bounded).unwrap();
        let [found, expected] =
            [&residual, &source].map(|text| output(&format!("{text} (write {call})"), &[]));
        assert!(found == expected && expected.0 == Some(0), "{source}\n{residual}\n{found:?}\n{expected:?}");
    }
}
