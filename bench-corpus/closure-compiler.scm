;;; An interpreter that compiles each expression to a closure once, and then runs the closures.

(define (position name names)
  (let loop ((names names) (index 0))
    (cond ((null? names) #f)
          ((eq? name (car names)) index)
          (else (loop (cdr names) (+ index 1))))))

(define builtins
  (list (cons '+ +) (cons '- -) (cons '* *) (cons '< <) (cons '= =)
        (cons 'cons cons) (cons 'car car) (cons 'cdr cdr) (cons 'null? null?)))

(define (compile-constant value)
  (lambda (frames) value))

(define (compile-variable name scopes)
  (let search ((scopes scopes) (depth 0))
    (cond ((null? scopes) (compile-constant (cdr (assq name builtins))))
          ((position name (car scopes))
           => (lambda (index)
                (lambda (frames) (vector-ref (list-ref frames depth) index))))
          (else (search (cdr scopes) (+ depth 1))))))

(define (compile-if test then otherwise)
  (lambda (frames)
    (if (test frames) (then frames) (otherwise frames))))

(define (compile-lambda body)
  (lambda (frames)
    (lambda arguments
      (body (cons (list->vector arguments) frames)))))

(define (compile-letrec value body)
  (lambda (frames)
    (let* ((frame (vector #f))
           (inner (cons frame frames)))
      (vector-set! frame 0 (value inner))
      (body inner))))

(define (compile-call operator operands)
  (case (length operands)
    ((1) (let ((only (car operands)))
           (lambda (frames) ((operator frames) (only frames)))))
    ((2) (let ((left (car operands)) (right (cadr operands)))
           (lambda (frames) ((operator frames) (left frames) (right frames)))))
    (else (lambda (frames)
            (apply (operator frames) (map (lambda (operand) (operand frames)) operands))))))

(define (translate form scopes)
  (define (here part) (translate part scopes))
  (cond ((symbol? form) (compile-variable form scopes))
        ((not (pair? form)) (compile-constant form))
        (else
         (case (car form)
           ((quote) (compile-constant (cadr form)))
           ((if) (compile-if (here (cadr form)) (here (caddr form)) (here (cadddr form))))
           ((lambda) (compile-lambda (translate (caddr form) (cons (cadr form) scopes))))
           ((letrec)
            (let ((inner (cons (list (cadr form)) scopes)))
              (compile-letrec (translate (caddr form) inner) (translate (cadddr form) inner))))
           (else (compile-call (here (car form)) (map here (cdr form))))))))

(define (run form)
  (write ((translate form '()) '()))
  (newline))

(run '(letrec factorial (lambda (n) (if (< n 2) 1 (* n (factorial (- n 1)))))
        (factorial 10)))
(run '(letrec fold (lambda (f start items)
                     (if (null? items) start (fold f (f (car items) start) (cdr items))))
        (fold cons '() '(1 2 3))))
