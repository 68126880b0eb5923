//! From the finished graph to sets. Atoms change nothing in the graph, so they are spread only now.

use std::cmp::Reverse;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::small::Held;
use super::{ACCESS, Edge, NONE, Solver};
use crate::constraints::{Constraints, Rule, Value, Variable};
use crate::solve::limits::{reserved, reserved_by_table};
use crate::solve::{Analysis, SetId, Sets, Solution};

type Mask = u16;

/// The values that do not count towards the bound: those with no slot and no entry, or the 16 that most rows make.
pub(super) struct Atoms {
    values: Vec<Value>,
    bits: Vec<Mask>,
    masks: Vec<Mask>,
}

impl Atoms {
    pub(super) fn new(constraints: &Constraints) -> Self {
        let is_bare = |&value: &Value| {
            constraints.slots.of(value).is_empty() && constraints.entries.of(value).is_empty()
        };
        let mut values: Vec<_> = (0..constraints.value_count).map(Value::new).filter(is_bare).collect();
        if values.len() > Mask::BITS as usize {
            let mut counts = vec![0u32; constraints.value_count];
            for row in constraints.rows.values() {
                if let Rule::Value { value, .. } = row.rule {
                    counts[value.index()] += 1;
                }
            }
            values
                .select_nth_unstable_by_key(Mask::BITS as usize, |&own| (Reverse(counts[own.index()]), own));
            values.truncate(Mask::BITS as usize);
            values.sort_unstable();
        }
        let mut bits = vec![0; constraints.value_count];
        values.iter().enumerate().for_each(|(position, value)| bits[value.index()] = 1 << position);
        Self { values, bits, masks: vec![0; constraints.variable_count] }
    }

    pub(super) fn bytes(&self) -> usize {
        reserved(&self.bits) + reserved(&self.masks)
    }

    /// Returns whether the value is an atom.
    #[inline]
    pub(super) fn put(&mut self, value: Value, variable: Variable) -> bool {
        let bit = self.bits[value.index()];
        self.masks[variable.index()] |= bit;
        bit != 0
    }

    fn members(&self, mask: Mask) -> impl Iterator<Item = Value> {
        self.values.iter().enumerate().filter(move |(bit, _)| mask >> bit & 1 == 1).map(|(_, &value)| value)
    }
}

impl Solver<'_> {
    /// Large nodes have no edges, so what reaches one ends in its class.
    fn spread_atoms(&mut self) {
        let (masks, mut behind) = (&mut self.atoms.masks, Vec::new());
        masks.resize(self.nodes.len(), 0);
        for sweep in 0..self.nodes.len() {
            let mut next = Some(sweep).filter(|&node| masks[node] != 0);
            while let Some(node) = next {
                let (mask, mut edges) = (masks[node], self.nodes[node].edges);
                while let Some(&Edge { target, next }) = self.edges.get(edges as usize) {
                    if target < ACCESS && mask & !masks[target as usize] != 0 {
                        masks[target as usize] |= mask;
                        behind.extend(Some(target as usize).filter(|&target| target < sweep));
                    }
                    edges = next;
                }
                next = behind.pop();
            }
        }
    }

    pub(super) fn solution(mut self, analysis: Analysis) -> Solution {
        self.spread_atoms();
        let (constraints, solving_bytes) = (self.constraints, self.bytes());
        let Solver { mut nodes, pool, atoms, mut classes, alive, edges, .. } = self;
        drop(edges);
        let mut sets = Sets::new(constraints.value_count);

        // For each class, its atoms and its first node.
        let mut summaries = vec![(0, NONE); classes.len()];
        for (node, (state, mask)) in (0..).zip(nodes.iter_mut().zip(&atoms.masks)) {
            if let Some(class) = state.held.class().map(|class| classes.find(class)) {
                let summary = &mut summaries[class as usize];
                state.held = Held::large(class);
                *summary = (summary.0 | mask, summary.1.min(node));
            }
        }
        let mut members: Vec<_> = std::mem::take(&mut classes.members)
            .into_iter()
            .map(|(class, value, _)| u64::from(classes.find(class)) << 32 | u64::from(value))
            .collect();
        members.sort_unstable();
        let (mut of_class, mut values) = (vec![SetId::EMPTY; classes.len()], Vec::new());
        for own in members.chunk_by(|a, b| a >> 32 == b >> 32) {
            let class = (own[0] >> 32) as usize;
            values.clear();
            values.extend(own.iter().map(|&member| Value::from_u32(member as u32)));
            values.extend(atoms.members(summaries[class].0));
            values.sort();
            of_class[class] = sets.collect(&values);
        }

        let (mut known, mut class_of) = (FxHashMap::default(), Vec::from_iter(constraints.variables()));
        let mut set = |((state, &mask), own): ((&super::State, &Mask), &mut Variable)| match state.held {
            held if let Some(class) = held.class() => {
                *own = Variable::from_u32(summaries[class as usize].1);
                of_class[class as usize]
            }
            Held::NOTHING if mask == 0 => SetId::EMPTY,
            Held::NOTHING if mask.is_power_of_two() => sets.singleton(atoms.values[mask.ilog2() as usize]),
            held if let (Some(value), 0) = (held.only(), mask) => sets.singleton(Value::from_u32(value)),
            held => *known.entry((held, mask)).or_insert_with(|| {
                let counted = pool.members(&held).iter().map(|&value| Value::from_u32(value));
                let mut values: SmallVec<[_; 16]> = atoms.members(mask).chain(counted).collect();
                values.sort_unstable();
                sets.collect(&values)
            }),
        };
        let set_of: Vec<_> = nodes.iter().zip(&atoms.masks).zip(&mut class_of).map(&mut set).collect();
        let peak_bytes = solving_bytes + sets.bytes() + reserved_by_table(&known);
        Solution { analysis, sets, set_of, alive, peak_bytes, class_of, monomorphic: Vec::new() }
    }
}
