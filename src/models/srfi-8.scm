;; SRFI 8: binding multiple values.

(also-export receive)
