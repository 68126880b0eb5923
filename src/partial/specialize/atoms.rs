//! The standard procedures on integers, characters, strings and symbols.
//!
//! `scheme::Procedure` computes them. Here it is settled which calls to trust it with: where Scheme systems
//! may differ, as on the case of letters outside ASCII, the call is left to the system.

use std::borrow::Cow;
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use super::heap::{Known, Object};
use super::machine::Machine;
use super::procedures::{Attempt, Miss, unfit};
use crate::ast::Datum;
use crate::scheme::{Constant, Procedure, Real};

/// A larger integer, of over a million digits, is left for the residual program to compute.
const MAX_BITS: u64 = 1 << 22;

/// What an operand must be.
#[derive(Clone, Copy)]
enum Kind {
    Index,
    Character,
    AsciiCharacter,
    Text,
    AsciiText,
}

/// The operands of a procedure on characters or strings. The last kind stands for any that follow.
fn signature(name: &str, count: usize) -> Option<&'static [Kind]> {
    use Kind::*;
    Some(match (name, count) {
        ("char->integer", 1) | ("string" | "char=?" | "char<?" | "char>?" | "char<=?" | "char>=?", _) => {
            &[Character]
        }
        ("integer->char", 1) => &[Index],
        (
            "char-upcase" | "char-downcase" | "char-alphabetic?" | "char-numeric?" | "char-whitespace?"
            | "char-upper-case?" | "char-lower-case?",
            1,
        ) => &[AsciiCharacter],
        ("string-ref", 2) | ("substring", 3) => &[Text, Index],
        ("string-upcase" | "string-downcase", 1) => &[AsciiText],
        ("make-string", 2) => &[Index, Character],
        ("string-length" | "string-copy" | "string->number", 1)
        | ("string-append" | "string=?" | "string<?" | "string>?" | "string<=?" | "string>=?", _) => &[Text],
        _ => return None,
    })
}

/// Whether all systems give the same result for so many exact integers, if it is an integer or a boolean.
fn is_portable(name: &str, count: usize) -> bool {
    match name {
        "=" | "<" | ">" | "<=" | ">=" => count >= 2,
        "/" => count == 2,
        "zero?" | "positive?" | "negative?" | "odd?" | "even?" | "exact?" | "inexact?" | "+" | "-" | "*"
        | "max" | "min" | "gcd" | "lcm" | "abs" | "square" | "floor" | "ceiling" | "truncate" | "round"
        | "numerator" | "exact" | "inexact->exact" | "expt" | "quotient" | "remainder" | "modulo"
        | "truncate-quotient" | "truncate-remainder" | "floor-quotient" | "floor-remainder" => true,
        _ => false,
    }
}

impl Machine<'_> {
    pub(super) fn text(&mut self, value: &Known) -> Attempt<Rc<[char]>> {
        let Some(Object::String(text)) = self.object(value).cloned() else { return Err(unfit(value)) };
        Ok(text)
    }

    fn new_text(&mut self, text: impl IntoIterator<Item = char>) -> Attempt<Known> {
        let text: Rc<[char]> = text.into_iter().collect();
        self.spend(text.len() / 4)?;
        Ok(Known::Object(self.allocate(Object::String(text))))
    }

    pub(super) fn index(&self, value: &Known) -> Attempt<usize> {
        if let Known::Integer(number) = value {
            usize::try_from(&**number).map_err(|_| Miss::Fails)
        } else {
            Err(unfit(value))
        }
    }

    pub(super) fn on_atoms(&mut self, name: &str, operands: &[Known]) -> Attempt<Known> {
        if operands.iter().any(Known::is_code) {
            return Err(Miss::Unknown);
        }
        if let [only] = operands
            && let Some(truth) = self.has_kind(name, only)?
        {
            return Ok(Known::Boolean(truth));
        }
        match (name, operands) {
            ("&&", [Known::Boolean(a), Known::Boolean(b)]) => Ok(Known::Boolean(*a && *b)),
            ("||", [Known::Boolean(a), Known::Boolean(b)]) => Ok(Known::Boolean(*a || *b)),
            ("boolean=?", [Known::Boolean(_), Known::Boolean(_)])
            | ("symbol=?", [Known::Symbol(_), Known::Symbol(_)]) => {
                Ok(Known::Boolean(operands[0] == operands[1]))
            }
            ("vector-length", [vector]) if let Some(Object::Vector(items)) = self.object(vector) => {
                Ok(Known::integer(items.len()))
            }
            ("vector-ref", [vector, index]) if let Some(Object::Vector(items)) = self.object(vector) => {
                items.get(self.index(index)?).cloned().ok_or(Miss::Fails)
            }
            ("list->string", [list]) => self.elements(list).and_then(|items| self.on_text("string", &items)),
            ("symbol->string", [Known::Symbol(symbol)]) => {
                self.new_text(Vec::from_iter(self.data.name(*symbol).chars()))
            }
            ("string->symbol", [text]) => {
                let text = self.text(text)?;
                self.spend(text.len() / 4)?;
                Ok(Known::Symbol(self.data.intern(&String::from_iter(&*text))))
            }
            ("number->string", [Known::Integer(_)]) => {
                self.on_constants(name, operands)?.ok_or(Miss::Unknown)
            }
            _ if name.contains("string") || name.contains("char") => self.on_text(name, operands),
            _ => self.on_numbers(name, operands),
        }
    }

    /// The value of a plain inexact number, such as `1.5`.
    pub(super) fn decimal(&self, value: &Known) -> Option<f64> {
        let Known::Number(datum) = *value else { return None };
        let Datum::Number(text) = self.data.get(datum) else { return None };
        self.data.name(text).parse().ok().filter(|number: &f64| number.is_finite())
    }

    fn has_kind(&self, name: &str, value: &Known) -> Attempt<Option<bool>> {
        let object = self.object(value);
        Ok(Some(match name {
            "not" if self.top_level.is_none() && !matches!(value, Known::Boolean(_)) => {
                return Err(Miss::Unknown);
            }
            "not" => *value == Known::Boolean(false),
            "null?" => *value == Known::Null,
            "boolean?" => matches!(value, Known::Boolean(_)),
            "symbol?" => matches!(value, Known::Symbol(_)),
            "char?" => matches!(value, Known::Character(_)),
            "pair?" => matches!(object, Some(Object::Pair(..))),
            "string?" => matches!(object, Some(Object::String(_))),
            "vector?" => matches!(object, Some(Object::Vector(_))),
            "procedure?" => {
                matches!(value, Known::Standard(..)) || matches!(object, Some(Object::Closure(..)))
            }
            "number?" | "complex?" => matches!(value, Known::Integer(_) | Known::Number(_)),
            "real?" | "rational?" | "integer?" | "exact-integer?"
                if let Some(number) = self.decimal(value) =>
            {
                matches!(name, "real?" | "rational?") || (name == "integer?" && number.fract() == 0.0)
            }
            "real?" | "rational?" | "integer?" | "exact-integer?" if matches!(value, Known::Number(_)) => {
                return Err(Miss::Unknown);
            }
            "real?" | "rational?" | "integer?" | "exact-integer?" => matches!(value, Known::Integer(_)),
            _ => return Ok(None),
        }))
    }

    fn check(&mut self, value: &Known, kind: Kind) -> Attempt<()> {
        let is_portable = match (kind, value) {
            (Kind::Index, _) => self.index(value).map(|_| true)?,
            (Kind::Character, Known::Character(_)) => true,
            (Kind::AsciiCharacter, Known::Character(c)) => c.is_ascii(),
            (Kind::Character | Kind::AsciiCharacter, _) => return Err(unfit(value)),
            (Kind::Text, _) => self.text(value).map(|_| true)?,
            (Kind::AsciiText, _) => self.text(value)?.iter().all(char::is_ascii),
        };
        if is_portable { Ok(()) } else { Err(Miss::Unknown) }
    }

    fn on_text(&mut self, name: &str, operands: &[Known]) -> Attempt<Known> {
        let kinds = signature(name, operands.len()).ok_or(Miss::Unknown)?;
        if name == "make-string" {
            self.spend(self.index(&operands[0])? / 4)?;
        }
        for (position, operand) in operands.iter().enumerate() {
            self.check(operand, kinds[position.min(kinds.len() - 1)])?;
        }
        if matches!(kinds, [Kind::Text]) && name != "string-length" {
            let steps = operands.iter().map(|text| Ok(self.text(text)?.len() / 4)).sum::<Attempt<_>>()?;
            self.spend(steps)?;
        }
        let is_comparison = name.ends_with('?') && name.contains(['<', '=', '>']);
        if is_comparison && operands.len() < 2 {
            return Err(Miss::Unknown);
        }
        match (name, self.on_constants(name, operands)?) {
            // Systems have numerals of their own, but none is made of letters alone.
            ("string->number", Some(Known::Boolean(false)))
                if !self.text(&operands[0])?.iter().all(char::is_ascii_alphabetic) =>
            {
                Err(Miss::Unknown)
            }
            (_, Some(result)) => Ok(result),
            ("string-ref" | "substring", None) => Err(Miss::Fails),
            (_, None) => Err(Miss::Unknown),
        }
    }

    fn on_numbers(&mut self, name: &str, operands: &[Known]) -> Attempt<Known> {
        let numbers = operands
            .iter()
            .map(|value| if let Known::Integer(number) = value { Ok(&**number) } else { Err(Miss::Unknown) });
        let numbers = match numbers.collect::<Attempt<Vec<_>>>() {
            Err(_)
                if matches!(name, "+" | "-" | "*" | "=" | "<" | ">" | "<=" | ">=" | "zero?")
                    && !operands.iter().any(|own| matches!(own, Known::Number(_))) =>
            {
                return Err(Miss::Fails);
            }
            other => other?,
        };
        let bits: u64 = numbers.iter().map(|number| number.bits()).sum();
        // Multiplying and dividing cost more than their operands' length.
        let words = bits as usize / 64;
        self.spend(
            if matches!(name, "*" | "/" | "square" | "gcd" | "lcm" | "quotient" | "remainder" | "modulo") {
                words * words.isqrt() / 8 + words
            } else {
                words
            },
        )?;
        match (name, &numbers[..]) {
            _ if bits > MAX_BITS || !is_portable(name, numbers.len()) => return Err(Miss::Unknown),
            ("/" | "quotient" | "remainder" | "modulo", [_, divisor]) if divisor.is_zero() => {
                return Err(Miss::Fails);
            }
            // A fraction is of no use here, and takes long to reduce.
            ("/", [a, b]) if !a.is_multiple_of(b) => return Err(Miss::Unknown),
            ("expt", [base, power]) => self.spend(size_of_power(base, power).ok_or(Miss::Unknown)? / 8)?,
            _ => {}
        }
        self.on_constants(name, operands)?.ok_or(Miss::Unknown)
    }

    /// `None` if the call is an error.
    fn on_constants(&mut self, name: &str, operands: &[Known]) -> Attempt<Option<Known>> {
        let constant = |value: &Known| match (value, self.object(value)) {
            (Known::Integer(number), _) => Constant::Number(Real::integer(BigInt::clone(number))),
            (Known::Character(c), _) => Constant::Character(*c),
            (_, Some(Object::String(text))) => Constant::Text(Cow::Borrowed(text)),
            _ => Constant::Other,
        };
        let procedure = Procedure::named(name).ok_or(Miss::Unknown)?;
        let Some(result) = procedure.apply(&Vec::from_iter(operands.iter().map(constant))) else {
            return Ok(None);
        };
        Ok(Some(match result {
            Constant::Boolean(truth) => Known::Boolean(truth),
            Constant::Number(number) => Known::integer(number.as_integer().ok_or(Miss::Unknown)?.clone()),
            Constant::Character(c) => Known::Character(c),
            Constant::Text(text) => self.new_text(text.iter().copied())?,
            Constant::Other => return Err(Miss::Unknown),
        }))
    }
}

/// How many bits a power has at most, if it is an integer and not too large.
fn size_of_power(base: &BigInt, power: &BigInt) -> Option<usize> {
    let bits = base.bits() * u64::from(u32::try_from(power).ok()?);
    (bits <= MAX_BITS).then_some(bits as usize)
}
