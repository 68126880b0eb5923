;; SRFI 26: procedures with some of their arguments given.

(also-export <> <...>)

;; Takes the parts one by one, and collects the bindings, the parameters and the call.
(define-syntax %%slots
  (syntax-rules (<> <...>)
    ((_ early? bindings (parameter ...) (part ...))
     (let bindings (lambda (parameter ...) (part ...))))
    ((_ early? bindings (parameter ...) (part ...) <...>)
     (let bindings (lambda (parameter ... . rest) (apply part ... rest))))
    ((_ early? bindings (parameter ...) (part ...) <> next ...)
     (%%slots early? bindings (parameter ... slot) (part ... slot) next ...))
    ((_ #f bindings parameters (part ...) given next ...)
     (%%slots #f bindings parameters (part ... given) next ...))
    ((_ #t (binding ...) parameters (part ...) given next ...)
     (%%slots #t (binding ... (value given)) parameters (part ... value) next ...))))

(define-syntax-rule (cut part ...) (%%slots #f () () () part ...))
(define-syntax-rule (cute part ...) (%%slots #t () () () part ...))
