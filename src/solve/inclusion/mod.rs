//! Palsberg's analysis: the least solution of the inclusions.
//!
//! Invariant: a node whose set has grown since its edges and accesses last saw it is in the queue. The
//! worst case is cubic, as for every known method. Three things keep real programs far from it:
//!
//! - Only differences travel. A union skips what two sets share, and a load or store handles only the
//!   values that are new to it.
//! - Small sets go first. Then cycles collapse, and large sets are swept in topological order.
//! - Loads and stores go through hubs. The hub of a set and a field has an edge from, or to, that field
//!   of each member, so m calls that each meet n functions take m + n edges.

mod cycles;
mod graph;
mod queue;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::graph::{Access, Graph, MAX_BATCHED, Node};
use super::limits::{Watch, reserved, reserved_by_table};
use super::regions::{self, Waiting};
use super::{Analysis, SetId, Solution};
use crate::constraints::{Constraints, Field, RowId, Rule, Value};
use crate::source::Error;

const MAX_PARTS: usize = 16;

pub(super) fn solve(
    constraints: &Constraints,
    analysis: Analysis,
    watch: &mut Watch,
) -> Result<Solution, Error> {
    let alive = regions::alive_at_first(constraints, analysis);
    let mut solver = Solver {
        constraints,
        graph: Graph::new(constraints),
        by_field: [
            constraints.slots.by_field(constraints.field_count, |_| true),
            constraints.entries.by_field(constraints.field_count, |region| !alive[region.index()]),
        ],
        holders: vec![None; constraints.field_count],
        hubs: FxHashMap::default(),
        alive,
        waiting: Waiting::new(constraints),
        woken: Vec::new(),
    };
    for (id, row) in constraints.rows.iter() {
        if solver.alive[row.region.index()] {
            solver.apply(row.rule);
        } else {
            solver.waiting.add(row.region, id);
        }
    }
    solver.run(watch)?;
    let set_of = constraints.variables().map(|variable| solver.graph.set_of(variable.as_u32())).collect();
    Ok(Solution {
        analysis,
        peak_bytes: solver.bytes() + reserved(&set_of),
        sets: solver.graph.sets,
        set_of,
        alive: solver.alive,
        class_of: Vec::new(),
        monomorphic: Vec::new(),
        unknown: constraints.unknown,
    })
}

#[derive(Clone, Copy)]
struct Holders {
    of_slots: SetId,
    /// Those whose entries are known to be met are left out.
    of_entries: SetId,
}

struct Solver<'a> {
    constraints: &'a Constraints,
    graph: Graph,
    /// For each field, the values with a slot for it, and those with an entry.
    by_field: [Vec<Vec<Value>>; 2],
    /// The same as sets, made when they are first needed.
    holders: Vec<Option<Holders>>,
    /// By set, field, and whether it is for stores.
    hubs: FxHashMap<(SetId, Field, bool), Node>,
    alive: Vec<bool>,
    waiting: Waiting,
    woken: Vec<RowId>,
}

impl Solver<'_> {
    fn apply(&mut self, rule: Rule) {
        match rule {
            Rule::Value { value, variable } => {
                let (set, node) = (self.graph.sets.singleton(value), self.graph.find(variable.as_u32()));
                self.graph.grow(node, set);
            }
            Rule::Copy { from, to } => self.graph.add_edge(from.as_u32(), to.as_u32()),
            Rule::Load { base, field, to } => self.graph.add_access(base.as_u32(), field, to.as_u32(), false),
            Rule::Store { base, field, from } => {
                self.graph.add_access(base.as_u32(), field, from.as_u32(), true)
            }
        }
    }

    fn bytes(&self) -> usize {
        self.graph.bytes() + reserved_by_table(&self.hubs) + self.waiting.bytes()
    }

    fn run(&mut self, watch: &mut Watch) -> Result<(), Error> {
        while let Some((node, set)) = self.graph.visit_next() {
            watch.tick(|| self.bytes())?;
            let mut accesses = self.graph.accesses(node);
            while let Some(access) = self.graph.next_access(&mut accesses, set) {
                // The hubs of a whole set are more likely to be there already than those of most of it.
                let is_mostly_new = self.graph.sets.len(set) > 4 * self.graph.sets.len(access.seen).max(1);
                let new = if is_mostly_new { set } else { self.graph.sets.difference(set, access.seen) };
                if !new.is_empty() {
                    self.meet(access, new);
                }
            }
            while let Some(row) = self.woken.pop() {
                self.apply(self.constraints.rows[row].rule);
            }
        }
        Ok(())
    }

    /// A load or a store meets values that are new to it.
    fn meet(&mut self, Access { field, other, is_store, .. }: Access, new: SetId) {
        let constraints = self.constraints;
        // Most meet one value, which needs no operation on sets.
        if let Some(value) = self.graph.sets.only(new) {
            self.enter(value, field);
            return constraints
                .slots
                .get(value, field)
                .for_each(|slot| self.connect(other, slot.as_u32(), is_store));
        }
        let Holders { of_slots, of_entries } = self.holders(field);
        let entered = self.graph.sets.intersection(new, of_entries);
        if !entered.is_empty() {
            Vec::from_iter(self.graph.sets.iter(entered))
                .into_iter()
                .for_each(|value| self.enter(value, field));
            self.holders[field.index()] =
                Some(Holders { of_slots, of_entries: self.graph.sets.difference(of_entries, entered) });
        }
        // slot(v, field, x), v ∈ base  ⇒  x ⊆ other for a load, other ⊆ x for a store
        let fitting = self.graph.sets.intersection(new, of_slots);
        if self.graph.sets.len(fitting) > MAX_BATCHED
            && !self.hubs.contains_key(&(fitting, field, is_store))
            && let Some(parts) = self.parts_with_hubs(new, of_slots, field, is_store)
        {
            let ends = parts.into_iter().flat_map(|part| self.ends(part, field, is_store)).collect();
            self.add_hub(ends, fitting, field, is_store);
        }
        for end in self.ends(fitting, field, is_store) {
            self.connect(other, end, is_store);
        }
    }

    /// A few sets that together have those of `set` that are `holders`, each small or with a hub already. A hub over
    /// those costs a few edges, where one over the trie costs a hub for each node that no other set has.
    fn parts_with_hubs(
        &mut self,
        set: SetId,
        holders: SetId,
        field: Field,
        is_store: bool,
    ) -> Option<Vec<SetId>> {
        let (mut pending, mut found) = (self.graph.parts.get(&set)?.to_vec(), Vec::new());
        for _ in 0..MAX_PARTS {
            let Some(part) = pending.pop() else { return Some(found) };
            let fitting = self.graph.sets.intersection(part, holders);
            if self.graph.sets.len(fitting) <= MAX_BATCHED
                || self.hubs.contains_key(&(fitting, field, is_store))
            {
                found.push(fitting);
            } else {
                pending.extend(self.graph.parts.get(&part)?);
            }
        }
        None
    }

    /// entry(v, field, region), v ∈ base  ⇒  region is alive
    #[inline]
    fn enter(&mut self, value: Value, field: Field) {
        for region in self.constraints.entries.get(value, field) {
            if !self.alive[region.index()] {
                self.alive[region.index()] = true;
                self.woken.extend(self.waiting.rows(region));
            }
        }
    }

    fn holders(&mut self, field: Field) -> Holders {
        *self.holders[field.index()].get_or_insert_with(|| {
            let [of_slots, of_entries] =
                self.by_field.each_ref().map(|values| self.graph.sets.collect(&values[field.index()]));
            Holders { of_slots, of_entries }
        })
    }

    #[inline]
    fn connect(&mut self, near: Node, end: Node, is_store: bool) {
        if is_store { self.graph.add_edge(near, end) } else { self.graph.add_edge(end, near) }
    }

    /// A few nodes that together stand for `field` of every value in `set`.
    fn ends(&mut self, set: SetId, field: Field, is_store: bool) -> SmallVec<[Node; 4]> {
        if self.graph.sets.len(set) <= 2 {
            return self.slots(set, field);
        }
        if let Some(&hub) = self.hubs.get(&(set, field, is_store)) {
            return SmallVec::from_slice(&[hub]);
        }
        let ends = match self.graph.sets.halves(set) {
            Some((low, high)) => {
                [low, high].into_iter().flat_map(|half| self.ends(half, field, is_store)).collect()
            }
            None => self.slots(set, field),
        };
        self.add_hub(ends, set, field, is_store)
    }

    fn add_hub(
        &mut self,
        mut ends: SmallVec<[Node; 4]>,
        set: SetId,
        field: Field,
        is_store: bool,
    ) -> SmallVec<[Node; 4]> {
        ends.iter_mut().for_each(|end| *end = self.graph.find(*end));
        ends.dedup();
        if ends.len() > 1 {
            let hub = self.graph.add_node();
            ends.drain(..).for_each(|end| self.connect(hub, end, is_store));
            ends.push(hub);
        }
        self.hubs.insert((set, field, is_store), ends[0]);
        ends
    }

    fn slots(&self, set: SetId, field: Field) -> SmallVec<[Node; 4]> {
        let mut slots = SmallVec::new();
        for value in self.graph.sets.iter(set) {
            self.constraints.slots.get(value, field).for_each(|slot| slots.push(slot.as_u32()));
        }
        slots
    }
}
