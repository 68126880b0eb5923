;; SRFI 45: promises that can be chained.

(also-export delay force promise?)
(define-syntax lazy delay-force)
(define (eager value) (delay value))
