;; SRFI 95: sorting lists and vectors, perhaps by a key.

(define (%%order item less? key)
  (let ((compared (if key (key item) item))) (less? compared compared)))

(define* (sorted? sequence less? #:optional key) (%%order (%member-of sequence) less? key) #f)
(define* (merge a b less? #:optional key) (%%order (element-of a b) less? key) (%sublist (either a b)))
(define* (merge! a b less? #:optional key) (%%order (element-of a b) less? key) (%relinked (either a b)))

(define* (sort sequence less? #:optional key)
  (%%order (%member-of sequence) less? key)
  (either (list-of (element-of sequence)) (vector-copy sequence)))

(define* (sort! sequence less? #:optional key)
  (%%order (%member-of sequence) less? key)
  (%shuffled sequence))
