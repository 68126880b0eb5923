//! Why one value is, or is not, at one point.

use std::time::{Duration, Instant};

use super::confluence::Confluence;
use super::emptiness::{self, Emptiness};
use super::witness::{Link, Merge, Route, Witnesses};
use super::{CompareOptions, passes};
use crate::constraints::{Region, Rule, Value, Variable};
use crate::program::{Located, Point, Program, Reader, Source, Warnings};
use crate::solve::{Analysis, SetId, Solution};
use crate::source::Error;

/// How many of the merges behind a witness get a chain of their own.
const MAX_MERGES: usize = 60;

/// What to explain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Question {
    /// The variable, call or expression: `FILE:LINE:COLUMN`, perhaps with an end, or a unique name.
    pub at: String,
    /// The value, by its place or its name. By default it is the first over-reported one.
    pub value: Option<String>,
    /// At a call, whether to speak of its result even where the value is one of its targets.
    pub result: bool,
    /// At a call, whether to speak of its targets even where the value is only in its result.
    pub targets: bool,
    /// The two analyses, and which values are listed.
    pub comparison: CompareOptions,
}

impl Question {
    /// A question about one point, under the default analyses.
    pub fn new(at: impl Into<String>) -> Self {
        Self {
            at: at.into(),
            value: None,
            result: false,
            targets: false,
            comparison: CompareOptions::default(),
        }
    }
}

/// Which of the two answers has a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Both have it.
    Both,
    /// It is over-reported.
    FastOnly,
    /// Only the precise analysis has it.
    PreciseOnly,
    /// Neither has it.
    Neither,
}

/// A witness: the chain of the flow itself, and those of the merges that it rests on.
#[derive(Default)]
pub(crate) struct Witness {
    pub(crate) links: Vec<Link>,
    /// Depth first. A merge beyond the limit has no chain.
    pub(crate) merges: Vec<(usize, Merge, Option<Vec<Link>>)>,
}

impl Witness {
    pub(crate) fn new(
        witnesses: &mut Witnesses<'_>,
        value: Value,
        goals: &[Variable],
        route: Route,
    ) -> Result<Self, Error> {
        let links = witnesses
            .chain(value, goals, route)
            .ok_or_else(|| Error::new("internal error: a flow has no witness"))?;
        let merges_in = |links: &[Link]| links.iter().rev().filter_map(Link::merge).collect::<Vec<_>>();
        let (mut pending, mut merges, mut seen) =
            (merges_in(&links), Vec::new(), rustc_hash::FxHashSet::default());
        while let Some(index) = pending.pop() {
            if seen.insert(index) {
                let chain = (merges.len() < MAX_MERGES).then(|| witnesses.because(index));
                pending.extend(chain.as_deref().map(merges_in).unwrap_or_default());
                merges.push((index, witnesses.merge(index), chain));
            }
        }
        Ok(Self { links, merges })
    }
}

/// How one value gets to one point, step by step, or why nothing gets there.
pub struct Explanation<'a> {
    pub(crate) reader: Reader<'a>,
    pub(crate) analyses: [Analysis; 2],
    pub(crate) located: Located,
    /// The call, if this is about a call's targets.
    pub(crate) call: Option<Point>,
    /// The point's own sets in the fast answer and the precise one, and its whole sets.
    pub(crate) sets: [SetId; 2],
    pub(crate) whole_sets: [SetId; 2],
    /// Whether the value gets there only by way of unknown code.
    pub(crate) is_through_unknown_code: bool,
    pub(crate) value: Option<Value>,
    /// Whether the question named it.
    pub(crate) is_value_asked: bool,
    verdict: Verdict,
    pub(crate) witness: Witness,
    /// The regions that are alive in the answer being explained, but not in the other.
    pub(crate) contested: Vec<Region>,
    /// At a call, whether its result was not meant but differs, or is meant though that was not asked.
    pub(crate) is_result_notable: bool,
    pub(crate) confluence: Option<Confluence>,
    /// Why the precise set is empty.
    pub(crate) emptiness: Option<Emptiness>,
    pub(crate) time: Duration,
    warnings: Vec<String>,
}

impl Explanation<'_> {
    /// Which answers have the flow that is explained.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// What the user should know before trusting this explanation.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Finds a witness for a flow, or the reason why a set is empty.
pub fn explain<'a>(program: &'a Program, question: &Question) -> Result<Explanation<'a>, Error> {
    let (started, located) = (Instant::now(), program.locate(&question.at)?);
    let asked = question.value.as_deref().map(|place| program.locate_value(place)).transpose()?;
    let solutions = passes::both(program, &question.comparison)?;
    let mut reader =
        Reader::counting_too(program, question.comparison.counted, asked.as_deref().unwrap_or_default());
    let calls: Vec<_> = program
        .points()
        .filter(|&point| program.site(point).is_some() && program.is_at(point, &located))
        .collect();
    let [mut sources, mut whole_sources] =
        [Source::own, Source::whole].map(|source| solutions.each_ref().map(source));
    let mut read = |sources: &mut [Source<'_>; 2]| {
        let targets = sources.each_mut().map(|source| {
            let mut each = Vec::from_iter(calls.iter().map(|&call| reader.read(source, call)));
            reader.sets.union_of(&mut each)
        });
        (sources.each_mut().map(|source| reader.held(source, &located.holders)), targets)
    };
    let ((own_results, own_targets), (results, targets)) = (read(&mut sources), read(&mut whole_sources));

    // A call has targets and a result. The value decides which is meant, and without one the targets are.
    let has = |sets: [SetId; 2], values: &[Value]| {
        sets.iter().any(|&set| values.iter().any(|&value| reader.sets.contains(set, value)))
    };
    let is_about_targets = !calls.is_empty()
        && !question.result
        && asked
            .as_ref()
            .is_none_or(|values| question.targets || has(targets, values) || !has(results, values));
    if question.targets && calls.is_empty() {
        return Err(Error::new(format!("{} is no call, so it has no targets", question.at)));
    }
    let is_result_notable = !(calls.is_empty() || question.result || question.targets)
        && (!is_about_targets || (targets[0] == targets[1] && results[0] != results[1]));

    let (sets, [fast, precise]) =
        if is_about_targets { (own_targets, targets) } else { (own_results, results) };
    let sites = calls.iter().filter_map(|&call| program.site(call)).flat_map(|site| &site.targets);
    let holders: Vec<_> = if is_about_targets {
        sites.clone().map(|own| (own.operator, own.region)).collect()
    } else {
        located.holders.clone()
    };

    let (extra, missing) = (reader.sets.difference(sets[0], precise), reader.sets.difference(sets[1], fast));
    let verdict = |value| match (reader.sets.contains(fast, value), reader.sets.contains(precise, value)) {
        (true, true) => Verdict::Both,
        (true, false) => Verdict::FastOnly,
        (false, true) => Verdict::PreciseOnly,
        (false, false) => Verdict::Neither,
    };
    let value = match &asked {
        Some(values) => values.iter().copied().min_by_key(|&value| verdict(value)),
        None => [extra, missing, sets[1]].into_iter().find_map(|set| {
            // The way of a function says more than that of `unknown`.
            let mut values = reader.sets.iter(set);
            values
                .find(|&value| Some(value) != program.constraints.unknown())
                .or(reader.sets.iter(set).next())
        }),
    };
    let verdict = value.map_or(Verdict::Neither, verdict);
    let is_instantiated = verdict == Verdict::Both && solutions[0].analysis().is_polymorphic();
    let [own, other] = if verdict == Verdict::FastOnly || is_instantiated {
        [&solutions[0], &solutions[1]]
    } else {
        [&solutions[1], &solutions[0]]
    };
    let (mut witness, mut confluence, mut route) = (Witness::default(), None, Route::Own);
    if let Some(value) = value.filter(|_| verdict != Verdict::Neither) {
        let goals: Vec<_> =
            holders.iter().filter(|&&(_, region)| own.is_alive(region)).map(|&(holder, _)| holder).collect();
        let mut witnesses = Witnesses::new(program, own, other)?;
        route = Route::of(own, value, &goals);
        witness = Witness::new(&mut witnesses, value, &goals, route)?;
        if is_about_targets {
            confluence = Confluence::find(&mut reader, &mut sources[1], &mut witnesses, sets[1], &goals);
        }
    }
    let contested = program
        .constraints
        .is_body
        .keys()
        .filter(|&region| own.is_alive(region) && !other.is_alive(region))
        .collect();
    let emptiness = precise.is_empty().then(|| {
        let unfit = sites
            .clone()
            .filter(|_| is_about_targets)
            .find_map(|own| unfit_call(program, &solutions[1], own.operator, own.result, own.region));
        unfit.unwrap_or_else(|| emptiness::find(program, &solutions[1], &holders))
    });
    let (analyses, call) =
        (solutions.each_ref().map(Solution::analysis), calls.first().copied().filter(|_| is_about_targets));
    let mut warnings = Warnings::new(program);
    warnings.add_solutions(&solutions);
    Ok(Explanation {
        reader,
        analyses,
        located,
        call,
        sets,
        whole_sets: [fast, precise],
        is_through_unknown_code: route == Route::ThroughUnknownCode,
        value,
        is_value_asked: asked.is_some(),
        verdict,
        witness,
        contested,
        is_result_notable,
        confluence,
        emptiness,
        time: started.elapsed(),
        warnings: warnings.finish(),
    })
}

/// Why a call that values do reach has no target.
fn unfit_call(
    program: &Program,
    solution: &Solution,
    operator: Variable,
    result: crate::constraints::Field,
    region: Region,
) -> Option<Emptiness> {
    let function = solution
        .values(operator)
        .find(|&value| program.labels.values[value].kind.is_callable())
        .filter(|_| solution.is_alive(region))?;
    let is_call =
        |rule| matches!(rule, Rule::Load { base, field, .. } if base == operator && field == result);
    program
        .constraints
        .rows
        .iter()
        .find(|(_, row)| is_call(row.rule))
        .map(|(call, _)| Emptiness::WrongArity(function, call))
}
