//! Implications between facts about nodes, and their least solution, in linear time.
//!
//! Being dynamic travels forward along the flow of values. What a context needs of its values travels
//! backward.

use std::collections::VecDeque;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::reason::Reason;
use crate::ast::ExprId;
use crate::constraints::Variable;
use crate::id::id;

id!(pub(super) Node);

/// The variables are the first nodes, and the values follow.
pub(super) fn node(variable: Variable) -> Node {
    Node::new(variable.index())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aspect {
    /// Not known until run time.
    Dynamic,
    /// Its values must appear in the residual program.
    Lifted,
    /// Code that we do not follow may keep, compare or change its values.
    Exposed,
    /// A mutator of the program's may change its values.
    Mutated,
    /// Unknown code may change its values and all their parts.
    Surrendered,
    /// It may hold a value that comes from outside the program. This travels forward.
    Foreign,
    /// Code outside the program may get its values, and change them.
    Given,
    /// Something may tell one of its values from a copy.
    Seen,
}

impl Aspect {
    /// Which of a node's two lists of edges it follows.
    fn direction(self) -> usize {
        usize::from(!matches!(self, Aspect::Dynamic | Aspect::Foreign))
    }
}

pub(super) type Fact = (Node, Aspect);

const ASPECTS: usize = 8;
const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Edge {
    /// `None` for a flow, which passes on the aspect that it is given.
    aspects: Option<(Aspect, Aspect)>,
    to: Node,
    why: Why,
    next: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Why {
    pub(super) reason: Reason,
    pub(super) at: Option<ExprId>,
}

pub(super) fn because(reason: Reason, at: ExprId) -> Why {
    Why { reason, at: Some(at) }
}

impl Why {
    pub(super) const SILENT: Why = Why { reason: Reason::Plumbing, at: None };
}

#[derive(Default)]
pub(super) struct Graph {
    /// For each node, the lists of edges that it follows forward and backward.
    first: Vec<[u32; 2]>,
    edges: Vec<Edge>,
    /// For each fact that holds, the fact that first implied it.
    causes: Vec<Option<(Option<Fact>, Why)>>,
    /// The nodes that become dynamic only on the second implication.
    gates: FxHashSet<Node>,
    pending: VecDeque<Fact>,
}

fn position((node, aspect): Fact) -> usize {
    node.index() * ASPECTS + aspect as usize
}

impl Graph {
    pub(super) fn node(&mut self) -> Node {
        self.first.push([END; 2]);
        self.causes.extend([None; ASPECTS]);
        Node::new(self.first.len() - 1)
    }

    fn link(&mut self, (from, aspect): Fact, aspects: Option<(Aspect, Aspect)>, to: Node, why: Why) {
        let first = &mut self.first[from.index()][aspect.direction()];
        self.edges.push(Edge { aspects, to, why, next: std::mem::replace(first, self.edges.len() as u32) });
    }

    pub(super) fn imply(&mut self, from: Fact, to: Fact, why: Why) {
        self.link(from, Some((from.1, to.1)), to.0, why);
    }

    pub(super) fn imply_by_both(&mut self, both: [Fact; 2], to: Fact, why: Why) {
        let gate = self.node();
        self.gates.insert(gate);
        both.into_iter().for_each(|fact| self.imply(fact, (gate, Aspect::Dynamic), Why::SILENT));
        self.imply((gate, Aspect::Dynamic), to, why);
    }

    /// The values of `from` are values of `to`.
    pub(super) fn flow(&mut self, from: Node, to: Node, at: Option<ExprId>) {
        self.flow_forward(from, to, at);
        self.flow_back(from, to, at);
    }

    /// The half of a flow that passes being dynamic forward.
    pub(super) fn flow_forward(&mut self, from: Node, to: Node, at: Option<ExprId>) {
        self.link((from, Aspect::Dynamic), None, to, Why { reason: Reason::Flows, at });
    }

    /// The half of a flow that passes needs backward.
    pub(super) fn flow_back(&mut self, from: Node, to: Node, at: Option<ExprId>) {
        self.link((to, Aspect::Lifted), None, from, Why { reason: Reason::Flows, at });
    }

    pub(super) fn assume(&mut self, fact: Fact, why: Why) {
        self.derive(fact, None, why);
    }

    fn derive(&mut self, fact: Fact, cause: Option<Fact>, why: Why) {
        if !self.holds(fact) && !self.gates.remove(&fact.0) {
            self.causes[position(fact)] = Some((cause, why));
            self.pending.push_back(fact);
        }
    }

    pub(super) fn holds(&self, fact: Fact) -> bool {
        self.causes[position(fact)].is_some()
    }

    fn consequences(&self, (node, aspect): Fact) -> impl Iterator<Item = (Fact, Why)> {
        let weaker: &[Aspect] = match aspect {
            Aspect::Dynamic | Aspect::Exposed => &[Aspect::Lifted],
            Aspect::Surrendered => &[Aspect::Exposed, Aspect::Mutated, Aspect::Given],
            Aspect::Given => &[Aspect::Seen],
            Aspect::Lifted | Aspect::Mutated | Aspect::Foreign | Aspect::Seen => &[],
        };
        let first = self.edges.get(self.first[node.index()][aspect.direction()] as usize);
        let edges = std::iter::successors(first, |edge| self.edges.get(edge.next as usize));
        let implied = edges.filter_map(move |edge| {
            let (wanted, given) = edge.aspects.unwrap_or((aspect, aspect));
            (wanted == aspect).then_some(((edge.to, given), edge.why))
        });
        implied.chain(weaker.iter().map(move |&weaker| ((node, weaker), Why::SILENT)))
    }

    /// Breadth first, so that each fact's chain of causes is short.
    pub(super) fn solve(&mut self) {
        let mut implied = Vec::new();
        while let Some(fact) = self.pending.pop_front() {
            implied.extend(self.consequences(fact));
            implied.drain(..).for_each(|(next, why)| self.derive(next, Some(fact), why));
        }
    }

    /// The chain of facts that ends in this one, from its last to its first.
    pub(super) fn history(&self, fact: Fact) -> impl Iterator<Item = (Fact, Why)> {
        let mut next = Some(fact);
        std::iter::from_fn(move || {
            let (own, (cause, why)) = (next?, self.causes[position(next?)]?);
            next = cause;
            Some((own, why))
        })
    }
}
