;; The syntax that Guile has without an import, as its manual describes it.

(define-syntax λ lambda)
(define-syntax define-private define)
(define-syntax define-inlinable define)
(define-syntax *unspecified* (identifier-syntax (if #f #f)))
(define-syntax begin-deprecated begin)
(define-syntax-rule (quote-syntax template) #'template)
(define-syntax-rule (start-stack tag value) value)
(define-syntax-rule (current-source-location) #f)

;; The reader has seen what matters of these.
(define-syntax-rule (read-set! option value) (begin))
(define-syntax-rule (print-set! option value) (print-options (append (print-options) (list 'option value))))
(define-syntax-rule (debug-set! option value) (debug-options (append (debug-options) (list 'option value))))

(define-syntax define*
  (syntax-rules ()
    ((_ (header . formals) body ...) (define* header (lambda* formals body ...)))
    ((_ name value) (define name value))))

(define-syntax define-public
  (syntax-rules ()
    ((_ (name . formals) body ...) (define-public name (lambda formals body ...)))
    ((_ name value) (begin (define name value) (export name)))))

(define-syntax-rule (defmacro-public name formals body ...)
  (begin (defmacro name formals body ...) (export name)))

;; Nothing is loaded twice, so the name is never defined before.
(define-syntax-rule (define-once name value) (define name value))

(define-syntax require-extension
  (lambda (form)
    (define (module-of number)
      (list 'srfi (string->symbol (string-append "srfi-" (number->string number)))))
    (syntax-case form ()
      ((keyword (srfi number ...) ...)
       #`(use-modules #,@(datum->syntax #'keyword (map module-of (syntax->datum #'(number ... ...)))))))))

(define-syntax-rule (with-fluids ((fluid value) ...) body ...)
  (with-fluids* (list fluid ...) (list value ...) (lambda () body ...)))

(define-syntax false-if-exception
  (syntax-rules ()
    ((_ value warning ...)
     (call-with-current-continuation
      (lambda (return) (with-exception-handler (lambda (problem) warning ... (return #f)) (lambda () value)))))))

(define-syntax while
  (lambda (form)
    (syntax-case form ()
      ((keyword test body ...)
       (with-syntax ((break (datum->syntax #'keyword 'break))
                     (continue (datum->syntax #'keyword 'continue)))
         #'(call-with-current-continuation
            (lambda (leave)
              (let ((break (lambda results (if (null? results) (leave #t) (apply leave results)))))
                (let turn ()
                  (call-with-current-continuation
                   (lambda (continue) (if test (begin body ... #f) (leave #f))))
                  (turn))))))))))

;; Three procedures and a macro that read and change a list of options through one primitive.
(define-syntax-rule (define-option-interface (interface (options enable disable) (option-set!)))
  (begin
    (define (options . help) (interface))
    (define (enable . flags) (interface (append flags (interface))) (interface))
    (define (disable . flags) (interface (filter (lambda (flag) (not (memq flag flags))) (interface))) (interface))
    (define-syntax-rule (option-set! option value) (interface (append (interface) (list 'option value))))))
