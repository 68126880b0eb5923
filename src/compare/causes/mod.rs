//! The meeting points behind the over-reporting.
//!
//! The plan orders them all. Its first points then get a trial each, in which the flows that vanish without that
//! point alone are counted. An analysis that does not unify gets only such trials, and a short plan from them.

mod measure;
mod meeting;
mod order;
mod plan;
mod remaining;
mod reruns;
mod search;
#[cfg(test)]
mod tests;
mod trial;
mod weight;

use self::measure::Scale;
use self::meeting::Meetings;
use self::remaining::Ledger;
use self::search::{Runs, Search};
use self::trial::Trial;
use super::passes::{self, side_by_side};
use super::{Difference, PointSets};
use crate::constraints::{RowId, Value, Variable};
use crate::program::{Point, Program, Reader, Roles, Source};
use crate::solve::{Analysis, Deadline, Limits, Solution};

/// A meeting point, and a row that feeds it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Meeting {
    pub(crate) variable: Variable,
    pub(crate) row: RowId,
}

/// One meeting point, or a group of them that back one another up.
#[derive(Clone, Debug)]
pub(crate) struct Cause {
    pub(crate) meetings: Vec<Meeting>,
    /// How many over-reported flows to other variables vanish without it.
    pub(crate) removes: u64,
    /// Whether larger causes remove almost all of those flows too.
    pub(crate) is_covered: bool,
    /// How many of those `bounded` and `equality+poly` do not have either, where they apply.
    pub(crate) removed_by_bounded: Option<u64>,
    pub(crate) removed_by_poly: Option<u64>,
    /// The calls that it deprives of their single target.
    pub(crate) costs: Vec<Point>,
    /// One of the flows, as a named variable and a value.
    pub(crate) example: (usize, Value),
}

/// One step of the plan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) meeting: Meeting,
    /// The over-reported flows to variables that are left without this point and those before it.
    pub(crate) remaining: u64,
}

/// All flows here are those of own sets.
#[derive(Default)]
pub(crate) struct Causes {
    pub(crate) plan: Vec<Step>,
    /// The largest first.
    pub(crate) single: Vec<Cause>,
    pub(crate) groups: Vec<Cause>,
    /// The over-reported flows to variables that none of them removes.
    pub(crate) unexplained: u64,
    /// Whether the time ran out.
    pub(crate) is_cut: bool,
}

/// Whether the causes of what one analysis has beyond another can be sought.
pub(super) fn applies(fast: Analysis, precise: Analysis) -> bool {
    fast.unifies() || fast.is_bounded() || (precise == Analysis::InclusionPoly && !fast.is_polymorphic())
}

/// The meeting points of the precise answer, in the order to feed them in.
pub(super) fn meetings(program: &Program, precise: &Solution, roles: &Roles) -> Meetings {
    let mut meetings = meeting::find(&program.constraints, precise);
    order::sort(program, roles, &mut meetings);
    meetings.drop_repeats();
    meetings
}

/// What the search starts from.
pub(super) struct Groundwork<'a> {
    pub(super) roles: &'a Roles,
    pub(super) meetings: &'a Meetings,
    pub(super) answers: &'a [PointSets],
    pub(super) differences: &'a [Difference],
    /// Where the fast analysis unifies.
    pub(super) bounded: Option<Solution>,
    /// The other remedy if it is solved already, and the limit for solving it.
    pub(super) poly: Option<Solution>,
    pub(super) memory: Option<usize>,
}

pub(super) fn find(
    reader: &mut Reader<'_>,
    sources: &mut [Source<'_>; 2],
    Groundwork { roles, meetings, answers, differences, bounded, poly, memory }: Groundwork<'_>,
    deadline: Deadline,
) -> Causes {
    let (program, fast, scale) =
        (reader.program, sources[0].solution, &Scale::new(reader, answers, differences));
    let total = scale.total;
    let nothing = |is_cut| Causes { unexplained: total, is_cut, ..Causes::default() };
    if total == 0 || meetings.points.is_empty() || deadline.has_passed() {
        return nothing(total > 0 && deadline.has_passed());
    }
    let read_remedies = |reader: &mut Reader<'_>| {
        // The plan leaves a core idle for this.
        let limits = Limits { time: deadline.left(), memory };
        let poly = poly.or_else(|| fast.analysis().unifies().then(|| passes::poly(program, &limits))?);
        [bounded, poly].map(|solution| {
            let mut source = Source::own(solution.as_ref()?);
            Some(scale.over_reported.iter().map(|point| reader.values(&mut source, point.variable)).collect())
        })
    };
    let (search, steps);
    if fast.analysis().unifies() {
        let (constraints, weights) = (&program.constraints, weight::weights(scale, reader, fast, answers));
        let feed = || {
            let mut trial = Trial::new(constraints, fast, meetings);
            trial.weigh(&weights);
            let open = |trial: &mut Trial<'_>| Ledger::open(&mut trial.unifier, constraints, scale);
            // The other half of the time is for counting exactly.
            plan::feed(&mut trial, meetings.points.len(), total, open, deadline.halfway())
                .map(|(fed, ledger)| (trial, fed, ledger))
        };
        let (remedies, fed) = side_by_side(program, || read_remedies(reader), feed);
        let Some((trial, fed, ledger)) = fed else { return nothing(true) };

        let (points, starts): (Vec<_>, Vec<_>) =
            fed.iter().map(|(point, before)| (*point, before.events())).unzip();
        let (events, sets) = (trial.unifier.events().to_vec(), reader.sets.clone());
        let mut singles = Search::new(
            reader,
            (fast, scale),
            (roles, meetings),
            Runs::shared(trial, fed),
            remedies,
            deadline,
        );
        let count = || ledger.count(constraints, scale, sets, &events, &starts);
        let (remaining, alone) = side_by_side(program, count, || singles.find_single_points());
        (search, steps) = (singles, plan::steps(&points, &remaining, &alone, total));
    } else {
        let (runs, remedies) =
            (Runs::Whole(reruns::promising(reader, sources, meetings, roles)), read_remedies(reader));
        let mut singles = Search::new(reader, (fast, scale), (roles, meetings), runs, remedies, deadline);
        singles.find_single_points();
        steps = singles.short_plan();
        search = singles;
    }
    search.finish(&steps)
}
