//! The names that R7RS-small and its predecessors define, by library.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

macro_rules! keywords {
    ($($keyword:ident $name:literal)*) => {
        /// Syntax that the expander knows.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Keyword { $($keyword),* }
        const KEYWORDS: &[(&str, Keyword)] = &[$(($name, Keyword::$keyword)),*];
    };
}

keywords! {
    Quote "quote" Quasiquote "quasiquote" Unquote "unquote" UnquoteSplicing "unquote-splicing"
    Lambda "lambda" CaseLambda "case-lambda" Set "set!" Begin "begin"
    If "if" Cond "cond" Case "case" And "and" Or "or" When "when" Unless "unless" Else "else" Arrow "=>"
    Let "let" LetStar "let*" Letrec "letrec" LetrecStar "letrec*" Do "do"
    LetValues "let-values" LetStarValues "let*-values" Receive "receive" FluidLet "fluid-let"
    Delay "delay" DelayForce "delay-force" Parameterize "parameterize" Guard "guard"
    Define "define" DefineValues "define-values" DefineRecordType "define-record-type"
    DefineSyntax "define-syntax" LetSyntax "let-syntax" LetrecSyntax "letrec-syntax"
    SyntaxRules "syntax-rules" SyntaxError "syntax-error" Ellipsis "..." Underscore "_"
    DefineMacro "define-macro" Defmacro "defmacro" DefineSyntaxRule "define-syntax-rule"
    CondExpand "cond-expand" Include "include" IncludeCi "include-ci"
    DefineLibrary "define-library" Import "import"
}

impl Keyword {
    /// Whether Chez has it without an import, though it is not classic. Guile has some of these.
    pub(crate) fn is_in_chez(self) -> bool {
        use Keyword::*;
        matches!(
            self,
            CaseLambda
                | LetrecStar
                | LetValues
                | LetStarValues
                | FluidLet
                | Delay
                | Parameterize
                | Guard
                | LetSyntax
                | LetrecSyntax
        )
    }

    /// Whether old systems have it too. An old program may use any other keyword's name for a variable of its own,
    /// and may do so before the line that defines it.
    pub(crate) fn is_classic(self) -> bool {
        use Keyword::*;
        matches!(
            self,
            Quote
                | Quasiquote
                | Unquote
                | UnquoteSplicing
                | Lambda
                | Set
                | Begin
                | If
                | Cond
                | Case
                | And
                | Or
                | Else
                | Arrow
                | Let
                | LetStar
                | Letrec
                | Do
                | Define
                | When
                | Unless
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    Keyword(Keyword),
    Procedure,
}

pub(crate) fn lookup(name: &str) -> Option<Standard> {
    static NAMES: LazyLock<FxHashMap<&str, Standard>> = LazyLock::new(|| {
        let exported = LIBRARIES.iter().flat_map(|(_, names)| names.split_whitespace());
        let procedures = exported.chain(UNEXPORTED.split(' ')).map(|name| (name, Standard::Procedure));
        procedures.chain(KEYWORDS.iter().map(|&(name, keyword)| (name, Standard::Keyword(keyword)))).collect()
    });
    NAMES.get(name).copied()
}

/// What `cond-expand` takes to be true.
pub(crate) const FEATURES: &str = "r7rs exact-closed exact-complex ieee-float full-unicode ratios flowgap";

/// The word after `scheme` in the name of a standard library.
pub(crate) fn library(name: &[String]) -> Option<&'static str> {
    let [scheme, word] = name else { return None };
    LIBRARIES.iter().map(|&(own, _)| own).find(|own| scheme == "scheme" && own == word)
}

/// The names that `(scheme LIBRARY)` exports.
pub(crate) fn exports(library: &str) -> &'static FxHashSet<&'static str> {
    static EXPORTS: LazyLock<FxHashMap<&str, FxHashSet<&str>>> = LazyLock::new(|| {
        let mut exports: FxHashMap<_, FxHashSet<_>> =
            LIBRARIES.iter().map(|&(name, own)| (name, own.split_whitespace().collect())).collect();
        let newer: FxHashSet<_> = NOT_IN_R5RS.split_whitespace().collect();
        let older = LIBRARIES.iter().filter(|(name, _)| !matches!(*name, "time" | "process-context"));
        exports.insert(
            "r5rs",
            older
                .flat_map(|(_, names)| names.split_whitespace())
                .filter(|name| !newer.contains(name))
                .collect(),
        );
        exports
    });
    &EXPORTS[library]
}

pub(crate) fn is_in_r5rs(name: &str) -> bool {
    exports("r5rs").contains(name) || library_of(name).is_none()
}

/// The library to import `name` from.
pub(crate) fn library_of(name: &str) -> Option<&'static str> {
    LIBRARIES
        .iter()
        .find(|(_, names)| names.split_whitespace().any(|other| other == name))
        .map(|&(library, _)| library)
}

#[cfg(test)]
pub(crate) fn procedure_names() -> impl Iterator<Item = &'static str> {
    let names = LIBRARIES.iter().flat_map(|(_, names)| names.split_whitespace()).chain(UNEXPORTED.split(' '));
    names.filter(|name| lookup(name) == Some(Standard::Procedure))
}

/// R5RS procedures that no R7RS library exports.
const UNEXPORTED: &str = "transcript-on transcript-off";

const LIBRARIES: &[(&str, &str)] = &[
    (
        "base",
        "* + - ... / < <= = => > >= _ abs and append apply assoc assq assv begin binary-port? boolean=? boolean?
         bytevector bytevector-append bytevector-copy bytevector-copy! bytevector-length bytevector-u8-ref
         bytevector-u8-set! bytevector? caar cadr call-with-current-continuation call-with-port call-with-values
         call/cc car case cdar cddr cdr ceiling char->integer char-ready? char<=? char<? char=? char>=? char>?
         char? close-input-port close-output-port close-port complex? cond cond-expand cons current-error-port
         current-input-port current-output-port define define-record-type define-syntax define-values denominator
         do dynamic-wind else eof-object eof-object? eq? equal? eqv? error error-object-irritants
         error-object-message error-object? even? exact exact-integer-sqrt exact-integer? exact? expt features
         file-error? floor floor-quotient floor-remainder floor/ flush-output-port for-each gcd
         get-output-bytevector get-output-string guard if include include-ci inexact inexact? input-port-open?
         input-port? integer->char integer? lambda lcm length let let* let*-values let-syntax let-values letrec
         letrec* letrec-syntax list list->string list->vector list-copy list-ref list-set! list-tail list?
         make-bytevector make-list make-parameter make-string make-vector map max member memq memv min modulo
         negative? newline not null? number->string number? numerator odd? open-input-bytevector
         open-input-string open-output-bytevector open-output-string or output-port-open? output-port? pair?
         parameterize peek-char peek-u8 port? positive? procedure? quasiquote quote quotient raise
         raise-continuable rational? rationalize read-bytevector read-bytevector! read-char read-error? read-line
         read-string read-u8 real? remainder reverse round set! set-car! set-cdr! square string string->list
         string->number string->symbol string->utf8 string->vector string-append string-copy string-copy!
         string-fill! string-for-each string-length string-map string-ref string-set! string<=? string<? string=?
         string>=? string>? string? substring symbol->string symbol=? symbol? syntax-error syntax-rules
         textual-port? truncate truncate-quotient truncate-remainder truncate/ u8-ready? unless unquote
         unquote-splicing utf8->string values vector vector->list vector->string vector-append vector-copy
         vector-copy! vector-fill! vector-for-each vector-length vector-map vector-ref vector-set! vector? when
         with-exception-handler write-bytevector write-char write-string write-u8 zero?",
    ),
    ("case-lambda", "case-lambda"),
    (
        "char",
        "char-alphabetic? char-ci<=? char-ci<? char-ci=? char-ci>=? char-ci>? char-downcase char-foldcase
         char-lower-case? char-numeric? char-upcase char-upper-case? char-whitespace? digit-value string-ci<=?
         string-ci<? string-ci=? string-ci>=? string-ci>? string-downcase string-foldcase string-upcase",
    ),
    ("complex", "angle imag-part magnitude make-polar make-rectangular real-part"),
    (
        "cxr",
        "caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr
         cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr",
    ),
    ("eval", "environment eval"),
    (
        "file",
        "call-with-input-file call-with-output-file delete-file file-exists? open-binary-input-file
         open-binary-output-file open-input-file open-output-file with-input-from-file with-output-to-file",
    ),
    ("inexact", "acos asin atan cos exp finite? infinite? log nan? sin sqrt tan"),
    ("lazy", "delay delay-force force make-promise promise?"),
    ("load", "load"),
    ("process-context", "command-line emergency-exit exit get-environment-variable get-environment-variables"),
    ("read", "read"),
    ("repl", "interaction-environment"),
    ("time", "current-jiffy current-second jiffies-per-second"),
    ("write", "display write write-shared write-simple"),
    ("r5rs", "exact->inexact inexact->exact null-environment scheme-report-environment"),
];

const NOT_IN_R5RS: &str = "
    binary-port? boolean=? bytevector bytevector-append bytevector-copy bytevector-copy! bytevector-length
    bytevector-u8-ref bytevector-u8-set! bytevector? call-with-port call/cc case-lambda char-foldcase close-port
    cond-expand current-error-port define-record-type define-values delay-force delete-file digit-value
    environment eof-object error error-object-irritants error-object-message error-object? exact
    exact-integer-sqrt exact-integer? features file-error? file-exists? finite? floor-quotient floor-remainder
    floor/ flush-output-port get-output-bytevector get-output-string guard include include-ci inexact infinite?
    input-port-open? let*-values let-values letrec* list-copy list-set! make-bytevector make-list make-parameter
    make-promise nan? open-binary-input-file open-binary-output-file open-input-bytevector open-input-string
    open-output-bytevector open-output-string output-port-open? parameterize peek-u8 port? promise? raise
    raise-continuable read-bytevector read-bytevector! read-error? read-line read-string read-u8 square
    string->utf8 string->vector string-copy! string-downcase string-foldcase string-for-each string-map
    string-upcase symbol=? syntax-error textual-port? truncate-quotient truncate-remainder truncate/ u8-ready?
    unless utf8->string vector->string vector-append vector-copy vector-copy! vector-for-each vector-map when
    with-exception-handler write-bytevector write-shared write-simple write-string write-u8";
