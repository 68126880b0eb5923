//! Strings, and numerals.

use super::cost::{casing, filling, fixed, linear, part, reading, writing};
use super::{ANY, Answer, Call, Constant, Row, integer, number, text, truth};
use crate::ast::fold_case;
use crate::scheme::read::number as numeral;

pub(super) const ROWS: &[Row] = &[
    ("string-length", 1..=1, fixed, |call| integer(call.text(0)?.len())),
    ("string-null?", 1..=1, fixed, |call| truth(call.text(0)?.is_empty())),
    ("string-ref", 2..=2, fixed, |call| call.text(0)?.get(call.index(1)?).copied().map(Constant::Character)),
    ("substring string-copy substring/shared substring/copy substring/read-only", 1..=3, part, |call| {
        text(slice(call, 0, 1)?.iter().copied())
    }),
    ("string", 0..=ANY, linear, |call| text(call.all(Call::character)?)),
    ("make-string", 1..=2, filling, |call| {
        let filler = if call.operands.len() == 2 { call.character(1)? } else { ' ' };
        text(std::iter::repeat_n(filler, call.index(0)?))
    }),
    ("string-append string-append/shared", 0..=ANY, linear, |call| {
        Some(Constant::Text(call.all(Call::text)?.concat().into()))
    }),
    ("string=? string<? string>? string<=? string>=?", 1..=ANY, linear, |call| {
        call.in_order(&call.all(Call::text)?, PartialOrd::partial_cmp)
    }),
    ("string-ci=? string-ci<? string-ci>? string-ci<=? string-ci>=?", 1..=ANY, casing, |call| {
        let folded = call.all(|call, position| Some(fold_case(&String::from_iter(call.text(position)?))))?;
        call.in_order(&folded, PartialOrd::partial_cmp)
    }),
    ("string-upcase", 1..=1, casing, |call| mapped(call, str::to_uppercase)),
    ("string-downcase", 1..=1, casing, |call| mapped(call, str::to_lowercase)),
    ("string-foldcase", 1..=1, casing, |call| mapped(call, fold_case)),
    ("string-prefix?", 2..=6, linear, |call| truth(slice(call, 1, 4)?.starts_with(slice(call, 0, 2)?))),
    ("string-suffix?", 2..=6, linear, |call| truth(slice(call, 1, 4)?.ends_with(slice(call, 0, 2)?))),
    ("string-contains", 2..=6, casing, |call| {
        let (whole, sought) = (String::from_iter(slice(call, 0, 2)?), String::from_iter(slice(call, 1, 4)?));
        let start = call.index_or(2, 0)?;
        whole.find(&sought).map_or(truth(false), |offset| integer(start + whole[..offset].chars().count()))
    }),
    ("number->string", 1..=2, writing, |call| {
        let radix = call.index_or(1, 10).filter(|radix| (2..=36).contains(radix))?;
        text(numeral::text(call.number(0)?, radix as u32).chars())
    }),
    ("string->number", 1..=2, reading, read_number),
];

/// A string operand, between the optional start and end that come at `bounds`.
fn slice<'a>(call: &Call<'a>, position: usize, bounds: usize) -> Option<&'a [char]> {
    let whole = call.text(position)?;
    Some(&whole[call.range(bounds, whole.len())?])
}

fn mapped(call: &Call, map: fn(&str) -> String) -> Answer {
    text(map(&String::from_iter(call.text(0)?)).chars())
}

fn read_number(call: &Call) -> Answer {
    let written = String::from_iter(call.text(0)?);
    let prefix = match call.index_or(1, 10)? {
        2 => "#b",
        8 => "#o",
        10 => "#d",
        16 => "#x",
        _ => return None,
    };
    // A radix in the text overrides the operand.
    let prefixed = format!("{prefix}{written}");
    let whole = if numeral::is_number(&prefixed) || !written.starts_with('#') { prefixed } else { written };
    match numeral::real(&whole) {
        Some(real) => number(real),
        None if numeral::is_number(&whole) && whole.contains(['i', 'I', '@']) => None,
        None => truth(false),
    }
}
