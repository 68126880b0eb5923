//! The memoised functions of one attempt: one for each context, so a loop under dynamic control ends once its
//! static data repeats.
//!
//! A recursive call must rely on facts that are not complete yet. If they grow later, the attempt is stale,
//! and the next one starts out with them.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::context::Context;
use super::facts::{Fact, Facts, Slot};
use super::shape::Shape;
use crate::ast::ExprId;
use crate::partial::residual::FunctionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Waiting,
    /// With the number of functions that were in progress when it began.
    Begun(usize),
    Finished,
}

/// How a function's facts bear on one of its callers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Link {
    Tail,
    Inner,
    /// It is the body of a `lambda` that the caller makes.
    Enclosed,
}

pub(super) struct Caller {
    pub(super) function: FunctionId,
    pub(super) link: Link,
    /// For each object of the callee's context, its position in the caller's, if it is there.
    pub(super) positions: Vec<Option<u32>>,
}

impl Caller {
    fn share(&self, fact: &Fact) -> Option<Fact> {
        match *fact {
            Fact::Touches { slot, returns } => {
                let object = (*self.positions.get(slot.object as usize)?)?;
                Some(Fact::Touches {
                    slot: Slot { object, ..slot },
                    returns: returns || self.link == Link::Enclosed,
                })
            }
            Fact::Returns(_) => (self.link == Link::Tail).then(|| fact.clone()),
            Fact::Clobbers | Fact::Remembers => (self.link != Link::Enclosed).then(|| fact.clone()),
        }
    }
}

/// Where a context stands among the others of its class.
#[derive(Clone, Copy, Default)]
pub(super) struct Lineage {
    pub(super) class: u64,
    /// The nearest function of the class among those that led to it.
    pub(super) ancestor: Option<FunctionId>,
    /// The largest weight on that line, and how often the weight has risen to a new height.
    pub(super) heaviest: usize,
    pub(super) gains: u32,
    /// How often a computed number has changed on that line.
    pub(super) counts: u32,
}

pub(super) struct Variant {
    pub(super) context: Rc<Context>,
    /// The same in every attempt.
    pub(super) key: u64,
    /// What it returns only the dynamic parts of.
    pub(super) returns: Shape,
    /// The function in which it was first called.
    pub(super) parent: Option<FunctionId>,
    pub(super) lineage: Lineage,
    pub(super) progress: Progress,
    pub(super) facts: Facts,
    pub(super) are_touches_relied_on: bool,
    pub(super) is_shape_relied_on: bool,
    pub(super) callers: Vec<Caller>,
    /// An earlier function that it is in a cycle with.
    pub(super) cycle: Option<FunctionId>,
    /// For the first of a cycle, whether one of the cycle's calls is not a tail call.
    pub(super) is_recursive: bool,
    /// How deep the stack was when it was last taken into the branches, and how often in a row it was deeper.
    pub(super) carried: (usize, u32),
}

#[derive(Default)]
pub(super) struct Memo {
    pub(super) variants: PrimaryMap<FunctionId, Variant>,
    pub(super) functions: FxHashMap<(Rc<Context>, Shape), FunctionId>,
    pub(super) classes: FxHashMap<u64, Vec<FunctionId>>,
    /// How many functions start at each expression.
    pub(super) counts: FxHashMap<ExprId, usize>,
    pub(super) in_progress: usize,
    pub(super) is_stale: bool,
}

impl Memo {
    pub(super) fn add(&mut self, function: FunctionId, fact: Fact) {
        let mut pending = vec![(function, fact)];
        while let Some((function, fact)) = pending.pop() {
            let variant = &mut self.variants[function];
            let shape = variant.facts.results.shape.clone();
            if !variant.facts.add(&fact) {
                continue;
            }
            self.is_stale |= match fact {
                Fact::Returns(_) => variant.is_shape_relied_on && variant.facts.results.shape != shape,
                Fact::Touches { .. } => variant.are_touches_relied_on,
                Fact::Clobbers | Fact::Remembers => false,
            };
            pending.extend(
                variant.callers.iter().filter_map(|caller| Some((caller.function, caller.share(&fact)?))),
            );
        }
    }

    pub(super) fn connect(&mut self, callee: FunctionId, caller: Caller) {
        let facts =
            Vec::from_iter(self.variants[callee].facts.all().iter().filter_map(|own| caller.share(own)));
        let function = caller.function;
        self.variants[callee].callers.push(caller);
        facts.into_iter().for_each(|fact| self.add(function, fact));
    }

    /// The first function of the cycle that a function is in, so far as that is known yet.
    pub(super) fn head(&mut self, function: FunctionId) -> FunctionId {
        let way = Vec::from_iter(std::iter::successors(Some(function), |&own| self.variants[own].cycle));
        let (&head, others) = way.split_last().expect("the way starts with the function");
        others.iter().for_each(|&own| self.variants[own].cycle = Some(head));
        head
    }

    /// Whether it leads to a function that is in progress, so that its facts may grow.
    pub(super) fn is_open(&mut self, function: FunctionId) -> bool {
        let head = self.head(function);
        self.variants[head].progress != Progress::Finished
    }

    pub(super) fn is_recursive(&mut self, function: FunctionId) -> bool {
        let head = self.head(function);
        self.variants[head].is_recursive
    }

    /// Notes that one function has called another, which may close a cycle.
    pub(super) fn note_call(&mut self, caller: FunctionId, callee: FunctionId) {
        let (own, other) = (self.head(caller), self.head(callee));
        if let (Progress::Begun(later), Progress::Begun(earlier)) =
            (self.variants[own].progress, self.variants[other].progress)
            && earlier < later
        {
            self.variants[own].cycle = Some(other);
            self.variants[other].is_recursive |= self.variants[own].is_recursive;
        }
    }

    pub(super) fn note_recursion(&mut self, function: FunctionId) {
        let head = self.head(function);
        self.variants[head].is_recursive = true;
    }
}
