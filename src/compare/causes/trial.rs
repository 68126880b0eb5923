//! A run of the fast pass in which meeting points are fed one by one, and can be taken back.

use std::convert::Infallible;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use super::meeting::{Bundle, Meetings};
use super::weight::{Load, Weight};
use crate::constraints::{Constraints, Marks, Variable};
use crate::solve::{Event, Snapshot, Solution, Unifier};

/// The way back to an earlier state.
#[must_use]
pub(super) struct Before {
    snapshot: Snapshot,
    pub(super) load: Load,
    replaced: usize,
    fed: usize,
}

impl Before {
    /// How many of the unifier's events came before it.
    pub(super) fn events(&self) -> usize {
        self.snapshot.events
    }
}

pub(super) struct Trial<'a> {
    pub(super) unifier: Unifier<&'a Constraints>,
    meetings: &'a Meetings,
    /// For each bundle, how many of the points that it feeds are unfed. Its rows count once none is.
    unfed: SecondaryMap<Bundle, u32>,
    /// For the variable that stands for each class, the position of its weight. Most have the first, which is none.
    positions: Vec<u32>,
    weights: Vec<Weight>,
    pub(super) load: Load,
    /// How many of the unifier's events have been weighed.
    weighed: usize,
    /// How many unions have been weighed, those that were taken back too.
    unions: u64,
    /// What to undo: the classes whose weights have changed, with their old positions, and the points that were fed.
    replaced: Vec<(Variable, u32, Weight)>,
    fed: Vec<usize>,
}

impl<'a> Trial<'a> {
    /// Starts with every row that feeds no meeting point.
    pub(super) fn new(constraints: &'a Constraints, fast: &Solution, meetings: &'a Meetings) -> Self {
        let (mut is_feed, mut unfed) = (EntitySet::new(), SecondaryMap::new());
        meetings.bundles.values().flatten().for_each(|&row| _ = is_feed.insert(row));
        meetings.points.iter().flat_map(|point| &point.bundles).for_each(|&bundle| unfed[bundle] += 1);
        let mut unifier = Unifier::new(constraints, fast.analysis());
        // A region that is dead with all rows stays so.
        let is_wanted = |row| !is_feed.contains(row) && fast.is_alive(constraints.rows[row].region);
        let Ok(()) = unifier.add_all::<Infallible>(is_wanted, |_| Ok(()));
        let (positions, weights) = (vec![0; constraints.variable_count], vec![Weight::default()]);
        let (load, weighed, replaced, fed) = Default::default();
        Self { unifier, meetings, unfed, positions, weights, load, weighed, unions: 0, replaced, fed }
    }

    /// Says what variables weigh alone, before any point is fed.
    pub(super) fn weigh(&mut self, weights: &[(Variable, Weight)]) {
        for &(variable, weight) in weights {
            let class = self.unifier.class(variable);
            self.add_weight(class, weight);
        }
        for variable in (0..self.positions.len()).map(Variable::new) {
            if self.unifier.marks(variable).has(Marks::UNKNOWN) && self.unifier.class(variable) == variable {
                self.add_weight(variable, Weight::UNKNOWN);
            }
        }
        self.replaced.clear();
    }

    fn add_weight(&mut self, class: Variable, more: Weight) {
        let position = &mut self.positions[class.index()];
        let old = self.weights[*position as usize];
        self.replaced.push((class, *position, old));
        if *position == 0 {
            *position = self.weights.len() as u32;
            self.weights.push(old);
        }
        let new = old.plus(&more);
        self.weights[*position as usize] = new;
        self.load.replace(old.load(), new.load());
    }

    fn weigh_events(&mut self) {
        while let Some(&event) = self.unifier.events().get(self.weighed) {
            self.weighed += 1;
            match event {
                Event::Union { parts, root } => {
                    self.unions += 1;
                    let position = self.positions[parts[usize::from(parts[0] == root)].index()];
                    if position != 0 {
                        let weight = self.weights[position as usize];
                        self.load.replace(weight.load(), Load::default());
                        self.add_weight(root, weight);
                    }
                }
                Event::Unknown(class) => self.add_weight(class, Weight::UNKNOWN),
                // A value weighs from the start.
                Event::Made(_) => {}
            }
        }
    }

    pub(super) fn mark(&mut self) -> Before {
        Before {
            snapshot: self.unifier.snapshot(),
            load: self.load,
            replaced: self.replaced.len(),
            fed: self.fed.len(),
        }
    }

    /// How much has been fed: the likely over-reported flows, and the work that it took.
    fn cost(&self) -> u64 {
        self.load.likely + self.unions
    }

    /// Feeds a point after a `mark`, and gives up once that has cost over `most`. Returns whether it finished.
    pub(super) fn feed_within(&mut self, point: usize, most: u64) -> bool {
        let (limit, bundles) = (self.cost().saturating_add(most), &self.meetings.points[point].bundles);
        self.fed.push(point);
        bundles.iter().for_each(|&bundle| self.unfed[bundle] -= 1);
        for &bundle in bundles {
            for &row in self.meetings.bundles[bundle].iter().take(if self.unfed[bundle] == 0 {
                usize::MAX
            } else {
                0
            }) {
                self.unifier.start(row);
                loop {
                    self.weigh_events();
                    if self.cost() > limit {
                        return false;
                    }
                    if !self.unifier.step() {
                        break;
                    }
                }
            }
        }
        true
    }

    /// Feeds points without weighing them. Until they are taken back, the load means nothing.
    pub(super) fn feed_all(&mut self, points: impl Iterator<Item = usize>) -> Before {
        let before = self.mark();
        for point in points {
            self.fed.push(point);
            for &bundle in &self.meetings.points[point].bundles {
                self.unfed[bundle] -= 1;
                if self.unfed[bundle] == 0 {
                    self.meetings.bundles[bundle].iter().for_each(|&row| self.unifier.add(row));
                }
            }
        }
        before
    }

    pub(super) fn take_back(&mut self, Before { snapshot, load, replaced, fed }: Before) {
        for (class, position, weight) in self.replaced.drain(replaced..).rev() {
            match position {
                0 => _ = self.weights.pop(),
                _ => self.weights[position as usize] = weight,
            }
            self.positions[class.index()] = position;
        }
        let bundles = self.fed.drain(fed..).flat_map(|point| &self.meetings.points[point].bundles);
        bundles.for_each(|&bundle| self.unfed[bundle] += 1);
        (self.weighed, self.load) = (self.weighed.min(snapshot.events), load);
        self.unifier.roll_back(snapshot);
    }

    /// Keeps for good what has been fed since the only open mark.
    pub(super) fn keep(&mut self, before: Before) {
        self.unifier.commit(before.snapshot);
        self.replaced.clear();
        self.fed.clear();
        self.weighed = 0;
    }

    /// For each of some `lists` of unfed points, visits the state in which all the others are fed.
    ///
    /// The trials share their work: feed the second half, do the first, take that back, and the other way round. So
    /// each point is fed about log k times instead of k.
    pub(super) fn leave_out_each(
        &mut self,
        unfed: &[usize],
        lists: &[(usize, &[usize])],
        visit: &mut impl FnMut(&mut Self, usize),
    ) {
        let is_left_out = |point: &usize| lists.iter().any(|(_, list)| list.contains(point));
        let (left_out, others): (Vec<_>, Vec<_>) = unfed.iter().copied().partition(is_left_out);
        let before = self.feed_all(others.into_iter());
        match lists {
            [] => {}
            &[(number, _)] => visit(self, number),
            _ => lists
                .chunks(lists.len().div_ceil(2))
                .for_each(|half| self.leave_out_each(&left_out, half, visit)),
        }
        self.take_back(before);
    }
}
