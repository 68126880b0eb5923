//! The bounded analysis: inclusion while a set is small, and equality once it is large.
//!
//! Invariant, for each sort: a node's edges have had its small set unless it is in `grown`, and its class unless it is
//! in `absorbed`. A node changes at most K + 1 times, and an access meets at most K values before it meets a hub,
//! so n rows cost O(n K² + n log n) where values have few fields. The rules are in docs/analyses.md.

mod answer;
mod classes;
mod small;
mod sorts;
#[cfg(test)]
mod tests;
mod unknown;

use cranelift_entity::EntityRef;

use self::classes::Classes;
use self::small::{Held, Pool};
pub(crate) use self::sorts::Sorts;
use self::sorts::{Mask, Nature, SORTS, Sort};
use super::limits::{Watch, reserved};
use super::regions::{self, Waiting};
use super::{Analysis, Solution};
use crate::constraints::{Constraints, Field, Marks, Reading, Region, RowId, Rule, Value, Variable};
use crate::source::Error;

/// K for each sort: the most values that a small set has. docs/precision.md has the measurements behind it.
const BOUNDS: [usize; SORTS] = [32, 16, 16];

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
    Ok(Solver::new(constraints, analysis, BOUNDS).run(watch)?.solution(analysis))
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
    /// Unknown code uses this field of a value that has reached this sink.
    Exposed(Value, Field, Variable),
}

/// The solver's own edges, for witnesses. Each rests only on the rows and on those before it.
pub(crate) struct Derivation {
    pub(crate) edges: Vec<(Node, Node, Why)>,
    /// For each variable and hub, a bit for each sort in which it is large.
    pub(crate) large: Vec<u8>,
    pub(crate) sorts: Sorts,
}

pub(crate) fn derive(constraints: &Constraints, analysis: Analysis) -> Derivation {
    let solver = Solver { derived: Some(Vec::new()), ..Solver::new(constraints, analysis, BOUNDS) };
    let watch = &mut Watch::start(analysis, &super::Limits::default());
    let Solver { derived, nodes, sorts, .. } = solver.run(watch).expect("it has no limits to stop at");
    let bits = |node: &State| {
        node.held.iter().rev().fold(0, |bits, held| bits << 1 | u8::from(held.class().is_some()))
    };
    let large = nodes.iter().map(bits).collect();
    Derivation { edges: derived.unwrap_or_default(), large, sorts }
}

#[derive(Clone, Copy)]
struct State {
    /// For each sort. A sink holds nothing.
    held: [Held; SORTS],
    /// The latest of its edges and accesses.
    edges: u32,
    atoms: Mask,
    /// Which of unknown code's values it holds.
    marks: Marks,
    /// A bit for each sort in which it waits in `grown`.
    waiting: u8,
}

impl State {
    const NEW: State =
        State { held: [Held::NOTHING; SORTS], edges: NONE, atoms: 0, marks: Marks::NONE, waiting: 0 };
}

/// A node whose small set has grown, and what it held before.
type Growth = (Node, Sort, Held);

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
    bounds: [usize; SORTS],
    sorts: Sorts,
    classes: Classes,
    /// A node's first value goes on at once. Other sets wait their turn, so that each takes many values along.
    filled: Vec<Growth>,
    grown: Vec<Growth>,
    /// The edges of nodes that have become large, with the sort and the class.
    absorbed: Vec<(u32, Sort, u32)>,
    /// The edges of nodes that have got marks, with those.
    written: Vec<(u32, Marks)>,
    /// The sinks that each value has reached, and the values that unknown code has yet to use.
    given: Vec<Marks>,
    exposed: Vec<(Value, Marks)>,
    alive: Vec<bool>,
    /// Whether each field can wake a region. Most cannot, which saves looking.
    can_wake: Vec<bool>,
    waiting: Waiting,
    woken: Vec<RowId>,
    derived: Option<Vec<(Node, Node, Why)>>,
}

impl<'a> Solver<'a> {
    fn new(constraints: &'a Constraints, analysis: Analysis, bounds: [usize; SORTS]) -> Self {
        let sorts = Sorts::new(constraints);
        // Room for some hubs, so that the first does not move every node.
        let mut nodes = Vec::with_capacity(constraints.variable_count + constraints.variable_count / 16);
        nodes.resize(constraints.variable_count, State::NEW);
        let sinks = constraints.unknown.into_iter().flat_map(|unknown| unknown.sinks());
        sinks.for_each(|(sink, _)| nodes[sink.index()].marks = Marks::WRITTEN);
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
            bounds,
            pool: Pool::new(),
            sorts,
            classes: Classes::new(constraints),
            filled: Vec::new(),
            grown: Vec::new(),
            written: Vec::new(),
            given: vec![Marks::NONE; constraints.value_count],
            exposed: Vec::new(),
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
        let sets = self.pool.bytes() + 2 * reserved(&self.given) + self.classes.bytes();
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
        // Sets of several values come last. By then a class has absorbed many of their nodes.
        loop {
            watch.tick(|| self.bytes())?;
            if let Some(row) = self.woken.pop() {
                self.apply(row, self.constraints.rows[row].rule);
            } else if let Some((value, marks)) = self.exposed.pop() {
                self.expose(value, marks);
            } else if let Some((value, marks)) = self.classes.marked.pop() {
                self.give(value, marks);
            } else if !self.attend_to_a_class() {
                let Some(growth @ (node, sort, _)) = self.grown.pop() else { return Ok(self) };
                self.nodes[node as usize].waiting &= !(1 << sort);
                self.send(growth);
            }
            self.settle();
        }
    }

    #[inline]
    fn apply(&mut self, id: RowId, rule: Rule) {
        match rule {
            Rule::Copy { from, to } => self.add_edge(from.as_u32(), to.as_u32()),
            _ if self.constraints.read(rule) == Reading::Implied => {}
            Rule::Value { value, variable } if Some(value) == self.constraints.unknown() => {
                self.write(variable.as_u32(), Marks::UNKNOWN)
            }
            Rule::Value { value, variable } => match self.sorts.nature(value) {
                Nature::Atom(bit) => self.nodes[variable.index()].atoms |= 1 << bit,
                Nature::Counted(sort) => self.flow(Held::one(value.as_u32()), sort, variable.as_u32()),
            },
            Rule::Load { base, .. } | Rule::Store { base, .. } => {
                let State { held, marks, .. } = self.nodes[base.index()];
                self.link(base.as_u32(), ACCESS | id.as_u32());
                for (sort, held) in (0..).zip(held).filter(|&(_, held)| held != Held::NOTHING) {
                    match held.class() {
                        Some(class) => self.meet_class(id, sort, class),
                        None => self.meet(id, sort, Held::NOTHING, held),
                    }
                }
                if marks.has(Marks::UNKNOWN) {
                    self.meet_unknown(id);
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
        let State { held, marks, .. } = self.nodes[from as usize];
        if !marks.is_empty() {
            self.write(to, marks);
            if !self.mark_of(from).is_empty() {
                return;
            }
        }
        self.link(from, to);
        for (sort, held) in (0..).zip(held).filter(|&(_, held)| held != Held::NOTHING) {
            match held.class() {
                Some(class) => self.absorb(to, sort, class),
                None => self.flow(held, sort, to),
            }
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
    fn flow(&mut self, more: Held, sort: Sort, to: Node) {
        let State { held, edges, marks, waiting, .. } = self.nodes[to as usize];
        let held = held[usize::from(sort)];
        if held == Held::NOTHING {
            // Only a node with marks can be a sink.
            if !marks.is_empty() && !self.mark_of(to).is_empty() {
                let (count, mark) = (self.pool.members(&more).len(), self.mark_of(to));
                return (0..count).for_each(|index| self.give(self.pool.members(&more)[index], mark));
            }
            self.nodes[to as usize].held[usize::from(sort)] = more;
            if more.only().is_some() {
                return self.filled.extend((edges != NONE).then_some((to, sort, held)));
            }
        } else if held != more
            && let Some(all) = self.widen(held, more, sort, to).filter(|&all| all != held)
        {
            self.nodes[to as usize].held[usize::from(sort)] = all;
        } else {
            return;
        }
        if edges != NONE && waiting & 1 << sort == 0 {
            self.nodes[to as usize].waiting |= 1 << sort;
            self.grown.push((to, sort, held));
        }
    }

    /// Rule 1: a node with too many values is large. Returns its set if it is still small.
    fn widen(&mut self, held: Held, more: Held, sort: Sort, node: Node) -> Option<Held> {
        let class = match held.class() {
            Some(class) => class,
            None if let Some(all) = self.pool.union(held, more, self.bounds[usize::from(sort)]) => {
                return Some(all);
            }
            None => {
                let class = self.classes.add();
                self.absorb(node, sort, class);
                class
            }
        };
        self.classes.add_members(class, self.pool.members(&more));
        None
    }

    /// Rule 3: an edge out of a large node is an equality, for that sort.
    fn absorb(&mut self, node: Node, sort: Sort, class: u32) {
        let State { held, edges, .. } = self.nodes[node as usize];
        if let Some(other) = held[usize::from(sort)].class() {
            return self.classes.join(class, other);
        }
        if !self.mark_of(node).is_empty() {
            return self.classes.mark(class, self.mark_of(node));
        }
        self.nodes[node as usize].held[usize::from(sort)] = Held::large(class);
        if held[usize::from(sort)] != Held::NOTHING {
            self.classes.add_members(class, self.pool.members(&held[usize::from(sort)]));
        }
        self.absorbed.extend((edges != NONE).then_some((edges, sort, class)));
    }

    /// Does the work that need not wait.
    #[inline]
    fn settle(&mut self) {
        loop {
            if let Some((mut edges, sort, class)) = self.absorbed.pop() {
                while let Some(&Edge { target, next }) = self.edges.get(edges as usize) {
                    match target.checked_sub(ACCESS) {
                        Some(row) => self.meet_class(RowId::from_u32(row), sort, class),
                        None => self.absorb(target, sort, class),
                    }
                    edges = next;
                }
            } else if let Some(growth) = self.filled.pop() {
                self.send(growth);
            } else if let Some((edges, marks)) = self.written.pop() {
                self.pass_on(edges, marks);
            } else {
                return;
            }
        }
    }

    /// Takes a node's small set along its edges, unless it has become large meanwhile.
    #[inline]
    fn send(&mut self, (node, sort, before): Growth) {
        let state = self.nodes[node as usize];
        let (held, mut edges) = (state.held[usize::from(sort)], state.edges);
        while let Some(&Edge { target, next }) =
            self.edges.get(edges as usize).filter(|_| held.class().is_none())
        {
            match target.checked_sub(ACCESS) {
                Some(row) => self.meet(RowId::from_u32(row), sort, before, held),
                None => self.flow(held, sort, target),
            }
            edges = next;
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

    /// Rule 4: a load or a store meets a class.
    #[inline]
    fn meet_class(&mut self, row: RowId, sort: Sort, class: u32) {
        if self.sorts.may_have(sort, self.access(row).0) {
            self.classes.add_access(class, row);
        }
    }

    /// Rule 2: a load or a store meets the new values of a small set.
    fn meet(&mut self, row: RowId, sort: Sort, before: Held, after: Held) {
        let ((field, other, is_store), constraints) = (self.access(row), self.constraints);
        if !self.sorts.may_have(sort, field) {
            return;
        }
        let mut known = 0;
        for index in 0..self.pool.members(&after).len() {
            let value = self.pool.members(&after)[index];
            if self.pool.members(&before).get(known) == Some(&value) {
                known += 1;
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
