//! Real runs, held against solutions: observed ⊆ inclusion ⊆ equality.

mod calculus;
mod scheme;
mod verdict;

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

pub(crate) use self::verdict::{Agreement, DifferingLine, Ending, Original};
use crate::ast::{ExprId, Language};
use crate::constraints::Value;
use crate::program::{Counted, NamedValue, Point, Program, Reader, Source, Warnings};
use crate::solve::{Analysis, SetId, Solution};
use crate::source::{Error, Place, Span};

/// How to run a program, and what to hold it against.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The default is `Inclusion` and `Equality`.
    pub analyses: Vec<Analysis>,
    /// For Scheme: `guile`, `chez`, or a command, to which the file is appended unless it has a `{}`. By
    /// default it is whichever of the first two is installed and suits the program.
    pub with: Option<String>,
    /// For Scheme: whether to run the program as it was written too, and compare what it prints and how it
    /// ends. Both runs get this process's standard input, through a thread that may read more than they do.
    pub original: bool,
    /// When to stop a Scheme run, or the reduction of a term. The default is 10 seconds.
    pub timeout: Duration,
    /// For Scheme: setting this stops the run early, as a handler of Ctrl-C would.
    pub interrupt: Arc<AtomicBool>,
    /// For the calculus: what chooses the redexes and schedules the processes.
    pub seed: u64,
    /// For the calculus: how many steps each machine may take. The default is 5,000.
    pub steps: usize,
    /// For the calculus: by how many nodes a term may grow. The default is 2,000.
    pub growth: usize,
    /// For the calculus: whether to keep a line for each step.
    pub trace: bool,
}

impl Default for CheckOptions {
    fn default() -> Self {
        Self {
            analyses: vec![Analysis::Inclusion, Analysis::Equality],
            with: None,
            original: false,
            timeout: Duration::from_secs(10),
            interrupt: Arc::default(),
            seed: 0,
            steps: 5_000,
            growth: 2_000,
            trace: false,
        }
    }
}

/// What one Scheme system or machine saw.
pub(crate) struct Run {
    pub(crate) by: String,
    pub(crate) ending: Ending,
    /// What a Scheme system said of its failure.
    pub(crate) cause: Option<String>,
    pub(crate) original: Option<Original>,
    pub(crate) steps: Option<usize>,
    pub(crate) trace: Vec<String>,
    /// Whether it keeps to call by value, as `+reach` needs.
    is_by_value: bool,
    /// Set by a callback too, which may leave no edge.
    has_seen_a_call: bool,
    reached: BTreeSet<ExprId>,
    edges: BTreeSet<(Caller, Value)>,
    violations: Vec<Violation>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Caller {
    Call(ExprId),
    /// A standard procedure, called or mentioned at one of these places.
    Callback(Vec<ExprId>),
}

impl Caller {
    fn places(&self) -> &[ExprId] {
        match self {
            Caller::Call(at) => std::slice::from_ref(at),
            Caller::Callback(places) => places,
        }
    }
}

impl Run {
    fn new(by: impl Into<String>, is_by_value: bool) -> Self {
        let (trace, reached, edges, violations) = Default::default();
        Self {
            by: by.into(),
            ending: Ending::Finished,
            cause: None,
            original: None,
            steps: None,
            trace,
            is_by_value,
            has_seen_a_call: false,
            reached,
            edges,
            violations,
        }
    }

    fn speaks_for(&self, analysis: Analysis) -> bool {
        self.is_by_value || !analysis.has_reach()
    }
}

/// An observed edge that an analysis lacks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Miss {
    pub(crate) analysis: Analysis,
    pub(crate) call: Span,
    pub(crate) callee: Value,
}

/// A step of a machine after which a solution no longer holds.
#[derive(Clone, Debug)]
pub(crate) struct Violation {
    /// `None` if the fault is the machine's own.
    pub(crate) analysis: Option<Analysis>,
    pub(crate) step: usize,
    pub(crate) at: Span,
    pub(crate) what: &'static str,
}

impl Violation {
    /// Only the first against each analysis is kept: the later ones mostly follow from it.
    fn add_to(self, run: &mut Run) {
        if run.violations.iter().all(|earlier| earlier.analysis != self.analysis) {
            run.violations.push(self);
        }
    }
}

/// What the runs of a program show about its analyses.
pub struct Evidence<'a> {
    pub(crate) program: &'a Program,
    pub(crate) runs: Vec<Run>,
    observed: usize,
    /// How many of the calls some run reached.
    pub(crate) reached: usize,
    /// Each analysis, and its number of call edges.
    pub(crate) edges: Vec<(Analysis, u64)>,
    pub(crate) missed: Vec<Miss>,
    pub(crate) violations: Vec<Violation>,
    pub(crate) time: Duration,
    warnings: Vec<String>,
}

/// A call that a run made, and that an analysis lacks.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MissedEdge<'a> {
    /// The analysis that lacks it.
    pub analysis: Analysis,
    /// Where the call is.
    pub place: Place<'a>,
    /// What it invoked.
    pub callee: NamedValue<'a>,
}

impl<'a> Evidence<'a> {
    /// The edges that were seen but not predicted, in the order of the source.
    pub fn missed_edges(&self) -> impl ExactSizeIterator<Item = MissedEdge<'a>> {
        let program = self.program;
        self.missed.iter().map(move |&Miss { analysis, call, callee }| MissedEdge {
            analysis,
            place: program.sources.place(call),
            callee: program.named_value(callee),
        })
    }

    /// How many distinct call edges were seen.
    pub fn observed(&self) -> usize {
        self.observed
    }

    /// Whether the runs contradict no analysis, and the original, if it was run, did what the copy did.
    pub fn holds(&self) -> bool {
        !self.contradicts_an_analysis() && self.runs.iter().all(|run| run.differing_original().is_none())
    }

    /// What the user should know before trusting this evidence.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn contradicts_an_analysis(&self) -> bool {
        !self.missed.is_empty() || !self.violations.is_empty()
    }
}

/// **Runs the program**, and holds the calls it makes against the analyses.
///
/// A Scheme program has this process's rights, standard input and working folder. What it prints goes to
/// `output` and `errors`. If flowgap's copy of it dies, the original is run too, with no input, to learn
/// whose fault that is.
///
/// It is an error if no call was seen though the program has some, or if only the copy dies.
pub fn check<'a>(
    program: &'a Program,
    options: &CheckOptions,
    output: &mut dyn Write,
    errors: &mut dyn Write,
) -> Result<Evidence<'a>, Error> {
    let solutions =
        options.analyses.iter().map(|&analysis| program.solve(analysis)).collect::<Result<Vec<_>, _>>()?;
    check_solutions(program, &solutions, options, [output, errors])
}

fn check_solutions<'a>(
    program: &'a Program,
    solutions: &[Solution],
    options: &CheckOptions,
    sinks: [&mut dyn Write; 2],
) -> Result<Evidence<'a>, Error> {
    let started = Instant::now();
    let mut runs = match program.language() {
        Language::Scheme => vec![scheme::run(program, options, sinks)?],
        Language::Calculus => calculus::run(program, solutions, options),
        Language::Facts => return Err(Error::new("a facts folder cannot be run")),
    };
    let is_point = |&at: &ExprId| !program.sources.file(program.tree.span(at)).is_excluded;
    runs.iter_mut().for_each(|run| run.edges.retain(|(caller, _)| caller.places().iter().all(is_point)));
    let (mut reader, mut edges, mut missed) =
        (Reader::new(program, Counted::Callable), Vec::new(), Vec::new());
    for solution in solutions {
        let (mut source, analysis) = (Source::whole(solution), solution.analysis());
        let sites = program
            .points()
            .filter_map(|point| Some((matches!(point, Point::Callback(_)), program.site(point)?.at, point)));
        let targets: FxHashMap<_, SetId> = sites
            .map(|(is_callback, at, point)| ((is_callback, at), reader.read(&mut source, point)))
            .collect();
        edges.push((analysis, targets.values().map(|&set| reader.sets.len(set) as u64).sum()));
        for (caller, callee) in runs
            .iter()
            .filter(|run| run.speaks_for(analysis))
            .flat_map(|run| &run.edges)
            .collect::<BTreeSet<_>>()
        {
            let (is_callback, places) = (matches!(caller, Caller::Callback(_)), caller.places());
            if !places.iter().any(|&at| {
                targets.get(&(is_callback, at)).is_some_and(|&set| reader.sets.contains(set, *callee))
            }) {
                missed.push(Miss { analysis, call: program.tree.span(places[0]), callee: *callee });
            }
        }
    }
    missed.sort_by_key(|miss| (miss.call, miss.callee));
    let observed = runs.iter().flat_map(|run| &run.edges).collect::<BTreeSet<_>>().len();
    let reached = program
        .labels
        .calls
        .iter()
        .filter(|site| runs.iter().any(|run| run.reached.contains(&site.at)))
        .count();
    let violations = runs.iter().flat_map(|run| run.violations.clone()).collect();
    let mut warnings = Warnings::new(program);
    warnings.add_solutions(solutions);
    runs.iter().filter_map(Run::warning).for_each(|warning| warnings.add(&warning));
    let (time, warnings) = (started.elapsed(), warnings.finish());
    let evidence = Evidence { program, runs, observed, reached, edges, missed, violations, time, warnings };
    verdict::refuse_empty_pass(&evidence, options.original)?;
    Ok(evidence)
}

fn has_calls(program: &Program) -> bool {
    !program.labels.calls.is_empty() || !program.labels.callbacks.is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::constraints::Rule;
    use crate::{Input, Options};

    /// Checks a program against a solution that lacks the flow of its second function.
    fn check_damaged(name: &str, text: &str) -> (Vec<String>, usize) {
        let program = Program::load(&[Input::text(name, text)], &Options::default()).unwrap();
        let run = |constraints| {
            let solution = crate::solve(constraints, Analysis::Inclusion).unwrap();
            check_solutions(
                &program,
                &[solution],
                &CheckOptions::default(),
                [&mut Vec::new(), &mut Vec::new()],
            )
            .unwrap()
        };
        assert!(run(&program.constraints).holds());
        let (mut damaged, lost) = (program.constraints.clone(), program.labels.bodies[1].0);
        damaged.rows = damaged
            .rows
            .values()
            .copied()
            .filter(|row| !matches!(row.rule, Rule::Value { value, .. } if value == lost))
            .collect();
        let evidence = run(&damaged);
        assert!(!evidence.holds() && evidence.missed_edges().all(|edge| edge.callee.id() == lost));
        (
            evidence.missed.iter().map(|miss| program.sources.text(miss.call).to_owned()).collect(),
            evidence.violations.len(),
        )
    }

    #[test]
    fn a_missing_edge_of_a_term_is_caught() {
        let (missed, violations) = check_damaged("t.lam", "(\\f. f 1) (\\x. x)");
        assert_eq!(missed, ["f 1"]);
        assert!(violations >= 2, "each machine must notice");
    }

    #[test]
    #[ignore = "needs a Scheme"]
    fn a_missing_call_and_a_missing_callback_are_caught() {
        assert_eq!(
            check_damaged("p.scm", "(define (use f) (f 1) (map f '(1))) (use (lambda (x) x))").0,
            ["(f 1)", "(map f '(1))"]
        );
    }
}
