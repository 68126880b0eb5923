(use-modules (ice-9 getopt-long) (ice-9 optargs))
(define options
  (getopt-long '("tool" "-v" "--size=12" "input")
               `((verbose (single-char #\v)) (size (value #t) (predicate ,string->number)))))
(define (describe . rest) (let-keywords rest #f ((show list) (size 1)) (show size)))
(write (describe #:size (option-ref options 'size #f) #:show (lambda (size) (cons size (option-ref options '() '())))))
