;; Runs the files of an original in Chez, which has no `cond-expand` to give features to.
(lambda (files folders features fold?)
  (source-directories folders)
  (library-directories (append folders (library-directories)))
  (let ((load load) (eval eval) (case-sensitive case-sensitive))
    ;; Only the program's text is folded: its data are read and printed as they are in the copy.
    (define (load-folded file)
      (parameterize ((case-sensitive #f))
        (load file (lambda (form) (parameterize ((case-sensitive #t)) (eval form))))))
    (if fold? (define-top-level-value 'load load-folded))
    (for-each (if fold? load-folded load) files)))
