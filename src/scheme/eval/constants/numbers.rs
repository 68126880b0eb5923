//! Arithmetic on real numbers.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{FromPrimitive, One, Signed, ToPrimitive, Zero};

use super::cost::{fixed, linear, power, product, quadratic, root, sum};
use super::{ANY, Answer, Call, Row, integer, number, truth};
use crate::scheme::read::number::Real::{self, Exact, Inexact};

type Fraction = Ratio<BigInt>;

/// How many bits Chez's fixnums have besides the sign.
const FIXNUM_BITS: u64 = 60;

pub(super) const ROWS: &[Row] = &[
    ("real? real-valued?", 1..=1, fixed, |call| truth(call.number(0).is_some())),
    ("rational? rational-valued?", 1..=1, fixed, |call| truth(call.number(0).is_some_and(is_finite))),
    ("integer? integer-valued?", 1..=1, fixed, |call| truth(call.number(0).is_some_and(is_integer))),
    ("exact-integer?", 1..=1, fixed, |call| truth(call.integer(0).is_some())),
    ("fixnum?", 1..=1, fixed, |call| {
        let limit = 1_i64 << FIXNUM_BITS;
        truth(call.integer(0).and_then(BigInt::to_i64).is_some_and(|own| (-limit..limit).contains(&own)))
    }),
    ("flonum?", 1..=1, fixed, |call| truth(matches!(call.number(0), Some(Inexact(_))))),
    ("exact?", 1..=1, fixed, |call| truth(matches!(call.number(0)?, Exact(_)))),
    ("inexact?", 1..=1, fixed, |call| truth(matches!(call.number(0)?, Inexact(_)))),
    ("finite? flfinite?", 1..=1, fixed, |call| truth(is_finite(call.number(0)?))),
    ("infinite? inf? flinfinite?", 1..=1, fixed, |call| {
        truth(matches!(call.number(0)?, Inexact(x) if x.is_infinite()))
    }),
    ("nan? flnan?", 1..=1, fixed, |call| truth(matches!(call.number(0)?, Inexact(x) if x.is_nan()))),
    ("zero? fxzero? flzero?", 1..=1, fixed, |call| truth(sign(call.number(0)?) == Some(Ordering::Equal))),
    ("positive? fxpositive? flpositive?", 1..=1, fixed, |call| {
        truth(sign(call.number(0)?) == Some(Ordering::Greater))
    }),
    ("negative? fxnegative? flnegative?", 1..=1, fixed, |call| {
        truth(sign(call.number(0)?) == Some(Ordering::Less))
    }),
    ("= fx= fx=? fl= fl=?", 1..=ANY, sum, ordered),
    ("< fx< fx<? fl< fl<?", 1..=ANY, sum, ordered),
    ("> fx> fx>? fl> fl>?", 1..=ANY, sum, ordered),
    ("<= fx<= fx<=? fl<= fl<=?", 1..=ANY, sum, ordered),
    (">= fx>= fx>=? fl>= fl>=?", 1..=ANY, sum, ordered),
    ("max fxmax flmax", 1..=ANY, sum, |call| fold(call, None, |a, b| Some(extreme(a, b, Ordering::Greater)))),
    ("min fxmin flmin", 1..=ANY, sum, |call| fold(call, None, |a, b| Some(extreme(a, b, Ordering::Less)))),
    ("+ fx+ fl+", 0..=ANY, sum, |call| fold(call, Some(0), |a, b| Some(add(a, b)))),
    ("* fx* fl*", 0..=ANY, product, |call| fold(call, Some(1), |a, b| Some(multiply(a, b)))),
    ("- fx- fl-", 1..=ANY, sum, |call| match call.operands {
        [_] => number(negate(call.number(0)?)),
        _ => fold(call, None, |a, b| Some(add(a, &negate(b)))),
    }),
    ("/ fl/", 1..=ANY, quadratic, |call| match call.operands {
        [_] => number(divide(&Real::integer(1), call.number(0)?)?),
        _ => fold(call, None, divide),
    }),
    ("1+ add1 fx1+", 1..=1, sum, |call| number(add(call.number(0)?, &Real::integer(1)))),
    ("1- -1+ sub1 fx1-", 1..=1, sum, |call| number(add(call.number(0)?, &Real::integer(-1)))),
    ("square", 1..=1, product, |call| number(multiply(call.number(0)?, call.number(0)?))),
    ("abs magnitude fxabs flabs", 1..=1, linear, |call| {
        number(match call.number(0)? {
            Exact(ratio) => Exact(Ratio::new_raw(ratio.numer().abs(), ratio.denom().clone())),
            Inexact(x) => Inexact(x.abs()),
        })
    }),
    ("floor flfloor", 1..=1, product, |call| {
        rounded(call, |ratio| ratio.numer().div_floor(ratio.denom()), f64::floor)
    }),
    ("ceiling flceiling", 1..=1, product, |call| {
        rounded(call, |ratio| ratio.numer().div_ceil(ratio.denom()), f64::ceil)
    }),
    ("truncate fltruncate", 1..=1, product, |call| rounded(call, Ratio::to_integer, f64::trunc)),
    ("round flround", 1..=1, product, |call| rounded(call, nearest, f64::round_ties_even)),
    ("numerator", 1..=1, linear, |call| part(call.number(0)?, Ratio::numer)),
    ("denominator", 1..=1, linear, |call| part(call.number(0)?, Ratio::denom)),
    ("exact inexact->exact", 1..=1, linear, |call| number(Exact(exact(call.number(0)?)?))),
    ("inexact exact->inexact fixnum->flonum real->flonum", 1..=1, linear, |call| {
        number(Inexact(call.number(0)?.to_f64()))
    }),
    ("real-part", 1..=1, linear, |call| number(call.number(0)?.clone())),
    ("imag-part", 1..=1, fixed, |call| call.number(0).and(integer(0))),
    ("sqrt flsqrt", 1..=1, root, square_root),
    ("expt flexpt integer-expt", 2..=2, power, raise),
    ("exp flexp", 1..=1, linear, |call| inexactly(call, f64::exp)),
    ("sin flsin", 1..=1, linear, |call| inexactly(call, f64::sin)),
    ("cos flcos", 1..=1, linear, |call| inexactly(call, f64::cos)),
    ("tan fltan", 1..=1, linear, |call| inexactly(call, f64::tan)),
    ("asin flasin", 1..=1, linear, |call| inexactly(call, f64::asin)),
    ("acos flacos", 1..=1, linear, |call| inexactly(call, f64::acos)),
    ("log10", 1..=1, linear, |call| inexactly(call, f64::log10)),
    ("atan flatan", 1..=2, linear, |call| match call.operands {
        [_] => inexactly(call, f64::atan),
        _ => number(Inexact(call.number(0)?.to_f64().atan2(call.number(1)?.to_f64()))),
    }),
    ("log fllog", 1..=2, linear, |call| {
        let base = if call.operands.len() == 2 { call.number(1)?.to_f64().ln() } else { 1.0 };
        inexactly(call, |x| x.ln() / base)
    }),
];

fn is_finite(number: &Real) -> bool {
    !matches!(number, Inexact(x) if !x.is_finite())
}

pub(super) fn is_integer(number: &Real) -> bool {
    match number {
        Exact(ratio) => ratio.is_integer(),
        Inexact(x) => x.fract() == 0.0,
    }
}

fn sign(number: &Real) -> Option<Ordering> {
    match number {
        Exact(ratio) => Some(ratio.numer().cmp(&BigInt::zero())),
        Inexact(x) => x.partial_cmp(&0.0),
    }
}

/// `None` for what is not finite.
pub(super) fn exact(number: &Real) -> Option<Fraction> {
    match *number {
        Exact(ref ratio) => Some(ratio.clone()),
        Inexact(x) if !x.is_finite() => None,
        Inexact(x) if x.fract() == 0.0 => BigInt::from_f64(x).map(Ratio::from),
        Inexact(x) => {
            // With a fraction, the exponent is negative. An odd mantissa leaves nothing to reduce.
            let (mantissa, exponent, sign) = num_traits::Float::integer_decode(x);
            let twos = mantissa.trailing_zeros();
            let numerator = BigInt::from(mantissa >> twos) * sign;
            Some(Ratio::new_raw(numerator, BigInt::one() << (u32::from(exponent.unsigned_abs()) - twos)))
        }
    }
}

/// It rounds neither, so that it is transitive.
fn compare(a: &Real, b: &Real) -> Option<Ordering> {
    match (a, b) {
        _ if let (Some(a), Some(b)) = (a.as_integer(), b.as_integer()) => Some(a.cmp(b)),
        (Inexact(a), Inexact(b)) => a.partial_cmp(b),
        _ if !is_finite(a) => sign(a),
        _ if !is_finite(b) => sign(b).map(Ordering::reverse),
        _ => {
            let (a, b) = (exact(a)?, exact(b)?);
            Some((a.numer() * b.denom()).cmp(&(b.numer() * a.denom())))
        }
    }
}

fn ordered(call: &Call) -> Answer {
    call.in_order(&call.all(Call::number)?, |a, b| compare(a, b))
}

fn extreme(a: &Real, b: &Real, wanted: Ordering) -> Real {
    let chosen = match compare(b, a) {
        Some(order) if order == wanted => b,
        Some(_) => a,
        None => return Inexact(f64::NAN),
    };
    if let (Exact(_), Exact(_)) = (a, b) { chosen.clone() } else { Inexact(chosen.to_f64()) }
}

/// Combines the operands from the left. `unit` is the result for none.
pub(super) fn fold(call: &Call, unit: Option<i32>, combine: impl Fn(&Real, &Real) -> Option<Real>) -> Answer {
    if call.operands.is_empty() {
        return integer(unit?);
    }
    let first = call.number(0)?.clone();
    number(
        (1..call.operands.len())
            .try_fold(first, |so_far, position| combine(&so_far, call.number(position)?))?,
    )
}

// Integers are kept apart, since a ratio reduces itself after each operation in quadratic time.
fn add(a: &Real, b: &Real) -> Real {
    match (a, b) {
        _ if let (Some(a), Some(b)) = (a.as_integer(), b.as_integer()) => Real::integer(a + b),
        (Exact(a), Exact(b)) => Exact(a + b),
        _ => Inexact(a.to_f64() + b.to_f64()),
    }
}

fn multiply(a: &Real, b: &Real) -> Real {
    match (a, b) {
        _ if let (Some(a), Some(b)) = (a.as_integer(), b.as_integer()) => Real::integer(a * b),
        (Exact(a), Exact(b)) => Exact(a * b),
        _ => Inexact(a.to_f64() * b.to_f64()),
    }
}

fn divide(a: &Real, b: &Real) -> Option<Real> {
    Some(match (a, b) {
        (_, Exact(b)) if b.is_zero() => return None,
        _ if let (Some(a), Some(b)) = (a.as_integer(), b.as_integer())
            && a.is_multiple_of(b) =>
        {
            Real::integer(a / b)
        }
        (Exact(a), Exact(b)) => Exact(a / b),
        _ => Inexact(a.to_f64() / b.to_f64()),
    })
}

fn negate(number: &Real) -> Real {
    match number {
        Exact(ratio) => Exact(-ratio),
        Inexact(x) => Inexact(-x),
    }
}

fn rounded(call: &Call, exactly: fn(&Fraction) -> BigInt, inexactly: fn(f64) -> f64) -> Answer {
    match call.number(0)? {
        Exact(ratio) => integer(exactly(ratio)),
        Inexact(x) => number(Inexact(inexactly(*x))),
    }
}

/// Halves go to the even neighbour.
fn nearest(ratio: &Fraction) -> BigInt {
    let (below, remainder) = ratio.numer().div_mod_floor(ratio.denom());
    match (remainder << 1_u8).cmp(ratio.denom()) {
        Ordering::Less => below,
        Ordering::Equal if below.is_even() => below,
        _ => below + 1,
    }
}

fn part(whole: &Real, select: fn(&Fraction) -> &BigInt) -> Answer {
    let part = Real::integer(select(&exact(whole)?).clone());
    number(if let Exact(_) = whole { part } else { Inexact(part.to_f64()) })
}

/// A function that gives NaN for a number has a complex result there.
fn inexactly(call: &Call, function: impl Fn(f64) -> f64) -> Answer {
    let operand = call.number(0)?.to_f64();
    let result = function(operand);
    if result.is_nan() && operand.is_finite() { None } else { number(Inexact(result)) }
}

fn square_root(call: &Call) -> Answer {
    let root = |square: &BigInt| Some(square.sqrt()).filter(|root| root * root == *square);
    if let Exact(ratio) = call.number(0)?
        && !ratio.is_negative()
        && let (Some(above), Some(below)) = (root(ratio.numer()), root(ratio.denom()))
    {
        return number(Exact(Ratio::new_raw(above, below)));
    }
    inexactly(call, f64::sqrt)
}

fn raise(call: &Call) -> Answer {
    let (Exact(base), Some(exponent)) = (call.number(0)?, call.integer(1)) else {
        let exponent = call.number(1)?.to_f64();
        return inexactly(call, |base| base.powf(exponent));
    };
    if base.is_zero() && exponent.is_negative() {
        return None;
    }
    let base = if exponent.is_negative() { base.recip() } else { base.clone() };
    let times = match exponent.abs().to_u32() {
        Some(times) => times,
        None if base.is_integer() && base.numer().bits() <= 1 => 2 + u32::from(exponent.is_odd()),
        None => return None,
    };
    number(Exact(Ratio::new_raw(base.numer().pow(times), base.denom().pow(times))))
}
