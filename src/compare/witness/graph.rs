//! The graph in which witnesses are paths.
//!
//! A load or store is joined to the slots it meets through hubs, one for each node of the set's trie, so
//! that calls times callees never become edges. Hubs come in twos, one for each direction: a path cannot
//! go from slot to slot without passing a row.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::merges::{Merge, Merger};
use crate::constraints::{Constraints, Field, RowId, Rule, Value, Variable};
use crate::solve::bounded::{self, Derivation, Why};
use crate::solve::{SetId, Sets, Solution};

/// A hub of more values than this leads to the hubs of their halves.
const MAX_DIRECT: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) enum Label {
    Row {
        row: RowId,
        backward: bool,
    },
    /// Between a hub and a slot of this value.
    Slot(Value),
    Hub,
    Merge(u32),
    /// A position among the edges that `bounded`'s solver made.
    Derived {
        edge: u32,
        backward: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) to: u32,
    pub(super) label: Label,
    /// Whether it runs back into a small set, so that under `bounded` no value takes it.
    pub(super) is_loose: bool,
}

pub(super) struct Graph {
    variable_count: u32,
    starts: Vec<u32>,
    edges: Vec<Edge>,
    /// The live `value` rows, sorted.
    makers: Vec<(Value, RowId, Variable)>,
    pub(super) merges: Vec<Merge>,
}

struct Builder<'a> {
    constraints: &'a Constraints,
    sets: Sets,
    /// The hub that gathers from the slots. The next node is the one that spreads to them.
    hubs: FxHashMap<(SetId, Field), u32>,
    node_count: u32,
    edges: Vec<(u32, Edge)>,
}

impl Builder<'_> {
    fn edge(&mut self, from: u32, to: u32, label: Label) {
        self.edges.push((from, Edge { to, label, is_loose: false }));
    }

    fn marked_edge(&mut self, from: u32, to: u32, label: Label, is_loose: bool) {
        self.edges.push((from, Edge { to, label, is_loose }));
    }

    /// Adds the solver's hubs and edges, and returns the reasons for those.
    fn add_derivation(&mut self, Derivation { edges, classes }: Derivation) -> Vec<Why> {
        let (variables, first_hub) = (self.constraints.variable_count as u32, self.node_count);
        let node = |own: u32| own.checked_sub(variables).map_or(own, |hub| first_hub + hub);
        self.node_count += classes.len() as u32 - variables;
        for (edge, &(from, to, _)) in (0..).zip(&edges) {
            let label = |backward| Label::Derived { edge, backward };
            self.edge(node(from), node(to), label(false));
            self.marked_edge(node(to), node(from), label(true), classes[from as usize].is_none());
        }
        edges.into_iter().map(|(.., why)| why).collect()
    }

    fn hub(&mut self, holders: SetId, field: Field) -> u32 {
        if let Some(&hub) = self.hubs.get(&(holders, field)) {
            return hub;
        }
        let hub = self.node_count;
        self.node_count += 2;
        self.hubs.insert((holders, field), hub);
        if self.sets.len(holders) > MAX_DIRECT
            && let Some((low, high)) = self.sets.split(holders)
        {
            for part in [low, high].map(|half| self.hub(half, field)) {
                self.edge(part, hub, Label::Hub);
                self.edge(hub + 1, part + 1, Label::Hub);
            }
            return hub;
        }
        for value in self.sets.iter(holders).collect::<Vec<_>>() {
            for slot in self.constraints.slots.get(value, field) {
                self.edge(slot.as_u32(), hub, Label::Slot(value));
                self.edge(hub + 1, slot.as_u32(), Label::Slot(value));
            }
        }
        hub
    }
}

impl Graph {
    /// `truth` is an inclusion solution within `solution`. It says which values an access truly meets.
    /// Under `bounded` this also returns the reasons for the derived edges.
    pub(super) fn new(constraints: &Constraints, solution: &Solution, truth: &Solution) -> (Self, Vec<Why>) {
        let is_bounded = solution.analysis().is_bounded();
        let variable_count = constraints.variable_count as u32;
        let mut sets = Sets::new(constraints.value_count);
        let holders = sets.holders(&constraints.slots, constraints.field_count);
        let mut builder = Builder {
            constraints,
            sets,
            hubs: FxHashMap::default(),
            node_count: variable_count,
            // Most rows have an edge each way.
            edges: Vec::with_capacity(2 * constraints.rows.len()),
        };
        let (mut makers, mut copies) = (Vec::new(), Vec::new());
        for (row, rule) in constraints
            .rows
            .iter()
            .filter(|(_, row)| solution.is_alive(row.region))
            .map(|(id, row)| (id, row.rule))
        {
            let label = |backward| Label::Row { row, backward };
            match rule {
                Rule::Value { value, variable } => makers.push((value, row, variable)),
                Rule::Copy { from, to } => {
                    builder.edge(from.as_u32(), to.as_u32(), label(false));
                    let is_loose = is_bounded && solution.class(from) != solution.class(to);
                    builder.marked_edge(to.as_u32(), from.as_u32(), label(true), is_loose);
                }
                Rule::Load { base, field, to: other } | Rule::Store { base, field, from: other } => {
                    let values = builder.sets.import(&truth.sets, truth.set(base), &mut copies);
                    let met = builder.sets.intersection(values, holders[field.index()]);
                    if !met.is_empty() {
                        let (hub, is_store) = (builder.hub(met, field), matches!(rule, Rule::Store { .. }));
                        builder.marked_edge(hub, other.as_u32(), label(is_store), is_bounded && is_store);
                        builder.marked_edge(
                            other.as_u32(),
                            hub + 1,
                            label(!is_store),
                            is_bounded && !is_store,
                        );
                    }
                }
            }
        }
        makers.sort_unstable();

        let (mut merges, mut reasons) = (Vec::new(), Vec::new());
        if is_bounded {
            reasons = builder.add_derivation(bounded::derive(constraints, solution.analysis()));
        }
        if solution.analysis().unifies() {
            let mut merger = Merger::new(constraints, builder.node_count as usize);
            builder.edges.iter().for_each(|(from, edge)| merger.assume(*from, edge.to));
            merges = merger.run(solution);
        }
        for (index, Merge { mentions: [first, second], .. }) in (0..).zip(&merges) {
            builder.edge(first.variable.as_u32(), second.variable.as_u32(), Label::Merge(index));
            builder.edge(second.variable.as_u32(), first.variable.as_u32(), Label::Merge(index));
        }
        // A counting sort, which keeps the order of each node's edges.
        let mut starts = vec![0; builder.node_count as usize + 1];
        builder.edges.iter().for_each(|&(from, _)| starts[from as usize] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut edges = vec![Edge { to: 0, label: Label::Hub, is_loose: false }; builder.edges.len()];
        for &(from, edge) in builder.edges.iter().rev() {
            starts[from as usize] -= 1;
            edges[starts[from as usize] as usize] = edge;
        }
        (Self { variable_count, starts, edges, makers, merges }, reasons)
    }

    pub(super) fn node_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn is_hub(&self, node: u32) -> bool {
        node >= self.variable_count
    }

    pub(super) fn edges(&self, node: u32) -> &[Edge] {
        &self.edges[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// The rows that make a value, and the variables they put it in.
    pub(super) fn makers(&self, value: Value) -> impl Iterator<Item = (RowId, Variable)> {
        let first = self.makers.partition_point(|&(own, ..)| own < value);
        self.makers[first..]
            .iter()
            .take_while(move |&&(own, ..)| own == value)
            .map(|&(_, row, variable)| (row, variable))
    }
}
