;; The names that old programs take for granted, where they show no dialect.

(same-as srfi-111 box unbox set-box! box?)
(same-as srfi-1 iota last-pair cons* (list* cons*) append! (list-head take))

(returning (if #f #f) void pretty-print pp flush-output force-output collect)
(returning 0 1+ 1- -1+ add1 sub1 random runtime real-time cpu-time)
(returning 'symbol gensym generate-uninterned-symbol string->uninterned-symbol symbol-append)
(returning #f atom?)

(define (reverse! list . tail) (set-cdr! (tail-of list) (element-of tail)) (either (%relinked list) (element-of tail)))

;; Property lists
(define-alike (putprop put) (lambda (symbol key value) (%put! %properties key value) (either value (if #f #f))))
(define-alike (getprop get) (lambda* (symbol key #:optional default) (either (%values %properties) default '())))
(returning (if #f #f) remprop)
