(import (rnrs) (prefix (srfi :69) t:) (srfi :48))
(define handlers (t:make-hash-table))
(t:hash-table-set! handlers 'double (lambda (n) (* 2 n)))
(t:hash-table-walk handlers (lambda (name handler) (display (format "~a gives ~s" name (handler 21)))))
