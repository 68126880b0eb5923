;; SRFI 125: hash tables. It takes the older arguments of SRFI 69 too.

(same-as srfi-69
  hash-table? hash-table-size hash string-hash string-ci-hash hash-by-identity hash-table-equivalence-function
  hash-table-hash-function hash-table-ref hash-table-ref/default hash-table-exists? hash-table-update!
  hash-table-update!/default hash-table-keys hash-table-values hash-table->alist hash-table-copy hash-table-merge!
  (hash-table-contains? hash-table-exists?) (hash-table-union! hash-table-merge!))

(same-as srfi-128 (%%equality comparator-equality-predicate) (%%hash comparator-hash-function)
         (%%test comparator-type-test-predicate))

;; The R6RS version has these under other names.
(same-as srfi-69
  (deprecated:hash hash) (deprecated:string-hash string-hash) (deprecated:string-ci-hash string-ci-hash)
  (deprecated:hash-by-identity hash-by-identity) (deprecated:hash-table-exists? hash-table-exists?)
  (deprecated:hash-table-equivalence-function hash-table-equivalence-function)
  (deprecated:hash-table-hash-function hash-table-hash-function) (deprecated:hash-table-merge! hash-table-merge!))

(returning #f hash-table-empty? hash-table-mutable?)
(returning (if #f #f) hash-table-clear!)

(define* (make-hash-table comparator #:optional hash . options)
  (let ((table (%table-with (either comparator (%%equality comparator)) (either hash (%%hash comparator)))))
    ((%%test comparator) (either (%keys table) (%probes table)))
    table))

(define hash-table-set!
  (case-lambda
    ((table key value) (%put! table key value))
    ((table . entries) (%put! table (element-of entries) (element-of entries)))))

(define (hash-table comparator . entries)
  (let ((table (make-hash-table comparator))) (apply hash-table-set! table entries) table))

(define (hash-table-unfold done? make next seed . arguments)
  (let ((table (apply make-hash-table arguments)))
    (done? seed)
    (set! seed (next seed))
    (call-with-values (lambda () (make seed)) (lambda (key value) (%put! table key value)))
    table))

(define (alist->hash-table entries . arguments)
  (let ((table (apply make-hash-table arguments)) (entry (element-of entries)))
    (%put! table (car entry) (cdr entry))
    table))

(define (hash-table=? of-values a b)
  (%compare (either of-values (%%equality of-values)) (%get a (%keys b)) (%get b (%keys a)))
  #f)

(define (hash-table-delete! table . keys) (%get table (element-of keys)) 0)
(define (hash-table-intern! table key fail) (%put! table key (fail)) (%values table))
(define (hash-table-pop! table) (values (%keys table) (%values table)))
(define (hash-table-entries table) (values (list-of (%keys table)) (list-of (%values table))))
(define (%%visit procedure table) (procedure (%keys table) (%values table)))
(define (hash-table-find test table fail) (either (%%visit test table) (fail)))
(define (hash-table-count test table) (%%visit test table) 0)
(define (hash-table-prune! test table) (%%visit test table) (if #f #f))
(define (hash-table-map->list make table) (list-of (%%visit make table)))
(define (hash-table-map! make table) (%add-value! table (%%visit make table)))
(define (hash-table-empty-copy table) (%table-with (%equivalence table) (%hash table)))

(define (hash-table-map make table)
  (let ((copy (hash-table-empty-copy table))) (%put! copy (%keys table) (make (%values table))) copy))

(define-alike (hash-table-for-each hash-table-walk deprecated:hash-table-walk)
  (lambda (a b) (either (%%visit a b) (%%visit b a) (if #f #f))))

(define (hash-table-fold a b c)
  (let ((new b) (old c))
    (set! new (a (%keys c) (%values c) new))
    (set! old (b (%keys a) (%values a) old))
    (either new old)))

(define-alike (hash-table-intersection! hash-table-difference!)
  (lambda (table other) (%get other (%keys table)) (%get table (%keys other)) table))

(define (hash-table-xor! table other) (%get other (%keys table)) (hash-table-merge! table other))
