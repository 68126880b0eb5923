//! The merges of fields that only unification makes, in an order in which each rests on earlier ones.
//!
//! This replays Henglein's first rule. All true inclusions are taken as equations first, so that whatever
//! still joins two classes is a false merge.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

use crate::constraints::{Constraints, Field, RowId, Rule, Value, Variable};
use crate::solve::Solution;

/// Something that names a field of the values in `base`: a load, a store, or a slot of a value made there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mention {
    pub(crate) row: RowId,
    pub(crate) base: Variable,
    /// The slot, or what is loaded or stored.
    pub(crate) variable: Variable,
    /// Whose slot it is.
    pub(crate) value: Option<Value>,
}

/// Two mentions of one field whose bases are in one class, so that their variables are too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Merge {
    pub(crate) field: Field,
    pub(crate) mentions: [Mention; 2],
}

pub(super) struct Merger {
    classes: QuickUnionUf<UnionBySize>,
    /// For each class, the first mention of each field.
    fields: FxHashMap<usize, FxHashMap<Field, Mention>>,
    /// First in, first out, so that a merge rests on as few others as possible.
    pending: VecDeque<Merge>,
}

impl Merger {
    pub(super) fn new(node_count: usize) -> Self {
        Self {
            classes: QuickUnionUf::new(node_count),
            fields: FxHashMap::default(),
            pending: VecDeque::new(),
        }
    }

    /// Takes two nodes to be equal for a true reason.
    pub(super) fn assume(&mut self, a: u32, b: u32) {
        self.classes.union(a as usize, b as usize);
    }

    pub(super) fn run(mut self, constraints: &Constraints, solution: &Solution) -> Vec<Merge> {
        let mut mentions = Vec::new();
        for (row, rule) in constraints
            .rows
            .iter()
            .filter(|(_, row)| solution.is_alive(row.region))
            .map(|(id, row)| (id, row.rule))
        {
            match rule {
                Rule::Copy { .. } => {}
                Rule::Value { value, variable: base } => {
                    let slots = constraints.slots.of(value).iter();
                    mentions.extend(slots.map(|&(field, variable)| {
                        (field, Mention { row, base, variable, value: Some(value) })
                    }));
                }
                Rule::Load { base, field, to: variable } | Rule::Store { base, field, from: variable } => {
                    mentions.push((field, Mention { row, base, variable, value: None }));
                }
            }
        }
        if solution.analysis().is_within(crate::Analysis::Conditional) {
            // There a field is shared only where a slot and an access meet.
            let mut sorts = FxHashMap::<_, [bool; 2]>::default();
            let cell = |&(field, mention): &(Field, Mention)| (solution.class(mention.base), field);
            mentions.iter().for_each(|entry| {
                sorts.entry(cell(entry)).or_default()[usize::from(entry.1.value.is_some())] = true
            });
            mentions.retain(|entry| sorts[&cell(entry)] == [true; 2]);
        }
        // Slots come first, since two functions that share a parameter are the easiest to understand.
        mentions.sort_by_key(|(_, mention)| mention.value.is_none());
        for (field, mention) in mentions {
            let class = self.classes.find(mention.base.as_u32() as usize);
            self.note(class, field, mention);
        }

        let mut merges = Vec::new();
        while let Some(merge) = self.pending.pop_front() {
            let [a, b] = merge.mentions.map(|mention| self.classes.find(mention.variable.as_u32() as usize));
            if !self.classes.union(a, b) {
                continue;
            }
            merges.push(merge);
            let mut tables = [a, b].map(|class| self.fields.remove(&class).unwrap_or_default());
            tables.sort_by_key(FxHashMap::len);
            let ([small, large], class) = (tables, self.classes.find(a));
            self.fields.insert(class, large);
            small.into_iter().for_each(|(field, mention)| self.note(class, field, mention));
        }
        merges
    }

    fn note(&mut self, class: usize, field: Field, mention: Mention) {
        let first = *self.fields.entry(class).or_default().entry(field).or_insert(mention);
        if first.variable != mention.variable {
            self.pending.push_back(Merge { field, mentions: [first, mention] });
        }
    }
}
