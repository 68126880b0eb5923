;; Each case runs after definitions of `hit` and `miss`, and leaves `hit` in `got`. Every analysis must
;; find that, and inclusion must not find `miss` there. A case marked `!` does not run in Guile.
;;; cxr
(define got (cadadr (cons miss (cons (cons miss (cons hit miss)) miss))))
;;; short-lists-keep-positions
(define got (caddr (list miss miss hit miss)))
;;; long-list
(define got (list-ref (list 0 1 2 3 4 5 6 7 8 9 hit) 10))
;;; mutation-does-not-reach-the-argument
(define got hit) (set-car! (cons got 0) miss)
;;; make-list
(define got (car (make-list 2 hit)))
;;; append-copies-all-but-the-last
(define front (list hit)) (set-car! (append front '()) miss) (define got (car front))
;;; append-onto-a-non-list
(define got (cdr (append (list miss) hit)))
;;; append-of-nothing-and-a-non-list
(define got (append '() hit))
;;; append-applied
(define got (cadr (apply append (list (list 1) (list hit)))))
;;; reverse-is-fresh
(define items (list hit)) (set-car! (reverse items) miss) (define got (car (reverse items)))
;;; list-tail-shares
(define items (list 1 2)) (set-car! (list-tail items 1) hit) (define got (cadr items))
;;; list-set!
(define items (list 1 2)) (list-set! items 1 hit) (define got (list-ref items 1))
;;; list-copy-is-fresh
(define items (list 0 hit)) (set-car! (cdr (list-copy items)) miss) (define got (cadr items))
;;; list-copy-keeps-an-improper-tail
(define got (cdr (list-copy (cons miss hit))))
;;; memq-shares
(define items (list 'a 'b)) (set-car! (memq 'b items) hit) (define got (cadr items))
;;; member-calls-its-predicate
(define got #f) (member 1 (list hit) (lambda (a b) (set! got (if (number? a) b a)) #f))
;;; assq-shares
(define table (list (cons 'a 1))) (set-cdr! (assq 'a table) hit) (define got (cdar table))
;;; vectors
(define got (car (vector->list (vector-append (vector-copy (list->vector (list hit))) (vector)))))
;;; vector-copy-is-fresh
(define v (vector hit)) (vector-set! (vector-copy v) 0 miss) (define got (vector-ref v 0))
;;; vector-fill!
(define v (string->vector "a")) (vector-fill! v hit) (define got (vector-ref v 0))
;;; vector-map
(define got (vector-ref (vector-map (lambda (a b) b) (vector miss) (vector hit)) 0))
;;; vector-for-each
(define got #f) (vector-for-each (lambda (x) (set! got x)) (vector hit))
;;; string-for-each
(define (each f) (string-for-each (lambda (c) (f hit)) "a")) (define got #f) (each (lambda (x) (set! got x)))
;;; read-data-can-be-changed
(define datum (read (open-input-string "(#(1))"))) (vector-set! (car datum) 0 hit) (define got (vector-ref (car datum) 0))
;;; ! constants-can-be-changed
(define datum '(1 (2))) (set-car! (cadr datum) hit) (define got (caadr datum))
;;; map-as-a-value
(define (use f) (f (lambda (a b) b) (list miss) (list hit))) (define got (car (use map)))
;;; map-applied
(define got (caar (apply map list (list (list hit) (list 1)))))
;;; apply-keeps-positions
(define got (apply (lambda (a b c) b) miss (list hit miss)))
;;; apply-to-a-rest-list
(define got (apply (lambda (a . more) (cadr more)) (list miss 1 hit)))
;;; apply-makes-a-fresh-rest-list
(define items (list hit)) (apply (lambda more (set-car! more miss)) items) (define got (car items))
;;; apply-of-a-standard-procedure
(define got (cdr (apply cons (list miss hit))))
;;; apply-as-a-value
(define (use f) (f (lambda (a b) b) miss (list hit))) (define got (use apply))
;;; a-long-call-reaches-a-rest-list
(define (f a . more) (list-ref more 6)) (define got (f miss 1 2 3 4 5 6 hit))
;;; a-long-call-reaches-fixed-parameters
(define (f a b c d e f g) g) (define got (f miss miss miss miss miss miss hit))
;;; a-long-call-reaches-a-standard-procedure
(define (use f) (f 1 2 3 4 5 6 hit)) (define got (list-ref (use list) 6))
;;; case-lambda-takes-the-first-clause
(define f (case-lambda ((a . more) a) ((a b) b))) (define got (f hit miss))
;;; case-lambda-applied
(define got (apply (case-lambda (() 0) ((a b) (lambda () a) b)) (list miss hit)))
;;; an-alias-is-fresh-at-each-call
(define make cons) (make miss 0) (define got (car (make hit 0)))
;;; an-assigned-alias
(define select car) (set! select cdr) (define got (select (cons 0 hit)))
;;; continuation-of-several-values
(define got (call-with-values (lambda () (call/cc (lambda (k) (k miss hit)))) (lambda (a b) b)))
;;; continuation-applied
(define got (call/cc (lambda (k) (apply k (list hit)))))
;;; continuation-as-a-callback
(define got (call/cc (lambda (k) (for-each k (list hit)))))
;;; call/cc-of-call/cc
(define got (let ((k (call/cc call/cc))) (if (eq? k hit) k (k hit))))
;;; values-applied
(define got (call-with-values (lambda () (apply values (list miss hit))) (lambda (a b) b)))
;;; values-to-a-rest-list
(define got (call-with-values (lambda () (values 1 hit)) (lambda all (cadr all))))
;;; consumers-stay-apart
(define (two) (values 1 2)) (call-with-values two (lambda (a b) miss)) (define got (call-with-values two (lambda (a b) hit)))
;;; let-values-is-parallel
(define got (let ((a hit)) (let-values (((a b) (values miss miss)) ((c . d) (values a 1))) c)))
;;; let*-values
(define got (let*-values (((a b) (values miss hit)) (all (values b))) (car all)))
;;; define-values
(define-values (other got . more) (values miss hit miss))
;;; internal-define-values
(define got (let () (define-values (a b) (values miss hit)) (define c b) c))
;;; values-through-dynamic-wind
(define-values (other got) (dynamic-wind list (lambda () (values miss hit)) list))
;;; call-with-port
(define got (call-with-port (open-input-string "") (lambda (port) hit)))
;;; raise-continuable
(define got (with-exception-handler (lambda (e) hit) (lambda () (car (list (raise-continuable miss))))))
;;; handler-gets-the-object
(define got (call/cc (lambda (k) (with-exception-handler k (lambda () (raise hit))))))
;;; guard-reraises
(define got (guard (outer (#t outer)) (guard (inner ((number? inner) 0)) (raise hit))))
;;; guard-arrow
(define got (guard (e ((assq 'a e) => cdr) ((assq 'b e))) (raise (list (cons 'a hit)))))
;;; irritants-keep-positions
(define got (guard (e (else (cadr (error-object-irritants e)))) (error "no" miss hit)))
;;; parameterize
(define p (make-parameter 0)) (define q (make-parameter miss)) (define got (parameterize ((p hit) (q miss)) (p)))
;;; the-converter-filters
(define p (make-parameter (cons miss 0) cdr)) (define got (parameterize ((p (cons miss hit))) (p)))
;;; make-promise
(define got (force (make-promise hit)))
;;; ! force-of-a-non-promise
(define got (force hit))
;;; records-stay-apart
(define-record-type cell (make-cell content) cell? (content content)) (make-cell miss) (define got (content (make-cell hit)))
;;; record-procedures-as-values
(define-record-type duo (duo* b a) duo? (a duo-a) (b duo-b)) (define got (car (map duo-a (map duo* (list miss) (list hit)))))
;;; internal-record
(define (f) (define-record-type t (make) t? (x get put!)) (let ((r (make))) (put! r hit) (get r))) (define got (f))
;;; quasiquote-tail
(define got (cdr `(,miss . ,hit)))
;;; quasiquote-vector
(define got (vector-ref `#(1 ,@(list hit) 2) 1))
;;; nested-quasiquote
(define got (cadr (cadr (cadr (cadr `(,miss `(a ,,hit)))))))
;;; case-arrow
(define got (case hit ((1) 0) (else => (lambda (x) x))))
;;; cond-test-only
(define got (cond (#f miss 0) (hit) (else 0)))
;;; when-and-unless
(define got (when #t miss (unless #f miss hit)))
;;; named-let-scope
(define got (let ((again hit)) (let again ((x again) (n 1)) (if (= n 0) x (again x 0)))))
;;; let*-shadows
(define got (let* ((a miss) (a hit) (b a)) b))
;;; letrec*
(define got (letrec* ((f (lambda () g)) (g hit)) (f)))
;;; do-without-a-step
(define got (do ((x hit) (i 0 (+ i 1))) ((= i 1) miss x)))
;;; expression-between-definitions
(define (f) (define a #f) (set! a hit) (define b a) b) (define got (f))
;;; ! curried-define
(define ((pick a) b) a) (define got ((pick hit) miss))
;;; ! fluid-let
(define x #f) (define (peek) x) (define got (fluid-let ((x hit)) (peek)))
;;; cond-expand
(define got (cond-expand ((and r7rs (not no-such-feature)) hit) (else miss)))
;;; ! definition-under-a-test
(if (pair? '(1)) (define f hit)) (define got f)
;;; custom-ellipsis
(define-syntax second (syntax-rules etc () ((_ a b etc) (car (list b etc))))) (define got (second miss hit miss))
;;; tail-pattern
(define-syntax end (syntax-rules () ((_ (a ... . z)) z))) (define got (end (miss miss . hit)))
;;; vector-pattern
(define-syntax last (syntax-rules () ((_ #(a ... z)) z))) (define got (last #(miss hit)))
;;; flattening-ellipses
(define-syntax flat (syntax-rules () ((_ (a ...) ...) (list a ... ...)))) (define got (caddr (flat (miss) () (miss hit))))
;;; an-outer-variable-under-an-inner-ellipsis
(define-syntax cross (syntax-rules () ((_ (a ...) (b ...)) (list (list a b ...) ...))))
(define got (caddr (car (cross (miss) (miss hit)))))
;;; ! a-shared-ellipsis
(define-syntax spread (syntax-rules () ((_ (a b ...) ...) (list (cons a b) ... ...))))
(define got (car (caddr (spread (miss 1 2) (hit 3)))))
;;; literals-match-by-binding
(define-syntax pick (syntax-rules (key) ((_ key) miss) ((_ other) hit))) (define got (let ((key 1)) (pick key)))
;;; a-shadowed-else-is-a-variable
(define got (let ((else #f)) (cond (else 0) (#t hit))))
;;; a-shadowed-arrow-is-a-variable
(define got (let ((=> #f)) (cond (#t => hit))))
;;; derived-forms-ignore-shadowing
(define got (let ((lambda miss) (if miss) (cons miss) (memv miss)) (case 1 ((1) (car `(,hit))))))
;;; let-syntax-is-not-recursive
(define-syntax m (syntax-rules () ((_) hit))) (define got (let-syntax ((m (syntax-rules () ((_) (m))))) (m)))
;;; letrec-syntax
(define got (letrec-syntax ((m (syntax-rules () ((_ z) z) ((_ a b ...) (m b ...))))) (m miss miss hit)))
;;; a-macro-closes-over-a-local
(define got (let ((x hit)) (let-syntax ((m (syntax-rules () ((_) x)))) (let ((x miss)) (m)))))
;;; ! let-syntax-splices-definitions
(let-syntax ((m (syntax-rules () ((_) hit)))) (define (f) (m))) (define (m) miss) (define got (f))
;;; ! let-syntax-has-its-own-body
(define got (let ((x hit)) (let-syntax () (define x miss) x) x))
;;; a-macro-defines-a-macro
(define-syntax alias (syntax-rules () ((_ new old) (define-syntax new (syntax-rules () ((_ x (... ...)) (old x (... ...))))))))
(alias progn begin) (define got (progn miss hit))
;;; introduced-definitions-are-private
(define-syntax hide (syntax-rules () ((_ get v) (begin (define secret v) (define (get) secret)))))
(define got (let () (hide a hit) (hide b miss) (a)))
;;; a-macro-is-redefined
(define-syntax m (syntax-rules () ((_) hit))) (define (f) (m)) (define-syntax m (syntax-rules () ((_) miss))) (define got (f))
;;; a-body-shadows-a-macro
(define-syntax m (syntax-rules () ((_) miss))) (define (f) (define (g) (m)) (define (m) hit) (g)) (define got (f))
;;; the-old-value-before-a-definition
(define (early) (car (list hit))) (define got (early)) (define (car p) 0)
;;; only-the-new-value-after-a-definition
(define (late) (car (list miss))) (define (car p) hit) (define got (late))
;;; ! a-standard-name-is-assigned
(define (f) (cdr (cons hit 0))) (let ((old car)) (set! cdr old)) (define got (f))
;;; reader-syntax
(define |a b| hit) (define got (cadr [list '(#e1e2 #\x41 #\) "\x41;\"" #u8(1) #true #(1)) |a\x20;b|]))
;;; fold-case
#!fold-case
(DEFINE Got HIT)
#!no-fold-case
(define Got miss)
;;; ! circular-constant
(define ring '#0=(1 2 . #0#)) (set-car! (cddr ring) hit) (define got (car ring))
;;; ! unknown-code-returns-what-escaped
(stash! hit) (define got (fetch))
;;; ! unknown-code-calls-what-escaped
(define got #f) (register (lambda (x) (set! got x)) hit)
;;; ! unknown-code-changes-what-escaped
(define v (vector 0)) (fill! (list v) hit) (define got (vector-ref v 0))
;;; ! unknown-code-forces-and-opens
(define-record-type t (make x) t? (x x)) (define got (open (delay (make (lambda () (values 1 hit))))))
;;; ! unknown-code-catches
(define got (try (lambda () (raise hit))))
;;; ! unknown-code-raises
(define got (guard (e (#t e)) (throw hit) 0))
;;; ! unknown-code-returns-several-values
(define-values (other got) (split hit))
;;; ! unknown-code-applied
(define got (apply mystery (list hit)))
;;; ! what-never-escapes-stays-out
(define kept (list miss)) (define got (mystery hit))
;;; ! an-undefined-variable-is-assigned
(set! hook hit) (define got (run-hooks))
;;; ! a-procedural-macro-assigns
(defmacro swap! (a b) `(let ((t ,a)) (set! ,a ,b) (set! ,b t))) (define got #f) (let ((x hit)) (swap! x got))
;;; ! a-procedural-macro-names-a-local
(define-macro (it) 'x) (define got (let ((x hit)) (it)))
;;; ! a-procedural-macro-names-a-macro
(define-syntax inner (syntax-rules () ((_) hit))) (define-syntax outer (lambda (form) #'(inner))) (define got (outer))
;;; ! an-undefined-macro
(define got #f) (let ((x hit)) (destructure (a . b) x (set! got a)))
;;; ! a-well-known-macro-rebinds-a-name
(define got #f) (define (f x) (and-let* ((x hit)) (set! got x))) (f 1)
;;; ! a-clause-shows-an-undefined-macro
(define got #f) (define (f x) (take-apart (list hit) ((x) (set! got x)))) (f 1)
;;; ! a-procedural-macro-redefines-a-standard-name
(define-macro (def name value) `(define ,name ,value)) (def reverse (lambda (x) hit)) (define got (reverse 1))
;;; ! a-procedural-macro-has-a-helper
(define (target) 'got) (define (code x) (list 'set! (target) x)) (define-macro (m x) (code x)) (define got #f) (m hit)
;;; renamed-ellipsis-and-literals
(import (prefix (scheme base) s:))
(define-syntax m (syntax-rules (+) ((_ + s:_ s:_ x s:...) (car (list x s:...))) ((_ . other) miss)))
(define got (s:cond-expand (s:else (m s:+ miss miss hit))))
;;; a-shadowed-ellipsis-is-a-variable
(define got (let ((... 2)) (let-syntax ((m (syntax-rules () ((_ x ...) miss) ((_ . r) hit)))) (m 1 2 3))))
;;; define-values-twice
(define-values (got other) (values 0 hit)) (define-values (got other) (values other got))
;;; an-alias-of-an-alias
(define one cons) (define two one) (two miss 0) (define got (car (two hit 0)))
;;; the-command-line-is-one-list
(set-car! (command-line) hit) (define got (car (command-line)))
;;; ! a-constant-is-one-object-for-all-callers
(define (registry) '(table)) (set-car! (registry) hit) (define got (car (registry)))
;;; ! a-constant-inside-a-quasiquote-is-one-object
(define (fresh x) `(,x #(0))) (vector-set! (cadr (fresh 1)) 0 hit) (define got (vector-ref (cadr (fresh 2)) 0))
;;; a-bar-ends-a-name
(define a miss) (define b hit) (define ab miss) (define got (cadr (list |a||b| '(#t|a|))))
;;; folding-is-not-lowering
#!fold-case
(define ΟΔΟΣ hit) (define got οδοσ)
;;; numbers-in-patterns-match-by-value
(define-syntax m (syntax-rules () ((_ 1/2 2 0.0) miss) ((_ 1/2 2 z) hit) ((_ x y z) miss))) (define got (m 2/4 #e2.0 -0.0))
;;; bytevectors-in-patterns-match-by-value
(define-syntax m (syntax-rules () ((_ #u8(1 2)) hit) ((_ x) miss))) (define got (m #u8(#e1.0 2/1)))
;;; a-top-level-let-syntax-has-its-own-body
(define-syntax m (syntax-rules () ((_ x) x)))
(let-syntax () (define car cdr) (define-syntax m (syntax-rules () ((_ x) miss))) 0) (define got (m (car (cons hit miss))))
;;; letrec-sets-its-variables-together
(define got (letrec ((g hit) (k (call/cc (lambda (c) c)))) (if k (begin (set! g 0) (k #f)) g)))
;;; surplus-values-leave-the-first
(define (two) (values hit miss)) (define got (let ((f (two))) f))
;;; surplus-values-to-a-continuation
(define got (car (list (call/cc (lambda (k) (k hit miss))))))
;;; one-value-takes-one-clause
(define got (call-with-values (lambda () 0) (case-lambda ((x) hit) ((x y) miss))))
;;; two-values-take-one-clause
(define (two n) (let loop ((n n)) (cond ((< n 0) (error "no")) ((= n 0) (values 1 2)) (else (loop (- n 1))))))
(define got (call-with-values (lambda () (two 1)) (case-lambda ((x) miss) ((x y) hit) (all miss))))
;;; a-producer-may-return-either-count
(define got (call-with-values (lambda () (if #f 0 (values 1 2))) (case-lambda ((x) 0) ((x y) hit) (all miss))))
;;; apply-keeps-a-known-arity
(define items (list 0)) (define got (apply (case-lambda ((x) miss) ((x y z) hit) (all miss)) 1 (cons 2 items)))
;;; apply-of-a-list-that-is-lengthened
(define items (list 0)) (set-cdr! items (list 1)) (define got (apply (case-lambda ((x) 0) ((x y) hit)) items))
;;; a-wrapper-keeps-positions
(define (use f g) g) (define (inner . args) (apply use args)) (define (outer . args) (apply inner miss args)) (define got (outer hit))
;;; a-wrapper-keeps-arity
(define (wrap f) (lambda args (if (null? args) 0 (apply f args)))) (define got ((wrap (case-lambda ((x) miss) ((x y) hit))) 1 2))
;;; a-wrapper-is-applied
(define (wrapper x . args) (apply (lambda (f g) g) args)) (define (pass items) (apply wrapper items)) (define got (pass (list 0 miss hit)))
;;; a-wrapper-takes-a-long-call
(define (wrapper . args) (apply (lambda (a b c d e f g) g) args)) (define got (wrapper 1 2 3 4 5 miss hit))
;;; a-wrapper-spreads-later
(define (later f . args) (lambda () (apply f args))) (define got ((later (lambda (a b) b) miss hit)))
;;; a-wrapper-reads-its-list
(define (wrapper . args) (apply list args) (cadr args)) (define got (wrapper 0 hit))
;;; a-wrapper-changes-its-list
(define (wrapper . args) (set-car! args hit) (apply (lambda (x) x) args)) (define got (wrapper 0))
;;; a-handler-that-unwinds
(define got ((car (list with-exception-handler)) (lambda (e) hit) (lambda () (car 0)) #:unwind? #t))
;;; ! extra-arguments-are-unknown-code
(define got #f) (vector-ref (vector) 0 (lambda (x) (set! got hit)))
