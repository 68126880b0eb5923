;; Prints the seconds that Chez takes to read and expand the files named, at best of three.
;; A form that it cannot read or expand costs it only the attempt.
(include "benches/table/timing.ss")

(define (attempt thunk)
  (guard (problem (#t #f)) (thunk)))

(define (expand-file name)
  (call-with-input-file name
    (lambda (port)
      (let next ((form (attempt (lambda () (read port)))))
        (unless (eof-object? form)
          (attempt (lambda () (expand form)))
          (next (attempt (lambda () (read port)))))))))

(display (best-of-three (lambda () (for-each expand-file (cdr (command-line))))))
