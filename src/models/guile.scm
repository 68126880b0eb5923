;; What Guile has without an import, apart from strings, sets of characters and the operating system.
;; Reflection on modules, evaluation and foreign code are left out, and so are unknown code.

;; Numbers

(returning 0
  1+ 1- acosh asinh atanh cosh sinh tanh log10 inf nan ash round-ash bit-extract integer-expt integer-length logand
  logcount logior lognot logxor modulo-expt ceiling-quotient ceiling-remainder centered-quotient centered-remainder
  euclidean-quotient euclidean-remainder round-quotient round-remainder random random:exp random:normal random:uniform
  hash hashq hashv symbol-hash object-address get-internal-real-time get-internal-run-time current-time gc-run-time
  string-bytes-per-char string-utf8-length frame-address frame-instruction-pointer frame-return-address
  frame-stack-pointer frame-dynamic-link stack-length)

(returning (values 0 0) ceiling/ centered/ euclidean/ round/)
(returning (some-atom) copy-random-state datum->random-state seed->random-state random-state-from-platform)
(returning (some-datum) random-state->datum gc-stats)
(returning (if #f #f) random:hollow-sphere! random:normal-vector! random:solid-sphere!)

(define-alike
  (most-positive-fixnum most-negative-fixnum internal-time-units-per-second regexp/basic regexp/extended regexp/icase
   regexp/newline regexp/notbol regexp/noteol vtable-index-layout vtable-index-printer vtable-offset-user)
  0)

(define-alike (*random-state* char-set:designated) #:atom)
(define the-eof-object #!eof)
(define standard-vtable-fields "")

;; Predicates

(returning #f
  inf? logbit? logtest char-is-both? keyword? nil? unspecified? self-evaluating? symbol-interned? thunk? ->bool
  hash-table? weak-key-hash-table? weak-value-hash-table? doubly-weak-hash-table? fluid? fluid-bound?
  fluid-thread-local? parameter? dynamic-state? variable? variable-bound? hook? hook-empty? struct? struct-vtable?
  record? record-type? record-type-extensible? record-type-opaque? record-type-has-parent? exception? exception-type?
  procedure-with-setter? regexp? array? typed-array? array-equal? array-in-bounds? module? macro? stack? frame?
  supports-source-properties? provided? defined? batch-mode?)

;; Symbols, keywords and strings

(returning 'symbol
  make-symbol symbol list->symbol string-ci->symbol keyword->symbol char-general-category struct-layout
  make-struct-layout array-type)

(returning (some-atom) symbol->keyword keyword-like-symbol->keyword make-regexp)
(returning (lambda (symbol) 'symbol) symbol-prefix-proc)
(returning #\a char-titlecase)
(returning (either (vector "" (cons 0 0)) #f) regexp-exec)
(returning (either "" (if #f #f)) format simple-format)
(returning (if #f #f) substring-fill! substring-move! gc gc-enable gc-disable provide cond-expand-provide
  ensure-batch-mode!)

(returning ""
  string-capitalize string-capitalize! string-normalize-nfc string-normalize-nfd string-normalize-nfkc
  string-normalize-nfkd substring/copy substring/read-only version effective-version major-version minor-version
  micro-version gettext ngettext)

(same-as srfi-13 (string-rindex string-index) (string-any-c-code string-any) (string-every-c-code string-every))
(define (string-split text criterion) (criterion #\a) (list-of ""))
(define* (object->string object #:optional print) (if print (print object (some-port))) "")

;; Lists

(same-as srfi-1
  cons* append! filter filter! iota last-pair map-in-order (list-head take) (list-cdr-ref drop) (acons alist-cons)
  (and-map every) (or-map any))

(same-as older reverse!)
(same-as rnrs make-variable-transformer)

(define-alike (delete delq delv) (lambda (item list) (%sublist list)))
(define-alike (delete! delq! delv! delete1! delq1! delv1!) (lambda (item list) (%relinked list)))
(define (list-cdr-set! list index tail) (set-cdr! (tail-of list) tail) tail)
(define (list-index list item) (either 0 #f))
(define (cons-source original head tail) (cons head tail))
(define (kw-arg-ref arguments keyword) (either (element-of arguments) #f))

(define (copy-tree tree)
  (set! tree (either (car tree) (cdr tree) (%item tree) (cons tree tree) (vector tree)))
  tree)

(define-alike (assq-ref assv-ref assoc-ref) (lambda (list key) (either (cdr (element-of list)) #f)))
(define-alike (sloppy-assq sloppy-assv sloppy-assoc) (lambda (key list) (either (element-of list) #f)))
(define-alike (assq-remove! assv-remove! assoc-remove!) (lambda (list key) (%relinked list)))

(define-alike (assq-set! assv-set! assoc-set!)
  (lambda (list key value) (set-cdr! (element-of list) value) (either list (acons key value list))))

;; Sorting

(same-as srfi-95
  sorted? merge merge! sort sort! (stable-sort sort) (stable-sort! sort!) (sort-list sort) (sort-list! sort!))

(define (restricted-vector-sort! vector less? start end) (sorted? vector less?) (if #f #f))

;; Vectors and arrays. An array is a vector, and one of numbers or bits holds only atoms.

(define-alike (vector-move-left! vector-move-right!) (lambda (from start end to at) (%set-item! to (%item from))))

(define (%%array filler) (vector filler (some-atom)))
(define (%%array-item array) (either (%item array) (some-atom)))
(define (%%nested list) (set! list (element-of list)) list)

(define (make-array filler . bounds) (%%array filler))
(define (make-typed-array type filler . bounds) (%%array filler))
(define* (make-generalized-vector type length #:optional (filler (either))) (%%array filler))
(define (list->array rank list) (%%array (%%nested list)))
(define (list->typed-array type rank list) (%%array (%%nested list)))
(define (array-ref array . indices) (%%array-item array))
(define (array-cell-ref array . indices) (either array (%%array-item array)))
(define-alike (array-set! array-fill!) (lambda (array value . indices) (%set-item! array value)))
(define (array-cell-set! array value . indices) (%set-item! array (either value (%item value))) array)
(define-alike (array-copy! array-copy-in-order!) (lambda (from to) (%set-item! to (%item from))))
(define (array-index-map! array make) (%set-item! array (apply make (list-of 0))))
(define (make-shared-array array locate . bounds) (apply locate (list-of 0)) array)
(define (array-contents array . strict?) (either array #f))
(%returning-first array-slice transpose-array shared-array-root)

(define (array->list array)
  (let ((part (%%array-item array))) (set! part (list-of part)) part))

(define (%%across-arrays procedure . arrays) (apply procedure (list-of (%%array-item (element-of arrays)))))
(define (array-for-each visit . arrays) (apply %%across-arrays visit arrays) (if #f #f))

(define-alike (array-map! array-map-in-order!)
  (lambda (to make . arrays) (%set-item! to (apply %%across-arrays make arrays))))

(define-alike (array-slice-for-each array-slice-for-each-in-order)
  (lambda (rank visit . arrays) (apply visit arrays) (if #f #f)))

(returning 0 array-length array-rank array-type-code shared-array-offset)
(returning (list-of 0 (list-of 0)) array-dimensions array-shape shared-array-increments)

(returning #vu8()
  make-u8vector make-s8vector make-u16vector make-s16vector make-u32vector make-s32vector make-u64vector make-s64vector
  make-f32vector make-f64vector u8vector s8vector u16vector s16vector u32vector s32vector u64vector s64vector f32vector
  f64vector list->u8vector list->s8vector list->u16vector list->s16vector list->u32vector list->s32vector
  list->u64vector list->s64vector list->f32vector list->f64vector)

(returning 0
  u8vector-ref s8vector-ref u16vector-ref s16vector-ref u32vector-ref s32vector-ref u64vector-ref s64vector-ref
  f32vector-ref f64vector-ref u8vector-length s8vector-length u16vector-length s16vector-length u32vector-length
  s32vector-length u64vector-length s64vector-length f32vector-length f64vector-length bitvector-length bitvector-count
  bitvector-count-bits bit-count bit-count*)

(returning (list-of 0)
  u8vector->list s8vector->list u16vector->list s16vector->list u32vector->list s32vector->list u64vector->list
  s64vector->list f32vector->list f64vector->list)

(returning (if #f #f)
  u8vector-set! s8vector-set! u16vector-set! s16vector-set! u32vector-set! s32vector-set! u64vector-set! s64vector-set!
  f32vector-set! f64vector-set! bitvector-set! bitvector-set-bit! bitvector-clear-bit! bitvector-set-bits!
  bitvector-clear-bits! bitvector-set-all-bits! bitvector-clear-all-bits! bitvector-flip-all-bits! bitvector-fill!
  bit-set*! bit-invert!)

(returning #f
  u8vector? s8vector? u16vector? s16vector? u32vector? s32vector? u64vector? s64vector? f32vector? f64vector? bitvector?
  bitvector-ref bitvector-bit-set? bitvector-bit-clear?)

(returning (some-atom) bitvector make-bitvector list->bitvector bitvector-copy)
(returning (either 0 #f) bitvector-position bit-position)
(returning (list-of #f) bitvector->list)

;; Hash tables

(returning (%table) make-hash-table make-weak-key-hash-table make-weak-value-hash-table make-doubly-weak-hash-table)
(returning (if #f #f) hash-clear!)

(define-alike (hash-ref hashq-ref hashv-ref)
  (lambda* (table key #:optional default) (either (%values table) default)))

(define-alike (hash-set! hashq-set! hashv-set!) (lambda (table key value) (%put! table key value) value))

(define-alike (hash-get-handle hashq-get-handle hashv-get-handle hash-remove! hashq-remove! hashv-remove!)
  (lambda (table key) (either (%handle table) #f)))

(define-alike (hash-create-handle! hashq-create-handle! hashv-create-handle!)
  (lambda (table key default) (%put! table key default) (%handle table)))

(define (hash-fold combine seed table) (set! seed (combine (%keys table) (%values table) seed)) seed)
(define (hash-map->list make table) (list-of (make (%keys table) (%values table))))
(define (hash-for-each visit table) (visit (%keys table) (%values table)) (if #f #f))
(define (hash-count test table) (test (%keys table) (%values table)) 0)
(define (hash-for-each-handle visit table) (visit (%handle table)) (if #f #f))

;; The caller's own procedure finds the entry in a bucket.
(define (%%entry hash find table key)
  (hash (either key (%keys table)) 0)
  (either (%handle table) (find key (list-of (%handle table)))))

(define* (hashx-ref hash find table key #:optional default) (either (cdr (%%entry hash find table key)) default))
(define-alike (hashx-get-handle hashx-remove!) (lambda (hash find table key) (either (%%entry hash find table key) #f)))
(define (hashx-create-handle! hash find table key default) (%put! table key default) (%%entry hash find table key))
(define (hashx-set! hash find table key value) (set-cdr! (hashx-create-handle! hash find table key value) value) value)

;; Properties

(define (%%property) (either (%values %properties) (some-atom)))
(define (%%property-list) (list-of (%handle %properties)))

(define-alike (object-property procedure-property source-property symbol-property)
  (lambda (object key) (either (%%property) (list-of 0 #f))))

(define-alike (set-object-property! set-procedure-property! set-source-property! set-symbol-property!)
  (lambda (object key value) (%put! %properties key value) (either value (%%property-list) (if #f #f))))

(returning (%%property-list) object-properties procedure-properties source-properties)
(returning (%%property) procedure-name procedure-documentation symbol-fref struct-vtable-name)
(returning (either (%%property) (%%property-list)) symbol-pref)
(returning (either (%%property) (some-datum)) procedure-source)
(returning (either (list 0 0 #f) #f) procedure-minimum-arity)
(returning (if #f #f) set-procedure-minimum-arity! symbol-property-remove! set-struct-vtable-name!)
(returning (either (list-of (cons 'symbol (some-atom))) #f) syntax-source)

(define-alike (set-object-properties! set-procedure-properties! set-source-properties! symbol-pset! symbol-fset!)
  (lambda (object entries)
    (%put! %properties (car (element-of entries)) (either entries (cdr (element-of entries))))
    (either entries (if #f #f))))

;; Procedures. One with a setter is the procedure together with a record.

(define-record-type procedure-with-setter (%%with-setter setter) #f (setter setter))

(define (make-procedure-with-setter get set) (either get (%%with-setter set)))
(define (procedure applicable) applicable)

(define (make-object-property)
  (let ((value #f))
    (make-procedure-with-setter (lambda (object) value) (lambda (object new) (set! value new) new))))

(define (identity value) value)
(define (const . results) (lambda ignored (apply values results)))
(define (negate test) (lambda arguments (apply test arguments) #f))
(define (and=> value use) (either (use value) #f))
(define (noop . arguments) (either (car arguments) #f))
(define-alike (peek pk) (lambda arguments (element-of arguments)))
(define (warn . arguments) (element-of arguments))

(define compose
  (case-lambda
    ((only) only)
    ((outer inner) (%%compose outer inner))
    ((outer middle inner) (%%compose outer (%%compose middle inner)))
    (all
     (lambda arguments
       (let ((result (apply (element-of all) arguments)))
         (set! result (call-with-values (lambda () (either result)) (element-of all)))
         result)))))

(define (%%compose outer inner) (lambda arguments (call-with-values (lambda () (apply inner arguments)) outer)))

;; Variables, fluids and parameters

(same-as srfi-111 (make-variable box) (variable-ref unbox) (variable-set! set-box!))
(returning (%box (either)) make-undefined-variable)
(returning (if #f #f) variable-unset! fluid-unset!)

(define-record-type fluid (%%fluid value) #f (value fluid-ref fluid-set!))

(define-alike (make-fluid make-thread-local-fluid) (lambda* (#:optional value) (%%fluid value)))
(define (make-unbound-fluid) (%%fluid (either)))
(define (fluid-ref* fluid depth) (fluid-ref fluid))
(define (with-fluid* fluid value thunk) (fluid-set! fluid value) (thunk))

(define (with-fluids* fluids values thunk)
  (fluid-set! (car fluids) (car values))
  (fluid-set! (cadr fluids) (cadr values))
  (fluid-set! (caddr fluids) (caddr values))
  (fluid-set! (element-of (cdddr fluids)) (element-of (cdddr values)))
  (thunk))

(define-alike (%default-port-encoding %default-port-conversion-strategy %file-port-name-canonicalization read-eval?)
  (%%fluid (some-atom)))

(define* (fluid->parameter fluid #:optional convert)
  (let ((parameter (if convert (make-parameter (either) convert) (make-parameter (either)))))
    (fluid-set! fluid (parameter))
    (either parameter (lambda setting (fluid-ref fluid)))))

(define (parameter-fluid parameter)
  (let ((fluid (%%fluid (parameter)))) (parameter (fluid-ref fluid)) fluid))

(define (parameter-converter parameter) (lambda (value) (parameter value)))
(define (make-mutable-parameter . arguments) (apply make-parameter arguments))
(returning (some-atom) current-dynamic-state set-current-dynamic-state)
(define (with-dynamic-state state thunk) (thunk))

;; Hooks

(define-record-type hook (%%hook) #f (procedure %%procedures %%add-procedure!))

(returning (%%hook) make-hook)
(returning (if #f #f) remove-hook! reset-hook!)
(define (add-hook! hook procedure . at-end?) (%%add-procedure! hook procedure))
(define (hook->list hook) (list-of (%%procedures hook)))
(define (run-hook hook . arguments) (apply (%%procedures hook) arguments) (if #f #f))
(define (make-guardian) (%guardian))

;; Structs and records. A vtable is a struct too, and one of its fields is the printer of its structs.

(define (%%vtable vtable content)
  (let* ((type (%new-type #f)) (struct (%make-record vtable content)))
    ((%field struct) (%type-instances type) (some-port))
    (either type struct)))

(define %expanded-vtables (vector (%%vtable #f #f)))
(define* (make-vtable fields #:optional print) (%%vtable #f print))

(define-alike (make-struct/no-tail make-struct/simple)
  (lambda (vtable . fields) (%make-record vtable (either (element-of fields) #f))))

(define (allocate-struct vtable size) (%make-record vtable #f))
(define (struct-ref struct index) (either (%record-ref struct) (%error-part struct) (some-atom)))
(define (struct-set! struct index value) (%record-set! struct value) value)
(returning 0 struct-ref/unboxed struct-set!/unboxed)
(define-alike (struct-vtable record-type-descriptor) (lambda (struct) (either (%type-of-record struct) (some-atom))))

(define* (make-record-type name fields #:optional print #:key parent uid #:allow-other-keys)
  (either (%%vtable #f print) (%new-type parent) (%types-with-uid uid)))

(define-alike (record-constructor record-type-constructor)
  (lambda (type . names) (lambda fields (%make-record type (either (element-of fields) #f)))))

(same-as rnrs record-predicate record-accessor (record-modifier record-mutator) record-type-parent)
(define (record-type-parents type) (vector (%lineage type)))
(returning (either 'symbol #f) record-type-name record-type-uid)
(returning (list-of 'symbol) record-type-fields)
(returning 0 record-type-mutable-fields)

;; Exceptions. Whatever is raised can be caught by key too.

(same-as rnrs
  (&exception &condition) &error (&programming-error &violation) &non-continuable (&compound-exception &condition)
  (&exception-with-kind-and-args &condition) (&quit-exception &condition) (make-exception condition)
  (simple-exceptions simple-conditions) (exception-predicate condition-predicate) (exception-accessor condition-accessor))

(define (make-exception-type name parent fields) (%condition-type parent))

(define* (raise-exception object #:key continuable?)
  (if continuable? (raise-continuable object) (raise object)))

(define (scm-error key origin message arguments data) (throw key origin message arguments data))
(define (quit . arguments) (apply throw 'quit arguments))

(define (make-exception-from-throw key arguments)
  (%error-object (element-of arguments) (either arguments (element-of arguments)) (cons key arguments)))

;; What `catch` makes of an exception: what was thrown, the parts of an error, or the object itself.
(define (%%as-thrown exception)
  (let ((irritants (onto (error-object-message exception) (error-object-irritants exception))))
    (either (%thrown exception) (list 'key (some-atom) "" irritants (either irritants (list-of 0)))
            (list '%exception exception))))

(define (exception-kind exception) (car (%%as-thrown exception)))
(define (exception-args exception) (cdr (%%as-thrown exception)))

(define* (catch key thunk handle #:optional before)
  (let ((thrown (%%as-thrown (%raised))))
    (if before (apply before thrown))
    (either (thunk) (apply handle thrown))))

(define (with-throw-handler key thunk handle) (apply handle (%%as-thrown (%raised))) (thunk))

(define (set-exception-printer! key print)
  (print (some-port) key (exception-args (%raised)) (lambda () (if #f #f)))
  (if #f #f))

(returning (either 0 #f) system-error-errno)
(returning (if #f #f) print-exception display-error backtrace display-backtrace issue-deprecation-warning)

;; Prompts. A tag may be any object, so all of them are one.

(define %%aborted (%box (either)))
(define %%resumed (%box (either)))

(define (make-prompt-tag . stem) (list (element-of stem) ""))
(define default-prompt-tag (make-parameter (list "")))
(define (abort-to-prompt* tag arguments) (%set-content! %%aborted arguments) (%content %%resumed))
(define (abort-to-prompt tag . arguments) (abort-to-prompt* tag arguments))

(define (call-with-prompt tag thunk handle)
  (let* ((result (thunk))
         (resume (lambda results (%set-content! %%resumed (apply values results)) result)))
    (either result (apply handle resume (%content %%aborted)))))

(define-alike (call-with-blocked-asyncs call-with-unblocked-asyncs) (lambda (thunk) (thunk)))
(define (with-continuation-barrier thunk) (either (thunk) #f))
(define (system-async-mark thunk . thread) (thunk) (if #f #f))

;; Guile's own promises are made from a thunk.
(define (make-promise thunk) (delay (thunk)))

;; Ports

(returning (some-port) current-load-port open-file open-io-file %make-void-port set-current-input-port
  set-current-output-port set-current-error-port)

(define current-language (make-parameter 'scheme))
(define current-warning-port (make-parameter (some-port)))
(returning 0 port-line port-column seek ftell file-position file-set-position)
(returning #f port-closed? file-port?)
(returning (either "" #f) drain-input port-encoding port-mode file-encoding)
(returning 'symbol port-conversion-strategy)
(returning (some-datum) read-syntax primitive-read read-options read-enable read-disable print-options print-enable
  print-disable debug-options debug-enable debug-disable)

(returning (if #f #f)
  force-output flush-all-ports setvbuf set-port-line! set-port-column! set-port-encoding! set-port-conversion-strategy!
  truncate-file)

(%returning-first unread-char unread-string)
(define (port-filename port) (%%property))
(define (set-port-filename! port name) (%add-value! %properties name))
(define (port-for-each visit) (visit (some-port)) (if #f #f))
(define (call-with-input-string text use) (use (some-port)))
(define (call-with-output-string use) (use (some-port)) "")
(define-alike (with-output-to-string with-error-to-string) (lambda (thunk) (thunk) ""))

(define-alike (with-input-from-port with-output-to-port with-error-to-port with-input-from-string with-error-to-file)
  (lambda (source thunk . options) (thunk)))

(define (make-soft-port procedures modes)
  (let ((procedure (%item procedures))) (procedure) (procedure (either #\a "")) (some-port)))
