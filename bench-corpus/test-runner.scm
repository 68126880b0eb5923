;;; A small test framework: records, parameters, exceptions, multiple values and `case-lambda`.

(import (scheme base) (scheme case-lambda) (scheme write))

(define-record-type test
  (make-test name body teardown)
  test?
  (name test-name)
  (body test-body)
  (teardown test-teardown))

(define-record-type failure
  (make-failure explain)
  failure?
  (explain failure-explain))

(define reporter
  (make-parameter (lambda (name outcome) #f)))

(define tests '())

(define define-test
  (case-lambda
    ((name body) (define-test name body (lambda () #f)))
    ((name body teardown) (set! tests (cons (make-test name body teardown) tests)))))

(define check
  (case-lambda
    ((actual expected) (check actual expected equal?))
    ((actual expected same?)
     (unless (same? actual expected)
       (raise (make-failure (lambda () `(expected ,expected but got ,actual))))))))

(define (outcome-of test)
  (guard (problem ((failure? problem) ((failure-explain problem)))
                  ((error-object? problem)
                   (cons (error-object-message problem) (error-object-irritants problem))))
    (dynamic-wind (lambda () #f) (test-body test) (test-teardown test))
    'passed))

(define (run-tests)
  (let loop ((remaining (reverse tests)) (passed 0) (failed 0))
    (if (null? remaining)
        (values passed failed)
        (let ((outcome (outcome-of (car remaining))))
          ((reporter) (test-name (car remaining)) outcome)
          (if (eq? outcome 'passed)
              (loop (cdr remaining) (+ passed 1) failed)
              (loop (cdr remaining) passed (+ failed 1)))))))

(define-test 'division
  (lambda ()
    (let-values (((whole part) (floor/ 7 2)))
      (check (list whole part) '(3 1)))))
(define-test 'nearly
  (lambda () (check 10 12 (lambda (a b) (< (abs (- a b)) 2)))))
(define-test 'default
  (lambda ()
    (check (with-exception-handler (lambda (question) 41)
                                   (lambda () (+ 1 (raise-continuable 'what))))
           42)))
(define-test 'broken
  (lambda () (error "out of order:" 'printer))
  (lambda () (display "cleaning up\n")))

(parameterize ((reporter (lambda (name outcome) (write (list name outcome)) (newline))))
  (call-with-values run-tests
    (lambda (passed failed)
      (write `(,passed passed and ,failed failed))
      (newline))))
