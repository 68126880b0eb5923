//! Runs of the fast pass with some rows left out.
//!
//! k trials that each leave out their own rows share their work by divide and conquer: add the rows that
//! only the second half leaves out, do the first half, roll back, and the other way round. Each row is
//! then added about log k times instead of k.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use cranelift_entity::{EntityRef, EntitySet};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::meeting::{Bundle, Meetings};
use super::plan::Plan;
use crate::constraints::{Constraints, Rule, Variable};
use crate::solve::{Deadline, Snapshot, Solution, Unifier, Union};

/// A search for a group gives up past this many members.
const MAX_GROUP: usize = 100;

/// What a class adds up to, as far as that needs no sets.
#[derive(Clone, Copy, Default)]
pub(super) struct Weight {
    pub(super) variables: u32,
    pub(super) values: u32,
    pub(super) true_flows: u64,
}

impl Weight {
    /// The class over-reports at least this many flows, and just so many if it has all its true ones.
    fn excess(self) -> u64 {
        (u64::from(self.variables) * u64::from(self.values)).saturating_sub(self.true_flows)
    }

    fn plus(self, other: Weight) -> Weight {
        Weight {
            variables: self.variables + other.variables,
            values: self.values + other.values,
            true_flows: self.true_flows + other.true_flows,
        }
    }
}

/// The excess with no row left out.
pub(super) fn whole_excess(fast: &Solution, own: &[(Variable, Weight)]) -> u64 {
    let mut classes = FxHashMap::<_, Weight>::default();
    for &(variable, weight) in own {
        let class = classes.entry(fast.class(variable)).or_default();
        *class = class.plus(weight);
    }
    classes.values().map(|class| class.excess()).sum()
}

pub(super) struct Trial<'a> {
    pub(super) unifier: Unifier<&'a Constraints>,
    meetings: &'a Meetings,
    /// By the variable that stands for each class.
    weights: Vec<Weight>,
    /// For each union that has been weighed, the weight that its root had before.
    replaced: Vec<Weight>,
    /// The sum of the classes' excesses: a running estimate of the over-reported flows.
    pub(super) excess: u64,
}

impl<'a> Trial<'a> {
    /// Starts with every row that feeds no meeting point. `own` is what some variables weigh alone.
    pub(super) fn new(
        constraints: &'a Constraints,
        fast: &Solution,
        meetings: &'a Meetings,
        own: &[(Variable, Weight)],
    ) -> Self {
        let mut is_feed = EntitySet::new();
        meetings.bundles.values().flatten().for_each(|&row| _ = is_feed.insert(row));
        let mut unifier = Unifier::new(constraints, fast.analysis());
        // Copies come first, while classes have no cells to move. A region that is dead with all rows stays so.
        for wants_copies in [true, false] {
            for (id, row) in constraints.rows.iter() {
                let is_due = matches!(row.rule, Rule::Copy { .. }) == wants_copies;
                if is_due && !is_feed.contains(id) && fast.is_alive(row.region) {
                    unifier.add(id);
                }
            }
        }
        // Paths that are shortened now need not be logged later.
        constraints.variables().for_each(|variable| _ = unifier.class(variable));
        let (mut weights, mut excess) = (vec![Weight::default(); constraints.variable_count], 0);
        for &(variable, weight) in own {
            let class = &mut weights[unifier.class(variable).index()];
            excess = excess + class.plus(weight).excess() - class.excess();
            *class = class.plus(weight);
        }
        Self { unifier, meetings, weights, replaced: Vec::new(), excess }
    }

    /// Adds bundles, and returns the way back.
    pub(super) fn add(&mut self, bundles: impl Iterator<Item = Bundle>) -> (Snapshot, u64) {
        let before = (self.unifier.snapshot(), self.excess);
        bundles.flat_map(|bundle| &self.meetings.bundles[bundle]).for_each(|&row| self.unifier.add(row));
        for &Union { parts, root } in &self.unifier.unions()[self.replaced.len()..] {
            let [first, second] = parts.map(|part: Variable| self.weights[part.index()]);
            self.excess = self.excess + first.plus(second).excess() - first.excess() - second.excess();
            self.replaced.push(std::mem::replace(&mut self.weights[root.index()], first.plus(second)));
        }
        before
    }

    pub(super) fn take_back(&mut self, (snapshot, excess): (Snapshot, u64)) {
        for (union, old) in
            self.unifier.unions()[snapshot.unions..].iter().zip(self.replaced.drain(snapshot.unions..)).rev()
        {
            self.weights[union.root.index()] = old;
        }
        self.unifier.roll_back(snapshot);
        self.excess = excess;
    }

    /// Adds the meeting points one by one, but holds back each that would add `jump` flows or more at once.
    pub(super) fn hold_back(&mut self, order: &[usize], jump: u64) -> Option<Vec<usize>> {
        let (start, mut held_back) = (self.add(std::iter::empty()), Vec::new());
        let mut settled = EntitySet::new();
        for &index in order {
            let bundles = self.meetings.points[index].bundles.iter().copied();
            let before = self.add(bundles.filter(|&bundle| settled.insert(bundle)));
            if self.excess < before.1 + jump {
                self.unifier.commit(before.0);
                continue;
            }
            self.take_back(before);
            held_back.push(index);
            if held_back.len() > MAX_GROUP {
                break;
            }
        }
        self.take_back(start);
        held_back.sort_unstable();
        Some(held_back).filter(|held_back| held_back.len() <= MAX_GROUP)
    }

    /// Adds the bundles that no trial of the plan leaves out, and returns the way back.
    pub(super) fn prepare(&mut self, plan: &Plan) -> (Snapshot, u64) {
        let mut is_owned = EntitySet::new();
        plan.owners.iter().for_each(|&(bundle, _)| _ = is_owned.insert(bundle));
        self.add(self.meetings.bundles.keys().filter(|&bundle| !is_owned.contains(bundle)))
    }

    /// After `prepare`, visits each position of the plan with every row present but its own.
    pub(super) fn leave_out_each(&mut self, plan: &Plan, walk: &mut Walk<'_>) {
        let absent = Vec::from_iter(plan.owners.chunk_by(|a, b| a.0 == b.0));
        self.divide(plan, 0..plan.order.len() as u32, &absent, walk);
    }

    fn divide(&mut self, plan: &Plan, range: Range<u32>, absent: &[&[(Bundle, u32)]], walk: &mut Walk<'_>) {
        if range.is_empty() || (walk.skips)(self, &range) {
            return;
        }
        let (mut still_absent, mut arriving) = (Vec::new(), Vec::new());
        for owners in absent {
            let position = |end| owners.partition_point(|&(_, owner)| owner < end);
            match &owners[position(range.start)..position(range.end)] {
                [] => arriving.push(owners[0].0),
                within => still_absent.push(within),
            }
        }
        let before = self.add(arriving.into_iter());
        match range.len() {
            _ if (walk.skips)(self, &range) => {}
            1 => (walk.visit)(self, plan.order[range.start as usize] as usize),
            _ => {
                let cut = plan.cut(range.clone());
                let mut halves = [range.start..cut, cut..range.end];
                halves.rotate_left(usize::from(walk.is_backward));
                halves.into_iter().for_each(|half| self.divide(plan, half, &still_absent, walk));
            }
        }
        self.take_back(before);
    }
}

/// How to go through a plan.
pub(super) struct Walk<'w> {
    pub(super) is_backward: bool,
    /// Whether to pass over some positions, given a trial that lacks the rows of all of them.
    pub(super) skips: &'w dyn Fn(&Trial<'_>, &Range<u32>) -> bool,
    /// Is given the trial of each list, and the list's index.
    pub(super) visit: &'w mut dyn FnMut(&mut Trial<'_>, usize),
}

/// The excess without each list, where that may be `bound` or less. The two trials start at opposite ends of the plan,
/// and stop where they meet.
pub(super) fn excesses(
    trials: &mut [Trial<'_>; 2],
    plan: &Plan,
    bound: u64,
    deadline: Deadline,
) -> Vec<(usize, u64)> {
    // The positions that neither has passed.
    let (start, end) = (AtomicU32::new(0), AtomicU32::new(u32::MAX));
    let halves = trials.par_iter_mut().enumerate().flat_map_iter(|(index, trial)| {
        let (is_backward, mut found) = (index == 1, Vec::new());
        let skips = |trial: &Trial<'_>, range: &Range<u32>| {
            let is_passed = if is_backward {
                end.fetch_min(range.end, Relaxed);
                range.end <= start.load(Relaxed)
            } else {
                start.fetch_max(range.start, Relaxed);
                range.start >= end.load(Relaxed)
            };
            is_passed || trial.excess > bound || deadline.has_passed()
        };
        let visit = &mut |trial: &mut Trial<'_>, list| found.push((list, trial.excess));
        trial.leave_out_each(plan, &mut Walk { is_backward, skips: &skips, visit });
        found
    });
    let mut all: Vec<_> = halves.collect();
    all.sort_unstable();
    all.dedup();
    all
}
