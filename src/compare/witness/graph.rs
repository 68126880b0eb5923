//! The graph in which witnesses are paths.
//!
//! A load or store is joined to the slots it meets through hubs, one for each node of the set's trie, so
//! that calls times callees never become edges. Hubs come in twos, one for each direction: a path cannot
//! go from slot to slot without passing a row. Edges to and from unknown code have no hubs, and never run backward.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::exposures;
use super::merges::{self, Merge, Merger};
use crate::constraints::{Access, Constraints, Field, Marks, RowId, Rule, Value, Variable};
use crate::solve::bounded::Derivation;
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
    /// A load or a store meets a value, and one of the two is unknown code's.
    Met(RowId, Value),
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
    /// A bit for each sort of value that takes it. Under `bounded`, none runs back into a small set.
    pub(super) sorts: u8,
}

pub(super) const EVERY_SORT: u8 = u8::MAX;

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
    /// The set of the value `unknown`.
    unknown: SetId,
    /// The hub that gathers from the slots. The next node is the one that spreads to them.
    hubs: FxHashMap<(SetId, Field), u32>,
    node_count: u32,
    edges: Vec<(u32, Edge)>,
}

impl Builder<'_> {
    fn edge(&mut self, from: u32, to: u32, label: Label) {
        self.edges.push((from, Edge { to, label, sorts: EVERY_SORT }));
    }

    fn marked_edge(&mut self, from: u32, to: u32, label: Label, sorts: u8) {
        self.edges.push((from, Edge { to, label, sorts }));
    }

    /// Adds the hubs and the edges of `bounded`'s solver.
    fn add_derivation(&mut self, Derivation { edges, large, .. }: &Derivation) {
        let (variables, first_hub) = (self.constraints.variable_count as u32, self.node_count);
        let node = |number: u32| number.checked_sub(variables).map_or(number, |hub| first_hub + hub);
        self.node_count += large.len() as u32 - variables;
        for (edge, &(from, to, _)) in (0..).zip(edges) {
            let label = |backward| Label::Derived { edge, backward };
            self.edge(node(from), node(to), label(false));
            if ![from, to].into_iter().any(|end| self.constraints.is_sink(Variable::from_u32(end))) {
                self.marked_edge(node(to), node(from), label(true), large[from as usize]);
            }
        }
    }

    /// Adds the edges of a load or a store, which truly meets these values with its field.
    fn add_access(
        &mut self,
        row: RowId,
        Access { base, field, other, is_store }: Access,
        met: SetId,
        is_bounded: bool,
    ) {
        let direct =
            if self.constraints.is_sink(base) { met } else { self.sets.intersection(met, self.unknown) };
        for value in Vec::from_iter(self.sets.iter(direct)) {
            for slot in self.constraints.slots.get(value, field) {
                let (from, to) = if is_store { (other, slot) } else { (slot, other) };
                self.edge(from.as_u32(), to.as_u32(), Label::Met(row, value));
            }
        }
        let met = self.sets.difference(met, direct);
        if !met.is_empty() {
            let (hub, label) = (self.hub(met, field), |backward| Label::Row { row, backward });
            for (from, to, backward) in
                [(hub, other.as_u32(), is_store), (other.as_u32(), hub + 1, !is_store)]
            {
                self.marked_edge(
                    from,
                    to,
                    label(backward),
                    if is_bounded && backward { 0 } else { EVERY_SORT },
                );
            }
        }
    }

    /// The false merges of an analysis that unifies, and then its false steps to and from unknown code.
    fn merges(&self, solution: &Solution, makers: &[(Value, RowId, Variable)]) -> Vec<Merge> {
        let (constraints, mut merger) =
            (self.constraints, Merger::new(self.constraints, self.node_count as usize));
        let bare = makers.iter().filter(|&&(value, ..)| Some(value) == constraints.unknown());
        let mut known = Vec::from_iter(bare.map(|&(.., variable)| (variable, Marks::UNKNOWN)));
        let mark_of = |end| constraints.unknown.map_or(Marks::NONE, |unknown| unknown.mark_of(end));
        for &(from, Edge { to, .. }) in &self.edges {
            let ends = [from, to].map(Variable::from_u32);
            match ends.map(mark_of) {
                [Marks::NONE, Marks::NONE] => merger.assume(from, to),
                [Marks::NONE, mark] => known.push((ends[0], mark)),
                _ => known.push((ends[1], Marks::WRITTEN)),
            }
        }
        let cells = merges::conditional_cells(constraints, solution);
        let mut all = merger.run(solution, cells.as_ref());
        all.extend(exposures::find(constraints, solution, cells.as_ref(), known));
        all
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
    pub(super) fn new(
        constraints: &Constraints,
        solution: &Solution,
        truth: &Solution,
        derivation: Option<&Derivation>,
    ) -> Self {
        let is_bounded = derivation.is_some();
        let variable_count = constraints.variable_count as u32;
        let mut sets = Sets::new(constraints.value_count);
        let holders = sets.holders(&constraints.slots, constraints.field_count);
        let mut builder = Builder {
            constraints,
            unknown: sets.of_marks(constraints.unknown, Marks::UNKNOWN),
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
                    if !constraints.is_sink(from) && !constraints.is_sink(to) {
                        let sorts =
                            derivation.map_or(EVERY_SORT, |derivation| derivation.large[from.index()]);
                        builder.marked_edge(to.as_u32(), from.as_u32(), label(true), sorts);
                    }
                }
                Rule::Load { base, field, to: other } | Rule::Store { base, field, from: other } => {
                    let values = builder.sets.import(&truth.sets, truth.set(base), &mut copies);
                    let met = builder.sets.intersection(values, holders[field.index()]);
                    builder.add_access(
                        row,
                        Access { base, field, other, is_store: matches!(rule, Rule::Store { .. }) },
                        met,
                        is_bounded,
                    );
                }
            }
        }
        makers.sort_unstable();

        derivation.into_iter().for_each(|derivation| builder.add_derivation(derivation));
        let merges =
            if solution.analysis().unifies() { builder.merges(solution, &makers) } else { Vec::new() };
        for (index, Merge { mentions: [first, second], .. }) in (0..).zip(&merges) {
            builder.edge(first.variable.as_u32(), second.variable.as_u32(), Label::Merge(index));
            if !constraints.is_sink(first.variable) && !constraints.is_sink(second.variable) {
                builder.edge(second.variable.as_u32(), first.variable.as_u32(), Label::Merge(index));
            }
        }
        // A counting sort, which keeps the order of each node's edges.
        let mut starts = vec![0; builder.node_count as usize + 1];
        builder.edges.iter().for_each(|&(from, _)| starts[from as usize] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut edges = vec![Edge { to: 0, label: Label::Hub, sorts: EVERY_SORT }; builder.edges.len()];
        for &(from, edge) in builder.edges.iter().rev() {
            starts[from as usize] -= 1;
            edges[starts[from as usize] as usize] = edge;
        }
        Self { variable_count, starts, edges, makers, merges }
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
