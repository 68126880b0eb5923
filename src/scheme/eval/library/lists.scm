;;; Lists: R7RS, R6RS, most of SRFI 1, and what Guile and Chez add.

;; The first of a list of optional arguments.
(define (%optional arguments default) (if (pair? arguments) (car arguments) default))

(define (%all-pairs? lists) (or (null? lists) (and (pair? (car lists)) (%all-pairs? (cdr lists)))))

(define (%map procedure items)
  (if (null? items)
      '()
      (let ((head (procedure (car items))))
        (cons head (%map procedure (cdr items))))))

;; A list of the first elements, one of the second, and so on until a list ends.
(define (%rows lists)
  (if (%all-pairs? lists) (cons (%map car lists) (%rows (%map cdr lists))) '()))

(define (zip items . more) (%rows (cons items more)))

;; Makes a procedure of one list take several.
(define (%on-rows walk)
  (case-lambda
    ((procedure items) (walk procedure items))
    ((procedure items . more) (walk (lambda (row) (apply procedure row)) (%rows (cons items more))))))

(define map (%on-rows %map))
(define map-in-order map)
(define map! map)

(define for-each
  (%on-rows (lambda (procedure items)
              (let loop ((items items))
                (unless (null? items) (procedure (car items)) (loop (cdr items)))))))

(define any
  (%on-rows (lambda (test items)
              (let loop ((items items))
                (cond ((null? items) #f)
                      ((null? (cdr items)) (test (car items)))
                      (else (or (test (car items)) (loop (cdr items)))))))))

(define every
  (%on-rows (lambda (test items)
              (let loop ((items items))
                (cond ((null? items) #t)
                      ((null? (cdr items)) (test (car items)))
                      (else (and (test (car items)) (loop (cdr items)))))))))

(define exists any)
(define ormap any)
(define or-map any)
(define for-all every)
(define andmap every)
(define and-map every)

(define (append-map procedure . lists) (concatenate (apply map procedure lists)))
(define append-map! append-map)
(define (filter-map procedure . lists) (filter values (apply map procedure lists)))
(define (count test . lists) (length (apply filter-map test lists)))
(define (concatenate lists) (apply append lists))

(define fold
  (case-lambda
    ((combine seed items)
     (let loop ((seed seed) (items items))
       (if (null? items) seed (loop (combine (car items) seed) (cdr items)))))
    ((combine seed . lists) (fold (%seed-last combine) seed (apply zip lists)))))

(define (%seed-last combine) (lambda (row seed) (apply combine (append row (list seed)))))

(define fold-right
  (case-lambda
    ((combine seed items) (fold combine seed (reverse items)))
    ((combine seed . lists) (fold-right (%seed-last combine) seed (apply zip lists)))))

(define (fold-left combine seed . lists)
  (fold (lambda (row seed) (apply combine seed row)) seed (apply zip lists)))

(define foldl fold-left)
(define foldr fold-right)
(define (reduce combine empty items) (if (null? items) empty (fold combine (car items) (cdr items))))
(define (reduce-right combine empty items) (reduce combine empty (reverse items)))

(define (unfold stop? element next seed . tail)
  (let loop ((seed seed) (reversed '()))
    (if (stop? seed)
        (append-reverse reversed (if (pair? tail) ((car tail) seed) '()))
        (let ((head (element seed))) (loop (next seed) (cons head reversed))))))

(define (pair-for-each procedure items)
  (when (pair? items)
    (let ((rest (cdr items))) (procedure items) (pair-for-each procedure rest))))

;;; Making lists

(define (list-tabulate length element)
  (do ((index (- length 1) (- index 1)) (items '() (cons (element index) items))) ((< index 0) items)))

(define (iota size . options)
  (let ((start (%optional options 0)) (step (if (= (length options) 2) (cadr options) 1)))
    (list-tabulate size (lambda (index) (+ start (* index step))))))

(define (enumerate items) (iota (length items)))
(define (xcons tail head) (cons head tail))
(define (circular-list . items) (set-cdr! (last-pair items) items) items)
(define (copy-tree tree) (if (pair? tree) (cons (copy-tree (car tree)) (copy-tree (cdr tree))) tree))

(define (append! . lists)
  (reduce-right (lambda (items tail) (if (null? items) tail (begin (set-cdr! (last-pair items) tail) items)))
                '() lists))

(define (concatenate! lists) (apply append! lists))

(define (flatten . trees)
  (append-map (lambda (tree) (if (list? tree) (apply flatten tree) (list tree))) trees))

(define (intersperse items separator)
  (if (null? items) '() (cdr (append-map (lambda (item) (list separator item)) items))))

;;; Parts

(define first car)
(define second cadr)
(define third caddr)
(define fourth cadddr)
(define (fifth items) (list-ref items 4))
(define (sixth items) (list-ref items 5))
(define (car+cdr pair) (values (car pair) (cdr pair)))
(define (null-list? items) (not (pair? items)))
(define (length+ items) (and (list? items) (length items)))
(define (dotted-list? items) (not (null? (if (pair? items) (cdr (last-pair items)) items))))
(define (last-pair items) (if (and (pair? items) (pair? (cdr items))) (last-pair (cdr items)) items))
(define (last items) (car (last-pair items)))
(define (list-set! items index value) (set-car! (list-tail items index) value))
(define (split-at items index) (values (take items index) (drop items index)))

(define (take-right items length)
  (do ((lead (drop items length) (cdr lead)) (rest items (cdr rest))) ((not (pair? lead)) rest)))

(define (drop-right items length)
  (let loop ((lead (drop items length)) (rest items))
    (if (pair? lead) (cons (car rest) (loop (cdr lead) (cdr rest))) '())))

(define drop-right! drop-right)
(define (butlast items) (drop-right items 1))
(define (unzip2 rows) (values (map car rows) (map cadr rows)))

;;; Searching

(define (find-tail test items)
  (cond ((null? items) #f) ((test (car items)) items) (else (find-tail test (cdr items)))))

(define memp find-tail)
(define (find test items) (and=> (find-tail test items) car))
(define (assp test entries) (find (lambda (entry) (test (car entry))) entries))

(define member
  (case-lambda
    ((key items) (%member key items))
    ((key items same?) (find-tail (lambda (item) (same? key item)) items))))

(define assoc
  (case-lambda
    ((key entries) (%assoc key entries))
    ((key entries same?) (assp (lambda (own) (same? key own)) entries))))

;; Guile's own takes a list and an element, and SRFI 1's a test and lists.
(define (list-index test . lists)
  (if (procedure? test)
      (let loop ((rows (apply zip lists)) (index 0))
        (and (pair? rows) (if (apply test (car rows)) index (loop (cdr rows) (+ index 1)))))
      (list-index (lambda (item) (eq? item (car lists))) test)))

(define (drop-while test items) (or (find-tail (negate test) items) '()))

(define (span test items)
  (let loop ((rest items) (reversed '()))
    (if (and (pair? rest) (test (car rest)))
        (loop (cdr rest) (cons (car rest) reversed))
        (values (reverse reversed) rest))))

(define (break test items) (span (negate test) items))
(define (take-while test items) (call-with-values (lambda () (span test items)) (lambda (head rest) head)))

;;; Filtering

(define (filter test items)
  (let loop ((items items) (kept '()))
    (cond ((null? items) (reverse kept))
          ((test (car items)) (loop (cdr items) (cons (car items) kept)))
          (else (loop (cdr items) kept)))))

(define (partition test items)
  (let loop ((items items) (in '()) (out '()))
    (cond ((null? items) (values (reverse in) (reverse out)))
          ((test (car items)) (loop (cdr items) (cons (car items) in) out))
          (else (loop (cdr items) in (cons (car items) out))))))

(define (remp test items) (filter (lambda (item) (not (test item))) items))

(define (delete key items . same?)
  (let ((same? (%optional same? equal?))) (remp (lambda (item) (same? key item)) items)))

;; R6RS's takes an element, and SRFI 1's a test.
(define (remove unwanted items) (if (procedure? unwanted) (remp unwanted items) (delete unwanted items)))
(define (delq key items) (delete key items eq?))
(define filter! filter)
(define partition! partition)
(define remove! remove)
(define delete! delete)
(define delq! delq)
(define delv delq)
(define delv! delq)
(define remq delq)
(define remq! delq)
(define remv delq)

(define (delete-duplicates items . same?)
  (let ((same? (%optional same? equal?)))
    (reverse (fold (lambda (item kept) (if (any (lambda (own) (same? own item)) kept) kept (cons item kept)))
                   '() items))))

(define delete-duplicates! delete-duplicates)

;;; Lists as sets

(define (lset-adjoin same? items . more)
  (fold (lambda (item items) (if (any (lambda (own) (same? own item)) items) items (cons item items)))
        items more))

(define (lset-union same? . lists)
  (reduce (lambda (more items) (if (null? items) more (apply lset-adjoin same? items more))) '() lists))

(define (lset-intersection same? items . lists)
  (filter (lambda (item) (every (lambda (other) (member item other same?)) lists)) items))

(define (lset-difference same? items . lists)
  (remp (lambda (item) (any (lambda (other) (member item other same?)) lists)) items))

(define lset-difference! lset-difference)

(define (lset<= same? . lists)
  (or (null? lists) (every (lambda (a b) (null? (lset-difference same? a b))) lists (cdr lists))))

(define (lset= same? . lists) (and (apply lset<= same? lists) (apply lset<= same? (reverse lists))))

;;; Association lists

(define (acons key value entries) (cons (cons key value) entries))
(define alist-cons acons)
(define (alist-copy entries) (map (lambda (entry) (cons (car entry) (cdr entry))) entries))
(define (assq-ref entries key) (and=> (assq key entries) cdr))
(define assv-ref assq-ref)
(define (assoc-ref entries key) (and=> (assoc key entries) cdr))

(define (%entry-setter search)
  (lambda (entries key value)
    (let ((entry (search key entries)))
      (if entry (begin (set-cdr! entry value) entries) (acons key value entries)))))

(define assq-set! (%entry-setter assq))
(define assv-set! assq-set!)
(define assoc-set! (%entry-setter assoc))
(define (assq-remove! entries key) (delq (assq key entries) entries))
(define assv-remove! assq-remove!)
(define (assoc-remove! entries key) (delq (assoc key entries) entries))

(define (alist-delete key entries . same?)
  (let ((same? (%optional same? equal?))) (remp (lambda (entry) (same? key (car entry))) entries)))

(define alist-delete! alist-delete)

(define (alist-ref key entries . options)
  (let ((entry (assoc key entries (%optional options eqv?))))
    (if entry (cdr entry) (and (= (length options) 2) (cadr options)))))

;;; Sorting, which is stable

(define (%merge less? a b)
  (let loop ((a a) (b b) (reversed '()))
    (cond ((null? a) (append-reverse reversed b))
          ((null? b) (append-reverse reversed a))
          ((less? (car b) (car a)) (loop a (cdr b) (cons (car b) reversed)))
          (else (loop (cdr a) b (cons (car a) reversed))))))

(define (list-sort less? items)
  (let ((half (quotient (length items) 2)))
    (if (= half 0)
        items
        (%merge less? (list-sort less? (take items half)) (list-sort less? (drop items half))))))

;; Chez takes the order first, and Guile last.
(define (sort items less?)
  (cond ((not (procedure? less?)) (list-sort items less?))
        ((vector? items) (vector-sort less? items))
        (else (list-sort less? items))))

(define (sort! items less?)
  (if (vector? items) (begin (vector-sort! less? items) items) (sort items less?)))

(define stable-sort sort)
(define stable-sort! sort!)
(define sort-list sort)
(define (merge a b c) (if (procedure? a) (%merge a b c) (%merge c a b)))
(define (sorted? items less?) (or (null? items) (not (any less? (cdr items) items))))

;;; Procedures

(define (identity value) value)
(define (const value) (lambda arguments value))
(define constantly const)
(define (negate test) (lambda arguments (not (apply test arguments))))
(define complement negate)
(define (and=> value procedure) (and value (procedure value)))

(define (compose . procedures)
  (reduce-right (lambda (outer inner)
                  (lambda arguments (call-with-values (lambda () (apply inner arguments)) outer)))
                values procedures))
