;; GOOPS, Guile's objects.
;;
;; All the instances of a class are one, which is a part for each slot and a record that names the class. A generic
;; function is the set of its methods together with a record that collects them, so a call may reach any that fits.

(define-record-type class (%%class instance ancestor) #f
  (instance %%instance) (ancestor %%ancestors) (descendant %%descendants %%add-descendant!))

(define-record-type instance (%%tag) #f (class %%class-of %%set-class!))
(define-record-type slot (%%specification) #f (owner %%owners %%add-owner!))

(define-record-type generic (%%collector) #f
  (method %%methods %%add-method!) (default %%defaults %%add-default!) (filler %%fillers %%add-filler!))

(define-record-type method (%%method specializer make) #f (specializer %%specializers) (make %%maker))

(same-as guile (%%with-setter make-procedure-with-setter) (%%setter setter))

;; Generic functions

(define (%%generic)
  (let ((collector (%%collector))) (either collector (%%methods collector))))

(define (%%accessor) (%%with-setter (%%generic) (%%generic)))
(define (make-generic . name) (%%generic))
(define (make-accessor . name) (%%accessor))

;; A plain procedure becomes the method for what no other takes.
(define (ensure-generic old . name)
  (let ((generic (%%generic))) (%%add-default! generic old) (either generic old)))

(define (ensure-accessor old . name) (%%with-setter (ensure-generic old) (%%generic)))

(define (%method specializers make) (%%method (element-of specializers) make))

(printed-as %method
  (lambda (specializers make)
    ((@ (oop goops) make) (@ (oop goops) <method>) #:specializers specializers #:make-procedure make
     #:procedure (make #f))))

;; The next method may be any other.
(define (add-method! generic method)
  (%%add-method! generic ((%%maker method) (either generic (%%defaults generic) (%%fillers generic)))))

;; `(next-method)` with no arguments. It leaves out the method that fills slots, which `make` has done by keyword.
(define (%call-next next . arguments) (either (apply (either (%%methods next) (%%defaults next)) arguments) (if #f #f)))
(printed-as %call-next (lambda (next . arguments) ((@ (guile) apply) next arguments)))

;; The system calls `write`, `display` and `equal?` on instances.
(define (%add-system-method! generic method)
  (let ((instance (%%descendants (%%specializers method))))
    (((%%maker method) (lambda arguments #f)) instance (either instance (some-port)))
    (if #f #f)))

(printed-as %add-system-method! (@ (oop goops) add-method!))

;; Classes and instances

(define initialize
  (let ((generic (%%generic)))
    (%%add-filler! generic (lambda (instance arguments) (%set-slot! instance #f (element-of arguments))))
    (either generic (%%fillers generic))))

(define* (%slot-of name #:key init-keyword (init-value (either)) init-thunk getter setter accessor slot-ref slot-set!
                   #:allow-other-keys)
  (let* ((part (%part name init-keyword)) (slot (%%specification)) (owner (%%owners slot)))
    (%set-slot! part name (either init-value (if init-thunk (init-thunk) (either)) (if slot-ref (slot-ref owner) (either))))
    (if slot-set! (slot-set! owner (%slot part name)))
    (if getter (%%add-getter! getter name))
    (if setter (%%add-setter! setter name))
    (if accessor (begin (%%add-getter! accessor name) (%%add-setter! (%%setter accessor) name)))
    (either part slot)))

(printed-as %slot-of (@ (guile) list))

(define (%%add-getter! generic name) (%%add-method! generic (lambda (instance) (%slot instance name))))

(define (%%add-setter! generic name)
  (%%add-method! generic (lambda (instance value) (%set-slot! instance name value) value)))

(define (%class-of-slots parents slots . options)
  (let* ((tag (%%tag))
         (instance (either tag (element-of slots) (%%instance (element-of parents))))
         (class (%%class instance (either (element-of parents) (%%ancestors (element-of parents))))))
    (%%set-class! tag class)
    (%%add-owner! instance instance)
    (%%add-descendant! (either class (%%ancestors class)) instance)
    class))

(printed-as %class-of-slots (@ (oop goops) make-class))

(define-alike (make make-instance)
  (lambda (class . arguments)
    (let ((instance (%%instance class)))
      (apply %fill-slots! instance arguments)
      ((%%methods initialize) instance (apply list arguments))
      instance)))

(define (slot-ref instance name) (%slot instance name))
(define (slot-set! instance name value) (%set-slot! instance name value) value)
(define (class-slot-ref class name) (%slot (%%instance class) name))
(define (class-slot-set! class name value) (slot-set! (%%instance class) name value))
(define (class-of object) (either (%%class-of object) (some-atom)))
(define (class-direct-supers class) (list-of (%%ancestors class) (some-atom)))
(define (class-precedence-list class) (list-of class (%%ancestors class) (some-atom)))
(define* (get-keyword keyword arguments #:optional default) (either (element-of arguments) default))
(returning #f is-a? instance? slot-bound? slot-exists?)
(returning 'symbol class-name generic-function-name)

(define-alike
  (<top> <object> <boolean> <char> <list> <pair> <null> <string> <symbol> <vector> <bytevector> <uvec> <foreign>
   <hashtable> <fluid> <dynamic-state> <frame> <vm-continuation> <keyword> <syntax> <atomic-box> <array> <bitvector>
   <number> <complex> <real> <integer> <fraction> <unknown> <procedure> <applicable> <port> <input-port> <output-port>
   <input-output-port> <file-port> <file-input-port> <file-output-port> <file-input-output-port> <promise> <thread>
   <mutex> <condition-variable> <regexp> <hook> <random-state> <directory> <character-set> <guardian> <macro> <module>)
  #:atom)

;; The rest of the metaobject protocol is unknown code.
(also-export
 %compute-applicable-methods <accessor-method> <accessor> <applicable-struct-class>
 <applicable-struct-with-setter-class> <applicable-struct-with-setter> <applicable-struct> <class> <dynamic-object>
 <extended-accessor> <extended-generic-with-setter> <extended-generic> <foreign-slot> <generic-with-setter> <generic>
 <hidden-slot> <method> <opaque-slot> <primitive-generic> <procedure-class> <protected-hidden-slot>
 <protected-opaque-slot> <protected-read-only-slot> <protected-slot> <read-only-slot> <redefinable-class> <scm-slot>
 <slot> <vm> accessor-method-slot-definition allocate-instance apply-generic apply-method apply-methods change-class
 class-direct-methods class-direct-slots class-direct-subclasses class-methods class-redefinition
 class-slot-definition class-slots class-subclasses compute-applicable-methods compute-cpl compute-get-n-set
 compute-getter-method compute-setter-method compute-slots compute-std-cpl deep-clone define-extended-generic
 define-extended-generics enable-primitive-generic! ensure-metaclass ensure-metaclass-with-supers find-method
 generic-function-methods goops-error make-class make-extended-generic max-fixnum method-formals
 method-generic-function method-more-specific? method-procedure method-source method-specializers min-fixnum
 no-applicable-method no-method no-next-method primitive-generic-generic shallow-clone slot-definition-accessor
 slot-definition-allocation slot-definition-getter slot-definition-init-form slot-definition-init-keyword
 slot-definition-init-thunk slot-definition-init-value slot-definition-name slot-definition-options
 slot-definition-setter slot-init-function slot-missing slot-unbound sort-applicable-methods standard-define-class
 update-instance-for-different-class)

;; Syntax

(define-syntax-rule (define-generic name) (define name (make-generic 'name)))

(define-syntax-rule (define-accessor name)
  (%by-binding name (define name (make-accessor 'name)) (%%rebind ensure-accessor name) (%%rebind ensure-accessor name)))

(define-syntax-rule (%%define-getter name)
  (%by-binding name (define-generic name) (%%rebind ensure-generic name) (%%rebind ensure-generic name)))

(define-syntax-rule (%%rebind ensure name) (define name (ensure name 'name)))

(define-syntax define-method
  (lambda (form)
    (define (is-called-on-instances? name formals)
      (and (memq (syntax->datum name) '(write display equal?))
           (syntax-case formals ()
             (((first class) . others) (not (memq (syntax->datum #'class) '(<top> <object>))))
             (_ #f))))
    (syntax-case form ()
      ((keyword ((setter-word name) . formals) body ...)
       #'(begin
           (%by-binding name (define-accessor name) (begin) (define-accessor name))
           (add-method! (setter-word name) (%%method-for keyword name formals body ...))))
      ((keyword (name . formals) body ...)
       (with-syntax ((made #'(%%method-for keyword name formals body ...)))
         #`(%by-binding name
                        (begin (define-generic name) (add-method! name made))
                        (add-method! name made)
                        #,(if (is-called-on-instances? #'name #'formals)
                              #'(%add-system-method! name made)
                              #'(begin (%extends name) (add-method! name made)))))))))

(define-syntax method
  (lambda (form) (syntax-case form () ((keyword formals body ...) #'(%%method-for keyword keyword formals body ...)))))

;; The classes are a list, which ends in the class of the rest if the method takes more.
(define-syntax %%method-for
  (lambda (form)
    (define (mentions-next? datum)
      (or (eq? datum 'next-method) (and (pair? datum) (or (mentions-next? (car datum)) (mentions-next? (cdr datum))))))
    (define (parameter-of formal) (syntax-case formal () ((name class) #'name) (name #'name)))
    (define (class-of formal) (syntax-case formal () ((name class) #'class) (name #'<top>)))
    (define (chained classes end)
      (if (null? classes) end #`(cons #,(car classes) #,(chained (cdr classes) end))))
    (syntax-case form ()
      ((_ keyword name formals) #'(%%method-for keyword name formals (if #f #f)))
      ((_ keyword name (formal ... . rest) body ...)
       (with-syntax (((parameter ...) (map parameter-of #'(formal ...)))
                     (next-method (datum->syntax #'keyword 'next-method)))
         #`(%method
            #,(chained (map class-of #'(formal ...)) (if (identifier? #'rest) #'<top> #''()))
            (lambda (next)
              (%named name
                (lambda (parameter ... . rest)
                  #,(if (mentions-next? (syntax->datum #'(body ...)))
                        #`(let ((next-method
                                 (case-lambda
                                   (() #,(if (identifier? #'rest)
                                             #'(apply %call-next next parameter ... rest)
                                             #'(%call-next next parameter ...)))
                                   (others (apply next others)))))
                            body ...)
                        #'(let () body ...)))))))))))

(define-syntax define-class
  (lambda (form)
    (define (definitions options)
      (syntax-case options ()
        ((keyword name . others)
         (case (and (identifier? #'name) (syntax->datum #'keyword))
           ((#:getter #:setter) (cons #'(%%define-getter name) (definitions #'others)))
           ((#:accessor) (cons #'(define-accessor name) (definitions #'others)))
           (else (definitions #'others))))
        (_ '())))
    (syntax-case form ()
      ((_ name parents slot ...)
       #`(begin
           #,@(apply append (map (lambda (slot) (syntax-case slot () ((title . options) (definitions #'options)) (_ '())))
                                 #'(slot ...)))
           (define name (class parents slot ... #:name 'name)))))))

;; A metaclass may do anything with the class.
(define-syntax class
  (lambda (form)
    (define (with-thunks options)
      (syntax-case options ()
        ((#:init-form value . others) #`(#:init-thunk (lambda () value) . #,(with-thunks #'others)))
        ((keyword value . others) #`(keyword value . #,(with-thunks #'others)))
        (_ options)))
    (syntax-case form ()
      ((_ (parent ...) . parts)
       (let collect ((parts #'parts) (slots '()))
         (syntax-case parts ()
           (((name . options) . others) (collect #'others (cons #`(%slot-of 'name . #,(with-thunks #'options)) slots)))
           ((name . others) (identifier? #'name) (collect #'others (cons #'(%slot-of 'name) slots)))
           (options
            #`(#,(if (memq #:metaclass (syntax->datum #'options)) #'%class-of-metaclass #'%class-of-slots)
               (list parent ...) (list #,@(reverse slots)) . options))))))))

(define (%class-of-metaclass parents slots . options)
  (let ((class (%class-of-slots parents slots))) (either class (unknown-code class options))))

(printed-as %class-of-metaclass (@ (oop goops) make-class))
