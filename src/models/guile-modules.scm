;; What Guile's own modules have from its C code. Their sources use these names without defining them.

;; (ice-9 threads)

(returning #f
  thread? thread-exited? mutex? mutex-locked? condition-variable? lock-mutex try-mutex unlock-mutex
  wait-condition-variable signal-condition-variable broadcast-condition-variable yield)

(returning 0 current-processor-count total-processor-count mutex-level)
(returning (some-atom) current-thread mutex-owner make-mutex make-recursive-mutex make-condition-variable)
(returning (list-of (some-atom)) all-threads)
(define (%call-with-new-thread thunk) (thunk) (if #f #f))

;; (ice-9 atomic) and (ice-9 weak-vector)

(same-as srfi-111 (make-atomic-box box) (atomic-box-ref unbox) (atomic-box-set! set-box!))
(returning #f atomic-box? weak-vector?)
(define (atomic-box-swap! box new) (%set-content! box new) (%content box))
(define (atomic-box-compare-and-swap! box old new) (atomic-box-swap! box new))
(define* (make-weak-vector length #:optional filler) (vector filler #f))
(define (list->weak-vector list) (vector (element-of list) #f))
(define (weak-vector . items) (list->weak-vector items))
(define (weak-vector-ref vector index) (%item vector))
(define (weak-vector-set! vector index item) (%set-item! vector item))

;; Ports, text and bytes

(returning (cons (either "" (eof-object)) (either #\a (eof-object))) %read-line)
(returning (cons (some-atom) 0) %read-delimited!)
(returning (either 0 #f (eof-object)) read-string!/partial write-string/partial get-bytevector-some!)
(returning (if #f #f) write-line unget-bytevector %init-rdelim-builtins %init-rw-builtins)
(returning (either #\a "" #f) formal-name->char char->formal-name)
(returning #vu8() uniform-array->bytevector make-srfi-4-vector)
(returning 0 srfi-4-vector-type-size)

;; (ice-9 i18n)

(returning #f locale? string-locale<? string-locale>? string-locale-ci<? string-locale-ci>? string-locale-ci=?
  char-locale<? char-locale>? char-locale-ci<? char-locale-ci>? char-locale-ci=?)

(returning "" string-locale-downcase string-locale-upcase string-locale-titlecase)
(returning #\a char-locale-downcase char-locale-upcase char-locale-titlecase)
(returning (some-datum) nl-langinfo)
(returning (some-atom) make-locale)
(returning (values (either 0 #f) 0) locale-string->integer locale-string->inexact)
(define %global-locale #:atom)

;; (srfi srfi-9 gnu)

(define (set-record-type-printer! type print) (print (%all-instances type) (some-port)) (if #f #f))
