//! Upper bounds on the time and the memory that a call takes.

use num_traits::{Signed, ToPrimitive};

use super::{Call, Constant};
use crate::scheme::read::number::{self, Real};

#[derive(Clone, Copy, Default)]
pub(in crate::scheme::eval) struct Cost {
    pub(in crate::scheme::eval) steps: usize,
    pub(in crate::scheme::eval) bytes: usize,
}

impl Cost {
    /// For a result of so many words, with work that is linear in them plus the `extra`.
    fn new(words: usize, extra: usize) -> Cost {
        Cost { steps: (words / 4).saturating_add(extra), bytes: words.saturating_mul(8) }
    }
}

fn words(operand: &Constant) -> usize {
    match operand {
        Constant::Number(number) => number.words(),
        Constant::Text(text) => text.len() / 2,
        _ => 1,
    }
}

fn all_words(call: &Call) -> usize {
    call.operands.iter().map(words).sum()
}

pub(super) fn fixed(_: &Call) -> Cost {
    Cost::default()
}

pub(super) fn linear(call: &Call) -> Cost {
    Cost::new(all_words(call), 0)
}

/// For text whose characters are looked up in tables, and may each become three.
pub(super) fn casing(call: &Call) -> Cost {
    Cost::new(3 * all_words(call), 4 * all_words(call))
}

/// For greatest common divisors, and so for all arithmetic on fractions.
pub(super) fn quadratic(call: &Call) -> Cost {
    let words = all_words(call);
    Cost::new(words, words.saturating_pow(2).saturating_mul(8).saturating_mul(call.operands.len()))
}

fn has_fraction(call: &Call) -> bool {
    call.operands.iter().any(|own| matches!(own, Constant::Number(Real::Exact(ratio)) if !ratio.is_integer()))
}

/// Each partial sum is about as long as the longest operand.
pub(super) fn sum(call: &Call) -> Cost {
    let longest = call.operands.iter().map(words).max().unwrap_or(0);
    if has_fraction(call) {
        quadratic(call)
    } else {
        Cost::new(longest, (1 + longest / 4) * call.operands.len())
    }
}

pub(super) fn product(call: &Call) -> Cost {
    let words = all_words(call);
    if has_fraction(call) { quadratic(call) } else { Cost::new(words, words.saturating_pow(2) / 16) }
}

/// Newton's method divides about once for each doubling of the digits.
pub(super) fn root(call: &Call) -> Cost {
    let words = all_words(call);
    Cost::new(words, 8 + words.saturating_pow(2))
}

pub(super) fn power(call: &Call) -> Cost {
    let (Some(Real::Exact(base)), Some(exponent)) = (call.number(0), call.integer(1)) else {
        return linear(call);
    };
    // The powers of 0, 1 and -1 do not grow.
    let bits = |part: &num_bigint::BigInt| if part.bits() > 1 { part.bits() as usize } else { 0 };
    let exponent = exponent.abs().to_usize().unwrap_or(usize::MAX);
    let words =
        ((bits(base.numer()) + bits(base.denom())).saturating_mul(exponent) / 64).max(all_words(call));
    Cost::new(words, words.saturating_pow(2) / 32)
}

pub(super) fn shift(call: &Call) -> Cost {
    let bits = call
        .integer(1)
        .filter(|bits| bits.is_positive())
        .map_or(0, |bits| bits.to_usize().unwrap_or(usize::MAX));
    Cost::new(all_words(call) + bits / 64, 0)
}

pub(super) fn filling(call: &Call) -> Cost {
    Cost::new(call.index(0).unwrap_or(0) / 2, 0)
}

/// For a part of a string.
pub(super) fn part(call: &Call) -> Cost {
    Cost::new(call.text(0).and_then(|text| call.range(1, text.len())).map_or(0, |range| range.len() / 2), 0)
}

pub(super) fn reading(call: &Call) -> Cost {
    Cost::new(all_words(call), number::steps_to_read(&String::from_iter(call.text(0).unwrap_or_default())))
}

/// In binary, each bit becomes a character.
pub(super) fn writing(call: &Call) -> Cost {
    Cost::new(32 * all_words(call), call.number(0).map_or(0, Real::steps_to_write))
}
