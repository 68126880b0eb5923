(use-modules (sxml match))
(define (total node)
  (sxml-match node
    ((item (@ (price ,price))) price)
    ((basket ,(total -> prices) ...) (apply + prices))))
(write (total '(basket (item (@ (price 3))) (basket (item (@ (price 4))) (item (@ (price 5)))))))
