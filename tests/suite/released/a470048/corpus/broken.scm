(define (broken
