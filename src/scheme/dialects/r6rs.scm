;; The syntax of R6RS that R7RS lacks, as the report and its libraries describe it.

(define-syntax assert
  (syntax-rules ()
    ((_ test) (or test (assertion-violation #f "failed assertion" 'test)))))

(define-syntax define-enumeration
  (syntax-rules ()
    ((_ type (symbol ...) constructor)
     (begin
       (define universe (make-enumeration '(symbol ...)))
       (define-syntax type
         (lambda (form)
           (syntax-case form ()
             ((_ name)
              (if (memq (syntax->datum #'name) '(symbol ...))
                  #''name
                  (syntax-violation 'type "this is not in the enumeration" form #'name))))))
       (define-syntax constructor
         (syntax-rules ()
           ((_ name (... ...)) ((enum-set-constructor universe) (list (type name) (... ...))))))))))

(define-syntax %symbol (syntax-rules () ((_ name) 'name)))
(define-syntax buffer-mode %symbol)
(define-syntax endianness %symbol)
(define-syntax eol-style %symbol)
(define-syntax error-handling-mode %symbol)
