//! Where a unifier finds its rows: in finished constraints, or in ones that still grow.

use std::ops::Deref;

use crate::constraints::{Constraints, Field, Region, Row, RowId, Value, Variable};

const MAX_NARROW: usize = 8;

pub(crate) trait Relations {
    /// A field that nothing loads, in which each class is to keep its values as it goes.
    const MEMBERS: Option<Field>;
    type Slots: Deref<Target = [(Field, Variable)]>;
    type Entries: Deref<Target = [(Field, Region)]>;

    fn row(&self, row: RowId) -> Row;

    /// A value's slots and its entries.
    fn parts(&self, value: Value) -> (Self::Slots, Self::Entries);

    /// A value with many slots, each for another field. Unknown code is one, and is made all over.
    fn wide_value(&self) -> Option<Value> {
        None
    }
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

    fn wide_value(&self) -> Option<Value> {
        let widest =
            (0..self.value_count as u32).map(Value::from_u32).max_by_key(|&own| self.slots.of(own).len())?;
        let slots = self.slots.of(widest);
        (slots.len() > MAX_NARROW && slots.is_sorted_by(|a, b| a.0 < b.0)).then_some(widest)
    }
}
