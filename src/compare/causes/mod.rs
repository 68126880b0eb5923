//! The meeting points behind the over-reporting.
//!
//! Every meeting point gets a trial, in which a running sum bounds what it removes. The most promising get
//! a second trial, in which the vanished flows are counted exactly; only those counts are reported.

mod measure;
mod meeting;
#[cfg(test)]
mod tests;
mod trial;

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use self::measure::{Effect, Scale};
use self::meeting::{Bundle, Meetings};
use self::trial::Trial;
use super::Difference;
use crate::constraints::{RowId, Value, Variable};
use crate::program::{Point, Reader, Roles, Source};
use crate::solve::{SetId, Solution};

/// How many meeting points are measured exactly, and how many of those may seem to be one bridge.
const MAX_MEASURED: usize = 64;
const MAX_TIED: usize = 3;
const MAX_CAUSES: usize = 20;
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
    /// How many of those `equality+poly` does not have either, where it applies.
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
}

pub(super) fn find<'p>(
    reader: &mut Reader<'p>,
    sources: &mut [Source<'_>; 2],
    differences: &[Difference],
) -> Causes {
    let (program, fast, scale) = (reader.program, sources[0].solution, Scale::new(reader, differences));
    let over_reported = scale.over_reported.iter().map(|&(_, extra)| reader.sets.len(extra) as u64).sum();
    if over_reported == 0 {
        return Causes::default();
    }
    let (mut meetings, roles) = (meeting::find(reader, &mut sources[1]), Roles::new(program));
    // Points with the same feeds are one, under the best name.
    let mut seen = rustc_hash::FxHashSet::default();
    meetings.points.sort_by_key(|point| roles.rank(point.variable));
    meetings.points.retain(|point| seen.insert(point.bundles.clone()));
    // Neighbours in this order share bundles and classes, so that dividing separates little.
    meetings.points.sort_by_key(|point| {
        (fast.class(point.variable), Reverse(point.bundles.len()), point.bundles.last().copied())
    });

    let trial = Trial::new(&program.constraints, fast.analysis(), &meetings, &scale.weights(reader, sources));
    let covered = vec![SetId::EMPTY; scale.over_reported.len()];
    let poly =
        crate::solve::solve(&program.constraints, crate::Analysis::EqualityPoly).ok().map(|solution| {
            let mut source = Source::new(&solution);
            scale
                .over_reported
                .iter()
                .map(|&(named, _)| reader.read(&mut source, Point::Variable(named)))
                .collect()
        });
    let mut search = Search {
        reader,
        poly,
        fast,
        scale,
        roles,
        meetings: &meetings,
        trial,
        covered,
        unexplained: over_reported,
    };
    let single = search.single_points();
    let groups = if 10 * search.unexplained > over_reported { search.groups() } else { Vec::new() };
    Causes { single, groups, unexplained: search.unexplained }
}

struct Search<'a, 'p> {
    reader: &'a mut Reader<'p>,
    fast: &'a Solution,
    scale: Scale,
    roles: Roles,
    meetings: &'a Meetings,
    trial: Trial<'a>,
    /// For each of the scale's variables, the flows that the causes so far remove.
    covered: Vec<SetId>,
    /// And its set under `equality+poly`.
    poly: Option<Vec<SetId>>,
    unexplained: u64,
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
    fn single_points(&mut self) -> Vec<Cause> {
        let points = &self.meetings.points;
        let mut excesses = vec![0; points.len()];
        let lists: Vec<_> = points.iter().map(|point| &point.bundles[..]).collect();
        self.trial.leave_out_each(&lists, &mut |trial, index| excesses[index] = trial.excess);
        let mut whole = 0;
        self.trial.leave_out_each(&[&[]], &mut |trial, _| whole = trial.excess);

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
        let mut measured = Vec::new();
        self.trial.leave_out_each(
            &bundles.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            &mut |trial, index| {
                let effect = self.scale.measure(trial, self.reader);
                let own: Vec<_> = lists[index]
                    .iter()
                    .filter_map(|&point| self.roles.named(points[point].variable))
                    .collect();
                let flows = self.scale.over_reported.iter().zip(&effect.vanished);
                let own_flows: usize = flows
                    .filter(|((named, _), _)| own.contains(named))
                    .map(|(_, &set)| self.reader.sets.len(set))
                    .sum();
                measured.push(Measured {
                    points: lists[index].clone(),
                    removes: effect.total - own_flows as u64,
                    effect,
                });
            },
        );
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
        let removed_by_poly = self.poly.as_ref().map(|poly| {
            let others = self.scale.over_reported.iter().map(|&(named, _)| !is_own(named));
            let kept: Vec<_> = poly
                .iter()
                .zip(others)
                .map(|(&set, is_other)| if is_other { set } else { SetId::EMPTY })
                .collect();
            removes - effect.shared(&kept, sets)
        });
        Cause {
            meetings,
            removes,
            removed_by_poly,
            is_covered: is_nearly_all(shared, effect.total),
            costs: effect.restored,
            example,
        }
    }

    /// Looks for points that remove much only together, with ever lower demands on each.
    fn groups(&mut self) -> Vec<Cause> {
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

    /// Adds the meeting points one by one, but holds back each that would add `jump` flows or more at
    /// once. Those with the best names come last, so that the blame falls on them.
    fn hold_back(&mut self, jump: u64) -> Option<Vec<usize>> {
        let points = &self.meetings.points;
        let feeds = |index: usize| {
            points[index].bundles.iter().map(|&bundle| self.meetings.bundles[bundle].len()).sum::<usize>()
        };
        let mut order: Vec<_> = (0..points.len()).collect();
        order.sort_by_cached_key(|&index| (feeds(index), Reverse(self.roles.rank(points[index].variable))));
        let (start, mut held_back) = (self.trial.add(std::iter::empty()), Vec::new());
        let mut is_settled = SecondaryMap::<Bundle, bool>::new();
        for index in order {
            let unsettled = points[index]
                .bundles
                .iter()
                .copied()
                .filter(|&bundle| !std::mem::replace(&mut is_settled[bundle], true));
            let before = self.trial.add(unsettled);
            if self.trial.excess < before.1 + jump {
                self.trial.unifier.commit(before.0);
                continue;
            }
            self.trial.take_back(before);
            held_back.push(index);
            if held_back.len() > MAX_GROUP {
                break;
            }
        }
        self.trial.take_back(start);
        held_back.sort_unstable();
        Some(held_back).filter(|held_back| held_back.len() <= MAX_GROUP)
    }
}
