//! Random programs that run without errors and end. Every function takes one argument, every call is
//! guarded by a test, and every call and jump spends fuel.

use std::io::{self, Write};

use fastrand::Rng;

/// In a shape, `_` is any expression, `%` a variable, `$` a function, `!` a global to assign, and `?` a guarded call.
const BASIC: &[&str] = &[
    "?",
    "?",
    "?",
    "?",
    "$",
    "$",
    "(if (tick) _ _)",
    "(let ((b _)) _)",
    "(begin ? _)",
    "(or (and (tick) _) _)",
];

/// A program uses only some of these, so that one feature's merging does not hide another's faults.
const FEATURES: &[&[&str]] = &[
    &[
        "(begin (set! ! _) _)",
        "(let ((b _)) (set! b _) b)",
        "(let ((p (cons _ _))) (set-car! p _) (car p))",
        "(let ((p (list _ _))) (set-cdr! (cdr p) (list _)) (list-ref p 2))",
        "(let ((v (make-vector 2 _))) (vector-set! v 0 _) (vector-ref (vector-copy v) 0))",
        "(let ((b _)) (if (pair? b) (begin (set-car! b _) (cdr b)) (cons b _)))",
        "(let ((b _)) (if (pair? b) (car b) b))",
    ],
    &[
        "(apply $ (list _))",
        "(apply (lambda (b . r) (cadr r)) _ _ (list _))",
        "(apply apply (list (lambda (a b) _) _ (list _)))",
        "((lambda r (list-ref r 6)) _ 1 2 3 4 5 _)",
        "((case-lambda ((a) _) ((a b) _) (r (car r))) _ _)",
        "(cadr (apply (if (tick) list list) _ (list _)))",
        "(car (apply map $ (list (list _))))",
    ],
    &[
        "(call/cc (lambda (b) _))",
        "(call/cc (lambda (k) (set! ! k) _))",
        "(call/cc (lambda (k) (for-each k (list _))))",
        "((if (tick) call/cc call/cc) $)",
        "(dynamic-wind (lambda () ?) (lambda () _) (lambda () 0))",
    ],
    &[
        "(call-with-values (lambda () (values _ _)) (lambda (a b) _))",
        "(call-with-values (lambda () _) $)",
        "(let-values (((b . r) (apply values (list _ _)))) (if (tick) (car r) b))",
        "(let-values (((a b) (call/cc (lambda (k) (k _ _))))) _)",
        "(cadr (call-with-values (lambda () (values _ _)) list))",
    ],
    &[
        "(guard (b ((procedure? b) _) (else b)) _ (raise _))",
        "(guard (e ((error-object? e) (cadr (error-object-irritants e)))) (error \"no\" _ _))",
        // Guile 3.0 ignores handlers that are installed inside a handler, so this one does little.
        "(with-exception-handler (lambda (a) %) (lambda () (raise-continuable _)))",
        "(guard (b (#t b)) (guard (e (#f e)) (raise _)))",
    ],
    &[
        "(make-box _ _)",
        "(let ((b _)) (if (box? b) (box-left b) b))",
        "(let ((r (make-box _ _))) (set-box-right! r _) (box-right r))",
        "(car (map box-left (map make-box (list _) (list _))))",
    ],
    &[
        "(force (delay _))",
        "(force (delay-force (make-promise (list _))))",
        "(parameterize ((setting _)) _)",
        "(setting)",
        "((make-parameter _ $))",
    ],
    &[
        "(car (map $ (list _ _)))",
        "(vector-ref (vector-map (lambda (a b) _) (vector _) (vector _)) 0)",
        "(cadr (reverse (append (list _) `(,_ ,@(list 1)))))",
        "(cdr (assoc 1 (list (cons 1 _)) (lambda (a b) _ #t)))",
        "(do ((n 0 (+ n 1)) (b _ _)) ((> n 1) b))",
        "(cond ((list _) => car))",
    ],
];

const PRELUDE: &str = "(import (scheme base) (scheme case-lambda) (scheme lazy) (scheme write))
(define-record-type box (make-box left right) box? (left box-left) (right box-right set-box-right!))
(define setting (make-parameter 0))
(define fuel 0)
(define (tick) (set! fuel (- fuel 1)) (> fuel 0))
(define a 0) (define b 1) (define g0 2) (define g1 3)";

struct Maker<'a> {
    rng: &'a mut Rng,
    shapes: Vec<&'static str>,
    size: u32,
}

impl Maker<'_> {
    fn expression(&mut self, depth: u32) -> String {
        if depth > 0 && self.rng.u32(..5) > 0 {
            let shape = self.shapes[self.rng.usize(..self.shapes.len())];
            return self.fill(shape, depth - 1);
        }
        match self.rng.u32(..8) {
            0..=2 => "a".to_owned(),
            3 => "b".to_owned(),
            4 => format!("g{}", self.rng.u32(..2)),
            _ => format!("f{}", self.rng.u32(..self.size)),
        }
    }

    fn fill(&mut self, shape: &str, depth: u32) -> String {
        let (mut text, mut before) = (String::new(), ' ');
        for c in shape.chars() {
            // After a letter, `?` and `!` are part of a name.
            text += &match c {
                '_' => self.expression(depth),
                '%' => self.expression(0),
                '$' => self.fill("(lambda (a) _)", depth),
                '!' if before == ' ' => format!("g{}", self.rng.u32(..2)),
                '?' if before == ' ' => {
                    self.fill("(let ((p _)) (if (and (procedure? p) (tick)) (p _) p))", depth)
                }
                _ => c.to_string(),
            };
            before = c;
        }
        text
    }
}

pub(super) fn write(size: u32, rng: &mut Rng, out: &mut dyn Write) -> io::Result<()> {
    let features = FEATURES.iter().filter(|_| rng.u32(..5) < 2).flat_map(|shapes| shapes.iter());
    let mut maker = Maker { shapes: BASIC.iter().chain(features).copied().collect(), rng, size };
    writeln!(out, "{PRELUDE}")?;
    (0..size).try_for_each(|index| writeln!(out, "(define (f{index} a) {})", maker.expression(3)))?;
    writeln!(out, "(define (main)")?;
    for index in 0..size {
        // Each stage gets its fuel once, so that a jump back here cannot renew it.
        let call =
            maker.fill(&format!("(let ((b (f{index} _))) (if (and (procedure? b) (tick)) (b _) b))"), 1);
        writeln!(
            out,
            "  (when (= stage {index}) (set! stage (+ stage 1)) (set! fuel 40))\n  {call} (display fuel)"
        )?;
    }
    writeln!(out, "  (newline))\n(define stage 0)\n(main)")
}
