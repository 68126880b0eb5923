//! The floor for equality: a bare `ena` table that replays the unions which the analysis needs.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use ena::unify::{InPlaceUnificationTable, UnifyKey};
use flowgap::{Analysis, Region, Variable};

use crate::rows::Rows;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Key(u32);

impl UnifyKey for Key {
    type Value = ();

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Key(index)
    }

    fn tag() -> &'static str {
        "floor"
    }
}

/// One union for each live copy, and one for each further mention of a class's field.
pub(crate) fn unions(rows: &Rows) -> Vec<(u32, u32)> {
    let solution = flowgap::solve(&rows.constraints(), Analysis::Equality).unwrap();
    let is_alive = |region| solution.is_alive(Region::from_u32(region));
    let mut slots = HashMap::<_, Vec<_>>::new();
    rows.slot.iter().for_each(|&(value, field, slot)| slots.entry(value).or_default().push((field, slot)));
    let made = rows.value.iter().filter(|row| is_alive(row.2));
    let of_values = made.flat_map(|&(value, base, _)| {
        slots.get(&value).into_iter().flatten().map(move |&(field, slot)| (base, field, slot))
    });
    let accesses = rows
        .load
        .iter()
        .chain(&rows.store)
        .filter(|row| is_alive(row.3))
        .map(|&(base, field, other, _)| (base, field, other));
    let mut first = HashMap::new();
    let merges = of_values.chain(accesses).map(|(base, field, own)| {
        (*first.entry((solution.class(Variable::from_u32(base)), field)).or_insert(own), own)
    });
    rows.copy
        .iter()
        .filter(|row| is_alive(row.2))
        .map(|&(from, to, _)| (from, to))
        .chain(merges.filter(|(a, b)| a != b))
        .collect()
}

pub(crate) fn replay(variables: usize, unions: &[(u32, u32)]) -> Duration {
    let (started, mut table) = (Instant::now(), InPlaceUnificationTable::<Key>::new());
    table.reserve(variables);
    for _ in 0..variables {
        table.new_key(());
    }
    unions.iter().for_each(|&(a, b)| table.union(Key(a), Key(b)));
    std::hint::black_box(&table);
    started.elapsed()
}
