//! Large programs in shapes that real code has.

use std::io::{self, Write};

use fastrand::Rng;

const CATALOGUE: &str = "(define-record-type item (make-item name inputs arguments source) item?
  (name item-name) (inputs %inputs) (arguments %arguments) (source item-source))
(define (item-inputs p) ((%inputs p) p))
(define (item-arguments p) ((%arguments p) p))
(define (fold f a l) (if (null? l) a (fold f (f (car l) a) (cdr l))))
(define (remove drop? l) (fold (lambda (x a) (if (drop? x) a (cons x a))) '() l))
(define (label p) (if (pair? p) p (list (item-name p) p)))
(define (rewrite l key f) (map (lambda (e) (if (eq? (car e) key) (cons key (f (cdr e))) e)) l))
(define (closure p) (fold (lambda (i all) (append (closure (cadr i)) all)) (list p) (item-inputs p)))
(define (build p) (for-each (lambda (e) ((cdr e) p)) (item-arguments p)) (force (item-source p)))";

pub(super) fn tangle(size: u32, rng: &mut Rng, out: &mut dyn Write) -> io::Result<()> {
    (0..size).try_for_each(|i| {
        let [a, b, c] = [(); 3].map(|()| rng.u32(..size));
        writeln!(
            out,
            "(define (w{i} k x) (let ((y (cons (lambda (v) (k v)) x))) \
             (if (null? x) (outside y w{a}) (w{b} (lambda (z) (w{c} k z)) (cdr y)))))\n\
             (define (p{i} f x) (f x)) (p{i} (lambda (u) u) 1) (p{i} (lambda (u) u) w{a})"
        )
    })
}

pub(super) fn catalogue(size: u32, rng: &mut Rng, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{CATALOGUE}")?;
    for i in 0..size {
        let [a, b, c, d, e] = [(); 5].map(|()| rng.u32(..i.max(1)));
        let inputs = match i % 4 {
            0 => format!("(cons (label p{a}) (remove (lambda (e) (eq? (cadr e) p{b})) (item-inputs p{e})))"),
            _ => format!("(map label (list p{a} p{b} p{c} p{d}))"),
        };
        let arguments = match i % 5 {
            0 => format!("(rewrite (item-arguments p{e}) 'check (lambda (old) (lambda (p) (old p))))"),
            _ => format!("`((check . ,(lambda (p) (item-name p))) (install . ,(lambda (p) (closure p{c}))))"),
        };
        writeln!(
            out,
            "(define p{i} (make-item \"p{i}\" (lambda (this) {inputs}) (lambda (this) {arguments}) \
             (delay (list (lambda () p{d})))))"
        )?;
    }
    writeln!(out, "(for-each build (closure p{}))", size - 1)
}

pub(super) fn lineage(size: u32, rng: &mut Rng, out: &mut dyn Write) -> io::Result<()> {
    let fields = String::from_iter("abcdef".chars().map(|field| format!(" ({field} item-{field})")));
    writeln!(out, "(define-record-type item (make-item a b c d e f) item?{fields})")?;
    (0..size).try_for_each(|i| {
        let parents = if i == 0 { String::new() } else { format!(" s{} s{}", rng.u32(..i), rng.u32(..i)) };
        let thunks = format!(" (lambda (x) p{i})").repeat(6);
        let uses = String::from_iter("abc".chars().map(|field| format!(" ((item-{field} s{i}) s{i})")));
        writeln!(
            out,
            "(define p{i} (make-item{thunks})) (define s{i} (or p{i}{parents}))\n(define (use{i}){uses})"
        )
    })
}
