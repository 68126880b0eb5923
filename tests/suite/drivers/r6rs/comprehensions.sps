(import (rnrs) (srfi :42) (srfi :41))
(write (list-ec (: a 1 6) (: b a 6) (if (= (+ a b) 6)) (cons a b)))
(write (stream->list (stream-take 5 (stream-map (lambda (n) (* n n)) (stream-from 1)))))
