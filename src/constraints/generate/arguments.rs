//! The arguments and parameters of a call, and the fields that they pass through.

use smallvec::SmallVec;

use crate::constraints::{FieldLabel, Variable};

/// A function with a rest parameter has fields for each arity up to this. Longer calls reach it through
/// a list, so that one call with thousands of arguments does not enlarge every such function.
pub(super) const MAX_FIELDED: usize = 5;

/// An arity with no upper limit.
pub(super) const MANY: usize = usize::MAX;

pub(super) type Variables = SmallVec<[Variable; 4]>;

/// The arguments of one use of a model.
#[derive(Clone)]
pub(super) struct Arguments {
    /// The first arguments. If they came in a `list`, the last of these may in fact be absent.
    pub(super) fixed: Variables,
    /// All further arguments.
    pub(super) more: Option<Variable>,
    pub(super) list: Option<Variable>,
}

impl Arguments {
    pub(super) fn exactly(arguments: &[Variable]) -> Self {
        Self { fixed: Variables::from_slice(arguments), more: None, list: None }
    }

    pub(super) fn from(&self, first: usize) -> Variables {
        self.fixed.iter().skip(first).copied().chain(self.more).collect()
    }
}

/// The variables of a clause's parameters.
pub(super) struct Parameters {
    /// The required ones, and then the optional ones.
    pub(super) positional: Variables,
    /// The elements of the rest list.
    pub(super) rest: Option<Variable>,
}

pub(super) fn argument(position: usize, arity: usize) -> FieldLabel {
    FieldLabel::Argument { position: position as u32, arity: arity as u32 }
}

pub(super) fn result(arity: usize) -> FieldLabel {
    FieldLabel::Result { arity: arity as u32 }
}
