//! The false steps to and from unknown code, in an order in which each rests on earlier ones.
//!
//! A class has a mark as soon as one of its members has. Unknown code then seems to use the fields of all of them.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::merges::{self, Cells, Mention, Merge};
use crate::constraints::{
    Access, Constraints, Field, Marks, Reading, RowId, Rule, UnknownCode, Uses, Variable,
};
use crate::solve::Solution;

/// The mentions of fields that are unknown code's own.
pub(super) struct UnknownMentions<'a> {
    constraints: &'a Constraints,
    unknown: UnknownCode,
    /// The row that makes `unknown`.
    made: RowId,
    /// By base, field, and whether it stores.
    accesses: FxHashMap<(Variable, Field, bool), Mention>,
}

impl<'a> UnknownMentions<'a> {
    pub(super) fn new(constraints: &'a Constraints) -> Option<Self> {
        let (unknown, mut made, mut accesses) = (constraints.unknown?, None, FxHashMap::default());
        for (id, row) in constraints.rows.iter().filter(|(_, row)| unknown.read(row.rule) == Reading::Implied)
        {
            if let Some(Access { base, field, other, is_store }) = row.rule.access() {
                accesses
                    .insert((base, field, is_store), Mention { row: id, base, variable: other, value: None });
            } else if row.rule == (Rule::Value { value: unknown.value, variable: unknown.escaped }) {
                made = Some(id);
            }
        }
        Some(Self { constraints, unknown, made: made?, accesses })
    }

    /// Unknown code's own load or store of a field of the values in a sink.
    pub(super) fn access(&self, base: Variable, field: Field, is_store: bool) -> Option<Mention> {
        self.accesses.get(&(base, field, is_store)).copied()
    }

    /// The step by which a mention's variable gets one mark, if its base has the marks `holder`.
    fn step(&self, field: Field, mention: Mention, holder: Marks, mark: Marks) -> Option<Merge> {
        let is_written = mark.has(Marks::WRITTEN);
        let theirs = if mention.value.is_some() {
            let bases = self.unknown.sinks().into_iter().filter(|&(_, given)| holder.has(given));
            let mut accesses = bases.filter_map(|(base, _)| self.access(base, field, is_written));
            accesses.find(|access| is_written || self.unknown.mark_of(access.variable) == mark)?
        } else {
            let (value, base) = (self.unknown.value, self.unknown.escaped);
            let variable = if is_written { base } else { self.constraints.slots.get(value, field).next()? };
            Mention { row: self.made, base, variable, value: Some(value) }
        };
        Some(Merge { field, mentions: if is_written { [theirs, mention] } else { [mention, theirs] } })
    }
}

/// `known` has the marks that variables get for a true reason.
pub(super) fn find(
    constraints: &Constraints,
    solution: &Solution,
    cells: Option<&Cells>,
    known: Vec<(Variable, Marks)>,
) -> Vec<Merge> {
    let Some(unknown) = UnknownMentions::new(constraints) else { return Vec::new() };
    let class = |variable| solution.class(variable).unwrap_or(variable);
    let mut mentions =
        Vec::from_iter(merges::mentions(constraints, solution).map(|all| (class(all.2.base), all)));
    mentions.sort_by_key(|&(class, _)| class);

    let (mut marks, mut pending, mut steps) =
        (SecondaryMap::<Variable, Marks>::new(), VecDeque::new(), Vec::new());
    for (variable, more) in known {
        let class = class(variable);
        pending.extend((!(more - marks[class]).is_empty()).then_some(class));
        marks[class] |= more;
    }
    while let Some(base) = pending.pop_front() {
        let (first, holder) = (mentions.partition_point(|&(class, _)| class < base), marks[base]);
        for &(_, (field, uses, mention)) in mentions[first..].iter().take_while(|&&(class, _)| class == base)
        {
            // The loads and stores of a cell that has no slot share their marks, though they are no class.
            let shared = cells.map(|cells| cells[&(Some(base), field)]).filter(|all| !all.has(Uses::SLOT));
            let (due, target) =
                (constraints.habits.of(field).marks(holder, shared.unwrap_or(uses)), class(mention.variable));
            for mark in [Marks::ESCAPES, Marks::SPREAD, Marks::WRITTEN] {
                if (due - marks[target]).has(mark) {
                    marks[target] |= mark;
                    pending.push_back(target);
                    steps.extend(unknown.step(field, mention, holder, mark));
                }
            }
        }
    }
    steps
}
