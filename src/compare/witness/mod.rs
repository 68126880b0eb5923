//! Witnesses: short chains from where a value is made to a point.
//!
//! They are found afterwards, as shortest paths in a graph built from finished solutions, so the solvers
//! record nothing. The graph has the inclusions as edges. For an analysis that unifies, each may also run
//! backward, and there is an edge for each merge of two fields that no inclusion accounts for. For `bounded`, only
//! an edge out of a large set may run backward, and the merges are edges of its solver's.
//!
//! A value passes through unknown code only if it has no way of its own, and never backward.

mod derived;
mod exposures;
mod forest;
mod graph;
mod merges;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::derived::Derived;
pub(crate) use self::forest::Forest;
use self::graph::{EVERY_SORT, Edge, Graph, Label};
pub(crate) use self::merges::{Mention, Merge};
use crate::constraints::{Constraints, RowId, Value, Variable};
use crate::program::Program;
use crate::solve::{Solution, bounded};
use crate::source::Error;

/// One step of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    pub(crate) from: Variable,
    pub(crate) to: Variable,
    pub(crate) reason: Reason,
    /// Whether inclusion forbids this step: it runs against its row, or rests on a merge.
    pub(crate) backward: bool,
}

impl Link {
    pub(crate) fn merge(&self) -> Option<usize> {
        if let Reason::Merge(index) = self.reason { Some(index) } else { None }
    }

    pub(crate) fn row(&self) -> Option<RowId> {
        match self.reason {
            Reason::Made(row) | Reason::Copy(row) | Reason::Access(row, _) => Some(row),
            Reason::Merge(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reason {
    /// The value is made. `from` and `to` are the same.
    Made(RowId),
    Copy(RowId),
    /// A load or a store, and the value that it truly meets.
    Access(RowId, Value),
    /// A position among the merges.
    Merge(usize),
}

/// The search that last reached a node, the cost, and the node and edge before it.
type Reached = (u32, u32, Option<(u32, Label)>);

/// The steps that a search may take.
#[derive(Clone, Copy)]
enum Steps {
    Forward,
    /// Backward ones too, and the merges or derived edges before this one.
    Before(usize),
    /// The edges that no sort of value takes as well.
    LooseBefore(usize),
}

/// Whether a value may go to unknown code and come back from it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Route {
    Own,
    ThroughUnknownCode,
}

impl Route {
    /// The way of a value that some of the goals hold.
    pub(crate) fn of(solution: &Solution, value: Value, goals: &[Variable]) -> Self {
        if goals.iter().any(|&goal| solution.contains_own(goal, value)) {
            Self::Own
        } else {
            Self::ThroughUnknownCode
        }
    }
}

pub(crate) struct Witnesses<'a> {
    constraints: &'a Constraints,
    graph: Graph,
    derived: Option<Derived<'a>>,
    /// The steps of the analysis itself.
    steps: Steps,
    /// A polymorphic answer. Its chains are those of the monomorphic analysis that keep to the points that it gives the value.
    guide: Option<Solution>,
    reached: Vec<Reached>,
    searches: u32,
    /// How many nodes all searches have visited.
    work: usize,
}

impl<'a> Witnesses<'a> {
    /// Prepares to explain `solution`. `known` spares solving again, if it is the inclusion that is needed.
    pub(crate) fn new(program: &'a Program, solution: &Solution, known: &Solution) -> Result<Self, Error> {
        if solution.analysis().is_polymorphic() {
            return Ok(Self {
                guide: Some(solution.clone()),
                ..Self::new(program, &program.solve(solution.analysis().monomorphic())?, known)?
            });
        }
        let wanted = solution.analysis().inclusion();
        let solved;
        let truth = match [solution, known].into_iter().find(|candidate| candidate.analysis() == wanted) {
            Some(found) => found,
            None => {
                solved = program.solve(wanted)?;
                &solved
            }
        };
        let constraints = &program.constraints;
        let derivation =
            solution.analysis().is_bounded().then(|| bounded::derive(constraints, solution.analysis()));
        let graph = Graph::new(constraints, solution, truth, derivation.as_ref());
        Ok(Self {
            constraints,
            reached: vec![(0, 0, None); graph.node_count()],
            graph,
            guide: None,
            derived: derivation.map(|derivation| Derived::new(constraints, truth, derivation)),
            steps: if solution.analysis() == wanted { Steps::Forward } else { Steps::Before(usize::MAX) },
            searches: 0,
            work: 0,
        })
    }

    pub(crate) fn merge(&self, index: usize) -> Merge {
        self.merge_with_time(index).0
    }

    /// A merge, and the first merge or derived edge that does not come before it.
    fn merge_with_time(&self, index: usize) -> (Merge, usize) {
        self.derived
            .as_ref()
            .map_or_else(|| (self.graph.merges[index], index), |derived| derived.merge(index))
    }

    /// How `value` gets to one of the `goals`: by forward steps alone, if it can.
    pub(crate) fn chain(&mut self, value: Value, goals: &[Variable], route: Route) -> Option<Vec<Link>> {
        let starts: Vec<_> = self.graph.makers(value).map(|(_, variable)| variable).collect();
        let goal = self
            .search(Some(value), &starts, Steps::Forward, route, goals)
            .or_else(|| self.search(Some(value), &starts, Steps::Before(usize::MAX), route, goals))?;
        let mut links = self.path_to(goal);
        links.insert(0, self.made(value, links.first().map_or(goal, |link| link.from))?);
        Some(links)
    }

    /// Why the two mentions of a merge are about one class: a chain between their bases, which uses
    /// only earlier merges. It starts where a value is made, if one of them is a slot.
    pub(crate) fn because(&mut self, index: usize) -> Vec<Link> {
        let (Merge { mentions: [first, second], .. }, time) = self.merge_with_time(index);
        let (start, end) =
            if first.value.is_some() || second.value.is_none() { (first, second) } else { (second, first) };
        // Under `bounded` the places that make one value need not be in one class, nor need those of `unknown`.
        let is_scattered =
            |&value: &Value| self.derived.is_some() || Some(value) == self.constraints.unknown();
        let [starts, goals] = [start, end].map(|mention| match mention.value.filter(is_scattered) {
            Some(value) => self.graph.makers(value).map(|(_, variable)| variable).collect(),
            None => vec![mention.base],
        });
        // Two values that go to one class are joined only by going back along the way of one.
        let steps = if end.value.is_some() { Steps::LooseBefore(time) } else { Steps::Before(time) };
        let Some(goal) = self.search(None, &starts, steps, Route::Own, &goals) else { return Vec::new() };
        let links = self.path_to(goal);
        let made =
            start.value.and_then(|value| self.made(value, links.first().map_or(goal, |link| link.from)));
        made.into_iter().chain(links).collect()
    }

    /// Finds the chains from `value` to everywhere, for `last_link` to read.
    fn spread(&mut self, value: Value) {
        let starts: Vec<_> = self.graph.makers(value).map(|(_, variable)| variable).collect();
        self.search(Some(value), &starts, self.steps, Route::Own, &[]);
    }

    /// After `spread`, the last link of the chain to a variable.
    fn last_link(&self, value: Value, to: Variable) -> Option<Link> {
        (self.reached[to.as_u32() as usize].0 == self.searches)
            .then(|| self.link_into(to).or_else(|| self.made(value, to)))?
    }

    fn made(&self, value: Value, variable: Variable) -> Option<Link> {
        let (row, _) = self.graph.makers(value).find(|&(_, own)| own == variable)?;
        Some(Link { from: variable, to: variable, reason: Reason::Made(row), backward: false })
    }

    /// Dijkstra's algorithm.
    fn search(
        &mut self,
        value: Option<Value>,
        starts: &[Variable],
        steps: Steps,
        route: Route,
        goals: &[Variable],
    ) -> Option<Variable> {
        let merges_before = match steps {
            Steps::Forward => None,
            Steps::Before(limit) | Steps::LooseBefore(limit) => Some(limit),
        };
        let sort = self
            .derived
            .as_ref()
            .zip(value)
            .map_or(EVERY_SORT, |(derived, value)| 1 << derived.sorts.of(value));
        self.searches += 1;
        let mut queue = BinaryHeap::new();
        for start in starts {
            self.reached[start.as_u32() as usize] = (self.searches, 0, None);
            queue.push(Reverse((0, start.as_u32())));
        }
        while let Some(Reverse((cost, node))) = queue.pop() {
            if cost > self.reached[node as usize].1 {
                continue;
            }
            if goals.contains(&Variable::from_u32(node)) {
                return Some(Variable::from_u32(node));
            }
            let is_start = self.reached[node as usize].2.is_none();
            if route == Route::Own && !is_start && self.constraints.is_sink(Variable::from_u32(node)) {
                continue;
            }
            self.work += 1 + self.graph.edges(node).len();
            for &Edge { to, label, sorts } in self.graph.edges(node) {
                // Few false steps matter more than a short chain.
                let step = match (label, merges_before) {
                    _ if sorts & sort == 0 && !matches!(steps, Steps::LooseBefore(_)) => continue,
                    (Label::Hub | Label::Slot(_), _) => 0,
                    (Label::Row { backward: false, .. } | Label::Met(..), _) => 1,
                    (Label::Row { .. }, Some(_)) => 8,
                    (Label::Merge(index), Some(limit)) if (index as usize) < limit => 40,
                    (Label::Derived { edge, .. }, Some(limit))
                        if let Some(derived) = &self.derived
                            && (edge as usize) < limit =>
                    {
                        derived.cost(edge)
                    }
                    _ => continue,
                };
                let lacks = |(guide, value): (&Solution, Value)| {
                    !self.graph.is_hub(to) && !guide.contains(Variable::from_u32(to), value)
                };
                let step = step + if self.guide.as_ref().zip(value).is_some_and(lacks) { 100 } else { 0 };
                let (search, known, _) = self.reached[to as usize];
                if search != self.searches || cost + step < known {
                    self.reached[to as usize] = (self.searches, cost + step, Some((node, label)));
                    queue.push(Reverse((cost + step, to)));
                }
            }
        }
        None
    }

    fn path_to(&self, goal: Variable) -> Vec<Link> {
        let mut links: Vec<_> =
            std::iter::successors(self.link_into(goal), |link| self.link_into(link.from)).collect();
        links.reverse();
        links
    }

    /// The edges from the variable before, through any hubs, as one link.
    fn link_into(&self, to: Variable) -> Option<Link> {
        let (mut node, mut met, mut by, mut derived) = (to.as_u32(), None, None, Vec::new());
        while by.is_none() || self.graph.is_hub(node) {
            let (previous, label) = self.reached[node as usize].2?;
            match label {
                Label::Slot(value) => met = Some(value),
                Label::Hub => {}
                Label::Row { .. } | Label::Met(..) | Label::Merge(_) => by = Some(label),
                Label::Derived { edge, backward } => {
                    derived.push((edge, backward));
                    by = Some(label)
                }
            }
            node = previous;
        }
        let (reason, backward) = match by? {
            Label::Row { row, backward } => {
                (met.map_or(Reason::Copy(row), |value| Reason::Access(row, value)), backward)
            }
            Label::Met(row, value) => (Reason::Access(row, value), false),
            Label::Merge(index) => (Reason::Merge(index as usize), true),
            Label::Derived { .. } => {
                derived.reverse();
                return self.derived.as_ref()?.link(&self.graph, Variable::from_u32(node), to, &derived);
            }
            Label::Hub | Label::Slot(_) => return None,
        };
        Some(Link { from: Variable::from_u32(node), to, reason, backward })
    }
}
