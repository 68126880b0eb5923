//! The constraints with their copies.

use cranelift_entity::EntityRef;

use super::choice::Choice;
use super::layout::{ByGroup, Home, Layout};
use crate::constraints::{Builder, Constraints, Row, Rule, UnknownCode, Value, Variable};
use crate::solve::limits::reserved;
use crate::solve::nesting::MAX_DEPTH;

pub(super) struct Expansion {
    pub(super) constraints: Constraints,
    /// What each value is a copy of. The copies of one value are neighbours, so this never falls.
    pub(super) originals: Vec<Value>,
    /// The first variable of each copy of a group.
    firsts: ByGroup<u32>,
}

impl Expansion {
    pub(super) fn copies_of(&self, variable: Variable, layout: &Layout) -> impl Iterator<Item = Variable> {
        let Home { group, position } = layout.homes[variable.index()];
        self.firsts.of(group as usize).iter().map(move |first| Variable::from_u32(first + position))
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Row>() * self.constraints.size() + reserved(&self.originals)
    }
}

/// One copy of a group.
#[derive(Clone, Copy, Default)]
struct Instance {
    group: usize,
    /// The copy of the group around it.
    parent: usize,
    /// Which copy of its group it is.
    number: u32,
    first_variable: u32,
    /// The copies of the groups inside it start here.
    first_inner: usize,
    is_used: bool,
}

struct Instances<'a> {
    layout: &'a Layout,
    all: Vec<Instance>,
    counts: Vec<u32>,
    variable_count: u32,
}

impl Instances<'_> {
    fn add(&mut self, group: usize, parent: usize) -> usize {
        let (number, first_variable) = (self.counts[group], self.variable_count);
        self.all.push(Instance { group, parent, number, first_variable, first_inner: 0, is_used: false });
        self.counts[group] += 1;
        self.variable_count += self.layout.variable_counts[group];
        self.all.len() - 1
    }
}

pub(super) fn expand(constraints: &Constraints, layout: &Layout, choice: &Choice) -> Expansion {
    let groups = &layout.nesting.groups;
    let (mut originals, mut first_copies) = (Vec::new(), Vec::with_capacity(constraints.value_count));
    for (value, &group) in layout.value_groups.iter().enumerate() {
        first_copies.push(originals.len() as u32);
        let count = choice.counts.get(group as usize).copied().unwrap_or(0);
        originals.extend(std::iter::repeat_n(Value::new(value), count));
    }
    let mut ranks = vec![0; groups.len()];
    for group in 0..groups.len() {
        layout.inner.of(group).iter().enumerate().for_each(|(rank, &own)| ranks[own as usize] = rank);
    }

    let row_count = (0..groups.len())
        .map(|own| choice.counts[own] * (layout.rows.of(own).len() + layout.uses.of(own).len()));
    let mut builder = Builder::with_room(row_count.sum());
    let mut instances =
        Instances { layout, all: Vec::new(), counts: vec![0; groups.len()], variable_count: 0 };
    let (mut next, level) = (instances.add(0, 0), |group: u32| groups[group as usize].level as usize);
    // For each group around the one being copied, by level: its copy, that one's number and its first variable.
    let mut around = [(0, 0, 0); MAX_DEPTH as usize + 1];
    while let Some(&Instance { group, .. }) = instances.all.get(next) {
        instances.all[next].first_inner = instances.all.len();
        layout.inner.of(group).iter().for_each(|&own| _ = instances.add(own as usize, next));
        let mut outer = next;
        for entry in around[..=level(group as u32)].iter_mut().rev() {
            let Instance { parent, number, first_variable, .. } = instances.all[outer];
            *entry = (outer, number, first_variable);
            outer = parent;
        }
        let x = |own: Variable| {
            let Home { group, position } = layout.homes[own.index()];
            Variable::from_u32(around[level(group)].2 + position)
        };
        let v = |own: Value| {
            Value::from_u32(first_copies[own.index()] + around[level(layout.value_groups[own.index()])].1)
        };
        // Unknown code belongs to the top level, which is there once.
        if group == 0 {
            builder.unknown = constraints.unknown.map(|UnknownCode { value, others, escaped, spread }| {
                UnknownCode { value: v(value), others: v(others), escaped: x(escaped), spread: x(spread) }
            });
        }
        for &(row, used) in layout.uses.of(group) {
            let Row { rule: Rule::Copy { from, to }, region } = constraints.rows[row] else { continue };
            let parent = around[level(used) - 1].0;
            let mut copy = instances.all[parent].first_inner + ranks[used as usize];
            let is_taken = instances.all[copy].is_used;
            instances.all[copy].is_used = true;
            if is_taken && choice.is_copied[used as usize] {
                copy = instances.add(used as usize, parent);
            }
            let from = match layout.homes[from.index()] {
                home if home.group == used => {
                    Variable::from_u32(instances.all[copy].first_variable + home.position)
                }
                _ => x(from),
            };
            builder.copy(from, x(to), region);
        }
        for &row in layout.rows.of(group) {
            let Row { rule, region } = constraints.rows[row];
            match rule {
                Rule::Value { value, variable } => builder.value(v(value), x(variable), region),
                Rule::Copy { from, to } => builder.copy(x(from), x(to), region),
                Rule::Load { base, field, to } => builder.load(x(base), field, x(to), region),
                Rule::Store { base, field, from } => builder.store(x(base), field, x(from), region),
            }
        }
        for &value in layout.values.of(group) {
            constraints
                .slots
                .of(value)
                .iter()
                .for_each(|&(field, slot)| builder.slot(v(value), field, x(slot)));
            constraints
                .entries
                .of(value)
                .iter()
                .for_each(|&(field, region)| builder.entry(v(value), field, region));
        }
        next += 1;
    }
    Expansion {
        constraints: builder.finish_like(constraints, instances.variable_count as usize, originals.len()),
        originals,
        firsts: ByGroup::new(groups.len(), instances.all.iter().map(|own| (own.group, own.first_variable))),
    }
}
