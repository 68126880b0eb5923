;; Runs the files of an original in Guile, and has it seek the other files where flowgap does.
(lambda (files folders features fold?)
  ;; The program may redefine any name of its own module, so this runs in another.
  ((@ (guile) eval)
   `(let ((top ,(current-module)) (files ',files) (folders ',folders) (libraries '()) (forms '()))
      (define (find-file name beside)
        (if (absolute-file-name? name)
            name
            (or (search-path (append (if beside (list beside) '()) (list (getcwd)) folders) name) name)))

      (define (read-file file)
        (let ((port (open-input-file file #:guess-encoding #t #:encoding "UTF-8")))
          (do ((form (read port) (read port)))
              ((eof-object? form) (close-port port))
            (if (and (pair? form) (eq? (car form) 'define-library))
                (set! libraries (acons (cadr form) form libraries))
                (set! forms (cons form forms))))))

      ;; Guile stays in a library once it has defined one, but `eval` comes back.
      (define (define-library! name)
        (let ((form (assoc-ref libraries name)))
          (set! libraries (assoc-remove! libraries name))
          (and form (begin (eval form (make-fresh-user-module)) #t))))

      (set! %load-path (append %load-path folders))
      (set! %load-extensions (append %load-extensions '(".sld" ".sls" ".ss")))
      (set! %cond-expand-features (append (map string->symbol ',features) %cond-expand-features))
      (if ,fold? (read-enable 'case-insensitive))

      ;; A library among the inputs is defined when it is first imported, so their order does not matter.
      (let ((from-file try-module-autoload))
        (set! try-module-autoload
              (lambda (name . rest) (or (define-library! name) (apply from-file name rest)))))
      (let ((include call-with-include-port))
        (set! call-with-include-port
              (lambda (name receiver . rest)
                (let* ((source (and (not (string? name)) (syntax-source name)))
                       (file (and source (assq-ref source 'filename)))
                       (found (find-file (syntax->datum name) (and file (dirname file)))))
                  (include found receiver #:dirname (getcwd))))))
      (let ((load load-in-vicinity))
        (set! load-in-vicinity
              (lambda (folder name . rest) (apply load folder (find-file name folder) rest))))

      (for-each read-file files)
      (set! forms (reverse forms))
      ;; As with a port, a continuation that is called again goes on with the forms that are still to come.
      (while (pair? forms)
        (let ((form (car forms)))
          (set! forms (cdr forms))
          (eval form top)))
      (for-each define-library! (reverse (map car libraries))))
   ((@ (guile) make-fresh-user-module))))
