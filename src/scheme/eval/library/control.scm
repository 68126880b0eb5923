;;; Continuations, winders, prompts, fluids, parameters and promises.
;;;
;;; All dynamic state is one list of entries, the innermost first, which belongs to the task. An entry is a
;;; fluid with its value, a prompt, or the two thunks of a `dynamic-wind`.

(define (call-with-values producer consumer)
  (apply consumer (%values->list (producer))))

;; Multiple values are one object, which a variable can hold.
(define (%with-entry entry thunk)
  (%set-dynamic! (cons entry (%dynamic)))
  (let ((result (thunk)))
    (%set-dynamic! (cdr (%dynamic)))
    result))

(define (dynamic-wind before thunk after)
  (before)
  (let ((result (%with-entry (cons* 'wind before after) thunk)))
    (after)
    result))

;; Leaves entries until `outer` is all that is left.
(define (%unwind outer)
  (unless (eq? (%dynamic) outer)
    (let ((entry (car (%dynamic))))
      (%set-dynamic! (cdr (%dynamic)))
      (when (eq? (car entry) 'wind) ((cddr entry)))
      (%unwind outer))))

(define (%enter inner)
  (when (eq? (caar inner) 'wind) ((cadar inner)))
  (%set-dynamic! inner))

(define (%common-tail a b)
  (let ((excess (- (length a) (length b))))
    (let loop ((a (list-tail a (max excess 0))) (b (list-tail b (max (- excess) 0))))
      (if (eq? a b) a (loop (cdr a) (cdr b))))))

(define (%travel target)
  (unless (eq? (%dynamic) target)
    (let ((common (%common-tail (%dynamic) target)))
      (%unwind common)
      (let rewind ((inner target))
        (unless (eq? inner common)
          (rewind (cdr inner))
          (%enter inner))))))

(define (call-with-current-continuation receiver)
  (let ((dynamic (%dynamic)))
    (%capture
     (lambda (continuation)
       (receiver (lambda results (%travel dynamic) (apply continuation results)))))))

(define call/cc call-with-current-continuation)
(define call/1cc call-with-current-continuation)

;;; Prompts

(define (make-prompt-tag . stem) (list (if (pair? stem) (car stem) "prompt")))
(define %default-prompt-tag (make-prompt-tag))
(define (default-prompt-tag) %default-prompt-tag)

(define (call-with-prompt tag thunk handler)
  (let ((entry (cons* 'prompt tag handler)))
    (%delimit entry (lambda () (%with-entry entry thunk)))))

(define (abort-to-prompt tag . arguments)
  ;; The entries that are left, the outermost first.
  (let search ((rest (%dynamic)) (left '()))
    (cond ((null? rest) (error "abort to an unknown prompt" tag))
          ((and (eq? (caar rest) 'prompt) (eq? (cadar rest) tag))
           (%unwind (cdr rest))
           (%cut (car rest)
                 (lambda (continuation)
                   ;; The prompt is not entered again, but its caller still drops an entry.
                   (apply (cddar rest) (%resumer continuation (cons '(spent) left)) arguments))))
          (else (search (cdr rest) (cons (car rest) left))))))

(define (%resumer continuation entries)
  (lambda results
    (let rewind ((entries entries))
      (when (pair? entries)
        (%enter (cons (car entries) (%dynamic)))
        (rewind (cdr entries))))
    (apply continuation results)))

(define (call-with-escape-continuation receiver)
  (let ((tag (make-prompt-tag)))
    (call-with-prompt tag
      (lambda () (receiver (lambda results (apply abort-to-prompt tag results))))
      (lambda (continuation . results) (apply values results)))))

(define call/ec call-with-escape-continuation)

;;; Fluids and parameters

(define %fluid (%make-type 'fluid #f '(value)))
(define (make-fluid . value) (%record %fluid (and (pair? value) (car value))))
(define make-thread-local-fluid make-fluid)
(define (fluid? object) (and (%instance object %fluid) #t))

(define (fluid-ref fluid)
  (let ((entry (assq fluid (%dynamic))))
    (if entry (cdr entry) (struct-ref fluid 0))))

(define (fluid-set! fluid value)
  (let ((entry (assq fluid (%dynamic))))
    (if entry (set-cdr! entry value) (struct-set! fluid 0 value))))

(define (with-fluid* fluid value thunk) (%with-entry (cons fluid value) thunk))

(define (with-fluids* fluids settings thunk)
  (if (null? fluids)
      (thunk)
      (with-fluid* (car fluids) (car settings) (lambda () (with-fluids* (cdr fluids) (cdr settings) thunk)))))

(define (fluid->parameter fluid . converter)
  (let ((convert (if (pair? converter) (car converter) values)))
    (%entity (case-lambda
               (() (fluid-ref fluid))
               ((value) (let ((old (fluid-ref fluid))) (fluid-set! fluid (convert value)) old)))
             (list 'parameter fluid convert))))

(define (make-parameter value . converter)
  (apply fluid->parameter (make-fluid (if (pair? converter) ((car converter) value) value)) converter))

(define make-thread-parameter make-parameter)

(define (%attached? object kind)
  (let ((attachment (%attachment object)))
    (and attachment (eq? (car attachment) kind))))

(define (parameter? object) (%attached? object 'parameter))
(define (parameter-fluid parameter) (cadr (%attachment parameter)))
(define (parameter-converter parameter) (caddr (%attachment parameter)))

;; `settings` alternates parameters and values. All values are converted before any is in force.
(define (%parameterize body . settings)
  (let convert ((settings settings) (body body))
    (if (null? settings)
        (body)
        (convert (cddr settings) (%with-setting (car settings) (cadr settings) body)))))

(define (%with-setting parameter value body)
  (if (parameter? parameter)
      (let ((value ((parameter-converter parameter) value)))
        (lambda () (with-fluid* (parameter-fluid parameter) value body)))
      ;; In Chez, any procedure that can be read and set will do.
      (let ((swap (lambda () (let ((old (parameter))) (parameter value) (set! value old)))))
        (lambda () (dynamic-wind swap body swap)))))

(define (make-procedure-with-setter procedure setter) (%entity procedure (list 'setter setter)))
(define (procedure-with-setter? object) (%attached? object 'setter))

(define (setter procedure)
  (cond ((procedure-with-setter? procedure) (cadr (%attachment procedure)))
        ((eq? procedure car) set-car!)
        ((eq? procedure cdr) set-cdr!)
        ((eq? procedure vector-ref) vector-set!)
        (else (error "this procedure has no setter" procedure))))

;;; Promises. Each holds a pair, which those of one chain share: whether it is done, and its value or thunk.

(define %promise (%make-type 'promise #f '(state)))
(define (promise? object) (and (%instance object %promise) #t))
(define (%done value) (%record %promise (cons #t value)))
(define (make-promise value) (if (promise? value) value (%done value)))

(define (%delay thunk chained?)
  (%record %promise (cons #f (if chained? thunk (lambda () (%done (thunk)))))))

(define (force promise)
  (cond ((not (promise? promise)) promise)
        ((car (struct-ref promise 0)) (cdr (struct-ref promise 0)))
        (else
         (let* ((next ((cdr (struct-ref promise 0))))
                (state (struct-ref promise 0)))
           (unless (car state)
             (set-car! state (car (struct-ref next 0)))
             (set-cdr! state (cdr (struct-ref next 0)))
             (struct-set! next 0 state))
           (force promise)))))
