//! The syntax of numbers, characters and escapes.

use num_bigint::BigInt;

const CHARACTER_NAMES: &[(&str, char)] = &[
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7f'),
    ("escape", '\x1b'),
    ("newline", '\n'),
    ("null", '\0'),
    ("return", '\r'),
    ("space", ' '),
    ("tab", '\t'),
    // Names from before R7RS.
    ("altmode", '\x1b'),
    ("formfeed", '\x0c'),
    ("linefeed", '\n'),
    ("nl", '\n'),
    ("np", '\x0c'),
    ("page", '\x0c'),
    ("rubout", '\x7f'),
    ("del", '\x7f'),
    ("vtab", '\x0b'),
];

/// ASCII's own names, in the order of their codes.
const CONTROL_NAMES: &str = "nul soh stx etx eot enq ack bel bs ht lf vt ff cr so si dle dc1 dc2 dc3 dc4 nak syn etb can \
    em sub esc fs gs rs us sp";

/// The character that `text` names after `#\`.
pub(super) fn character(text: &str) -> Option<char> {
    let mut characters = text.chars();
    let (first, rest) = (characters.next()?, characters.as_str());
    let controls = CONTROL_NAMES.split(' ').zip('\0'..);
    let named = || {
        CHARACTER_NAMES
            .iter()
            .copied()
            .chain(controls)
            .find(|(name, _)| name.eq_ignore_ascii_case(text))
            .map(|(_, c)| c)
    };
    match first {
        _ if rest.is_empty() => Some(first),
        'x' | 'X' | 'u' | 'U' => scalar(rest, 16).or_else(named),
        '0'..='7' => scalar(text, 8),
        _ => named(),
    }
}

pub(super) fn scalar(digits: &str, radix: u32) -> Option<char> {
    char::from_u32(u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?)
}

/// What ends an identifier, a number or a character name.
pub(super) fn is_delimiter(c: char) -> bool {
    matches!(c, '(' | ')' | '[' | ']' | '"' | ';') || is_blank(c)
}

/// White space, with the marks that old editors and joined files leave behind.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{FEFF}' | '\x1a')
}

/// Whether `text` is a number in R7RS, or in R5RS with its `#` digits and exponent letters.
pub(super) fn is_number(text: &str) -> bool {
    if !matches!(text.as_bytes().first(), Some(b'0'..=b'9' | b'+' | b'-' | b'.' | b'#')) {
        return false;
    }
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        return true;
    }
    let text = text.to_ascii_lowercase();
    let Some((radix, rest)) = prefixes(&text) else { return false };
    let imaginary =
        |text: &str| text.starts_with(['+', '-']) && (real(text, radix) == Some("i") || &text[1..] == "i");
    imaginary(rest)
        || real(rest, radix).is_some_and(|after| {
            after.is_empty()
                || imaginary(after)
                || after.strip_prefix('@').and_then(|angle| real(angle, radix)) == Some("")
        })
}

/// The value of a number that is written as an exact integer.
pub(crate) fn integer(text: &str) -> Option<BigInt> {
    let text = text.to_ascii_lowercase();
    let (radix, digits) = prefixes(&text).filter(|_| !text.contains("#i") && is_number(&text))?;
    BigInt::parse_bytes(digits.as_bytes(), radix)
}

/// The radix, and what follows the radix and exactness prefixes.
fn prefixes(mut text: &str) -> Option<(u32, &str)> {
    let (mut radix, mut exactness) = (None, None);
    while let Some(rest) = text.strip_prefix('#') {
        let repeated = match rest.as_bytes().first()? {
            b'b' => radix.replace(2),
            b'o' => radix.replace(8),
            b'd' => radix.replace(10),
            b'x' => radix.replace(16),
            b'e' | b'i' => exactness.replace(0),
            _ => return None,
        };
        text = repeated.is_none().then(|| &rest[1..])?;
    }
    Some((radix.unwrap_or(10), text))
}

/// What follows the real number that starts `text`.
fn real(text: &str, radix: u32) -> Option<&str> {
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
    fn characters_have_names_and_codes() {
        for (text, expected) in [
            ("x", 'x'),
            ("x41", 'A'),
            ("SPACE", ' '),
            ("λ", 'λ'),
            ("nul", '\0'),
            ("101", 'A'),
            ("us", '\x1f'),
            ("sp", ' '),
        ] {
            assert_eq!(character(text), Some(expected), "{text}");
        }
        for text in ["", "xD800", "x+41", "spaces"] {
            assert_eq!(character(text), None, "{text}");
        }
    }
}
