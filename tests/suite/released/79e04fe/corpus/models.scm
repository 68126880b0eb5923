(define (measure f shape) (f shape))
