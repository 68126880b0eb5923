;;; Lazy streams made of promises: primes, Hamming numbers and a power series.

(define-syntax stream-cons
  (syntax-rules ()
    ((_ first rest) (cons first (delay rest)))))

(define (head stream) (car stream))
(define (tail stream) (force (cdr stream)))

(define (take count stream)
  (if (= count 0) '() (cons (head stream) (take (- count 1) (tail stream)))))

(define (iterate step seed)
  (stream-cons seed (iterate step (step seed))))

(define (stream-map change stream)
  (stream-cons (change (head stream)) (stream-map change (tail stream))))

(define (stream-zip combine left right)
  (stream-cons (combine (head left) (head right))
               (stream-zip combine (tail left) (tail right))))

(define (stream-filter wanted? stream)
  (if (wanted? (head stream))
      (stream-cons (head stream) (stream-filter wanted? (tail stream)))
      (stream-filter wanted? (tail stream))))

(define (union left right)
  (let ((a (head left)) (b (head right)))
    (stream-cons (min a b)
                 (union (if (<= a b) (tail left) left) (if (<= b a) (tail right) right)))))

(define (next n) (+ n 1))
(define (times factor) (lambda (n) (* factor n)))

(define (sieve stream)
  (let ((prime (head stream)))
    (stream-cons prime
                 (sieve (stream-filter (lambda (n) (> (remainder n prime) 0)) (tail stream))))))

(define hamming
  (stream-cons 1 (union (stream-map (times 2) hamming)
                        (union (stream-map (times 3) hamming) (stream-map (times 5) hamming)))))

(define exponential
  (stream-cons 1 (stream-zip / exponential (iterate next 1))))

;; A stream of functions: doubling applied once, twice, four times, and so on.
(define doublers
  (iterate (lambda (f) (lambda (n) (f (f n)))) (times 2)))

(for-each (lambda (stream) (write (take 5 stream)) (newline))
          (list (sieve (iterate next 2))
                hamming
                exponential
                (stream-map (lambda (f) (f 1)) doublers)))
