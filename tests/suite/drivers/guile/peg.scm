(use-modules (ice-9 peg))
(define-peg-pattern number all (+ (range #\0 #\9)))
(define-peg-pattern plus none "+")
(define-peg-pattern sum all (and number (* (and plus number))))
(define-peg-string-patterns "word <-- [a-z]+
gap < ' '+
phrase <-- word (gap word)*")
(write (peg:tree (match-pattern sum "12+3+456")))
(write (peg:tree (match-pattern phrase "mind the gap")))
