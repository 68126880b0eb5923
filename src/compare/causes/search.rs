//! Single causes and groups: what vanishes when just they are left out.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::measure::{Effect, Scale};
use super::meeting::Meetings;
use super::plan::Fed;
use super::trial::Trial;
use super::{Cause, Causes, Meeting, Step, reruns};
use crate::program::{Reader, Roles};
use crate::solve::{Deadline, SetId, Solution};

/// How many meeting points are measured alone. Among many, few remove anything so, and each trial costs much.
const MAX_MEASURED: usize = 64;
const MEASURED_AMONG_MANY: usize = 8;
const MANY_POINTS: usize = 2_000;
const MAX_CAUSES: usize = 20;
const MAX_GROUP: usize = 100;
/// How many steps the plan has at most where each is a whole run.
const SHORT_PLAN: usize = 3;

/// How the fast analysis is run with rows left out.
pub(super) enum Runs<'a> {
    /// By taking back the points that the plan fed last. Those that are unfed are in the order of the plan.
    Shared { trial: Box<Trial<'a>>, fed: Fed, unfed: Vec<usize> },
    /// From the start each time, for these meeting points.
    Whole(Vec<usize>),
}

impl<'a> Runs<'a> {
    pub(super) fn shared(trial: Trial<'a>, fed: Fed) -> Self {
        Self::Shared { trial: Box::new(trial), fed, unfed: Vec::new() }
    }

    /// So many of the likeliest causes, which are then ready to be measured.
    fn first(&mut self, count: usize) -> Vec<usize> {
        let all = match self {
            Runs::Whole(suspects) => suspects,
            Runs::Shared { trial, fed, unfed } => {
                while let Some((point, before)) = fed.pop_if(|_| unfed.len() < count) {
                    trial.take_back(before);
                    unfed.push(point);
                }
                unfed
            }
        };
        all.iter().copied().take(count).collect()
    }
}

pub(super) struct Search<'a, 'p> {
    reader: &'a mut Reader<'p>,
    fast: &'a Solution,
    scale: &'a Scale,
    roles: &'a Roles,
    meetings: &'a Meetings,
    runs: Runs<'a>,
    /// For each of the scale's variables, the flows that the causes so far remove.
    covered: Vec<SetId>,
    /// And its sets under `bounded` and `equality+poly`.
    remedies: [Option<Vec<SetId>>; 2],
    total: u64,
    found: Causes,
    /// The single causes that no larger ones cover, each with all that vanishes without it.
    leading: Vec<(usize, u64)>,
    deadline: Deadline,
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

impl<'a, 'p> Search<'a, 'p> {
    pub(super) fn new(
        reader: &'a mut Reader<'p>,
        (fast, scale): (&'a Solution, &'a Scale),
        (roles, meetings): (&'a Roles, &'a Meetings),
        runs: Runs<'a>,
        remedies: [Option<Vec<SetId>>; 2],
        deadline: Deadline,
    ) -> Self {
        let (covered, total) = (vec![SetId::EMPTY; scale.over_reported.len()], scale.total);
        let found = Causes { unexplained: total, ..Causes::default() };
        Self {
            reader,
            fast,
            scale,
            roles,
            meetings,
            runs,
            covered,
            remedies,
            total,
            found,
            leading: Vec::new(),
            deadline,
        }
    }

    /// Returns each point that removes something, with all that vanishes without it.
    pub(super) fn find_single_points(&mut self) -> Vec<(usize, u64)> {
        let points = &self.meetings.points;
        let count = match self.runs {
            Runs::Shared { .. } if points.len() > MANY_POINTS => MEASURED_AMONG_MANY,
            Runs::Shared { .. } => MAX_MEASURED,
            Runs::Whole(_) => {
                reruns::allowed(&self.reader.program.constraints, self.fast.analysis()).min(MAX_MEASURED)
            }
        };
        let lists = self.runs.first(count).into_iter().map(|point| vec![point]).collect();
        let (mut measured, mut bridges) = (self.measure(lists), Vec::new());
        let alone = measured.iter().map(|one| (one.points[0], one.effect.total)).collect();
        while !measured.is_empty() && bridges.len() < MAX_CAUSES {
            let (largest, sets) = (measured.remove(0), &mut self.reader.sets);
            let is_tied = |other: &mut Measured| {
                let total = largest.effect.total.max(other.effect.total);
                is_nearly_all(other.effect.total, total)
                    && is_nearly_all(other.effect.shared(&largest.effect.vanished, sets), total)
            };
            let tied: Vec<_> = measured.extract_if(.., is_tied).collect();
            let all = std::iter::once(largest).chain(tied);
            bridges.extend(all.min_by_key(|one| self.roles.rank(points[one.points[0]].variable)));
        }
        bridges.sort_by_key(|bridge| Reverse(bridge.removes));
        for bridge in bridges {
            let (step, cause) = ((bridge.points[0], bridge.effect.total), self.accept(bridge));
            self.leading.extend((!cause.is_covered).then_some(step));
            self.found.single.push(cause);
        }
        alone
    }

    /// A plan from the largest single causes, for an analysis that cannot take rows back.
    pub(super) fn short_plan(&mut self) -> Vec<(usize, u64)> {
        let leading = Vec::from_iter(self.leading.iter().copied().take(SHORT_PLAN));
        let points = Vec::from_iter(leading.iter().map(|&(point, _)| point));
        let mut longer = self.measure((2..=points.len()).map(|count| points[..count].to_vec()).collect());
        longer.sort_by_key(|prefix| prefix.points.len());
        let longer = longer.iter().zip(2..).take_while(|&(prefix, count)| prefix.points.len() == count);
        let steps = leading
            .first()
            .copied()
            .into_iter()
            .chain(longer.map(|(prefix, count)| (points[count - 1], prefix.effect.total)));
        steps.map(|(point, vanished)| (point, self.total - vanished)).collect()
    }

    /// Seeks groups, if the single points leave much unexplained.
    pub(super) fn finish(mut self, plan: &[(usize, u64)]) -> Causes {
        if 10 * self.found.unexplained > self.total && !self.deadline.has_passed() {
            match &self.runs {
                Runs::Shared { .. } => self.find_groups(plan),
                Runs::Whole(suspects) => self.find_leading_group(suspects.clone()),
            }
        }
        self.found.groups.sort_by_key(|group| Reverse(group.removes));
        let plan =
            plan.iter().map(|&(point, remaining)| Step { meeting: self.meeting(point), remaining }).collect();
        Causes { plan, is_cut: self.deadline.has_passed(), ..self.found }
    }

    fn meeting(&self, point: usize) -> Meeting {
        Meeting { variable: self.meetings.points[point].variable, row: self.meetings.points[point].row }
    }

    /// Leaves out each list of points in turn. Returns those that remove something, the largest first.
    fn measure(&mut self, lists: Vec<Vec<usize>>) -> Vec<Measured> {
        let (constraints, analysis, mut effects) =
            (&self.reader.program.constraints, self.fast.analysis(), Vec::new());
        match &mut self.runs {
            _ if lists.is_empty() => {}
            Runs::Shared { trial, unfed, .. } => {
                let gauge = self.scale.gauge(trial, self.fast, self.reader);
                let visit = &mut |trial: &mut Trial<'_>, list| {
                    effects.extend(
                        (!self.deadline.has_passed())
                            .then(|| (list, gauge.measure(trial, self.fast, self.reader))),
                    )
                };
                trial.leave_out_each(
                    unfed,
                    &Vec::from_iter(lists.iter().map(Vec::as_slice).enumerate()),
                    visit,
                );
            }
            Runs::Whole(_) => {
                // Two at a time, since each solution may be large.
                for some in lists.chunks(2).take_while(|_| !self.deadline.has_passed()) {
                    let run = |list: &Vec<usize>| {
                        reruns::without(constraints, analysis, self.meetings, list, self.deadline)
                    };
                    let solutions: Vec<_> = some.par_iter().map(run).collect();
                    for solution in solutions.iter().map_while(|solution| solution.as_ref().ok()) {
                        effects.push((effects.len(), self.scale.measure_solution(solution, self.reader)));
                    }
                }
            }
        }
        let measured = effects.into_iter().map(|(list, effect)| {
            let points = lists[list].clone();
            let to_themselves: usize =
                self.among_scale(&points).iter().map(|&at| self.reader.sets.len(effect.vanished[at])).sum();
            Measured { points, removes: effect.total - to_themselves as u64, effect }
        });
        let mut measured = Vec::from_iter(measured.filter(|one| one.removes > 0));
        measured.sort_by_key(|one| (Reverse(one.removes), one.points[0]));
        measured
    }

    /// The positions among the scale's variables of those that name some points.
    fn among_scale(&self, points: &[usize]) -> Vec<usize> {
        let named = points.iter().filter_map(|&point| self.roles.named(self.meetings.points[point].variable));
        let position =
            |named| self.scale.over_reported.binary_search_by_key(&named, |point| point.named).ok();
        let mut positions = Vec::from_iter(named.filter_map(position));
        positions.sort_unstable();
        positions.dedup();
        positions
    }

    fn accept(&mut self, Measured { points, mut effect, removes }: Measured) -> Cause {
        let (themselves, sets) = (self.among_scale(&points), &mut self.reader.sets);
        let shared = effect.shared(&self.covered, sets);
        self.covered
            .iter_mut()
            .zip(&effect.vanished)
            .for_each(|(covered, &more)| *covered = sets.union(*covered, more));
        self.found.unexplained -= effect.total - shared;

        themselves.into_iter().for_each(|position| effect.vanished[position] = SetId::EMPTY);
        let flows = self.scale.over_reported.iter().zip(&effect.vanished).filter(|(_, set)| !set.is_empty());
        let example = flows.min_by_key(|&(point, _)| (Reverse(sets.len(point.extra)), point.named));
        let example = example.and_then(|(point, &set)| Some((point.named, sets.iter(set).next()?)));
        let [removed_by_bounded, removed_by_poly] =
            self.remedies.each_ref().map(|remedy| Some(removes - effect.shared(remedy.as_ref()?, sets)));
        let mut meetings = Vec::from_iter(points.iter().map(|&point| self.meeting(point)));
        meetings.sort_by_key(|meeting| meeting.row);
        Cause {
            meetings,
            removes,
            removed_by_bounded,
            removed_by_poly,
            is_covered: is_nearly_all(shared, effect.total),
            costs: effect.restored,
            example: example.expect("it removes a flow"),
        }
    }

    /// Accepts a group if most of what it removes is new, and that is one in `divisor` of the unexplained flows.
    fn consider(&mut self, group: Measured, divisor: u64) -> bool {
        let new = group.effect.total - group.effect.shared(&self.covered, &self.reader.sets);
        let is_worthwhile = 2 * new >= group.effect.total && divisor * new >= self.found.unexplained;
        if is_worthwhile && self.found.groups.len() < MAX_CAUSES {
            let cause = self.accept(group);
            self.found.groups.push(cause);
        }
        is_worthwhile
    }

    /// Looks for points that remove much only together, among the first steps of the plan.
    fn find_groups(&mut self, plan: &[(usize, u64)]) {
        let plan = &plan[..plan.len().min(MAX_GROUP)];
        let Some(&(_, least)) = plan.last().filter(|&&(_, least)| least < self.found.unexplained) else {
            return;
        };
        // The fewest steps that gain nearly all that these do beyond the single causes.
        let enough = least + (self.found.unexplained - least) / 10;
        let all = self.runs.first(plan.partition_point(|&(_, remaining)| remaining > enough) + 1);

        // Points that back one another up are mostly in one class.
        let class = |point: usize| self.fast.class(self.meetings.points[point].variable);
        let mut lists = Vec::<Vec<usize>>::new();
        for &point in all.iter().filter(|&&point| self.leading.iter().all(|&(single, _)| single != point)) {
            match lists.iter_mut().find(|list| class(list[0]) == class(point)) {
                Some(list) => list.push(point),
                None => lists.push(vec![point]),
            }
        }
        lists.retain(|list| list.len() > 1 && list.len() < all.len());
        lists.extend((all.len() > 1).then(|| all.clone()));
        let mut measured = self.measure(lists);
        measured.sort_by_key(|group| group.points.len() == all.len());
        measured.into_iter().for_each(|group| _ = self.consider(group, 16));
    }

    /// The fewest of the likeliest points that together remove a tenth of what is left.
    fn find_leading_group(&mut self, suspects: Vec<usize>) {
        let mut sizes = Vec::from_iter([4, 16].map(|size| size.min(suspects.len())));
        sizes.dedup();
        for size in sizes.into_iter().filter(|&size| size > 1) {
            if self
                .measure(vec![suspects[..size].to_vec()])
                .pop()
                .is_some_and(|group| self.consider(group, 10))
            {
                return;
            }
        }
    }
}
