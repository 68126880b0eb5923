;; The procedures of R6RS that R7RS lacks.

;; Numbers

(returning 0
  div mod div0 mod0 bitwise-and bitwise-arithmetic-shift bitwise-arithmetic-shift-left bitwise-arithmetic-shift-right
  bitwise-bit-count bitwise-bit-field bitwise-copy-bit bitwise-copy-bit-field bitwise-first-bit-set bitwise-if
  bitwise-ior bitwise-length bitwise-not bitwise-reverse-bit-field bitwise-rotate-bit-field bitwise-xor
  fixnum-width greatest-fixnum least-fixnum fx* fx+ fx- fxand fxarithmetic-shift fxarithmetic-shift-left
  fxarithmetic-shift-right fxbit-count fxbit-field fxcopy-bit fxcopy-bit-field fxdiv fxdiv0 fxfirst-bit-set fxif fxior
  fxlength fxmax fxmin fxmod fxmod0 fxnot fxreverse-bit-field fxrotate-bit-field fxxor
  fixnum->flonum real->flonum fl* fl+ fl- fl/ flabs flacos flasin flatan flceiling flcos fldenominator fldiv fldiv0
  flexp flexpt flfloor fllog flmax flmin flmod flmod0 flnumerator flround flsin flsqrt fltan fltruncate)

(returning (values 0 0)
  div-and-mod div0-and-mod0 fx*/carry fx+/carry fx-/carry fxdiv-and-mod fxdiv0-and-mod0 fldiv-and-mod fldiv0-and-mod0)

(returning #f
  integer-valued? rational-valued? real-valued? bitwise-bit-set? fixnum? fx<=? fx<? fx=? fx>=? fx>? fxbit-set? fxeven?
  fxnegative? fxodd? fxpositive? fxzero? flonum? fl<=? fl<? fl=? fl>=? fl>? fleven? flfinite? flinfinite? flinteger?
  flnan? flnegative? flodd? flpositive? flzero?)

;; Characters, strings and bytevectors

(returning #f char-title-case? bytevector=?)
(returning #\a char-titlecase)
(returning 'symbol char-general-category native-endianness)
(returning (list-of 0) bytevector->sint-list bytevector->u8-list bytevector->uint-list)
(returning #vu8() sint-list->bytevector u8-list->bytevector uint-list->bytevector string->utf16 string->utf32)

(returning ""
  string-normalize-nfc string-normalize-nfd string-normalize-nfkc string-normalize-nfkd string-titlecase utf16->string
  utf32->string)

(returning 0
  bytevector-ieee-double-native-ref bytevector-ieee-double-ref bytevector-ieee-single-native-ref
  bytevector-ieee-single-ref bytevector-s16-native-ref bytevector-s16-ref bytevector-s32-native-ref bytevector-s32-ref
  bytevector-s64-native-ref bytevector-s64-ref bytevector-s8-ref bytevector-sint-ref bytevector-u16-native-ref
  bytevector-u16-ref bytevector-u32-native-ref bytevector-u32-ref bytevector-u64-native-ref bytevector-u64-ref
  bytevector-uint-ref)

(returning (if #f #f)
  bytevector-fill! bytevector-ieee-double-native-set! bytevector-ieee-double-set! bytevector-ieee-single-native-set!
  bytevector-ieee-single-set! bytevector-s16-native-set! bytevector-s16-set! bytevector-s32-native-set!
  bytevector-s32-set! bytevector-s64-native-set! bytevector-s64-set! bytevector-s8-set! bytevector-sint-set!
  bytevector-u16-native-set! bytevector-u16-set! bytevector-u32-native-set! bytevector-u32-set!
  bytevector-u64-native-set! bytevector-u64-set! bytevector-uint-set!)

;; Lists and sorting

(same-as srfi-1 cons* find filter partition (exists any) (for-all every) (memp find-tail) (remp remove) fold-right)
(same-as srfi-95 (%%sort sort) (%%sort! sort!))

(define-alike (list-sort vector-sort) (lambda (less? sequence) (either (%%sort sequence less?) (%sublist sequence))))
(define (vector-sort! less? vector) (either (%%sort! vector less?) (if #f #f)))


(define-alike (remove remq remv) (lambda (item list) (%sublist list)))
(define (assp test list) (test (car (element-of list))) (either (element-of list) #f))

(define fold-left
  (case-lambda
    ((combine seed a) (set! seed (combine seed (element-of a))) seed)
    ((combine seed a b) (set! seed (combine seed (element-of a) (element-of b))) seed)
    ((combine seed . lists) (set! seed (apply combine seed (list-of (element-of (element-of lists))))) seed)))

;; Hash tables

(same-as srfi-69
  (hashtable-ref hash-table-ref/default) (hashtable-update! hash-table-update!/default) (hashtable-copy hash-table-copy)
  (hashtable-contains? hash-table-exists?) (hashtable-set! hash-table-set!) (hashtable-delete! hash-table-delete!)
  (hashtable-equivalence-function hash-table-equivalence-function))

(returning #f hashtable? hashtable-mutable?)
(returning 0 hashtable-size equal-hash string-hash string-ci-hash symbol-hash)
(returning (if #f #f) hashtable-clear!)
(returning (%table) make-eq-hashtable make-eqv-hashtable)
(define (make-hashtable hash equivalence . size) (%table-with equivalence hash))
(define (hashtable-keys table . most) (vector (%keys table)))
(define (hashtable-entries table . most) (values (vector (%keys table)) (vector (%values table))))
(define (hashtable-hash-function table) (either (%function-or-default (%hash table)) #f))

;; Where it reaches run time, a transformer is only kept.
(define (make-variable-transformer transform) transform)

;; Enumerations

(returning #f enum-set-member? enum-set-subset? enum-set=?)
(returning (list-of 'symbol) enum-set->list)
(returning (lambda (symbols) (some-atom)) enum-set-constructor)
(returning (lambda (symbol) (either 0 #f)) enum-set-indexer)

(returning (some-atom)
  make-enumeration enum-set-complement enum-set-difference enum-set-intersection enum-set-projection enum-set-union
  enum-set-universe)

;; Records

(returning #f
  record? record-type-descriptor? record-field-mutable? record-type-generative? record-type-opaque? record-type-sealed?)

(returning (either 'symbol #f) record-type-name record-type-uid)
(returning (vector 'symbol) record-type-field-names)
(returning (lambda (object) #f) record-predicate condition-predicate)
(returning (lambda (record) (%record-ref record)) record-accessor)
(returning (lambda (record value) (%record-set! record value)) record-mutator)
(define (record-rtd record) (either (%type-of-record record) (some-atom)))
(define (record-type-parent type) (either (%parent-of type) #f))

(define (make-record-type-descriptor name parent uid sealed? opaque? fields)
  (either (%new-type parent) (%types-with-uid uid)))

;; A parent's protocol sees the records of all its descendants.
(define-record-type constructor-descriptor (%%descriptor record descendant) #f
  (constructor record-constructor %%set-constructor!) (record %%record) (descendant %%descendants %%add-descendant!))

;; A protocol gets `fill`, or in a type with a parent `next`.
(define (make-record-constructor-descriptor type parent protocol)
  (let* ((content (either))
         (record (either (%make-record type content) (%%record parent)))
         (descriptor (%%descriptor record record))
         (made (either))
         (fill (lambda fields (set! content (element-of fields)) (either made (%%descendants descriptor))))
         (next (lambda arguments
                 (set! content (element-of arguments))
                 (set! made (apply (record-constructor parent) arguments))
                 fill)))
    (%%add-descendant! parent (%%descendants descriptor))
    (%%set-constructor! descriptor (if protocol (protocol (either fill (%if-type (%parent-of type) next))) fill))
    descriptor))

;; Conditions. A compound one is the set of its parts.

(define-alike
  (&assertion &condition &error &implementation-restriction &irritants &lexical &message &non-continuable &serious
   &syntax &undefined &violation &warning &who &no-infinities &no-nans &i/o &i/o-decoding &i/o-encoding
   &i/o-file-already-exists &i/o-file-does-not-exist &i/o-file-is-read-only &i/o-file-protection &i/o-filename
   &i/o-invalid-position &i/o-port &i/o-read &i/o-write)
  (let ((type (%condition-type #f))) (either type (make-record-constructor-descriptor type #f #f))))

(returning #f
  condition? assertion-violation? error? implementation-restriction-violation? irritants-condition? lexical-violation?
  message-condition? non-continuable-violation? serious-condition? syntax-violation? undefined-violation? violation?
  warning? who-condition? no-infinities-violation? no-nans-violation? i/o-decoding-error? i/o-encoding-error?
  i/o-error? i/o-file-already-exists-error? i/o-file-does-not-exist-error? i/o-file-is-read-only-error?
  i/o-file-protection-error? i/o-filename-error? i/o-invalid-position-error? i/o-port-error? i/o-read-error?
  i/o-write-error?)

(define-alike
  (make-assertion-violation make-error make-implementation-restriction-violation make-lexical-violation
   make-message-condition make-non-continuable-violation make-serious-condition make-syntax-violation
   make-undefined-violation make-violation make-warning make-who-condition make-no-infinities-violation
   make-no-nans-violation make-i/o-decoding-error make-i/o-encoding-error make-i/o-error
   make-i/o-file-already-exists-error make-i/o-file-does-not-exist-error make-i/o-file-is-read-only-error
   make-i/o-file-protection-error make-i/o-filename-error make-i/o-invalid-position-error make-i/o-port-error
   make-i/o-read-error make-i/o-write-error)
  (lambda fields (%error-object (element-of fields) (either) (either))))

(define-alike
  (condition-message condition-who syntax-violation-form syntax-violation-subform i/o-error-filename i/o-error-port
   i/o-error-position i/o-encoding-error-char)
  (lambda (condition) (either (error-object-message condition) (some-atom))))

(define (make-irritants-condition irritants) (%error-object (either) irritants (either)))

;; The `error` of R6RS has one more argument before the irritants than that of R7RS.
(define (condition-irritants condition) (tail-of (error-object-irritants condition)))

(define (condition . parts) (either (element-of parts) (%error-object (either) (either) (either))))
(define (simple-conditions condition) (list-of condition))
(define (condition-accessor type get) (lambda (condition) (either (get condition) (%error-part condition))))

;; Ports. The procedures of a custom one count as called where it is made.

(returning #f buffer-mode? port-eof? port-has-port-position? port-has-set-port-position!?)
(returning (either 0 (eof-object)) get-u8 lookahead-u8 get-bytevector-n! get-string-n!)
(returning (either #\a (eof-object)) get-char lookahead-char)
(returning (either "" (eof-object)) get-line get-string-all get-string-n bytevector->string)
(returning (either #vu8() (eof-object)) get-bytevector-all get-bytevector-n get-bytevector-some string->bytevector)
(returning (some-datum) get-datum)
(returning (if #f #f) put-bytevector put-char put-datum put-string put-u8)
(returning 'symbol native-eol-style output-port-buffer-mode transcoder-eol-style transcoder-error-handling-mode)
(returning (values (some-port) (lambda () #vu8())) open-bytevector-output-port)
(returning (values (some-port) (lambda () "")) open-string-output-port)

(returning (some-atom)
  latin-1-codec utf-8-codec utf-16-codec make-transcoder native-transcoder port-transcoder transcoder-codec)

(returning (some-port)
  open-bytevector-input-port open-file-input-port open-file-input/output-port open-file-output-port
  open-string-input-port standard-error-port standard-input-port standard-output-port transcoded-port)

(define (call-with-bytevector-output-port use . transcoder) (use (some-port)) #vu8())
(define (call-with-string-output-port use) (use (some-port)) "")

;; The position of a textual port may be any object.
(define %%positions (%box 0))
(define (port-position port) (%content %%positions))
(define (set-port-position! port position) (%set-content! %%positions position))

(define (%%custom-port transfer get-position set-position! close)
  (transfer (either "" #vu8()) 0 0)
  (%set-content! %%positions (get-position))
  (set-position! (%content %%positions))
  (close)
  (some-port))

(define-alike
  (make-custom-binary-input-port make-custom-binary-output-port make-custom-textual-input-port
   make-custom-textual-output-port)
  (lambda (name transfer get-position set-position! close) (%%custom-port transfer get-position set-position! close)))

(define-alike (make-custom-binary-input/output-port make-custom-textual-input/output-port)
  (lambda (name read! write! get-position set-position! close)
    (%%custom-port (either read! write!) get-position set-position! close)))
