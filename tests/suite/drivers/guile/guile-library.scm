(use-modules (htmlprag) (graph topological-sort) (search basic))
(write (html->shtml "<p class=note>one<br>two &amp; <b>three"))
(write (topological-sort '((read expand) (expand solve) (solve report))))
(write (depth-first-search 1 (lambda (n) (= n 6)) (lambda (n) (if (< n 6) (list (* 2 n) (+ n 1)) '()))))
