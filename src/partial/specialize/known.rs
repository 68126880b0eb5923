//! What the specializer knows about a value.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use num_bigint::BigInt;

use crate::ast::{ExprId, Symbol};
use crate::partial::residual::{Atom, Name};
use crate::scheme::Real;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ObjectId {
    /// A part of a constant or of a static argument.
    Constant(u32),
    /// The top level made it. There is only one of it, which every function can see.
    TopLevel(u32),
    /// The code at hand made it, or was given a copy of it.
    Local(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Known {
    /// A dynamic value: all that is known is where the residual program will have it.
    Code(Atom),
    /// Only as a part of an object: the residual program keeps this part in an assigned variable.
    Cell {
        name: Name,
        /// It may be read before it has a value. So it holds a list of the value, which is empty at first.
        is_guarded: bool,
    },
    /// No value: a variable before its definition, or an argument that is left out.
    Unset,
    Unspecified,
    Null,
    Boolean(bool),
    Number(Rc<Number>),
    Character(char),
    Symbol(Symbol),
    Keyword(Symbol),
    /// A standard procedure, and the expression that names it.
    Standard(Symbol, ExprId),
    Object(ObjectId),
}

impl Known {
    pub(super) fn integer(value: impl Into<BigInt>) -> Self {
        Number::computed(Real::integer(value)).into()
    }

    pub(super) fn named(name: Name) -> Self {
        Known::Code(Atom::Name(name))
    }

    pub(super) fn is_code(&self) -> bool {
        matches!(self, Known::Code(_))
    }

    pub(super) fn number(&self) -> Option<&Number> {
        if let Known::Number(number) = self { Some(number) } else { None }
    }

    /// Its position in the local heap.
    pub(super) fn local(&self) -> Option<u32> {
        if let Known::Object(ObjectId::Local(index)) = *self { Some(index) } else { None }
    }
}

/// A finite real number, with what its history says about whether it is worth keeping static.
///
/// A program counter is tested, and stays within a bound. A running total is neither.
#[derive(Debug)]
pub(super) struct Number {
    pub(super) value: Real,
    /// It stands in the program or its input, so there are only so many like it.
    pub(super) is_literal: bool,
    /// Whether it, or a number that it was computed from, has decided something.
    pub(super) is_tested: Cell<bool>,
    /// The length of the static data that it runs along, or 0.
    pub(super) bound: Cell<usize>,
}

impl Number {
    pub(super) fn computed(value: Real) -> Self {
        Self { value, is_literal: false, is_tested: Cell::new(false), bound: Cell::new(0) }
    }

    pub(super) fn literal(value: Real) -> Self {
        Self { is_literal: true, ..Self::computed(value) }
    }

    pub(super) fn as_index(&self) -> Option<usize> {
        usize::try_from(self.value.as_integer()?).ok()
    }

    pub(super) fn note_test(&self, bound: usize) {
        self.is_tested.set(true);
        self.bound.set(self.bound.get().max(bound));
    }

    /// Whether it stands for a place in static data, as a pointer into that data would.
    pub(super) fn is_position(&self) -> bool {
        let bound = self.bound.get();
        self.is_tested.get() && bound > 0 && self.as_index().is_some_and(|index| index <= bound)
    }
}

impl From<Number> for Known {
    fn from(number: Number) -> Self {
        Known::Number(Rc::new(number))
    }
}

/// Only the value counts.
impl PartialEq for Number {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match &self.value {
            Real::Exact(ratio) => (ratio.numer(), ratio.denom()).hash(hasher),
            Real::Inexact(number) => number.to_bits().hash(hasher),
        }
    }
}
