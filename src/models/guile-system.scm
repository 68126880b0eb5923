;; What Guile has of the operating system without an import. Almost none of it carries a value.

(define-alike
  (AF_INET AF_INET6 AF_UNIX AF_UNSPEC AI_ADDRCONFIG AI_ALL AI_CANONNAME AI_NUMERICHOST AI_NUMERICSERV AI_PASSIVE
   AI_V4MAPPED AT_EMPTY_PATH AT_NO_AUTOMOUNT AT_SYMLINK_FOLLOW AT_SYMLINK_NOFOLLOW E2BIG EACCES EADDRINUSE
   EADDRNOTAVAIL EADV EAFNOSUPPORT EAGAIN EAI_ADDRFAMILY EAI_AGAIN EAI_ALLDONE EAI_BADFLAGS EAI_CANCELED EAI_FAIL
   EAI_FAMILY EAI_IDN_ENCODE EAI_INPROGRESS EAI_INTR EAI_MEMORY EAI_NODATA EAI_NONAME EAI_NOTCANCELED EAI_OVERFLOW
   EAI_SERVICE EAI_SOCKTYPE EAI_SYSTEM EALREADY EBADE EBADF EBADFD EBADMSG EBADR EBADRQC EBADSLT EBFONT EBUSY
   ECANCELED ECHILD ECHRNG ECOMM ECONNABORTED ECONNREFUSED ECONNRESET EDEADLK EDEADLOCK EDESTADDRREQ EDOM EDOTDOT
   EDQUOT EEXIST EFAULT EFBIG EHOSTDOWN EHOSTUNREACH EHWPOISON EIDRM EILSEQ EINPROGRESS EINTR EINVAL EIO EISCONN
   EISDIR EISNAM EKEYEXPIRED EKEYREJECTED EKEYREVOKED EL2HLT EL2NSYNC EL3HLT EL3RST ELIBACC ELIBBAD ELIBEXEC ELIBMAX
   ELIBSCN ELNRNG ELOOP EMEDIUMTYPE EMFILE EMLINK EMSGSIZE EMULTIHOP ENAMETOOLONG ENAVAIL ENETDOWN ENETRESET
   ENETUNREACH ENFILE ENOANO ENOBUFS ENOCSI ENODATA ENODEV ENOENT ENOEXEC ENOKEY ENOLCK ENOLINK ENOMEDIUM ENOMEM
   ENOMSG ENONET ENOPKG ENOPROTOOPT ENOSPC ENOSR ENOSTR ENOSYS ENOTBLK ENOTCONN ENOTDIR ENOTEMPTY ENOTNAM
   ENOTRECOVERABLE ENOTSOCK ENOTSUP ENOTTY ENOTUNIQ ENXIO EOPNOTSUPP EOVERFLOW EOWNERDEAD EPERM EPFNOSUPPORT EPIPE
   EPROTO EPROTONOSUPPORT EPROTOTYPE ERANGE EREMCHG EREMOTE EREMOTEIO ERESTART ERFKILL EROFS ESHUTDOWN ESOCKTNOSUPPORT
   ESPIPE ESRCH ESRMNT ESTALE ESTRPIPE ETIME ETIMEDOUT ETOOMANYREFS ETXTBSY EUCLEAN EUNATCH EUSERS EWOULDBLOCK EXDEV
   EXFULL EXIT_FAILURE EXIT_SUCCESS FD_CLOEXEC F_DUPFD F_GETFD F_GETFL F_GETOWN F_OK F_SETFD F_SETFL F_SETOWN
   INADDR_ANY INADDR_BROADCAST INADDR_LOOPBACK INADDR_NONE IPPROTO_IP IPPROTO_TCP IPPROTO_UDP IP_ADD_MEMBERSHIP
   IP_DROP_MEMBERSHIP IP_MULTICAST_IF IP_MULTICAST_TTL ITIMER_PROF ITIMER_REAL ITIMER_VIRTUAL LC_ADDRESS LC_ALL
   LC_COLLATE LC_CTYPE LC_IDENTIFICATION LC_MEASUREMENT LC_MESSAGES LC_MONETARY LC_NAME LC_NUMERIC LC_PAPER
   LC_TELEPHONE LC_TIME LOCK_EX LOCK_NB LOCK_SH LOCK_UN MSG_DONTROUTE MSG_DONTWAIT MSG_OOB MSG_PEEK NSIG O_APPEND
   O_ASYNC O_CLOEXEC O_CREAT O_DIRECT O_DIRECTORY O_EXCL O_IGNORE_CTTY O_LARGEFILE O_NDELAY O_NOATIME O_NOCTTY
   O_NOFOLLOW O_NOLINK O_NONBLOCK O_NOTRANS O_PATH O_RDONLY O_RDWR O_SYNC O_TMPFILE O_TRUNC O_WRONLY PF_INET PF_INET6
   PF_UNIX PF_UNSPEC PIPE_BUF PRIO_PGRP PRIO_PROCESS PRIO_USER R_OK SA_NOCLDSTOP SA_RESTART SEEK_CUR SEEK_END SEEK_SET
   SIGABRT SIGALRM SIGBUS SIGCHLD SIGCLD SIGCONT SIGFPE SIGHUP SIGILL SIGINT SIGIO SIGIOT SIGKILL SIGPIPE SIGPOLL
   SIGPROF SIGPWR SIGQUIT SIGRTMAX SIGRTMIN SIGSEGV SIGSTKFLT SIGSTKSZ SIGSTOP SIGSYS SIGTERM SIGTRAP SIGTSTP SIGTTIN
   SIGTTOU SIGURG SIGUSR1 SIGUSR2 SIGVTALRM SIGWINCH SIGXCPU SIGXFSZ SIG_DFL SIG_IGN SOCK_CLOEXEC SOCK_DGRAM
   SOCK_NONBLOCK SOCK_RAW SOCK_RDM SOCK_SEQPACKET SOCK_STREAM SOL_SOCKET SO_BROADCAST SO_DEBUG SO_DONTROUTE SO_ERROR
   SO_KEEPALIVE SO_LINGER SO_NO_CHECK SO_OOBINLINE SO_PRIORITY SO_RCVBUF SO_REUSEADDR SO_REUSEPORT SO_SNDBUF SO_TYPE
   TCP_CORK TCP_NODELAY WAIT_ANY WAIT_MYPGRP WNOHANG WUNTRACED W_OK X_OK)
  0)

(define-alike (OPEN_READ OPEN_WRITE OPEN_BOTH *null-device* file-name-separator-string %host-type) "")
(define-alike (%load-path %load-compiled-path %load-extensions %load-compiled-extensions) (list-of ""))
(define *features* (list-of 'symbol))
(define %guile-build-info (list-of (cons 'symbol "")))

(returning (either 0 #f)
  alarm dup->fdes fcntl fileno getegid geteuid getgid getpgrp getpid getppid getpriority getsid getuid inet-lnaof
  inet-makeaddr inet-netof inet-pton open-fdes port->fdes port-revealed primitive-fork recv! send sendfile sendto sleep
  usleep status:exit-val status:stop-sig status:term-sig system system* tcgetpgrp umask)

(returning #f
  absolute-file-name? access? directory-stream? file-is-directory? file-name-separator? isatty? close connect
  primitive-move->fdes)

(returning (either "" #f)
  basename dirname canonicalize-path in-vicinity crypt ctermid gai-strerror getcwd getenv gethostname getlogin getpass
  inet-ntop mkdtemp readlink search-path %search-load-path setlocale strerror strftime tmpnam ttyname textdomain
  bindtextdomain bind-textdomain-codeset %library-dir %package-data-dir %site-dir %global-site-dir %site-ccache-dir)

(returning (either "" (eof-object)) readdir)
(returning 'symbol system-file-name-convention)
(returning (list-of "") environ)
(define (program-arguments) (command-line))
(define (set-program-arguments arguments) (command-line arguments) (if #f #f))

(define-alike (parse-path parse-path-with-ellipsis)
  (lambda* (path #:optional (tail '())) (onto (either "" (element-of tail)) tail)))

(returning (some-port)
  dup->inport dup->outport dup->port duplicate-port fdes->inport fdes->outport fdopen mkstemp mkstemp! open socket tmpfile)

(returning (either (some-port) 0) dup move->fdes)
(returning (list-of (some-port)) fdes->ports)
(returning (cons (some-port) (some-port)) pipe socketpair)
(returning (cons (some-port) (some-datum)) accept)
(returning (some-atom) opendir getaffinity)
(returning (values (either 0 #f) (either 0 #f)) getrlimit)

(define (select reads writes exceptions . timeout)
  (let ((ready (list-of (%member-of (either reads writes exceptions))))) (list-of ready (list->vector ready))))

;; Entries of the system's databases, times and the like are vectors, lists and pairs of atoms.
(returning (some-datum)
  stat lstat uname times gettimeofday localtime gmtime mktime strptime waitpid getitimer setitimer getgroups getsockopt
  getsockname getpeername recvfrom! make-socket-address getaddrinfo getpw getpwent getpwnam getpwuid getgr getgrent
  getgrgid getgrnam gethost gethostent gethostbyaddr gethostbyname getnet getnetent getnetbyaddr getnetbyname getproto
  getprotoent getprotobyname getprotobynumber getserv getservent getservbyname getservbyport)

(define-alike
  (addrinfo:addr addrinfo:canonname addrinfo:fam addrinfo:flags addrinfo:protocol addrinfo:socktype group:gid
   group:mem group:name group:passwd hostent:addr-list hostent:addrtype hostent:aliases hostent:length hostent:name
   netent:addrtype netent:aliases netent:name netent:net passwd:dir passwd:gecos passwd:gid passwd:name passwd:passwd
   passwd:shell passwd:uid protoent:aliases protoent:name protoent:proto servent:aliases servent:name servent:port
   servent:proto sockaddr:addr sockaddr:fam sockaddr:flowinfo sockaddr:path sockaddr:port sockaddr:scopeid stat:atime
   stat:atimensec stat:blksize stat:blocks stat:ctime stat:ctimensec stat:dev stat:gid stat:ino stat:mode stat:mtime
   stat:mtimensec stat:nlink stat:perms stat:rdev stat:size stat:type stat:uid tm:gmtoff tm:hour tm:isdst tm:mday
   tm:min tm:mon tm:sec tm:wday tm:yday tm:year tm:zone tms:clock tms:cstime tms:cutime tms:stime tms:utime
   utsname:machine utsname:nodename utsname:release utsname:sysname utsname:version)
  (lambda (entry) (%item entry)))

(define-alike
  (set-tm:gmtoff set-tm:hour set-tm:isdst set-tm:mday set-tm:min set-tm:mon set-tm:sec set-tm:wday set-tm:yday
   set-tm:year set-tm:zone)
  (lambda (entry value) (%set-item! entry value)))

(returning (if #f #f)
  adjust-port-revealed! set-port-revealed! release-port-handle bind listen shutdown setsockopt chdir chmod chown chroot
  close-fdes closedir rewinddir copy-file dup2 redirect-port flock fsync sync kill raise link symlink mkdir mknod rmdir
  rename-file utime nice pause putenv setenv unsetenv tzset restore-signals setaffinity setegid seteuid setgid setuid
  setgroups sethostname setpgid setpriority setrlimit setsid tcsetpgrp setpw setpwent endpwent setgr setgrent endgrent
  sethost sethostent endhostent setnet setnetent endnetent setproto setprotoent endprotoent setserv setservent
  endservent execl execle execlp)

(returning (either) primitive-exit primitive-_exit)

(define %%signal-handlers (%box 0))

(define* (sigaction signal #:optional handle . options)
  (%set-content! %%signal-handlers handle)
  (if handle (handle 0))
  (cons (%content %%signal-handlers) 0))
