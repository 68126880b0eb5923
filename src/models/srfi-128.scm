;; SRFI 128: comparators.

(define-record-type comparator (%%comparator test equality ordering hash) #f
  (test %%test) (equality %%equality) (ordering %%ordering) (hash %%hash))

(returning #f comparator? comparator-ordered? comparator-hashable?)
(returning 0 boolean-hash char-hash char-ci-hash string-hash string-ci-hash symbol-hash number-hash)
(define-syntax-rule (hash-bound) 33554432)
(define-syntax-rule (hash-salt) 0)

;; Without an equality, the ordering is asked both ways.
(define (make-comparator test equality ordering hash)
  (%%comparator
   (either test (lambda (object) #f))
   (either equality (lambda (a b) (%compare ordering a b) #f))
   (either ordering (lambda (a b) #f))
   (either hash (lambda (object) 0))))

;; Hands the objects to all the procedures of a comparator.
(define (%%consult comparator object)
  ((either (%%test comparator) (%%hash comparator)) object)
  ((either (%%equality comparator) (%%ordering comparator)) object object))

;; A comparator that hands each object to `consult`.
(define (%%derived consult)
  (let ((both (lambda (a b) (consult (either a b)) #f)))
    (%%comparator (lambda (object) (consult object) #f) both both (lambda (object) (consult object) 0))))

(define (make-pair-comparator of-cars of-cdrs)
  (%%derived (lambda (pair) (%%consult of-cars (car pair)) (%%consult of-cdrs (cdr pair)))))

(define (make-list-comparator of-elements test empty? head tail)
  (%%derived (lambda (list) (set! list (tail list)) ((either test empty?) list) (%%consult of-elements (head list)))))

(define (make-vector-comparator of-elements test length ref)
  (%%derived (lambda (vector) ((either test length) vector) (%%consult of-elements (ref vector 0)))))

(define %%registered (%box (either)))
(define (comparator-register-default! comparator) (%set-content! %%registered comparator))

(define (default-hash object)
  (set! object (either (car object) (cdr object) (%item object)))
  (%%consult (%content %%registered) object)
  0)

(define-alike (make-eq-comparator make-eqv-comparator make-equal-comparator make-default-comparator)
  (lambda () (%%derived default-hash)))

(define (comparator-type-test-predicate comparator) (%%test comparator))
(define (comparator-equality-predicate comparator) (%%equality comparator))
(define (comparator-ordering-predicate comparator) (%%ordering comparator))
(define (comparator-hash-function comparator) (%%hash comparator))
(define-alike (comparator-test-type comparator-check-type) (lambda (comparator object) (either ((%%test comparator) object) #f)))
(define (comparator-hash comparator object) ((%%hash comparator) object))

(define (=? comparator . objects)
  (let ((object (element-of objects)))
    (either ((either (%%equality comparator) (%%ordering comparator)) object object) #f)))

(define-alike (<? >? <=? >=?) =?)

(define-syntax comparator-if<=>
  (syntax-rules ()
    ((_ a b less same greater) (comparator-if<=> (make-default-comparator) a b less same greater))
    ((_ comparator a b less same greater)
     (let ((own comparator) (first a) (second b))
       (cond ((=? own first second) same) ((<? own first second) less) (else greater))))))
