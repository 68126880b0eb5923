;; SRFI 133: vectors.

(also-export
 make-vector vector vector-copy vector-append vector? vector-ref vector-length vector-map vector-for-each vector-set!
 vector-fill! vector-copy! vector->list list->vector vector->string string->vector)

(returning #f vector-empty?)
(returning (if #f #f) vector-swap! vector-reverse!)

;; The first result is an element, and the others are the next seeds.
(define %%unfolded
  (case-lambda
    ((make) (make 0))
    ((make a) (call-with-values (lambda () (make 0 a)) (lambda (item . next) (set! a (element-of next)) item)))
    ((make . seeds)
     (call-with-values (lambda () (apply make 0 seeds))
       (lambda (item . next) (set-car! (tail-of seeds) (element-of next)) item)))))

(define-alike (vector-unfold vector-unfold-right)
  (lambda (make length . seeds) (vector (apply %%unfolded make seeds))))

(define-alike (vector-unfold! vector-unfold-right!)
  (lambda (make vector start end . seeds) (%set-item! vector (apply %%unfolded make seeds))))

(define (vector-reverse-copy vector . range) (vector-copy vector))
(define (vector-reverse-copy! to at from . range) (%set-item! to (%item from)))
(define (vector-concatenate vectors) (vector-copy (element-of vectors)))
(define (vector-append-subvectors . parts) (vector-copy (element-of parts)))
(define (reverse-vector->list vector . range) (vector->list vector))
(define (reverse-list->vector list . range) (list->vector list))

(define (vector= same? . vectors)
  (let ((item (%item (element-of vectors)))) (same? item item) #f))

(define-alike (vector-fold vector-fold-right)
  (case-lambda
    ((combine seed a) (set! seed (combine seed (%item a))) seed)
    ((combine seed a b) (set! seed (combine seed (%item a) (%item b))) seed)
    ((combine seed . vectors) (set! seed (apply combine seed (list-of (%item (element-of vectors))))) seed)))

(define (%%across procedure . vectors) (%item (apply vector-map procedure vectors)))
(define (vector-map! make vector . vectors) (%set-item! vector (apply %%across make vector vectors)))

(define-alike (vector-any vector-every) (lambda (test . vectors) (either (apply %%across test vectors) #f)))

(define-alike (vector-count vector-index vector-index-right vector-skip vector-skip-right)
  (lambda (test . vectors) (apply %%across test vectors) (either 0 #f)))

(define (vector-binary-search vector value compare . range) (compare (%item vector) value) (either 0 #f))
(define (vector-partition test vector) (test (%item vector)) (values (vector-copy vector) 0))

;; Chez's library takes the seed last.
(define (vector-cumulate combine a b) (vector (vector-fold combine a b) (vector-fold combine b a)))
