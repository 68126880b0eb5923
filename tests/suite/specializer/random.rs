//! Seeded Scheme programs for the specializer. They end, but may print, mutate and fail.
//!
//! Scheme leaves the order of operands open, so each form whose operands do work goes through `in-order`.

use fastrand::Rng;

/// In a shape, `I` is an integer, `L` a list of them, `F` a function on them, `B` a truth value and `S` a
/// string. `V` is a vector of three integers, `P` a record, and `T` a store with the names `x` and `y`.
/// `G` is a later function, and `R` any function.
type Shapes = &'static [(char, &'static str)];

const BASIC: Shapes = &[
    ('I', "(in-order + I I)"),
    ('I', "(in-order - I I)"),
    ('I', "(remainder (in-order * I I) 100000000000000000000003)"),
    ('I', "(if B I I)"),
    ('I', "(let ((a I)) I)"),
    ('I', "(let* ((l L) (f F)) I)"),
    ('I', "(let* ((h F) (x I)) (h x))"),
    ('I', "(in-order G n I L F)"),
    ('I', "(if (> n 0) (in-order R (- n 1) I L F) I)"),
    ('I', "(let ((l L)) (if (pair? l) (in-order + (car l) I) I))"),
    ('I', "(let ((p (in-order cons I F))) ((cdr p) (car p)))"),
    ('I', "(let walk ((m L) (a I1)) (if (null? m) a (walk (cdr m) (let ((b (car m))) I))))"),
    ('I', "(case (modulo I 4) ((0 1) I) ((2) I) (else I))"),
    ('I', "(length L)"),
    ('L', "(in-order cons I L)"),
    ('L', "(in-order list I I)"),
    ('L', "(let ((l L)) (if (pair? l) (cdr l) l))"),
    ('L', "(if B L L)"),
    ('L', "(reverse L)"),
    ('F', "(lambda (b) I)"),
    ('F', "(if B F F)"),
    ('F', "(let* ((h F) (k F)) (lambda (b) (h (k b))))"),
    ('B', "(in-order < I I)"),
    ('B', "(null? L)"),
    ('B', "(or (odd? I) (and B B))"),
    ('B', "(in-order equal? L L)"),
    ('S', "(number->string I)"),
    ('V', "(in-order vector I I I)"),
    ('V', "(make-vector 3 I)"),
    ('V', "(if B V V)"),
    ('P', "(in-order make-point I I L)"),
    ('P', "(if B P P)"),
    ('T', "(in-order update (if B 'x 'y) I T)"),
    ('T', "(if B T T)"),
];

/// A program uses some of these.
const FEATURES: &[Shapes] = &[
    &[
        ('I', "(let ((x I)) (display x) (display \" \") x)"),
        ('I', "(begin (write L) I)"),
        ('I', "(begin I I)"),
        ('I', "(begin (in-order for-each F L) I)"),
    ],
    &[
        ('I', "(begin (set! total I) I)"),
        ('I', "total"),
        ('I', "(let ((a I)) (set! a I) I)"),
        ('F', "(let ((c I)) (lambda (b) (set! c (+ c 1)) (+ b c)))"),
        (
            'I',
            "(let ((v (make-vector 2 I))) (in-order vector-set! v 0 I) (+ (vector-ref v 0) (vector-ref v 1)))",
        ),
    ],
    &[
        ('I', "(let ((l L)) (if (pair? l) (in-order set-car! l I)) I)"),
        ('L', "(let ((p (list I))) (in-order set-cdr! p L) p)"),
        ('S', "(let* ((s (string-append S \"x\")) (t s)) (string-set! s 0 #\\y) t)"),
        ('I', "(string-length S)"),
    ],
    &[
        ('I', "(if B I (car L))"),
        ('I', "(in-order quotient I I)"),
        ('I', "(if (in-order = I I) (error 'test \"stop\" I) I)"),
        ('I', "(if (in-order = I I) (F1 1 2) I)"),
        ('I', "(if (in-order = I I) (+ 'symbol I) I)"),
        ('I', "(guard (problem (#t I)) I)"),
    ],
    &[
        ('B', "(in-order eq? L L)"),
        ('B', "(let ((l L)) (eq? l (if B l L)))"),
        ('B', "(let ((f F)) (eq? f (if B f car)))"),
        ('L', "(or (in-order memv I L) L)"),
        ('I', "(cond ((in-order assv I (in-order list (cons 1 I) (cons 2 a))) => cdr) (else I))"),
    ],
    &[
        ('I', "(apply + 1 L)"),
        ('L', "(map (lambda (x) (+ x a)) L)"),
        ('L', "(in-order append L L)"),
        ('L', "(in-order (lambda (x . rest) rest) I I I)"),
        ('I', "(in-order (case-lambda ((a) I) ((a b) I)) I I)"),
        ('I', "(let* ((x I) (h F)) (apply h (list x)))"),
        ('F', "(if B abs -)"),
    ],
    &[
        ('I', "(call/cc (lambda (k) (if B (k I)) I))"),
        ('I', "(let ((p (delay I))) (if B (+ (force p) (force p)) I))"),
        ('I', "(call-with-values (lambda () (in-order values I I)) (lambda (a b) I))"),
        ('I', "(dynamic-wind (lambda () (display 'in)) (lambda () I) (lambda () (display 'out)))"),
        ('I', "(exact (floor (* 1.5 (modulo I 100))))"),
    ],
    &[
        ('F', "(letrec ((e (lambda (b) (if (< 0 b 4) (o (- b 1)) I))) (o (lambda (b) (e b)))) e)"),
        ('I', "(do ((i 0 (+ i 1)) (a I I)) ((>= i n) a))"),
        ('I', "(let () (define x I) (define (h b) (in-order + x I)) (in-order + (h 1) (h a)))"),
    ],
    &[
        ('I', "(let ((s S)) (if (string=? s \"\") 0 (char->integer (string-ref s 0))))"),
        ('S', "(in-order string-append S S)"),
        ('S', "(symbol->string (if B 'yes 'no))"),
        ('B', "(eq? (string->symbol S) 'yes)"),
        ('L', "(map char->integer (string->list S))"),
    ],
    &[
        ('I', "(let ((v V)) I)"),
        ('I', "(vector-ref V 1)"),
        ('I', "(in-order vector-ref V (modulo I 3))"),
        ('I', "(begin (in-order vector-set! V 1 I) I)"),
        ('I', "(begin (in-order vector-set! V (modulo I 4) I) I)"),
        ('I', "(let ((v V)) (if B (in-order vector-set! v 1 I)) (in-order + I (vector-ref v 1)))"),
        ('I', "(begin (in-order vector-fill! V I) I)"),
        ('L', "(vector->list V)"),
        ('B', "(in-order eq? V V)"),
        ('B', "(in-order equal? V V)"),
        ('F', "(let ((v V)) (lambda (b) (in-order vector-set! v 1 (+ b (vector-ref v 1))) I))"),
    ],
    &[
        ('I', "(let ((r P)) I)"),
        ('I', "(point-x P)"),
        ('I', "(point-y P)"),
        ('I', "(begin (in-order set-point-y! P I) I)"),
        ('I', "(let ((r P)) (if B (in-order set-point-y! r I)) (in-order + I (point-y r)))"),
        ('I', "(point-x (if B P L))"),
        ('L', "(point-list P)"),
        ('B', "(point? (if B P L))"),
        ('B', "(in-order eq? P P)"),
        ('F', "(let ((r P)) (lambda (b) (set-point-y! r (+ b (point-y r))) I))"),
        ('P', "(let again ((m L) (r P)) (if (null? m) r (let ((r (again (cdr m) r))) P)))"),
    ],
    &[
        ('I', "(let ((t T)) I)"),
        ('I', "(look-up 'x T)"),
        ('I', "(in-order look-up (if B 'y (if B 'x 'z)) T)"),
        ('I', "(let ((t T)) (if B (in-order set-cdr! (assq 'x t) I)) (in-order + I (look-up 'x t)))"),
        ('B', "(in-order eq? (car T) (car T))"),
        ('F', "(let ((t T)) (lambda (b) (in-order + b (look-up 'x t) I)))"),
        ('T', "(let again ((m L) (t T)) (if (null? m) t (again (cdr m) T)))"),
        ('T', "(let again ((m L) (t T)) (if (pair? m) (let ((t (again (cdr m) t))) T) t))"),
    ],
    &[
        ('I', "(begin (set! a I) I)"),
        ('I', "(begin (if B (set! a I) (set! l L)) I)"),
        ('I', "(begin (if B (set! total 1) (set! total I)) (in-order + I total))"),
        ('I', "(begin (for-each (lambda (b) (set! a (+ a b))) L) a)"),
        ('I', "(let ((c 0)) (let again ((m L)) (when (pair? m) (again (cdr m)) (set! c (+ c 1)) I)) c)"),
        ('I', "(let ((h F)) (if B (set! h F)) (h a))"),
        ('I', "(let ((c I)) (guard (problem (#t c)) (set! c (+ c 1)) (if B (raise c)) (set! c I) c))"),
        ('I', "(letrec* ((h (lambda () z)) (w (if B (h) I)) (z I)) (+ w (h)))"),
        (
            'I',
            "(let ((c 0) (k #f)) (call/cc (lambda (own) (set! k own))) (set! c (+ c 1)) (if (< c 2) (k 0) I))",
        ),
        ('I', "(begin (set-car! shared I) (in-order + I (car shared)))"),
        ('I', "(tick)"),
    ],
];

const FUNCTIONS: usize = 3;

const PRELUDE: &str = "(define-syntax in-order
  (syntax-rules ()
    ((_ f x) (f x))
    ((_ f x y) (let* ((p x) (q y)) (f p q)))
    ((_ f x y z) (let* ((p x) (q y) (r z)) (f p q r)))
    ((_ f x y z w) (let* ((p x) (q y) (r z) (s w)) (f p q r s)))))
(define total 0) (define b 5) (define (next b) (+ b 1)) (define (last n a l f) (f a))
(define-record-type point (make-point x y list) point? (x point-x) (y point-y set-point-y!) (list point-list))
(define (look-up name store) (let ((found (assq name store))) (if found (cdr found) (error 'test \"no\" name))))
(define (update name value store)
  (if (eq? name (caar store)) (cons (cons name value) (cdr store)) (cons (car store) (update name value (cdr store)))))
(define v (vector 1 2 3)) (define r (make-point 1 2 '())) (define t (list (cons 'x 1) (cons 'y 2)))
(define shared (list 0)) (define tick (let ((count 0)) (lambda () (set! count (+ count 1)) count)))\n";

struct Maker {
    rng: Rng,
    shapes: Vec<(char, &'static str)>,
    /// The position of the function at hand.
    current: usize,
}

impl Maker {
    fn expression(&mut self, sort: char, depth: u32) -> String {
        let shapes: Vec<_> = self.shapes.iter().filter(|own| own.0 == sort).map(|own| own.1).collect();
        if depth > 0 && self.rng.u32(..6) > 0 {
            let shape = self.rng.choice(shapes).unwrap();
            return self.fill(shape, depth - 1);
        }
        let leaves: &[&str] = match sort {
            'I' => &["a", "a", "b", "n", "0", "1", "2"],
            'L' => &["l", "l", "'()", "(list 1 2)"],
            'F' => &["f", "f", "next"],
            'B' => &["(< a 2)", "(= n 1)", "(pair? l)", "#t"],
            'V' => &["v", "v", "(vector a 0 n)"],
            'P' => &["r", "r", "(make-point a n l)"],
            'T' => &["t", "t", "(list (cons 'x a) (cons 'y 0))"],
            _ => &["\"yes\"", "\"\""],
        };
        (*self.rng.choice(leaves).unwrap()).to_owned()
    }

    /// A `1` after a sort asks for a leaf.
    fn fill(&mut self, shape: &str, depth: u32) -> String {
        let (mut text, mut letters) = (String::new(), shape.chars().peekable());
        while let Some(c) = letters.next() {
            text += &match c {
                'G' if self.current + 1 >= FUNCTIONS => "last".to_owned(),
                'G' => format!("g{}", self.rng.usize(self.current + 1..FUNCTIONS)),
                'R' => format!("g{}", self.rng.usize(..FUNCTIONS)),
                'I' | 'L' | 'F' | 'B' | 'S' | 'V' | 'P' | 'T' => {
                    self.expression(c, if letters.next_if_eq(&'1').is_some() { 0 } else { depth })
                }
                _ => c.to_string(),
            };
        }
        text
    }
}

/// The entry is `(main n a b l)`, where `n` is at most 2.
pub(super) fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let features = FEATURES.iter().filter(|_| rng.u32(..3) == 0).flat_map(|shapes| shapes.iter());
    let mut maker = Maker { shapes: BASIC.iter().chain(features).copied().collect(), rng, current: 0 };
    let mut text = PRELUDE.to_owned()
        + &maker
            .fill("(define (main n a b l) (let ((f next)) (in-order list (in-order g0 n I L F) L I)))\n", 2);
    for index in 0..FUNCTIONS {
        maker.current = index;
        text += &maker.fill(&format!("(define (g{index} n a l f) I)\n"), 3);
    }
    text
}

/// A value for each of `main`'s parameters, as data.
pub(super) fn arguments(rng: &mut Rng) -> [String; 4] {
    let list = Vec::from_iter((0..rng.usize(..4)).map(|_| rng.i32(0..4).to_string()));
    [
        rng.i32(0..3).to_string(),
        rng.i32(-1..5).to_string(),
        rng.i32(-1..5).to_string(),
        format!("({})", list.join(" ")),
    ]
}
