;; Calls procedures with marked closures, and prints programs that say where each mark must be found.
;;
;; The arguments are: the file of libraries, a library's title, the file to print to, and the names to probe.
;; With no names, it prints the library's header and the names of its procedures. A name after `?` gets no number or
;; string that could mean a process, a file or a host.

;; What a marked closure returns, made of its own result mark `r`.
(define answers '(r #f (list r) 0 #\a (values r r) (later r)))

;; Each is an expression for an argument, in which `a` and `b` are marks.
(define common-kinds
  '((list a b) (list (cons 0 a) (cons b a)) (list (list a b)) (vector a b) 0 1 "ab" #f 'key))

(define most-calls 12)
(define most-arguments 6)
(define samples 12000)

(define (keep test items) (fold-over (lambda (kept item) (if (test item) (cons item kept) kept)) '() (reverse items)))
(define (fold-over step seed items) (if (null? items) seed (fold-over step (step seed (car items)) (cdr items))))
(define (up-to count) (let more ((n (- count 1)) (all '())) (if (< n 0) all (more (- n 1) (cons n all)))))
(define (mentions? word form) (or (eq? word form) (and (pair? form) (or (mentions? word (car form)) (mentions? word (cdr form))))))
(define (numbered stem number) (string->symbol (string-append (symbol->string stem) (number->string number))))
(define (entry key library) (let ((found (assq key (cddr library)))) (if found (cdr found) '())))

(define (renamed form position)
  (cond ((memq form '(a b r)) (numbered form position))
        ((and (pair? form) (not (eq? (car form) 'quote))) (map (lambda (part) (renamed part position)) form))
        (else form)))

;; A kind of argument: whether it is a closure, its expression, how to make it, and whether it holds marks.
(define (closure-kind answer) (vector #t answer #f #t))
(define (data-kind form environment)
  (vector #f form (eval `(lambda (a b) ,form) environment) (mentions? 'a form)))

;; The state of one call: each known object with its name and position, and the calls of the marks.
(define known '())
(define calls '())
(define give-up #f)
(define is-avoided? #f)

(define (mark stem position answer)
  (letrec ((is-first #t)
           (result (and (mentions? 'r answer) (mark 'r position #t)))
           (self (lambda arguments
                   ;; A port or a thread may call the mark of an earlier attempt.
                   (if (assq self known) (set! calls (cons (cons self arguments) calls)))
                   (if (and give-up (> (length calls) most-calls)) (give-up 'endless))
                   (cond ((eq? answer 'r) result)
                         ((not (pair? answer)) answer)
                         ((eq? (car answer) 'list) (list result))
                         ((eq? (car answer) 'values) (values result result))
                         (is-first (set! is-first #f) #f)
                         (else result)))))
    (set! known (cons (list self stem position) known))
    self))

(define (argument kind position)
  (cond ((vector-ref kind 0) (mark 'x position (vector-ref kind 1)))
        ((vector-ref kind 3)
         (let ((made ((vector-ref kind 2) (mark 'a position #t) (mark 'b position #t))))
           (set! known (cons (list made 'x position) known))
           made))
        (else ((vector-ref kind 2) #f #f))))

;; The results as a list, `endless` for a call that was stopped, or #f for an error.
(define (attempt thunk)
  (let ((results (with-escape (lambda (leave)
                                (set! give-up leave)
                                (start-watch (lambda () (leave 'endless)))
                                (or-false (lambda () (call-with-values thunk list)))))))
    (stop-watch)
    (set! give-up #f)
    results))

;; Calls `found` with each known object that `value` leads to, and the expression for it.
(define (search value path depth views found)
  (let ((own (assq value known)))
    (if own (found (cdr own) path))
    (cond ((= depth 0))
          ((pair? value)
           (search (car value) `(car ,path) (- depth 1) views found)
           (search (cdr value) `(cdr ,path) (- depth 1) views found))
          ((vector? value)
           (do ((index 0 (+ index 1))) ((or (= index 4) (= index (vector-length value))))
             (search (vector-ref value index) `(vector-ref ,path 0) (- depth 1) views found)))
          (else
           (for-each (lambda (view)
                       (if (or-false (lambda () ((car view) value)))
                           (let ((parts (or-false (lambda () (list ((cadr view) value))))))
                             (if parts (search (car parts) `(let ((x ,path)) ,(caddr view)) (- depth 1) views found)))))
                     views)))))

;; What one call shows: how many results it has, the calls of the procedures among those, and for each finding
;; the expression for a place with the name of what is there.
(define (findings procedure kinds views)
  (set! known '())
  (set! calls '())
  (let* ((positions (up-to (length kinds)))
         (arguments (map argument kinds positions))
         (results (and (not (is-avoided? arguments)) (attempt (lambda () (apply procedure arguments)))))
         (later-calls '())
         (all '()))
    (define (look-in value root skipped)
      (search value root 4 views
              (lambda (own path)
                (if (not (eqv? (cadr own) skipped)) (set! all (cons (cons path (numbered (car own) (cadr own))) all))))))
    (define (look-at-calls)
      (for-each (lambda (call)
                  (let* ((own (cdr (assq (car call) known))) (log (numbered (numbered (car own) (cadr own)) (length call))))
                    (for-each (lambda (value index) (look-in value `(logged ,log ,index) #f)) call (up-to (length call)))))
                (keep (lambda (call) (< (length call) 8)) calls)))
    (define (call-in-turn procedure name)
      (for-each (lambda (given)
                  (let ((later (attempt (lambda () (apply procedure (map (lambda (_) (mark 'a 9 #t)) given)))))
                        (path `(later-call ,name ,@given)))
                    (set! later-calls (cons path later-calls))
                    (if (pair? later) (look-in (car later) path #f))))
                '(() (a9))))
    (and results
         (let ((returned (if (list? results) results '())))
           (for-each (lambda (result index)
                       (look-in result (numbered 'v index) #f)
                       (if (and (procedure? result) (not (assq result known))) (call-in-turn result (numbered 'v index))))
                     returned (up-to (length returned)))
           (for-each (lambda (value position) (look-in value (numbered 'x position) position)) arguments positions)
           (look-at-calls)
           (list (and (pair? results) (length results)) later-calls all)))))

;; Where in a list something is makes no new finding.
(define (without-cdrs path)
  (cond ((not (pair? path)) path)
        ((eq? (car path) 'cdr) (let ((inner (without-cdrs (cadr path)))) (if (and (pair? inner) (eq? (car inner) 'cdr)) inner `(cdr ,inner))))
        (else (map without-cdrs path))))

;; The program for one call. Each log holds a list of a mark and its arguments, for one number of those.
(define (program name kinds count later-calls found)
  (let* ((positions (up-to (length kinds)))
         (logs (lambda (own) (keep (lambda (log) (mentions? (car log) found)) (map (lambda (size) (cons (numbered own size) size)) (up-to 8)))))
         (closure
          (lambda (own answer)
            `((,own (case-lambda
                      ,@(map (lambda (log)
                               (let ((parameters (map (lambda (index) (numbered 'p index)) (up-to (- (cdr log) 1)))))
                                 `(,parameters (set! ,(car log) (list ,own ,@parameters)) ,answer)))
                             (logs own))
                      (others ,answer)))
              ,@(map (lambda (log) `(,(car log) #f)) (logs own)))))
         (bindings
          (lambda (kind position)
            (let ((form (renamed (vector-ref kind 1) position)) (whole (numbered 'x position)))
              (cond ((vector-ref kind 0)
                     (append (closure (numbered 'r position) #t)
                             (closure whole (if (mentions? 'later form) `(or #f ,(cadr form)) form))))
                    (else (append (closure (numbered 'a position) #t) (closure (numbered 'b position) #t) `((,whole ,form)))))))))
    `(letrec* (,@(closure 'a9 #t) ,@(apply append (map bindings kinds positions)))
       (call-with-values (lambda () (,name ,@(map (lambda (position) (numbered 'x position)) positions)))
         (lambda ,(if count (map (lambda (index) (numbered 'v index)) (up-to count)) 'ignored)
           ,@(map (lambda (call) (cdr call)) later-calls)
           ,@(map (lambda (finding) `(let ((got ,(plain (car finding))) (want ,(cdr finding))) #f)) found))))))

(define (plain path)
  (cond ((not (pair? path)) path)
        ((eq? (car path) 'logged) `(car ,(fold-over (lambda (list _) `(cdr ,list)) (cadr path) (up-to (caddr path)))))
        ((eq? (car path) 'later-call) (cdr path))
        (else (map plain path))))

;; All the ways for up to three arguments. For more, each way that worked is extended, or else a sample is tried.
(define (probe name procedure kinds views out)
  (let ((seen (new-table)) (seed 1) (choices (list->vector kinds)))
    (define (random-kind _)
      (set! seed (modulo (+ (* seed 1103515245) 12345) 2147483648))
      (vector-ref choices (modulo (quotient seed 65536) (vector-length choices))))
    (define (is-new? chosen finding)
      (let ((key (list (length chosen) (without-cdrs (car finding)) (cdr finding))))
        (and (not (table-ref seen key)) (begin (table-set! seen key) #t))))
    (define (works? chosen)
      (let ((shown (and (pair? (keep (lambda (kind) (vector-ref kind 3)) chosen)) (findings procedure chosen views))))
        (if shown
            (let ((found (keep (lambda (finding) (is-new? chosen finding)) (caddr shown))))
              (if (pair? found) (print-line (program name chosen (car shown) (cadr shown) found) out))))
        shown))
    (define (extended ways)
      (fold-over (lambda (all way) (append (map (lambda (kind) (append way (list kind))) kinds) all)) '() ways))
    (define (some ways)
      (let ((step (+ 1 (quotient (length ways) 60))) (index 0))
        (keep (lambda (_) (set! index (+ index 1)) (= 0 (modulo index step))) ways)))
    (let next ((count 1) (all (extended '(()))) (worked '()))
      (if (<= count most-arguments)
          (let ((tried (cond ((not (takes? procedure count)) '())
                             ((<= count 3) all)
                             ((and (takes? procedure (- count 1)) (> count 4)) '())
                             ((takes? procedure (- count 1)) (extended (some worked)))
                             (else (map (lambda (_) (map random-kind (up-to count))) (up-to (* samples (- count 3))))))))
            (next (+ count 1) (if (< count 3) (extended all) '()) (keep works? tried)))))))

(define (print-line datum out) (write datum out) (newline out) (flush out))

(define (print-name name out) (display (symbol->string name) out) (newline out) (flush out))

(define (main file title output . names)
  (let* ((library (assoc title (call-with-input-file file read)))
         (environment (environment-for (cadr library)))
         (out (open-output-file output))
         (kinds (lambda (forms) (append (map closure-kind answers) (map (lambda (form) (data-kind form environment)) forms))))
         (own (append common-kinds (entry 'kinds library)))
         (views (map (lambda (view) (list (eval (car view) environment) (eval `(lambda (x) ,(cadr view)) environment) (cadr view)))
                     (entry 'views library))))
    (if (null? names)
        (begin
          (print-line (header-for (cadr library)) out)
          (for-each (lambda (name) (if (procedure? (or-false (lambda () (eval name environment)))) (print-name name out)))
                    (keep (lambda (name) (not (memq name (entry 'left-out library)))) (names-in (cadr library))))))
    (for-each (lambda (text)
                (let* ((is-cautious (char=? (string-ref text 0) #\?))
                       (name (string->symbol (if is-cautious (substring text 1 (string-length text)) text)))
                       (forms (if is-cautious (keep (lambda (form) (not (member form '(1 "ab")))) own) own)))
                  (set! is-avoided? (eval `(lambda (x) (or ,@(entry name (cons* title #f (entry 'avoided library))))) environment))
                  (probe name (eval name environment) (kinds forms) views out)
                  (print-line `(done ,name) out)))
              names)))

(apply main (cdr (command-line)))
