//! The meeting points behind the over-reporting.
//!
//! Every meeting point gets a trial, in which a running sum bounds what it removes. The most promising get
//! a second trial, in which the vanished flows are counted exactly; only those counts are reported. An analysis that
//! does not unify gets the second kind only.

mod measure;
mod meeting;
mod reruns;
#[cfg(test)]
mod tests;
mod trial;

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use self::measure::{Effect, Scale};
use self::meeting::{Bundle, Meetings};
use self::trial::Trial;
use super::Difference;
use crate::constraints::{RowId, Value, Variable};
use crate::program::{Point, Reader, Roles, Source};
use crate::solve::{Analysis, Deadline, SetId, Solution};

/// How many meeting points are measured exactly, and how many of those may seem to be one bridge.
const MAX_MEASURED: usize = 64;
const MAX_TIED: usize = 3;
const MAX_CAUSES: usize = 20;
/// Among so many meeting points, one is passed over unless it may add this share of the flows.
const MANY_POINTS: usize = 2_000;
const SMALLEST_SHARE: u64 = 500;
/// A search for a group gives up past this many members.
const MAX_GROUP: usize = 100;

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

pub(super) fn find<'p>(
    reader: &mut Reader<'p>,
    sources: &mut [Source<'_>; 2],
    differences: &[Difference],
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

    let (mut meetings, roles) = (meeting::find(reader, &mut sources[1]), Roles::new(program));
    // Points with the same feeds are one, under the best name.
    meetings.points.sort_by_key(|point| roles.rank(point.variable));
    let mut seen = rustc_hash::FxHashSet::default();
    let mut is_first =
        Vec::from_iter(meetings.points.iter().map(|point| seen.insert(&point.bundles[..]))).into_iter();
    meetings.points.retain(|_| is_first.next() == Some(true));
    // Neighbours in this order share bundles and classes, so that dividing separates little.
    meetings.points.sort_by_key(|point| {
        (fast.class(point.variable), Reverse(point.bundles.len()), point.bundles.last().copied())
    });

    let runs = match fast.analysis().unifies() {
        true => {
            let weights = scale.weights(reader, sources);
            let trial = || Trial::new(&program.constraints, fast.analysis(), &meetings, &weights);
            Runs::Shared(Box::new(rayon::join(trial, trial).into()))
        }
        false => Runs::Whole(reruns::promising(reader, sources, &meetings, &roles)),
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
    let groups = if 10 * search.unexplained > over_reported { search.groups() } else { Vec::new() };
    Causes { single, groups, unexplained: search.unexplained, is_cut: search.is_cut || deadline.has_passed() }
}

/// How the fast analysis is run with rows left out.
enum Runs<'a> {
    /// One trial for each half of the work.
    Shared(Box<[Trial<'a>; 2]>),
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
    /// The meeting points to measure exactly, the likeliest first.
    fn promising(&mut self) -> Vec<usize> {
        let points = &self.meetings.points;
        let trials = match &mut self.runs {
            Runs::Shared(trials) => trials,
            Runs::Whole(suspects) => {
                let allowed = reruns::allowed(&self.reader.program.constraints, self.fast.analysis());
                return suspects.iter().copied().take(allowed).collect();
            }
        };
        let (whole, lists) =
            (trials[0].excess_of_all(), Vec::from_iter(points.iter().map(|point| &point.bundles[..])));
        let least = if points.len() > MANY_POINTS { whole / SMALLEST_SHARE } else { 0 };
        // The other half of the time is for counting exactly.
        let (mut excesses, deadline) = (vec![whole; points.len()], self.deadline.halfway());
        let half = points.len().div_ceil(2).max(1);
        let halves = trials.par_iter_mut().zip(lists.par_chunks(half)).zip(excesses.par_chunks_mut(half));
        halves.for_each(|((trial, lists), excesses)| {
            let is_hopeless = |trial: &Trial<'_>| trial.excess + least >= whole || deadline.has_passed();
            trial.leave_out_each(lists, &is_hopeless, &mut |trial, index| excesses[index] = trial.excess);
        });
        self.is_cut |= deadline.has_passed();

        let mut promising: Vec<_> = (0..points.len()).filter(|&index| excesses[index] < whole).collect();
        promising.sort_by_key(|&index| (excesses[index], self.roles.rank(points[index].variable)));
        let mut ties = FxHashMap::<_, usize>::default();
        promising.retain(|&index| {
            *ties
                .entry((excesses[index], self.fast.class(points[index].variable)))
                .and_modify(|tied| *tied += 1)
                .or_default()
                < MAX_TIED
        });
        promising
    }

    fn single_points(&mut self) -> Vec<Cause> {
        let (points, promising) = (&self.meetings.points, self.promising());
        let mut measured =
            self.measure(promising.into_iter().take(MAX_MEASURED).map(|index| vec![index]).collect());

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
    fn measure(&mut self, lists: Vec<Vec<usize>>) -> Vec<Measured> {
        let points = &self.meetings.points;
        let bundles: Vec<Vec<Bundle>> = lists
            .iter()
            .map(|list| list.iter().flat_map(|&index| points[index].bundles.clone()).collect())
            .collect();
        let (constraints, analysis) = (&self.reader.program.constraints, self.fast.analysis());
        let mut effects = Vec::new();
        match &mut self.runs {
            Runs::Shared(trials) => trials[0].leave_out_each(
                &Vec::from_iter(bundles.iter().map(Vec::as_slice)),
                &|_| self.deadline.has_passed(),
                &mut |trial, _| effects.push(self.scale.measure_trial(trial, self.reader)),
            ),
            Runs::Whole(_) => {
                // Two at a time, since each solution may be large.
                for some in bundles.chunks(2).take_while(|_| !self.deadline.has_passed()) {
                    let run = |own: &Vec<Bundle>| {
                        reruns::without(constraints, analysis, self.meetings, own, self.deadline)
                    };
                    let solutions: Vec<_> = some.par_iter().map(run).collect();
                    effects.extend(
                        solutions
                            .iter()
                            .map_while(|own| own.as_ref().ok())
                            .map(|own| self.scale.measure_solution(own, self.reader)),
                    );
                }
            }
        }
        let measured = lists.into_iter().zip(effects).map(|(list, effect)| {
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
        let mut groups = Vec::new();
        for divisor in [4, 16, 64, 256] {
            let Some(held_back) = self.hold_back((self.unexplained / divisor).max(1)) else { break };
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
            let mut measured = self.measure(lists);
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
            let group = self.measure(vec![suspects[..size].to_vec()]).pop()?;
            let new = group.effect.total - group.effect.shared(&self.covered, &mut self.reader.sets);
            (2 * new >= group.effect.total && 10 * new >= self.unexplained).then(|| self.accept(group))
        })
    }

    /// Adds the meeting points one by one, but holds back each that would add `jump` flows or more at
    /// once. Those with the best names come last, so that the blame falls on them.
    fn hold_back(&mut self, jump: u64) -> Option<Vec<usize>> {
        let (points, Runs::Shared(trials)) = (&self.meetings.points, &mut self.runs) else { return None };
        let trial = Some(&mut trials[0]).filter(|_| !self.deadline.has_passed())?;
        let feeds = |index: usize| {
            points[index].bundles.iter().map(|&bundle| self.meetings.bundles[bundle].len()).sum::<usize>()
        };
        let mut order: Vec<_> = (0..points.len()).collect();
        order.sort_by_cached_key(|&index| (feeds(index), Reverse(self.roles.rank(points[index].variable))));
        let (start, mut held_back) = (trial.add(std::iter::empty()), Vec::new());
        let mut is_settled = SecondaryMap::<Bundle, bool>::new();
        for index in order {
            let unsettled = points[index]
                .bundles
                .iter()
                .copied()
                .filter(|&bundle| !std::mem::replace(&mut is_settled[bundle], true));
            let before = trial.add(unsettled);
            if trial.excess < before.1 + jump {
                trial.unifier.commit(before.0);
                continue;
            }
            trial.take_back(before);
            held_back.push(index);
            if held_back.len() > MAX_GROUP {
                break;
            }
        }
        trial.take_back(start);
        held_back.sort_unstable();
        Some(held_back).filter(|held_back| held_back.len() <= MAX_GROUP)
    }
}
