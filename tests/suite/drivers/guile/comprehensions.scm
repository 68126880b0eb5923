(use-modules (srfi srfi-42))
(write (list-ec (: a 1 14) (: b a 14) (: c b 14) (if (= (+ (* a a) (* b b)) (* c c))) (list a b c)))
(write (sum-ec (:parallel (:list f (list 1+ -)) (:range n 5 9)) (f n)))
