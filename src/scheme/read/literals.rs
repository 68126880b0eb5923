//! The constants that only Guile or Chez has. Those that no standard procedure can take apart are tokens.

use super::{Open, Reader, Shape};
use crate::ast::{Datum, DatumId};
use crate::scheme::print::write;
use crate::source::{Fallible, Fault, Span};

/// How many items a file may stand for without writing them, since `#1000000(0)` is short.
pub(super) const MAX_SPARE_ITEMS: usize = 1 << 22;

/// What the elements of one of Guile's arrays may be limited to, and Chez's `vfx`.
const ELEMENT_TYPES: &[&str] = &[
    "a", "b", "u8", "s8", "u16", "s16", "u32", "s32", "u64", "s64", "f32", "f64", "c32", "c64", "vu8", "vfx",
];

impl Reader<'_> {
    /// Reads on from the word at `start`, if it is or begins a constant. `name` is that word without its `#`.
    pub(super) fn other_literal(&mut self, name: &str, start: usize) -> Option<Fallible<()>> {
        let word = &self.text[start..self.position];
        if name.strip_prefix('*').is_some_and(|bits| bits.bytes().all(|bit| matches!(bit, b'0' | b'1'))) {
            return Some(self.token(word, start));
        }
        if self.rest().starts_with('(') && is_array_prefix(name) {
            return Some(self.begin(Open::Literal(word), start));
        }
        let (exactness, radix, digits) = numeral(name)?;
        Some(match i128::from_str_radix(digits, radix) {
            Ok(integer) => self.number(&format!("{exactness}{integer}"), start),
            Err(_) => self.token(word, start),
        })
    }

    /// The token for a prefix and the datum after it.
    pub(super) fn literal(&mut self, syntax: &str, datum: DatumId, prefix: Span) -> Fallible<DatumId> {
        // A token could not share its parts, nor have code among them.
        let is_code = |part| {
            self.data
                .spelling(part)
                .is_some_and(|name| ["unquote", "unsyntax", "#"].iter().any(|start| name.starts_with(start)))
        };
        if !self.labels.is_empty() || self.data.walk(datum).any(is_code) {
            return Ok(self.unknown(syntax, datum, prefix));
        }
        let text = syntax.to_owned() + &write::in_dialect(self.data, datum, self.dialect);
        // Tokens inside tokens are written out again at each level.
        let span = prefix.to(self.span(self.position));
        self.spend_items(text.len() / 16, span)?;
        let text = self.data.intern(&text);
        Ok(self.data.add(Datum::Token(text), span))
    }

    pub(super) fn begin_with_length(&mut self, shape: Shape, digits: &str, start: usize) -> Fallible<()> {
        self.begin(Open::Length(digits.parse().unwrap_or(usize::MAX)), start)?;
        self.begin_sequence(shape, ')', start)
    }

    /// A vector or a bytevector whose last item is repeated up to a length.
    pub(super) fn lengthened(&mut self, datum: DatumId, length: usize, prefix: Span) -> Fallible<DatumId> {
        let (Datum::Vector(items) | Datum::Bytevector(items)) = self.data.get(datum) else {
            return Ok(datum);
        };
        let Some(missing) = length.checked_sub(items.len()) else {
            return Err(Fault::fatal(prefix, "this vector has more items than its length says"));
        };
        if missing == 0 {
            return Ok(datum);
        }
        let mut items = self.data.items(items).to_vec();
        let last = items.last().copied().unwrap_or_else(|| {
            let zero = self.data.intern("0");
            self.data.add(Datum::Number(zero), prefix)
        });
        self.spend_items(missing.saturating_mul(self.data.walk(last).count()), prefix)?;
        items.resize(length, last);
        let items = self.data.store(&items);
        let is_vector = matches!(self.data.get(datum), Datum::Vector(_));
        self.data.replace(datum, if is_vector { Datum::Vector(items) } else { Datum::Bytevector(items) });
        Ok(datum)
    }

    fn spend_items(&mut self, count: usize, span: Span) -> Fallible<()> {
        let left = self.spare_items.checked_sub(count);
        self.spare_items = left.ok_or_else(|| Fault::fatal(span, "this constant is too large"))?;
        Ok(())
    }
}

/// A rank, a type and bounds, as in `2u8@1:3@0:3`. Any of them will do.
fn is_array_prefix(name: &str) -> bool {
    let unranked = name.trim_start_matches(|c: char| c.is_ascii_digit());
    let (element, bounds) = unranked.split_at(unranked.find(['@', ':']).unwrap_or(unranked.len()));
    // Without a rank, `#a` and `#b` mean other things.
    let is_type = ELEMENT_TYPES.contains(&element) && (element.len() > 1 || unranked != name);
    (element.is_empty() || is_type) && bounds.chars().all(|c| c.is_ascii_digit() || "@:-".contains(c))
}

/// The exactness, the radix and the digits of Chez's `#e#36rZZ` or `#x1.8`.
fn numeral(name: &str) -> Option<(&'static str, u32, &str)> {
    let (exactness, name) = match name.split_once('#') {
        Some(("e", name)) => ("#e", name),
        Some(("i", name)) => ("#i", name),
        _ => ("", name),
    };
    let (radix, digits) = match name.split_at_checked(1)? {
        ("b", digits) => (2, digits),
        ("o", digits) => (8, digits),
        ("x", digits) => (16, digits),
        _ => name.split_once('r').and_then(|(radix, digits)| Some((radix.parse().ok()?, digits)))?,
    };
    let is_numeral = (2..=36).contains(&radix)
        && digits.chars().any(|c| c.is_digit(radix))
        && digits.chars().all(|c| c.is_digit(radix) || "+-./".contains(c));
    is_numeral.then_some((exactness, radix, digits))
}
