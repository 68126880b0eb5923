;; SRFI 111: boxes.

(returning #f box?)
(define (box value) (%box value))
(define (unbox box) (%content box))
(define (set-box! box value) (either (%set-content! box value) value))
