//! Nodes that stand for a field of every value in a set. Equal sets and equal parts of sets share them, so
//! over equality flows there is one for each field of a class, and calls never meet callees pair by pair.

use cranelift_entity::EntityRef;

use super::graph::{Aspect::Dynamic, Node, Why};
use super::rules::{Rules, node};
use crate::constraints::{Field, FieldLabel, Kind, Variable};
use crate::partial::standard::Depth;
use crate::solve::SetId;

/// Which way values pass between a hub and its slots.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Passage {
    Load,
    Argument,
    /// What is really changed is dynamic as a whole, so only needs travel this way.
    Mutation,
}

impl Rules<'_> {
    pub(super) fn pass(&mut self, near: Node, far: Node, passage: Passage, at: Option<crate::ast::ExprId>) {
        match passage {
            Passage::Load => self.graph.flow(far, near, at),
            Passage::Argument => self.graph.flow(near, far, at),
            Passage::Mutation => self.graph.flow_back(near, far, at),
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
