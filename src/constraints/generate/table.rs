//! What each standard procedure allocates, aliases and calls.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::arguments::MANY;
use super::models::{Returns, Sequence, Term, Term::*};
use super::reflection;
use crate::constraints::FieldLabel::{
    Car, Carried, Cdr, Element, Irritants, Itself, Message, Promised, Reflected, Thrown,
};
use crate::constraints::Kind;
use crate::constraints::Reflection;

pub(super) struct Model {
    names: &'static str,
    pub(super) arities: RangeInclusive<usize>,
    pub(super) result: Term,
}

impl Model {
    pub(super) fn returns(&self, arguments: usize) -> Returns {
        if self.arities.contains(&arguments) { self.result.returns(arguments) } else { Returns::Unknown }
    }
}

/// The model of a standard procedure. A test holds that each has one.
pub(super) fn model(name: &str) -> &'static Model {
    static BY_NAME: LazyLock<FxHashMap<&str, &Model>> = LazyLock::new(|| {
        MODELS
            .iter()
            .chain(DIALECT_MODELS)
            .chain(MODELLING_MODELS)
            .chain(CALCULUS_MODELS)
            .flat_map(|model| model.names.split_whitespace().map(move |name| (name, model)))
            .collect()
    });
    BY_NAME[name]
}

const fn row(names: &'static str, arities: RangeInclusive<usize>, result: Term) -> Model {
    Model { names, arities, result }
}

const FIRST: Term = Argument(0);
const SECOND: Term = Argument(1);
const THIRD: Term = Argument(2);
const BOOLEAN: Term = Atom(Kind::Boolean);
const NUMBER: Term = Atom(Kind::Number);
const CHARACTER: Term = Atom(Kind::Character);
const STRING: Term = Atom(Kind::String);
const SYMBOL: Term = Atom(Kind::Symbol);
const BYTES: Term = Atom(Kind::Bytevector);
const PORT: Term = Atom(Kind::Port);
const EOF: Term = Atom(Kind::Eof);
const NOTHING: Term = Atom(Kind::Unspecified);
const SOME_ATOM: Term = Atom(Kind::Atom);
/// In Guile and SRFI 13, what follows the first string is a range.
const ACROSS_STRINGS: Term = Any(&[CallAcross(Sequence::String), Beyond(2, &Call(&FIRST, &[CHARACTER]))]);

#[rustfmt::skip]
static MODELS: &[Model] = &[
    // Pairs and lists
    row("cons", 2..=2, New(Kind::Pair, &[(Car, FIRST), (Cdr, SECOND)])),
    row("car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr
         cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr", 1..=1, Path),
    row("set-car!", 2..=2, Set(Car, &FIRST, &SECOND)),
    row("set-cdr!", 2..=2, Set(Cdr, &FIRST, &SECOND)),
    row("list", 0..=MANY, ListFrom(0)),
    row("make-list", 1..=2, ListOf(&Any(&[SECOND, NOTHING]))),
    row("append", 0..=MANY, Any(&[Onto(&Elements(&AllButLast), &Last), Atom(Kind::Null)])),
    row("reverse", 1..=1, ListOf(&Elements(&FIRST))),
    row("list-tail", 2..=2, Tails(&FIRST)),
    row("list-ref", 2..=2, Elements(&FIRST)),
    // Guile's returns the new element.
    row("list-set!", 3..=3, Any(&[Set(Car, &Tails(&FIRST), &THIRD), THIRD])),
    // It keeps an improper tail, and returns what is no list.
    row("list-copy", 1..=1,
        Onto(&Elements(&FIRST), &Any(&[Get(Itself { kind: Kind::Pair, is: false }, &Tails(&FIRST)), SOME_ATOM]))),
    row("memq memv", 2..=2, Any(&[Tails(&SECOND), BOOLEAN])),
    row("assq assv", 2..=2, Any(&[Elements(&SECOND), BOOLEAN])),
    // R7RS leaves the order of the predicate's arguments open.
    row("member", 2..=3, Then(
        &Any(&[Call(&THIRD, &[FIRST, Elements(&SECOND)]), Call(&THIRD, &[Elements(&SECOND), FIRST])]),
        &Any(&[Tails(&SECOND), BOOLEAN]))),
    row("assoc", 2..=3, Then(
        &Any(&[Call(&THIRD, &[FIRST, Get(Car, &Elements(&SECOND))]), Call(&THIRD, &[Get(Car, &Elements(&SECOND)), FIRST])]),
        &Any(&[Elements(&SECOND), BOOLEAN]))),

    // Vectors
    row("vector", 0..=MANY, New(Kind::Vector, &[(Element, From(0))])),
    row("make-vector", 1..=2, New(Kind::Vector, &[(Element, Any(&[SECOND, NOTHING]))])),
    row("vector-ref", 2..=2, Get(Element, &FIRST)),
    row("vector-set!", 3..=3, Set(Element, &FIRST, &THIRD)),
    row("vector-fill!", 2..=4, Set(Element, &FIRST, &SECOND)),
    row("vector-copy!", 3..=5, Set(Element, &FIRST, &Get(Element, &THIRD))),
    row("vector-copy", 1..=3, New(Kind::Vector, &[(Element, Get(Element, &FIRST))])),
    row("vector-append", 0..=MANY, New(Kind::Vector, &[(Element, Get(Element, &From(0)))])),
    row("vector->list", 1..=3, ListOf(&Get(Element, &FIRST))),
    row("list->vector", 1..=1, New(Kind::Vector, &[(Element, Elements(&FIRST))])),
    row("string->vector", 1..=3, New(Kind::Vector, &[(Element, CHARACTER)])),

    // Control
    row("apply", 1..=MANY, Apply),
    row("map", 2..=MANY, ListOf(&CallAcross(Sequence::List))),
    row("for-each", 2..=MANY, Any(&[LastCall(&CallAcross(Sequence::List)), NOTHING])),
    row("vector-map", 2..=MANY, New(Kind::Vector, &[(Element, CallAcross(Sequence::Vector))])),
    row("vector-for-each", 2..=MANY, Any(&[LastCall(&CallAcross(Sequence::Vector)), NOTHING])),
    row("string-map", 2..=MANY, Then(&ACROSS_STRINGS, &STRING)),
    row("string-for-each", 2..=MANY, Any(&[LastCall(&ACROSS_STRINGS), NOTHING])),
    row("call/cc call-with-current-continuation", 1..=1, CallWithContinuation),
    row("values", 0..=MANY, Values),
    row("call-with-values", 2..=2, CallWithValues),
    // Chez takes a flag before the three procedures.
    row("dynamic-wind", 3..=4, Any(&[
        Then(&Call(&FIRST, &[]), &Then(&Call(&THIRD, &[]), &Call(&SECOND, &[]))),
        Beyond(3, &Then(&Call(&Argument(3), &[]), &Call(&THIRD, &[])))])),
    row("make-parameter", 1..=2, MakeParameter),
    // In Chez a promise is any thunk.
    row("force", 1..=1, Any(&[Force, InChez(&Call(&FIRST, &[]))])),
    row("make-promise", 1..=1, Any(&[
        Get(Itself { kind: Kind::Promise, is: true }, &FIRST),
        New(Kind::Promise, &[(Promised, Any(&[
            Get(Itself { kind: Kind::Promise, is: false }, &FIRST), SOME_ATOM, InGuile(&FIRST)]))])])),
    row("eval load", 1..=2, Unknown),
    // Guile throws the arguments with the key `quit`, and Chez gives them to a handler that the program may set.
    row("exit", 0..=MANY,
        Raise { object: &New(Kind::ErrorObject, &[(Thrown, Onto(&SYMBOL, &ListFrom(0)))]), continuable: false }),
    row("emergency-exit", 0..=MANY, Any(&[])),

    // Exceptions
    // Guile's options let a handler's result be that of the whole call, or of a `raise`.
    row("with-exception-handler", 2..=MANY, Any(&[Then(&Handle, &Call(&SECOND, &[])), Beyond(2, &Resumed)])),
    row("raise", 1..=MANY, Any(&[Raise { object: &FIRST, continuable: false }, Beyond(1, &Resumed)])),
    row("raise-continuable", 1..=1, Raise { object: &FIRST, continuable: true }),
    row("error", 1..=MANY,
        Raise { object: &New(Kind::ErrorObject, &[(Message, FIRST), (Irritants, ListFrom(1))]), continuable: false }),
    row("error-object-message", 1..=1, Get(Message, &FIRST)),
    row("error-object-irritants", 1..=1, Get(Irritants, &FIRST)),

    // Ports and the system
    row("call-with-port", 2..=2, Call(&SECOND, &[FIRST])),
    row("call-with-input-file call-with-output-file", 2..=MANY, Call(&SECOND, &[PORT])),
    row("with-input-from-file with-output-to-file", 2..=MANY, Call(&SECOND, &[])),
    row("current-input-port current-output-port current-error-port", 0..=1, PORT),
    row("open-output-string open-output-bytevector", 0..=0, PORT),
    row("open-input-file open-output-file open-binary-input-file open-binary-output-file", 1..=MANY, PORT),
    row("open-input-string open-input-bytevector", 1..=1, PORT),
    row("read", 0..=1, AnyDatum),
    row("read-char peek-char", 0..=1, Any(&[CHARACTER, EOF])),
    row("read-u8 peek-u8", 0..=1, Any(&[NUMBER, EOF])),
    row("read-line", 0..=1, Any(&[STRING, EOF])),
    row("read-string", 1..=2, Any(&[STRING, EOF])),
    row("read-bytevector", 1..=2, Any(&[BYTES, EOF])),
    row("read-bytevector!", 1..=4, Any(&[NUMBER, EOF])),
    row("eof-object", 0..=0, EOF),
    row("char-ready? u8-ready?", 0..=1, BOOLEAN),
    row("newline flush-output-port transcript-off", 0..=1, NOTHING),
    row("close-port close-input-port close-output-port transcript-on", 1..=1, NOTHING),
    row("display write write-simple write-char write-u8 delete-file", 1..=2, NOTHING),
    row("write-shared", 1..=3, NOTHING),
    row("write-string write-bytevector", 1..=4, NOTHING),
    row("command-line", 0..=1, Kept(&ListOf(&STRING))),
    row("features", 0..=0, Kept(&ListOf(&SYMBOL))),
    row("get-environment-variable", 1..=1, Any(&[STRING, BOOLEAN])),
    row("get-environment-variables", 0..=0, Kept(&ListOf(&New(Kind::Pair, &[(Car, STRING), (Cdr, STRING)])))),
    row("current-second current-jiffy jiffies-per-second", 0..=0, NUMBER),
    row("environment", 0..=MANY, SOME_ATOM),
    row("interaction-environment null-environment scheme-report-environment", 0..=1, SOME_ATOM),

    // Predicates
    row("not boolean? pair? null? list? symbol? char? string? vector? bytevector? procedure? promise? eof-object?
         number? complex? real? rational? integer? exact? inexact? exact-integer? finite? infinite? nan? zero?
         positive? negative? odd? even? char-alphabetic? char-numeric? char-whitespace? char-upper-case?
         char-lower-case? port? input-port? output-port? textual-port? binary-port? input-port-open?
         output-port-open? error-object? read-error? file-error?", 1..=1, BOOLEAN),
    row("file-exists?", 1..=2, BOOLEAN),
    row("eq? eqv? equal?", 0..=MANY, BOOLEAN),
    row("= < > <= >= boolean=? symbol=? char=? char<? char>? char<=? char>=? char-ci=? char-ci<? char-ci>?
         char-ci<=? char-ci>=? string=? string<? string>? string<=? string>=? string-ci=? string-ci<? string-ci>?
         string-ci<=? string-ci>=?", 1..=MANY, BOOLEAN),

    // Numbers
    row("+ * gcd lcm", 0..=MANY, NUMBER),
    row("- / max min", 1..=MANY, NUMBER),
    row("abs floor ceiling truncate round numerator denominator exp sin cos tan asin acos square sqrt real-part
         imag-part magnitude angle exact inexact exact->inexact inexact->exact length vector-length string-length
         bytevector-length char->integer", 1..=1, NUMBER),
    row("log atan", 1..=2, NUMBER),
    row("quotient remainder modulo floor-quotient floor-remainder truncate-quotient truncate-remainder rationalize
         expt make-rectangular make-polar bytevector-u8-ref", 2..=2, NUMBER),
    row("floor/ truncate/", 2..=2, TwoNumbers),
    row("exact-integer-sqrt", 1..=1, TwoNumbers),
    row("string->number", 1..=2, Any(&[NUMBER, BOOLEAN])),
    row("digit-value", 1..=1, Any(&[NUMBER, BOOLEAN])),

    // Characters, strings, symbols and bytevectors
    row("integer->char char-upcase char-downcase char-foldcase", 1..=1, CHARACTER),
    row("string-ref", 2..=2, CHARACTER),
    row("string string-append", 0..=MANY, STRING),
    row("symbol->string list->string string-foldcase get-output-string", 1..=1, STRING),
    row("make-string", 1..=2, STRING),
    row("string-copy string-upcase string-downcase number->string vector->string utf8->string", 1..=3, STRING),
    row("substring", 2..=3, STRING),
    row("string->list", 1..=3, ListOf(&CHARACTER)),
    row("string->symbol", 1..=1, SYMBOL),
    row("string-set! bytevector-u8-set!", 3..=3, NOTHING),
    row("string-fill!", 2..=4, NOTHING),
    row("string-copy! bytevector-copy!", 3..=5, NOTHING),
    row("bytevector bytevector-append", 0..=MANY, BYTES),
    row("get-output-bytevector", 1..=1, BYTES),
    row("make-bytevector", 1..=2, BYTES),
    row("bytevector-copy string->utf8", 1..=3, BYTES),
];

/// What procedural macros bring into a program, and what the built-in macros of the dialects call.
#[rustfmt::skip]
static DIALECT_MODELS: &[Model] = &[
    row("%syntax syntax->datum datum->syntax", 1..=MANY, Rearranged),
    row("identifier? free-identifier=? bound-identifier=?", 1..=2, BOOLEAN),
    row("generate-temporaries", 1..=1, ListOf(&SOME_ATOM)),
    row("gensym symbol-append", 0..=MANY, SYMBOL),
    row("assertion-violation syntax-violation", 1..=MANY,
        Raise { object: &New(Kind::ErrorObject, &[(Message, From(0)), (Irritants, ListOf(&From(0)))]), continuable: false }),
    // Guile takes an error's message and irritants from what is thrown.
    row("throw", 1..=MANY, Raise { continuable: false, object: &New(Kind::ErrorObject,
        &[(Thrown, ListFrom(0)), (Message, From(1)), (Irritants, Any(&[From(1), ListOf(&From(1))]))]) }),
];

/// What files of models are written with.
#[rustfmt::skip]
static MODELLING_MODELS: &[Model] = &[
    row("either", 0..=MANY, Either),
    row("element-of", 0..=MANY, Elements(&From(0))),
    row("tail-of", 0..=MANY, Tails(&From(0))),
    row("list-of", 0..=MANY, ListOf(&From(0))),
    row("onto", 2..=2, Onto(&FIRST, &SECOND)),
    row("some-atom", 0..=0, SOME_ATOM),
    row("some-port", 0..=0, PORT),
    row("some-datum", 0..=0, AnyDatum),
    row("unknown-code", 0..=MANY, UnknownInModel),
    row("%error-object", 3..=3, New(Kind::ErrorObject, &[(Message, FIRST), (Irritants, SECOND), (Thrown, THIRD)])),
    row("%thrown", 1..=1, Get(Thrown, &FIRST)),
    row("%any-field", 1..=1, Get(Reflected(Reflection::Read), &FIRST)),
    row("%set-any-field!", 2..=2, Set(Reflected(Reflection::Write), &FIRST, &SECOND)),
    row("%instantiate", 2..=2, Then(
        &Set(Reflected(Reflection::Filling), &FIRST, &SECOND), &Get(Reflected(Reflection::Filled), &FIRST))),
    row("%relayed", 2..=2, Then(
        &Set(Reflected(Reflection::Relay), &FIRST, &SECOND), &Get(Reflected(Reflection::Relay), &FIRST))),
    row("%instances", 1..=1, Get(Reflected(Reflection::Instances), &FIRST)),
    row("%type-of", 1..=1, Get(Reflected(Reflection::Type), &FIRST)),
    row("%types-with-uid", 1..=1, Reflect(reflection::types_with_uid)),
    row("%part", 2..=2, Reflect(reflection::part)),
    row("%slot", 2..=2, Reflect(reflection::slot)),
    row("%set-slot!", 3..=3, Reflect(reflection::set_slot)),
    row("%fill-slots!", 1..=MANY, Reflect(reflection::fill_slots)),
];

/// What the calculus has besides `not` and arithmetic. No closure passes through an operator.
static CALCULUS_MODELS: &[Model] = &[
    row("&& ||", 2..=2, BOOLEAN),
    row("fork", 1..=1, Then(&Call(&FIRST, &[NOTHING]), &NOTHING)),
    row("channel", 1..=1, New(Kind::Channel, &[(Carried, Any(&[]))])),
    row("send", 2..=2, Then(&Set(Carried, &FIRST, &SECOND), &SECOND)),
    row("receive", 1..=1, Get(Carried, &FIRST)),
];

#[cfg(test)]
mod tests {
    #[test]
    fn each_standard_procedure_has_exactly_one_model() {
        let mut modelled: Vec<_> =
            super::MODELS.iter().flat_map(|model| model.names.split_whitespace()).collect();
        let mut standard: Vec<_> = crate::scheme::procedure_names().collect();
        modelled.sort_unstable();
        standard.sort_unstable();
        assert_eq!(modelled, standard);
    }
}
