//! Running the analyses that a comparison needs: the precise one on one core, and the quick ones on another.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::CompareOptions;
use crate::program::{Program, Roles};
use crate::solve::{Analysis, Limits, Solution, solve_within};
use crate::source::Error;

const MAX_ALONE: usize = 10_000;

pub(super) struct Passes {
    pub(super) fast: Solution,
    pub(super) precise: Solution,
    pub(super) fast_time: Duration,
    pub(super) precise_time: Duration,
    /// The analyses that may mend what one that unifies over-reports. The second is there only if a core was idle.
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

/// Nothing if the program or the limits do not allow it.
pub(super) fn poly(program: &Program, limits: &Limits) -> Option<Solution> {
    solve_within(&program.constraints, Analysis::EqualityPoly, limits).ok()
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
    let roles = || options.causes.then(|| Roles::new(program));
    let is_done = AtomicBool::new(false);
    let quick = || {
        // Nested, so that a core which is done with a short precise pass takes over the rest.
        let needed = side_by_side(program, bounded, || (fast_pass(program, options), roles()));
        // While the precise pass goes on, this costs no time.
        let is_free = unifies && options.causes && !is_done.load(Ordering::Relaxed);
        (needed, is_free.then(|| poly(program, &options.limits)).flatten())
    };
    let slow = || {
        timed(program, options.precise, &options.limits).inspect(|_| is_done.store(true, Ordering::Relaxed))
    };
    let (precise, ((bounded, (fast, roles)), poly)) = side_by_side(program, slow, quick);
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
