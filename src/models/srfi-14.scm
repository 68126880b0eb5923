;; SRFI 14: sets of characters.

(returning #f char-set? char-set= char-set<= char-set-contains? end-of-char-set?)
(returning 0 char-set-hash char-set-size)
(returning #\a char-set-ref)
(returning "" char-set->string)
(returning (list-of #\a) char-set->list)
(returning (values (some-atom) (some-atom)) char-set-diff+intersection char-set-diff+intersection!)

(returning (some-atom)
  char-set char-set-copy char-set-cursor char-set-cursor-next list->char-set list->char-set! string->char-set
  string->char-set! ucs-range->char-set ucs-range->char-set! ->char-set char-set-adjoin char-set-adjoin!
  char-set-delete char-set-delete! char-set-complement char-set-complement! char-set-union char-set-union!
  char-set-intersection char-set-intersection! char-set-difference char-set-difference! char-set-xor char-set-xor!)

(define-alike
  (char-set:lower-case char-set:upper-case char-set:title-case char-set:letter char-set:digit char-set:letter+digit
   char-set:graphic char-set:printing char-set:whitespace char-set:iso-control char-set:punctuation char-set:symbol
   char-set:hex-digit char-set:blank char-set:ascii char-set:empty char-set:full)
  #:atom)

(define (char-set-fold combine seed set) (set! seed (combine #\a seed)) seed)
(define (char-set-for-each visit set) (visit #\a) (if #f #f))
(define (char-set-count test set) (test #\a) 0)
(define-alike (char-set-every char-set-any) (lambda (test set) (either (test #\a) #f)))
(define-alike (char-set-map char-set-filter char-set-filter!) (lambda (make set . base) (make #\a) (some-atom)))

(define-alike (char-set-unfold char-set-unfold!)
  (lambda (done? make next seed . base)
    ((either done? make) seed)
    (set! seed (next seed))
    (either (some-atom) (element-of base))))
