(import (rnrs) (nanopass))

(define (variable? x) (symbol? x))
(define-language Source
  (terminals (variable (x)) (number (n)))
  (Expr (e body) x n (add e0 e1) (let ((x* e*) ...) body) (lambda (x* ...) body) (call e e* ...)))
(define-language Core (extends Source)
  (Expr (e body) (- (let ((x* e*) ...) body))))
(define-parser parse Source)

(define-pass remove-let : Source (e) -> Core ()
  (Expr : Expr (e) -> Expr ()
    ((let ((,x* ,(e*)) ...) ,(body)) `(call (lambda (,x* ...) ,body) ,e* ...))))

(define-pass compile : Core (e) -> * (code)
  (Expr : Expr (e) -> * (code)
    (,x (lambda (scope) (cdr (assq x scope))))
    (,n (lambda (scope) n))
    ((add ,e0 ,e1) (let ((left (Expr e0)) (right (Expr e1))) (lambda (scope) (+ (left scope) (right scope)))))
    ((lambda (,x* ...) ,body)
     (let ((body (Expr body))) (lambda (scope) (lambda values (body (append (map cons x* values) scope))))))
    ((call ,e ,e* ...)
     (let ((operator (Expr e)) (operands (map Expr e*)))
       (lambda (scope) (apply (operator scope) (map (lambda (operand) (operand scope)) operands))))))
  (Expr e))

(define core (remove-let (parse '(let ((double (lambda (y) (add y y))) (z 4)) (call double (add z 1))))))
(write (unparse-Core core))
(write ((compile core) '()))
