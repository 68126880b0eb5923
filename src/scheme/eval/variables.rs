//! Where variables keep their values.
//!
//! Only one form binds a variable, so its place in that form's frame is noted whenever such a frame is made.
//! A lookup follows frames outwards, comparing one word in each. A variable that has never been in a frame
//! costs no search.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;

use super::heap::Heap;
use super::value::{Address, Environment, Value};
use crate::ast::{BinderId, Expr, ExprId, Tree};

#[derive(Default)]
pub(super) struct Variables {
    slots: SecondaryMap<BinderId, Slot>,
    globals: FxHashMap<BinderId, Value>,
    /// The variables that each body defines.
    bodies: FxHashMap<ExprId, Rc<[BinderId]>>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// The first variable of its frame.
    first: PackedOption<BinderId>,
    offset: u32,
}

impl Variables {
    pub(super) fn global(&self, binder: BinderId) -> Option<Value> {
        self.globals.get(&binder).copied()
    }

    pub(super) fn take_global(&mut self, binder: BinderId) -> Option<Value> {
        self.globals.remove(&binder)
    }

    pub(super) fn set_global(&mut self, binder: BinderId, value: Value, heap: &mut Heap) {
        heap.retain(value);
        self.globals.insert(binder, value);
    }

    /// `None` for a global with no value.
    #[inline]
    pub(super) fn get(&self, binder: BinderId, environment: Environment, heap: &mut Heap) -> Option<Value> {
        match self.cell(binder, environment, heap) {
            Some(cell) => Some(heap.get(cell)),
            None => self.global(binder),
        }
    }

    pub(super) fn set(&mut self, binder: BinderId, value: Value, environment: Environment, heap: &mut Heap) {
        match self.cell(binder, environment, heap) {
            Some(cell) => heap.set(cell, value),
            None => self.set_global(binder, value, heap),
        }
    }

    #[inline]
    fn cell(&self, binder: BinderId, mut environment: Environment, heap: &mut Heap) -> Option<Address> {
        let slot = self.slots[binder];
        let wanted = slot.first.expand()?;
        let mut hops = 0;
        let found = loop {
            let Some(frame) = environment.expand() else { break None };
            match heap.get(frame) {
                Value::Frame { first, .. } if first == wanted => {
                    break Some(frame.plus(slot.offset as usize));
                }
                Value::Frame { outer, .. } => environment = outer,
                _ => break None,
            }
            hops += 1;
        };
        heap.budget.charge(hops / 4);
        found
    }

    /// A new frame, with a value for each variable.
    #[inline]
    pub(super) fn bind(
        &mut self,
        binders: impl IntoIterator<Item = BinderId>,
        values: &[Value],
        outer: Environment,
        heap: &mut Heap,
    ) -> Environment {
        let mut first = None;
        for (offset, binder) in (1..).zip(binders) {
            first = first.or(Some(binder));
            self.slots[binder] = Slot { first: first.into(), offset };
        }
        let Some(first) = first else { return outer };
        let frame = heap.store(&[Value::Frame { outer, first }]).start();
        heap.store(values);
        frame.into()
    }

    /// A new frame for the definitions of a body.
    pub(super) fn bind_body(
        &mut self,
        body: ExprId,
        outer: Environment,
        tree: &Tree,
        heap: &mut Heap,
    ) -> Environment {
        let binders = self.bodies.entry(body).or_insert_with(|| defined_in(body, tree)).clone();
        let environment = self.bind(binders.iter().copied(), &[], outer, heap);
        heap.filled(binders.len(), Value::Unassigned);
        environment
    }
}

fn defined_in(body: ExprId, tree: &Tree) -> Rc<[BinderId]> {
    let mut binders = Vec::new();
    for item in tree.flattened(&tree.children(body)) {
        match tree.get(item) {
            Expr::Define { binder, .. } => binders.push(binder),
            Expr::DefineRecord(record) => binders.extend(tree.records[record].binders()),
            _ => {}
        }
    }
    binders.into_iter().filter(|&binder| !tree.binders[binder].is_global).collect()
}
