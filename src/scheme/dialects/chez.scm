;; The syntax that Chez Scheme adds to R6RS, as its user's guide describes it.

(define-syntax rec (syntax-rules () ((_ name value) (letrec ((name value)) name))))
(define-syntax datum (syntax-rules () ((_ template) (syntax->datum #'template))))
(define-syntax exclusive-cond (syntax-rules () ((_ clause ...) (cond clause ...))))
(define-syntax r6rs:case case)
(define-syntax r6rs:syntax-rules syntax-rules)
(define-syntax type-descriptor (syntax-rules () ((_ type) (record-type-descriptor type))))

(define-syntax with-implicit
  (syntax-rules ()
    ((_ (context name ...) body ...) (with-syntax ((name (datum->syntax #'context 'name)) ...) body ...))))

;; These change how code runs or what it prints, and not what it computes.
(define-syntax time (syntax-rules () ((_ value) value)))
(define-syntax pariah (syntax-rules () ((_ body ...) (let () body ...))))
(define-syntax critical-section pariah)
(define-syntax with-interrupts-disabled pariah)
(define-syntax trace-define define)
(define-syntax trace-define-syntax define-syntax)
(define-syntax trace-let let)
(define-syntax trace-do do)
(define-syntax trace-lambda (syntax-rules () ((_ name formals body ...) (lambda formals body ...))))
(define-syntax trace-case-lambda (syntax-rules () ((_ name clause ...) (case-lambda clause ...))))
(define-syntax indirect-export (syntax-rules () ((_ name ...) (begin))))
(define-syntax implicit-exports indirect-export)

(define-syntax with-mutex
  (syntax-rules ()
    ((_ mutex body ...)
     (let ((held mutex))
       (dynamic-wind (lambda () (mutex-acquire held)) (lambda () body ...) (lambda () (mutex-release held)))))))

(define-syntax meta-cond
  (syntax-rules (else)
    ((_) (begin))
    ((_ (else body ...)) (begin body ...))
    ((_ (test body ...) clause ...)
     (let-syntax ((choose (lambda (form) (syntax-case form () ((_ yes no) (if test #'yes #'no))))))
       (choose (begin body ...) (meta-cond clause ...))))))

(define-syntax record-case
  (syntax-rules ()
    ((_ value clause ...) (let ((record value)) (%record-clauses record clause ...)))))

(define-syntax %record-clauses
  (syntax-rules (else)
    ((_ record) (if #f #f))
    ((_ record (else body ...)) (let () body ...))
    ((_ record ((key ...) formals body ...) clause ...)
     (if (memv (car record) '(key ...))
         (apply (lambda formals body ...) (cdr record))
         (%record-clauses record clause ...)))
    ((_ record (key formals body ...) clause ...) (%record-clauses record ((key) formals body ...) clause ...))))

(define (%joined context . parts)
  (define (text part) (if (string? part) part (symbol->string (syntax->datum part))))
  (datum->syntax context (string->symbol (apply string-append (map text parts)))))

;; A field may have a class and a type before its name.
(define (%field-name field)
  (syntax-case field () ((word ... name) #'name) (name #'name)))

(define-syntax define-record
  (lambda (form)
    (syntax-case form ()
      ((_ type (field ...)) #'(define-record type #f (field ...)))
      ((_ type base (field ...))
       (or (identifier? #'base) (not (syntax->datum #'base)))
       (let ((names (map %field-name #'(field ...))))
         (with-syntax (((name ...) names)
                       ((get ...) (map (lambda (name) (%joined #'type #'type "-" name)) names))
                       ((set ...) (map (lambda (name) (%joined #'type "set-" #'type "-" name "!")) names))
                       ((clause ...) (if (identifier? #'base) #'((parent base)) '())))
           #'(define-record-type type clause ... (fields (mutable name get set) ...))))))))

;; A structure is a vector whose first element is its name.
(define-syntax define-structure
  (lambda (form)
    (syntax-case form ()
      ((_ header) #'(define-structure header ()))
      ((_ (type given ...) ((computed value) ...))
       (let ((names #'(given ... computed ...)))
         (with-syntax ((make (%joined #'type "make-" #'type))
                       (is? (%joined #'type #'type "?"))
                       (size (+ (length names) 1))
                       ((index ...) (cdr (iota (+ (length names) 1))))
                       ((get ...) (map (lambda (name) (%joined #'type #'type "-" name)) names))
                       ((set ...) (map (lambda (name) (%joined #'type "set-" #'type "-" name "!")) names)))
           #'(begin
               (define (make given ...) (let* ((computed value) ...) (vector 'type given ... computed ...)))
               (define (is? x) (and (vector? x) (= (vector-length x) size) (eq? (vector-ref x 0) 'type)))
               (define (get x) (vector-ref x index))
               ...
               (define (set x new) (vector-set! x index new))
               ...)))))))
