;; What Chez Scheme's programs commonly use beyond R6RS.

;; Numbers

(returning 0
  1+ 1- -1+ add1 sub1 ash logand logior logor logxor lognot logbit0 logbit1 integer-length isqrt expt-mod sinh cosh tanh
  asinh acosh atanh random fx1+ fx1- fx/ fxabs fxquotient fxremainder fxmodulo fxlogand fxlogior fxlogor fxlogxor
  fxlognot fxsll fxsra fxsrl most-positive-fixnum most-negative-fixnum flonum->fixnum flsinh flcosh fltanh char-
  conjugate magnitude-squared cpu-time real-time bytes-allocated time-second time-nanosecond date-year date-month
  date-day date-hour date-minute date-second date-nanosecond date-week-day date-zone-offset string-ci-hash
  bytevector-s24-ref bytevector-s40-ref bytevector-s48-ref bytevector-s56-ref bytevector-u24-ref bytevector-u40-ref
  bytevector-u48-ref bytevector-u56-ref fxvector-ref fxvector-length file-length file-position get-process-id system
  source-object-bfp source-object-efp)

(returning #f
  fx= fx< fx> fx<= fx>= fl= fl< fl> fl<= fl>= fxnonnegative? fxnonpositive? nonnegative? nonpositive? bignum? ratnum?
  logbit? logtest fxlogbit? fxlogtest atom? box? gensym? fxvector? weak-pair? ephemeron-pair? bwp-object? eq-hashtable?
  symbol-hashtable? hash-table? hashtable-weak? hashtable-ephemeron? eq-hashtable-weak? record-constructor-descriptor?
  annotation? source-object? time? date? time=? time<? time>? time<=? time>=? threaded? petite? thread? mutex?
  file-directory? file-regular? file-symbolic-link? port-closed? interactive? top-level-bound? continuation-condition?
  format-condition?)

(returning (list-of 0) iota enumerate fxvector->list)
(returning (values 0 0 0) scheme-version-number)

;; Symbols, strings and the system

(returning 'symbol string->uninterned-symbol machine-type time-type)
(returning (either 'symbol #f) char-name)
(returning (either "" #f) getenv)
(returning (list-of "") directory-list)
(returning (some-port) console-input-port console-output-port console-error-port)
(returning (either "" (if #f #f)) format)

(returning ""
  gensym->unique-string string-truncate! date-and-time scheme-version path-extension path-first path-last path-parent
  path-rest path-root source-file-descriptor-path)

(returning (some-atom)
  current-time make-time current-date make-date time-difference add-duration subtract-duration copy-time fxvector
  make-fxvector list->fxvector fxvector-copy annotation-source source-object-sfd make-mutex make-condition)

(returning (if #f #f)
  void printf fprintf pretty-print display-string display-condition fresh-line unread-char clear-input-port
  clear-output-port substring-fill! fxvector-set! fxvector-fill! collect sleep putenv mkdir rename-file
  delete-directory chmod remprop eq-hashtable-delete! symbol-hashtable-delete! remove-hash-table! mutex-acquire
  mutex-release condition-wait condition-signal condition-broadcast)

;; Parameters that hold settings.
(define-alike
  (optimize-level print-gensym print-graph print-length print-level print-radix print-brackets print-record
   print-vector-length print-precision print-unicode pretty-line-length pretty-initial-indent pretty-one-line-limit
   case-sensitive random-seed current-directory collect-notify generate-inspector-information gensym-prefix)
  (make-parameter (some-atom)))

(define-alike (command-line-arguments source-directories) (make-parameter (list-of "")))
(define (make-thread-parameter . arguments) (apply make-parameter arguments))
(define (with-output-to-string thunk) (thunk) "")
(define (with-input-from-string text thunk) (thunk))

;; Lists and vectors

(same-as srfi-1 (list* cons*) last-pair append! reverse! (list-head take) (andmap every) (ormap any))
(same-as srfi-132 (sort list-sort) (sort! list-sort!) (merge list-merge) (merge! list-merge!))

(define-alike (remove! remq! remv!) (lambda (item list) (%relinked list)))
(define-alike (weak-cons ephemeron-cons) (lambda (head tail) (cons head tail)))
(define (vector->immutable-vector vector) (either vector (vector-copy vector)))
(define (vector-set-fixnum! vector index number) (%set-item! vector 0))

(define-alike (subst substq substv subst! substq! substv!)
  (lambda (new old tree)
    (let ((part (either new tree)))
      (set! part (either (car part) (cdr part) (cons part part)))
      (set-car! part part)
      (set-cdr! part part)
      part)))

;; Boxes, tables and property lists

(same-as srfi-111 box unbox set-box! (box-immutable box))
(same-as older putprop getprop)

(same-as srfi-69
  (eq-hashtable-ref hash-table-ref/default) (symbol-hashtable-ref hash-table-ref/default)
  (get-hash-table hash-table-ref/default) (eq-hashtable-set! hash-table-set!) (symbol-hashtable-set! hash-table-set!)
  (put-hash-table! hash-table-set!) (eq-hashtable-contains? hash-table-exists?)
  (symbol-hashtable-contains? hash-table-exists?) (eq-hashtable-update! hash-table-update!/default)
  (symbol-hashtable-update! hash-table-update!/default) (hash-table-for-each hash-table-walk))

(returning (%table)
  make-hash-table make-weak-eq-hashtable make-weak-eqv-hashtable make-ephemeron-eq-hashtable make-ephemeron-eqv-hashtable)

(define-alike (hashtable-cell eq-hashtable-cell symbol-hashtable-cell)
  (lambda (table key default) (%put! table key default) (%handle table)))

(define (hashtable-cells table . most) (vector (%handle table)))
(define (hashtable-values table . most) (vector (%values table)))
(define (hash-table-map table make) (list-of (make (%keys table) (%values table))))
(define (property-list symbol) (list-of (%keys %properties) (%values %properties)))
(define (make-guardian . ordered?) (%guardian))

;; Control

(define (call/1cc receiver) (call/cc receiver))
(define (fork-thread thunk) (thunk) (some-atom))

(define-alike (errorf assertion-violationf)
  (lambda (who message . irritants) (%raise-error (either who message) irritants)))

(define-alike (warning warningf)
  (lambda (who message . irritants) (raise-continuable (%error-object (either who message) irritants (either)))))

(define (syntax-error form . messages) (%raise-error (either form "") '()))

;; A printer gets a record, a port, and a procedure that prints the parts.
(define record-writer
  (let ((writers (either)))
    (case-lambda
      ((type) (either writers (lambda (record port write-part) (if #f #f))))
      ((type writer)
       (set! writers writer)
       (writer (%all-instances type) (some-port) (lambda (part port) (if #f #f)))
       (if #f #f)))))

;; Syntax objects, where they reach run time

(define (syntax->list syntax) (list-of (syntax->datum syntax)))
(define (syntax->vector syntax) (vector (syntax->datum syntax)))
(returning (some-atom) syntax->annotation)
