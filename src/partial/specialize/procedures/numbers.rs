//! Arithmetic. It is done where every system gives the same result: on exact numbers, and where IEEE 754 says
//! how to round. So `sqrt` is computed, and `sin` is not.

use num_bigint::BigInt;
use num_traits::Zero;

use super::{Miss, Outcome};
use crate::partial::specialize::known::{Known, Number};
use crate::partial::specialize::machine::Machine;
use crate::scheme::{Constant, Procedure, Real};

/// A larger integer, of over a million digits, is left for the residual program to compute.
const MAX_BITS: u64 = 1 << 22;
/// Fractions take long to reduce.
const MAX_FRACTION_BITS: u64 = 1 << 12;
/// An integer of so many bits becomes inexact without rounding.
const MANTISSA_BITS: u64 = 53;

fn bits(number: &Real) -> u64 {
    match number {
        Real::Exact(ratio) => ratio.numer().bits() + ratio.denom().bits() - 1,
        Real::Inexact(_) => 0,
    }
}

fn is_exact_zero(number: &Real) -> bool {
    number.as_integer().is_some_and(Zero::is_zero)
}

/// Whether it has the same inexact value in every system.
fn converts_exactly(number: &Real) -> bool {
    matches!(number, Real::Inexact(_)) || number.as_integer().is_some_and(|own| own.bits() <= MANTISSA_BITS)
}

/// Whether all systems give the same result, so far as the operands tell.
fn is_portable(name: &str, numbers: &[&Real]) -> bool {
    let are_exact = numbers.iter().all(|own| matches!(own, Real::Exact(_)));
    let are_inexact = numbers.iter().all(|own| matches!(own, Real::Inexact(_)));
    let are_convertible = numbers.iter().all(|own| converts_exactly(own));
    let can_mix = are_exact || are_inexact || (are_convertible && numbers.len() == 2);
    match name {
        "=" | "<" | ">" | "<=" | ">=" => numbers.len() >= 2 && (are_exact || are_convertible),
        "+" | "-" | "1+" | "1-" | "add1" | "sub1" | "max" | "min" => can_mix,
        // An exact zero makes the product exact in some systems.
        "*" | "/" => can_mix && (are_exact || !numbers.iter().any(|own| is_exact_zero(own))),
        "zero?" | "positive?" | "negative?" | "exact?" | "inexact?" | "integer?" | "exact-integer?"
        | "abs" | "square" | "floor" | "ceiling" | "truncate" | "round" | "exact" | "inexact->exact" => true,
        "inexact" | "exact->inexact" | "sqrt" => are_convertible,
        "numerator" | "denominator" => are_exact,
        "odd?" | "even?" | "gcd" | "lcm" | "expt" | "quotient" | "remainder" | "modulo"
        | "truncate-quotient" | "truncate-remainder" | "floor-quotient" | "floor-remainder" => {
            numbers.iter().all(|own| own.as_integer().is_some())
        }
        _ => false,
    }
}

/// Systems differ on the sign of an inexact zero that comes from rounding, or from an exact operand.
fn is_portable_result(name: &str, numbers: &[&Real], result: &Real) -> bool {
    match *result {
        Real::Inexact(0.0) => match name {
            "inexact" | "exact->inexact" | "abs" => true,
            "+" | "-" | "*" | "/" => numbers.len() == 2 && !numbers.iter().any(|own| is_exact_zero(own)),
            _ => numbers.iter().all(|own| own.to_f64().is_sign_positive()),
        },
        Real::Inexact(own) => own.is_finite(),
        Real::Exact(_) => true,
    }
}

impl Machine<'_> {
    pub(super) fn on_numbers(&mut self, name: &str, operands: &[Known]) -> Outcome<Known> {
        let Some(numbers) = operands.iter().map(Known::number).collect::<Option<Vec<_>>>() else {
            let fails = matches!(name, "+" | "-" | "*" | "=" | "<" | ">" | "<=" | ">=" | "zero?");
            return Err(if fails && operands.len() == 2 - usize::from(name == "zero?") {
                Miss::Fails
            } else {
                Miss::Unknown
            });
        };
        let reals = Vec::from_iter(numbers.iter().map(|number| &number.value));
        if !is_portable(name, &reals) {
            return Err(Miss::Unknown);
        }
        self.afford(name, &reals)?;
        let constants = Vec::from_iter(reals.iter().map(|&own| Constant::Number(own.clone())));
        match Procedure::named(name).and_then(|procedure| procedure.apply(&constants)) {
            Some(Constant::Boolean(truth)) => {
                let bound = numbers.iter().map(|number| number.bound.get()).max().unwrap_or(0);
                numbers.iter().for_each(|number| number.note_test(bound));
                Ok(Known::Boolean(truth))
            }
            // The calculus has only integers.
            Some(Constant::Number(result)) if self.survey.is_term && result.as_integer().is_none() => {
                Err(Miss::Unknown)
            }
            Some(Constant::Number(result)) if is_portable_result(name, &reals, &result) => {
                Ok(derived(name, &numbers, result).into())
            }
            _ => Err(Miss::Unknown),
        }
    }

    fn afford(&mut self, name: &str, numbers: &[&Real]) -> Outcome<()> {
        let bits: u64 = numbers.iter().map(|own| bits(own)).sum();
        let is_fraction = |own: &&Real| matches!(own, Real::Exact(ratio) if !ratio.is_integer());
        let most = if name == "/" || numbers.iter().any(is_fraction) { MAX_FRACTION_BITS } else { MAX_BITS };
        let words = bits as usize / 64;
        let steps = match (name, numbers) {
            _ if bits > most => return Err(Miss::Unknown),
            ("/" | "quotient" | "remainder" | "modulo", [Real::Exact(_), divisor])
                if is_exact_zero(divisor) =>
            {
                return Err(Miss::Fails);
            }
            ("expt", [base, power]) => {
                base.as_integer().zip(power.as_integer()).and_then(size_of_power).ok_or(Miss::Unknown)? / 8
            }
            // Multiplying and dividing cost more than their operands' length.
            ("*" | "square" | "gcd" | "lcm" | "quotient" | "remainder" | "modulo", _) => {
                words * words.isqrt() / 8 + words
            }
            _ if most == MAX_FRACTION_BITS => 8 * words * words,
            _ => words,
        };
        Ok(self.spend(steps)?)
    }
}

/// A result has the history of its operands. A position that moves by a constant is a position too.
fn derived(name: &str, operands: &[&Number], value: Real) -> Number {
    let result = Number::computed(value);
    result.is_tested.set(operands.iter().any(|own| own.is_tested.get()));
    let is_move = matches!(name, "+" | "-" | "1+" | "1-" | "add1" | "sub1")
        && operands.iter().all(|own| own.is_literal || own.bound.get() > 0);
    if is_move {
        result.bound.set(operands.iter().map(|own| own.bound.get()).max().unwrap_or(0));
    }
    result
}

/// How many bits a power has at most, if it is an integer and not too large.
fn size_of_power((base, power): (&BigInt, &BigInt)) -> Option<usize> {
    let bits = base.bits() * u64::from(u32::try_from(power).ok()?);
    (bits <= MAX_BITS).then_some(bits as usize)
}
