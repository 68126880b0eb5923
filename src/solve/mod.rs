//! The solvers. They see constraints and nothing else: no tree, no spans, no I/O.

mod analysis;
mod equality;
mod inclusion;
mod regions;
mod sets;
mod solution;

pub use analysis::Analysis;
pub(crate) use equality::{Snapshot, Unifier, Union};
pub(crate) use sets::{SetId, Sets};
pub use solution::Solution;

use self::analysis::Method;
use crate::constraints::Constraints;
use crate::source::Error;

/// Finds the least solution of `constraints` under `analysis`.
pub fn solve(constraints: &Constraints, analysis: Analysis) -> Result<Solution, Error> {
    Ok(match analysis.method() {
        Method::Inclusion => inclusion::solve(constraints, analysis),
        Method::Conditional | Method::Equality => equality::solve(constraints, analysis),
    })
}
