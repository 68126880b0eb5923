;; Drawing by visitors in R6RS: a library, records with parents and protocols, and a procedural macro.
(library (shapes (1))
  (export make-circle make-box make-square shape-label visit define-visitor)
  (import (rnrs (6)))

  (define-record-type shape (fields label))
  (define-record-type circle
    (parent shape)
    (fields radius)
    (protocol (lambda (base) (lambda (radius) ((base 'circle) radius)))))
  (define-record-type box (parent shape) (fields width height))

  (define (make-square side) (make-box 'square side side))

  (define-record-type visitor (fields on-circle on-box))

  (define (visit visitor shape)
    (if (circle? shape)
        ((visitor-on-circle visitor) (circle-radius shape))
        ((visitor-on-box visitor) (box-width shape) (box-height shape))))

  ;; The clauses may come in either order.
  (define-syntax define-visitor
    (lambda (form)
      (define (clause-for kind clauses)
        (syntax-case (car clauses) ()
          (((name part ...) body) (eq? (syntax->datum #'name) kind) #'(lambda (part ...) body))
          (_ (clause-for kind (cdr clauses)))))
      (syntax-case form ()
        ((_ name clause ...)
         #`(define name (make-visitor #,(clause-for 'circle #'(clause ...)) #,(clause-for 'box #'(clause ...)))))))))

(import (rnrs) (prefix (shapes) s:))

(s:define-visitor area ((circle r) (* 3 r r)) ((box w h) (* w h)))
(s:define-visitor outline ((box w h) (* 2 (+ w h))) ((circle r) (* 6 r)))

(define (checked thing) (assert thing) thing)

(define (measure visitor combine start shapes)
  (if (null? shapes)
      start
      (measure visitor combine (combine start (s:visit visitor (car shapes))) (cdr shapes))))

(define (add a b) (+ a b))
(define (larger a b) (if (> a b) a b))
(define (show value) (write value) (newline))

(define drawing (list (s:make-circle 2) (s:make-square 3) (s:make-box 'door 1 2)))

((checked show) (map s:shape-label drawing))
(show (measure area (checked add) 0 drawing))
(show (measure outline larger 0 drawing))
