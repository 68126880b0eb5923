;; Prints the seconds that Guile takes to read and expand each module among the files named, and that file.
;; Each is loaded first, so that only its own expansion is timed. One that cannot be loaded is left out.
(use-modules (system base compile) (ice-9 match) )

(define (with-source file work)
  (call-with-input-file file work #:guess-encoding #t #:encoding "UTF-8"))

(define (module-of port)
  (match (read port)
    (('define-module name . _) (resolve-interface name))
    ((? eof-object?) #f)
    (_ (module-of port))))

(define (seconds-for file)
  (false-if-exception
   (and (with-source file module-of)
        (let ((start (get-internal-real-time)))
          (with-source file (lambda (port) (read-and-compile port #:to 'tree-il)))
          (/ (- (get-internal-real-time) start) 1.0 internal-time-units-per-second)))))

;; Expanding a module again can upset it, so each gets a process of its own.
(define (apart file)
  (match (pipe)
    ((in . out)
     (match (primitive-fork)
       (0 (write (seconds-for file) out) (force-output out) (primitive-_exit 0))
       (child (close-port out) (let ((seconds (read in))) (waitpid child) (close-port in) (and (number? seconds) seconds)))))))

(for-each (lambda (file) (and=> (apart file) (lambda (seconds) (format #t "~%expanded ~a ~a~%" seconds file) (force-output))))
          (cdr (command-line)))
