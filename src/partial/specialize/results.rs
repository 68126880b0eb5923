//! Returning from a residual function: the whole value, or only the dynamic parts of a known shape.

use super::facts::{Fact, Results};
use super::heap::Object;
use super::known::{Known, ObjectId};
use super::machine::{Machine, Step};
use super::remarks::Need;
use super::shape::{Shape, can_be_taken_apart};
use crate::partial::residual::{Atom, BlockId, Name, Operation};
use crate::partial::times::Nature;

/// A result, taken apart.
#[derive(Default)]
struct Pieces {
    dynamic: Vec<Known>,
    /// The objects that the caller makes anew, though something could tell. Each is as it was.
    moved: Vec<(ObjectId, Object)>,
}

impl Machine<'_> {
    /// The result of the trace at hand.
    pub(super) fn give_back(&mut self, value: &Known) -> Step<Atom> {
        let value = self.heap.resolve(value).clone();
        let has_notable = !matches!(value, Known::Code(_) | Known::Boolean(_) | Known::Unspecified);
        self.note(Fact::Returns(Results {
            shape: Shape::of(&value, &self.heap),
            has_dynamic: value.is_code(),
            has_notable,
        }));
        self.need = Need::Result;
        let (shape, mut pieces) = (self.trace.returns.clone(), Pieces::default());
        if shape == Shape::Dynamic {
            return self.lift(&value);
        }
        let mut fits = self.take_apart(&shape, &value, &mut pieces);
        let atoms = self.lift_all(&pieces.dynamic)?;
        for (id, before) in pieces.moved {
            fits &= self.heap[id] == before;
            self.touch(id, None);
        }
        if !fits {
            self.note(Fact::Returns(Results { shape: Shape::Dynamic, ..Results::default() }));
            self.attempt.memo.is_stale = true;
        }
        Ok(match atoms[..] {
            [] => Atom::Unspecified,
            [only] => only,
            _ => self.call_standard("values", &atoms),
        })
    }

    /// Returns whether the value has the shape.
    fn take_apart(&self, shape: &Shape, value: &Known, pieces: &mut Pieces) -> bool {
        match (shape, self.heap.resolve(value)) {
            (Shape::Dynamic, value) => {
                pieces.dynamic.push(value.clone());
                true
            }
            (Shape::Exactly(wanted), value) => wanted == value,
            (Shape::Node(node), &Known::Object(id @ ObjectId::Local(_))) => {
                let (object, wanted) = (&self.heap[id], &node.object);
                let is_first = !pieces.moved.iter().any(|&(own, _)| own == id);
                if object.origin.nature != Nature::Plain {
                    pieces.moved.push((id, object.clone()));
                }
                is_first
                    && can_be_taken_apart(object)
                    && object.form == wanted.form
                    && object.origin.nature <= wanted.origin.nature
                    && object.parts.len() == node.parts.len()
                    && node
                        .parts
                        .iter()
                        .zip(&object.parts)
                        .all(|(shape, part)| self.take_apart(shape, part, pieces))
            }
            _ => false,
        }
    }

    /// The value that a call gives, whose statement is the last one.
    pub(super) fn rebuild_result(&mut self, shape: &Shape, call: Name) -> Step<Known> {
        let count = shape.dynamic_parts();
        self.trace.last_taken = Some(call);
        let parts = if count > 1 { self.receive(count) } else { vec![Known::named(call)] };
        self.rebuild(shape, &mut parts.into_iter())
    }

    fn rebuild(&mut self, shape: &Shape, dynamic: &mut impl Iterator<Item = Known>) -> Step<Known> {
        match shape {
            Shape::Exactly(value) => Ok(value.clone()),
            Shape::Node(node) => {
                let parts =
                    node.parts.iter().map(|part| self.rebuild(part, dynamic)).collect::<Step<Vec<_>>>()?;
                self.allocate(node.object.form.clone(), parts, node.object.origin)
            }
            _ => Ok(dynamic.next().expect("each dynamic part is returned")),
        }
    }

    /// Moves it to a block of its own.
    pub(super) fn take_last_statement(&mut self) -> BlockId {
        let block = self.code.block();
        let last = self.code.blocks[self.trace.block].statements.pop().expect("a statement makes the values");
        self.code.blocks[block].result = Atom::Name(last.name);
        self.code.blocks[block].statements.push(last);
        block
    }

    /// Names the values of the last statement, of which there must be so many.
    pub(super) fn receive(&mut self, count: usize) -> Vec<Known> {
        let (producer, names) =
            (self.take_last_statement(), Vec::from_iter((0..count).map(|_| self.code.name(None))));
        self.emit_with(Operation::Receive(names.clone()), &[], vec![producer]);
        names.into_iter().map(Known::named).collect()
    }
}
