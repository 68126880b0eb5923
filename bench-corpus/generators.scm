;;; Generators and a round-robin scheduler, both by first-class continuations.

(define done (list 'done))

;; `produce` is called with a `yield` function. Each call of the result resumes it.
(define (make-generator produce)
  (define return #f)
  (define (yield value)
    (call-with-current-continuation
     (lambda (here)
       (set! resume (lambda () (here #f)))
       (return value))))
  (define (resume)
    (produce yield)
    (set! resume (lambda () (return done)))
    (return done))
  (lambda ()
    (call-with-current-continuation
     (lambda (caller)
       (set! return caller)
       (resume)))))

(define (leaves tree)
  (make-generator
   (lambda (yield)
     (let walk ((tree tree))
       (cond ((pair? tree) (walk (car tree)) (walk (cdr tree)))
             ((not (null? tree)) (yield tree)))))))

(define (same-fringe? left right)
  (let ((next-left (leaves left)) (next-right (leaves right)))
    (let loop ()
      (let* ((a (next-left)) (b (next-right)))
        (and (eqv? a b) (or (eq? a done) (loop)))))))

(define ready '())
(define finish #f)

(define (schedule! task) (set! ready (append ready (list task))))

(define (run-next)
  (if (null? ready)
      (finish 'idle)
      (let ((task (car ready)))
        (set! ready (cdr ready))
        (task)
        (run-next))))

(define (pause)
  (call-with-current-continuation
   (lambda (later)
     (schedule! (lambda () (later #f)))
     (run-next))))

(define (counter name count)
  (lambda ()
    (do ((i 0 (+ i 1))) ((= i count))
      (dynamic-wind (lambda () (display name)) pause (lambda () (display i))))))

(define (main)
  (write (list (same-fringe? '(1 (2 3)) '((1 2) 3)) (same-fringe? '(1 2) '(1 3))))
  (newline)
  (schedule! (counter 'a 2))
  (schedule! (counter 'b 3))
  (call-with-current-continuation (lambda (exit) (set! finish exit) (run-next)))
  (newline))

(main)
