;; A ledger with rules for its entries, in two Guile modules: records, keyword arguments and a procedural macro.
(define-module (ledger rules)
  #:use-module (srfi srfi-9)
  #:export (define-rule rule-name apply-rules))

(define-record-type <rule>
  (make-rule name applies? adjust)
  rule?
  (name rule-name)
  (applies? rule-applies?)
  (adjust rule-adjust))

(define* (rule name #:key (when (lambda (amount) #t)) (then (lambda (amount) amount)))
  (make-rule name when then))

;; (define-rule NAME TEST RESULT) defines NAME-rule. Both expressions see the variable `amount`.
(define-syntax define-rule
  (lambda (form)
    (syntax-case form ()
      ((_ name test result)
       (with-syntax ((variable (datum->syntax #'name (symbol-append (syntax->datum #'name) '-rule)))
                     (amount (datum->syntax #'name 'amount)))
         #'(define variable (rule 'name #:when (lambda (amount) test) #:then (lambda (amount) result))))))))

(define (apply-rules rules amount report)
  (cond ((null? rules) amount)
        (((rule-applies? (car rules)) amount)
         (report (car rules))
         (apply-rules (cdr rules) ((rule-adjust (car rules)) amount) report))
        (else (apply-rules (cdr rules) amount report))))

(define-module (ledger main)
  #:use-module ((ledger rules) #:select (define-rule rule-name (apply-rules . settle))))

(define-rule discount (> amount 100) (- amount 10))
(define-rule postage (< amount 50) (+ amount 5))

(define (traced label value)
  (display label)
  (display " ")
  value)

(define (show-rule rule) (display (rule-name rule)) (display " "))
(define (show-total total) (display total) (newline))

(define* (sum amounts #:optional (weigh (lambda (amount) amount)))
  (let ((total 0))
    (while (pair? amounts)
      (set! total (+ total (weigh (car amounts))))
      (set! amounts (cdr amounts)))
    total))

(define (bill amounts)
  (let ((report (traced "rules:" show-rule)))
    (sum amounts (lambda (amount) (settle (list discount-rule postage-rule) amount report)))))

(let ((total (bill '(120 30 70))))
  ((traced "total:" show-total) total))
(show-total (sum '(1 2 3)))
