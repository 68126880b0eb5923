;; Reads trials from the file that is named: (name source residual (source-call residual-call) ...).
;; Prints each call on which the two programs differ, and then how many calls returned.

;; Chez lacks the records of R7RS.
(define records
  '(begin
     (define-syntax define-field
       (syntax-rules ()
         ((_ type field get set ...)
          (begin (define get (csv7:record-field-accessor type 'field))
                 (define set (csv7:record-field-mutator type 'field)) ...))))
     (define-syntax define-record-type
       (syntax-rules ()
         ((_ type (make given ...) is? (field procedure ...) ...)
          (begin (define type (make-record-type "record" '(field ...)))
                 (define make (record-constructor type))
                 (define is? (record-predicate type))
                 (define-field type field procedure ...) ...))))))

(define (loaded forms)
  (let ((environment (copy-environment (scheme-environment))))
    (interpret records environment)
    (for-each (lambda (form) (interpret form environment)) forms)
    environment))

;; What a call prints, and its result or `failed`.
(define (outcome call environment)
  (let* ((result 'failed)
         (printed (with-output-to-string
                   (lambda () (guard (problem (#t #f)) (set! result (list (interpret call environment))))))))
    (cons result printed)))

(define returned 0)

(define (try name source-forms residual-forms . calls)
  (let ((source (loaded source-forms)) (residual (loaded residual-forms)) (is-shown #f))
    (for-each (lambda (call)
                (let* ((expected (outcome (car call) source)) (found (outcome (cadr call) residual)))
                  (when (pair? (car expected)) (set! returned (+ returned 1)))
                  (unless (equal? expected found)
                    (unless is-shown (pretty-print source-forms) (pretty-print residual-forms) (set! is-shown #t))
                    (printf "~a: ~s gives ~s, not ~s\n" name call found expected))))
              calls)))

(with-input-from-file (cadr (command-line))
  (lambda () (do ((trial (read) (read))) ((eof-object? trial)) (apply try trial))))
(display returned)
