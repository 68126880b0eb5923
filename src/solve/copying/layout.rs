//! Which group of definitions each row, variable and value is copied with.

use cranelift_entity::EntityRef;

use crate::constraints::{Constraints, RowId, Rule, Schemes, Value, Variable};
use crate::solve::nesting::Nesting;

const NONE: u32 = u32::MAX;

/// Items sorted by group.
pub(super) struct ByGroup<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> ByGroup<T> {
    pub(super) fn new(group_count: usize, all: impl DoubleEndedIterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; group_count + 1];
        all.clone().for_each(|(group, _)| starts[group] += 1);
        (1..starts.len()).for_each(|group| starts[group] += starts[group - 1]);
        let mut items =
            all.clone().next().map_or(Vec::new(), |(_, any)| vec![any; starts[group_count] as usize]);
        for (group, item) in all.rev() {
            starts[group] -= 1;
            items[starts[group] as usize] = item;
        }
        Self { starts, items }
    }

    pub(super) fn of(&self, group: usize) -> &[T] {
        &self.items[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}

/// A variable's group, and its position there.
#[derive(Clone, Copy)]
pub(super) struct Home {
    pub(super) group: u32,
    pub(super) position: u32,
}

pub(super) struct Layout {
    pub(super) nesting: Nesting,
    /// The rows other than those in `uses`.
    pub(super) rows: ByGroup<RowId>,
    /// A group's uses of others, with the group that each is of.
    pub(super) uses: ByGroup<(RowId, u32)>,
    pub(super) inner: ByGroup<u32>,
    pub(super) homes: Vec<Home>,
    pub(super) variable_counts: Vec<u32>,
    /// A value is copied with the innermost of its slots.
    pub(super) value_groups: Vec<u32>,
    pub(super) values: ByGroup<Value>,
    /// How many constraints each group has of its own.
    pub(super) sizes: Vec<usize>,
}

impl Layout {
    pub(super) fn new(constraints: &Constraints, schemes: &Schemes) -> Self {
        let nesting = Nesting::new(constraints, schemes);
        let (groups, count) = (&nesting.groups, nesting.groups.len());
        let mut ends: Vec<_> = (1..=count as u32).collect();
        (1..count).rev().for_each(|own| ends[groups[own].parent] = ends[groups[own].parent].max(ends[own]));
        // Whatever a row mentions must belong to a group around it, so what does not is moved outward.
        let hoist = |home: &mut u32, user: u32| {
            while !(*home..ends[*home as usize]).contains(&user) {
                *home = groups[*home as usize].parent as u32;
            }
        };

        let home = |own| Home { group: nesting.group(schemes.variables[own]) as u32, position: 0 };
        let mut homes: Vec<_> = constraints.variables().map(home).collect();
        let mut value_groups = vec![NONE; constraints.value_count];
        let (mut rows, mut uses) = (Vec::with_capacity(constraints.rows.len()), Vec::new());
        let mut later_uses = nesting.uses.iter().filter(|own| !own.is_recursive).peekable();
        for (id, row) in constraints.rows.iter() {
            let user = nesting.group(schemes.rows[id]) as u32;
            let mut mention = |variable: Variable| hoist(&mut homes[variable.index()].group, user);
            if let Some(own) = later_uses.next_if(|own| own.row == id) {
                let parent = groups[own.used].parent as u32;
                if (parent..ends[parent as usize]).contains(&user) && (user as usize) < own.used {
                    mention(own.occurrence);
                    uses.push((user as usize, (id, own.used as u32)));
                    continue;
                }
            }
            rows.push((user, id));
            match row.rule {
                Rule::Value { value, variable } => {
                    mention(variable);
                    match &mut value_groups[value.index()] {
                        first @ &mut NONE => *first = user,
                        around => hoist(around, user),
                    }
                }
                Rule::Copy { from: a, to: b }
                | Rule::Load { base: a, to: b, .. }
                | Rule::Store { base: a, from: b, .. } => [a, b].into_iter().for_each(mention),
            }
        }
        let slots = |value| constraints.slots.of(Value::new(value)).iter().map(|&(_, slot)| slot.index());
        for (value, &around) in value_groups.iter().enumerate().filter(|&(_, &around)| around != NONE) {
            slots(value).for_each(|slot| hoist(&mut homes[slot].group, around));
        }
        let mut sizes = vec![0; count];
        for (value, group) in value_groups.iter_mut().enumerate().filter(|(_, group)| **group != NONE) {
            *group = slots(value).map(|slot| homes[slot].group).max().unwrap_or(0);
            sizes[*group as usize] += slots(value).len() + constraints.entries.of(Value::new(value)).len();
        }
        let mut variable_counts = vec![0; count];
        for home in &mut homes {
            home.position = variable_counts[home.group as usize];
            variable_counts[home.group as usize] += 1;
        }

        let made = value_groups.iter().enumerate().filter(|&(_, &group)| group != NONE);
        let values = ByGroup::new(count, made.map(|(value, &group)| (group as usize, Value::new(value))));
        let rows = ByGroup::new(count, rows.iter().map(|&(group, row)| (group as usize, row)));
        let uses = ByGroup::new(count, uses.iter().copied());
        let inner = ByGroup::new(count, (1..count).map(|own| (groups[own].parent, own as u32)));
        (0..count).for_each(|own| sizes[own] += rows.of(own).len() + uses.of(own).len());
        Self { nesting, rows, uses, inner, homes, variable_counts, value_groups, values, sizes }
    }
}
