//! Causes, places and witnesses as types, with the words that the reports have for them.

use super::words::steps::{Narrator, Step};
use super::words::{causes, names, story};
use crate::compare::{self, Comparison, Explanation, Meeting};
use crate::program::{Call, Point};
use crate::source::Place;

/// A place where different values meet, or a group of them, and the false flows that follow.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cause<'a> {
    /// One point, or several that back one another up.
    pub points: Vec<MeetingPoint<'a>>,
    /// How many own over-reported flows to other variables vanish without it.
    pub adds: u64,
    /// How many of those `bounded` does not have, where the fast analysis unifies.
    pub mended_by_bounded: Option<u64>,
    /// How many of them `equality+poly` does not have.
    pub mended_by_poly: Option<u64>,
    /// Whether larger causes add almost all of those flows too.
    pub is_covered: bool,
    /// The calls that it costs their single target.
    pub spoiled_calls: Vec<Call<'a>>,
}

/// A variable that is fed different sets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeetingPoint<'a> {
    /// Its name, if the user gave it one.
    pub name: Option<&'a str>,
    /// Where it is. A variable of a facts folder has no place.
    pub place: Option<Place<'a>>,
    /// What it is, in words: a parameter of some function, say.
    pub description: String,
}

/// One step of a plan: a meeting point to mend after those before it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanStep<'a> {
    /// The point.
    pub point: MeetingPoint<'a>,
    /// The [own over-reported flows](crate::OwnTally::over_reported) to variables that are left without this point and
    /// those before it.
    pub remaining: u64,
}

/// The three sorts of point that reports speak of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PointKind {
    /// A variable that the user wrote.
    Variable,
    /// A call that the user wrote.
    Call,
    /// The calls that a standard procedure makes at one place.
    Callback,
}

/// A point where two analyses differ, with the sizes of its whole sets and of its own ones.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RankedPlace<'a> {
    /// What sort of point it is.
    pub kind: PointKind,
    /// A variable's name, or the name by which a call finds its procedure.
    pub name: Option<&'a str>,
    /// Where it is. A variable of a facts folder has no place.
    pub place: Option<Place<'a>>,
    /// Whether a chain of calls reaches it under the precise analysis.
    pub is_live: bool,
    /// How many values the fast answer has.
    pub fast: usize,
    /// How many the precise answer has.
    pub precise: usize,
    /// How many only the fast answer has.
    pub over_reported: usize,
    /// How many values the fast own set has.
    pub own_fast: usize,
    /// How many the precise own set has.
    pub own_precise: usize,
    /// How many values of the fast own set the precise whole set lacks.
    pub own_over_reported: usize,
}

impl<'a> Comparison<'a> {
    fn meeting_point(&self, narrator: &Narrator<'a>, meeting: Meeting) -> MeetingPoint<'a> {
        let (name, span, description) = narrator.meeting(meeting);
        MeetingPoint { name, place: span.map(|span| self.reader.program.sources.place(span)), description }
    }

    /// An order in which to mend meeting points, of up to 1,000 steps. It is short unless the fast analysis unifies.
    pub fn plan(&self) -> Vec<PlanStep<'a>> {
        let narrator = Narrator::new(self.reader.program, self.fast.analysis());
        let step = |step: &compare::Step| PlanStep {
            point: self.meeting_point(&narrator, step.meeting),
            remaining: step.remaining,
        };
        self.causes.plan.iter().map(step).collect()
    }

    /// The causes of the over-reporting, the largest first.
    pub fn causes(&self) -> Vec<Cause<'a>> {
        let program = self.reader.program;
        let narrator = Narrator::new(program, self.fast.analysis());
        let point = |&meeting: &_| self.meeting_point(&narrator, meeting);
        let causes = causes::ranked(self).into_iter().map(|cause| Cause {
            points: cause.meetings.iter().map(point).collect(),
            adds: cause.removes,
            mended_by_bounded: cause.removed_by_bounded,
            mended_by_poly: cause.removed_by_poly,
            is_covered: cause.is_covered,
            spoiled_calls: cause.costs.iter().filter_map(|&call| program.call(call)).collect(),
        });
        causes.collect()
    }

    /// The points that differ, as the text report ranks them: live calls first, and no two alike while there are others.
    /// Those that differ only in what unknown code holds come last.
    pub fn places(&self) -> impl ExactSizeIterator<Item = RankedPlace<'a>> {
        let (program, sets) = (self.reader.program, &self.reader.sets);
        let (all, mut is_ranked) = (&self.whole_differences, vec![false; self.whole_differences.len()]);
        let mut places = Vec::from_iter(self.ranked.iter().map(|&(index, is_live)| {
            let position = all.partition_point(|whole| whole.point < self.differences[index].point);
            is_ranked[position] = true;
            (position, is_live)
        }));
        let liveness = is_ranked.contains(&false).then(|| compare::Liveness::new(program, &self.precise));
        let others = (0..all.len()).filter(|&position| !is_ranked[position]);
        places.extend(
            others.map(|position| {
                (position, liveness.as_ref().is_some_and(|live| live.has(all[position].point)))
            }),
        );
        places.into_iter().map(move |(position, is_live)| {
            let whole = all[position];
            let [own_fast, own_precise, own_over_reported] = self.own_sizes(&whole);
            RankedPlace {
                kind: match whole.point {
                    Point::Variable(_) => PointKind::Variable,
                    Point::Call(_) => PointKind::Call,
                    Point::Callback(_) => PointKind::Callback,
                },
                name: names::full_name(program, whole.point),
                place: program.span(whole.point).map(|span| program.sources.place(span)),
                is_live,
                fast: sets.len(whole.fast),
                precise: sets.len(whole.precise),
                over_reported: sets.len(whole.extra),
                own_fast,
                own_precise,
                own_over_reported,
            }
        })
    }
}

/// One step on the way of a value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WitnessStep<'a> {
    /// Where it happens.
    pub place: Place<'a>,
    /// What happens, in words.
    pub text: String,
    /// Whether the precise analysis forbids it.
    pub is_backward: bool,
    /// The position among [`Explanation::merges`] of the merge that it rests on.
    pub merge: Option<usize>,
}

/// Two things that the fast analysis takes for one, and why it does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WitnessMerge<'a> {
    /// The two things, in words.
    pub between: String,
    /// The chain that joins them.
    pub steps: Vec<WitnessStep<'a>>,
}

impl<'a> Explanation<'a> {
    /// The way of the value, from where it is made to the point. It is empty if the value does not get there.
    pub fn steps(&self) -> Vec<WitnessStep<'a>> {
        self.chains().swap_remove(0).steps
    }

    /// The false merges that steps rest on.
    pub fn merges(&self) -> Vec<WitnessMerge<'a>> {
        self.chains().split_off(1)
    }

    fn chains(&self) -> Vec<WitnessMerge<'a>> {
        let (program, (_, story)) = (self.reader.program, story::tell(self));
        let step = |step: &Step| WitnessStep {
            place: program.sources.place(step.span),
            text: step.text.clone(),
            is_backward: step.backward,
            merge: story.chain_behind(step).map(|chain| chain - 1),
        };
        let chains = story.chains.iter().map(|(merge, steps)| WitnessMerge {
            between: merge.clone().unwrap_or_default().1,
            steps: steps.iter().map(step).collect(),
        });
        chains.collect()
    }
}
