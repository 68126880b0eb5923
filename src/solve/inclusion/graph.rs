//! The graph of inclusions: its sets, its edges, and the order of work.
//!
//! Small sets go first, in any order: each can grow only a few times, and they find most of the edges.
//! Large sets are swept along the edges, once cycles are collapsed. A node with a large set and many
//! successors waits until nothing else is left, so that it sends much at once.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use union_find::{QuickUnionUf, UnionBySize, UnionFind};

use super::queue::Queue;
use crate::constraints::{Constraints, Field, Marks};
use crate::solve::limits::{reserved, reserved_by_table};
use crate::solve::{SetId, Sets};

/// A variable, or a hub. The variables come first.
pub(super) type Node = u32;

pub(super) const NONE: u32 = u32::MAX;
const MAX_SMALL_SET: usize = 4;
pub(super) const MAX_BATCHED: usize = 64;
const MAX_LIGHT_DEGREE: usize = 64;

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
pub(super) struct State {
    pub(super) set: SetId,
    /// The large set that all its edges and accesses have had, or will have once it is no longer postponed.
    pub(super) visited_with: SetId,
    /// The place in the order of sweeps, once it has one.
    pub(super) rank: u32,
    pub(super) access: u32,
    /// The latest of the small sets that have arrived since its own large one was last made.
    pub(super) arrival: u32,
    /// Whether it has become part of another node.
    pub(super) is_merged: bool,
    /// Whether its set has grown since it was last visited.
    pub(super) is_changed: bool,
    is_postponed: bool,
    pub(super) successors: SmallVec<[Node; 4]>,
}

impl State {
    pub(super) const NEW: State = State {
        set: SetId::EMPTY,
        visited_with: SetId::EMPTY,
        rank: NONE,
        access: NONE,
        arrival: NONE,
        is_merged: false,
        is_changed: false,
        is_postponed: false,
        successors: SmallVec::new_const(),
    };
}

pub(super) struct Graph {
    pub(super) sets: Sets,
    pub(super) states: Vec<State>,
    accesses: Vec<Access>,
    /// Each with the one before it at the same node.
    arrivals: Vec<(SetId, u32)>,
    scratch: Vec<SetId>,
    /// For a set of many values, two smaller ones that it was first made of.
    pub(super) parts: FxHashMap<SetId, [SetId; 2]>,
    pub(super) components: Components,
    /// The changed nodes with small sets, and the ranks of the others.
    small: Vec<Node>,
    pub(super) large: Queue,
    pub(super) by_rank: Vec<Node>,
    pub(super) sweep: u32,
    postponed: Vec<Node>,
    /// Steps left before cycles are sought again, on edges or on sets. Tying that to the graph's size keeps the search
    /// from ever costing more than the propagation does.
    pub(super) credit: usize,
    pub(super) has_new_edges: bool,
    edge_count: usize,
    /// Unknown code's variables, and the one set that flows out of them.
    sinks: [Node; 2],
    unknown: SetId,
}

impl Graph {
    pub(super) fn new(constraints: &Constraints) -> Self {
        let Constraints { variable_count, value_count, unknown, .. } = *constraints;
        let (accesses, arrivals, scratch, components, small, by_rank, postponed) = Default::default();
        // Room for some hubs, so that the first does not move every node.
        let mut states = Vec::with_capacity(variable_count + variable_count / 4);
        states.resize_with(variable_count, || State::NEW);
        let (mut sets, large) = (Sets::new(value_count), Queue::new());
        Self {
            sinks: unknown.map_or([NONE; 2], |unknown| unknown.sinks().map(|(sink, _)| sink.as_u32())),
            unknown: sets.of_marks(unknown, Marks::WRITTEN),
            sets,
            states,
            accesses,
            arrivals,
            scratch,
            parts: FxHashMap::default(),
            components,
            small,
            large,
            by_rank,
            sweep: 0,
            postponed,
            credit: 0,
            has_new_edges: false,
            edge_count: 0,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let order = reserved(&self.small)
            + reserved(&self.arrivals)
            + reserved(&self.by_rank)
            + self.components.bytes();
        self.sets.bytes()
            + reserved(&self.states)
            + reserved(&self.accesses)
            + reserved_by_table(&self.parts)
            + order
            + size_of::<Node>() * self.edge_count
    }

    pub(super) fn add_node(&mut self) -> Node {
        self.states.push(State::NEW);
        self.states.len() as Node - 1
    }

    #[inline]
    pub(super) fn find(&mut self, node: Node) -> Node {
        if self.states[node as usize].is_merged { self.components.find(node) } else { node }
    }

    pub(super) fn set_of(&mut self, node: Node) -> SetId {
        let node = self.find(node);
        self.states[node as usize].set
    }

    /// Adds values to a node that stands for itself.
    #[inline]
    pub(super) fn grow(&mut self, node: Node, more: SetId) {
        let state = &mut self.states[node as usize];
        if more.is_empty() || more == state.set {
            return;
        }
        // Adding to a large set one value at a time would make a new trie path for each.
        if self.sets.len(state.set) > MAX_SMALL_SET && self.sets.len(more) <= MAX_BATCHED {
            self.arrivals.push((more, std::mem::replace(&mut state.arrival, self.arrivals.len() as u32)));
            if !state.is_changed {
                self.schedule(node);
            }
            return;
        }
        let old = state.set;
        let (grown, state) = (self.union(old, more), &mut self.states[node as usize]);
        if grown != old {
            state.set = grown;
            // A node with nothing to tell is told of its set when it gets an edge or an access.
            if !state.is_changed && (state.access != NONE || !state.successors.is_empty()) {
                self.schedule(node);
            }
        }
    }

    /// Takes the sets that have arrived at a node out of its list, into `sets`.
    pub(super) fn take_arrivals(&self, mut arrival: u32, sets: &mut Vec<SetId>) {
        while let Some(&(set, before)) = self.arrivals.get(arrival as usize) {
            sets.push(set);
            arrival = before;
        }
    }

    /// Adds what has arrived to a node's set.
    fn settle(&mut self, node: Node) {
        let mut sets = std::mem::take(&mut self.scratch);
        let arrival = std::mem::replace(&mut self.states[node as usize].arrival, NONE);
        self.take_arrivals(arrival, &mut sets);
        let arrived = self.sets.union_of(&mut sets);
        self.states[node as usize].set = self.union(self.states[node as usize].set, arrived);
        self.scratch = sets;
    }

    #[inline]
    fn union(&mut self, a: SetId, b: SetId) -> SetId {
        let all = self.sets.union(a, b);

        if all != a && all != b && self.sets.len(all) > MAX_BATCHED {
            self.parts.entry(all).or_insert([a, b]);
        }
        all
    }

    pub(super) fn schedule(&mut self, node: Node) {
        let state = &mut self.states[node as usize];
        state.is_changed = true;
        if self.sets.len(state.set) <= MAX_SMALL_SET {
            return self.small.push(node);
        }
        if state.rank == NONE {
            state.rank = self.by_rank.len() as u32;
            self.by_rank.push(node);
        }
        self.large.insert(state.rank);
    }

    #[inline]
    pub(super) fn add_edge(&mut self, from: Node, to: Node) {
        let (from, to) = (self.find(from), self.find(to));
        if self.sinks.contains(&from) {
            return self.grow(to, self.unknown);
        }
        let state = &mut self.states[from as usize];
        if from != to && state.successors.last() != Some(&to) {
            state.successors.push(to);
            self.has_new_edges = true;
            self.edge_count += 1;
            self.credit = self.credit.saturating_sub(1);
            // A changed node will send its set anyway.
            if state.is_changed {
                state.visited_with = SetId::EMPTY;
            } else if !state.is_postponed {
                let set = state.set;
                self.grow(to, set);
            }
        }
    }

    pub(super) fn add_access(&mut self, base: Node, field: Field, other: Node, is_store: bool) {
        let (base, index) = (self.find(base), self.accesses.len() as u32);
        self.accesses.push(Access { field, other, is_store, seen: SetId::EMPTY, next: index });
        self.join_rings(base, index);
        self.states[base as usize].visited_with = SetId::EMPTY;
        if !self.states[base as usize].set.is_empty() && !self.states[base as usize].is_changed {
            self.schedule(base);
        }
    }

    pub(super) fn join_rings(&mut self, node: Node, ring: u32) {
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

    /// Takes the next changed node, and sees to its edges. Returns it and its set, for its accesses.
    pub(super) fn visit_next(&mut self) -> Option<(Node, SetId)> {
        self.credit = self.credit.saturating_sub(std::mem::take(&mut self.sets.work));
        let node = loop {
            if let Some(node) = self.small.pop() {
                if self.sets.len(self.states[node as usize].set) <= MAX_SMALL_SET {
                    break node;
                }
                self.schedule(node);
            } else if self.credit == 0 && self.has_new_edges && !self.by_rank.is_empty() {
                self.collapse_cycles();
            } else if let Some(rank) = self.large.take_from(self.sweep).or_else(|| self.large.take_from(0)) {
                self.sweep = rank + 1;
                let node = self.by_rank[rank as usize];
                self.settle(node);
                let state = &mut self.states[node as usize];
                if state.visited_with != state.set {
                    state.visited_with = state.set;
                    break node;
                }
                state.is_changed = false;
            } else if self.postponed.is_empty() {
                return None;
            } else {
                self.release_postponed();
            }
        };
        let state = &mut self.states[node as usize];
        state.is_changed = false;
        let set = state.set;
        if state.successors.len() <= MAX_LIGHT_DEGREE || self.sets.len(set) <= MAX_SMALL_SET {
            self.propagate(node);
        } else if !state.is_postponed {
            state.is_postponed = true;
            self.postponed.push(node);
        }
        Some((node, set))
    }

    fn release_postponed(&mut self) {
        let mut nodes = std::mem::take(&mut self.postponed);
        nodes.sort_unstable_by_key(|&node| self.states[node as usize].rank);
        for node in nodes {
            self.states[node as usize].is_postponed = false;
            self.propagate(node);
        }
        self.sweep = 0;
    }

    fn propagate(&mut self, node: Node) {
        let State { set, ref successors, .. } = self.states[node as usize];
        let count = successors.len();
        self.credit = self.credit.saturating_sub(count + 1);
        for index in 0..count {
            let successor = self.find(self.states[node as usize].successors[index]);
            self.grow(successor, set);
        }
    }
}

/// Which nodes have become one. It grows when cycles are first found, as most programs have few.
pub(super) struct Components(pub(super) QuickUnionUf<UnionBySize>);

impl Default for Components {
    fn default() -> Self {
        Self(QuickUnionUf::new(0))
    }
}

impl Components {
    pub(super) fn find(&mut self, node: Node) -> Node {
        self.0.find(node as usize) as Node
    }

    /// It keeps a link and an optional size for each node.
    pub(super) fn bytes(&self) -> usize {
        24 * self.0.size()
    }
}
