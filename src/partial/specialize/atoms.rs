//! The standard procedures on integers, characters, strings and symbols.
//!
//! Where Scheme systems may differ, as on the case of letters outside ASCII, the call is left to the system.

use std::cmp::Ordering;
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::heap::{Known, Object};
use super::machine::Machine;
use super::procedures::{Attempt, Miss, unfit};
use crate::ast::Datum;
use crate::scheme;

/// A larger integer, of over a million digits, is left for the residual program to compute.
const MAX_BITS: u64 = 1 << 22;

fn character(value: &Known) -> Attempt<char> {
    if let Known::Character(c) = value { Ok(*c) } else { Err(unfit(value)) }
}

fn ascii(value: &Known) -> Attempt<char> {
    Some(character(value)?).filter(char::is_ascii).ok_or(Miss::Unknown)
}

/// Whether each item stands in a relation, named as `<=` is, to the next.
fn in_order<T: Ord>(relation: &str, items: &[T]) -> Attempt<Known> {
    let holds = |pair: &[T]| match pair[0].cmp(&pair[1]) {
        Ordering::Less => relation.contains('<'),
        Ordering::Equal => relation.contains('='),
        Ordering::Greater => relation.contains('>'),
    };
    if items.len() < 2 { Err(Miss::Unknown) } else { Ok(Known::Boolean(items.windows(2).all(holds))) }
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
            _ if name.contains("string") => self.on_strings(name, operands),
            _ if name.contains("char") => self.on_characters(name, operands),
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

    fn on_characters(&mut self, name: &str, operands: &[Known]) -> Attempt<Known> {
        Ok(match (name, operands) {
            ("char->integer", [c]) => Known::integer(u32::from(character(c)?)),
            ("integer->char", [code]) => Known::Character(
                u32::try_from(self.index(code)?).ok().and_then(char::from_u32).ok_or(Miss::Unknown)?,
            ),
            ("char-upcase", [c]) => Known::Character(ascii(c)?.to_ascii_uppercase()),
            ("char-downcase", [c]) => Known::Character(ascii(c)?.to_ascii_lowercase()),
            ("char-alphabetic?", [c]) => Known::Boolean(ascii(c)?.is_alphabetic()),
            ("char-numeric?", [c]) => Known::Boolean(ascii(c)?.is_numeric()),
            ("char-whitespace?", [c]) => Known::Boolean(ascii(c)?.is_whitespace()),
            ("char-upper-case?", [c]) => Known::Boolean(ascii(c)?.is_uppercase()),
            ("char-lower-case?", [c]) => Known::Boolean(ascii(c)?.is_lowercase()),
            ("char=?" | "char<?" | "char>?" | "char<=?" | "char>=?", _) => {
                in_order(name, &operands.iter().map(character).collect::<Attempt<Vec<_>>>()?)?
            }
            _ => return Err(Miss::Unknown),
        })
    }

    fn on_strings(&mut self, name: &str, operands: &[Known]) -> Attempt<Known> {
        match (name, operands) {
            ("string-length", [text]) => Ok(Known::integer(self.text(text)?.len())),
            ("string-ref", [text, index]) => {
                self.text(text)?.get(self.index(index)?).copied().map(Known::Character).ok_or(Miss::Fails)
            }
            ("substring", [text, start, end]) => {
                let text = self.text(text)?;
                self.new_text(
                    text.get(self.index(start)?..self.index(end)?).ok_or(Miss::Fails)?.iter().copied(),
                )
            }
            ("string-upcase" | "string-downcase", [text]) => {
                let text = Some(self.text(text)?)
                    .filter(|text| text.iter().all(char::is_ascii))
                    .ok_or(Miss::Unknown)?;
                self.new_text(text.iter().map(if name == "string-upcase" {
                    char::to_ascii_uppercase
                } else {
                    char::to_ascii_lowercase
                }))
            }
            ("string", _) => self.new_text(operands.iter().map(character).collect::<Attempt<Vec<_>>>()?),
            ("list->string", [list]) => {
                self.elements(list).and_then(|items| self.on_strings("string", &items))
            }
            ("make-string", [length, filler]) => {
                self.spend(self.index(length)? / 4)?;
                self.new_text(std::iter::repeat_n(character(filler)?, self.index(length)?))
            }
            ("symbol->string", [Known::Symbol(symbol)]) => {
                self.new_text(Vec::from_iter(self.data.name(*symbol).chars()))
            }
            ("number->string", [Known::Integer(number)]) => self.new_text(number.to_string().chars()),
            ("string-copy" | "string->symbol" | "string->number", [_])
            | ("string-append" | "string=?" | "string<?" | "string>?" | "string<=?" | "string>=?", _) => {
                let texts = operands.iter().map(|text| self.text(text)).collect::<Attempt<Vec<_>>>()?;
                self.spend(texts.iter().map(|text| text.len() / 4).sum())?;
                let whole = || String::from_iter(texts.iter().flat_map(|text| text.iter()));
                match name {
                    "string-copy" | "string-append" => self.new_text(whole().chars()),
                    "string->symbol" => Ok(Known::Symbol(self.data.intern(&whole()))),
                    "string->number" if whole().bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                        Ok(Known::Boolean(false))
                    }
                    "string->number" => scheme::integer(&whole()).map(Known::integer).ok_or(Miss::Unknown),
                    _ => in_order(name, &texts),
                }
            }
            _ => Err(Miss::Unknown),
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
        let truth = |truth| Ok(Known::Boolean(truth));
        Ok(Known::integer(match (name, &numbers[..]) {
            _ if bits > MAX_BITS => return Err(Miss::Unknown),
            ("=" | "<" | ">" | "<=" | ">=", _) => return in_order(name, &numbers),
            ("zero?", [n]) => return truth(n.is_zero()),
            ("positive?", [n]) => return truth(n.is_positive()),
            ("negative?", [n]) => return truth(n.is_negative()),
            ("odd?", [n]) => return truth(n.is_odd()),
            ("even?", [n]) => return truth(n.is_even()),
            ("exact?" | "inexact?", [_]) => return truth(name == "exact?"),
            ("+", _) => numbers.into_iter().sum(),
            ("*", _) => numbers.into_iter().product(),
            ("-", [n]) => -*n,
            ("-", [first, rest @ ..]) => *first - rest.iter().copied().sum::<BigInt>(),
            ("max", [first, ..]) => numbers.iter().fold(*first, |a, &b| a.max(b)).clone(),
            ("min", [first, ..]) => numbers.iter().fold(*first, |a, &b| a.min(b)).clone(),
            ("gcd", _) => numbers.into_iter().fold(BigInt::zero(), |a, b| a.gcd(b)),
            ("lcm", _) => numbers.into_iter().fold(BigInt::from(1), |a, b| a.lcm(b)),
            ("abs", [n]) => n.abs(),
            ("square", [n]) => *n * *n,
            ("floor" | "ceiling" | "truncate" | "round" | "numerator" | "exact" | "inexact->exact", [n]) => {
                (*n).clone()
            }
            ("expt", [base, power]) => {
                let power = u32::try_from(*power)
                    .ok()
                    .filter(|&power| base.bits() * u64::from(power) <= MAX_BITS)
                    .ok_or(Miss::Unknown)?;
                self.spend(base.bits() as usize * power as usize / 8)?;
                base.pow(power)
            }
            ("/" | "quotient" | "remainder" | "modulo", [_, divisor]) if divisor.is_zero() => {
                return Err(Miss::Fails);
            }
            (_, [_, divisor]) if divisor.is_zero() => return Err(Miss::Unknown),
            ("/", [a, b]) if a.is_multiple_of(b) => *a / *b,
            ("quotient" | "truncate-quotient", [a, b]) => *a / *b,
            ("remainder" | "truncate-remainder", [a, b]) => *a % *b,
            ("floor-quotient", [a, b]) => a.div_floor(b),
            ("modulo" | "floor-remainder", [a, b]) => a.mod_floor(b),
            _ => return Err(Miss::Unknown),
        }))
    }
}
