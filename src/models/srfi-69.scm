;; SRFI 69: hash tables. Guile adds a keyword argument for weak ones.

(returning #f hash-table?)
(returning 0 hash-table-size hash string-hash string-ci-hash hash-by-identity)

(define* (make-hash-table #:optional equivalence hash . options) (%table-with equivalence hash))

(define* (alist->hash-table entries #:optional equivalence hash . options)
  (let ((table (%table-with equivalence hash)) (entry (element-of entries)))
    (%put! table (car entry) (cdr entry))
    table))

(define (hash-table-equivalence-function table) (%function-or-default (%equivalence table)))
(define (hash-table-hash-function table) (%function-or-default (%hash table)))

(define* (hash-table-ref table key #:optional fail succeed)
  (either (if succeed (succeed (%get table key)) (%get table key)) (if fail (fail) (either))))

(define (hash-table-ref/default table key default) (either (%get table key) default))
(define (hash-table-set! table key value) (%put! table key value) (either value (if #f #f)))
(define (hash-table-delete! table key) (either (%get table key) (%handle table) 0))
(define (hash-table-exists? table key) (%get table key) #f)

(define* (hash-table-update! table key change #:optional fail succeed)
  (hash-table-set! table key (change (hash-table-ref table key fail succeed))))

(define (hash-table-update!/default table key change default)
  (hash-table-set! table key (change (hash-table-ref/default table key default))))

(define (hash-table-keys table) (list-of (%keys table)))
(define (hash-table-values table) (list-of (%values table)))
(define (hash-table->alist table) (list-of (cons (%keys table) (%values table))))
(define (hash-table-walk table visit) (either (visit (%keys table) (%values table)) (if #f #f)))
(define (hash-table-fold table combine seed) (set! seed (combine (%keys table) (%values table) seed)) seed)
(define (hash-table-copy table . mutable?) (%copied-table table))
(define (hash-table-merge! table other) (%put! table (%keys other) (%values other)) table)
