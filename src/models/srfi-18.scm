;; SRFI 18: threads. A thread's thunk counts as called where the thread is made.

(also-export with-exception-handler raise call-with-current-continuation dynamic-wind)

(returning #f
  thread? mutex? condition-variable? time? mutex-unlock! mutex-lock! join-timeout-exception?
  abandoned-mutex-exception? terminated-thread-exception? uncaught-exception?)

(returning (if #f #f)
  thread-yield! thread-sleep! thread-terminate! condition-variable-signal! condition-variable-broadcast!)

(returning (either (some-atom) (cons 0 0)) current-time seconds->time)
(returning 0 time->seconds)

(define %%threads (%box (either)))

(define (make-thread thunk . name)
  (let ((thread (%thread (thunk))))
    (%set-content! %%threads thread)
    (%set-content! %attached-to-threads (element-of name))
    thread))

(define (current-thread) (either (%content %%threads) (some-atom)))
(define (thread-start! thread) thread)
(define* (thread-join! thread #:optional timeout (late (either))) (either (%result thread) late))
(define-alike (thread-name thread-specific) (lambda (thread) (either (%content %attached-to-threads) (some-atom))))
(define (thread-specific-set! thread value) (%set-content! %attached-to-threads value) value)

;; A name and a specific field share one place.
(define-alike (make-mutex make-condition-variable) (lambda name (%box (either (element-of name) (some-atom)))))

(define-alike (mutex-name mutex-specific condition-variable-name condition-variable-specific)
  (lambda (holder) (%content holder)))

(define-alike (mutex-specific-set! condition-variable-specific-set!)
  (lambda (holder value) (%set-content! holder value) value))

(define (mutex-state mutex) (either (current-thread) 'abandoned))
(define (uncaught-exception-reason exception) (%raised))
(define (current-exception-handler) (lambda (object) (raise-continuable object)))
