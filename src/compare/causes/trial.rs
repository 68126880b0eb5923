//! Runs of the fast pass with some rows left out.
//!
//! k trials that each leave out their own rows share their work by divide and conquer: add the rows that
//! only the second half leaves out, do the first half, roll back, and the other way round. Each row is
//! then added about log k times instead of k.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::meeting::{Bundle, Meetings};
use crate::constraints::{Constraints, RowId, Variable};
use crate::solve::{Analysis, Snapshot, Unifier, Union};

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

pub(super) struct Trial<'a> {
    pub(super) unifier: Unifier<&'a Constraints>,
    meetings: &'a Meetings,
    /// The bundles that feed some meeting point.
    used: Vec<Bundle>,
    /// By the variable that stands for each class.
    weights: Vec<Weight>,
    /// For each union that has been weighed, the weight that its root had before.
    replaced: Vec<Weight>,
    /// The sum of the classes' excesses: a running estimate of the over-reported flows.
    pub(super) excess: u64,
}

impl<'a> Trial<'a> {
    /// Starts with every row that feeds no meeting point. `own` is what each variable weighs alone.
    pub(super) fn new(
        constraints: &'a Constraints,
        analysis: Analysis,
        meetings: &'a Meetings,
        own: &[Weight],
    ) -> Self {
        let mut is_feed = SecondaryMap::<RowId, bool>::new();
        let mut is_used = SecondaryMap::<Bundle, bool>::new();
        meetings.points.iter().flat_map(|point| &point.bundles).for_each(|&bundle| is_used[bundle] = true);
        let used: Vec<_> = meetings.bundles.keys().filter(|&bundle| is_used[bundle]).collect();
        used.iter().flat_map(|&bundle| &meetings.bundles[bundle]).for_each(|&row| is_feed[row] = true);
        let mut unifier = Unifier::new(constraints, analysis);
        constraints.rows.keys().filter(|&row| !is_feed[row]).for_each(|row| unifier.add(row));
        let mut weights = vec![Weight::default(); own.len()];
        for variable in constraints.variables() {
            let class = unifier.class(variable).index();
            weights[class] = weights[class].plus(own[variable.index()]);
        }
        let excess = weights.iter().map(|weight| weight.excess()).sum();
        Self { unifier, meetings, used, weights, replaced: Vec::new(), excess }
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

    /// The excess with no row left out.
    pub(super) fn excess_of_all(&mut self) -> u64 {
        let (before, excess) = (self.add(self.used.clone().into_iter()), self.excess);
        self.take_back(before);
        excess
    }

    /// Calls `visit` in order for each list of bundles, with every row present but theirs. Lists are skipped if the
    /// trial `is_hopeless` even without all of them.
    pub(super) fn leave_out_each(
        &mut self,
        lists: &[&[Bundle]],
        is_hopeless: &dyn Fn(&Self) -> bool,
        visit: &mut dyn FnMut(&mut Self, usize),
    ) {
        let mut owners = SecondaryMap::<Bundle, Vec<u32>>::new();
        (0..).zip(lists).for_each(|(owner, list)| list.iter().for_each(|&bundle| owners[bundle].push(owner)));
        let absent: Vec<_> = self.used.iter().map(|&bundle| (bundle, &owners[bundle][..])).collect();
        self.divide(0..lists.len() as u32, &absent, is_hopeless, visit);
    }

    fn divide(
        &mut self,
        range: std::ops::Range<u32>,
        absent: &[(Bundle, &[u32])],
        is_hopeless: &dyn Fn(&Self) -> bool,
        visit: &mut dyn FnMut(&mut Self, usize),
    ) {
        if range.is_empty() || is_hopeless(self) {
            return;
        }
        let (mut still_absent, mut arriving) = (Vec::new(), Vec::new());
        for &(bundle, owners) in absent {
            match &owners[owners.partition_point(|&owner| owner < range.start)
                ..owners.partition_point(|&owner| owner < range.end)]
            {
                [] => arriving.push(bundle),
                within => still_absent.push((bundle, within)),
            }
        }
        let before = self.add(arriving.into_iter());
        let middle = range.start.midpoint(range.end);
        match range.len() {
            _ if is_hopeless(self) => {}
            1 => visit(self, range.start as usize),
            _ => [range.start..middle, middle..range.end]
                .into_iter()
                .for_each(|half| self.divide(half, &still_absent, is_hopeless, visit)),
        }
        self.take_back(before);
    }
}
