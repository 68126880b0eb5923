//! What a specializer can do with each standard procedure.

use super::residual::Effect;
use crate::ast::Dialect;

/// How much of an operand a procedure looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Depth {
    Top,
    /// The pairs of a list.
    Spine,
    /// Those, and the top of each element.
    Elements,
    /// Those, and the `Key` of each element.
    Keys,
    /// A pair, and the top of its car.
    Key,
    Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Treatment {
    /// It makes pairs, or takes them apart, whatever they hold.
    Structural,
    /// It is evaluated if it can see this much of its operands.
    Pure(Looks),
    /// It has an effect, or makes what only the running program can have.
    Residual,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Looks {
    AtAll(Depth),
    AtAllButFirst(Depth),
    AtAllButLast(Depth),
    /// At the top of its first operand, and so far into its second.
    Searching(Depth),
    AtLast(Depth),
}

impl Looks {
    pub(super) fn depth(self, position: usize, count: usize) -> Option<Depth> {
        let (is_first, is_last) = (position == 0, position + 1 == count);
        match self {
            Looks::Searching(_) if is_first => Some(Depth::Top),
            Looks::AtAll(depth) | Looks::Searching(depth) => Some(depth),
            Looks::AtAllButFirst(depth) => (!is_first).then_some(depth),
            Looks::AtAllButLast(depth) => (!is_last).then_some(depth),
            Looks::AtLast(depth) => is_last.then_some(depth),
        }
    }
}

const ON_ATOMS: &str = "
    not && || eq? eqv? boolean? boolean=? pair? null? symbol? char? string? vector? procedure? number? complex? real?
    rational? integer? exact? inexact? exact-integer? zero? positive? negative? odd? even? = < > <= >= + - * / max min
    abs gcd lcm quotient remainder modulo floor-quotient floor-remainder truncate-quotient truncate-remainder expt
    square floor ceiling truncate round numerator denominator exact inexact->exact inexact exact->inexact sqrt exp log
    sin cos tan asin acos atan number->string string->number char->integer integer->char char-upcase char-downcase
    char-alphabetic? char-numeric? char-whitespace? char-upper-case? char-lower-case? char=? char<? char>? char<=?
    char>=? string make-string string-append string-copy substring string-length string-ref string->list string=?
    string<? string>? string<=? string>=? string->symbol symbol->string symbol=? vector-ref vector-length
    vector->list string-upcase string-downcase";

/// The letters between the `c` and the `r` of `cadr` and its kin.
pub(super) fn path(name: &str) -> Option<&str> {
    let letters = name.strip_prefix('c')?.strip_suffix('r')?;
    letters.bytes().all(|letter| matches!(letter, b'a' | b'd')).then_some(letters)
}

pub(super) fn treatment(name: &str, operands: usize) -> Treatment {
    Treatment::Pure(match name {
        _ if matches!(name, "cons" | "list") || path(name).is_some() => return Treatment::Structural,
        "length" | "list?" | "reverse" | "list-tail" | "list-ref" | "list-copy" => Looks::AtAll(Depth::Spine),
        "append" => Looks::AtAllButLast(Depth::Spine),
        "map" | "for-each" => Looks::AtAllButFirst(Depth::Spine),
        "apply" => Looks::AtLast(Depth::Spine),
        "list->string" => Looks::AtAll(Depth::Elements),
        "memq" | "memv" => Looks::Searching(Depth::Elements),
        "assq" | "assv" => Looks::Searching(Depth::Keys),
        "assoc" if operands == 2 => Looks::Searching(Depth::Keys),
        "equal?" | "member" if operands == 2 => Looks::AtAll(Depth::Whole),
        _ if ON_ATOMS.split_ascii_whitespace().any(|own| own == name) => Looks::AtAll(Depth::Top),
        _ => return Treatment::Residual,
    })
}

/// Whether it can tell two equal pairs or strings apart. One of any two that it compares is its first operand.
pub(super) fn sees_identity(name: &str) -> bool {
    matches!(name, "eq?" | "eqv?" | "memq" | "memv" | "assq" | "assv" | "write-shared")
}

/// The operands that it may change in a way that no row of its model shows.
pub(super) fn changed_text(name: &str, operands: usize, dialect: Option<Dialect>) -> &'static [usize] {
    match (name, dialect) {
        // R6RS and Chez copy into the third.
        ("bytevector-copy!", _) | ("string-copy!", None | Some(Dialect::R6rs | Dialect::Chez))
            if operands == 5 =>
        {
            &[0, 2]
        }
        (
            "string-set!" | "string-fill!" | "string-copy!" | "bytevector-u8-set!" | "bytevector-copy!"
            | "read-bytevector!",
            _,
        ) => &[0],
        _ => &[],
    }
}

/// Whether it is true only of values that have no parts and no identity.
pub(super) fn admits_only_atoms(name: &str) -> bool {
    matches!(
        name,
        "number?" | "real?" | "integer?" | "exact-integer?" | "symbol?" | "boolean?" | "char?" | "null?"
    )
}

pub(super) fn never_returns(name: &str) -> bool {
    matches!(
        name,
        "error"
            | "raise"
            | "exit"
            | "emergency-exit"
            | "assertion-violation"
            | "errorf"
            | "scm-error"
            | "throw"
    )
}

/// Whether it neither keeps, changes nor returns any part of its operands, and so may be given copies.
pub(super) fn only_reads(name: &str) -> bool {
    matches!(
        name,
        "display"
            | "write"
            | "write-string"
            | "equal?"
            | "length"
            | "list?"
            | "list->string"
            | "string-length"
            | "string-ref"
            | "string-append"
            | "substring"
            | "string-copy"
            | "string->list"
            | "string->symbol"
            | "string->number"
            | "string=?"
            | "string<?"
            | "string>?"
            | "string<=?"
            | "string>=?"
    )
}

/// Whether it is sure to call none of the program's procedures.
pub(super) fn calls_nothing(name: &str, operands: usize) -> bool {
    matches!(name, "make-vector" | "vector-set!" | "set-car!" | "set-cdr!" | "newline" | "write-char")
        || only_reads(name)
        || effect(name, operands) != Effect::Any
}

pub(super) fn effect(name: &str, operands: usize) -> Effect {
    match (name, operands) {
        ("list" | "vector", _) | ("cons" | "eq?" | "eqv?", 2) => Effect::None,
        ("not" | "pair?" | "string?" | "vector?" | "procedure?", 1) => Effect::None,
        (_, 1) if admits_only_atoms(name) => Effect::None,
        ("map" | "for-each" | "apply", _) => Effect::Any,
        _ if treatment(name, operands) == Treatment::Residual => Effect::Any,
        _ => Effect::MayFail,
    }
}

/// Whether it may capture a continuation that can be entered more than once.
pub(super) fn captures_continuations(name: &str) -> bool {
    matches!(name, "call/cc" | "call-with-current-continuation" | "make-engine" | "primitive-fork")
        || name.contains("prompt")
        || name.starts_with("shift")
}
