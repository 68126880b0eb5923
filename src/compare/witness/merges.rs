//! The merges of fields that only unification makes, in an order in which each rests on earlier ones.
//!
//! This replays Henglein's first rule. All true inclusions are taken as equations first, so that whatever
//! still joins two classes is a false merge.

use std::collections::VecDeque;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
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

/// What one class says of fields.
#[derive(Default)]
struct Table {
    /// A row that makes the wide value here, and its variable. That stands for the mentions of all its slots.
    wide: Option<(RowId, Variable)>,
    /// The first mention of each other field.
    firsts: SmallVec<[(Field, Mention); 2]>,
}

pub(super) struct Merger<'a> {
    constraints: &'a Constraints,
    wide: Option<Value>,
    classes: QuickUnionUf<UnionBySize>,
    tables: FxHashMap<usize, Table>,
    /// First in, first out, so that a merge rests on as few others as possible.
    pending: VecDeque<Merge>,
}

impl<'a> Merger<'a> {
    pub(super) fn new(constraints: &'a Constraints, node_count: usize) -> Self {
        let (tables, pending) = Default::default();
        Self {
            constraints,
            wide: constraints.wide_value(),
            classes: QuickUnionUf::new(node_count),
            tables,
            pending,
        }
    }

    /// Takes two nodes to be equal for a true reason.
    pub(super) fn assume(&mut self, a: u32, b: u32) {
        self.classes.union(a as usize, b as usize);
    }

    fn class(&mut self, variable: Variable) -> usize {
        self.classes.find(variable.index())
    }

    pub(super) fn run(mut self, solution: &Solution) -> Vec<Merge> {
        let (constraints, wide) = (self.constraints, self.wide);
        let live = || constraints.rows.iter().filter(|(_, row)| solution.is_alive(row.region));
        let made = || {
            live().filter_map(|(row, own)| match own.rule {
                Rule::Value { value, variable } => Some((row, variable, value)),
                _ => None,
            })
        };
        let slots = || {
            made().filter(|&(.., value)| Some(value) != wide).flat_map(|(row, base, value)| {
                let mention =
                    move |&(field, variable)| (field, Mention { row, base, variable, value: Some(value) });
                constraints.slots.of(value).iter().map(mention)
            })
        };
        let accesses = || {
            live().filter_map(|(row, own)| match own.rule {
                Rule::Load { base, field, to: variable } | Rule::Store { base, field, from: variable } => {
                    Some((field, Mention { row, base, variable, value: None }))
                }
                _ => None,
            })
        };
        for (row, base, _) in made().filter(|&(.., value)| Some(value) == wide) {
            let class = self.class(base);
            self.tables.entry(class).or_default().wide.get_or_insert((row, base));
        }
        // Under `conditional` a field is shared only where a slot and an access meet.
        let cell = |(field, mention): (Field, Mention)| (solution.class(mention.base), field);
        let is_conditional = solution.analysis().is_within(crate::solve::Analysis::Conditional);
        let cells = is_conditional
            .then(|| [slots().map(cell).collect(), accesses().map(cell).collect::<FxHashSet<_>>()]);
        let is_shared = |&own: &(Field, Mention)| {
            let (field, mention) = own;
            let is_wide = |wide| {
                solution.contains(mention.base, wide) && constraints.slots.get(wide, field).next().is_some()
            };
            cells.as_ref().is_none_or(|[slots, accesses]| {
                accesses.contains(&cell(own)) && (slots.contains(&cell(own)) || wide.is_some_and(is_wide))
            })
        };
        // Slots come first, since two functions that share a parameter are the easiest to understand.
        for (field, mention) in slots().chain(accesses()).filter(is_shared) {
            let class = self.class(mention.base);
            self.note(class, field, mention);
        }

        let mut merges = Vec::new();
        while let Some(merge) = self.pending.pop_front() {
            let [a, b] = merge.mentions.map(|mention| self.class(mention.variable));
            if !self.classes.union(a, b) {
                continue;
            }
            merges.push(merge);
            let mut tables = [a, b].map(|class| self.tables.remove(&class).unwrap_or_default());
            tables.sort_by_key(|table| (table.wide.is_some(), table.firsts.len()));
            let ([small, large], class) = (tables, self.classes.find(a));
            self.tables.insert(class, large);
            small.firsts.into_iter().for_each(|(field, mention)| self.note(class, field, mention));
        }
        merges
    }

    fn note(&mut self, class: usize, field: Field, mention: Mention) {
        let table = self.tables.entry(class).or_default();
        let wide = table.wide.zip(self.wide).and_then(|((row, base), value)| {
            let variable = self.constraints.slots.get(value, field).next()?;
            Some(Mention { row, base, variable, value: Some(value) })
        });
        let first = match (wide, table.firsts.binary_search_by_key(&field, |&(own, _)| own)) {
            (Some(first), _) => first,
            (None, Ok(position)) => table.firsts[position].1,
            (None, Err(position)) => return table.firsts.insert(position, (field, mention)),
        };
        if self.class(first.variable) != self.class(mention.variable) {
            self.pending.push_back(Merge { field, mentions: [first, mention] });
        }
    }
}
