;; Prints the seconds that Chez takes to interpret a program, and to run its residual program, at best of
;; three. The arguments are the interpreter, the residual program, and a file with a list of the program and its input.
(include "benches/table/timing.ss")

(define (entry file)
  (let ((environment (copy-environment (scheme-environment))))
    (load file (lambda (form) (compile form environment)))
    (eval 'run environment)))

(define interpreter (entry (list-ref (command-line) 1)))
(define residual (entry (list-ref (command-line) 2)))
(define arguments (call-with-input-file (list-ref (command-line) 3) read))
(define program (car arguments))
(define input (cadr arguments))

(assert (equal? (interpreter program input) (residual input)))
(printf "~a ~a" (best-of-three (lambda () (interpreter program input))) (best-of-three (lambda () (residual input))))
