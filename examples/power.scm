;;; x to the power n, by squaring.

(define (power x n)
  (cond ((= n 0) 1)
        ((odd? n) (* x (power x (- n 1))))
        (else (let ((half (power x (quotient n 2))))
                (* half half)))))
