//! The solvers. They see constraints and nothing else: no tree, no spans, no I/O.

mod analysis;
mod equality;
mod inclusion;
mod limits;
mod poly;
mod query;
mod regions;
mod sets;
mod solution;

pub use analysis::Analysis;
pub use equality::Incremental;
pub(crate) use equality::{Snapshot, Unifier, Union};
pub use limits::Limits;
pub use query::Query;
pub(crate) use sets::{SetId, Sets};
pub use solution::Solution;

use self::analysis::Method;
use crate::constraints::Constraints;
use crate::source::Error;

/// Finds the least solution of `constraints` under `analysis`.
pub fn solve(constraints: &Constraints, analysis: Analysis) -> Result<Solution, Error> {
    solve_within(constraints, analysis, &Limits::default())
}

/// Like [`solve`], but stops with an error at a limit.
pub fn solve_within(
    constraints: &Constraints,
    analysis: Analysis,
    limits: &Limits,
) -> Result<Solution, Error> {
    let watch = &mut limits::Watch::start(analysis, limits);
    match analysis.method() {
        _ if analysis.is_polymorphic() => poly::solve(constraints, analysis, watch),
        Method::Inclusion => inclusion::solve(constraints, analysis, watch),
        Method::Conditional | Method::Equality => equality::solve(constraints, analysis, watch),
    }
}
