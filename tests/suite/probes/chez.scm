;; What probe.scm needs of Chez. The names of a library other than Chez's own get the prefix `t:`.

(define with-escape call/1cc)
(define flush flush-output-port)
(define (new-table) (make-hashtable equal-hash equal?))
(define (table-ref table key) (hashtable-ref table key #f))
(define (table-set! table key) (hashtable-set! table key #t))
(define (or-false thunk) (call/1cc (lambda (leave) (with-exception-handler (lambda (problem) (leave #f)) thunk))))
(define (start-watch stop) (timer-interrupt-handler stop) (set-timer 200000))
(define (stop-watch) (set-timer 0))
(define (is-own? library) (equal? library '(chezscheme)))
(define (header-for library) `(import (chezscheme) ,@(if (is-own? library) '() `((prefix ,library t:)))))
(define (environment-for library) (apply environment (cdr (header-for library))))
(define (takes? procedure count) (logbit? count (procedure-arity-mask procedure)))

(define (names-in library)
  (map (lambda (name) (if (is-own? library) name (string->symbol (format "t:~a" name)))) (library-exports library)))
