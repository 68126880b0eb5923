;; Expands one module's file with Guile's own expander, and prints a line for each top-level definition (`D`, or `G` by GOOPS),
;; each global name referred to (`R`, with the other names of its variable), and each name that is syntax (`M`).
(use-modules (system base compile) (language tree-il) (ice-9 match) (srfi srfi-1))

(define file (cadr (command-line)))
(define name (call-with-input-file file (lambda (port) (let next () (match (read port) (('define-module name . _) name) (_ (next)))))))
(define module (begin (resolve-interface name) (resolve-module name)))
(define code (call-with-input-file file (lambda (port) (read-and-compile port #:to 'tree-il)) #:guess-encoding #t #:encoding "UTF-8"))
(set-port-encoding! (current-output-port) "UTF-8")

(define names-of (make-hash-table))
(let visit ((module (resolve-module '() #f)))
  (module-for-each
   (lambda (name variable)
     (hashq-set! names-of variable (cons name (hashq-ref names-of variable '())))
     (when (and (variable-bound? variable) (macro? (variable-ref variable))) (format #t "M ~a~%" (symbol->string name))))
   module)
  (hash-for-each (lambda (name inner) (visit inner)) (module-submodules module)))

(define (refer module name)
  (display "R ")
  (for-each (lambda (name) (format #t "~a\t" (symbol->string name)))
            (cons name (hashq-ref names-of (module-variable module name) '())))
  (newline))

(define (transformer? code)
  (and (primcall? code) (eq? (primcall-name code) 'make-syntax-transformer)))

(define (defined-by-goops code)
  (match code
    (($ <call> _ ($ <module-ref> _ _ 'toplevel-define!) (($ <const> _ name) _)) name)
    (_ #f)))

(post-order

 (lambda (code)
   (cond ((toplevel-define? code) (format #t "D ~a~%" (symbol->string (toplevel-define-name code))))
         ((defined-by-goops code) => (lambda (name) (format #t "G ~a~%" (symbol->string name))))
         ((toplevel-ref? code) (refer module (toplevel-ref-name code)))
         ((toplevel-set? code) (refer module (toplevel-set-name code)))
         ((module-ref? code) (refer (resolve-module (module-ref-mod code)) (module-ref-name code)))
         ((module-set? code) (refer (resolve-module (module-set-mod code)) (module-set-name code)))
         ((primcall? code) (refer the-root-module (primcall-name code)))
         ((primitive-ref? code) (refer the-root-module (primitive-ref-name code))))
   code)
 (pre-order (lambda (code) (if (and (toplevel-define? code) (transformer? (toplevel-define-exp code))) (make-void #f) code))
            code))
