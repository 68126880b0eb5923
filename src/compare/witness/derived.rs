//! The steps of `bounded` that inclusion lacks. They are the edges that its solver made, in the order it made them.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::merges::{Mention, Merge};
use super::{Graph, Link, Reason};
use crate::constraints::{Constraints, Field, RowId, Rule, Value, Variable};
use crate::solve::Solution;
use crate::solve::bounded::Why;

/// One end of a step: a value's slot, or what a row loads or stores.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum End {
    Slot(Value, Field),
    Access(RowId),
}

type Ends = [(End, Variable); 2];

pub(super) struct Derived<'a> {
    constraints: &'a Constraints,
    truth: Solution,
    reasons: Vec<Why>,
    /// There are too many merges to list, so each is numbered when a chain first has it. With it is its latest edge.
    merges: RefCell<Vec<(Merge, usize)>>,
    numbers: RefCell<FxHashMap<(Ends, usize), usize>>,
}

/// The base, the field and the other variable of a load or a store, and whether it stores.
fn access(constraints: &Constraints, row: RowId) -> Option<(Variable, Field, Variable, bool)> {
    match constraints.rows[row].rule {
        Rule::Load { base, field, to } => Some((base, field, to, false)),
        Rule::Store { base, field, from } => Some((base, field, from, true)),
        Rule::Value { .. } | Rule::Copy { .. } => None,
    }
}

impl<'a> Derived<'a> {
    pub(super) fn new(constraints: &'a Constraints, truth: &Solution, reasons: Vec<Why>) -> Self {
        Self {
            constraints,
            truth: truth.clone(),
            reasons,
            merges: RefCell::default(),
            numbers: RefCell::default(),
        }
    }

    fn truly_meets(&self, row: RowId, value: Value) -> bool {
        access(self.constraints, row).is_some_and(|(base, ..)| self.truth.contains(base, value))
    }

    /// On the scale of the other steps. A way through hubs has two ends.
    pub(super) fn cost(&self, edge: u32) -> u32 {
        match self.reasons[edge as usize] {
            Why::Met(row, value) if self.truly_meets(row, value) => 8,
            Why::Met(..) => 40,
            Why::Slot(..) | Why::Access(_) => 20,
            Why::Joined => 0,
        }
    }

    /// A merge, and the first edge that its own chain may not use.
    pub(super) fn merge(&self, index: usize) -> (Merge, usize) {
        self.merges.borrow()[index]
    }

    /// The link for the edges between two variables, each with whether it is taken backward.
    pub(super) fn link(
        &self,
        graph: &Graph,
        from: Variable,
        to: Variable,
        edges: &[(u32, bool)],
    ) -> Option<Link> {
        let end = |&(edge, _): &(u32, bool)| match self.reasons[edge as usize] {
            Why::Slot(value, field) => Some(End::Slot(value, field)),
            Why::Access(row) => Some(End::Access(row)),
            Why::Met(..) | Why::Joined => None,
        };
        let (first, is_backward) = *edges.first()?;
        let ends = match self.reasons[first as usize] {
            Why::Met(row, value) => {
                let (_, field, _, is_store) = access(self.constraints, row)?;
                let (slot, access) = (End::Slot(value, field), End::Access(row));
                if is_store == is_backward { [slot, access] } else { [access, slot] }
            }
            _ => [end(edges.first()?)?, end(edges.last()?)?],
        };
        if let [End::Slot(value, _), End::Access(row)] | [End::Access(row), End::Slot(value, _)] = ends
            && self.truly_meets(row, value)
        {
            let backward = access(self.constraints, row)?.3 == matches!(ends[0], End::Slot(..));
            return Some(Link { from, to, reason: Reason::Access(row, value), backward });
        }
        let mention = |end, variable| match end {
            End::Slot(value, field) => {
                let (row, base) = graph.makers(value).next()?;
                Some((field, Mention { row, base, variable, value: Some(value) }))
            }
            End::Access(row) => {
                let (base, field, ..) = access(self.constraints, row)?;
                Some((field, Mention { row, base, variable, value: None }))
            }
        };
        let ((field, first), (_, second)) = (mention(ends[0], from)?, mention(ends[1], to)?);
        let (latest, mut merges) = (edges.iter().max()?.0 as usize, self.merges.borrow_mut());
        let key = ([(ends[0], from), (ends[1], to)], latest);
        let index = *self.numbers.borrow_mut().entry(key).or_insert_with(|| {
            merges.push((Merge { field, mentions: [first, second] }, latest));
            merges.len() - 1
        });
        Some(Link { from, to, reason: Reason::Merge(index), backward: true })
    }
}
