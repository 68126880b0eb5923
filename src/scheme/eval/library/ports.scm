;;; String ports, and formatted output. What goes to any other port is dropped.

;; `chunks` has the newest first. It is #f in a port that keeps nothing.
(define %output-port (%make-type 'output-port #f '(chunks)))
(define %input-port (%make-type 'input-port #f '(text position)))
(define %chunks (record-accessor %output-port 0))

(define output-port? (record-predicate %output-port))
(define input-port? (record-predicate %input-port))
(define (port? object) (or (input-port? object) (output-port? object)))
(define textual-port? port?)
(define (binary-port? object) #f)

(define (%make-void-port . mode) (%record %output-port #f))
(define current-output-port (make-parameter (%make-void-port)))
(define current-error-port (make-parameter (%make-void-port)))
(define current-warning-port (make-parameter (%make-void-port)))
(define console-output-port current-error-port)
(define console-error-port current-error-port)
(define current-input-port (make-parameter (%record %input-port #f 0)))

;; A string port holds nothing that must be given back.
(define close-port void)
(define close-input-port void)
(define close-output-port void)
(define flush-output-port void)
(define flush-output void)
(define force-output void)
(define (call-with-port port procedure) (procedure port))

;;; Output

(define (open-output-string) (%record %output-port '()))
(define (get-output-string port) (string-concatenate-reverse (%chunks port)))

(define (open-string-output-port)
  (let ((port (open-output-string)))
    (values port (lambda () (let ((text (get-output-string port))) (struct-set! port 0 '()) text)))))

(define (call-with-output-string procedure)
  (let ((port (open-output-string)))
    (procedure port)
    (get-output-string port)))

(define call-with-string-output-port call-with-output-string)

(define (with-output-to-port port thunk) (%parameterize thunk current-output-port port))
(define (with-output-to-string thunk)
  (call-with-output-string (lambda (port) (with-output-to-port port thunk))))

(define (%printer ->text)
  (lambda (object . port)
    (let ((port (%optional port (current-output-port))))
      (when (%chunks port) (struct-set! port 0 (cons (->text object) (%chunks port)))))))

(define display (%printer %displayed))
(define write (%printer %written))
(define write-simple write)
(define write-shared write)
(define write-char display)
(define (newline . port) (apply display #\newline port))
(define (write-line object . port) (apply display object port) (apply newline port))
(define (pretty-print object . port) (apply write object port) (apply newline port))
(define (print . objects) (for-each display objects) (newline))
(define (put-string port text . range)
  (let ((start (%optional range 0)))
    (display (if (= (length range) 2) (substring text start (+ start (cadr range))) (substring text start))
             port)))
(define (put-char port c) (display c port))
(define (put-datum port object) (write object port))

(define (write-string text . options)
  (if (null? options) (display text) (display (apply substring text (cdr options)) (car options))))

(define (object->string object . printer)
  (call-with-output-string (lambda (port) ((%optional printer write) object port))))

;;; Input

(define (open-input-string text) (%record %input-port text 0))
(define open-string-input-port open-input-string)
(define (call-with-input-string text procedure) (procedure (open-input-string text)))
(define (with-input-from-string text thunk) (%parameterize thunk current-input-port (open-input-string text)))

;; `take` is given the text and a position before its end. It returns a pair of a result and a new position.
(define (%reader take)
  (lambda port
    (let* ((port (%instance (%optional port (current-input-port)) %input-port))
           (text (or (struct-ref port 0) (%read-standard-input))))
      (if (= (struct-ref port 1) (string-length text))
          (eof-object)
          (let ((taken (take text (struct-ref port 1))))
            (struct-set! port 1 (min (cdr taken) (string-length text)))
            (car taken))))))

(define peek-char (%reader (lambda (text start) (cons (string-ref text start) start))))
(define read-char (%reader (lambda (text start) (cons (string-ref text start) (+ start 1)))))

(define read-line
  (%reader (lambda (text start)
             (let ((end (or (string-index text #\newline start) (string-length text))))
               (cons (substring text start end) (+ end 1))))))

(define read
  (%reader (lambda (text start)
             (let ((taken (%read (substring text start))))
               (cons (car taken) (+ start (cdr taken)))))))

(define (read-string length . port)
  (apply (%reader (lambda (text start)
                    (let ((end (min (+ start length) (string-length text))))
                      (cons (substring text start end) end))))
         port))

(define get-string-all (%reader (lambda (text start) (cons (substring text start) (string-length text)))))
(define get-char read-char)
(define lookahead-char peek-char)
(define get-line read-line)
(define get-datum read)
(define (char-ready? . port) #t)

;;; Formatting, with those of Common Lisp's directives that names and messages use

(define (format target . arguments)
  (cond ((string? target) (apply format #f target arguments))
        ((eq? target #t) (apply format (current-output-port) arguments))
        ((not target) (call-with-output-string (lambda (port) (apply format port arguments))))
        ((%chunks target) (%format target (string->list (car arguments)) (cdr arguments)) (void))))

(define simple-format format)
(define sprintf format)
(define fprintf format)
(define (printf . arguments) (apply format #t arguments))

;; Returns the arguments that are left.
(define (%format port control arguments)
  (let-values (((plain rest) (break (lambda (c) (eqv? c #\~)) control)))
    (display (list->string plain) port)
    (if (null? rest) arguments (%directive port (cdr rest) arguments))))

;; A width and a filler may come first, as in ~4,'0x.
(define (%directive port control arguments)
  (let*-values (((digits rest) (span char-numeric? control))
                ((filler rest) (if (string-prefix? ",'" (list->string rest))
                                   (values (caddr rest) (cdddr rest))
                                   (values #\space rest))))
    (define width (or (string->number (list->string digits)) 0))
    (define (padded pad text) (pad text (max width (string-length text)) filler))
    (define (go-on arguments) (%format port (cdr rest) arguments))
    (define (put text arguments) (display text port) (go-on arguments))
    (define (put-number radix)
      (let ((number (car arguments)))
        (put (padded string-pad (if (number? number) (number->string number radix) (%displayed number)))
             (cdr arguments))))
    (case (char-downcase (car rest))
      ((#\a #\c) (put (padded string-pad-right (%displayed (car arguments))) (cdr arguments)))
      ((#\s #\y) (put (padded string-pad-right (%written (car arguments))) (cdr arguments)))
      ((#\d) (put-number 10))
      ((#\x) (put-number 16))
      ((#\o) (put-number 8))
      ((#\b) (put-number 2))
      ((#\% #\n) (put "\n" arguments))
      ((#\~) (put "~" arguments))
      ((#\_) (put " " arguments))
      ((#\!) (go-on arguments))
      ((#\*) (go-on (cdr arguments)))
      ((#\p) (put (if (eqv? (car arguments) 1) "" "s") (cdr arguments)))
      ((#\?) (apply format port (car arguments) (cadr arguments)) (go-on (cddr arguments)))
      ((#\^) (if (null? arguments) '() (go-on arguments)))
      ((#\newline) (%format port (drop-while char-whitespace? rest) arguments))
      ((#\{) (let ((length (%iteration-length (cdr rest))))
               (do ((items (car arguments) (%format port (take (cdr rest) length) items))) ((null? items)))
               (%format port (drop rest (+ length 3)) (cdr arguments))))
      (else (%fail (string-append "`format` has no directive ~" (string (car rest)) " here"))))))

;; How many characters come before the ~} that ends an iteration.
(define (%iteration-length control)
  (let loop ((rest control) (length 0) (depth 0))
    (cond ((not (eqv? (car rest) #\~)) (loop (cdr rest) (+ length 1) depth))
          ((and (eqv? (cadr rest) #\}) (= depth 0)) length)
          (else (loop (cddr rest) (+ length 2) (+ depth (case (cadr rest) ((#\{) 1) ((#\}) -1) (else 0))))))))
