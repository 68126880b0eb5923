//! The definitions that stand for a library's procedures. They are in the tree, but no part of the program.

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{BinderId, DatumId, ExprId, Symbol};

#[derive(Clone, Default)]
pub(crate) struct Models {
    /// For each `Undefined` that has a model, the variables that define it: one for each system that it may be from.
    pub(crate) of: FxHashMap<ExprId, SmallVec<[BinderId; 1]>>,
    /// The top-level forms that define each variable of a model.
    pub(crate) definitions: FxHashMap<BinderId, SmallVec<[ExprId; 1]>>,
    /// The forms of the user's models that define nothing.
    pub(crate) effects: Vec<ExprId>,
    /// All the expressions of those forms.
    pub(crate) exprs: EntitySet<ExprId>,
    /// The system's procedures that the program adds methods to.
    pub(crate) extended: FxHashSet<Symbol>,
    /// The name of the modelled library that a `Standard` or an `Undefined` is imported from.
    pub(crate) libraries: FxHashMap<ExprId, DatumId>,
}
