//! All that some frames can reach, cut loose from the trace that they come from.
//!
//! Local objects are renumbered, and each dynamic value leaves a hole. The holes become the parameters of a
//! residual function, which serves wherever the context is the same.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::heap::{Form, Heap, Object};
use super::known::{Known, ObjectId};
use super::stack::{Scope, Task};
use crate::ast::{BinderId, ExprId, Symbol};
use crate::partial::residual::{Atom, Name};

/// What the first frame is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Start {
    /// True in one branch, and false in the other. The first root is the test.
    Branch,
    /// The first root.
    Resume,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Outline {
    pub(super) task: Task,
    /// How many values the frame has. Its variables follow those among the roots.
    pub(super) values: u32,
}

/// Frames with their values, whose objects are still in the heap at hand.
pub(super) struct Work {
    pub(super) start: Start,
    /// From the top.
    pub(super) frames: Vec<Outline>,
    /// The value to start with, what is remembered of top-level variables, and then each frame's own.
    pub(super) roots: Vec<Known>,
    /// The variable that each root is the value of.
    pub(super) binders: Vec<Option<BinderId>>,
    pub(super) function: Option<Symbol>,
}

impl Work {
    /// Where in the source it starts.
    pub(super) fn expr(&self) -> ExprId {
        self.frames.iter().find_map(|frame| frame.task.expr()).expect("a join is never the only frame")
    }

    pub(super) fn add(&mut self, task: Task, values: &[Known], scope: &Scope, live: &[BinderId]) {
        self.frames.push(Outline { task, values: values.len() as u32 });
        self.roots.extend_from_slice(values);
        self.binders.resize(self.roots.len(), None);
        self.roots.extend(live.iter().map(|own| scope.variables.get(own).cloned().unwrap_or(Known::Unset)));
        self.binders.extend(live.iter().copied().map(Some));
        self.function = self.function.or(scope.function);
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Context {
    pub(super) start: Start,
    pub(super) frames: Vec<Outline>,
    pub(super) roots: Vec<Known>,
    pub(super) objects: Vec<Object>,
}

/// A context, and how it lies in the trace at hand.
pub(super) struct Snapshot {
    pub(super) context: Context,
    /// What fills each hole.
    pub(super) arguments: Vec<Atom>,
    /// Where each of the context's objects is in the local heap.
    pub(super) originals: Vec<u32>,
}

impl Snapshot {
    pub(super) fn of(work: &Work, heap: &Heap) -> Self {
        let (mut originals, mut positions, mut arguments) = (Vec::new(), FxHashMap::default(), Vec::new());
        let mut copy = |value: &Known, originals: &mut Vec<u32>| match heap.resolve(value) {
            &Known::Object(ObjectId::Local(index)) => {
                let position = *positions.entry(index).or_insert_with(|| {
                    originals.push(index);
                    originals.len() as u32 - 1
                });
                Known::Object(ObjectId::Local(position))
            }
            other => with_holes_filled(other, |atom| {
                arguments.push(atom);
                Name::from_u32(0)
            }),
        };
        let roots = work.roots.iter().map(|root| copy(root, &mut originals)).collect();
        let mut objects = Vec::new();
        while let Some(&index) = originals.get(objects.len()) {
            let Object { form, parts, origin } = &heap.local[index as usize];
            let parts = parts.iter().map(|part| copy(part, &mut originals)).collect();
            objects.push(Object { form: form.clone(), parts, origin: *origin });
        }
        let context = Context { start: work.start, frames: work.frames.clone(), roots, objects };
        Self { context, arguments, originals }
    }
}

/// Whether a value is a hole. One of the system's names is none, since it may be syntax.
pub(super) fn is_hole(value: &Known) -> bool {
    matches!(value, Known::Code(_) | Known::Cell { .. }) && !matches!(value, Known::Code(Atom::System(_)))
}

/// Whether a value is a name, or a place in the program or in its static input.
pub(super) fn is_label(value: &Known) -> bool {
    match value {
        Known::Symbol(_) | Known::Keyword(_) | Known::Standard(..) => true,
        Known::Object(id) => !matches!(id, ObjectId::Local(_)),
        Known::Number(number) => number.is_position(),
        _ => false,
    }
}

fn with_holes_filled(value: &Known, mut fill: impl FnMut(Atom) -> Name) -> Known {
    match *value {
        Known::Cell { name, is_guarded } => Known::Cell { name: fill(Atom::Name(name)), is_guarded },
        Known::Code(atom) if is_hole(value) => Known::named(fill(atom)),
        _ => value.clone(),
    }
}

pub(super) fn hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

impl Context {
    fn values(&self) -> impl Iterator<Item = &Known> {
        self.roots.iter().chain(self.objects.iter().flat_map(|object| &object.parts))
    }

    pub(super) fn weight(&self) -> usize {
        let digits = self.roots.iter().filter_map(Known::number).map(|number| number.value.words());
        self.roots.len() + digits.sum::<usize>() + self.objects.iter().map(Object::weight).sum::<usize>()
    }

    /// Contexts of one class are at the same place in the program and in its static input. What differs
    /// among them is fresh data and computed numbers, which is all that can grow.
    pub(super) fn class(&self) -> u64 {
        let forms = self.objects.iter().map(|object| &object.form);
        let mut labels = Vec::from_iter(self.values().filter(|own| is_label(own)).map(hash));
        labels.extend(forms.filter(|form| matches!(form, Form::Closure(_))).map(hash));
        labels.sort_unstable();
        labels.dedup();
        hash((self.start, &self.frames, labels))
    }

    /// A copy of the roots and the objects, with the parameters in the holes.
    pub(super) fn restore(&self, parameters: &[Name]) -> (Vec<Known>, Vec<Object>) {
        let mut parameters = parameters.iter().copied();
        let mut copy =
            |value| with_holes_filled(value, |_| parameters.next().expect("each hole has a parameter"));
        let roots = self.roots.iter().map(&mut copy).collect();
        let mut objects = Vec::with_capacity(self.objects.len());
        for Object { form, parts, origin } in &self.objects {
            objects.push(Object {
                form: form.clone(),
                parts: parts.iter().map(&mut copy).collect(),
                origin: *origin,
            });
        }
        (roots, objects)
    }
}
