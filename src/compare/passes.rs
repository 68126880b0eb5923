//! Running the analyses that a comparison needs: the precise one on one core, and the quick ones on another.

use std::time::{Duration, Instant};

use super::CompareOptions;
use crate::program::{Program, Roles};
use crate::solve::{self, Analysis, Limits, Solution};
use crate::source::Error;

const MAX_ALONE: usize = 10_000;

pub(super) struct Passes {
    pub(super) fast: Solution,
    pub(super) precise: Solution,
    pub(super) fast_time: Duration,
    pub(super) precise_time: Duration,
    /// The analyses that may mend what one that unifies over-reports.
    pub(super) bounded: Option<Solution>,
    pub(super) poly: Option<Solution>,
    /// For the search for causes.
    pub(super) roles: Option<Roles>,
    /// The precise analysis that `bounded` stands in for, and why.
    pub(super) replaced: Option<(Analysis, Error)>,
}

/// Does two things, on two cores if the program is worth starting threads for.
pub(super) fn side_by_side<A: Send, B: Send>(
    program: &Program,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if program.constraints.size() > MAX_ALONE { rayon::join(first, second) } else { (first(), second()) }
}

fn timed(program: &Program, analysis: Analysis, limits: &Limits) -> Result<(Solution, Duration), Error> {
    let started = Instant::now();
    program.solve_within(analysis, limits).map(|solution| (solution, started.elapsed()))
}

/// Only inclusion can take more than almost linear time.
fn fast_pass(program: &Program, options: &CompareOptions) -> Result<(Solution, Duration), Error> {
    let is_slow = options.fast.is_within(Analysis::Inclusion);
    timed(program, options.fast, &if is_slow { options.limits } else { Limits::default() })
}

/// The fast answer and the precise one.
pub(super) fn both(program: &Program, options: &CompareOptions) -> Result<[Solution; 2], Error> {
    let (fast, precise) = side_by_side(
        program,
        || fast_pass(program, options),
        || timed(program, options.precise, &options.limits),
    );
    Ok([fast?.0, precise?.0])
}

pub(super) fn all(program: &Program, options: &CompareOptions) -> Result<Passes, Error> {
    let unifies = options.fast.unifies();
    let bounded = || {
        let bounded = unifies.then(|| timed(program, options.fast.bounded(), &Limits::default()));
        // The warnings will ask for this, and `bounded` need not run again for them.
        program.unknown_code_under(bounded.as_ref().and_then(|bounded| Some(&bounded.as_ref().ok()?.0)));
        bounded
    };
    let poly = || solve::solve_within(&program.constraints, Analysis::EqualityPoly, &options.limits).ok();
    let for_causes =
        || ((unifies && options.causes).then(poly).flatten(), options.causes.then(|| Roles::new(program)));
    // Nested, so that a core which is done with a short precise pass takes over the rest.
    let quick = || {
        side_by_side(program, || side_by_side(program, || fast_pass(program, options), bounded), for_causes)
    };
    let (precise, ((fast, bounded), (poly, roles))) =
        side_by_side(program, || timed(program, options.precise, &options.limits), quick);
    let ((fast, fast_time), mut bounded) = (fast?, bounded.transpose()?);
    let ((precise, precise_time), replaced) = match precise {
        Err(stop)
            if stop.is_limit()
                && options.fall_back
                && let Some(instead) = bounded.take() =>
        {
            (instead, Some((options.precise, stop)))
        }
        other => (other?, None),
    };
    let bounded = bounded.map(|(solution, _)| solution);
    Ok(Passes { fast, precise, fast_time, precise_time, bounded, poly, roles, replaced })
}
