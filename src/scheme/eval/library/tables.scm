;;; Hash tables, under the names of R6RS, Chez, Guile and SRFI 69, and the properties that they hold.
;;;
;;; A bucket is a list of handles, each a pair of a key and a value. In Guile the procedure says how keys are
;;; compared, and elsewhere the table does.

(define %table (%make-type 'hashtable #f '(buckets size hash same?)))
(define (%make-table hash same?) (%record %table (make-vector 8 '()) 0 hash same?))
(define (%buckets table) (struct-ref table 0))
(define (%handles table) (concatenate (vector->list (%buckets table))))
(define (%bucket-index table key)
  (remainder (abs ((struct-ref table 2) key)) (vector-length (%buckets table))))

(define (%handle table key)
  (let ((bucket (vector-ref (%buckets table) (%bucket-index table key))) (same? (struct-ref table 3)))
    (if (eq? same? eqv?) (assv key bucket) (assoc key bucket same?))))

(define (%link! table handle)
  (let ((index (%bucket-index table (car handle))))
    (vector-set! (%buckets table) index (cons handle (vector-ref (%buckets table) index)))))

(define (hashtable-cell table key default)
  (or (%handle table key)
      (let ((handle (cons key default)) (size (+ (hashtable-size table) 1)))
        (when (> size (* 2 (vector-length (%buckets table))))
          (let ((handles (%handles table)))
            (struct-set! table 0 (make-vector (* 2 size) '()))
            (for-each (lambda (handle) (%link! table handle)) handles)))
        (struct-set! table 1 size)
        (%link! table handle)
        handle)))

;;; R6RS

(define hashtable? (record-predicate %table))
(define (hashtable-size table) (struct-ref table 1))
(define (make-eqv-hashtable . size) (%make-table %eqv-hash eqv?))
(define make-eq-hashtable make-eqv-hashtable)
(define (make-hashtable hash same? . size) (%make-table hash same?))
(define (hashtable-contains? table key) (and (%handle table key) #t))
(define (hashtable-set! table key value) (set-cdr! (hashtable-cell table key value) value))
(define (hashtable-keys table) (list->vector (hash-table-keys table)))
(define (hashtable-values table) (list->vector (hash-table-values table)))
(define (hashtable-entries table) (values (hashtable-keys table) (hashtable-values table)))

(define (hashtable-ref table key default)
  (let ((handle (%handle table key))) (if handle (cdr handle) default)))

(define (hashtable-update! table key update default)
  (hashtable-set! table key (update (hashtable-ref table key default))))

(define (hashtable-delete! table key)
  (let ((handle (%handle table key)) (index (%bucket-index table key)))
    (when handle
      (vector-set! (%buckets table) index (delq handle (vector-ref (%buckets table) index)))
      (struct-set! table 1 (- (hashtable-size table) 1)))))

(define (hashtable-clear! table . size)
  (vector-fill! (%buckets table) '())
  (struct-set! table 1 0))

(define (hashtable-copy table . mutable?)
  (%record %table (vector-map alist-copy (%buckets table))
           (hashtable-size table) (struct-ref table 2) (struct-ref table 3)))

;;; Chez

(define make-weak-eq-hashtable make-eqv-hashtable)
(define (hashtable-cells table) (list->vector (%handles table)))
(define eq-hashtable-ref hashtable-ref)
(define eq-hashtable-set! hashtable-set!)
(define eq-hashtable-contains? hashtable-contains?)
(define eq-hashtable-update! hashtable-update!)
(define eq-hashtable-delete! hashtable-delete!)
(define eq-hashtable-cell hashtable-cell)
(define symbol-hashtable-ref hashtable-ref)
(define symbol-hashtable-set! hashtable-set!)
(define symbol-hashtable-contains? hashtable-contains?)
(define symbol-hashtable-update! hashtable-update!)

;;; SRFI 69

;; Guile's takes a size, and SRFI 69's an equivalence and a hash function.
(define (make-hash-table . options)
  (let* ((options (filter procedure? options)) (same? (%optional options equal?)))
    (%make-table (cond ((= (length options) 2) (cadr options))
                       ((memq same? (list eq? eqv?)) %eqv-hash)
                       ((memq same? (list equal? string=?)) equal-hash)
                       (else (const 0)))
                 same?)))

(define hash-table? hashtable?)
(define hash-table-size hashtable-size)
(define hash-table-set! hashtable-set!)
(define hash-table-ref/default hashtable-ref)
(define hash-table-update!/default hashtable-update!)
(define hash-table-exists? hashtable-contains?)
(define hash-table-contains? hashtable-contains?)
(define hash-table-delete! hashtable-delete!)
(define hash-table-copy hashtable-copy)
(define (hash-table->alist table) (alist-copy (%handles table)))
(define (hash-table-keys table) (map car (%handles table)))
(define (hash-table-values table) (map cdr (%handles table)))
(define (hash-table-walk table procedure) (hash-for-each procedure table))
(define (hash-table-fold table combine seed) (hash-fold combine seed table))

(define (hash-table-ref table key . missing)
  (cond ((%handle table key) => cdr) ((pair? missing) ((car missing))) (else (error "no such key" key))))

(define (hash-table-update! table key update . missing)
  (hashtable-set! table key (update (apply hash-table-ref table key missing))))

;;; Guile

;; A table is meant for one family of procedures, so an empty one can still become a table for `hashq-`.
(define (%by-identity procedure)
  (lambda (table . arguments)
    (when (eqv? (hashtable-size table) 0)
      (struct-set! table 2 %eqv-hash)
      (struct-set! table 3 eqv?))
    (apply procedure table arguments)))

(define make-weak-key-hash-table make-hash-table)
(define make-weak-value-hash-table make-hash-table)
(define make-doubly-weak-hash-table make-hash-table)
(define (hash key size) (remainder (equal-hash key) size))
(define (hashq key size) (remainder (%eqv-hash key) size))
(define hashv hashq)
(define (hash-ref table key . default) (hashtable-ref table key (%optional default #f)))
(define (hash-set! table key value) (hashtable-set! table key value) value)
(define hash-get-handle %handle)
(define hash-create-handle! hashtable-cell)
(define hash-remove! hashtable-delete!)
(define hash-clear! hashtable-clear!)
(define hashq-ref hash-ref)
(define hashq-set! (%by-identity hash-set!))
(define hashq-get-handle %handle)
(define hashq-create-handle! (%by-identity hashtable-cell))
(define hashq-remove! hashtable-delete!)
(define hashv-ref hashq-ref)
(define hashv-set! hashq-set!)
(define hashv-get-handle %handle)
(define hashv-create-handle! hashq-create-handle!)
(define hashv-remove! hashtable-delete!)

(define (hash-map->list procedure table)
  (map (lambda (handle) (procedure (car handle) (cdr handle))) (%handles table)))

(define (hash-for-each procedure table) (hash-map->list procedure table) (void))
(define (hash-count test table) (count values (hash-map->list test table)))

(define (hash-fold combine seed table)
  (fold (lambda (handle seed) (combine (car handle) (cdr handle) seed)) seed (%handles table)))

;;; Properties

(define (make-object-property)
  (let ((table (make-eq-hashtable)))
    (make-procedure-with-setter (lambda (object) (hashtable-ref table object #f))
                                (lambda (object value) (hash-set! table object value)))))

(define %properties (make-eq-hashtable))
(define (object-properties object) (hashtable-ref %properties object '()))
(define (set-object-properties! object entries) (hashtable-set! %properties object entries))
(define (putprop object key value)
  (set-object-properties! object (assq-set! (object-properties object) key value)))
(define (remprop object key) (set-object-properties! object (assq-remove! (object-properties object) key)))
(define (getprop object key . default) (alist-ref key (object-properties object) eq? (%optional default #f)))
(define (property-list object)
  (append-map (lambda (entry) (list (car entry) (cdr entry))) (object-properties object)))
(define object-property getprop)
(define set-object-property! putprop)
(define symbol-property getprop)
(define set-symbol-property! putprop)
(define procedure-property getprop)
(define set-procedure-property! putprop)
(define get getprop)
(define put! putprop)
