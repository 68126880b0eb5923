;;; A library of macros (pattern matching, comprehensions, threading), and a program that uses it.

(define-library (toolkit syntax)
  (export match collect -> define-counter ? in where)
  (import (scheme base))
  (begin
    (define-syntax ? (syntax-rules ()))
    (define-syntax in (syntax-rules ()))
    (define-syntax where (syntax-rules ()))

    (define-syntax match
      (syntax-rules ()
        ((_ subject) (error "no pattern matches" subject))
        ((_ subject (pattern body ...) clause ...)
         (let* ((value subject)
                (otherwise (lambda () (match value clause ...))))
           (match-one value pattern (begin body ...) (otherwise))))))

    (define-syntax match-one
      (syntax-rules (? quote)
        ((_ value () yes no) (if (null? value) yes no))
        ((_ value (quote datum) yes no) (if (equal? value 'datum) yes no))
        ((_ value (? test name) yes no) (if (test value) (let ((name value)) yes) no))
        ((_ value (first . rest) yes no)
         (if (pair? value)
             (let ((head (car value)) (tail (cdr value)))
               (match-one head first (match-one tail rest yes no) no))
             no))
        ((_ value name yes no) (let ((name value)) yes))))

    (define (flat-map expand items)
      (apply append (map expand items)))

    (define-syntax collect
      (syntax-rules (in where)
        ((_ result) (list result))
        ((_ result (where test) more ...) (if test (collect result more ...) '()))
        ((_ result (name in items) more ...)
         (flat-map (lambda (name) (collect result more ...)) items))))

    (define-syntax ->
      (syntax-rules ()
        ((_ value) value)
        ((_ value (function argument ...) step ...) (-> (function argument ... value) step ...))))

    ;; A macro that defines a macro.
    (define-syntax define-counter
      (syntax-rules ()
        ((_ counting total)
         (begin
           (define total 0)
           (define-syntax counting
             (syntax-rules ()
               ((_ form (... ...)) (begin (set! total (+ total 1)) form (... ...)))))))))))

(import (scheme base) (scheme write) (toolkit syntax))

(define-counter rewriting rewrites)

(define (simplify term)
  (match term
    (('+ '0 other) (rewriting (simplify other)))
    (('* '1 other) (rewriting (simplify other)))
    (('+ (? number? a) (? number? b)) (rewriting (+ a b)))
    ((operator left right) (list operator (simplify left) (simplify right)))
    (leaf leaf)))

(define (scale factor) (lambda (n) (* factor n)))

(write (simplify '(* 1 (+ 0 (* x (+ 2 3))))))
(write (list rewrites 'rewrites))
(newline)
(write (-> (collect (f n) (f in (list (scale 2) square)) (n in '(1 2 3 4)) (where (odd? n)))
           (map (scale 10))
           (apply +)))
(newline)
