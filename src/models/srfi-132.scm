;; SRFI 132: sorting.

(define (%%order less? item) (less? item item))

(define (list-sorted? less? list) (%%order less? (element-of list)) #f)
(define (vector-sorted? less? vector . range) (%%order less? (%item vector)) #f)
(define (list-merge less? a b) (list-sort less? (either a b)))
(define (list-merge! less? a b) (list-sort! less? (either a b)))

(define-alike (list-sort list-stable-sort list-delete-neighbor-dups)
  (lambda (less? list) (%%order less? (element-of list)) (%sublist list)))

(define-alike (list-sort! list-stable-sort! list-delete-neighbor-dups!)
  (lambda (less? list) (%%order less? (element-of list)) (%shuffled list)))

(define-alike (vector-sort vector-stable-sort vector-delete-neighbor-dups)
  (lambda (less? vector . range) (%%order less? (%item vector)) (vector-copy vector)))

(define-alike (vector-sort! vector-stable-sort! vector-separate! vector-delete-neighbor-dups!)
  (lambda (less? vector . range) (%%order less? (%item vector)) (either 0 vector (if #f #f))))

(define (vector-merge less? a b . ranges) (vector-sort less? (either a b)))
(define (vector-merge! less? to a b . ranges) (%set-item! to (%item (vector-merge less? a b))) (either to (if #f #f)))
(define (vector-select! less? vector . range) (%%order less? (%item vector)) (%item vector))

(define-alike (vector-find-median vector-find-median!)
  (lambda* (less? vector default #:optional mean)
    (let ((item (vector-select! less? vector))) (either item default (if mean (mean item item) 0)))))
