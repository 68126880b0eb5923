(define-library (tools pick)
  (import (scheme base))
  (export pick)
  (begin (define (pick a b) (cond-expand (second b) (else a)))))
