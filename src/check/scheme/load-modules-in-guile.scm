;; Runs the files of an original that is written in Guile's own dialect.
;; The program may redefine any name of its own module, so this is evaluated in another.
(eval
 '(lambda (files folders features fold?)
    (define (declared file)
      (let ((form (false-if-exception (call-with-input-file file read))))
        (and (pair? form) (memq (car form) '(define-module library define-library)) (cadr form))))
    (define pending (map (lambda (file) (cons (declared file) file)) files))
    (define (run! entry)
      (set! pending (delq entry pending))
      (save-module-excursion
       (lambda ()
         (let ((port (open-input-file (cdr entry) #:guess-encoding #t #:encoding "UTF-8")))
           (do ((form (read port) (read port)))
               ((eof-object? form) (close-port port))
             ;; Guile stays in a library once it has defined one.
             (if (and (pair? form) (memq (car form) '(library define-library)))
                 (save-module-excursion (lambda () (primitive-eval form)))
                 (primitive-eval form)))))))

    (set! %load-path (append folders %load-path))
    (set! %load-extensions (append %load-extensions '(".guile.sls" ".sls" ".sld")))
    (set! %cond-expand-features (append (map string->symbol features) %cond-expand-features))
    (if fold? (read-enable 'case-insensitive))
    ;; A module among the inputs is loaded once, when it is first imported.
    (let ((from-file try-module-autoload))
      (set! try-module-autoload
            (lambda (name . rest)
              (let ((entry (assoc name pending)))
                (if entry (begin (run! entry) #t) (apply from-file name rest))))))
    (while (pair? pending) (run! (car pending))))
 (make-fresh-user-module))
