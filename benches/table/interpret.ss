;; Prints the seconds that Chez takes to interpret a program, and to run its residual program, at best of
;; three. The arguments are the interpreter, the program, and the residual program.
(include "benches/table/timing.ss")

(define (entry file)
  (let ((environment (copy-environment (scheme-environment))))
    (load file (lambda (form) (compile form environment)))
    (eval 'run environment)))

(define interpreter (entry (list-ref (command-line) 1)))
(define program (call-with-input-file (list-ref (command-line) 2) read))
(define residual (entry (list-ref (command-line) 3)))
(define input 100000)

(assert (equal? (interpreter program input) (residual input)))
(printf "~a ~a" (best-of-three (lambda () (interpreter program input))) (best-of-three (lambda () (residual input))))
