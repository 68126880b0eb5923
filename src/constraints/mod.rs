//! The six relations that every program becomes. Nothing here knows how they are solved.

mod budget;
mod builder;
pub(crate) mod facts;
mod generate;
mod labels;
mod schemes;
mod unknown;

use cranelift_entity::{EntityRef, PrimaryMap};

pub(crate) use budget::CopyBudget;
pub use builder::Builder;
pub(crate) use generate::{generate, generate_with_inputs};
pub(crate) use labels::*;
pub(crate) use schemes::{Definition, DefinitionId, Schemes, Scope};
pub use unknown::Exposure;
pub(crate) use unknown::{Habits, Marks, Reading, UnknownCode, Uses};

use crate::id::id;

id!(
    /// A set of values, to be found.
    pub Variable
);
id!(
    /// An abstract value: all that one place in the program makes.
    pub Value
);
id!(
    /// A part of a value: the car of a pair, or the first argument of a two-argument function.
    pub Field
);
id!(
    /// A group of rows that count only once it is alive.
    pub Region
);
id!(pub(crate) RowId);

impl Field {
    /// A field that no builder makes.
    pub(crate) const SPARE: Field = Field(u32::MAX - 1);
}

impl Region {
    /// The region that is always alive.
    pub const ROOT: Region = Region(0);
}

/// A row of `value`, `copy`, `load` or `store`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) rule: Rule,
    pub(crate) region: Region,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    /// `value ∈ variable`
    Value { value: Value, variable: Variable },
    /// `from ⊆ to`
    Copy { from: Variable, to: Variable },
    /// `v.field ⊆ to`, for each `v` in `base` that has the field
    Load { base: Variable, field: Field, to: Variable },
    /// `from ⊆ v.field`, for each `v` in `base` that has the field
    Store { base: Variable, field: Field, from: Variable },
}

impl Rule {
    /// What a load or a store is.
    #[inline]
    pub(crate) fn access(self) -> Option<Access> {
        match self {
            Rule::Load { base, field, to } => Some(Access { base, field, other: to, is_store: false }),
            Rule::Store { base, field, from } => Some(Access { base, field, other: from, is_store: true }),
            Rule::Value { .. } | Rule::Copy { .. } => None,
        }
    }
}

/// A load or a store.
#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub(crate) base: Variable,
    pub(crate) field: Field,
    /// The variable that it moves values to or from.
    pub(crate) other: Variable,
    pub(crate) is_store: bool,
}

/// A finished system of constraints, from a [`Builder`] or a program.
#[derive(Clone, Debug)]
pub struct Constraints {
    pub(crate) variable_count: usize,
    pub(crate) value_count: usize,
    pub(crate) field_count: usize,
    /// Whether each region is a function's body, which only the `+reach` analyses wait for.
    pub(crate) is_body: PrimaryMap<Region, bool>,
    pub(crate) rows: PrimaryMap<RowId, Row>,
    pub(crate) slots: ByValue<Variable>,
    pub(crate) entries: ByValue<Region>,
    /// Only constraints that come from a program have these.
    pub(crate) schemes: Option<Schemes>,
    /// Whether each value can be called. Only constraints that come from a program say.
    pub(crate) is_callable: Option<Vec<bool>>,
    pub(crate) unknown: Option<UnknownCode>,
    pub(crate) habits: Habits,
}

impl Constraints {
    /// How many rows the six relations have in all.
    pub fn size(&self) -> usize {
        self.rows.len() + self.slots.len() + self.entries.len()
    }

    /// The same ids, slots and entries, with only these other rows.
    pub(crate) fn with_rows(&self, rows: &[RowId]) -> Constraints {
        let (is_body, slots, entries) = (self.is_body.clone(), self.slots.clone(), self.entries.clone());
        Constraints {
            is_body,
            slots,
            entries,
            rows: rows.iter().map(|&row| self.rows[row]).collect(),
            schemes: None,
            habits: self.habits.clone(),
            is_callable: self.is_callable.clone(),
            ..*self
        }
    }

    /// The value `unknown`, if there is any unknown code.
    pub fn unknown(&self) -> Option<Value> {
        self.unknown.map(|unknown| unknown.value)
    }

    /// The variable of all that has escaped.
    pub(crate) fn escaped(&self) -> Option<Variable> {
        self.unknown.map(|unknown| unknown.escaped)
    }

    /// Whether a variable is one of unknown code's own.
    #[inline]
    pub(crate) fn is_sink(&self, variable: Variable) -> bool {
        self.unknown.is_some_and(|unknown| !unknown.mark_of(variable).is_empty())
    }

    #[inline]
    pub(crate) fn read(&self, rule: Rule) -> Reading {
        self.unknown.map_or(Reading::Ordinary, |unknown| unknown.read(rule))
    }

    /// Every variable, in the order they were made.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        (0..self.variable_count).map(Variable::new)
    }
}

/// The rows of `slot` or `entry`, grouped by value and sorted by field.
#[derive(Clone, Debug)]
pub(crate) struct ByValue<T> {
    starts: Vec<u32>,
    rows: Vec<(Field, T)>,
}

impl<T: Copy + Ord> ByValue<T> {
    fn new(value_count: usize, unsorted: Vec<(Value, Field, T)>) -> Self {
        // A counting sort by value. Each start is moved down as its rows come.
        let mut starts = vec![0; value_count + 1];
        unsorted.iter().for_each(|&(value, ..)| starts[value.index()] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut rows: Vec<_> = unsorted.iter().map(|&(_, field, target)| (field, target)).collect();
        for &(value, field, target) in unsorted.iter().rev() {
            starts[value.index()] -= 1;
            rows[starts[value.index()] as usize] = (field, target);
        }
        let mut kept = 0;
        for value in 0..value_count {
            let (range, first) = (starts[value] as usize..starts[value + 1] as usize, kept);
            rows[range.clone()].sort_unstable();
            for position in range {
                if kept == first || rows[kept - 1] != rows[position] {
                    rows[kept] = rows[position];
                    kept += 1;
                }
            }
            starts[value] = first as u32;
        }
        starts[value_count] = kept as u32;
        rows.truncate(kept);
        Self { starts, rows }
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn of(&self, value: Value) -> &[(Field, T)] {
        &self.rows[self.starts[value.index()] as usize..self.starts[value.index() + 1] as usize]
    }

    #[inline]
    pub(crate) fn get(&self, value: Value, field: Field) -> impl Iterator<Item = T> {
        let rows = self.of(value);
        let is_before = |&(other, _): &(Field, T)| other < field;
        let first = if rows.len() <= 8 {
            rows.iter().filter(|row| is_before(row)).count()
        } else {
            rows.partition_point(is_before)
        };
        rows[first..].iter().take_while(move |&&(other, _)| other == field).map(|&(_, target)| target)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Value, Field, T)> {
        let values = (0..self.starts.len() - 1).map(Value::new);
        values.flat_map(|value| self.of(value).iter().map(move |&(field, target)| (value, field, target)))
    }

    /// For each field, the values that have a `wanted` row for it, in order.
    pub(crate) fn by_field(&self, field_count: usize, wanted: impl Fn(T) -> bool) -> Vec<Vec<Value>> {
        let mut values = vec![Vec::new(); field_count];
        self.iter()
            .filter(|&(.., target)| wanted(target))
            .for_each(|(value, field, _)| values[field.index()].push(value));
        values
    }
}
