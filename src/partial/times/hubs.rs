//! Nodes that stand for a field of every value in a set. Equal sets and equal parts of sets share them, so
//! over equality flows there is one for each field of a class, and calls never meet callees pair by pair.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::graph::Aspect::{Dynamic, Foreign};
use super::graph::{Graph, Node, Why, node};
use crate::ast::ExprId;
use crate::constraints::{Constraints, Field, FieldLabel, Kind, Labels, Variable};
use crate::partial::standard::Depth;
use crate::solve::{SetId, Solution};

/// Which way values pass between a hub and its slots.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Passage {
    Load,
    Argument,
    /// What is really changed is dynamic as a whole, so only needs travel this way.
    Mutation,
}

/// A graph, with the flows that say which of its nodes meet.
pub(super) struct Hubs<'a> {
    constraints: &'a Constraints,
    labels: &'a Labels,
    pub(super) solution: Solution,
    pub(super) graph: Graph,
    /// For each field, the values that have it. Wherever an unknown value really is, all is dynamic
    /// anyway, so it is left out.
    holders: Vec<SetId>,
    hubs: FxHashMap<(SetId, Field, Passage), Node>,
    probes: FxHashMap<(SetId, Depth), Node>,
    unfinished_probes: Vec<(SetId, Depth, Node)>,
}

impl<'a> Hubs<'a> {
    pub(super) fn new(constraints: &'a Constraints, labels: &'a Labels, mut solution: Solution) -> Self {
        let mut holders = Vec::new();
        for mut values in constraints.slots.by_field(constraints.field_count, |_| true) {
            values.retain(|&value| labels.values[value].kind != Kind::Unknown);
            holders.push(solution.sets.collect(&values));
        }
        let (mut graph, (hubs, probes, unfinished_probes)) = (Graph::default(), Default::default());
        (0..constraints.variable_count + constraints.value_count).for_each(|_| _ = graph.node());
        Self { constraints, labels, solution, graph, holders, hubs, probes, unfinished_probes }
    }

    pub(super) fn pass(&mut self, near: Node, far: Node, passage: Passage, at: Option<ExprId>) {
        match passage {
            Passage::Load => self.graph.flow(far, near, at),
            Passage::Argument => self.graph.flow(near, far, at),
            Passage::Mutation => {
                self.graph.flow_back(near, far, at);
                self.graph.imply((near, Foreign), (far, Foreign), Why::SILENT);
            }
        }
    }

    /// The hub for a field of a variable's values, if any of them has it.
    pub(super) fn hub(&mut self, base: Variable, field: Field, passage: Passage) -> Option<Node> {
        let held = self.solution.set(base);
        let fitting = self.solution.sets.intersection(held, self.holders[field.index()]);
        (!fitting.is_empty()).then(|| self.hub_of_set(fitting, field, passage))
    }

    fn hub_of_set(&mut self, set: SetId, field: Field, passage: Passage) -> Node {
        if let Some(&hub) = self.hubs.get(&(set, field, passage)) {
            return hub;
        }
        let ends: Vec<_> = match self.solution.sets.halves(set) {
            Some((low, high)) => [low, high].map(|half| self.hub_of_set(half, field, passage)).to_vec(),
            None => self
                .solution
                .sets
                .iter(set)
                .flat_map(|value| self.constraints.slots.get(value, field))
                .map(node)
                .collect(),
        };
        let hub = self.graph.node();
        ends.into_iter().for_each(|end| self.pass(hub, end, passage, None));
        self.hubs.insert((set, field, passage), hub);
        hub
    }

    /// Makes `target` dynamic if anything is, down to this depth, in a variable's values.
    pub(super) fn look(&mut self, variable: Variable, depth: Depth, target: Node, why: Why) {
        self.graph.imply((node(variable), Dynamic), (target, Dynamic), why);
        if depth != Depth::Top {
            self.look_into(self.solution.set(variable), depth, target, why);
        }
    }

    fn look_into(&mut self, set: SetId, depth: Depth, target: Node, why: Why) {
        let probe = *self.probes.entry((set, depth)).or_insert_with(|| {
            let probe = self.graph.node();
            self.unfinished_probes.push((set, depth, probe));
            probe
        });
        self.graph.imply((probe, Dynamic), (target, Dynamic), why);
    }

    /// Lists may be as deep as the program is long, so this does not recurse.
    pub(super) fn finish_probes(&mut self) {
        while let Some((set, depth, probe)) = self.unfinished_probes.pop() {
            if let Some(halves) = self.solution.sets.halves(set) {
                <[_; 2]>::from(halves)
                    .into_iter()
                    .for_each(|half| self.look_into(half, depth, probe, Why::SILENT));
                continue;
            }
            let (car, cdr) = match depth {
                Depth::Top | Depth::Spine => (None, Some(depth)),
                Depth::Elements => (Some(Depth::Top), Some(depth)),
                Depth::Keys => (Some(Depth::Key), Some(depth)),
                Depth::Key => (Some(Depth::Top), None),
                Depth::Whole => (Some(depth), Some(depth)),
            };
            let (constraints, labels) = (self.constraints, self.labels);
            let pairs = self.solution.sets.iter(set).filter(|&value| labels.values[value].kind == Kind::Pair);
            for &(field, slot) in
                Vec::from_iter(pairs).into_iter().flat_map(|pair| constraints.slots.of(pair))
            {
                match (labels.fields[field], car, cdr) {
                    (FieldLabel::Car, Some(inner), _) | (FieldLabel::Cdr, _, Some(inner)) => {
                        self.look(slot, inner, probe, Why::SILENT)
                    }
                    _ => {}
                }
            }
        }
    }
}
