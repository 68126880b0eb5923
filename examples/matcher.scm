;;; Where a pattern first occurs in a text, or #f. After a mismatch the pattern is held against what has
;;; matched so far, so no character of the text is looked back at. Specialized to a pattern, that work is
;;; static, and what is left is a Knuth-Morris-Pratt automaton.

(define (find pattern text)
  (define (border matched)
    (let try ((shift 1))
      (if (string=? (substring pattern shift matched) (substring pattern 0 (- matched shift)))
          (- matched shift)
          (try (+ shift 1)))))
  (let scan ((matched 0) (position 0))
    (cond ((= matched (string-length pattern)) (- position matched))
          ((= position (string-length text)) #f)
          ((char=? (string-ref text position) (string-ref pattern matched))
           (scan (+ matched 1) (+ position 1)))
          ((= matched 0) (scan 0 (+ position 1)))
          (else (scan (border matched) position)))))
