;; SRFI 2: `and` with bindings.

(define-syntax and-let*
  (syntax-rules ()
    ((_ ()) #t)
    ((_ () body ...) (let () body ...))
    ((_ ((name value))) value)
    ((_ ((test))) test)
    ((_ (name)) name)
    ((_ ((name value) clause ...) body ...) (let ((name value)) (and name (and-let* (clause ...) body ...))))
    ((_ ((test) clause ...) body ...) (and test (and-let* (clause ...) body ...)))
    ((_ (name clause ...) body ...) (and name (and-let* (clause ...) body ...)))))
