;; SRFI 27: random numbers.

(returning 0 random-integer random-real)
(returning #f random-source?)
(returning (some-atom) make-random-source)
(returning (some-datum) random-source-state-ref)
(returning (if #f #f) random-source-state-set! random-source-randomize! random-source-pseudo-randomize!)
(returning (lambda bound 0) random-source-make-integers random-source-make-reals)
(define default-random-source #:atom)
