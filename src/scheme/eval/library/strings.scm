;;; Strings and symbols: R7RS, and the common parts of SRFI 13 and SRFI 14.

(define (string-map procedure . strings) (list->string (apply map procedure (map string->list strings))))
(define (string-for-each procedure . strings) (apply for-each procedure (map string->list strings)))
(define (string-fold combine seed text . range) (fold combine seed (apply string->list text range)))
(define (string-fold-right combine seed text . range)
  (fold-right combine seed (apply string->list text range)))
(define (string-tabulate character length) (list->string (list-tabulate length character)))
(define (string-copy! target at source . range)
  (%store! string-set! target at (apply string->list source range)))
(define (string-fill! target value . range) (%fill! string-set! string->list target value range))
(define (reverse-list->string characters) (list->string (reverse characters)))
(define (string-reverse text . range) (reverse-list->string (apply string->list text range)))
(define (string-concatenate strings) (apply string-append strings))
(define (string-concatenate-reverse strings) (string-concatenate (reverse strings)))
(define (string-hash text . bound)
  (if (pair? bound) (remainder (equal-hash text) (car bound)) (equal-hash text)))
(define (string-ci-hash text . bound) (apply string-hash (string-foldcase text) bound))
(define (%on-ranges compare)
  (lambda (first second . ranges)
    (let ((split (min 2 (length ranges))))
      (compare (apply string-copy first (list-head ranges split))
               (apply string-copy second (list-tail ranges split))))))
(define string= (%on-ranges string=?))
(define string< (%on-ranges string<?))
(define string> (%on-ranges string>?))

(define (string-take text length) (substring text 0 length))
(define (string-drop text length) (substring text length))
(define (string-take-right text length) (substring text (- (string-length text) length)))
(define (string-drop-right text length) (substring text 0 (- (string-length text) length)))

(define (string-replace text new start end)
  (string-append (substring text 0 start) new (substring text end)))

(define (string-pad text length . filler)
  (string-take-right (string-append (make-string length (%optional filler #\space)) text) length))

(define (string-pad-right text length . filler)
  (string-take (string-append text (make-string length (%optional filler #\space))) length))

(define (string-join strings . options)
  (let ((delimiter (%optional options " ")))
    (string-concatenate
     (case (and (= (length options) 2) (cadr options))
       ((prefix) (append-map (lambda (text) (list delimiter text)) strings))
       ((suffix) (append-map (lambda (text) (list text delimiter)) strings))
       (else (intersperse strings delimiter))))))

(define string-intersperse string-join)

(define (string-titlecase text)
  (string-map (lambda (c before) (if (char-alphabetic? before) (char-downcase c) (char-upcase c)))
              text (string-append " " text)))

(define string-capitalize string-titlecase)

;;; Sets of characters, each of which holds its test

(define %char-set (%make-type 'char-set #f '(test)))
(define (%set-of test) (%record %char-set test))
(define char-set? (record-predicate %char-set))

;; A test for a character, a set or a test.
(define (%matcher wanted)
  (cond ((char? wanted) (lambda (c) (eqv? c wanted)))
        ((char-set? wanted) (struct-ref wanted 0))
        (else wanted)))

(define (char-set-contains? set c) (and ((%matcher set) c) #t))
(define (list->char-set characters) (%set-of (lambda (c) (memv c characters))))
(define (char-set . characters) (list->char-set characters))
(define (string->char-set text) (list->char-set (string->list text)))
(define (ucs-range->char-set low high) (%set-of (lambda (c) (<= low (char->integer c) (- high 1)))))
(define (char-set-complement set) (%set-of (negate (%matcher set))))
(define (char-set-union . sets) (%set-of (lambda (c) (any (lambda (set) (char-set-contains? set c)) sets))))
(define (char-set-intersection . sets)
  (char-set-complement (apply char-set-union (map char-set-complement sets))))
(define (char-set-difference set . sets) (apply char-set-intersection set (map char-set-complement sets)))
(define (char-set-adjoin set . characters) (char-set-union set (list->char-set characters)))
(define char-set:empty (char-set))
(define char-set:full (char-set-complement char-set:empty))
(define char-set:ascii (ucs-range->char-set 0 128))
(define char-set:whitespace (%set-of char-whitespace?))
(define char-set:letter (%set-of char-alphabetic?))
(define char-set:digit (%set-of char-numeric?))
(define char-set:upper-case (%set-of char-upper-case?))
(define char-set:lower-case (%set-of char-lower-case?))
(define char-set:letter+digit (char-set-union char-set:letter char-set:digit))
(define char-set:hex-digit (string->char-set "0123456789abcdefABCDEF"))

;;; Searching

(define (%range-end text range) (if (= (length range) 2) (cadr range) (string-length text)))

(define (%scan text wanted from to step)
  (let ((test (%matcher wanted)))
    (let loop ((index from))
      (cond ((= index to) #f) ((test (string-ref text index)) index) (else (loop (+ index step)))))))

(define (string-index text wanted . range) (%scan text wanted (%optional range 0) (%range-end text range) 1))

(define (string-index-right text wanted . range)
  (%scan text wanted (- (%range-end text range) 1) (- (%optional range 0) 1) -1))

(define string-rindex string-index-right)
(define (string-skip text wanted . range) (apply string-index text (negate (%matcher wanted)) range))
(define (string-skip-right text wanted . range)
  (apply string-index-right text (negate (%matcher wanted)) range))
(define (string-any wanted text . range) (any (%matcher wanted) (apply string->list text range)))
(define (string-every wanted text . range) (every (%matcher wanted) (apply string->list text range)))
(define (string-count text wanted . range) (count (%matcher wanted) (apply string->list text range)))
(define (string-filter wanted text . range)
  (list->string (filter (%matcher wanted) (apply string->list text range))))
(define (string-delete wanted text . range) (apply string-filter (negate (%matcher wanted)) text range))

(define (string-trim text . unwanted)
  (substring text (or (string-skip text (%optional unwanted char-whitespace?)) (string-length text))))

(define (string-trim-right text . unwanted)
  (substring text 0 (+ 1 (or (string-skip-right text (%optional unwanted char-whitespace?)) -1))))

(define (string-trim-both text . unwanted)
  (apply string-trim (apply string-trim-right text unwanted) unwanted))

;; Chicken's takes a string of separators or none, and drops empty parts.
(define (string-split text . separator)
  (let ((separator (%optional separator " \t\n")))
    (if (string? separator)
        (string-tokenize text (char-set-complement (string->char-set separator)))
        (let loop ((start 0))
          (let ((end (string-index text separator start)))
            (if end (cons (substring text start end) (loop (+ end 1))) (list (substring text start))))))))

(define (string-tokenize text . wanted)
  (remp string-null? (string-split text (negate (%matcher (%optional wanted (negate char-whitespace?)))))))

;;; Symbols and keywords

(define (symbol-append . symbols) (string->symbol (string-concatenate (map symbol->string symbols))))
(define (symbol . characters) (string->symbol (list->string characters)))
(define (list->symbol characters) (string->symbol (list->string characters)))
(define (symbol<? a b) (string<? (symbol->string a) (symbol->string b)))
(define (symbol-prefix-proc prefix) (lambda (name) (symbol-append prefix name)))
(define (symbol-interned? name) (not (gensym? name)))
(define (string->keyword text) (symbol->keyword (string->symbol text)))
(define (keyword->string keyword) (symbol->string (keyword->symbol keyword)))
(define (->string object) (%displayed object))
(define (conc . objects) (string-concatenate (map %displayed objects)))
