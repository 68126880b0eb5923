;;; Raising and handling. Every error is an R6RS condition, which R7RS and Guile see in their own ways.

(define %handlers (make-fluid '()))

(define (%innermost-handlers) (fluid-ref %handlers))

(define (%handling handler thunk)
  (with-fluid* %handlers (cons handler (%innermost-handlers)) thunk))

(define (with-exception-handler handler thunk . options)
  (let ((unwind (memq (symbol->keyword 'unwind?) options)))
    (if (and unwind (cadr unwind))
        (%catching (lambda (object) #t) thunk handler)
        (%handling handler thunk))))

(define (%call-handler object after)
  (let ((handlers (%innermost-handlers)))
    (when (null? handlers) (%fail (%explanation object)))
    (with-fluid* %handlers (cdr handlers) (lambda () (after ((car handlers) object))))))

(define (raise-continuable object) (%call-handler object values))

(define (raise object)
  (%call-handler object (lambda (result) (error "a handler returns from" (%explanation object)))))

(define (raise-exception object . options)
  (if (and (pair? options) (cadr options)) (raise-continuable object) (raise object)))

;; Leaves `thunk` and calls `handler`, if what is raised is `wanted?`.
(define (%catching wanted? thunk handler)
  (let ((tag (make-prompt-tag)))
    (call-with-prompt tag
      (lambda ()
        (%handling (lambda (object)
                     (if (wanted? object) (abort-to-prompt tag object) (raise-continuable object)))
                   thunk))
      (lambda (continuation object) (handler object)))))

;; If no clause fits, the object is raised again where it first was.
(define (%guard body clauses)
  (let ((tag (make-prompt-tag)))
    (let try ((thunk (lambda ()
                       (%handling (lambda (object) (abort-to-prompt tag object) (raise-continuable object))
                                  body))))
      (call-with-prompt tag thunk
        (lambda (continuation object)
          (let ((result (clauses object)))
            (if (%reraise? result) (try continuation) result)))))))

;;; Conditions

(define &condition (%make-type '&condition #f '()))
(define &warning (%make-type '&warning &condition '()))
(define &serious (%make-type '&serious &condition '()))
(define &error (%make-type '&error &serious '()))
(define &violation (%make-type '&violation &serious '()))
(define &assertion (%make-type '&assertion &violation '()))
(define &non-continuable (%make-type '&non-continuable &violation '()))
(define &implementation-restriction (%make-type '&implementation-restriction &violation '()))
(define &lexical (%make-type '&lexical &violation '()))
(define &undefined (%make-type '&undefined &violation '()))
(define &i/o (%make-type '&i/o &error '()))
(define &syntax (%make-type '&syntax &violation '(form subform)))
(define &message (%make-type '&message &condition '(message)))
(define &irritants (%make-type '&irritants &condition '(irritants)))
(define &who (%make-type '&who &condition '(who)))
(define %&throw (%make-type '&throw &error '(key arguments)))

(define (simple-conditions object)
  (let ((parts (%record-parts object)))
    (if (null? (car parts)) (cdr parts) (list object))))

(define (condition . parts) (apply %record '() (append-map simple-conditions parts)))
(define make-exception condition)

(define (condition-predicate type) (record-predicate type))
(define (condition-accessor type access) (lambda (object) (access (%instance object type))))

(define condition? (record-predicate &condition))
(define warning? (record-predicate &warning))
(define serious-condition? (record-predicate &serious))
(define error? (record-predicate &error))
(define violation? (record-predicate &violation))
(define assertion-violation? (record-predicate &assertion))
(define syntax-violation? (record-predicate &syntax))
(define message-condition? (record-predicate &message))
(define irritants-condition? (record-predicate &irritants))
(define who-condition? (record-predicate &who))

(define (make-warning) (%record &warning))
(define (make-serious-condition) (%record &serious))
(define (make-error) (%record &error))
(define (make-violation) (%record &violation))
(define (make-assertion-violation) (%record &assertion))
(define (make-implementation-restriction-violation) (%record &implementation-restriction))
(define (make-undefined-violation) (%record &undefined))
(define (make-syntax-violation form subform) (%record &syntax form subform))
(define (make-message-condition message) (%record &message message))
(define (make-irritants-condition irritants) (%record &irritants irritants))
(define (make-who-condition who) (%record &who who))

(define condition-message (record-accessor &message 0))
(define condition-irritants (record-accessor &irritants 0))
(define condition-who (record-accessor &who 0))
(define syntax-violation-form (record-accessor &syntax 0))
(define syntax-violation-subform (record-accessor &syntax 1))

(define error-object? condition?)
(define (error-object-message object) (if (message-condition? object) (condition-message object) ""))
(define (error-object-irritants object) (if (irritants-condition? object) (condition-irritants object) '()))
(define (read-error? object) (and (%instance object &lexical) #t))
(define (file-error? object) (and (%instance object &i/o) #t))

(define (%signal kind who message irritants)
  (let ((rest (condition kind (make-message-condition message) (make-irritants-condition irritants))))
    (raise (if who (condition (make-who-condition who) rest) rest))))

;; In R6RS, the name of the culprit or #f comes before the message.
(define (error . arguments)
  (cond ((null? arguments) (%signal (make-error) #f "error" '()))
        ((and (not (string? (car arguments))) (pair? (cdr arguments)) (string? (cadr arguments)))
         (%signal (make-error) (car arguments) (cadr arguments) (cddr arguments)))
        (else (%signal (make-error) #f (car arguments) (cdr arguments)))))

(define (assertion-violation who message . irritants)
  (%signal (make-assertion-violation) who message irritants))
(define (errorf who . message) (%signal (make-error) who (apply format #f message) '()))
(define (assertion-violationf who . message) (assertion-violation who (apply format #f message)))
(define (assert value . more) (or value (assertion-violation #f "an assertion does not hold")))

;; The machine calls this when a primitive or a call goes wrong.
(define (%raise-fault message) (%signal (condition (make-error) (make-assertion-violation)) #f message '()))

(define (%explanation object)
  (cond ((message-condition? object)
         (format #f "~a~a~{ ~a~}"
                 (if (who-condition? object) (format #f "~a: " (condition-who object)) "")
                 (condition-message object)
                 (map %abridged (error-object-irritants object))))
        ((%instance object %&throw) (string-append "it throws " (%abridged (%thrown object))))
        (else (string-append "it raises " (%abridged object)))))

;;; Guile's keys

(define (throw key . arguments) (raise (%record %&throw key arguments)))

(define (scm-error key who message arguments data)
  (%signal (%record %&throw key (list who message arguments data))
           who (apply format #f message (or arguments '())) '()))

;; The key and the arguments that a handler of `catch` is given.
(define (%thrown object)
  (cond ((%instance object %&throw) => (lambda (thrown) (cons (struct-ref thrown 0) (struct-ref thrown 1))))
        ((condition? object)
         (list (if (assertion-violation? object) 'wrong-type-arg 'misc-error)
               #f "~A" (list (%explanation object)) #f))
        (else (list '%exception object))))

(define (exception-kind object) (car (%thrown object)))
(define (exception-args object) (cdr (%thrown object)))

(define (%has-key? key object) (or (eq? key #t) (eq? key (exception-kind object))))

(define (with-throw-handler key thunk handler)
  (%handling (lambda (object)
               (when (%has-key? key object) (apply handler (%thrown object)))
               (raise-continuable object))
             thunk))

(define (catch key thunk handler . before-unwinding)
  (%catching (lambda (object) (%has-key? key object))
             (if (pair? before-unwinding)
                 (lambda () (with-throw-handler key thunk (car before-unwinding)))
                 thunk)
             (lambda (object) (apply handler (%thrown object)))))
