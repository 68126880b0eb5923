//! The answer of every solver.

use cranelift_entity::EntityRef;

use super::{Analysis, SetId, Sets};
use crate::constraints::{Region, Value, Variable};

/// A set of values for each variable. Equal sets are stored once, and similar ones share their parts.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(super) analysis: Analysis,
    pub(crate) sets: Sets,
    pub(super) set_of: Vec<SetId>,
    pub(super) alive: Vec<bool>,
    /// What the solver's tables had reserved at the end, when they were at their largest.
    pub(crate) peak_bytes: usize,
    /// The variables of the definitions that a polymorphic analysis had no budget for.
    pub(crate) monomorphic: Vec<Variable>,
    /// Empty, unless the analysis unifies.
    pub(super) class_of: Vec<Variable>,
}

impl Solution {
    /// The analysis that gave this answer.
    pub fn analysis(&self) -> Analysis {
        self.analysis
    }

    /// The values of a variable, in increasing order. This allocates nothing.
    pub fn values(&self, variable: Variable) -> impl ExactSizeIterator<Item = Value> {
        self.sets.iter(self.set(variable))
    }

    /// Whether `variable` may hold `value`.
    pub fn contains(&self, variable: Variable, value: Value) -> bool {
        self.sets.contains(self.set(variable), value)
    }

    /// The variable that stands for this one's class, if the analysis makes classes.
    pub fn class(&self, variable: Variable) -> Option<Variable> {
        self.class_of.get(variable.index()).copied()
    }

    /// Whether the rows of a region count.
    pub fn is_alive(&self, region: Region) -> bool {
        self.alive[region.index()]
    }

    pub(crate) fn set(&self, variable: Variable) -> SetId {
        self.set_of[variable.index()]
    }
}
