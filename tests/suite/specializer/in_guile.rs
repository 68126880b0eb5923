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
