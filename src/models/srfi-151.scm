;; SRFI 151: bitwise operations.

(returning 0
  bitwise-not bitwise-and bitwise-ior bitwise-xor bitwise-eqv bitwise-nand bitwise-nor bitwise-andc1 bitwise-andc2
  bitwise-orc1 bitwise-orc2 arithmetic-shift bit-count integer-length bitwise-if copy-bit bit-swap first-set-bit
  bit-field bit-field-clear bit-field-set bit-field-replace bit-field-replace-same bit-field-rotate bit-field-reverse
  list->bits vector->bits bits)

(returning #f bit-set? any-bit-set? every-bit-set? bit-field-any? bit-field-every?)
(returning (list-of #f) bits->list)
(returning (vector #f) bits->vector)
(returning (lambda () #f) make-bitwise-generator)

(define (bitwise-fold combine seed bits) (set! seed (combine #f seed)) seed)
(define (bitwise-for-each visit bits) (visit #f) (if #f #f))
(define (bitwise-unfold done? make next seed) ((either done? make) seed) (set! seed (next seed)) 0)
