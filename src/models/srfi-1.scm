;; SRFI 1: lists. A procedure whose name ends in `!` may reuse the pairs that it is given.

(also-export
 cons list pair? null? car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr
 caadar caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr make-list
 list-copy list-ref length append reverse map for-each member memq memv assoc assq assv set-car! set-cdr!)

(returning #f proper-list? circular-list? dotted-list? not-pair? null-list?)
(returning (either 0 #f) length+)
(returning (list-of 0) iota)

(define (xcons tail head) (cons head tail))
(define (list-tabulate count make) (list-of (make 0)))
(define (circular-list . elements) (list-of (element-of elements)))

(define cons*
  (case-lambda
    ((last) last)
    ((a last) (cons a last))
    ((a b last) (cons a (cons b last)))
    ((a b c last) (cons a (cons b (cons c last))))
    (all (onto (element-of all) (element-of all)))))

(define (list= same? . lists)
  (let ((element (element-of (element-of lists)))) (same? element element) #f))

;; Selectors

(define (first list) (car list))
(define (second list) (cadr list))
(define (third list) (caddr list))
(define (fourth list) (cadddr list))
(define (fifth list) (car (cddddr list)))
(define (sixth list) (cadr (cddddr list)))
(define (seventh list) (caddr (cddddr list)))
(define (eighth list) (cadddr (cddddr list)))
(define-alike (ninth tenth) (lambda (list) (element-of (cddddr (cddddr list)))))
(define (car+cdr pair) (values (car pair) (cdr pair)))
(define (last list) (element-of list))
(define (last-pair list) (tail-of list))
(define-alike (take drop-right) (lambda (list count) (list-of (element-of list))))
(define-alike (drop take-right) (lambda (list count) (tail-of list)))
(define-alike (take! drop-right!) (lambda (list count) (%%cut list)))
(define (split-at list count) (values (list-of (element-of list)) (tail-of list)))
(define (split-at! list count) (values (%%cut list) (tail-of list)))
(define (%%cut list) (set-cdr! (tail-of list) '()) (either list '()))

;; Joining and taking apart

(define (concatenate lists) (either (onto (element-of (element-of lists)) (element-of lists)) '()))

(define (concatenate! lists)
  (let ((list (element-of lists))) (set-cdr! (tail-of list) list) (either list '())))

(define append!
  (case-lambda
    ((list last) (set-cdr! (tail-of list) last) (either list last))
    (lists (concatenate! lists))))

(define (reverse! list) (%relinked list))
(define (append-reverse list tail) (onto (element-of list) tail))
(define (append-reverse! list tail) (set-cdr! (tail-of list) tail) (either (%relinked list) tail))
(define (zip . lists) (apply map list lists))
(define (unzip1 lists) (map car lists))
(define (unzip2 lists) (values (map car lists) (map cadr lists)))
(define (unzip3 lists) (values (map car lists) (map cadr lists) (map caddr lists)))
(define (unzip4 lists) (values (map car lists) (map cadr lists) (map caddr lists) (map cadddr lists)))

(define (unzip5 lists)
  (values (map car lists) (map cadr lists) (map caddr lists) (map cadddr lists) (map fifth lists)))

;; Folding and mapping

(define-syntax-rule (%%folding part)
  (case-lambda
    ((combine seed a) (set! seed (combine (part a) seed)) seed)
    ((combine seed a b) (set! seed (combine (part a) (part b) seed)) seed)
    ((combine seed a b c) (set! seed (combine (part a) (part b) (part c) seed)) seed)
    ((combine seed a . lists) (set! seed (apply combine (list-of (part (either a (element-of lists))) seed))) seed)))

(define-alike (fold fold-right) (%%folding element-of))
(define-alike (pair-fold pair-fold-right) (%%folding tail-of))

(define-alike (reduce reduce-right)
  (lambda (combine default list) (either default (fold combine (element-of list) list))))

(define* (unfold done? make next seed #:optional finish)
  (done? seed)
  (set! seed (next seed))
  (onto (make seed) (if finish (finish seed) '())))

(define* (unfold-right done? make next seed #:optional (tail '()))
  (done? seed)
  (set! seed (next seed))
  (onto (make seed) tail))

(define (count test . lists) (apply %across test lists) 0)
(define-alike (map-in-order filter-map) (lambda (make . lists) (apply map make lists)))
(define (append-map make . lists) (concatenate (apply map make lists)))
(define (append-map! make . lists) (concatenate! (apply map make lists)))

(define (map! make list . lists)
  (set-car! (tail-of list) (apply %across make list lists))
  (either list (apply map make list lists)))

(define pair-for-each
  (case-lambda
    ((visit a) (visit (tail-of a)) (if #f #f))
    ((visit a b) (visit (tail-of a) (tail-of b)) (if #f #f))
    ((visit . lists) (apply visit (list-of (tail-of (element-of lists)))) (if #f #f))))

;; Filtering and searching

(define-alike (filter remove take-while) (lambda (test list) (test (element-of list)) (%sublist list)))
(define-alike (filter! remove! take-while!) (lambda (test list) (test (element-of list)) (%relinked list)))
(define (partition test list) (values (filter test list) (%sublist list)))
(define (partition! test list) (values (filter! test list) (%relinked list)))
(define (find test list) (test (element-of list)) (either (element-of list) #f))
(define-alike (find-tail drop-while) (lambda (test list) (test (element-of list)) (either (tail-of list) #f)))
(define-alike (span break) (lambda (test list) (values (filter test list) (tail-of list))))
(define-alike (span! break!) (lambda (test list) (test (element-of list)) (values (%%cut list) (tail-of list))))
(define-alike (any every) (lambda (test . lists) (either (apply %across test lists) #f)))
(define (list-index test . lists) (apply %across test lists) (either 0 #f))

;; Deleting

(define* (delete item list #:optional same?) (%compare same? item (element-of list)) (%sublist list))
(define* (delete! item list #:optional same?) (%compare same? item (element-of list)) (%relinked list))
(define* (delete-duplicates list #:optional same?) (delete (element-of list) list same?))
(define* (delete-duplicates! list #:optional same?) (delete! (element-of list) list same?))

;; Association lists

(define (alist-cons key value list) (cons (cons key value) list))
(define (alist-copy list) (let ((entry (element-of list))) (list-of (cons (car entry) (cdr entry)) entry)))
(define* (alist-delete key list #:optional same?) (%compare same? key (car (element-of list))) (%sublist list))
(define* (alist-delete! key list #:optional same?) (%compare same? key (car (element-of list))) (%relinked list))

;; Lists as sets

(define-alike (lset<= lset=)
  (lambda (same? . lists) (either (apply list= same? lists) (tail-of (element-of lists)))))

(define (lset-adjoin same? list . items)
  (let ((item (either (element-of list) (element-of items)))) (same? item item) (onto item list)))

(define-alike (lset-union lset-xor)
  (lambda (same? . lists) (apply list= same? lists) (%sublist (element-of lists))))

(define-alike (lset-union! lset-xor!)
  (lambda (same? . lists) (either (apply lset-union same? lists) (%relinked (element-of lists)))))

(define-alike (lset-intersection lset-difference)
  (lambda (same? list . lists) (delete (element-of (element-of lists)) list same?)))

(define-alike (lset-intersection! lset-difference!)
  (lambda (same? list . lists) (delete! (element-of (element-of lists)) list same?)))

(define (lset-diff+intersection same? list . lists)
  (values (apply lset-difference same? list lists) (%sublist list)))

(define (lset-diff+intersection! same? list . lists)
  (values (apply lset-difference! same? list lists) (%relinked list)))
