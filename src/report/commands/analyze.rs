//! The report of `analyze`.

use std::io::{self, Write};

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::constraints::{Kind, Value};
use crate::program::{Answer, CallGraph, Class, Listing, Node, Point, Program, Reader};
use crate::report::formats::text::{Page, listing, number};
use crate::report::formats::{dot, json};
use crate::report::words::names;
use crate::report::{Format, Style};
use crate::solve::SetId;
use crate::source::{Error, Span};

/// How many members the sets of a full listing may have in all.
const MAX_LISTED: usize = 100_000_000;
/// How many values a line of text names, unless all are asked for.
const NAMED_VALUES: usize = 8;

/// Writes what each variable may hold and what each call may invoke.
pub fn analysis(answer: &Answer<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let program = answer.reader.program;
    let times = [("solve", answer.time)];
    match style.format {
        Format::Json => json::write(program, answer.warnings(), body(answer)?, &times, style, out),
        Format::Text => {
            if style.all {
                check_size(&answer.reader, all_sets(&answer.own))?;
            }
            let mut page = Page { out, style };
            text(answer, &mut page)?;
            Ok(page.timings(program.load_time, &times)?)
        }
        Format::Dot => graph(answer, out),
        other => Err(other.unsupported("analyze")),
    }
}

fn all_sets(sets: &Listing) -> impl Iterator<Item = SetId> {
    let at_points = sets.points.iter().map(|&(_, set)| set).chain(sets.focus.iter().map(|&(_, set)| set));
    at_points
        .chain(sets.channels.iter().map(|&(_, set)| set))
        .chain(sets.classes.iter().flatten().map(|class| class.values))
}

fn check_size(reader: &Reader<'_>, sets: impl Iterator<Item = SetId>) -> Result<(), Error> {
    let size: usize = sets.map(|set| reader.sets.len(set)).sum();
    if size <= MAX_LISTED {
        return Ok(());
    }
    let (size, limit) = (number(size as u64), number(MAX_LISTED as u64));
    Err(Error::new(format!(
        "the answer would list {size} values, and the limit is {limit}: ask about one point with --at, or for own sets with --own"
    )))
}

fn text(answer: &Answer<'_>, page: &mut Page<'_>) -> io::Result<()> {
    let (reader, program) = (&answer.reader, answer.reader.program);
    let most = if page.style.all || answer.own.focus.is_some() { usize::MAX } else { NAMED_VALUES };
    let row = |span: Option<Span>, what: &str, set| {
        let place = span.map_or(String::new(), |span| format!("{:<7} ", names::short_place(program, span)));
        format!("  {place}{what}: {}", names::set(reader, set, most))
    };
    page.line(&format!("Analysis: {}", answer.analysis))?;
    if let Some((located, values)) = answer.own.focus.as_ref().filter(|(located, _)| located.named.is_empty())
    {
        page.heading("Expression")?;
        page.line(&row(
            located.span,
            &located.span.map_or(String::new(), |span| names::quotation(program, span)),
            *values,
        ))?;
    }
    for section in
        answer.own.points.chunk_by(|a, b| std::mem::discriminant(&a.0) == std::mem::discriminant(&b.0))
    {
        page.heading(match section[0].0 {
            Point::Variable(_) => "Variables",
            Point::Call(_) => "Calls",
            Point::Callback(_) => "Callbacks",
        })?;
        for &(point, set) in section {
            let what = if let Point::Variable(_) = point { names::own_name(program, point) } else { None };
            page.line(&row(program.span(point), &what.unwrap_or_else(|| names::point(program, point)), set))?;
        }
    }
    if !answer.own.channels.is_empty() {
        page.heading("Channels")?;
    }
    for &(channel, carried) in &answer.own.channels {
        page.line(&row(program.labels.values[channel].span, "carries", carried))?;
    }
    let escaped = if reader.sets.len(answer.escaped) > 1 && answer.own.focus.is_none() {
        answer.escaped
    } else {
        SetId::EMPTY
    };
    let lists = [
        ("Never applied", answer.never_applied),
        ("Unreachable bodies", answer.unreachable),
        ("Unknown code may hold", escaped),
    ];
    for (heading, set) in lists.into_iter().filter(|(_, set)| !set.is_empty()) {
        page.heading(heading)?;
        page.line(&format!("  {}", names::known_values(reader, set, most)))?;
    }
    if let Some(classes) = &answer.own.classes {
        page.heading("Classes")?;
        for class in classes {
            let variables =
                class.variables.iter().filter_map(|&index| names::own_name(program, Point::Variable(index)));
            let members =
                variables.chain(class.expressions.iter().map(|&span| names::quotation(program, span)));
            let members = listing(members, class.variables.len() + class.expressions.len(), most.max(40));
            page.line(&format!("  {{{members}}}"))?;
            page.line(&format!("    holds {}", names::set(reader, class.values, most)))?;
        }
    }
    Ok(())
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    analysis: &'static str,
    values: Vec<json::JsonValue<'a>>,
    sets: Vec<Vec<u32>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    point: Option<WithSet<Extent>>,
    variables: Vec<WithSet<Variable<'a>>>,
    calls: Vec<WithSet<Extent>>,
    callbacks: Vec<WithSet<Extent>>,
    channels: Vec<WithSet<Extent>>,
    never_applied: Vec<u32>,
    unreachable: Vec<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    classes: Option<Vec<WithSet<Members<'a>>>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct WithSet<T> {
    #[serde(flatten)]
    subject: T,
    set: usize,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Variable<'a> {
    name: &'a str,
    at: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Extent {
    at: Option<String>,
    end: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Members<'a> {
    variables: Vec<Variable<'a>>,
    expressions: Vec<Extent>,
}

fn variable(program: &Program, index: usize) -> Variable<'_> {
    let named = program.labels.variables[index];
    Variable { name: program.tree.data.name(named.name), at: named.span.map(|span| json::at(program, span)) }
}

fn extent(program: &Program, span: Option<Span>) -> Extent {
    Extent { at: span.map(|span| json::at(program, span)), end: span.map(|span| json::end(program, span)) }
}

pub(in crate::report) fn body<'a>(answer: &Answer<'a>) -> Result<Body<'a>, Error> {
    let (reader, program) = (&answer.reader, answer.reader.program);
    let sets = answer.whole.as_ref().unwrap_or(&answer.own);
    let mut distinct = vec![SetId::EMPTY];
    let mut numbers = FxHashMap::from_iter([(SetId::EMPTY, 0)]);
    for set in all_sets(sets) {
        numbers.entry(set).or_insert_with(|| {
            distinct.push(set);
            distinct.len() - 1
        });
    }
    check_size(reader, distinct.iter().copied())?;

    // A whole report lists every function, even one that goes nowhere; data only if some point holds it.
    let mut is_listed = SecondaryMap::<Value, bool>::new();
    distinct.iter().flat_map(|&set| reader.sets.iter(set)).for_each(|value| is_listed[value] = true);
    let (mut values, mut positions) = (Vec::new(), SecondaryMap::<Value, u32>::new());
    for value in reader.sets.iter(reader.counted) {
        let is_code =
            matches!(program.labels.values[value].kind, Kind::Closure | Kind::Method | Kind::Channel);
        if is_listed[value] || (is_code && sets.focus.is_none()) {
            positions[value] = values.len() as u32;
            let mut listed = json::value(program, value);
            listed.escapes = reader.sets.contains(answer.escaped, value);
            values.push(listed);
        }
    }
    let members = |set| reader.sets.iter(set).map(|value| positions[value]).collect();
    let placed = |span, set| WithSet { subject: extent(program, span), set: numbers[&set] };
    let class = |class: &Class| WithSet {
        subject: Members {
            variables: class.variables.iter().map(|&index| variable(program, index)).collect(),
            expressions: class.expressions.iter().map(|&span| extent(program, Some(span))).collect(),
        },
        set: numbers[&class.values],
    };
    let (mut variables, mut calls, mut callbacks) = (Vec::new(), Vec::new(), Vec::new());
    for &(point, set) in &sets.points {
        match point {
            Point::Variable(index) => {
                variables.push(WithSet { subject: variable(program, index), set: numbers[&set] })
            }
            Point::Call(_) => calls.push(placed(program.span(point), set)),
            Point::Callback(_) => callbacks.push(placed(program.span(point), set)),
        }
    }
    Ok(Body {
        analysis: answer.analysis.name(),
        values,
        sets: distinct.iter().copied().map(members).collect(),
        point: sets.focus.as_ref().map(|(located, set)| placed(located.span, *set)),
        variables,
        calls,
        callbacks,
        channels: sets
            .channels
            .iter()
            .map(|&(channel, set)| placed(program.labels.values[channel].span, set))
            .collect(),
        never_applied: members(answer.never_applied),
        unreachable: members(answer.unreachable),
        classes: sets.classes.as_ref().map(|classes| classes.iter().map(class).collect()),
    })
}

/// The call graph of one analysis, or only the calls at the place that was asked about.
fn graph(answer: &Answer<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = answer.reader.program;
    let graph = if answer.own.focus.is_some() {
        calls_in_focus(answer)
    } else {
        dot::whole_graph(program, &answer.solution)?
    };
    Ok(dot::call_graph(program, &graph, &graph, out)?)
}

fn calls_in_focus(answer: &Answer<'_>) -> CallGraph {
    let (program, mut graph) = (answer.reader.program, CallGraph::default());
    for &(point, targets) in &answer.own.points {
        let Some(site) = program.site(point) else { continue };
        let caller = site.caller.map_or(Node::TopLevel, Node::Procedure);
        for callee in answer.reader.sets.iter(targets).map(|value| Node::of(program, value)) {
            graph.nodes.extend([caller, callee]);
            graph.edges.insert((caller, callee));
        }
    }
    graph
}
