//! The answer of every solver.

use cranelift_entity::EntityRef;

use super::{Analysis, SetId, Sets};
use crate::constraints::{Region, UnknownCode, Value, Variable};

/// A set of values for each variable. Equal sets are stored once, and similar ones share their parts.
///
/// A variable's *own* set has the values that the program's own code brings there, and `unknown` for all that
/// unknown code does. Its *whole* set spells that out: it has every escaped value too. The whole set is the sound answer.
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
    pub(super) unknown: Option<UnknownCode>,
}

impl Solution {
    /// The analysis that gave this answer.
    pub fn analysis(&self) -> Analysis {
        self.analysis
    }

    /// The whole set of a variable, in increasing order. This allocates nothing.
    pub fn values(&self, variable: Variable) -> impl ExactSizeIterator<Item = Value> {
        self.sets.iter_both(self.set(variable), self.implied(variable), self.others())
    }

    /// The own set of a variable, in increasing order. This allocates nothing.
    pub fn own_values(&self, variable: Variable) -> impl ExactSizeIterator<Item = Value> {
        self.sets.iter_both(self.set(variable), SetId::EMPTY, self.others())
    }

    /// Whether `variable` may hold `value`, by way of unknown code or not.
    pub fn contains(&self, variable: Variable, value: Value) -> bool {
        self.contains_own(variable, value) || (self.receives_unknown(variable) && self.has_escaped(value))
    }

    /// Whether `value` is in the own set of `variable`.
    pub fn contains_own(&self, variable: Variable, value: Value) -> bool {
        Some(value) != self.others() && self.sets.contains(self.set(variable), value)
    }

    /// Whether what unknown code writes may reach `variable`, so that its whole set has all the escaped values.
    pub fn receives_unknown(&self, variable: Variable) -> bool {
        self.others().is_some_and(|others| self.sets.contains(self.set(variable), others))
    }

    /// Whether unknown code may hold `value`.
    pub fn has_escaped(&self, value: Value) -> bool {
        self.unknown.is_some_and(|unknown| self.contains_own(unknown.escaped, value))
    }

    fn others(&self) -> Option<Value> {
        self.unknown.map(|unknown| unknown.others)
    }

    pub(crate) fn escaped(&self) -> SetId {
        self.unknown.map_or(SetId::EMPTY, |unknown| self.set(unknown.escaped))
    }

    /// What a variable's whole set adds to its own.
    pub(crate) fn implied(&self, variable: Variable) -> SetId {
        if self.receives_unknown(variable) { self.escaped() } else { SetId::EMPTY }
    }

    /// Makes each set that is stored the whole one.
    pub(crate) fn spell_out(&mut self) {
        for variable in (0..self.set_of.len()).map(Variable::new) {
            self.set_of[variable.index()] = self.sets.union(self.set(variable), self.implied(variable));
        }
    }

    /// The variable that stands for this one's class, if the analysis makes classes.
    pub fn class(&self, variable: Variable) -> Option<Variable> {
        self.class_of.get(variable.index()).copied()
    }

    /// Whether the rows of a region count.
    pub fn is_alive(&self, region: Region) -> bool {
        self.alive[region.index()]
    }

    /// A variable's own set, with the value that stands for the escaped ones.
    pub(crate) fn set(&self, variable: Variable) -> SetId {
        self.set_of[variable.index()]
    }
}
