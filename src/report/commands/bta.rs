//! The report of `bta`.

use std::io::{self, Write};

use serde::Serialize;

use crate::ast::Expr;
use crate::partial::{BindingTimes, Reason, Step, Subject};
use crate::program::Program;
use crate::report::formats::json;
use crate::report::formats::text::{Page, count, listing};
use crate::report::words::names;
use crate::report::{Format, Style};
use crate::source::{Error, Span};

/// How many variables and points the text names, unless all are asked for.
const NAMED_VARIABLES: usize = 40;
const SHOWN_POINTS: usize = 10;

/// Writes the two-level program, or why a point is dynamic, or what coarser flows cost.
pub fn binding_times(times: &BindingTimes<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let stages = [("binding_times", times.time)];
    match style.format {
        Format::Json => json::write(times.program, times.warnings(), body(times), &stages, style, out),
        Format::Text => {
            let mut page = Page { out, style };
            text(times, &mut page)?;
            Ok(page.timings(times.program.load_time, &stages)?)
        }
        other => Err(other.unsupported("bta")),
    }
}

/// A point's kind, name and span.
fn describe(program: &Program, subject: Subject) -> (&'static str, Option<&str>, Span) {
    let tree = &program.tree;
    let expr = match subject {
        Subject::Variable(binder) => {
            return ("variable", Some(tree.binder_name(binder)), tree.binders[binder].span);
        }
        Subject::Operation(expr) => expr,
    };
    let (kind, name) = match tree.get(expr) {
        Expr::Abstraction(id) => ("abstraction", tree.abstractions[id].name.map(|name| tree.data.name(name))),
        Expr::Application { .. } => ("application", names::operator(program, expr)),
        Expr::If { .. } => ("conditional", None),
        _ => ("operation", None),
    };
    (kind, name, tree.span(expr))
}

fn tell(program: &Program, step: Step) -> (Span, String) {
    let (tree, Step { reason, at, binder, is_forward }) = (&program.tree, step);
    let name =
        binder.map_or("it".to_owned(), |binder| format!("`{}`", names::abridged(tree.binder_name(binder))));
    let text = match reason {
        Reason::Flows | Reason::Plumbing if is_forward => format!("{name} may get that dynamic value"),
        Reason::Flows | Reason::Plumbing => format!("what {name} holds may get there"),
        Reason::Input => format!("{name} is a dynamic parameter of the entry"),
        Reason::FreeVariable => format!("{name} is free"),
        Reason::Requested => format!("{name} is dynamic on request"),
        Reason::Assigned => format!("{name} is assigned"),
        Reason::Parameter => format!("{name} is a parameter of that dynamic function"),
        Reason::Result => "this is the result, so it must become code".to_owned(),
        Reason::UnknownCode => "unknown code takes part here".to_owned(),
        Reason::RunTimeOnly => "only the running program can do this".to_owned(),
        Reason::Test => "the test of this choice is dynamic".to_owned(),
        Reason::Operator => "what is called or taken apart here is dynamic".to_owned(),
        Reason::Passed => "the operands of this dynamic call must become code".to_owned(),
        Reason::Bondorf => "by Bondorf's rule, a dynamic operand makes the operator dynamic".to_owned(),
        Reason::Operand => "an operand that this needs to see is dynamic".to_owned(),
        Reason::Beside => "this is left for run time, so its operands must become code".to_owned(),
        Reason::Compared => "this compares by identity at run time".to_owned(),
        Reason::Mutated => "this changes data".to_owned(),
        Reason::Stored => "what is stored here may be changed later".to_owned(),
        Reason::Function => "this function must become code, so it is dynamic".to_owned(),
        Reason::Returned => "this is the result of a dynamic function".to_owned(),
        Reason::Pair => "this pair must become code, and has a dynamic part".to_owned(),
        Reason::Data => "so this data must be made at run time".to_owned(),
        Reason::Part => "the same goes for the parts of this data".to_owned(),
    };
    let of_binder = binder.map(|binder| tree.binders[binder].span);
    let of_form = at.filter(|_| !matches!(reason, Reason::Flows | Reason::Parameter)).map(|at| tree.span(at));
    (of_form.or(of_binder).or(at.map(|at| tree.span(at))).unwrap_or_default(), text)
}

fn text(times: &BindingTimes<'_>, page: &mut Page<'_>) -> io::Result<()> {
    let (program, most) = (times.program, |usual| if page.style.all { usize::MAX } else { usual });
    let (named, shown) = (most(NAMED_VARIABLES), most(SHOWN_POINTS));
    if let Some((span, steps)) = &times.why {
        page.excerpt(
            &program.sources.excerpt(*span),
            if steps.is_empty() { "is static" } else { "is dynamic, because" },
            "",
        )?;
        for (number, (span, text)) in (1..).zip(steps.iter().map(|&step| tell(program, step))) {
            page.excerpt(&program.sources.excerpt(span), &format!("{number}. {text}"), "")?;
        }
    } else if times.cost.is_none() {
        writeln!(page.out, "{}", times.two_level())?;
        for (heading, wanted) in [("Static", false), ("Dynamic", true)] {
            let variables = times.points.iter().filter(|&&(subject, is_dynamic)| {
                matches!(subject, Subject::Variable(_)) && is_dynamic == wanted
            });
            let variables: Vec<_> = variables.map(|&(subject, _)| describe(program, subject)).collect();
            let names = variables.iter().map(|&(_, name, span)| {
                format!("{}@{}", names::abridged(name.unwrap_or_default()), names::short_place(program, span))
            });
            page.line(&format!("{heading} variables: {}", listing(names, variables.len(), named)))?;
        }
    }
    let Some(cost) = &times.cost else { return Ok(()) };
    let (extra, all) = (cost.points.len(), count(times.points.len() as u64, "point"));
    page.line(&format!("Dynamic under {} but static under {}: {extra} of {all}", cost.coarser, cost.finer))?;
    for (kind, name, span) in cost.points.iter().take(shown).map(|&subject| describe(program, subject)) {
        page.excerpt(
            &program.sources.excerpt(span),
            &name.map_or(kind.to_owned(), |name| format!("{kind} `{}`", names::abridged(name))),
            "",
        )?;
    }
    if extra > shown { page.line(&format!("--all shows {} more.", extra - shown)) } else { Ok(()) }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    rules: &'static str,
    analysis: &'static str,
    entry: Option<&'a str>,
    variables: Vec<JsonPoint<'a>>,
    operations: Vec<JsonPoint<'a>>,
    program: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<Vec<JsonStep>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    against: Option<JsonCost<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonPoint<'a> {
    kind: &'static str,
    name: Option<&'a str>,
    at: String,
    end: String,
    time: &'static str,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonStep {
    at: String,
    text: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonCost<'a> {
    coarser: &'static str,
    finer: &'static str,
    points: Vec<JsonPoint<'a>>,
}

fn body<'a>(times: &'a BindingTimes<'_>) -> Body<'a> {
    let program = times.program;
    let point = |(subject, is_dynamic): (Subject, bool)| {
        let (kind, name, span) = describe(program, subject);
        JsonPoint {
            kind,
            name,
            at: json::at(program, span),
            end: json::end(program, span),
            time: if is_dynamic { "dynamic" } else { "static" },
        }
    };
    let (variables, operations) =
        times.points.iter().copied().map(point).partition(|own| own.kind == "variable");
    let step = |(span, text)| JsonStep { at: json::at(program, span), text };
    Body {
        rules: times.options.rules.name(),
        analysis: times.options.analysis.name(),
        entry: times.options.entry.as_deref(),
        variables,
        operations,
        program: times.two_level(),
        why: times.why.as_ref().map(|(_, steps)| steps.iter().map(|&own| step(tell(program, own))).collect()),
        against: times.cost.as_ref().map(|cost| JsonCost {
            coarser: cost.coarser.name(),
            finer: cost.finer.name(),
            points: cost.points.iter().map(|&subject| point((subject, true))).collect(),
        }),
    }
}
