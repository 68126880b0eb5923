;; What an instrumented program needs, in R4RS. An event is an empty file in `flowgap~~folder`: that takes
;; no flushing, is apart from the program's own ports, and outlasts any way of ending.
(define (flowgap~~note site callee)
  (call-with-output-file
      (string-append flowgap~~folder (number->string site) "_" (number->string callee))
    (lambda (port) #t)))

;; For each site: #f until it is reached, and then the functions it has invoked.
(define flowgap~~seen (make-vector flowgap~~sites #f))
(define flowgap~~site 0)
(define flowgap~~callee #f)

;; Comes just before each call, once its operands are evaluated, so the call stays a tail call.
(define (flowgap~~calling site callee)
  (if (not (vector-ref flowgap~~seen site))
      (begin (vector-set! flowgap~~seen site '()) (flowgap~~note site -1)))
  (set! flowgap~~site site)
  (set! flowgap~~callee callee))

;; Starts each function. If the last call was to something else, unknown code has entered it.
(define (flowgap~~entering function self)
  (if (eq? flowgap~~callee self)
      (let ((site flowgap~~site))
        (set! flowgap~~callee #f)
        (if (not (memv function (vector-ref flowgap~~seen site)))
            (begin (vector-set! flowgap~~seen site (cons function (vector-ref flowgap~~seen site)))
                   (flowgap~~note site function))))))

;; What a standard procedure is given in place of a callback.
(define (flowgap~~via site callee)
  (if (procedure? callee)
      (lambda arguments (flowgap~~calling site callee) (apply callee arguments))
      callee))

;; What stands for a standard procedure that is used as a value, and calls the arguments at `positions`.
(define (flowgap~~standard site procedure positions)
  (lambda arguments
    (apply procedure
           (let next ((rest arguments) (position 0))
             (if (or (null? rest) (> position 2))
                 rest
                 (cons (if (memv position positions) (flowgap~~via site (car rest)) (car rest))
                       (next (cdr rest) (+ position 1))))))))

(flowgap~~note -1 -1)
