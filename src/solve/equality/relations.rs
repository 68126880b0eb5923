//! Where a unifier finds its rows: in finished constraints, or in ones that still grow.

use std::ops::Deref;

use crate::constraints::{Constraints, Field, Habits, Region, Row, RowId, UnknownCode, Value, Variable};

pub(crate) trait Relations {
    /// A field that nothing loads, in which each class is to keep its values as it goes.
    const MEMBERS: Option<Field>;
    type Slots: Deref<Target = [(Field, Variable)]>;
    type Entries: Deref<Target = [(Field, Region)]>;

    fn row(&self, row: RowId) -> Row;

    /// A value's slots and its entries.
    fn parts(&self, value: Value) -> (Self::Slots, Self::Entries);

    fn unknown(&self) -> Option<&UnknownCode>;

    fn habits(&self) -> &Habits;
}

impl<'a> Relations for &'a Constraints {
    const MEMBERS: Option<Field> = None;
    type Slots = &'a [(Field, Variable)];
    type Entries = &'a [(Field, Region)];

    #[inline]
    fn row(&self, row: RowId) -> Row {
        self.rows[row]
    }

    #[inline]
    fn parts(&self, value: Value) -> (Self::Slots, Self::Entries) {
        (self.slots.of(value), self.entries.of(value))
    }

    #[inline]
    fn unknown(&self) -> Option<&UnknownCode> {
        self.unknown.as_ref()
    }

    #[inline]
    fn habits(&self) -> &Habits {
        &self.habits
    }
}
