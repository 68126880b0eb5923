(use-modules (web uri))
(define place (string->uri "scheme://host.example:81/a%20b/c?d=e#f"))
(write (list (uri-port place) (split-and-decode-uri-path (uri-path place))))
(write (uri->string (build-uri 'scheme #:host "host.example" #:path (string-append "/" (uri-encode "x y")))))
