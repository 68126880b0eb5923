;;; The procedural interfaces to records, of R6RS and of Guile, and enumerations.

(define (record-type-name type) (car (%type-parts type)))
(define (record-type-parent type) (cadr (%type-parts type)))
(define (record-type-fields type) (cddr (%type-parts type)))
(define (%inherited type) (length (or (and=> (record-type-parent type) record-type-fields) '())))
(define (record-type-field-names type) (list->vector (drop (record-type-fields type) (%inherited type))))

(define (record-rtd record) (car (%record-parts record)))
(define (record-type-descriptor record) (record-rtd record))
(define struct-vtable record-rtd)
(define (struct? object) (and (%record-parts object) #t))
(define (record? object . type) (if (pair? type) (and (%instance object (car type)) #t) (struct? object)))
(define (record-predicate type) (lambda (object) (and (%instance object type) #t)))
(define make-struct/simple %record)
(define make-struct/no-tail %record)

;; A field is a name, or a list that ends in one.
(define (%field-names fields) (map (lambda (field) (if (pair? field) (last field) field)) fields))

(define %types-by-uid (make-eq-hashtable))
(define %type-details (make-eq-hashtable))

(define (make-record-type-descriptor name parent uid sealed? opaque? fields)
  (let ((type (%make-type name parent (%field-names (vector->list fields)))))
    ;; Code that holds the type will make it again at each place, so there it needs a uid.
    (hashtable-set! %type-details type (list (or uid (gensym)) sealed? opaque? fields))
    (if uid (cdr (hashtable-cell %types-by-uid uid type)) type)))

;; Chez's may have the parent first, and Guile's has it after a keyword.
(define (make-record-type name . more)
  (let* ((arguments (if (record-type? name) more (cons name more)))
         (parent (if (record-type? name) name (and=> (memq (symbol->keyword 'parent) more) cadr))))
    (%make-type (if (string? (car arguments)) (string->symbol (car arguments)) (car arguments))
                parent
                (%field-names (cadr arguments)))))

;; R6RS counts among the type's own fields, and Guile goes by name.
(define (%field-index type field)
  (cond ((not (symbol? field)) (+ (%inherited type) field))
        ((list-index (lambda (name) (eq? name field)) (record-type-fields type)))
        (else (error "no such field" field))))

(define (%expect record type)
  (or (%instance record type) (assertion-violation #f "not a record of the type" record type)))

(define (record-accessor type field)
  (let ((index (%field-index type field)))
    (lambda (record) (struct-ref (%expect record type) index))))

(define (record-mutator type field)
  (let ((index (%field-index type field)))
    (lambda (record value) (struct-set! (%expect record type) index value))))

(define record-modifier record-mutator)

(define %descriptor (%make-type 'record-constructor-descriptor #f '(type parent protocol)))
(define (make-record-constructor-descriptor type parent protocol) (%record %descriptor type parent protocol))

;; The constructor that a descriptor's protocol makes. `finish` is given the values of all its type's fields.
(define (%constructor descriptor finish)
  (let* ((type (struct-ref descriptor 0))
         (parent (and=> (record-type-parent type)
                        (lambda (parent) (or (struct-ref descriptor 1) (%record %descriptor parent #f #f)))))
         (protocol (struct-ref descriptor 2))
         (own-count (- (length (record-type-fields type)) (%inherited type))))
    (define (with-parent . arguments)
      (lambda own
        (apply (%constructor parent (lambda inherited (apply finish (append inherited own)))) arguments)))
    (cond (protocol (protocol (if parent with-parent finish)))
          (parent (lambda all
                    (apply (apply with-parent (drop-right all own-count)) (take-right all own-count))))
          (else finish))))

(define (record-constructor source . names)
  (cond ((not (record-type? source)) (%constructor source (record-constructor (struct-ref source 0))))
        ((pair? names)
         (lambda given
           (let ((entries (map cons (car names) given)))
             (apply %record source
                    (map (lambda (name) (assq-ref entries name)) (record-type-fields source))))))
        (else
         (let ((size (length (record-type-fields source))))
           (lambda fields
             (unless (= (length fields) size) (assertion-violation #f "wrong number of fields" source fields))
             (apply %record source fields))))))

;; Code that gives a descriptor at run time, or #f. The expander looks up a type that `define-record-type` made.
(define (%as-code value)
  (define (quoted datum) (list 'quote datum))
  (cond ((not value) ''#f)
        ((and (record-type? value) (hashtable-ref %type-details value #f))
         => (lambda (details)
              `(make-record-type-descriptor ',(record-type-name value) ,(%as-code (record-type-parent value))
                                            ,@(map quoted details))))
        ((record-type? value) `(%declared-type ,(record-type-name value)))
        ((and (%instance value %descriptor) (not (struct-ref value 2)))
         (let ((parent (%as-code (struct-ref value 1))))
           (and parent `(make-record-constructor-descriptor ,(%as-code (struct-ref value 0)) ,parent #f))))
        (else #f)))

;;; Enumerations

(define %enum-set (%make-type 'enum-set #f '(universe members)))
(define (%universe set) (struct-ref set 0))
(define (%subset set test) (%record %enum-set (%universe set) (filter test (%universe set))))
(define (%member-of set) (lambda (name) (enum-set-member? name set)))

(define (make-enumeration names)
  (let ((names (delete-duplicates names eq?))) (%record %enum-set names names)))
(define enum-set? (record-predicate %enum-set))
(define (enum-set->list set) (struct-ref set 1))
(define (enum-set-member? name set) (and (memq name (enum-set->list set)) #t))
(define (enum-set-universe set) (%subset set values))
(define (enum-set-indexer set) (lambda (name) (list-index (%universe set) name)))
(define (enum-set-complement set) (%subset set (negate (%member-of set))))
(define (enum-set-projection set onto) (%subset onto (%member-of set)))
(define (enum-set-union a b)
  (%subset a (lambda (name) (or (enum-set-member? name a) (enum-set-member? name b)))))
(define (enum-set-intersection a b) (enum-set-difference a (enum-set-complement b)))
(define (enum-set-difference a b) (enum-set-complement (enum-set-union (enum-set-complement a) b)))
(define (enum-set=? a b) (and (enum-set-subset? a b) (enum-set-subset? b a)))

(define (enum-set-subset? a b)
  (and (lset<= eq? (%universe a) (%universe b)) (lset<= eq? (enum-set->list a) (enum-set->list b))))

(define (enum-set-constructor set)
  (lambda (names)
    (unless (lset<= eq? names (%universe set)) (assertion-violation #f "not in the enumeration" names))
    (%subset set (lambda (name) (memq name names)))))
