//! Values. Each is two words, and owns nothing.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::primitives::Primitive;
use crate::ast::{DatumId, RecordId, Symbol};
use crate::id::id;

id!(
    /// A cell of the heap.
    pub(crate) Address
);
id!(pub(crate) FunctionId);
id!(pub(crate) NumberId);
id!(pub(crate) StackId);

impl Address {
    pub(super) fn plus(self, offset: usize) -> Address {
        Address::new(self.index() + offset)
    }
}

/// Consecutive cells, or consecutive characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    start: u32,
    len: u32,
}

impl Run {
    pub(super) fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, len: range.len() as u32 }
    }

    pub(super) fn starting_at(start: Address, len: usize) -> Self {
        Self::new(start.index()..start.index() + len)
    }

    pub(super) fn len(self) -> usize {
        self.len as usize
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len()
    }

    pub(super) fn start(self) -> Address {
        Address(self.start)
    }

    pub(super) fn at(self, index: usize) -> Option<Address> {
        (index < self.len()).then(|| self.start().plus(index))
    }

    /// All but the first.
    pub(super) fn rest(self) -> Run {
        Run { start: self.start + 1, len: self.len.saturating_sub(1) }
    }
}

/// `==` compares representations. For `eqv?`, ask the heap.
#[derive(Clone, Copy, Debug, PartialEq)]
// With a tag of one byte, copying a value takes unaligned pieces.
#[repr(u32)]
pub(crate) enum Value {
    Unspecified,
    Null,
    Boolean(bool),
    /// With the identifier that it came from, which `eq?` ignores.
    Symbol(Symbol, Option<DatumId>),
    /// An identifier, a pair or a vector of the program, with the expander's stamp.
    Syntax(DatumId, u32),
    Integer(i64),
    Inexact(f64),
    /// An exact number that is no `Integer`.
    Exact(NumberId),
    /// A number that is not real, as it was written. It is passed around, but never computed with.
    Numeral(Symbol),
    Character(char),
    Token(Symbol),
    Eof,
    Pair(Address),
    Vector(Run),
    Bytevector(Run),
    String(Run),
    /// Any number of values but one.
    Values(Run),
    /// Its type, and then its fields. A compound condition has `()` for a type, and its parts for fields.
    Record(Run),
    /// Its name, its parent or `#f`, and then the names of all its fields.
    RecordType(Run),
    Primitive(&'static Primitive),
    Host(Symbol),
    /// With its copies of the variables that it uses.
    Closure(FunctionId, Address),
    /// One of a definition's procedures, for the type whose cells start at `kind`.
    RecordProcedure {
        record: RecordId,
        position: u32,
        kind: Address,
    },
    /// A procedure and, in the next cell, what is attached to it. Parameters are such.
    Entity(Address),
    /// It replaces the stack.
    Continuation(StackId),
    /// It goes on top of the stack.
    Composable(StackId),
    /// What the clauses of a `guard` return if none fits.
    Reraise,
    /// Where a variable that can change keeps its value. No program sees one.
    Cell(Address),
    /// A variable before its definition. No program sees one.
    Unassigned,
}

impl Value {
    pub(super) const FALSE: Value = Value::Boolean(false);

    pub(super) fn count(count: usize) -> Value {
        Value::Integer(count as i64)
    }

    #[inline]
    pub(super) fn address(self) -> Address {
        let Value::Cell(address) = self else { unreachable!("a variable that can change has a cell") };
        address
    }

    pub(super) fn is_true(self) -> bool {
        !matches!(self, Value::Boolean(false))
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Value::Integer(_) | Value::Inexact(_) | Value::Exact(_) | Value::Numeral(_))
    }

    pub(super) fn is_procedure(self) -> bool {
        use Value::*;
        matches!(
            self,
            Primitive(_)
                | Host(_)
                | Closure(..)
                | RecordProcedure { .. }
                | Entity(_)
                | Continuation(_)
                | Composable(_)
        )
    }

    /// Whether it stays valid whatever the heap frees.
    pub(super) fn is_immediate(self) -> bool {
        use Value::*;
        matches!(
            self,
            Unspecified
                | Null
                | Boolean(_)
                | Symbol(..)
                | Syntax(..)
                | Integer(_)
                | Inexact(_)
                | Numeral(_)
                | Character(_)
                | Token(_)
                | Eof
                | Primitive(_)
                | Host(_)
        )
    }
}
