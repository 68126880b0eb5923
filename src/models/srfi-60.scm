;; SRFI 60: integers as bits.

(returning 0
  logand bitwise-and logior bitwise-ior logxor bitwise-xor lognot bitwise-not bitwise-if bitwise-merge logcount
  bit-count integer-length log2-binary-factors first-set-bit copy-bit bit-field copy-bit-field ash arithmetic-shift
  rotate-bit-field reverse-bit-field list->integer booleans->integer)

(returning #f logtest any-bits-set? logbit? bit-set?)
(returning (list-of #f) integer->list)
