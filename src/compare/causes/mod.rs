//! The meeting points behind the over-reporting.
//!
//! Every meeting point gets a trial, in which a running sum bounds what it removes. The most promising get
//! a second trial, in which the vanished flows are counted exactly; only those counts are reported. An analysis that
//! does not unify gets the second kind only.

mod measure;
mod meeting;
mod plan;

mod reruns;
#[cfg(test)]
mod tests;
mod trial;

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::measure::{Effect, Scale};
use self::meeting::{Bundle, Meetings};
use self::plan::Plan;
use self::trial::{Trial, Walk};
use super::{Difference, PointSets};
use crate::constraints::{RowId, Value, Variable};
use crate::program::{Point, Program, Reader, Roles, Source};
use crate::solve::{Analysis, Deadline, SetId, Solution};

/// How many meeting points are measured exactly, and how many of those may seem to be one bridge.
const MAX_MEASURED: usize = 64;
const MAX_TIED: usize = 3;
const MAX_CAUSES: usize = 20;
/// Among so many meeting points, one is passed over unless it may add this share of the flows.
const MANY_POINTS: usize = 2_000;
const SMALLEST_SHARE: u64 = 500;
/// A member of a group must add one in so many of the unexplained flows.
const DEMANDS: [u64; 4] = [4, 16, 64, 256];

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

#[derive(Default)]
pub(crate) struct Causes {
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

/// The part of the search that needs only the two answers, and so can be done while they are compared.
pub(super) struct Groundwork {
    meetings: Meetings,
    roles: Roles,
}

impl Groundwork {
    pub(super) fn new(program: &Program, solutions: [&Solution; 2]) -> Self {
        let roles = Roles::new(program);
        Self { meetings: meeting::find(&program.constraints, solutions, &roles), roles }
    }
}

pub(super) fn find<'p>(
    reader: &mut Reader<'p>,
    sources: &mut [Source<'_>; 2],
    Groundwork { meetings, roles }: Groundwork,
    (answers, differences): (&[PointSets], &[Difference]),

    remedies: [Option<Solution>; 2],
    deadline: Deadline,
) -> Causes {
    let (program, fast, scale) = (reader.program, sources[0].solution, Scale::new(reader, differences));
    let over_reported = scale.over_reported.iter().map(|&(_, extra)| reader.sets.len(extra) as u64).sum();
    if over_reported == 0 {
        return Causes::default();
    }
    if deadline.has_passed() {
        return Causes { unexplained: over_reported, is_cut: true, ..Causes::default() };
    }
    let remedies = remedies.map(|solution| {
        let mut source = Source::new(solution.as_ref()?);
        let read = |&(named, _): &(usize, SetId)| reader.read(&mut source, Point::Variable(named));
        Some(scale.over_reported.iter().map(read).collect())
    });

    let runs = if fast.analysis().unifies() {
        let weights = scale.weights(reader, fast, answers);
        let trial = || Trial::new(&program.constraints, fast, &meetings, &weights);
        Runs::Shared(Box::new(rayon::join(trial, trial).into()), trial::whole_excess(fast, &weights))
    } else {
        Runs::Whole(reruns::promising(reader, sources, &meetings, &roles))
    };
    let covered = vec![SetId::EMPTY; scale.over_reported.len()];
    let mut search = Search {
        reader,
        remedies,
        fast,
        scale,
        roles,
        meetings: &meetings,
        runs,
        covered,
        unexplained: over_reported,
        deadline,
        is_cut: false,
    };
    let single = search.single_points();

    let seeks_groups = 10 * search.unexplained > over_reported && !deadline.has_passed();
    let groups = if seeks_groups { search.groups() } else { Vec::new() };
    Causes { single, groups, unexplained: search.unexplained, is_cut: search.is_cut || deadline.has_passed() }
}

/// How the fast analysis is run with rows left out.
enum Runs<'a> {
    /// One trial for each core, and the excess with no row left out.
    Shared(Box<[Trial<'a>; 2]>, u64),
    /// From the start each time, for these meeting points.
    Whole(Vec<usize>),
}

struct Search<'a, 'p> {
    reader: &'a mut Reader<'p>,
    fast: &'a Solution,
    scale: Scale,
    roles: Roles,
    meetings: &'a Meetings,
    runs: Runs<'a>,
    /// For each of the scale's variables, the flows that the causes so far remove.
    covered: Vec<SetId>,
    /// And its sets under `bounded` and `equality+poly`.
    remedies: [Option<Vec<SetId>>; 2],
    unexplained: u64,
    deadline: Deadline,
    is_cut: bool,
}

/// Meeting points by position, and what leaving them all out does.
struct Measured {
    points: Vec<usize>,
    effect: Effect,
    removes: u64,
}

fn is_nearly_all(part: u64, whole: u64) -> bool {
    10 * part >= 9 * whole
}

impl Search<'_, '_> {
    /// The meeting points to measure exactly, the likeliest first, each with the share of the flows that it may add.
    fn promising(&mut self) -> Vec<(usize, f64)> {
        let points = &self.meetings.points;
        let (trials, whole) = match &mut self.runs {
            Runs::Shared(trials, whole) => (trials, *whole),
            Runs::Whole(suspects) => {
                let allowed = reruns::allowed(&self.reader.program.constraints, self.fast.analysis());
                return suspects.iter().map(|&point| (point, 0.0)).take(allowed).collect();
            }
        };
        let least = if points.len() > MANY_POINTS { whole / SMALLEST_SHARE } else { 0 };
        let Some(bound) = whole.checked_sub(least + 1) else { return Vec::new() };
        let lists = Vec::from_iter(points.iter().map(|point| &point.bundles[..]));
        // The other half of the time is for counting exactly.
        let (plan, deadline) = (Plan::new(self.meetings, &lists, |_| 0), self.deadline.halfway());
        let mut promising = trial::excesses(trials, &plan, bound, deadline);
        self.is_cut |= deadline.has_passed();

        promising.sort_by_key(|&(index, excess)| (excess, self.roles.rank(points[index].variable)));
        let mut ties = FxHashMap::<_, usize>::default();
        promising.retain(|&(index, excess)| {
            let tied = ties.entry((excess, self.fast.class(points[index].variable)));
            *tied.and_modify(|tied| *tied += 1).or_default() < MAX_TIED
        });
        promising.into_iter().map(|(index, excess)| (index, 1.0 - excess as f64 / whole as f64)).collect()
    }

    fn single_points(&mut self) -> Vec<Cause> {
        let (points, promising) = (&self.meetings.points, self.promising());
        let lists = promising.iter().take(MAX_MEASURED).map(|&(index, _)| vec![index]).collect();
        let mut measured = self.measure(lists, |list| promising[list].1);

        let mut bridges = Vec::new();
        while !measured.is_empty() && bridges.len() < MAX_CAUSES {
            let (largest, sets) = (measured.remove(0), &mut self.reader.sets);
            let is_tied = |other: &mut Measured| {
                let total = largest.effect.total.max(other.effect.total);
                is_nearly_all(other.effect.total, total)
                    && is_nearly_all(other.effect.shared(&largest.effect.vanished, sets), total)
            };
            let tied: Vec<_> = measured.extract_if(.., is_tied).collect();
            bridges.extend(
                std::iter::once(largest)
                    .chain(tied)
                    .min_by_key(|one| self.roles.rank(points[one.points[0]].variable)),
            );
        }
        bridges.sort_by_key(|bridge| Reverse(bridge.removes));
        bridges.into_iter().map(|bridge| self.accept(bridge)).collect()
    }

    /// Leaves out each list of points in turn. Returns those that remove something, the largest first.
    fn measure(&mut self, lists: Vec<Vec<usize>>, share: impl Fn(usize) -> f64) -> Vec<Measured> {
        let points = &self.meetings.points;
        let bundles: Vec<Vec<Bundle>> = lists
            .iter()
            .map(|list| list.iter().flat_map(|&index| points[index].bundles.clone()).collect())
            .collect();
        let (constraints, analysis) = (&self.reader.program.constraints, self.fast.analysis());
        let mut effects = Vec::new();
        match &mut self.runs {
            _ if lists.is_empty() => {}
            Runs::Shared(trials, _) => {
                let stir = |list| (share(list) * self.meetings.points.len() as f64) as u64;
                let plan = Plan::new(self.meetings, &Vec::from_iter(bundles.iter().map(Vec::as_slice)), stir);
                let (before, trial) = (trials[0].prepare(&plan), &mut trials[0]);
                let gauge = self.scale.gauge(trial, self.fast, self.reader);
                let visit = &mut |trial: &mut Trial<'_>, list| {
                    effects.push((list, gauge.measure(trial, self.fast, self.reader)))
                };
                let skips = &|_: &Trial<'_>, _: &_| self.deadline.has_passed();
                trial.leave_out_each(&plan, &mut Walk { is_backward: false, skips, visit });
                trial.take_back(before);
                effects.sort_by_key(|&(list, _)| list);
            }
            Runs::Whole(_) => {
                // Two at a time, since each solution may be large.
                for some in bundles.chunks(2).take_while(|_| !self.deadline.has_passed()) {
                    let run = |own: &Vec<Bundle>| {
                        reruns::without(constraints, analysis, self.meetings, own, self.deadline)
                    };
                    let solutions: Vec<_> = some.par_iter().map(run).collect();
                    for solution in solutions.iter().map_while(|own| own.as_ref().ok()) {
                        effects.push((effects.len(), self.scale.measure_solution(solution, self.reader)));
                    }
                }
            }
        }
        let measured = effects.into_iter().map(|(list, effect)| {
            let list = lists[list].clone();
            let own: Vec<_> =
                list.iter().filter_map(|&point| self.roles.named(points[point].variable)).collect();
            let flows = self.scale.over_reported.iter().zip(&effect.vanished);
            let own_flows: usize = flows
                .filter(|((named, _), _)| own.contains(named))
                .map(|(_, &set)| self.reader.sets.len(set))
                .sum();
            Measured { points: list, removes: effect.total - own_flows as u64, effect }
        });
        let mut measured: Vec<_> = measured.collect();
        measured.retain(|one| one.removes > 0);
        measured.sort_by_key(|one| Reverse(one.removes));
        measured
    }

    fn accept(&mut self, Measured { points, effect, removes }: Measured) -> Cause {
        let sets = &mut self.reader.sets;
        let shared = effect.shared(&self.covered, sets);
        self.covered
            .iter_mut()
            .zip(&effect.vanished)
            .for_each(|(covered, &more)| *covered = sets.union(*covered, more));
        self.unexplained -= effect.total - shared;
        let meeting = |&index: &usize| {
            let point = &self.meetings.points[index];
            Meeting {
                variable: point.variable,
                row: self.meetings.bundles[point.bundles[point.bundles.len() - 1]][0],
            }
        };
        let meetings: Vec<_> = points.iter().map(meeting).collect();
        let is_own = |named| meetings.iter().any(|meeting| self.roles.named(meeting.variable) == Some(named));
        let mut flows =
            self.scale.over_reported.iter().zip(&effect.vanished).filter(|&(&(named, _), _)| !is_own(named));
        let example = flows
            .find_map(|(&(named, _), &set)| Some((named, sets.iter(set).next()?)))
            .expect("it removes a flow");
        let [removed_by_bounded, removed_by_poly] = self.remedies.each_ref().map(|remedy| {
            let others = self.scale.over_reported.iter().map(|&(named, _)| !is_own(named));
            let kept: Vec<_> = remedy
                .as_ref()?
                .iter()
                .zip(others)
                .map(|(&set, is_other)| if is_other { set } else { SetId::EMPTY })
                .collect();
            Some(removes - effect.shared(&kept, sets))
        });
        Cause {
            meetings,
            removes,
            removed_by_bounded,
            removed_by_poly,
            is_covered: is_nearly_all(shared, effect.total),
            costs: effect.restored,
            example,
        }
    }

    /// Looks for points that remove much only together, with ever lower demands on each.
    fn groups(&mut self) -> Vec<Cause> {
        if let Runs::Whole(suspects) = &self.runs {
            return Vec::from_iter(self.leading_group(suspects.clone()));
        }
        let (mut groups, order, mut ready) = (Vec::new(), self.order_of_blame(), Vec::new());
        for (index, divisor) in DEMANDS.into_iter().enumerate() {
            if let (true, Runs::Shared(trials, _)) = (ready.is_empty(), &mut self.runs) {
                let both = trials.par_iter_mut().zip(&DEMANDS[index..]).rev();
                let jump = |divisor: &u64| (self.unexplained / divisor).max(1);
                ready = both.map(|(trial, divisor)| trial.hold_back(&order, jump(divisor))).collect();
            }
            let Some(held_back) = ready.pop().flatten().filter(|_| !self.deadline.has_passed()) else {
                break;
            };

            // Points that back one another up are mostly in one class.
            let class = |&index: &usize| self.fast.class(self.meetings.points[index].variable);
            let mut lists: Vec<_> = held_back
                .chunk_by(|a, b| class(a) == class(b))
                .filter(|list| list.len() > 1)
                .map(<[_]>::to_vec)
                .collect();
            lists.extend(
                (held_back.len() > 1 && lists.first() != Some(&held_back)).then(|| held_back.clone()),
            );
            let mut measured = self.measure(lists, |_| 0.0);
            measured.sort_by_key(|group| group.points.len() == held_back.len());
            for group in measured {
                let new = group.effect.total - group.effect.shared(&self.covered, &mut self.reader.sets);
                if 2 * new >= group.effect.total
                    && new >= self.unexplained / divisor.min(16)
                    && groups.len() < MAX_CAUSES
                {
                    groups.push(self.accept(group));
                }
            }
            if !groups.is_empty() {
                break;
            }
        }
        groups.sort_by_key(|group| Reverse(group.removes));
        groups
    }

    /// The fewest of the likeliest points that together remove a tenth of what is left.
    fn leading_group(&mut self, suspects: Vec<usize>) -> Option<Cause> {
        let mut sizes = Vec::from_iter([4, 16].map(|size| size.min(suspects.len())));
        sizes.dedup();
        sizes.into_iter().filter(|&size| size > 1).find_map(|size| {
            let group = self.measure(vec![suspects[..size].to_vec()], |_| 0.0).pop()?;
            let new = group.effect.total - group.effect.shared(&self.covered, &mut self.reader.sets);
            (2 * new >= group.effect.total && 10 * new >= self.unexplained).then(|| self.accept(group))
        })
    }

    /// The meeting points with the most feeds and the best names come last, so that the blame falls on them.
    fn order_of_blame(&self) -> Vec<usize> {
        let Meetings { points, bundles } = self.meetings;
        let feeds = |index: usize| points[index].bundles.iter().map(|&own| bundles[own].len()).sum::<usize>();
        let mut order = Vec::from_iter(0..points.len());
        order.sort_by_cached_key(|&index| (feeds(index), Reverse(self.roles.rank(points[index].variable))));
        order
    }
}
