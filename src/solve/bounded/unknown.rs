//! Unknown code. `unknown` goes forward along edges as a mark, and each value that reaches a sink is marked alone.

use cranelift_entity::EntityRef;

use super::{ACCESS, Edge, Node, Solver, Why};
use crate::constraints::{Marks, RowId, Uses, Value, Variable};

impl Solver<'_> {
    /// The mark for what flows into a node. It is empty unless that is a sink.
    #[inline]
    pub(super) fn mark_of(&self, node: Node) -> Marks {
        self.constraints.unknown.map_or(Marks::NONE, |unknown| unknown.mark_of(Variable::from_u32(node)))
    }

    /// Gives a node `unknown`, with or without the escaped values.
    #[inline]
    pub(super) fn write(&mut self, node: Node, marks: Marks) {
        let state = &mut self.nodes[node as usize];
        let new = marks - state.marks;
        if !new.is_empty() {
            state.marks |= new;
            self.written.push((state.edges, new));
        }
    }

    /// Takes a node's new marks along the edges that it had then.
    pub(super) fn pass_on(&mut self, mut edges: u32, new: Marks) {
        while let Some(&Edge { target, next }) = self.edges.get(edges as usize) {
            match target.checked_sub(ACCESS) {
                Some(row) if new.has(Marks::UNKNOWN) => self.meet_unknown(RowId::from_u32(row)),
                Some(_) => {}
                None => self.write(target, new),
            }
            edges = next;
        }
    }

    pub(super) fn meet_unknown(&mut self, row: RowId) {
        let (constraints, (field, other, is_store)) = (self.constraints, self.access(row));
        let Some(value) = constraints.unknown() else { return };
        for sink in constraints.slots.get(value, field) {
            self.connect(sink.as_u32(), other, is_store, Why::Met(row, value));
        }
        constraints.habits.of(field).entry.expand().into_iter().for_each(|region| self.wake(region));
    }

    /// Notes that a value has reached a sink.
    #[inline]
    pub(super) fn give(&mut self, value: u32, marks: Marks) {
        let new = marks - self.given[value as usize];
        if !new.is_empty() {
            self.given[value as usize] |= new;
            self.exposed.push((Value::from_u32(value), new));
        }
    }

    /// Does to a value what unknown code does to those with a new mark.
    pub(super) fn expose(&mut self, value: Value, new: Marks) {
        let constraints = self.constraints;
        let Some(unknown) = constraints.unknown else { return };
        for (base, holder) in unknown.sinks().into_iter().filter(|&(_, mark)| new.has(mark)) {
            for &(field, slot) in constraints.slots.of(value) {
                let (due, why) = (
                    constraints.habits.of(field).marks(holder, Uses::SLOT),
                    Why::Exposed(value, field, base),
                );
                if due.has(Marks::WRITTEN) {
                    self.connect(slot.as_u32(), unknown.escaped.as_u32(), true, why);
                }
                for (sink, _) in unknown.sinks().into_iter().filter(|&(_, mark)| due.has(mark)) {
                    self.connect(slot.as_u32(), sink.as_u32(), false, why);
                }
            }
        }
        for &(field, region) in constraints.entries.of(value) {
            if !self.alive[region.index()] && constraints.habits.of(field).meets(new) {
                self.wake(region);
            }
        }
    }
}
