//! The procedures that would reach outside the sandbox.
//!
//! The machine has no way to do any of this, whether it is listed or not. The list only lets a failure say
//! why.

/// What a transformer tries to do, and the procedures that do it.
pub(super) const DEEDS: &[(&str, &str)] = &[
    (
        "opens a file",
        "open-input-file open-output-file open-binary-input-file open-binary-output-file call-with-input-file
         call-with-output-file with-input-from-file with-output-to-file with-error-to-file open-file open
         open-fdes open-io-file open-file-input-port open-file-output-port open-file-input/output-port
         open-input-output-file open-source-file call-with-include-port mkstemp mkstemp! tmpfile fdopen
         fdes->inport fdes->outport open-fd-input-port open-fd-output-port transcript-on transcript-off",
    ),
    (
        "uses the file system",
        "file-exists? delete-file rename-file copy-file stat lstat access? mkdir rmdir opendir readdir scandir
         chdir getcwd chmod chown link symlink readlink canonicalize-path current-directory directory-list
         delete-directory file-directory? file-regular? file-is-directory? file-modification-time tmpnam
         search-path %search-load-path truncate-file",
    ),
    (
        "loads code",
        "load primitive-load primitive-load-path load-from-path load-in-vicinity load-compiled load-extension
         load-shared-object load-library load-program visit revisit dynamic-link dynamic-func dynamic-call
         load-foreign-library foreign-library-function compile-file",
    ),
    (
        "evaluates code",
        "eval-string interpret compile environment
         scheme-report-environment null-environment",
    ),
    (
        "runs another program",
        "system system* process open-process-ports open-pipe open-pipe* open-input-pipe open-output-pipe
         primitive-fork execl execle execlp spawn waitpid kill pipe",
    ),
    ("starts a thread", "fork-thread call-with-new-thread make-thread"),
    ("ends the process", "exit emergency-exit primitive-exit primitive-_exit quit abort"),
    (
        "uses the environment",
        "getenv setenv putenv unsetenv environ get-environment-variable get-environment-variables command-line
         command-line-arguments program-arguments getpid get-process-id geteuid getegid getlogin
         getpw getpwuid getpwnam gethostname uname setlocale",
    ),
    (
        "uses the clock",
        "current-time current-second current-jiffy current-date current-seconds current-milliseconds
         gettimeofday get-internal-real-time get-internal-run-time times real-time cpu-time runtime
         date-and-time localtime sleep usleep alarm",
    ),
    (
        "uses the network",
        "socket socketpair connect bind listen accept getaddrinfo gethost gethostbyname http-get http-request
         open-socket-for-uri tcp-connect tcp-listen",
    ),
    (
        "asks for a random number",
        "random random-integer random-real random-seed random:uniform random:normal random-state-from-platform
         seed->random-state pseudo-random-integer",
    ),
    ("reads the standard input", "%read-standard-input standard-input-port console-input-port"),
];
