//! Unknown code, as the solvers see it.
//!
//! Its rows are ordinary ones, about two variables that are *sinks*. To a Datalog engine those are variables like any
//! other, and it finds the whole sets. Our solvers find the own sets: what flows into a sink is marked, and what flows
//! out of one is only the value `unknown`. So nothing is ever unified with a sink.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use super::{Field, Region, Rule, Value, Variable};

/// What unknown code does with a field of the values that have escaped.
///
/// The value `unknown` has each such field: loading it gives `unknown`, and what is stored in it escapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exposure {
    /// What the field holds escapes too, as a function's result does. No row should store to it.
    Read,
    /// The field holds `unknown`, as a parameter does. No row should load from it.
    Written,
    /// Both, as for a mutable part of data.
    ReadAndWritten,
}

impl Exposure {
    /// Unknown code's own accesses to such a field.
    pub(crate) fn rules(self, field: Field, escaped: Variable) -> impl Iterator<Item = Rule> {
        let load = (self != Self::Written).then_some(Rule::Load { base: escaped, field, to: escaped });
        let store = (self != Self::Read).then_some(Rule::Store { base: escaped, field, from: escaped });
        load.into_iter().chain(store)
    }
}

/// The ids that stand for unknown code. Both sinks hold both values.
///
/// A sink is one end of a `copy`, a slot of `value`, or both variables of a load or a store in the root region.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UnknownCode {
    /// `unknown`: whatever unknown code makes.
    pub(crate) value: Value,
    /// Stands for all the escaped values. The target of an undefined name is `unknown` without it.
    pub(crate) others: Value,
    pub(crate) escaped: Variable,
    /// The lists of arguments and of multiple values that it is given. Their elements escape, but they do not.
    pub(crate) spread: Variable,
}

impl UnknownCode {
    /// The mark for what flows into a variable. It is empty unless that is a sink.
    #[inline]
    pub(crate) fn mark_of(&self, variable: Variable) -> Marks {
        match variable {
            _ if variable == self.escaped => Marks::ESCAPES,
            _ if variable == self.spread => Marks::SPREAD,
            _ => Marks::NONE,
        }
    }

    pub(crate) fn sinks(&self) -> [(Variable, Marks); 2] {
        [(self.escaped, Marks::ESCAPES), (self.spread, Marks::SPREAD)]
    }

    /// The values that some marks stand for, in increasing order.
    pub(crate) fn values(&self, marks: Marks) -> impl Iterator<Item = Value> + use<> {
        let both = [(self.value, Marks::UNKNOWN), (self.others, Marks::OTHERS)];
        both.into_iter().filter(move |&(_, mark)| marks.has(mark)).map(|(value, _)| value)
    }

    /// The rows that put both values in both sinks.
    pub(crate) fn rules(self) -> impl Iterator<Item = Rule> {
        let values = move |(variable, _)| {
            self.values(Marks::WRITTEN).map(move |value| Rule::Value { value, variable })
        };
        self.sinks().into_iter().flat_map(values)
    }

    /// What a row is to a solver that keeps marks.
    #[inline]
    pub(crate) fn read(&self, rule: Rule) -> Reading {
        let is_sink = |variable| self.mark_of(variable) != Marks::NONE;
        match rule {
            Rule::Value { variable: subject, .. }
            | Rule::Load { base: subject, .. }
            | Rule::Store { base: subject, .. }
                if is_sink(subject) =>
            {
                Reading::Implied
            }
            Rule::Value { value, variable } if value == self.value => Reading::Mark(variable, Marks::UNKNOWN),
            Rule::Copy { from, to } if is_sink(from) => Reading::Mark(to, Marks::WRITTEN),
            Rule::Copy { from, to } if is_sink(to) => Reading::Mark(from, self.mark_of(to)),
            _ => Reading::Ordinary,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    Ordinary,
    Mark(Variable, Marks),
    /// The [`Habits`] say it.
    Implied,
}

/// What a variable or a class has to do with unknown code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Marks(pub(crate) u8);

impl Marks {
    pub(crate) const NONE: Marks = Marks(0);
    /// Its values flow into one of the sinks.
    pub(crate) const ESCAPES: Marks = Marks(1);
    pub(crate) const SPREAD: Marks = Marks(2);
    /// It holds one of unknown code's two values.
    pub(crate) const UNKNOWN: Marks = Marks(4);
    pub(crate) const OTHERS: Marks = Marks(8);
    pub(crate) const WRITTEN: Marks = Marks(Self::UNKNOWN.0 | Self::OTHERS.0);

    /// Whether it has any of those.
    #[inline]
    pub(crate) fn has(self, any: Marks) -> bool {
        self.0 & any.0 != 0
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    fn only_if(self, condition: bool) -> Marks {
        if condition { self } else { Marks::NONE }
    }
}

impl BitOr for Marks {
    type Output = Marks;

    fn bitor(self, other: Marks) -> Marks {
        Marks(self.0 | other.0)
    }
}

impl BitOrAssign for Marks {
    fn bitor_assign(&mut self, other: Marks) {
        self.0 |= other.0;
    }
}

impl BitAnd for Marks {
    type Output = Marks;

    fn bitand(self, other: Marks) -> Marks {
        Marks(self.0 & other.0)
    }
}

impl Sub for Marks {
    type Output = Marks;

    fn sub(self, other: Marks) -> Marks {
        Marks(self.0 & !other.0)
    }
}

/// The ways in which a class names one of its fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Uses(u8);

impl Uses {
    pub(crate) const NONE: Uses = Uses(0);
    pub(crate) const SLOT: Uses = Uses(1);
    pub(crate) const LOAD: Uses = Uses(2);
    pub(crate) const STORE: Uses = Uses(4);
    pub(crate) const ACCESS: Uses = Uses(Self::LOAD.0 | Self::STORE.0);

    pub(crate) fn access(is_store: bool) -> Uses {
        if is_store { Self::STORE } else { Self::LOAD }
    }

    /// Whether it has any of those.
    #[inline]
    pub(crate) fn has(self, any: Uses) -> bool {
        self.0 & any.0 != 0
    }

    #[inline]
    pub(crate) fn and(self, other: Uses) -> Uses {
        Uses(self.0 | other.0)
    }
}

/// What unknown code does with one field.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Habit {
    /// The marks for the slot of a value that escapes, and of one that is spread.
    of_escaped: Marks,
    of_spread: Marks,
    /// The mark for what is stored in this field of `unknown`. It is empty if `unknown` lacks the field.
    of_stored: Marks,
    /// The one region that a load or a store of this field of `unknown` wakes.
    pub(crate) entry: PackedOption<Region>,
}

impl Habit {
    /// The marks for the variables that name this field of a value or a class with the marks `holder`.
    #[inline]
    pub(crate) fn marks(self, holder: Marks, uses: Uses) -> Marks {
        let accessed = self.of_stored.only_if(uses.has(Uses::STORE))
            | Marks::WRITTEN.only_if(uses.has(Uses::LOAD) && !self.of_stored.is_empty());
        self.of_slot(holder).only_if(uses.has(Uses::SLOT)) | accessed.only_if(holder.has(Marks::UNKNOWN))
    }

    /// Whether unknown code loads or stores this field of such a value, and so wakes its entries.
    #[inline]
    pub(crate) fn meets(self, holder: Marks) -> bool {
        !self.of_slot(holder).is_empty()
    }

    #[inline]
    fn of_slot(self, holder: Marks) -> Marks {
        self.of_escaped.only_if(holder.has(Marks::ESCAPES))
            | self.of_spread.only_if(holder.has(Marks::SPREAD))
    }
}

/// Unknown code's own loads and stores, and the slots of `unknown`, as a table by field.
#[derive(Clone, Debug, Default)]
pub(crate) struct Habits(SecondaryMap<Field, Habit>);

impl Habits {
    #[inline]
    pub(crate) fn of(&self, field: Field) -> Habit {
        self.0[field]
    }

    /// Takes note of a row, if it is one of unknown code's own loads and stores.
    #[inline]
    pub(crate) fn learn(&mut self, unknown: &UnknownCode, rule: Rule) {
        let (base, field, marks) = match rule {
            Rule::Load { base, field, to } => (base, field, unknown.mark_of(to)),
            Rule::Store { base, field, .. } => (base, field, Marks::WRITTEN),
            Rule::Value { .. } | Rule::Copy { .. } => return,
        };
        match unknown.mark_of(base) {
            Marks::ESCAPES => self.0[field].of_escaped |= marks,
            Marks::SPREAD => self.0[field].of_spread |= marks,
            _ => {}
        }
    }

    /// Takes note of a slot of `unknown`.
    pub(crate) fn learn_slot(&mut self, unknown: &UnknownCode, field: Field, slot: Variable) {
        self.0[field].of_stored |= unknown.mark_of(slot);
    }

    pub(crate) fn learn_entry(&mut self, field: Field, region: Region) {
        self.0[field].entry = region.into();
    }

    /// Forgets all fields but the first so many.
    pub(crate) fn truncate(&mut self, field_count: usize) {
        if self.0.keys().len() > field_count {
            self.0.resize(field_count);
        }
    }
}
