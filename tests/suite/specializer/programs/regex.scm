;; entry: match?
;; static: re=(seq (star (alt #\a (seq #\b #\c))) (seq #\d (star #\e)))
;; call: ("abcade")
;; call: ("abd")
;; gone: seq alt star lambda
(define (m re s i k)
  (cond ((char? re) (and (< i (string-length s)) (char=? re (string-ref s i)) (k (+ i 1))))
        ((eq? (car re) 'seq) (m (cadr re) s i (lambda (j) (m (caddr re) s j k))))
        ((eq? (car re) 'alt) (or (m (cadr re) s i k) (m (caddr re) s i k)))
        (else (or (m (cadr re) s i (lambda (j) (and (> j i) (m re s j k)))) (k i)))))
(define (match? re s) (m re s 0 (lambda (i) (= i (string-length s)))))
