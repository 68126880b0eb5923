;;; Parser combinators, and a calculator written with them.
;;; A parser takes a list of characters, and returns #f or a pair of a result and what is left.

(define (succeed value)
  (lambda (input) (cons value input)))

(define (satisfying wanted?)
  (lambda (input)
    (and (pair? input) (wanted? (car input)) input)))

(define (then parser next)
  (lambda (input)
    (let ((outcome (parser input)))
      (and outcome ((next (car outcome)) (cdr outcome))))))

(define (either . parsers)
  (lambda (input)
    (let try ((parsers parsers))
      (and (pair? parsers)
           (or ((car parsers) input) (try (cdr parsers)))))))

(define (yielding parser convert)
  (then parser (lambda (value) (succeed (convert value)))))

(define (one-or-more parser)
  (then parser
        (lambda (first)
          (yielding (either (one-or-more parser) (succeed '()))
                    (lambda (rest) (cons first rest))))))

(define (character wanted)
  (satisfying (lambda (found) (char=? found wanted))))

(define (between open parser close)
  (then open
        (lambda (opened)
          (then parser (lambda (value) (yielding close (lambda (closed) value)))))))

;; Operands joined by operators that associate to the left. An operator parses to a function.
(define (chain operand operator)
  (define (continue left)
    (either (then operator
                  (lambda (combine)
                    (then operand (lambda (right) (continue (combine left right))))))
            (succeed left)))
  (then operand continue))

(define (sign char function)
  (yielding (character char) (lambda (ignored) function)))

(define numeral
  (yielding (one-or-more (satisfying char-numeric?))
            (lambda (digits) (string->number (list->string digits)))))

(define factor
  (either numeral (between (character #\() (lambda (input) (sum input)) (character #\)))))
(define product (chain factor (either (sign #\* *) (sign #\/ /))))
(define sum (chain product (either (sign #\+ +) (sign #\- -))))

(define (calculate text)
  (let ((outcome (sum (string->list text))))
    (if (and outcome (null? (cdr outcome))) (car outcome) 'syntax-error)))

(for-each (lambda (text) (write (calculate text)) (newline))
          '("1+2*3" "(1+2)*(10-4)/9" "2*(3"))
