//! One analysis of one program, ready to be reported.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::{Counted, Located, Point, Program, Reader, Source, Warnings, irritants};
use crate::ast::Expr;
use crate::constraints::{Value, Variable};
use crate::solve::{Analysis, Limits, Query, SetId, Solution};
use crate::source::{Error, Span};

/// What to analyze.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnalyzeOptions {
    /// The default is `Inclusion`.
    pub analysis: Analysis,
    /// Which values to report. The default is all of them.
    pub counted: Counted,
    /// The one variable or expression to report: `FILE:LINE:COLUMN`, perhaps followed by the
    /// `-LINE:COLUMN` of its last character, or a unique name.
    pub at: Option<String>,
    /// Whether to report the classes of an analysis that unifies.
    pub classes: bool,
    /// Whether a JSON report lists own sets, and not whole ones. Text and graphs always do.
    pub own: bool,
    /// When to stop the solver with an error.
    pub limits: Limits,
}

impl Default for AnalyzeOptions {
    fn default() -> Self {
        Self {
            analysis: Analysis::Inclusion,
            counted: Counted::All,
            at: None,
            classes: false,
            own: false,
            limits: Limits::default(),
        }
    }
}

/// An analysis's answer at the points that the user wrote.
pub struct Answer<'a> {
    pub(crate) reader: Reader<'a>,
    pub(crate) analysis: Analysis,
    pub(crate) solution: Solution,
    pub(crate) time: Duration,
    pub(crate) own: Listing,
    /// `None` if it would be the same, or if own sets were asked for.
    pub(crate) whole: Option<Listing>,
    pub(crate) escaped: SetId,
    pub(crate) never_applied: SetId,
    pub(crate) unreachable: SetId,
    warnings: Vec<String>,
}

/// The sets of a report.
pub(crate) struct Listing {
    /// The variables, then the calls, then the callbacks.
    pub(crate) points: Vec<(Point, SetId)>,
    /// The one place that was asked about, and its values.
    pub(crate) focus: Option<(Located, SetId)>,
    /// What each channel may carry.
    pub(crate) channels: Vec<(Value, SetId)>,
    pub(crate) classes: Option<Vec<Class>>,
}

impl Listing {
    fn new(
        reader: &mut Reader<'_>,
        source: &mut Source<'_>,
        located: Option<&Located>,
        has_classes: bool,
    ) -> Result<Self, Error> {
        let program = reader.program;
        let points =
            program.points().filter(|&point| located.is_none_or(|located| program.is_at(point, located)));
        let channels = if located.is_none() { reader.channels() } else { Vec::new() };
        Ok(Self {
            points: points.map(|point| (point, reader.read(source, point))).collect(),
            focus: located.map(|located| (located.clone(), reader.held(source, &located.holders))),
            channels: channels
                .into_iter()
                .map(|(channel, carried)| (channel, reader.values(source, carried)))
                .collect(),
            classes: has_classes.then(|| classes(reader, source, located)).transpose()?,
        })
    }
}

impl Answer<'_> {
    /// What the user should know before trusting this answer.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Points that an analysis has made equal.
#[derive(Default)]
pub(crate) struct Class {
    /// Positions among the named variables.
    pub(crate) variables: Vec<usize>,
    pub(crate) expressions: Vec<Span>,
    pub(crate) values: SetId,
}

/// Runs one analysis, for a report.
pub fn analyze<'a>(program: &'a Program, options: &AnalyzeOptions) -> Result<Answer<'a>, Error> {
    let located = options.at.as_deref().map(|place| program.locate(place)).transpose()?;
    let started = Instant::now();
    let solution = match &located {
        Some(located) if options.analysis == options.analysis.inclusion() => {
            solve_at(program, located, options)?
        }
        _ => program.solve_within(options.analysis, &options.limits)?,
    };
    let time = started.elapsed();
    let mut warnings = Warnings::new(program);
    warnings.add_solutions([&solution]);

    let (mut reader, mut source) = (Reader::new(program, options.counted), Source::own(&solution));
    let mut list =
        |source: &mut Source<'_>| Listing::new(&mut reader, source, located.as_ref(), options.classes);
    let (own, escaped) = (list(&mut source)?, program.constraints.escaped());
    let whole =
        (escaped.is_some() && !options.own).then(|| list(&mut Source::whole(&solution))).transpose()?;
    let escaped = escaped.map_or(SetId::EMPTY, |escaped| reader.values(&mut source, escaped));
    let [never_applied, unreachable] = [false, true].map(|from_root| match located {
        Some(_) => SetId::EMPTY,
        None => {
            let entered = reader.entered(&mut source, from_root);
            reader.idle(&entered)
        }
    });
    let (analysis, warnings) = (options.analysis, warnings.finish());
    Ok(Answer { reader, analysis, solution, time, own, whole, escaped, never_applied, unreachable, warnings })
}

/// Solves just enough for a report on one place.
fn solve_at(program: &Program, located: &Located, options: &AnalyzeOptions) -> Result<Solution, Error> {
    let query = Query::with_fast_pass(&program.constraints, options.analysis.bounded())?;
    let sites = program
        .points()
        .filter(|&point| program.is_at(point, located))
        .filter_map(|point| program.site(point));
    let operators = sites.flat_map(|site| &site.targets).map(|targets| (targets.operator, targets.region));
    let (mut variables, mut regions): (Vec<_>, Vec<_>) =
        located.holders.iter().copied().chain(operators).unzip();
    // The report says which of its values escape, which can take much of the program to know.
    let may_escape = |_: &Variable| {
        variables
            .iter()
            .flat_map(|&variable| query.fast().own_values(variable))
            .any(|value| query.fast().has_escaped(value))
    };
    let escaped = program.constraints.escaped().filter(may_escape);
    variables.extend(escaped);
    for (variable, region) in irritants::deciding(program, query.fast()) {
        variables.extend(program.constraints.escaped().filter(|_| query.fast().receives_unknown(variable)));
        variables.push(variable);
        regions.push(region);
    }
    query.solve_for(&variables, &regions, &options.limits)
}

/// The classes that hold a variable or several expressions, or only those of the `located` place.
fn classes(
    reader: &mut Reader<'_>,
    source: &mut Source<'_>,
    located: Option<&Located>,
) -> Result<Vec<Class>, Error> {
    let (program, solution) = (reader.program, source.solution);
    let refusal = || {
        Error::new(format!(
            "{} makes no classes: choose equality, conditional or bounded",
            solution.analysis()
        ))
    };
    let class_of = |variable: Variable| solution.class(variable).ok_or_else(refusal);
    let mut classes = BTreeMap::<Variable, Class>::new();
    for (index, named) in program.labels.variables.iter().enumerate() {
        classes.entry(class_of(named.variable)?).or_default().variables.push(index);
    }
    for &(_, expr) in program
        .tree
        .occurrences
        .iter()
        .filter(|&&(_, expr)| !matches!(program.tree.get(expr), Expr::Variable(_)))
    {
        if let Some((variable, _)) = program.labels.expressions[expr] {
            classes.entry(class_of(variable)?).or_default().expressions.push(program.tree.span(expr));
        }
    }
    let wanted = located
        .map(|located| {
            located.holders.iter().map(|&(holder, _)| class_of(holder)).collect::<Result<Vec<_>, _>>()
        })
        .transpose()?;
    let mut listed = Vec::new();
    for (representative, mut class) in classes {
        class.expressions.sort_unstable();
        class.expressions.dedup();
        if wanted.as_ref().map_or(!class.variables.is_empty() || class.expressions.len() > 1, |wanted| {
            wanted.contains(&representative)
        }) {
            class.values = reader.values(source, representative);
            listed.push(class);
        }
    }
    listed.sort_by_key(|class| {
        (class.variables.first().copied().unwrap_or(usize::MAX), class.expressions.first().copied())
    });
    Ok(listed)
}
