;;; A text-processing pipeline with a tracing helper.
;;;
;;; `trace` is handed functions that have nothing to do with one another. Under inclusion that is
;;; harmless. Under equality it makes them one class, so each call of one seems to call them all.

(define tracing? #f)

(define (trace label thing)
  (if tracing?
      (begin (display label) (display ": ") (write thing) (newline))))

(define (keep wanted? items)
  (trace "keep" wanted?)
  (cond ((null? items) '())
        ((wanted? (car items)) (cons (car items) (keep wanted? (cdr items))))
        (else (keep wanted? (cdr items)))))

(define (transform change items)
  (trace "transform" change)
  (if (null? items)
      '()
      (cons (change (car items)) (transform change (cdr items)))))

(define (total measure items)
  (trace "total" measure)
  (let loop ((items items) (sum 0))
    (if (null? items)
        sum
        (loop (cdr items) (+ sum (measure (car items)))))))

(define (split text)
  (let loop ((chars (string->list text)) (word '()) (words '()))
    (define (with-word)
      (if (null? word) words (cons (list->string (reverse word)) words)))
    (cond ((null? chars) (reverse (with-word)))
          ((char=? (car chars) #\space) (loop (cdr chars) '() (with-word)))
          (else (loop (cdr chars) (cons (car chars) word) words)))))

(define (long? word)
  (> (string-length word) 3))

(define (shout word)
  (list->string (map char-upcase (string->list word))))

(define (vowels word)
  (let loop ((chars (string->list word)) (count 0))
    (cond ((null? chars) count)
          ((memv (car chars) '(#\A #\E #\I #\O #\U)) (loop (cdr chars) (+ count 1)))
          (else (loop (cdr chars) count)))))

(define words
  (transform shout (keep long? (split "which functions reach which places in a program"))))

(write words)
(newline)
(write (total vowels words))
(newline)
