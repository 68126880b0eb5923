//! The bounded analysis: inclusion while a set is small, and equality once it is large.
//!
//! Invariant: a small node's edges have had its set unless it is in `grown`, and a large node has no edges unless it
//! is in `absorbed`. A node changes at most K + 1 times, and an access meets at most K values before it meets a hub,
//! so n rows cost O(n K² + n log n) where values have few fields. The rules are in docs/analyses.md.

mod answer;
mod classes;
mod small;
#[cfg(test)]
mod tests;

use cranelift_entity::EntityRef;

use self::answer::Atoms;
use self::classes::Classes;
use self::small::{Held, Pool};
use super::limits::{Watch, reserved};
use super::regions::{self, Waiting};
use super::{Analysis, Solution};
use crate::constraints::{Constraints, Field, Region, RowId, Rule, Value};
use crate::source::Error;

/// K, the most values that a small set has. docs/precision.md has the measurements behind it.
pub(crate) const BOUND: usize = 4;

/// A variable, or a hub. The variables come first.
type Node = u32;

const NONE: u32 = u32::MAX;
/// Marks an edge whose target is a row that loads or stores.
const ACCESS: u32 = 1 << 31;

pub(super) fn solve(
    constraints: &Constraints,
    analysis: Analysis,
    watch: &mut Watch,
) -> Result<Solution, Error> {
    Ok(Solver::new(constraints, analysis, BOUND).run(watch)?.solution(analysis))
}

/// Why the solver made an edge that no `copy` row states.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Why {
    /// A load or a store met a value of a small set.
    Met(RowId, Value),
    /// It is between a hub and this value's slot.
    Slot(Value, Field),
    /// It is between a hub and what this row loads or stores.
    Access(RowId),
    /// The classes of two hubs joined.
    Joined,
}

/// The solver's own edges, for witnesses. Each rests only on the rows and on those before it.
pub(crate) struct Derivation {
    pub(crate) edges: Vec<(Node, Node, Why)>,
    /// For each variable and hub, its class if it is large.
    pub(crate) classes: Vec<Option<u32>>,
}

pub(crate) fn derive(constraints: &Constraints, analysis: Analysis) -> Derivation {
    let solver = Solver { derived: Some(Vec::new()), ..Solver::new(constraints, analysis, BOUND) };
    let watch = &mut Watch::start(analysis, &super::Limits::default());
    let Solver { derived, nodes, mut classes, .. } = solver.run(watch).expect("it has no limits to stop at");
    let classes = nodes.iter().map(|node| node.held.class().map(|class| classes.find(class))).collect();
    Derivation { edges: derived.unwrap_or_default(), classes }
}

#[derive(Clone, Copy)]
struct State {
    held: Held,
    /// The latest of its edges and accesses.
    edges: u32,
}

impl State {
    const NEW: State = State { held: Held::NOTHING, edges: NONE };
}

#[derive(Clone, Copy)]
struct Edge {
    target: u32,
    next: u32,
}

struct Solver<'a> {
    constraints: &'a Constraints,
    nodes: Vec<State>,
    edges: Vec<Edge>,
    pool: Pool,
    atoms: Atoms,
    classes: Classes,
    /// The small nodes that have grown, with what they held before and after.
    grown: Vec<(Node, Held, Held)>,
    /// The edges of nodes that have become large, with their class.
    absorbed: Vec<(u32, u32)>,
    alive: Vec<bool>,
    /// Whether each field can wake a region. Most cannot, which saves looking.
    can_wake: Vec<bool>,
    waiting: Waiting,
    woken: Vec<RowId>,
    derived: Option<Vec<(Node, Node, Why)>>,
}

impl<'a> Solver<'a> {
    fn new(constraints: &'a Constraints, analysis: Analysis, bound: usize) -> Self {
        // Room for some hubs, so that the first does not move every node.
        let mut nodes = Vec::with_capacity(constraints.variable_count + constraints.variable_count / 16);
        nodes.resize(constraints.variable_count, State::NEW);
        let (alive, mut can_wake) =
            (regions::alive_at_first(constraints, analysis), vec![false; constraints.field_count]);
        constraints
            .entries
            .iter()
            .for_each(|(_, field, region)| can_wake[field.index()] |= !alive[region.index()]);
        Self {
            constraints,
            nodes,
            edges: Vec::with_capacity(constraints.rows.len() + constraints.rows.len() / 4),
            pool: Pool::new(bound),
            atoms: Atoms::new(constraints),
            classes: Classes::new(constraints),
            grown: Vec::new(),
            absorbed: Vec::new(),
            alive,
            can_wake,
            waiting: Waiting::new(constraints),
            woken: Vec::new(),
            derived: None,
        }
    }

    fn bytes(&self) -> usize {
        let queues = reserved(&self.grown) + reserved(&self.absorbed) + self.waiting.bytes();
        let sets = self.pool.bytes() + self.atoms.bytes() + self.classes.bytes();
        reserved(&self.nodes) + reserved(&self.edges) + sets + queues
    }

    fn run(mut self, watch: &mut Watch) -> Result<Self, Error> {
        for (id, row) in self.constraints.rows.iter() {
            watch.tick(|| self.bytes())?;
            if self.alive[row.region.index()] {
                self.apply(id, row.rule);
            } else {
                self.waiting.add(row.region, id);
            }
            self.settle();
        }
        // Fields come last, when most classes have joined.
        loop {
            watch.tick(|| self.bytes())?;
            if let Some(row) = self.woken.pop() {
                self.apply(row, self.constraints.rows[row].rule);
            } else if !self.attend_to_a_class() {
                return Ok(self);
            }
            self.settle();
        }
    }

    #[inline]
    fn apply(&mut self, id: RowId, rule: Rule) {
        match rule {
            Rule::Value { value, variable } => {
                if !self.atoms.put(value, variable) {
                    self.flow(Held::one(value.as_u32()), variable.as_u32());
                }
            }
            Rule::Copy { from, to } => self.add_edge(from.as_u32(), to.as_u32()),
            Rule::Load { base, .. } | Rule::Store { base, .. } => {
                let held = self.nodes[base.index()].held;
                if let Some(class) = held.class() {
                    return self.classes.add_access(class, id);
                }
                self.link(base.as_u32(), ACCESS | id.as_u32());
                if held != Held::NOTHING {
                    self.meet(id, Held::NOTHING, held);
                }
            }
        }
    }

    #[inline]
    fn link(&mut self, from: Node, target: u32) {
        let next = std::mem::replace(&mut self.nodes[from as usize].edges, self.edges.len() as u32);
        self.edges.push(Edge { target, next });
    }

    #[inline]
    fn add_edge(&mut self, from: Node, to: Node) {
        let held = self.nodes[from as usize].held;
        if let Some(class) = held.class() {
            return self.absorb(to, class);
        }
        self.link(from, to);
        if held != Held::NOTHING {
            self.flow(held, to);
        }
    }

    /// Adds an edge from a slot's side to a load's, or the other way for a store.
    #[inline]
    fn connect(&mut self, slot: Node, access: Node, is_store: bool, why: Why) {
        let (from, to) = if is_store { (access, slot) } else { (slot, access) };
        if let Some(derived) = &mut self.derived {
            derived.push((from, to, why));
        }
        self.add_edge(from, to);
    }

    /// Rule 2: a small set goes along an edge.
    #[inline(always)]
    fn flow(&mut self, more: Held, to: Node) {
        let State { held, edges } = self.nodes[to as usize];
        let all = match held {
            Held::NOTHING => more,
            _ if held == more => return,
            _ => match self.widen(held, more, to) {
                Some(all) if all != held => all,
                _ => return,
            },
        };
        self.nodes[to as usize].held = all;
        if edges != NONE {
            self.grown.push((to, held, all));
        }
    }

    /// Rule 1: a node with too many values is large. Returns its set if it is still small.
    fn widen(&mut self, held: Held, more: Held, node: Node) -> Option<Held> {
        let class = match held.class() {
            Some(class) => class,
            None if let Some(all) = self.pool.union(held, more) => return Some(all),
            None => {
                let class = self.classes.add();
                self.absorb(node, class);
                class
            }
        };
        self.classes.add_members(class, self.pool.members(&more));
        None
    }

    /// Rule 3: an edge out of a large node is an equality.
    fn absorb(&mut self, node: Node, class: u32) {
        let State { held, edges } = self.nodes[node as usize];
        if let Some(other) = held.class() {
            return self.classes.join(class, other);
        }
        self.nodes[node as usize] = State { held: Held::large(class), edges: NONE };
        self.classes.add_members(class, self.pool.members(&held));
        if edges != NONE {
            self.absorbed.push((edges, class));
        }
    }

    #[inline]
    fn settle(&mut self) {
        loop {
            if let Some((mut edges, class)) = self.absorbed.pop() {
                while let Some(&Edge { target, next }) = self.edges.get(edges as usize) {
                    match target.checked_sub(ACCESS) {
                        Some(row) => self.classes.add_access(class, RowId::from_u32(row)),
                        None => self.absorb(target, class),
                    }
                    edges = next;
                }
            } else if let Some((node, before, after)) = self.grown.pop() {
                let State { held, mut edges } = self.nodes[node as usize];
                while let Some(&Edge { target, next }) = self.edges.get(edges as usize) {
                    match target.checked_sub(ACCESS) {
                        Some(row) => self.meet(RowId::from_u32(row), before, after),
                        None => self.flow(held, target),
                    }
                    edges = next;
                }
            } else {
                return;
            }
        }
    }

    /// What a load or a store is: its field, the variable that it moves values to or from, and whether it stores.
    #[inline]
    fn access(&self, row: RowId) -> (Field, Node, bool) {
        match self.constraints.rows[row].rule {
            Rule::Load { field, to, .. } => (field, to.as_u32(), false),
            Rule::Store { field, from, .. } => (field, from.as_u32(), true),
            Rule::Value { .. } | Rule::Copy { .. } => unreachable!("only loads and stores are accesses"),
        }
    }

    /// Rule 2: a load or a store meets the new values of a small set.
    fn meet(&mut self, row: RowId, before: Held, after: Held) {
        let ((field, other, is_store), constraints) = (self.access(row), self.constraints);
        for index in 0..self.pool.members(&after).len() {
            let value = self.pool.members(&after)[index];
            if before != Held::NOTHING && self.pool.members(&before).contains(&value) {
                continue;
            }
            let value = Value::from_u32(value);
            for slot in constraints.slots.get(value, field) {
                self.connect(slot.as_u32(), other, is_store, Why::Met(row, value));
            }
            if self.can_wake[field.index()] {
                constraints.entries.get(value, field).for_each(|region| self.wake(region));
            }
        }
    }

    #[inline]
    fn wake(&mut self, region: Region) {
        if !self.alive[region.index()] {
            self.alive[region.index()] = true;
            self.woken.extend(self.waiting.rows(region));
        }
    }
}
