(use-modules (ice-9 pretty-print))
(pretty-print '(define (count tree) (cond ((null? tree) 0) ((pair? tree) (+ (count (car tree)) (count (cdr tree)))) (else 1)))
              #:width 40)
(truncated-print (iota 40) #:width 30)
