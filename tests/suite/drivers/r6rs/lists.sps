(import (except (rnrs) assoc filter find fold-right for-each map member partition remove)
        (srfi :1 lists) (srfi :2) (srfi :26))
(write (fold (lambda (step n) (step n)) 5 (list (cut + <> 1) (cute * 2 <>))))
(write (and-let* ((tail (find-tail even? '(1 4 5)))) (delete-duplicates (append-map (cut list <> 4) tail))))
