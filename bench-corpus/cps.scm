;;; Continuation-passing style: a backtracking matcher, and the n-queens search.
;;; `fail` takes no arguments. `succeed` takes a result and the `fail` that looks for the next.

(define (match pattern items succeed fail)
  (cond ((symbol? pattern)
         (if (and (pair? items) (eq? (car items) pattern))
             (succeed (cdr items) fail)
             (fail)))
        ((eq? (car pattern) 'seq) (match-all (cdr pattern) items succeed fail))
        ((eq? (car pattern) 'alt) (match-any (cdr pattern) items succeed fail))
        (else (match-many (cadr pattern) items succeed fail))))

(define (match-all patterns items succeed fail)
  (if (null? patterns)
      (succeed items fail)
      (match (car patterns) items
             (lambda (rest retry) (match-all (cdr patterns) rest succeed retry))
             fail)))

(define (match-any patterns items succeed fail)
  (if (null? patterns)
      (fail)
      (match (car patterns) items succeed
             (lambda () (match-any (cdr patterns) items succeed fail)))))

(define (match-many pattern items succeed fail)
  (match pattern items
         (lambda (rest retry)
           (if (eq? rest items) (retry) (match-many pattern rest succeed retry)))
         (lambda () (succeed items fail))))

(define (matches? pattern items)
  (match pattern items
         (lambda (rest retry) (or (null? rest) (retry)))
         (lambda () #f)))

(define (choose low high succeed fail)
  (if (> low high)
      (fail)
      (succeed low (lambda () (choose (+ low 1) high succeed fail)))))

(define (safe? row rows distance k)
  (cond ((null? rows) (k #t))
        ((or (= row (car rows)) (= distance (abs (- row (car rows))))) (k #f))
        (else (safe? row (cdr rows) (+ distance 1) k))))

(define (queens size rows succeed fail)
  (if (= (length rows) size)
      (succeed rows fail)
      (choose 1 size
              (lambda (row retry)
                (safe? row rows 1
                       (lambda (ok?) (if ok? (queens size (cons row rows) succeed retry) (retry)))))
              fail)))

(define (show value) (write value) (newline))

(show (matches? '(seq (many (alt a b)) c) '(a b b c)))
(show (matches? '(seq (many a) b) '(a a c)))
(show (queens 6 '() (lambda (rows retry) rows) (lambda () 'none)))
(show (queens 6 '() (lambda (rows retry) (+ 1 (retry))) (lambda () 0)))
