//! Binding times as the user asks for them, and the two-level program.

use std::time::{Duration, Instant};

use cranelift_entity::SecondaryMap;

use super::division::Division;
use super::times::{Step, Times};
use crate::ast::{BinderId, Data, Datum, DatumId, Expr, ExprId, Language};
use crate::program::{NamedVariable, Program, Warnings};
use crate::solve::Analysis;
use crate::source::{Error, Span};
use crate::{calculus, scheme};

/// The constraints on binding times, as named in Palsberg's comparison of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rules {
    /// B(E), which gives the least well-annotated program.
    #[default]
    PalsbergSchwartzbach,
    /// B′(E), where a dynamic operand makes its operator dynamic too.
    Bondorf,
}

impl Rules {
    /// The name on the command line and in reports.
    pub fn name(self) -> &'static str {
        match self {
            Rules::PalsbergSchwartzbach => "palsberg-schwartzbach",
            Rules::Bondorf => "bondorf",
        }
    }
}

/// What to find binding times for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BindingTimeOptions {
    /// The constraints to solve.
    pub rules: Rules,
    /// Whose flows to use: `Inclusion`, the default, `Conditional` or `Equality`.
    pub analysis: Analysis,
    /// The top-level function of a Scheme program that is called from outside.
    pub entry: Option<String>,
    /// The entry's parameters that are known. Its others are dynamic.
    pub static_parameters: Vec<String>,
    /// Further variables to make dynamic, each by its place or its unique name.
    pub dynamic: Vec<String>,
    /// Another analysis, to find the points that are dynamic only under the coarser of the two.
    pub against: Option<Analysis>,
    /// The place or unique name of a point, to say why it is dynamic.
    pub why: Option<String>,
}

impl Default for BindingTimeOptions {
    fn default() -> Self {
        let (rules, entry, static_parameters, dynamic, against, why) = Default::default();
        Self { rules, analysis: Analysis::Inclusion, entry, static_parameters, dynamic, against, why }
    }
}

/// A variable or an operation that the user wrote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Variable(BinderId),
    Operation(ExprId),
}

/// What coarser flows cost.
pub(crate) struct Cost {
    pub(crate) coarser: Analysis,
    pub(crate) finer: Analysis,
    /// The points that are dynamic under the coarser analysis only.
    pub(crate) points: Vec<Subject>,
}

/// Which parts of a program a partial evaluator can compute, and which must wait for run time.
pub struct BindingTimes<'a> {
    pub(crate) program: &'a Program,
    pub(crate) options: BindingTimeOptions,
    times: Times<'a>,
    /// The variables and then the operations, in the order of the source, each with whether it is dynamic.
    pub(crate) points: Vec<(Subject, bool)>,
    pub(crate) cost: Option<Cost>,
    /// The point that was asked about, and the steps that make it dynamic.
    pub(crate) why: Option<(Span, Vec<Step>)>,
    pub(crate) time: Duration,
    warnings: Vec<String>,
}

pub(crate) fn check_analysis(analysis: Analysis) -> Result<(), Error> {
    let reason = match analysis {
        _ if analysis.has_reach() => "a specializer works inside bodies that are never called",
        _ if analysis.is_polymorphic() => "each point has one binding time for all the uses of its function",
        _ => return Ok(()),
    };
    Err(Error::new(format!(
        "binding times cannot rest on {analysis}, since {reason}; choose inclusion, bounded, conditional or equality"
    )))
}

/// Finds the least binding times.
///
/// ```
/// use flowgap::{BindingTimeOptions, Input, Options, Program};
///
/// let text = "(define (power x n) (if (= n 0) 1 (* x (power x (- n 1)))))";
/// let program = Program::load(&[Input::text("power.scm", text)], &Options::default())?;
/// let mut options = BindingTimeOptions::default();
/// options.entry = Some("power".into());
/// options.static_parameters = vec!["n".into()];
/// let times = flowgap::binding_times(&program, &options)?;
/// assert!(times.is_dynamic(program.variable("x")?) && !times.is_dynamic(program.variable("n")?));
/// # Ok::<(), flowgap::Error>(())
/// ```
pub fn binding_times<'a>(
    program: &'a Program,
    options: &BindingTimeOptions,
) -> Result<BindingTimes<'a>, Error> {
    let (started, tree) = (Instant::now(), &program.tree);
    [options.analysis].into_iter().chain(options.against).try_for_each(check_analysis)?;
    let known: Vec<_> = options.static_parameters.iter().map(String::as_str).collect();
    let division = Division::new(program, options.entry.as_deref(), &known, &options.dynamic)?;
    let solve = |analysis| Times::new(tree, &division, analysis, options.rules == Rules::Bondorf);
    let times = solve(options.analysis)?;
    let points = points(program, &times);
    let mut irritant_calls = vec![times.irritant_call];
    let cost = options.against.map(|other| {
        let other_times = solve(other)?;
        irritant_calls.push(other_times.irritant_call);
        let differing =
            points.iter().zip(self::points(program, &other_times)).filter(|(own, other)| own.1 != other.1);
        let (finer, coarser) = if other.is_within(options.analysis) {
            (other, options.analysis)
        } else {
            (options.analysis, other)
        };
        let is_coarser = coarser == options.analysis;
        Ok::<_, Error>(Cost {
            coarser,
            finer,
            points: differing.filter(|(own, _)| own.1 == is_coarser).map(|(own, _)| own.0).collect(),
        })
    });
    let why = options.why.as_deref().map(|place| {
        let located = program.locate(place)?;
        let of_variables = program.binders_at(&located).into_iter().map(|binder| times.why_variable(binder));
        let steps = of_variables
            .chain(located.exprs.iter().map(|&expr| times.why_expression(expr)))
            .find(|steps| !steps.is_empty());
        Ok::<_, Error>((located.span.unwrap_or_default(), steps.unwrap_or_default()))
    });
    let (cost, why) = (cost.transpose()?, why.transpose()?);
    let mut warnings = Warnings::new(program);
    warnings.add_irritant_calls(irritant_calls);
    let (time, warnings) = (started.elapsed(), warnings.finish());
    Ok(BindingTimes { program, options: options.clone(), times, points, cost, why, time, warnings })
}

fn points(program: &Program, times: &Times<'_>) -> Vec<(Subject, bool)> {
    let tree = &program.tree;
    let mut binders: Vec<_> = tree
        .binders
        .keys()
        .filter(|&binder| tree.binders[binder].is_reported() && program.labels.binders[binder].is_some())
        .collect();
    binders.sort_by_key(|&binder| tree.binders[binder].span);
    let mut exprs: Vec<_> = tree.occurrences.iter().map(|&(_, expr)| expr).collect();
    exprs.sort_by_key(|&expr| (tree.span(expr).start, std::cmp::Reverse(tree.span(expr).end), expr));
    exprs.dedup();
    let variables =
        binders.into_iter().map(|binder| (Subject::Variable(binder), times.is_dynamic_variable(binder)));
    variables
        .chain(
            exprs.into_iter().filter_map(|expr| Some((Subject::Operation(expr), times.is_underlined(expr)?))),
        )
        .collect()
}

impl BindingTimes<'_> {
    /// Whether a variable's value is known only at run time.
    pub fn is_dynamic(&self, variable: NamedVariable<'_>) -> bool {
        variable.binder().is_some_and(|binder| self.times.is_dynamic_variable(binder))
    }

    /// With `against`, how many variables and operations are dynamic only because of the coarser flows.
    pub fn only_coarser(&self) -> Option<usize> {
        self.cost.as_ref().map(|cost| cost.points.len())
    }

    /// What the user should know before trusting these binding times.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The program with a `_` on each dynamic operation, and `lift` around the static values that those use.
    pub fn two_level(&self) -> String {
        let (tree, times) = (&self.program.tree, &self.times);
        let is_marked = |expr| times.is_underlined(expr) == Some(true);
        if tree.language == Language::Calculus {
            return calculus::unparse_marked(tree, &is_marked);
        }
        let mut is_lifted = SecondaryMap::<ExprId, bool>::new();
        for expr in tree.expr_ids().filter(|&expr| {
            is_marked(expr) || (matches!(tree.get(expr), Expr::If { .. }) && times.is_dynamic(expr))
        }) {
            let first = usize::from(matches!(tree.get(expr), Expr::If { .. } | Expr::Application { .. }));
            for &part in &tree.children(expr)[first..] {
                is_lifted[part] = !times.is_dynamic(part)
                    && !is_marked(part)
                    && !matches!(tree.get(part), Expr::Unspecified | Expr::Reraise)
                    && !matches!(tree.get(expr), Expr::Guard { .. });
            }
        }
        let mut mark = |data: &mut Data, expr, mut form: DatumId| {
            let span = Span::default();
            if let (true, Datum::List(items)) = (is_marked(expr), data.get(form)) {
                let mut items = data.items(items).to_vec();
                match (tree.get(expr), data.spelling(items[0])) {
                    (Expr::Application { operator, .. }, _)
                        if !matches!(tree.get(operator), Expr::Standard(_)) =>
                    {
                        items.insert(0, data.symbol("_@", span))
                    }
                    (_, head) => items[0] = data.symbol(&format!("_{}", head.unwrap_or_default()), span),
                }
                form = data.list(&items, span);
            }
            if is_lifted[expr] {
                let head = data.symbol("lift", span);
                form = data.list(&[head, form], span);
            }
            form
        };
        scheme::unparse_with(tree, false, &mut mark).forms
    }
}
