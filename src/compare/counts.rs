//! Two answers, point by point: what they have, and where they differ.

use crate::constraints::Kind;
use crate::program::{Point, Reader, Source};
use crate::solve::{SetId, Solution};

/// Counts over one kind of point. A flow is a pair of a point and a value.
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
}

/// What `bounded` gives, where the fast analysis is coarser.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outlook {
    pub(crate) flows: u64,
    pub(crate) call_edges: u64,
    pub(crate) single_targets: u64,
}

impl Outlook {
    pub(super) fn of(solution: &Solution, reader: &mut Reader<'_>) -> Self {
        let (mut source, mut outlook) = (Source::new(solution), Self::default());
        for point in reader.program.points() {
            let set = reader.read(&mut source, point);
            let sum =
                if let Point::Variable(_) = point { &mut outlook.flows } else { &mut outlook.call_edges };
            *sum += reader.sets.len(set) as u64;
            outlook.single_targets += u64::from(matches!(point, Point::Call(_)) && reader.is_single(set));
        }
        outlook
    }
}

/// A point where the answers differ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Difference {
    pub(crate) point: Point,
    pub(crate) fast: SetId,
    pub(crate) precise: SetId,
    pub(crate) extra: SetId,
    pub(crate) missing: SetId,
}

/// A point, with its set in each answer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PointSets {
    pub(crate) point: Point,
    pub(crate) fast: SetId,
    pub(crate) precise: SetId,
}

pub(super) struct Counts {
    pub(super) variables: Tally,
    pub(super) calls: Tally,
    pub(super) callbacks: Tally,
    pub(super) differences: Vec<Difference>,
    pub(super) answers: Vec<PointSets>,
    pub(super) from_unknown_code: u64,
}

impl Counts {
    pub(super) fn new(reader: &mut Reader<'_>, sources: &mut [Source<'_>; 2]) -> Self {
        let program = reader.program;
        let (mut differences, mut answers) = (Vec::new(), Vec::new());
        let [mut variables, mut calls, mut callbacks] = [Tally::default(); 3];
        for point in program.points() {
            let [fast, precise] = sources.each_mut().map(|source| reader.read(source, point));
            let (extra, missing) =
                (reader.sets.difference(fast, precise), reader.sets.difference(precise, fast));
            let len = |set| reader.sets.len(set) as u64;
            let tally = match point {
                Point::Variable(_) => &mut variables,
                Point::Call(_) => &mut calls,
                Point::Callback(_) => &mut callbacks,
            };
            answers.push(PointSets { point, fast, precise });
            tally.points += 1;
            tally.exact += u64::from(fast == precise);
            tally.fast += len(fast);
            tally.precise += len(precise);
            tally.over_reported += len(extra);
            tally.only_precise += len(missing);
            tally.fast_single += u64::from(reader.is_single(fast));
            tally.precise_single += u64::from(reader.is_single(precise));
            differences.extend((fast != precise).then_some(Difference {
                point,
                fast,
                precise,
                extra,
                missing,
            }));
        }
        let unknown = program
            .labels
            .values
            .iter()
            .find(|(_, label)| label.kind == Kind::Unknown)
            .map(|(value, _)| value);
        let is_flooded = |own: &&PointSets| {
            matches!(own.point, Point::Variable(_))
                && unknown.is_some_and(|value| reader.sets.contains(own.precise, value))
        };
        let from_unknown_code =
            answers.iter().filter(is_flooded).map(|own| reader.sets.len(own.precise) as u64).sum();
        // Among equals, a call comes first: that is where a client pays.
        differences.sort_by_key(|difference| {
            let sizes = (reader.sets.len(difference.extra), reader.sets.len(difference.missing));
            (std::cmp::Reverse(sizes), matches!(difference.point, Point::Variable(_)))
        });
        Self { variables, calls, callbacks, differences, answers, from_unknown_code }
    }
}
