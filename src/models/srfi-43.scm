;; SRFI 43: vectors. Unlike those of SRFI 133, its folds and maps pass an index first.

(also-export make-vector vector vector-append vector? vector-ref vector-length vector-set! vector-fill! vector-copy!
             vector->list)

(same-as srfi-133
  vector-unfold vector-unfold-right vector-reverse-copy vector-concatenate vector-empty? vector= vector-index
  vector-index-right vector-skip vector-skip-right vector-binary-search vector-any vector-every vector-swap!
  vector-reverse! vector-reverse-copy! reverse-vector->list reverse-list->vector)

(define (list->vector list . range) (vector (element-of list)))
(define* (vector-copy items #:optional start end (filler (if #f #f))) (vector (%item items) filler))

(define-alike (vector-fold vector-fold-right)
  (case-lambda
    ((combine seed a) (set! seed (combine 0 seed (%item a))) seed)
    ((combine seed a b) (set! seed (combine 0 seed (%item a) (%item b))) seed)
    ((combine seed . vectors) (set! seed (apply combine 0 seed (list-of (%item (element-of vectors))))) seed)))

(define %%across
  (case-lambda
    ((procedure a) (procedure 0 (%item a)))
    ((procedure a b) (procedure 0 (%item a) (%item b)))
    ((procedure . vectors) (apply procedure 0 (list-of (%item (element-of vectors)))))))

(define (vector-map make . vectors) (vector (apply %%across make vectors)))
(define (vector-map! make vector . vectors) (%set-item! vector (apply %%across make vector vectors)))
(define (vector-for-each visit . vectors) (apply %%across visit vectors) (if #f #f))
(define (vector-count test . vectors) (apply %%across test vectors) 0)
