//! The syntax of numbers, and their values.

use num_bigint::BigInt;
use num_rational::Ratio;
use num_traits::{Pow, ToPrimitive, Zero};

/// A longer numeral, or an exact one with a larger exponent, would take too long to convert.
const MAX_DIGITS: usize = 1 << 20;
const MAX_EXPONENT: u32 = 10_000;

/// Numbers are equal if they are `eqv?`.
#[derive(Clone, Debug)]
pub(crate) enum Real {
    Exact(Ratio<BigInt>),
    Inexact(f64),
}

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            // Ratios compare themselves by a recursion as deep as they are long.
            (Real::Exact(a), Real::Exact(b)) => a.numer() == b.numer() && a.denom() == b.denom(),
            (Real::Inexact(a), Real::Inexact(b)) => a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()),
            _ => false,
        }
    }
}

impl Real {
    fn zero() -> Self {
        Real::Exact(Ratio::zero())
    }

    pub(crate) fn integer(value: impl Into<BigInt>) -> Self {
        Real::Exact(Ratio::from(value.into()))
    }

    /// Its value, if it is an exact integer.
    pub(crate) fn as_integer(&self) -> Option<&BigInt> {
        match self {
            Real::Exact(ratio) if ratio.is_integer() => Some(ratio.numer()),
            _ => None,
        }
    }

    pub(crate) fn to_f64(&self) -> f64 {
        match self {
            Real::Exact(ratio) => {
                // Both parts may be too large for a float though their quotient is not.
                let excess = ratio.numer().bits().min(ratio.denom().bits()).saturating_sub(128);
                let approximate = |part: &BigInt| (part >> excess).to_f64().unwrap_or(f64::NAN);
                approximate(ratio.numer()) / approximate(ratio.denom())
            }
            Real::Inexact(number) => *number,
        }
    }

    /// About how many machine words its digits fill.
    pub(crate) fn words(&self) -> usize {
        match self {
            Real::Exact(ratio) => 1 + (ratio.numer().bits() + ratio.denom().bits()) as usize / 64,
            Real::Inexact(_) => 1,
        }
    }

    /// The work of `text`, in the evaluator's steps.
    pub(crate) fn steps_to_write(&self) -> usize {
        4 * self.words() + self.words().saturating_pow(2) / 16
    }
}

/// The work of `real`, in the evaluator's steps. A fraction must be reduced, which is slow.
pub(crate) fn steps_to_read(text: &str) -> usize {
    let is_scaled = text.contains("#e") || text.contains("#E");
    let digits = text.len() + if is_scaled { MAX_EXPONENT as usize } else { 0 };
    16 + digits + digits.saturating_pow(2) / if is_scaled || text.contains('/') { 64 } else { 4096 }
}

/// A numeral for the number. An inexact one is always decimal.
pub(crate) fn text(number: &Real, radix: u32) -> String {
    match *number {
        Real::Exact(ref ratio) if ratio.is_integer() => ratio.numer().to_str_radix(radix),
        Real::Exact(ref ratio) => {
            format!("{}/{}", ratio.numer().to_str_radix(radix), ratio.denom().to_str_radix(radix))
        }
        Real::Inexact(inexact) if inexact.is_nan() => "+nan.0".to_owned(),
        Real::Inexact(inexact) if inexact.is_infinite() => format!("{inexact:+}.0"),
        Real::Inexact(inexact) => format!("{inexact:?}"),
    }
}

/// Whether `text` is a number in R7RS, or in R5RS with its `#` digits and exponent letters.
pub(crate) fn is_number(text: &str) -> bool {
    matches!(text.as_bytes().first(), Some(b'0'..=b'9' | b'+' | b'-' | b'.' | b'#'))
        && (text.bytes().all(|byte| byte.is_ascii_digit())
            || Numeral::split(&text.to_ascii_lowercase()).is_some())
}

/// The value of a real number.
pub(crate) fn real(text: &str) -> Option<Real> {
    let (real, imaginary) = value(text)?;
    (imaginary == Real::zero()).then_some(real)
}

/// The value of an exact integer.
pub(crate) fn integer(text: &str) -> Option<BigInt> {
    match real(text)? {
        Real::Exact(ratio) if ratio.is_integer() => Some(ratio.to_integer()),
        _ => None,
    }
}

/// Whether two numerals stand for numbers that are `eqv?`.
pub(crate) fn is_same(left: &str, right: &str) -> bool {
    left == right || value(left).is_some_and(|left| Some(left) == value(right))
}

/// The real and the imaginary part.
fn value(text: &str) -> Option<(Real, Real)> {
    let text = Some(text).filter(|text| text.len() <= MAX_DIGITS)?.to_ascii_lowercase();
    let numeral = Numeral::split(&text)?;
    let first = if numeral.first.is_empty() { Real::zero() } else { numeral.part(numeral.first)? };
    let second = if numeral.second.is_empty() { Real::zero() } else { numeral.part(numeral.second)? };
    Some(match (&first, &second) {
        _ if second == Real::zero() => (first, second),
        _ if numeral.is_polar => {
            let (magnitude, angle) = (first.to_f64(), second.to_f64());
            (Real::Inexact(magnitude * angle.cos()), Real::Inexact(magnitude * angle.sin()))
        }
        (Real::Exact(_), Real::Exact(_)) => (first, second),
        _ => (Real::Inexact(first.to_f64()), Real::Inexact(second.to_f64())),
    })
}

/// A number's text in lower case, taken apart. Either part may be empty.
struct Numeral<'a> {
    radix: u32,
    is_exact: Option<bool>,
    /// The real part, or the magnitude.
    first: &'a str,
    /// The imaginary part without its `i`, or the angle.
    second: &'a str,
    is_polar: bool,
}

impl<'a> Numeral<'a> {
    fn split(mut text: &'a str) -> Option<Self> {
        let (mut radix, mut is_exact) = (None, None);
        while let Some(rest) = text.strip_prefix('#') {
            let is_repeated = match rest.as_bytes().first()? {
                b'b' => radix.replace(2).is_some(),
                b'o' => radix.replace(8).is_some(),
                b'd' => radix.replace(10).is_some(),
                b'x' => radix.replace(16).is_some(),
                letter @ (b'e' | b'i') => is_exact.replace(*letter == b'e').is_some(),
                _ => return None,
            };
            text = (!is_repeated).then(|| &rest[1..])?;
        }
        let radix = radix.unwrap_or(10);
        let is_imaginary = |text: &str| {
            text.starts_with(['+', '-']) && (after_real(text, radix) == Some("i") || &text[1..] == "i")
        };
        let after = if is_imaginary(text) { text } else { after_real(text, radix)? };
        let (second, is_polar) = match after.strip_prefix('@') {
            Some(angle) if after_real(angle, radix) == Some("") => (angle, true),
            _ if is_imaginary(after) => (&after[..after.len() - 1], false),
            _ if after.is_empty() => ("", false),
            _ => return None,
        };
        Some(Self { radix, is_exact, first: &text[..text.len() - after.len()], second, is_polar })
    }

    fn part(&self, text: &str) -> Option<Real> {
        let is_decimal = self.radix == 10 && text.contains(['.', 'e', 's', 'f', 'd', 'l']);
        let is_exact = self.is_exact.unwrap_or(!is_decimal && !text.contains('#'));
        let digits = match text {
            "+inf.0" => return Some(Real::Inexact(f64::INFINITY)),
            "-inf.0" => return Some(Real::Inexact(f64::NEG_INFINITY)),
            "+nan.0" | "-nan.0" => return Some(Real::Inexact(f64::NAN)),
            "+" | "-" => format!("{text}1"),
            _ if is_decimal => text.replace('#', "0").replace(['s', 'f', 'd', 'l'], "e"),
            _ => text.replace('#', "0"),
        };
        let whole = |digits: &str| BigInt::parse_bytes(digits.as_bytes(), self.radix);
        let exact = Real::Exact(match digits.split_once('/') {
            Some((above, below)) => Ratio::new(whole(above)?, whole(below).filter(|below| !below.is_zero())?),
            None if self.radix == 10 && !is_exact => return digits.parse().ok().map(Real::Inexact),
            None if is_decimal => exact_decimal(&digits)?,
            None => Ratio::from(whole(&digits)?),
        });
        Some(if is_exact { exact } else { Real::Inexact(exact.to_f64()) })
    }
}

fn exact_decimal(text: &str) -> Option<Ratio<BigInt>> {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(fraction.len() as i32)?;
    let size = Some(exponent.unsigned_abs()).filter(|&size| size <= MAX_EXPONENT)?;
    let (digits, scale) = (format!("{whole}{fraction}").parse::<BigInt>().ok()?, BigInt::from(10).pow(size));
    Some(if exponent < 0 { Ratio::new(digits, scale) } else { Ratio::from(digits * scale) })
}

/// What follows the real number that starts `text`.
fn after_real(text: &str, radix: u32) -> Option<&str> {
    let unsigned = text.strip_prefix(['+', '-']);
    if let Some(rest) = unsigned.and_then(|rest| rest.strip_prefix("inf.0").or(rest.strip_prefix("nan.0"))) {
        return Some(rest);
    }
    let text = unsigned.unwrap_or(text);
    let whole = digits(text, radix);
    if let Some(denominator) = whole.and_then(|rest| rest.strip_prefix('/')) {
        return digits(denominator, radix);
    }
    if radix != 10 {
        return whole;
    }
    let rest = match (whole, whole.unwrap_or(text).strip_prefix('.')) {
        (Some(_), Some(fraction)) => digits(fraction, 10).unwrap_or(fraction.trim_start_matches('#')),
        (None, Some(fraction)) => digits(fraction, 10)?,
        (_, None) => whole?,
    };
    let exponent = rest
        .strip_prefix(['e', 's', 'f', 'd', 'l'])
        .map(|power| power.strip_prefix(['+', '-']).unwrap_or(power));
    Some(exponent.and_then(|power| digits(power, 10)).unwrap_or(rest))
}

fn digits(text: &str, radix: u32) -> Option<&str> {
    let rest = text.trim_start_matches(|c: char| c.is_digit(radix));
    (rest.len() < text.len()).then(|| rest.trim_start_matches('#'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_told_from_identifiers() {
        let numbers = "0 -17 +5 1/2 .5 5. -.5e-3 1E10 1d0 12#.# #xFF #e#x10 #x#i-a/b #b101 #o7 #d1.5 \
                       +inf.0 -NaN.0 +i -i 1+2i 1/2-i +inf.0i 1@2 1e3+1e-3i";
        for text in numbers.split_whitespace() {
            assert!(is_number(text), "{text}");
        }
        for text in "+ - ... . 1+ -1+ ->x +a 1e 1/ 1.2.3 i +ii 2i #b2 #x1.5 #x#x1 #e inf.0 1@ -.".split(' ') {
            assert!(!is_number(text), "{text}");
        }
    }

    #[test]
    fn numerals_are_compared_by_value() {
        let classes = [
            "1/2 2/4 #e.5 #e5e-1 #x8/10",
            "2 #e2.0 4/2 +2 2+0i 2@0 #b10",
            "2.0 #i2 2. 20e-1 .2D1 #i4/2",
            "0.0 #i0",
            "-0.0 #i-0",
            "0 -0 #e-0.0",
            "+nan.0 -NaN.0",
            "+i 0+1i +2/2i",
            "10. 1#",
            "1.+2i 1+2.i",
        ];
        for (left_class, left) in
            classes.iter().flat_map(|class| class.split(' ').map(move |text| (class, text)))
        {
            for right_class in &classes {
                for right in right_class.split(' ') {
                    assert_eq!(is_same(left, right), left_class == right_class, "{left} {right}");
                }
            }
        }
        assert_eq!(
            (integer("#e1e999999999"), integer("1/0"), integer("#e-1.5e1")),
            (None, None, Some((-15).into()))
        );
    }
}
