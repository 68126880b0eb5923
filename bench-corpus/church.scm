;;; Booleans, numerals, pairs and lists as nothing but functions of one argument.

(define yes (lambda (a) (lambda (b) a)))
(define no (lambda (a) (lambda (b) b)))
(define (both p) (lambda (q) ((p q) no)))
(define (branch test) (lambda (then) (lambda (otherwise) (((test then) otherwise) 'go))))

(define zero (lambda (f) (lambda (x) x)))
(define (successor n) (lambda (f) (lambda (x) (f ((n f) x)))))
(define (plus m) (lambda (n) ((m successor) n)))
(define (times m) (lambda (n) (lambda (f) (m (n f)))))
(define (power m) (lambda (n) (n m)))
(define (is-zero n) ((n (lambda (ignored) no)) yes))

(define (pair a) (lambda (b) (lambda (select) ((select a) b))))
(define (left p) (p yes))
(define (right p) (p no))

(define (predecessor n)
  (left ((n (lambda (p) ((pair (right p)) (successor (right p)))))
         ((pair zero) zero))))
(define (minus m) (lambda (n) ((n predecessor) m)))
(define (same m)
  (lambda (n) ((both (is-zero ((minus m) n))) (is-zero ((minus n) m)))))

;; A list is its own fold.
(define empty (lambda (step) (lambda (start) start)))
(define (link item)
  (lambda (rest) (lambda (step) (lambda (start) ((step item) ((rest step) start))))))
(define (sum items) ((items plus) zero))

(define (fix f)
  ((lambda (self) (self self))
   (lambda (self) (f (lambda (x) ((self self) x))))))

(define one (successor zero))
(define two (successor one))
(define three ((plus one) two))

(define factorial
  (fix (lambda (again)
         (lambda (n)
           (((branch (is-zero n)) (lambda (go) one))
            (lambda (go) ((times n) (again (predecessor n)))))))))

(define (show-number n) (write ((n (lambda (k) (+ k 1))) 0)) (newline))
(define (show-boolean p) (write ((p #t) #f)) (newline))

(show-number ((power two) three))
(show-number (factorial three))
(show-number (sum ((link one) ((link two) ((link three) empty)))))
(show-boolean ((same (factorial three)) ((times two) three)))
