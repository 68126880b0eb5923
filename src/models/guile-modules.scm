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
(returning (some-port) %make-transcoded-port)

;; (ice-9 i18n)

(returning #f locale? string-locale<? string-locale>? string-locale-ci<? string-locale-ci>? string-locale-ci=?
  char-locale<? char-locale>? char-locale-ci<? char-locale-ci>? char-locale-ci=?)

(returning "" string-locale-downcase string-locale-upcase string-locale-titlecase)
(returning #\a char-locale-downcase char-locale-upcase char-locale-titlecase)
(returning (some-datum) nl-langinfo)
(returning (some-atom) make-locale)
(returning (values (either 0 #f) 0) locale-string->integer locale-string->inexact)
(define %global-locale #:atom)

(define-alike
  (ABDAY_1 ABDAY_2 ABDAY_3 ABDAY_4 ABDAY_5 ABDAY_6 ABDAY_7 ABMON_1 ABMON_10 ABMON_11 ABMON_12 ABMON_2 ABMON_3 ABMON_4
   ABMON_5 ABMON_6 ABMON_7 ABMON_8 ABMON_9 ALT_DIGITS AM_STR CODESET CRNCYSTR DAY_1 DAY_2 DAY_3 DAY_4 DAY_5 DAY_6
   DAY_7 D_FMT D_T_FMT ERA ERA_D_FMT ERA_D_T_FMT ERA_T_FMT ERA_YEAR FRAC_DIGITS GROUPING INT_CURR_SYMBOL
   INT_FRAC_DIGITS INT_N_CS_PRECEDES INT_N_SEP_BY_SPACE INT_N_SIGN_POSN INT_P_CS_PRECEDES INT_P_SEP_BY_SPACE
   INT_P_SIGN_POSN MON_1 MON_10 MON_11 MON_12 MON_2 MON_3 MON_4 MON_5 MON_6 MON_7 MON_8 MON_9 MON_DECIMAL_POINT
   MON_GROUPING MON_THOUSANDS_SEP NEGATIVE_SIGN NOEXPR N_CS_PRECEDES N_SEP_BY_SPACE N_SIGN_POSN PM_STR POSITIVE_SIGN
   P_CS_PRECEDES P_SEP_BY_SPACE P_SIGN_POSN RADIXCHAR THOUSEP T_FMT T_FMT_AMPM YESEXPR)
  0)

;; (srfi srfi-9 gnu)

(define (set-record-type-printer! type print) (print (%all-instances type) (some-port)) print)

;; (oop goops), where its source is read. The classes of built-in values are among what only Guile's C code hands out.

(define (class-of object) (either (%type-of-record object) (some-atom)))

(define-alike
  (vtable-flag-applicable-vtable vtable-flag-goops-class vtable-flag-goops-indirect vtable-flag-goops-metaclass
   vtable-flag-goops-needs-migration vtable-flag-goops-slot vtable-flag-goops-static-slot-allocation
   vtable-flag-setter-vtable vtable-flag-validated vtable-flag-vtable)
  0)

;; (system foreign), as far as it only describes types

(returning 0 sizeof alignof pointer-address)
(returning #f pointer? null-pointer?)

(define-alike
  (float double complex-float complex-double int8 uint8 int16 uint16 int32 uint32 int64 uint64)
  0)

;; (system vm program) and (system vm frame), as far as they give only numbers

(returning #f program? primitive-code?)
(returning 0 program-code program-num-free-variables frame-num-locals)

;; (language bytecode)

(returning (some-datum) instruction-list intrinsic-list)
