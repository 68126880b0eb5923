//! What all the results of a function have in common. Only the rest need be returned.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::heap::{Form, Heap, Object, Origin};
use super::known::{Known, ObjectId};
use crate::partial::times::Nature;

/// Past so many objects, the parts of a result count as dynamic.
const MAX_OBJECTS: usize = 512;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    /// There is no result.
    #[default]
    Never,
    Dynamic,
    Exactly(Known),
    Node(Rc<Node>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    /// The object, without its parts.
    pub(super) object: Object,
    pub(super) parts: Vec<Shape>,
}

impl Shape {
    pub(super) fn of(value: &Known, heap: &Heap) -> Self {
        let shape = Self::of_part(value, heap, &mut FxHashSet::default());
        shape.filter(|shape| matches!(shape, Shape::Node(_))).unwrap_or(Shape::Dynamic)
    }

    /// `None` if an object comes twice, and something might tell it from two copies.
    fn of_part(value: &Known, heap: &Heap, seen: &mut FxHashSet<ObjectId>) -> Option<Self> {
        let object = match heap.resolve(value) {
            // Numbers are left out, since most that agree do so by chance.
            Known::Code(_) | Known::Number(_) => return Some(Shape::Dynamic),
            &Known::Object(id @ ObjectId::Local(_)) if seen.len() < MAX_OBJECTS && seen.insert(id) => {
                &heap[id]
            }
            &Known::Object(id @ ObjectId::Local(_)) => {
                return (!seen.contains(&id) || heap[id].origin.nature == Nature::Plain)
                    .then_some(Shape::Dynamic);
            }
            other => return Some(Shape::Exactly(other.clone())),
        };
        if !can_be_taken_apart(object) {
            return Some(Shape::Dynamic);
        }
        let parts = object.parts.iter().map(|part| Self::of_part(part, heap, seen)).collect::<Option<_>>()?;
        let object = Object { form: object.form.clone(), parts: Default::default(), origin: object.origin };
        Some(Shape::Node(Rc::new(Node { object, parts })))
    }

    pub(super) fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Shape::Never, any) | (any, Shape::Never) => any.clone(),
            (Shape::Node(a), Shape::Node(b))
                if a.object.form == b.object.form && a.parts.len() == b.parts.len() =>
            {
                let nature = a.object.origin.nature.max(b.object.origin.nature);
                let object = Object { origin: Origin { nature, ..a.object.origin }, ..a.object.clone() };
                let parts = a.parts.iter().zip(&b.parts).map(|(a, b)| a.join(b)).collect();
                Shape::Node(Rc::new(Node { object, parts }))
            }
            _ if self == other => self.clone(),
            _ => Shape::Dynamic,
        }
    }

    /// Whether it says more than that the result starts with some pairs, as any list of a loop may.
    pub(super) fn is_telling(&self) -> bool {
        match self {
            Shape::Never | Shape::Dynamic => false,
            Shape::Exactly(_) => true,
            Shape::Node(node) => node.object.form != Form::Pair || node.parts.iter().any(Shape::is_telling),
        }
    }

    pub(super) fn dynamic_parts(&self) -> usize {
        match self {
            Shape::Dynamic => 1,
            Shape::Node(node) => node.parts.iter().map(Shape::dynamic_parts).sum(),
            _ => 0,
        }
    }
}

pub(super) fn can_be_taken_apart(object: &Object) -> bool {
    matches!(object.form, Form::Pair | Form::Vector | Form::Record { .. } | Form::Values)
        && !object.parts.iter().any(|part| matches!(part, Known::Cell { .. }))
}
