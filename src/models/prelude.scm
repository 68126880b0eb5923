;; What all the files of models share. A model says which values go where, and nothing about order or tests.
;; So an assignment stands for a loop: a variable holds all that it is ever given.

;; Procedures that keep, call and return none of their arguments.
(define-syntax-rule (returning value name ...) (define-alike (name ...) (lambda ignored value)))

;; Procedures that return one argument, or its like.
(define-syntax-rule (%returning-first name ...) (define-alike (name ...) (lambda (first . others) first)))

;; Lists

;; Some of the elements. The result may share a tail with the list.
(define (%sublist list) (either (onto (element-of list) (tail-of list)) '()))

;; The same pairs, in another order.
(define (%relinked list)
  (let ((pairs (either (tail-of list) '())))
    (set-cdr! pairs pairs)
    pairs))

;; The same again, where elements may move from pair to pair too.
(define (%shuffled list)
  (set-car! (tail-of list) (element-of list))
  (%relinked list))

(define (%across procedure . lists) (element-of (apply map procedure lists)))

;; Compares two things, in either order.
(define (%compare same? a b) (if same? (either (same? a b) (same? b a))))

;; Vectors

(define (%item vector) (vector-ref vector 0))
(define (%set-item! vector item) (vector-set! vector 0 item))
(define (%member-of sequence) (either (element-of sequence) (%item sequence)))

;; Tables. `probe` has each key that is asked for.

(define-record-type table (%new-table key value) #f
  (key %keys %add-key!) (value %values %add-value!) (probe %probes %add-probe!)
  (equivalence %equivalence %set-equivalence!) (hash %hash %set-hash!))

(define (%table) (%new-table (either) (either)))

(define (%table-with equivalence hash)
  (let* ((table (%table)) (key (either (%keys table) (%probes table))))
    (%set-equivalence! table equivalence)
    (%set-hash! table hash)
    (if equivalence (equivalence key key))
    (if hash (either (hash key) (hash key 0)))
    table))

(define (%copied-table table)
  (let ((copy (%table-with (%equivalence table) (%hash table))))
    (%put! copy (%keys table) (%values table))
    copy))

(define (%put! table key value) (%add-key! table key) (%add-value! table value))
(define (%get table key) (%add-probe! table key) (%values table))

;; A pair through which an entry can be changed.
(define (%handle table)
  (let ((pair (cons (%keys table) (%values table))))
    (%put! table (car pair) (cdr pair))
    pair))

;; The table's own hash function or equivalence, or one of the system's.
(define (%function-or-default function) (either function (lambda keys (either 0 #f))))

;; Boxes, and whatever else holds one value

(define-record-type box (%box content) #f (content %content %set-content!))

;; Exceptions

(define (%raised) (guard (object (#t object)) (either)))
(define (%raise-error message irritants) (raise (%error-object message irritants (either))))

;; What an accessor may find in a condition that the system or `error` has made.
(define (%error-part condition)
  (either (error-object-message condition) (error-object-irritants condition) (tail-of (%thrown condition))))

;; Records whose types are values. Such a record has one field for all, and is one value for each of its ancestors.

(define-record-type record-type (%new-type parent) #f
  (parent %type-parent) (instance %type-instances %add-instance!) (part %type-parts %add-part!)
  (relay %relay %set-relay!))

(define-record-type record (%new-record type field) #f (type %record-type) (field %field %set-field!))

(define (%parent-of type) (either (%type-parent type) (%type-of type)))
(define (%lineage type) (set! type (%parent-of type)) type)
(define (%all-instances type) (either (%type-instances type) (%instances type)))
(define (%type-of-record record) (either (%record-type record) (%type-of record)))
(define (%record-ref record) (either (%field record) (%any-field record)))
(define (%record-set! record value) (%set-field! record value) (%set-any-field! record value))

;; The value, if there is any such type.
(define (%if-type type value) (%set-relay! type value) (either (%relay type) (%relayed type value)))

(define (%make-record type content)
  (let* ((types (%lineage type))
         (record (either (%new-record type content) (%instantiate types content) (%type-parts types))))
    (%add-instance! types record)
    record))

;; A type whose records are error objects too.
(define (%condition-type parent)
  (let* ((type (%new-type parent)) (content (%field (%type-instances type))))
    (%add-part! type (%error-object content content (either)))
    type))

;; Property lists and the like, which are one table for all objects.
(define %properties (%table))

(define (%guardian)
  (let ((guarded (either)))
    (case-lambda
      (() (either guarded #f))
      ((object . representative) (set! guarded (either object (element-of representative)))))))

;; Threads share what is attached to them, since any may be the current one.
(define-record-type thread (%thread result) #f (result %result %set-result!))
(define %attached-to-threads (%box (either)))
