;; SRFI 13: strings. A criterion is a character, a set of them, or a predicate.

(also-export
 string? make-string string string->list list->string string-length string-ref string-copy string-copy! string-set!
 string-fill! string-append string-upcase string-downcase string-map string-for-each
 string-parse-start+end string-parse-final-start+end let-string-start+end check-substring-spec substring-spec-ok?
 make-kmp-restart-vector kmp-step string-kmp-partial-search)

(returning #f string-null? string-prefix? string-suffix? string-prefix-ci? string-suffix-ci?)

(returning (either 0 #f)
  string= string<> string< string> string<= string>= string-ci= string-ci<> string-ci< string-ci> string-ci<=
  string-ci>= string-contains string-contains-ci)

(returning 0
  string-hash string-hash-ci string-prefix-length string-suffix-length string-prefix-length-ci string-suffix-length-ci)

(returning ""
  reverse-list->string string-join substring/shared string-take string-take-right string-drop string-drop-right
  string-pad string-pad-right string-titlecase string-titlecase! string-upcase! string-downcase! string-reverse
  string-reverse! string-concatenate string-concatenate/shared string-append/shared string-concatenate-reverse
  string-concatenate-reverse/shared xsubstring string-replace)

(returning (if #f #f) string-xcopy!)
(returning (list-of "") string-tokenize)

(define-alike (string-every string-any) (lambda (criterion text . range) (either (criterion #\a) #f)))
(define (string-tabulate make length) (make 0) "")

(define-alike (string-trim string-trim-right string-trim-both)
  (lambda* (text #:optional criterion . range) (if criterion (criterion #\a)) ""))

(define-alike (string-index string-index-right string-skip string-skip-right string-count)
  (lambda (text criterion . range) (criterion #\a) (either 0 #f)))

;; Systems differ on which argument is the criterion.
(define-alike (string-filter string-delete) (lambda (first second . range) ((either first second) #\a) ""))

(define-alike (string-compare string-compare-ci)
  (lambda (first second less same greater . ranges) ((either less same greater) 0)))

(define (string-map! make text . range) (make #\a) (if #f #f))
(define (string-for-each-index visit text . range) (visit 0) (if #f #f))

(define-alike (string-fold string-fold-right)
  (lambda (combine seed text . range) (set! seed (combine #\a seed)) seed))

(define-alike (string-unfold string-unfold-right)
  (lambda* (done? make next seed #:optional base finish)
    ((either done? make) seed)
    (set! seed (next seed))
    (if finish (finish seed))
    ""))
