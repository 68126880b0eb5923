//! The standard procedures on numbers, characters and strings, for transformers and the specializer both.
//!
//! Nothing here knows a heap or a budget. A caller asks what a call would cost, and then whether to make it.

mod characters;
mod cost;
mod integers;
mod numbers;
mod strings;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use self::cost::Cost;
use crate::scheme::read::number::Real;

/// As many operands as you like.
const ANY: usize = usize::MAX;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constant<'a> {
    Boolean(bool),
    Number(Real),
    Character(char),
    Text(Cow<'a, [char]>),
    /// An operand of any other kind, which only predicates take.
    Other,
}

/// `None` if the call is an error, or its result is no real number.
type Answer = Option<Constant<'static>>;

/// Names, how many operands they take, what a call costs, and what it gives.
type Row = (&'static str, RangeInclusive<usize>, fn(&Call) -> Cost, fn(&Call) -> Answer);

/// A procedure, under one of its names.
#[derive(Clone, Copy)]
pub(crate) struct Procedure {
    pub(super) name: &'static str,
    row: &'static Row,
}

impl Procedure {
    pub(crate) fn named(name: &str) -> Option<Procedure> {
        static BY_NAME: LazyLock<FxHashMap<&str, Procedure>> =
            LazyLock::new(|| Procedure::all().map(|procedure| (procedure.name, procedure)).collect());
        BY_NAME.get(name).copied()
    }

    /// `None` if the call is an error, or its result is no real number.
    pub(crate) fn apply(self, operands: &[Constant]) -> Answer {
        let (_, arity, _, compute) = self.row;
        if arity.contains(&operands.len()) { compute(&Call { name: self.name, operands }) } else { None }
    }

    /// At least what `apply` would take, found without doing it.
    pub(super) fn cost(self, operands: &[Constant]) -> Cost {
        let (_, _, cost, _) = self.row;
        cost(&Call { name: self.name, operands })
    }

    pub(super) fn all() -> impl Iterator<Item = Procedure> {
        let rows = [numbers::ROWS, integers::ROWS, characters::ROWS, strings::ROWS].into_iter().flatten();
        rows.flat_map(|row| row.0.split_whitespace().map(move |name| Procedure { name, row }))
    }
}

struct Call<'a> {
    name: &'static str,
    operands: &'a [Constant<'a>],
}

impl<'a> Call<'a> {
    fn number(&self, position: usize) -> Option<&'a Real> {
        if let Constant::Number(number) = self.operands.get(position)? { Some(number) } else { None }
    }

    fn integer(&self, position: usize) -> Option<&'a BigInt> {
        self.number(position)?.as_integer()
    }

    fn index(&self, position: usize) -> Option<usize> {
        usize::try_from(self.integer(position)?).ok()
    }

    fn index_or(&self, position: usize, default: usize) -> Option<usize> {
        if position < self.operands.len() { self.index(position) } else { Some(default) }
    }

    /// The optional start and end, from `position` on, of a part of something so long.
    fn range(&self, position: usize, length: usize) -> Option<Range<usize>> {
        let (start, end) = (self.index_or(position, 0)?, self.index_or(position + 1, length)?);
        (start <= end && end <= length).then_some(start..end)
    }

    fn character(&self, position: usize) -> Option<char> {
        if let Constant::Character(c) = self.operands.get(position)? { Some(*c) } else { None }
    }

    fn text(&self, position: usize) -> Option<&'a [char]> {
        if let Constant::Text(text) = self.operands.get(position)? { Some(text) } else { None }
    }

    /// Every operand, if all are of one kind.
    fn all<T>(&self, operand: impl Fn(&Self, usize) -> Option<T>) -> Option<Vec<T>> {
        (0..self.operands.len()).map(|position| operand(self, position)).collect()
    }

    /// Whether each item stands to the next in the relation that the name spells, as `char<=?` does.
    fn in_order<T>(&self, items: &[T], compare: impl Fn(&T, &T) -> Option<Ordering>) -> Answer {
        truth(items.windows(2).all(|pair| match compare(&pair[0], &pair[1]) {
            Some(Ordering::Less) => self.name.contains('<'),
            Some(Ordering::Equal) => self.name.contains('='),
            Some(Ordering::Greater) => self.name.contains('>'),
            None => false,
        }))
    }
}

fn truth(truth: bool) -> Answer {
    Some(Constant::Boolean(truth))
}

fn number(number: Real) -> Answer {
    Some(Constant::Number(number))
}

fn integer(value: impl Into<BigInt>) -> Answer {
    number(Real::integer(value))
}

fn text(characters: impl IntoIterator<Item = char>) -> Answer {
    Some(Constant::Text(characters.into_iter().collect()))
}
