;;; The program of docs/tutorial.md.

(define (log-value label value)
  (display label) (write value) (newline))

(define (shout text) (string-append text "!"))
(define (ask text) (string-append text "?"))

(define (greet name style)
  (log-value "style: " style)
  (style name))

(define (quiz word form)
  (log-value "form: " form)
  (form word))

(display (greet "Ada" shout))
(display (quiz "why" ask))
