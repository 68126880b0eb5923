;;; An interpreter for a small imperative language. A program is (names statement ...), and its first
;;; variable starts as the input, the others as 0.
;;;
;;;   statement ::= (set name e) | (print e) | (return e) | (while e statement ...)
;;;               | (if e (statement ...) (statement ...))
;;;   e         ::= number | name | (operator e e)

(define (look-up name names store)
  (if (eq? name (car names))
      (car store)
      (look-up name (cdr names) (cdr store))))

(define (update name value names store)
  (if (eq? name (car names))
      (cons value (cdr store))
      (cons (car store) (update name value (cdr names) (cdr store)))))

(define (value-of form names store)
  (cond ((number? form) form)
        ((symbol? form) (look-up form names store))
        (else
         (let* ((left (value-of (cadr form) names store))
                (right (value-of (caddr form) names store)))
           (case (car form)
             ((+) (+ left right))
             ((-) (- left right))
             ((*) (* left right))
             ((/) (quotient left right))
             ((%) (remainder left right))
             ((=) (= left right))
             ((<) (< left right))
             (else (error "unknown operator" (car form))))))))

;; `pending` holds all that is left to do, so each step is a tail call and the store is never returned.
(define (execute pending names store)
  (let ((statement (car pending)) (later (cdr pending)))
    (define (operand index) (value-of (list-ref statement index) names store))
    (define (then statements) (execute statements names store))
    (case (car statement)
      ((set) (execute later names (update (cadr statement) (operand 2) names store)))
      ((print) (write (operand 1)) (newline) (then later))
      ((return) (operand 1))
      ((while) (if (operand 1) (then (append (cddr statement) pending)) (then later)))
      ((if) (if (operand 1)
                (then (append (caddr statement) later))
                (then (append (cadddr statement) later))))
      (else (error "unknown statement" (car statement))))))

(define (run program input)
  (let ((names (car program)))
    (execute (cdr program) names (cons input (map (lambda (name) 0) (cdr names))))))
