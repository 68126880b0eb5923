;; The derived forms of procedural macros, as chapter 12 of the R6RS libraries describes them.

(define-syntax with-syntax
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((pattern value)) body ...) (syntax-case value () (pattern (let () body ...))))
    ((_ ((pattern value) ...) body ...) (syntax-case (list value ...) () ((pattern ...) (let () body ...))))))

(define-syntax identifier-syntax
  (syntax-rules (set!)
    ((_ replacement)
     (lambda (form)
       (syntax-case form ()
         ((_ . operands) #'(replacement . operands))
         (_ #'replacement))))
    ((_ (name replacement) ((set! target value) assignment))
     (make-variable-transformer
      (lambda (form)
        (syntax-case form (set!)
          ((set! target value) #'assignment)
          ((name . operands) #'(replacement . operands))
          (name #'replacement)))))))

;; `syntax-rules` as a procedure, and with Chez's fenders.
(define-syntax %rules
  (syntax-rules ()
    ((_ literals ((_ . pattern) fender ... template) ...)
     (lambda (form)
       (syntax-case form literals
         ((_ . pattern) fender ... #'template)
         ...)))))
