;;; Objects as closures that map a message to a method, with delegation and observers.

(define (send object message . arguments)
  (let ((method (object message)))
    (if method
        (apply method object arguments)
        (list 'does-not-understand message))))

(define (make-observable)
  (let ((observers '()))
    (lambda (message)
      (case message
        ((watch) (lambda (self observer) (set! observers (cons observer observers))))
        ((announce) (lambda (self event) (for-each (lambda (observer) (observer event)) observers)))
        (else #f)))))

(define (make-account balance)
  (let ((parent (make-observable)))
    (define (change! self amount)
      (set! balance (+ balance amount))
      (send self 'announce amount)
      balance)
    (define (withdraw! self amount)
      (if (send self 'allows? amount) (change! self (- amount)) 'refused))
    (lambda (message)
      (case message
        ((balance) (lambda (self) balance))
        ((allows?) (lambda (self amount) (<= amount balance)))
        ((deposit) change!)
        ((withdraw) withdraw!)
        (else (parent message))))))

(define (make-credit-account limit)
  (let ((parent (make-account 0)))
    (lambda (message)
      (if (eq? message 'allows?)
          (lambda (self amount) (<= amount (+ limit (send self 'balance))))
          (parent message)))))

(define (make-ledger)
  (let ((entries '()))
    (lambda (message)
      (case message
        ((recorder) (lambda (self name)
                      (lambda (amount) (set! entries (cons (list name amount) entries)))))
        ((entries) (lambda (self) (reverse entries)))
        (else #f)))))

(define (transfer from to amount)
  (if (eq? (send from 'withdraw amount) 'refused) 'refused (send to 'deposit amount)))

(define ledger (make-ledger))
(define savings (make-account 50))
(define card (make-credit-account 100))
(send savings 'watch (send ledger 'recorder 'savings))
(send card 'watch (send ledger 'recorder 'card))

(define (show value) (write value) (newline))
(show (transfer savings card 80))
(show (transfer card savings 80))
(show (send ledger 'entries))
(show (send ledger 'deposit 1))
