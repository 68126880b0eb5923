//! Two answers, point by point: what they have, and where they differ.

use std::cmp::Reverse;

use crate::program::{Point, Reader, Source};
use crate::solve::{SetId, Sets, Solution};

/// Counts over one kind of point. A flow is a pair of a point and a value.
///
/// These count [whole sets](crate::Solution). Where there is unknown code, [`own`](Self::own) says more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// How many points there are.
    pub points: u64,
    /// The points where both analyses give the same set.
    pub exact: u64,
    /// The flows in the fast answer.
    pub fast: u64,
    /// The flows in the precise answer.
    pub precise: u64,
    /// The flows in the fast answer only.
    pub over_reported: u64,
    /// The flows in the precise answer only.
    pub only_precise: u64,
    /// The points where the fast answer is one known value.
    pub fast_single: u64,
    /// The points where the precise answer is one known value.
    pub precise_single: u64,
    /// The counts over own sets.
    pub own: OwnTally,
}

/// Counts over own sets, in which `unknown` is one member.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct OwnTally {
    /// The points where neither own set has a value that the other whole set lacks.
    pub exact: u64,
    /// The flows in the fast own sets.
    pub fast: u64,
    /// The flows in the precise own sets.
    pub precise: u64,
    /// The flows in a fast own set that the precise whole set lacks.
    pub over_reported: u64,
    /// The flows in a precise own set that the fast whole set lacks.
    pub only_precise: u64,
    /// The flows in a fast own set that the precise analysis allows only through unknown code.
    pub through_unknown_code: u64,
    /// The points where the precise answer has `unknown`.
    pub precise_unknown: u64,
}

/// How large one answer is.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Size {
    pub(crate) flows: u64,
    pub(crate) call_edges: u64,
}

impl Size {
    pub(crate) fn add(&mut self, point: Point, count: usize) {
        *if let Point::Variable(_) = point { &mut self.flows } else { &mut self.call_edges } += count as u64;
    }
}

/// What `bounded` gives, where the fast analysis is coarser.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outlook {
    pub(crate) own: Size,
    pub(crate) whole: Size,
    pub(crate) single_targets: u64,
}

impl Outlook {
    pub(super) fn of(solution: &Solution, reader: &mut Reader<'_>) -> Self {
        let (mut source, mut outlook) = (Source::own(solution), Self::default());
        for point in reader.program.points() {
            let (own, implied) = (reader.read(&mut source, point), reader.implied(&mut source, point));
            let sets = &reader.sets;
            outlook.own.add(point, sets.len(own));
            outlook.whole.add(point, sets.len(own) + sets.len(implied) - sets.common(own, implied));
            outlook.single_targets += u64::from(matches!(point, Point::Call(_)) && reader.is_single(own));
        }
        outlook
    }
}

/// A point's set in each answer, and what each has that the other's whole set lacks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Difference {
    pub(crate) point: Point,
    pub(crate) fast: SetId,
    pub(crate) precise: SetId,
    pub(crate) extra: SetId,
    pub(crate) missing: SetId,
}

impl Difference {
    pub(crate) fn is_empty(&self) -> bool {
        self.extra.is_empty() && self.missing.is_empty()
    }

    /// Puts the largest first. Among equals a call comes first: that is where a client pays.
    pub(crate) fn order(&self, sets: &Sets) -> impl Ord + use<> {
        (Reverse((sets.len(self.extra), sets.len(self.missing))), matches!(self.point, Point::Variable(_)))
    }
}

/// A point, with its own set in each answer, and what each whole set adds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PointSets {
    pub(crate) point: Point,
    pub(crate) fast: SetId,
    pub(crate) precise: SetId,
    pub(crate) implied: [SetId; 2],
}

pub(super) struct Counts {
    /// For the variables, the calls and the callbacks.
    pub(super) tallies: [Tally; 3],
    /// Between own sets, the largest first.
    pub(super) differences: Vec<Difference>,
    /// Between whole sets, in the order of the points.
    pub(super) whole_differences: Vec<Difference>,
    pub(super) answers: Vec<PointSets>,
}

impl Counts {
    pub(super) fn new(reader: &mut Reader<'_>, sources: &mut [Source<'_>; 2]) -> Self {
        let (tallies, differences, whole_differences, answers) = Default::default();
        let mut counts = Self { tallies, differences, whole_differences, answers };
        let is_nested = sources[1].solution.analysis().is_within(sources[0].solution.analysis());
        for point in reader.program.points() {
            let [fast, precise] = sources.each_mut().map(|source| reader.read(source, point));
            let implied = sources.each_mut().map(|source| reader.implied(source, point));
            counts.add(reader, PointSets { point, fast, precise, implied }, is_nested);
        }
        counts.differences.sort_by_key(|difference| difference.order(&reader.sets));
        counts
    }

    /// If `is_nested`, the precise answer is known to be within the fast one.
    fn add(
        &mut self,
        reader: &mut Reader<'_>,
        answer @ PointSets { point, fast, precise, implied }: PointSets,
        is_nested: bool,
    ) {
        let sets = &mut reader.sets;
        let [all_fast, all_precise] = [sets.union(fast, implied[0]), sets.union(precise, implied[1])];
        let mut differ = |fast, precise| Difference {
            point,
            fast,
            precise,
            extra: sets.difference(fast, all_precise),
            missing: if is_nested { SetId::EMPTY } else { sets.difference(precise, all_fast) },
        };
        let own = differ(fast, precise);
        let whole =
            if (all_fast, all_precise) == (fast, precise) { own } else { differ(all_fast, all_precise) };
        let len = |set| reader.sets.len(set) as u64;
        let tally = &mut self.tallies[match point {
            Point::Variable(_) => 0,
            Point::Call(_) => 1,
            Point::Callback(_) => 2,
        }];
        tally.points += 1;
        tally.exact += u64::from(whole.is_empty());
        tally.fast += len(whole.fast);
        tally.precise += len(whole.precise);
        tally.over_reported += len(whole.extra);
        tally.only_precise += len(whole.missing);
        tally.fast_single += u64::from(reader.is_single(fast));
        tally.precise_single += u64::from(reader.is_single(precise));
        tally.own.exact += u64::from(own.is_empty());
        tally.own.fast += len(fast);
        tally.own.precise += len(precise);
        tally.own.over_reported += len(own.extra);
        tally.own.only_precise += len(own.missing);
        if !implied[1].is_empty() {
            tally.own.through_unknown_code +=
                len(fast) - len(own.extra) - reader.sets.common(fast, precise) as u64;
        }
        tally.own.precise_unknown += u64::from(reader.has_unknown(precise));
        self.answers.push(answer);
        self.differences.extend(Some(own).filter(|own| !own.is_empty()));
        self.whole_differences.extend(Some(whole).filter(|whole| !whole.is_empty()));
    }
}
