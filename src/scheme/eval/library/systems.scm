;;; What transformers ask about the system that runs them. The answers are the same anywhere.

;;; Guile

(define (major-version) "3")
(define (minor-version) "0")
(define (micro-version) "8")
(define (effective-version) (string-append (major-version) "." (minor-version)))
(define (version) (string-append (effective-version) "." (micro-version)))
(define (include-deprecated-features) #t)
(define *unspecified* (void))
(define the-eof-object (eof-object))
(define most-positive-fixnum (- (ash 1 61) 1))
(define most-negative-fixnum (- (ash 1 61)))
(define (noop . arguments) (%optional arguments #f))
(define (self-evaluating? object) (not (or (pair? object) (symbol? object) (null? object))))

;; Places are kept by the expander, and no transformer sees them.
(define (source-properties object) '())
(define (source-property object key) #f)
(define (supports-source-properties? object) (pair? object))
(define set-source-properties! void)
(define set-source-property! void)

;; These only print.
(define (warn . arguments) (and (pair? arguments) (last arguments)))
(define peek warn)
(define pk warn)
(define issue-deprecation-warning void)
(define warning void)
(define warningf void)

;;; Chez

(define (scheme-version-number) (values 9 5 8))
(define (scheme-version) "Chez Scheme Version 9.5.8")
(define optimize-level (make-parameter 0))
(define debug-level (make-parameter 1))
(define generate-inspector-information (make-parameter #t))
(define print-gensym (make-parameter #t))
(define print-graph (make-parameter #f))
(define print-length (make-parameter #f))
(define print-level (make-parameter #f))
(define print-brackets (make-parameter #t))
(define pretty-line-length (make-parameter 75))
(define (annotation? object) #f)
(define (syntax->annotation object) #f)
(define (syntax->list object) (list-copy object))
(define (syntax->vector object) (vector-copy object))

;; Records print as their type's name, whatever these are told.
(define record-writer void)
(define set-record-type-printer! void)
(define pretty-format void)

;; What follows a keyword in a list of arguments.
(define (kw-arg-ref arguments keyword)
  (let ((found (memq keyword arguments)))
    (and found (cadr found))))

;; A transformer that asks about the machine is told of the same one everywhere: 64 bits, little-endian.
(define %host-type "x86_64-pc-linux-gnu")
(define (getuid) 0)
(define (getgid) 0)
(define (native-endianness) 'little)
(define (sizeof type) (if (eq? type '*) 8 (error "sizeof knows only pointers" type)))

;; The types of the records that Guile's expander makes, of which macros read the name and the fields.
(define vtable-offset-user 8)

(define %expanded-vtables
  (vector-map (lambda (type)
                (apply %record (append (make-list (+ vtable-offset-user 1) #f) (list (car type) #f (cons 'src (cdr type))))))
              '#((void) (const exp) (primitive-ref name) (lexical-ref name gensym) (lexical-set name gensym exp)
                 (module-ref mod name public?) (module-set mod name public? exp) (toplevel-ref mod name)
                 (toplevel-set mod name exp) (toplevel-define mod name exp) (conditional test consequent alternate)
                 (call proc args) (primcall name args) (seq head tail) (lambda meta body)
                 (lambda-case req opt rest kw inits gensyms body alternate) (let names gensyms vals body)
                 (letrec in-order? names gensyms vals body))))
