//! Division of integers, and their bits.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Euclid, Signed, ToPrimitive, Zero};

use super::cost::{linear, product, quadratic, root, shift, sum};
use super::numbers::{exact, fold, is_integer};
use super::{ANY, Answer, Call, Row, integer, number, truth};
use crate::scheme::read::number::Real;

pub(super) const ROWS: &[Row] = &[
    ("odd? fxodd?", 1..=1, linear, |call| truth(whole(call.number(0)?)?.is_odd())),
    ("even? fxeven?", 1..=1, linear, |call| truth(whole(call.number(0)?)?.is_even())),
    ("quotient truncate-quotient fxquotient fx/", 2..=2, product, |call| divide(call, |a, b| a / b)),
    ("remainder truncate-remainder fxremainder", 2..=2, product, |call| divide(call, |a, b| a % b)),
    ("floor-quotient", 2..=2, product, |call| divide(call, BigInt::div_floor)),
    ("modulo floor-remainder fxmodulo", 2..=2, product, |call| divide(call, BigInt::mod_floor)),
    ("div fxdiv euclidean-quotient", 2..=2, product, |call| divide(call, Euclid::div_euclid)),
    ("mod fxmod euclidean-remainder", 2..=2, product, |call| divide(call, Euclid::rem_euclid)),
    ("ceiling-quotient", 2..=2, product, |call| divide(call, BigInt::div_ceil)),
    ("gcd", 0..=ANY, quadratic, |call| divisors(call, 0, BigInt::gcd)),
    ("lcm", 0..=ANY, quadratic, |call| divisors(call, 1, BigInt::lcm)),
    ("isqrt", 1..=1, root, |call| integer(call.integer(0).filter(|own| !own.is_negative())?.sqrt())),
    ("bitwise-and logand fxand fxlogand", 0..=ANY, sum, |call| bitwise(call, -1, |a, b| a & b)),
    ("bitwise-ior bitwise-or logior logor fxior fxlogor fxlogior", 0..=ANY, sum, |call| {
        bitwise(call, 0, |a, b| a | b)
    }),
    ("bitwise-xor logxor fxxor fxlogxor", 0..=ANY, sum, |call| bitwise(call, 0, |a, b| a ^ b)),
    ("bitwise-not lognot fxnot fxlognot", 1..=1, linear, |call| integer(!call.integer(0)?)),
    (
        "ash arithmetic-shift bitwise-arithmetic-shift bitwise-arithmetic-shift-left fxarithmetic-shift
         fxarithmetic-shift-left fxsll",
        2..=2,
        shift,
        |call| shifted(call.integer(0)?, call.integer(1)?.to_i64()?),
    ),
    ("bitwise-arithmetic-shift-right fxarithmetic-shift-right fxsra fxsrl", 2..=2, linear, |call| {
        shifted(call.integer(0)?, -i64::try_from(call.index(1)?).ok()?)
    }),
    ("integer-length bitwise-length fxlength", 1..=1, linear, |call| {
        integer(unsigned(call.integer(0)?).bits())
    }),
    ("logcount bit-count", 1..=1, linear, |call| integer(ones(call.integer(0)?))),
    ("bitwise-bit-count fxbit-count", 1..=1, linear, |call| {
        let bits = call.integer(0)?;
        integer(if bits.is_negative() { !ones(bits) } else { ones(bits) })
    }),
    ("bitwise-first-bit-set fxfirst-bit-set first-set-bit", 1..=1, linear, |call| {
        integer(call.integer(0)?.trailing_zeros().map_or(BigInt::from(-1), BigInt::from))
    }),
    ("bitwise-bit-set? fxbit-set?", 2..=2, linear, |call| truth(call.integer(0)?.bit(call.index(1)? as u64))),
    ("logbit? fxlogbit? bit-set?", 2..=2, linear, |call| truth(call.integer(1)?.bit(call.index(0)? as u64))),
    ("logtest fxlogtest", 2..=2, linear, |call| truth(!(call.integer(0)? & call.integer(1)?).is_zero())),
];

/// The value of an integer, exact or not.
fn whole(number: &Real) -> Option<BigInt> {
    Some(exact(Some(number).filter(|own| is_integer(own))?)?.into_raw().0)
}

/// The result is inexact if an operand is.
fn on_integers(a: &Real, b: &Real, combine: fn(&BigInt, &BigInt) -> BigInt) -> Option<Real> {
    if let (Some(a), Some(b)) = (a.as_integer(), b.as_integer()) {
        return Some(Real::integer(combine(a, b)));
    }
    Some(Real::Inexact(combine(&whole(a)?, &whole(b)?).to_f64()?))
}

fn divide(call: &Call, combine: fn(&BigInt, &BigInt) -> BigInt) -> Answer {
    let divisor = call.number(1).filter(|divisor| divisor.to_f64() != 0.0)?;
    number(on_integers(call.number(0)?, divisor, combine)?)
}

fn divisors(call: &Call, unit: i32, combine: fn(&BigInt, &BigInt) -> BigInt) -> Answer {
    match call.operands {
        [_] => number(on_integers(call.number(0)?, &Real::integer(unit), combine)?),
        _ => fold(call, Some(unit), |a, b| on_integers(a, b, combine)),
    }
}

fn bitwise(call: &Call, unit: i32, combine: fn(BigInt, &BigInt) -> BigInt) -> Answer {
    integer(call.all(Call::integer)?.into_iter().fold(BigInt::from(unit), combine))
}

fn shifted(bits: &BigInt, left: i64) -> Answer {
    integer(if left < 0 { bits >> left.unsigned_abs() } else { bits << left.unsigned_abs() })
}

/// The bits that differ from the sign.
fn unsigned(bits: &BigInt) -> BigInt {
    if bits.is_negative() { !bits } else { bits.clone() }
}

fn ones(bits: &BigInt) -> BigInt {
    unsigned(bits).magnitude().count_ones().into()
}
