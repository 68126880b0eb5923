//! Characters.

use super::cost::{casing, fixed, linear};
use super::{ANY, Answer, Call, Constant, Row, integer, truth};
use crate::ast::fold_case;

pub(super) const ROWS: &[Row] = &[
    ("char->integer", 1..=1, fixed, |call| integer(u32::from(call.character(0)?))),
    ("integer->char", 1..=1, fixed, |call| {
        char::from_u32(call.index(0)?.try_into().ok()?).map(Constant::Character)
    }),
    ("char-upcase char-titlecase", 1..=1, fixed, |call| {
        mapped(call, |c| only(c.to_uppercase()).unwrap_or(c))
    }),
    ("char-downcase", 1..=1, fixed, |call| mapped(call, |c| c.to_lowercase().next().unwrap_or(c))),
    ("char-foldcase", 1..=1, fixed, |call| mapped(call, folded)),
    ("char-alphabetic?", 1..=1, fixed, |call| truth(call.character(0)?.is_alphabetic())),
    ("char-numeric?", 1..=1, fixed, |call| truth(digit_value(call.character(0)?).is_some())),
    ("char-whitespace?", 1..=1, fixed, |call| truth(call.character(0)?.is_whitespace())),
    ("char-upper-case?", 1..=1, fixed, |call| truth(call.character(0)?.is_uppercase())),
    ("char-lower-case?", 1..=1, fixed, |call| truth(call.character(0)?.is_lowercase())),
    ("digit-value", 1..=1, fixed, |call| digit_value(call.character(0)?).map_or(truth(false), integer)),
    ("char=? char<? char>? char<=? char>=?", 1..=ANY, linear, |call| {
        call.in_order(&call.all(Call::character)?, char::partial_cmp)
    }),
    ("char-ci=? char-ci<? char-ci>? char-ci<=? char-ci>=?", 1..=ANY, casing, |call| {
        call.in_order(&call.all(Call::character)?, |&a, &b| folded(a).partial_cmp(&folded(b)))
    }),
];

fn mapped(call: &Call, map: fn(char) -> char) -> Answer {
    Some(Constant::Character(map(call.character(0)?)))
}

/// A character whose case takes several, as `ß` does, keeps its own.
fn only(mut characters: impl Iterator<Item = char>) -> Option<char> {
    characters.next().filter(|_| characters.next().is_none())
}

fn folded(c: char) -> char {
    only(fold_case(c.encode_utf8(&mut [0; 4])).chars()).unwrap_or(c)
}

/// Decimal digits are the numbers that may continue an identifier but not start one. They come in runs of
/// ten.
fn digit_value(c: char) -> Option<u32> {
    let is_digit =
        |c: char| c.is_numeric() && unicode_ident::is_xid_continue(c) && !unicode_ident::is_xid_start(c);
    // These few are allowed in identifiers for old times' sake, and are not decimal.
    let is_decimal = |c: char| is_digit(c) && !matches!(c, '\u{1369}'..='\u{1371}' | '\u{19da}');
    let before = ('\0'..c).rev().take_while(|&earlier| is_decimal(earlier));
    is_decimal(c).then(|| before.count() as u32 % 10)
}
