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
    /// The variables, then the calls, then the callbacks.
    pub(crate) points: Vec<(Point, SetId)>,
    pub(crate) escaped: SetId,
    /// The one place that was asked about, and its values.
    pub(crate) focus: Option<(Located, SetId)>,
    /// What each channel may carry.
    pub(crate) channels: Vec<(Value, SetId)>,
    pub(crate) never_applied: SetId,
    pub(crate) unreachable: SetId,
    pub(crate) classes: Option<Vec<Class>>,
    warnings: Vec<String>,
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

    let (mut reader, mut source) = (Reader::new(program, options.counted), Source::new(&solution));
    let points = program
        .points()
        .filter(|&point| located.as_ref().is_none_or(|located| program.is_at(point, located)));
    let points = points.map(|point| (point, reader.read(&mut source, point))).collect();
    let escaped = program.labels.escaped.map_or(SetId::EMPTY, |escaped| reader.values(&mut source, escaped));
    let classes = options.classes.then(|| classes(&mut reader, &mut source, located.as_ref())).transpose()?;
    let (mut channels, mut idle) = (Vec::new(), [SetId::EMPTY; 2]);
    if located.is_none() {
        channels = reader
            .channels()
            .into_iter()
            .map(|(channel, carried)| (channel, reader.values(&mut source, carried)))
            .collect();
        idle = [false, true].map(|from_root| {
            let entered = reader.entered(&mut source, from_root);
            reader.idle(&entered)
        });
    }
    let focus = located.map(|located| {
        let values = reader.held(&mut source, &located.holders);
        (located, values)
    });
    let [never_applied, unreachable] = idle;
    Ok(Answer {
        reader,
        analysis: options.analysis,
        solution,
        time,
        points,
        escaped,
        focus,
        channels,
        never_applied,
        unreachable,
        classes,
        warnings: warnings.finish(),
    })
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
    let may_escape = |&escaped: &Variable| {
        variables
            .iter()
            .flat_map(|&own| query.fast().values(own))
            .any(|value| query.fast().contains(escaped, value))
    };
    let escaped = program.labels.escaped.filter(may_escape);
    variables.extend(escaped);
    for (variable, region) in irritants::deciding(program, query.fast()) {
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
