(define-module (shapes) #:export (area))
(define (square n) (* n n))
(define (area shape) (measure square shape))
(define (unused) (square 2))
