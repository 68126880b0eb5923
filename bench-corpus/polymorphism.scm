;;; Helpers that are used with unrelated functions.
;;;
;;; Under `equality`, `measure` and `test` each seem to hold two functions. `equality+poly` copies
;;; `logged` at each use, which clears up `measure`. `retry` swaps its arguments as it recurs, so only
;;; `equality+polyrec` keeps those two apart, and clears up `test`.

(define log '())

(define (logged label function)
  (set! log (cons label log))
  function)

;; Returns `wanted`. The two spare functions change places on each round.
(define (retry rounds wanted first second)
  (if (= rounds 0)
      wanted
      (retry (- rounds 1) wanted second first)))

(define (area shape)
  (* (car shape) (cdr shape)))

(define (describe shape)
  (string-append (number->string (car shape)) " by " (number->string (cdr shape))))

(define (square? shape)
  (= (car shape) (cdr shape)))

(define (turn shape)
  (cons (cdr shape) (car shape)))

(define (total measure shapes)
  (if (null? shapes)
      0
      (+ (measure (car shapes)) (total measure (cdr shapes)))))

(define (show-all render shapes)
  (for-each (lambda (shape) (display (render shape)) (newline)) shapes))

(define (count-with test change shapes)
  (retry 3 0 test change)
  (let loop ((shapes shapes) (count 0))
    (cond ((null? shapes) count)
          ((test (change (car shapes))) (loop (cdr shapes) (+ count 1)))
          (else (loop (cdr shapes) count)))))

(define shapes '((2 . 3) (4 . 4) (5 . 1)))

(show-all (logged 'describe describe) shapes)
(write (total (logged 'area area) shapes))
(newline)
(write (count-with square? turn shapes))
(newline)
(write (reverse log))
(newline)
