;; What probe.scm needs of Guile. The names of a library other than Guile's own get the prefix `t:`.
(use-modules (ice-9 control))

;; A call may set a parameter that Guile itself needs.
(define (with-escape receiver)
  (parameterize ((default-prompt-tag (default-prompt-tag)) (current-language (current-language))) (call/ec receiver)))

(define flush force-output)
(define new-table make-hash-table)
(define table-ref hash-ref)
(define (table-set! table key) (hash-set! table key #t))
(define (or-false thunk) (with-exception-handler (lambda (problem) #f) thunk #:unwind? #t))

(define interrupt #f)
(sigaction SIGALRM (lambda (signal) (when interrupt (let ((stop interrupt)) (set! interrupt #f) (stop)))) 0)
(define (start-watch stop) (set! interrupt stop) (setitimer ITIMER_REAL 0 0 0 30000))
(define (stop-watch) (set! interrupt #f))

(define (is-own? library) (equal? library '(guile)))
(define (header-for library) (if (is-own? library) '(use-modules) `(use-modules (,library #:prefix t:))))

(define (environment-for library)
  (let ((module (make-fresh-user-module))) (eval (header-for library) module) module))

(define (names-in library)
  (let collect ((module (resolve-interface library)))
    (apply append
           (module-map (lambda (name _) (if (is-own? library) name (symbol-append 't: name))) module)
           (map collect (module-uses module)))))

;; Of a `case-lambda` it knows only the fewest.
(define (takes? procedure count)
  (let ((arity (or (procedure-minimum-arity procedure) '(0 0 #t))))
    (and (>= count (car arity))
         (or (caddr arity) (<= count (+ (car arity) (cadr arity))) (<= count 2)))))
