//! The sorts of values. Each has sets and classes of its own, so a variable with many pairs can still have few functions.

use std::cmp::Reverse;

use cranelift_entity::EntityRef;

use super::NONE;
use crate::constraints::{Constraints, Field, Reading, Rule, Value, Variable};

pub(super) type Mask = u16;

/// Functions, data that the program's text fills with functions, and other data. Mixed with other data, one table of
/// functions would give them to every list.
pub(crate) type Sort = u8;
const FUNCTIONS: Sort = 0;
const CARRIERS: Sort = 1;
pub(super) const DATA: Sort = 2;
pub(super) const SORTS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Nature {
    Counted(Sort),
    /// It does not count towards the bound, and is this bit of a mask.
    Atom(u8),
}

pub(crate) struct Sorts {
    natures: Vec<Nature>,
    /// The values with no slot and no entry, or the 16 of those that most rows make.
    atoms: Vec<Value>,
    /// For each field, a bit for each sort in which some value has a slot or an entry for it.
    holders: Vec<u8>,
}

impl Sorts {
    /// Regions are ignored, so that `+reach` has the same sorts.
    pub(super) fn new(constraints: &Constraints) -> Self {
        let (slots, entries, variable_count) =
            (&constraints.slots, &constraints.entries, constraints.variable_count);
        let values = (0..constraints.value_count).map(Value::new);
        let is_function = |value: Value| match &constraints.is_callable {
            Some(is_callable) => is_callable[value.index()],
            // A call loads a result, and enters a body.
            None => entries.of(value).iter().any(|&(field, _)| slots.get(value, field).next().is_some()),
        };
        let mut natures = Vec::from_iter(
            values.clone().map(|value| Nature::Counted(if is_function(value) { FUNCTIONS } else { DATA })),
        );

        // A graph of variables and then values, in which carrying spreads from a value to where it is made, along
        // copies, and from a slot to its value.
        let mut latest = vec![NONE; variable_count + constraints.value_count];
        let (mut edges, mut pending) = (Vec::with_capacity(constraints.rows.len()), Vec::new());
        let mut link = |from: usize, to: usize| {
            let next = std::mem::replace(&mut latest[from], edges.len() as u32);
            edges.push((to as u32, next));
        };
        let mut counts = vec![0u32; constraints.value_count];
        for row in constraints.rows.values() {
            match row.rule {
                Rule::Load { .. } | Rule::Store { .. } => {}
                rule if constraints.read(rule) != Reading::Ordinary => {}
                Rule::Copy { from, to } => link(from.index(), to.index()),
                Rule::Value { value, variable } if natures[value.index()] == Nature::Counted(FUNCTIONS) => {
                    pending.push(variable.as_u32())
                }
                Rule::Value { value, .. } if slots.of(value).is_empty() => counts[value.index()] += 1,
                Rule::Value { value, variable } => link(variable_count + value.index(), variable.index()),
            }
        }
        for value in values.clone().filter(|value| natures[value.index()] == Nature::Counted(DATA)) {
            slots
                .of(value)
                .iter()
                .for_each(|&(_, slot): &(_, Variable)| link(slot.index(), variable_count + value.index()));
        }
        while let Some(node) = pending.pop() {
            if let Some(value) = (node as usize).checked_sub(variable_count) {
                natures[value] = Nature::Counted(CARRIERS);
            }
            let mut edge = std::mem::replace(&mut latest[node as usize], NONE);
            while let Some(&(target, next)) = edges.get(edge as usize) {
                pending.push(target);
                edge = next;
            }
        }

        let mut atoms =
            Vec::from_iter(values.filter(|&value| counts[value.index()] > 0 && entries.of(value).is_empty()));
        if atoms.len() > Mask::BITS as usize {
            atoms.select_nth_unstable_by_key(Mask::BITS as usize, |&atom| {
                (Reverse(counts[atom.index()]), atom)
            });
            atoms.truncate(Mask::BITS as usize);
            atoms.sort_unstable();
        }
        (0..).zip(&atoms).for_each(|(bit, atom)| natures[atom.index()] = Nature::Atom(bit));
        let mut holders = vec![0; constraints.field_count];
        for (value, &nature) in (0..).map(Value::new).zip(&natures) {
            if let Nature::Counted(sort) = nature {
                slots.of(value).iter().for_each(|&(field, _)| holders[field.index()] |= 1 << sort);
                entries.of(value).iter().for_each(|&(field, _)| holders[field.index()] |= 1 << sort);
            }
        }
        Self { natures, atoms, holders }
    }

    #[inline]
    pub(super) fn may_have(&self, sort: Sort, field: Field) -> bool {
        self.holders[field.index()] & 1 << sort != 0
    }

    #[inline]
    pub(super) fn nature(&self, value: Value) -> Nature {
        self.natures[value.index()]
    }

    /// Atoms go with other data.
    pub(crate) fn of(&self, value: Value) -> Sort {
        if let Nature::Counted(sort) = self.nature(value) { sort } else { DATA }
    }

    pub(super) fn atoms(&self, mask: Mask) -> impl Iterator<Item = Value> {
        self.atoms.iter().enumerate().filter(move |(bit, _)| mask >> bit & 1 == 1).map(|(_, &value)| value)
    }
}
