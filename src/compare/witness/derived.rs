//! The steps of `bounded` that inclusion lacks. They are the edges that its solver made, in the order it made them.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::exposures::UnknownMentions;
use super::merges::{Mention, Merge};
use super::{Graph, Link, Reason};
use crate::constraints::{Access, Constraints, Field, RowId, Value, Variable};
use crate::solve::Solution;
use crate::solve::bounded::{Derivation, Sorts, Why};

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
    pub(super) sorts: Sorts,
    /// There are too many merges to list, so each is numbered when a chain first has it. With it is its latest edge.
    merges: RefCell<Vec<(Merge, usize)>>,
    numbers: RefCell<FxHashMap<(Ends, usize), usize>>,
}

impl<'a> Derived<'a> {
    pub(super) fn new(constraints: &'a Constraints, truth: &Solution, derivation: Derivation) -> Self {
        let unknown = UnknownMentions::new(constraints);
        // The solver knows unknown code's own accesses by its habits, and not by their rows.
        let reason = |(from, _, why)| match why {
            Why::Exposed(value, field, base)
                if let Some(unknown) = &unknown
                    && let Some(access) =
                        unknown.access(base, field, constraints.is_sink(Variable::from_u32(from))) =>
            {
                Why::Met(access.row, value)
            }
            _ => why,
        };
        Self {
            constraints,
            truth: truth.clone(),
            reasons: derivation.edges.into_iter().map(reason).collect(),
            sorts: derivation.sorts,
            merges: RefCell::default(),
            numbers: RefCell::default(),
        }
    }

    fn access(&self, row: RowId) -> Option<Access> {
        self.constraints.rows[row].rule.access()
    }

    fn truly_meets(&self, row: RowId, value: Value) -> bool {
        self.access(row).is_some_and(|access| self.truth.contains_own(access.base, value))
    }

    /// On the scale of the other steps. A way through hubs has two ends.
    pub(super) fn cost(&self, edge: u32) -> u32 {
        match self.reasons[edge as usize] {
            Why::Met(row, value) if self.truly_meets(row, value) => 8,
            Why::Met(..) | Why::Exposed(..) => 40,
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
            Why::Met(..) | Why::Exposed(..) | Why::Joined => None,
        };
        let (first, is_backward) = *edges.first()?;
        let ends = match self.reasons[first as usize] {
            Why::Met(row, value) => {
                let Access { field, is_store, .. } = self.access(row)?;
                let (slot, access) = (End::Slot(value, field), End::Access(row));
                if is_store == is_backward { [slot, access] } else { [access, slot] }
            }
            _ => [end(edges.first()?)?, end(edges.last()?)?],
        };
        if let [End::Slot(value, _), End::Access(row)] | [End::Access(row), End::Slot(value, _)] = ends
            && self.truly_meets(row, value)
        {
            let backward = self.access(row)?.is_store == matches!(ends[0], End::Slot(..));
            return Some(Link { from, to, reason: Reason::Access(row, value), backward });
        }
        let mention = |end, variable| match end {
            End::Slot(value, field) => {
                let (row, base) = graph.makers(value).next()?;
                Some((field, Mention { row, base, variable, value: Some(value) }))
            }
            End::Access(row) => {
                let Access { base, field, .. } = self.access(row)?;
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
