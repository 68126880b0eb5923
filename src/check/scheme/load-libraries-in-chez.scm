;; Runs the files of an R6RS original in Chez. A library among them is loaded once, when it is first wanted.
;; All of this is compiled before the program can redefine a name.
(lambda (files folders features fold?)
  (define (forms-of file)
    (call-with-input-file file
      (lambda (port)
        (when (equal? (get-string-n port 3) "#!/") (get-line port))
        (when (< (port-position port) 4) (set-port-position! port 0))
        (do ((form (read port) (read port)) (forms '() (cons form forms)))
            ((eof-object? form) (reverse forms))))))
  (define (starts-with? keyword) (lambda (form) (and (pair? form) (eq? (car form) keyword))))
  (define (library-name form) (filter symbol? (cadr form)))
  (define contents (map (lambda (file) (cons file (guard (error (#t '(#f))) (forms-of file)))) files))
  (define (has-only-libraries? content) (for-all (starts-with? 'library) (cdr content)))
  (define libraries (filter has-only-libraries? contents))

  ;; R6RS systems commonly write the colon of `(srfi :1)` as `%3a` in the names of files.
  (define (encoded part)
    (let ((text (symbol->string part)))
      (if (and (> (string-length text) 0) (char=? (string-ref text 0) #\:))
          (string->symbol (string-append "%3a" (substring text 1 (string-length text))))
          part)))
  (define (search who name directories extensions)
    (let ((input (find (lambda (content) (member name (map library-name (cdr content)))) libraries)))
      (if input
          (values (car input) (string-append (car input) ".so") #f)
          (let-values (((source object exists?) (default-library-search-handler who name directories extensions)))
            (if (or source exists?)
                (values source object exists?)
                (default-library-search-handler who (map encoded name) directories extensions))))))

  ;; A top-level program sees its own definitions throughout, where a script sees Chez's until it has made them.
  (define (is-program? forms)
    (and (= (length contents) (+ (length libraries) 1))
         ((starts-with? 'import) (car forms))
         (guard (error (#t #f)) (expand (cons 'top-level-program forms)))))

  (source-directories folders)
  (library-directories (append folders (library-directories)))
  (library-search-handler search)
  (case-sensitive (not fold?))
  (for-each (lambda (content)
              (cond ((has-only-libraries? content)
                     (for-each (lambda (form) (environment (library-name form)) (invoke-library (library-name form)))
                               (cdr content)))
                    ((is-program? (cdr content)) (load-program (car content)))
                    (else (load (car content)))))
            contents))
