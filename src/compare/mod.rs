//! Where two analyses differ. Flows are counted on shared sets and never listed.

mod causes;
mod confluence;
mod counts;
mod emptiness;
mod explain;
mod passes;
mod ranking;
#[cfg(test)]
mod reference;
#[cfg(test)]
mod samples;
mod witness;

use std::time::{Duration, Instant};

pub(crate) use causes::{Cause, Causes, Meeting, Step};
pub(crate) use confluence::Confluence;
pub(crate) use counts::{Difference, Outlook, PointSets, Size};
pub use counts::{OwnTally, Tally};
pub(crate) use emptiness::Emptiness;
pub(crate) use explain::Witness;
pub use explain::{Explanation, Question, Verdict, explain};
pub(crate) use ranking::Liveness;
use witness::Route;
use witness::Witnesses;
pub(crate) use witness::{Forest, Link, Mention, Merge, Reason};

use self::counts::Counts;
use self::passes::Passes;
use crate::program::{Counted, Program, Reader, Source, Warnings};
use crate::solve::{Analysis, Deadline, Limits, Solution};
use crate::source::Error;

/// What to compare.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The analysis whose extra flows count as over-reported. The default is `Equality`.
    pub fast: Analysis,
    /// The analysis to hold it against. The default is `Inclusion`.
    pub precise: Analysis,
    /// Which values count.
    pub counted: Counted,
    /// Whether to find the causes of the over-reporting, which can cost more than the rest. The default is to.
    pub causes: bool,
    /// When to stop the precise pass with an error. What is left of the time bounds the search for causes.
    pub limits: Limits,
    /// Whether `Bounded` takes the place of a stopped precise pass, if the fast one is coarser. The default is no.
    pub fall_back: bool,
    /// Is told of each stage as it starts.
    pub progress: Option<fn(&'static str)>,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self {
            fast: Analysis::Equality,
            precise: Analysis::Inclusion,
            counted: Counted::Callable,
            causes: true,
            limits: Limits::default(),
            fall_back: false,
            progress: None,
        }
    }
}

/// The answers of two analyses to one program, and their differences.
pub struct Comparison<'a> {
    pub(crate) reader: Reader<'a>,
    pub(crate) fast: Solution,
    pub(crate) precise: Solution,
    /// For the variables, the calls and the callbacks.
    tallies: [Tally; 3],
    /// Between whole sets, in the order of the points.
    pub(crate) whole_differences: Vec<Difference>,
    /// Between own sets, the worst first.
    pub(crate) differences: Vec<Difference>,
    /// Positions among those, the most useful to look at first, each with whether it is in code that can run.
    pub(crate) ranked: Vec<(usize, bool)>,
    pub(crate) answers: Vec<PointSets>,
    pub(crate) bounded: Option<Outlook>,
    /// The precise analysis that `bounded` stands in for.
    pub(crate) replaced: Option<Analysis>,
    pub(crate) counted: Counted,
    stopped: Option<Error>,
    /// Whether causes were sought.
    pub(crate) has_causes: bool,
    pub(crate) causes: Causes,
    pub(crate) times: StageTimes,
    warnings: Vec<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct StageTimes {
    pub(crate) fast: Duration,
    pub(crate) precise: Duration,
    pub(crate) compare: Duration,
    pub(crate) causes: Duration,
}

/// Runs two analyses side by side and compares their answers.
pub fn compare<'a>(program: &'a Program, options: &CompareOptions) -> Result<Comparison<'a>, Error> {
    let deadline = Deadline::after(options.limits.time);
    Comparison::new(program, passes::all(program, options)?, options, deadline)
}

impl<'a> Comparison<'a> {
    fn new(
        program: &'a Program,
        passes: Passes,
        options: &CompareOptions,
        deadline: Deadline,
    ) -> Result<Self, Error> {
        let (started, progress) = (Instant::now(), options.progress.unwrap_or(|_| {}));
        let Passes { fast, precise, fast_time, precise_time, bounded, poly, roles, replaced } = passes;
        progress("comparing");
        let mut reader = Reader::new(program, options.counted);
        let mut sources = [Source::own(&fast), Source::own(&precise)];
        let has_causes = options.causes && causes::applies(fast.analysis(), precise.analysis());
        let count = || {
            check_containment(program, [&fast, &precise])?;
            let counts = Counts::new(&mut reader, &mut sources);
            let is_coarse = counts.whole_differences.iter().any(|difference| !difference.extra.is_empty());
            let outlook =
                bounded.as_ref().filter(|_| is_coarse).map(|bounded| Outlook::of(bounded, &mut reader));
            let ranked = ranking::rank(program, &precise, &reader.sets, &counts.differences);
            Ok::<_, Error>((counts, outlook, ranked, started.elapsed()))
        };
        let roles = roles.as_ref().filter(|_| has_causes);
        let (counted, meetings) = passes::side_by_side(program, count, || {
            roles.map(|roles| causes::meetings(program, &precise, roles))
        });
        let (Counts { tallies, differences, whole_differences, answers }, outlook, ranked, compared) =
            counted?;
        let causes = roles.zip(meetings.as_ref()).map_or_else(Causes::default, |(roles, meetings)| {
            progress("seeking causes");
            let (answers, differences, memory) = (&answers[..], &differences[..], options.limits.memory);
            let groundwork =
                causes::Groundwork { roles, meetings, answers, differences, bounded, poly, memory };
            causes::find(&mut reader, &mut sources, groundwork, deadline)
        });
        let times = StageTimes {
            fast: fast_time,
            precise: precise_time,
            compare: compared,
            causes: started.elapsed() - compared,
        };
        let (replaced, stopped) = replaced.unzip();
        let stopped = stopped.or(causes
            .is_cut
            .then(|| Error::limit("the search for causes was stopped at the time limit".into())));
        let mut warnings = Warnings::new(program);
        warnings.add_solutions([&fast, &precise]);
        Ok(Self {
            reader,
            fast,
            precise,
            tallies,
            whole_differences,
            differences,
            ranked,
            answers,
            bounded: outlook,
            replaced,
            counted: options.counted,
            stopped,
            has_causes,
            causes,
            times,
            warnings: warnings.finish(),
        })
    }

    /// At a point whose whole sets differ, the sizes of its two own sets, and how much of the first is over-reported.
    pub(crate) fn own_sizes(&self, whole: &Difference) -> [usize; 3] {
        let answer = self.answers[self.answers.partition_point(|answer| answer.point < whole.point)];
        let sets = &self.reader.sets;
        [sets.len(answer.fast), sets.len(answer.precise), sets.common(answer.fast, whole.extra)]
    }

    /// For each cause, a witness of one flow that vanishes without it.
    pub(crate) fn examples(&self, causes: &[&Cause]) -> Result<Vec<Witness>, Error> {
        let program = self.reader.program;
        let mut witnesses = Witnesses::new(program, &self.fast, &self.precise)?;
        let example = |cause: &&Cause| {
            Witness::new(
                &mut witnesses,
                cause.example.1,
                &[program.labels.variables[cause.example.0].variable],
                Route::Own,
            )
        };
        causes.iter().map(example).collect()
    }

    /// The counts over the variables that the user wrote.
    pub fn variables(&self) -> Tally {
        self.tallies[0]
    }

    /// The counts over calls, without the direct calls of standard procedures.
    pub fn calls(&self) -> Tally {
        self.tallies[1]
    }

    /// The counts over the calls that standard procedures make, as `map` does.
    pub fn callbacks(&self) -> Tally {
        self.tallies[2]
    }

    /// The fast analysis's answer.
    pub fn fast(&self) -> &Solution {
        &self.fast
    }

    /// The precise analysis's answer.
    pub fn precise(&self) -> &Solution {
        &self.precise
    }

    /// The limit that cut this comparison short: `Bounded` took the precise pass's place, or causes may be missing.
    pub fn stopped(&self) -> Option<&Error> {
        self.stopped.as_ref()
    }

    /// What the user should know before trusting this comparison.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Where the ladder puts one answer within the other, anything else is a fault of ours.
fn check_containment(program: &Program, [a, b]: [&Solution; 2]) -> Result<(), Error> {
    for (inner, outer) in [(a, b), (b, a)] {
        let (smaller, larger, mut known) = (inner.analysis(), outer.analysis(), Vec::new());
        let is_within = |own| inner.sets.is_within(inner.set(own), &outer.sets, outer.set(own), &mut known);
        if smaller.is_within(larger) && !program.constraints.variables().all(is_within) {
            let message = format!("internal error: the {smaller} answer falls outside the {larger} answer");
            return Err(Error::new(format!("{message}; please report this, with the program")));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Input, Options};

    #[test]
    fn an_answer_outside_the_coarser_one_is_an_internal_error() {
        // The two programs have the same ids, but the second passes the other function.
        let [first, second] = ["a", "b"].map(|name| {
            let text = format!("(define (a) 1) (define (b) 2) (define c {name})");
            Program::load(&[Input::text("p.scm", text)], &Options::default()).unwrap()
        });
        let (fast, precise) =
            (first.solve(Analysis::Equality).unwrap(), second.solve(Analysis::Inclusion).unwrap());
        let error = check_containment(&first, [&fast, &precise]).unwrap_err();
        assert!(error.message().starts_with("internal error"));
    }
}
