//! The table of schemes and their uses, which only the polymorphic analyses read.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{RowId, Variable};
use crate::id::id;

id!(
    /// A function that is bound to a variable for good, and so may be generalised.
    pub(crate) DefinitionId
);

/// The innermost definition around something, or none at the top level.
pub(crate) type Scope = PackedOption<DefinitionId>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Definition {
    pub(crate) parent: Scope,
    /// The variable that holds the function. It belongs to the definition's own scope.
    pub(crate) variable: Variable,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Schemes {
    /// Each comes after its parent.
    pub(crate) definitions: PrimaryMap<DefinitionId, Definition>,
    pub(crate) variables: SecondaryMap<Variable, Scope>,
    /// No row mentions a variable of a scope inside its own, except a use.
    pub(crate) rows: SecondaryMap<RowId, Scope>,
    /// The copies from a definition's variable to an occurrence of it, in order.
    pub(crate) uses: Vec<RowId>,
}
