//! The graph of inclusions: its sets, its edges, the order of work, and the collapsing of cycles.

use smallvec::SmallVec;
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

use super::queue::Queue;
use crate::constraints::Field;
use crate::solve::limits::reserved;
use crate::solve::{SetId, Sets};

/// A variable, or a hub. The variables come first.
pub(super) type Node = u32;

const NONE: u32 = u32::MAX;

/// A load from, or a store to, the values of some node.
#[derive(Clone, Copy)]
pub(super) struct Access {
    pub(super) field: Field,
    pub(super) other: Node,
    pub(super) is_store: bool,
    /// The values it has met.
    pub(super) seen: SetId,
    /// The accesses of a node form a ring, so that two nodes' rings join in one step.
    next: u32,
}

/// A position in a ring of accesses.
pub(super) struct Ring {
    first: u32,
    next: u32,
}

#[derive(Clone)]
struct State {
    set: SetId,
    /// The place in the order of work; `NONE` once the node is part of another.
    rank: u32,
    access: u32,
    successors: SmallVec<[Node; 4]>,
}

pub(super) struct Graph {
    pub(super) sets: Sets,
    states: Vec<State>,
    accesses: Vec<Access>,
    components: QuickUnionUf<UnionBySize>,
    by_rank: Vec<Node>,
    /// The ranks of the nodes whose sets have grown, and how far the current sweep over them is.
    changed: Queue,
    sweep: u32,
    /// Steps left before cycles are sought again. Tying that to the graph's size keeps the search
    /// from ever costing more than the propagation does.
    credit: usize,
    has_new_edges: bool,
    edge_count: usize,
}

impl Graph {
    pub(super) fn new(variable_count: usize, value_count: usize) -> Self {
        let nodes = 0..variable_count as u32;
        Self {
            sets: Sets::new(value_count),
            states: nodes.clone().map(State::new).collect(),
            accesses: Vec::new(),
            components: QuickUnionUf::new(variable_count),
            by_rank: nodes.collect(),
            changed: Queue::new(),
            sweep: 0,
            credit: 0,
            has_new_edges: false,
            edge_count: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        // The union-find keeps a link and a size for each node.
        self.sets.bytes()
            + reserved(&self.states)
            + reserved(&self.accesses)
            + reserved(&self.by_rank)
            + 24 * self.states.len()
            + 4 * self.edge_count
    }

    pub(super) fn add_node(&mut self) -> Node {
        let node = self.components.insert(UnionBySize::default()) as Node;
        self.states.push(State::new(self.by_rank.len() as u32));
        self.by_rank.push(node);
        node
    }

    #[inline]
    pub(super) fn find(&mut self, node: Node) -> Node {
        if self.states[node as usize].rank == NONE {
            self.components.find(node as usize) as Node
        } else {
            node
        }
    }

    pub(super) fn set_of(&mut self, node: Node) -> SetId {
        let node = self.find(node);
        self.states[node as usize].set
    }

    /// Adds values to a node that stands for itself.
    #[inline]
    pub(super) fn grow(&mut self, node: Node, more: SetId) {
        let state = &mut self.states[node as usize];
        let grown = self.sets.union(state.set, more);
        if grown != state.set {
            state.set = grown;
            self.changed.insert(state.rank);
        }
    }

    pub(super) fn add_edge(&mut self, from: Node, to: Node) {
        let (from, to) = (self.find(from), self.find(to));
        let state = &mut self.states[from as usize];
        if from != to && state.successors.last() != Some(&to) {
            state.successors.push(to);
            self.has_new_edges = true;
            self.edge_count += 1;
            let set = state.set;
            self.grow(to, set);
        }
    }

    pub(super) fn add_access(&mut self, base: Node, field: Field, other: Node, is_store: bool) {
        let (base, index) = (self.find(base), self.accesses.len() as u32);
        self.accesses.push(Access { field, other, is_store, seen: SetId::EMPTY, next: index });
        self.join_rings(base, index);
        if !self.states[base as usize].set.is_empty() {
            self.changed.insert(self.states[base as usize].rank);
        }
    }

    fn join_rings(&mut self, node: Node, ring: u32) {
        match self.states[node as usize].access {
            _ if ring == NONE => {}
            NONE => self.states[node as usize].access = ring,
            own => {
                let after_own = self.accesses[own as usize].next;
                self.accesses[own as usize].next =
                    std::mem::replace(&mut self.accesses[ring as usize].next, after_own);
            }
        }
    }

    pub(super) fn accesses(&self, node: Node) -> Ring {
        let first = self.states[node as usize].access;
        Ring { first, next: first }
    }

    /// The next access of a ring as it was; from now on it has seen `set`.
    pub(super) fn next_access(&mut self, ring: &mut Ring, set: SetId) -> Option<Access> {
        let access = self.accesses.get_mut(ring.next as usize)?;
        ring.next = if access.next == ring.first { NONE } else { access.next };
        self.credit = self.credit.saturating_sub(1);
        Some(Access { seen: std::mem::replace(&mut access.seen, set), ..*access })
    }

    /// The next node whose set has grown, in sweeps along the edges.
    pub(super) fn next_changed(&mut self) -> Option<Node> {
        if self.credit == 0 && self.has_new_edges {
            self.collapse_cycles();
        }
        let rank = self.changed.take_from(self.sweep).or_else(|| self.changed.take_from(0))?;
        self.sweep = rank + 1;
        Some(self.by_rank[rank as usize])
    }

    /// Sends a node's set along its edges, and returns it.
    pub(super) fn propagate(&mut self, node: Node) -> SetId {
        let State { set, ref successors, .. } = self.states[node as usize];
        let count = successors.len();
        self.credit = self.credit.saturating_sub(count + 1);
        for index in 0..count {
            self.grow(self.states[node as usize].successors[index], set);
        }
        set
    }

    /// Makes each cycle one node, and ranks the nodes so that edges lead forward.
    fn collapse_cycles(&mut self) {
        let mut is_changed = vec![false; self.states.len()];
        while let Some(rank) = self.changed.take_from(0) {
            is_changed[self.by_rank[rank as usize] as usize] = true;
        }
        let mut order = Vec::with_capacity(self.by_rank.len());
        let (members, ends) = self.strong_components();
        for (start, end) in std::iter::once(0).chain(ends.iter().copied()).zip(ends.iter().copied()) {
            let component = &members[start as usize..end as usize];
            let node = if let [only] = component { *only } else { self.merge(component) };
            is_changed[node as usize] |= component.len() > 1;
            order.push(node);
        }
        order.reverse();

        // `last_source` drops the edges that merging has made the same.
        let mut last_source = vec![NONE; self.states.len()];
        self.credit = order.len();
        for (rank, &node) in (0..).zip(&order) {
            let mut successors = std::mem::take(&mut self.states[node as usize].successors);
            last_source[node as usize] = node;
            successors.retain(|successor| {
                *successor = self.find(*successor);
                std::mem::replace(&mut last_source[*successor as usize], node) != node
            });
            self.credit += successors.len();
            let state = &mut self.states[node as usize];
            (state.successors, state.rank) = (successors, rank);
            if is_changed[node as usize] {
                self.changed.insert(rank);
            }
        }
        (self.by_rank, self.sweep, self.has_new_edges) = (order, 0, false);
    }

    fn merge(&mut self, component: &[Node]) -> Node {
        for &member in &component[1..] {
            self.components.union(component[0] as usize, member as usize);
        }
        let root = self.components.find(component[0] as usize) as Node;
        for &member in component.iter().filter(|&&member| member != root) {
            let State { set, access, successors, .. } =
                std::mem::replace(&mut self.states[member as usize], State::new(NONE));
            self.join_rings(root, access);
            let state = &mut self.states[root as usize];
            state.set = self.sets.union(state.set, set);
            state.successors.extend_from_slice(&successors);
        }
        root
    }

    /// Tarjan's algorithm, without recursion. Returns the members of all components, each component after
    /// those it has edges to, and where each ends.
    fn strong_components(&self) -> (Vec<Node>, Vec<u32>) {
        // 0 for a node not yet visited, `NONE` for a finished one, else its low link.
        let mut low = vec![0; self.states.len()];
        let (mut members, mut ends) =
            (Vec::with_capacity(self.by_rank.len()), Vec::with_capacity(self.by_rank.len()));
        let (mut open, mut path) = (Vec::new(), Vec::<(Node, u32, usize)>::new());
        for &start in self.by_rank.iter().rev() {
            let mut entering = Some(start).filter(|&start| low[start as usize] == 0);
            loop {
                if let Some(node) = entering.take() {
                    open.push(node);
                    low[node as usize] = open.len() as u32;
                    path.push((node, open.len() as u32, 0));
                }
                let Some((node, depth, next)) = path.last_mut() else { break };
                match self.states[*node as usize].successors.get(*next) {
                    Some(&successor) if low[successor as usize] == 0 => entering = Some(successor),
                    Some(&successor) => {
                        low[*node as usize] = low[*node as usize].min(low[successor as usize]);
                        *next += 1;
                    }
                    None => {
                        if low[*node as usize] == *depth {
                            members.extend(
                                open.drain(*depth as usize - 1..)
                                    .inspect(|&member| low[member as usize] = NONE),
                            );
                            ends.push(members.len() as u32);
                        }
                        path.pop();
                    }
                }
            }
        }
        (members, ends)
    }
}

impl State {
    fn new(rank: u32) -> Self {
        Self { set: SetId::EMPTY, rank, access: NONE, successors: SmallVec::new() }
    }
}
