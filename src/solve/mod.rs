//! The solvers. They see constraints and nothing else: no tree, no spans, no I/O.

mod analysis;
pub(crate) mod bounded;
mod copying;
mod equality;
mod inclusion;
mod limits;
mod marked;
mod nesting;
mod poly;
mod query;
mod regions;
mod sets;
mod solution;

pub use analysis::Analysis;
pub use equality::Incremental;
pub(crate) use equality::{Event, Snapshot, Unifier};
pub(crate) use limits::Deadline;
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
        method if analysis.is_polymorphic() => {
            let Some(schemes) = &constraints.schemes else {
                return Err(Error::new(format!(
                    "{analysis} needs to know the program's definitions, and bare constraints do not say what they are"
                )));
            };
            let solve = if method == Method::Inclusion { copying::solve } else { poly::solve };
            solve(constraints, schemes, analysis, watch)
        }
        Method::Inclusion => inclusion::solve(constraints, analysis, watch),
        Method::Bounded => bounded::solve(constraints, analysis, watch),
        Method::Conditional | Method::Equality => equality::solve(constraints, analysis, watch),
    }
}
