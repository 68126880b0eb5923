//! The report of `compare`.

use std::io::{self, Write};

use serde::Serialize;

use super::fast_only::FastOnly;
use super::text::{Page, count, number, share};
use super::{Format, Style, causes, dot, html, json, names, sarif};
use crate::compare::{Comparison, Difference, Outlook, Tally};
use crate::program::{AnalyzeOptions, Point, analyze};
use crate::source::Error;

/// How many causes and places, and how many values at each, fit on one screen.
const EXCERPTS: usize = 6;
const NAMED_VALUES: usize = 3;
/// Even a full listing names no more values at a place, so that it stays linear in the program.
const NAMED_VALUES_IN_ALL: usize = 20;

/// Writes where the fast analysis over-reports.
pub fn comparison(comparison: &Comparison<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let [fast, precise, compare, causes] = comparison.times;
    let times = [("fast", fast), ("precise", precise), ("compare", compare), ("causes", causes)];
    match style.format {
        Format::Json if let (Some(precise), Some(stop)) = (comparison.replaced, comparison.stopped()) => {
            let options = AnalyzeOptions {
                analysis: comparison.fast.analysis(),
                counted: comparison.counted,
                ..Default::default()
            };
            let answer = analyze(program, &options)?;
            let body = FastOnly::new(&answer, precise, stop, Some(body(comparison, style)))?;
            json::write(program, comparison.warnings(), body, &times, style, out)
        }
        Format::Json => {
            json::write(program, comparison.warnings(), body(comparison, style), &times, style, out)
        }
        Format::Text => {
            let mut page = Page { out, style };
            replacement(comparison).map_or(Ok(()), |words| page.line(&words))?;
            page.table(&summary_rows(comparison), 1)?;
            page.line(&exactness(comparison))?;
            outlook(comparison).map_or(Ok(()), |words| page.line(&words))?;
            if let Some(words) = unknown_code(comparison) {
                page.heading(&words)?;
            }
            let causes_shown = causes::text(comparison, &mut page)?;
            places(comparison, causes_shown, &mut page)?;
            Ok(page.timings(program.load_time, &times)?)
        }
        Format::Dot => {
            replacement(comparison).map_or(Ok(()), |words| writeln!(out, "// {words}"))?;
            dot::of_comparison(comparison, out)
        }
        Format::Html => html::comparison(comparison, out),
        Format::Sarif => sarif::write(comparison, out),
        other => Err(other.unsupported("compare")),
    }
}

pub(super) fn summary_rows(comparison: &Comparison<'_>) -> Vec<Vec<String>> {
    let (variables, calls, callbacks) = (comparison.variables(), comparison.calls(), comparison.callbacks());
    let has_missing = variables.only_precise + calls.only_precise + callbacks.only_precise > 0;
    let (fast, precise) = (comparison.fast.analysis(), comparison.precise.analysis());
    let flows = |name: &str, tallies: &[Tally]| {
        let sum = |part: fn(&Tally) -> u64| number(tallies.iter().map(part).sum());
        let mut row = vec![name.to_owned(), sum(|t| t.fast), sum(|t| t.precise), sum(|t| t.over_reported)];
        row.extend(has_missing.then(|| sum(|t| t.only_precise)));
        row
    };
    let mut heading = vec![String::new(), fast.to_string(), precise.to_string(), "over-reported".to_owned()];
    heading.extend(has_missing.then(|| format!("only {precise}")));
    let single = [calls.fast_single, calls.precise_single].map(|single| share(single, calls.points));
    let rows = [
        heading,
        flows("Flows to variables", &[variables]),
        flows("Call edges", &[calls, callbacks]),
        [&["Calls with a single target".to_owned()], &single[..]].concat(),
    ];
    // A facts folder has no calls.
    rows.into_iter().take(if calls.points + callbacks.points > 0 { 4 } else { 2 }).collect()
}

pub(super) fn exactness(comparison: &Comparison<'_>) -> String {
    let all = |part: fn(&Tally) -> u64| {
        [comparison.variables(), comparison.calls(), comparison.callbacks()].iter().map(part).sum()
    };
    format!(
        "Points where {} is exact: {}",
        comparison.fast.analysis(),
        share(all(|t| t.exact), all(|t| t.points))
    )
}

/// A sentence for a comparison whose precise pass was stopped.
pub(super) fn replacement(comparison: &Comparison<'_>) -> Option<String> {
    let (stop, instead) = (comparison.replaced.and(comparison.stopped())?, comparison.precise.analysis());
    Some(format!("Compared with {instead} instead: {}", stop.message()))
}

/// What `bounded` gives.
pub(super) fn outlook(comparison: &Comparison<'_>) -> Option<String> {
    let (Outlook { flows, call_edges, single_targets }, calls) =
        (comparison.bounded?, comparison.calls().points);
    let mut text = format!("With --fast {}: {}", comparison.fast.analysis().bounded(), count(flows, "flow"));
    if calls > 0 {
        text += &format!(
            ", {}, and a single target at {} calls",
            count(call_edges, "call edge"),
            share(single_targets, calls)
        );
    }
    Some(text)
}

/// A sentence for a program in which unknown code accounts for most of the flows.
pub(super) fn unknown_code(comparison: &Comparison<'_>) -> Option<String> {
    let (program, flooded, all) =
        (comparison.reader.program, comparison.from_unknown_code, comparison.variables().precise);
    let costliest = program.unknown_code().first().filter(|_| 2 * flooded > all)?;
    let advice = match costliest.assumption {
        Some(position) => {
            format!("Most escapes through `{}`.", names::abridged(&program.tree.assumptions[position].name))
        }
        None => {
            "Most escapes through the exports. An input that imports them takes the place of outside code."
                .to_owned()
        }
    };
    let precise = comparison.precise.analysis();
    Some(format!(
        "Unknown code accounts for {}% of {precise}'s flows to variables. {advice}",
        100 * flooded / all
    ))
}

fn places(comparison: &Comparison<'_>, causes_shown: usize, page: &mut Page<'_>) -> io::Result<()> {
    let (reader, differences) = (&comparison.reader, &comparison.differences);
    let program = reader.program;
    if differences.is_empty() {
        return page.heading("The two analyses agree at every point.");
    }
    let (shown, named) = if page.style.all {
        (differences.len(), NAMED_VALUES_IN_ALL)
    } else {
        (EXCERPTS - causes_shown, NAMED_VALUES)
    };
    let total = count(differences.len() as u64, "place");
    page.heading(&match shown < differences.len() {
        true => format!("The worst {shown} of {total} that differ (--all lists them)"),
        false => format!("The answers differ at {total}"),
    })?;
    for &(index, is_live) in comparison.ranked.iter().take(shown) {
        let Difference { point, fast, precise, extra, missing } = differences[index];
        let len = |set| reader.sets.len(set) as u64;
        let noun = if let Point::Variable(_) = point { "value" } else { "target" };
        let title = format!(
            "{} has {} instead of {}{}",
            names::point(program, point),
            count(len(fast), noun),
            number(len(precise)),
            if is_live { "" } else { ", in dead code" }
        );
        let sides = [("extra", extra), ("missing", missing)].into_iter().filter(|(_, set)| !set.is_empty());
        let remark = sides
            .map(|(side, set)| format!("{side}: {}", names::set(reader, set, named)))
            .collect::<Vec<_>>()
            .join("; ");
        match program.span(point) {
            Some(span) => page.excerpt(&program.sources.excerpt(span), &title, &remark)?,
            None => page.line(&format!("  {title}; {remark}"))?,
        }
    }
    Ok(())
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Body<'a> {
    fast: &'static str,
    precise: &'static str,
    /// Always true.
    complete: bool,
    variables: JsonTally,
    calls: JsonTally,
    callbacks: JsonTally,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounded: Option<Bounded>,
    #[serde(flatten)]
    causes: causes::JsonCauses<'a>,
    places: Vec<Place<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Bounded {
    flows: u64,
    call_edges: u64,
    single_target: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonTally {
    points: u64,
    exact: u64,
    fast: u64,
    precise: u64,
    over_reported: u64,
    only_precise: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    single_target: Option<SingleTarget>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct SingleTarget {
    fast: u64,
    precise: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Place<'a> {
    point: &'static str,
    name: Option<&'a str>,
    at: Option<String>,
    fast: usize,
    precise: usize,
    over_reported: usize,
    only_precise: usize,
    extra: Vec<json::JsonValue<'a>>,
}

fn body<'a>(comparison: &Comparison<'a>, style: &Style) -> Body<'a> {
    let (reader, program) = (&comparison.reader, comparison.reader.program);
    let tally = |tally: Tally, has_targets: bool| {
        let Tally { points, exact, fast, precise, over_reported, only_precise, fast_single, precise_single } =
            tally;
        let single_target =
            has_targets.then_some(SingleTarget { fast: fast_single, precise: precise_single });
        JsonTally { points, exact, fast, precise, over_reported, only_precise, single_target }
    };
    let place = |difference: &Difference| Place {
        point: match difference.point {
            Point::Variable(_) => "variable",
            Point::Call(_) => "call",
            Point::Callback(_) => "callback",
        },
        name: names::full_name(program, difference.point),
        at: program.span(difference.point).map(|span| json::at(program, span)),
        fast: reader.sets.len(difference.fast),
        precise: reader.sets.len(difference.precise),
        over_reported: reader.sets.len(difference.extra),
        only_precise: reader.sets.len(difference.missing),
        extra: reader
            .sets
            .iter(difference.extra)
            .take(NAMED_VALUES_IN_ALL)
            .map(|value| json::value(program, value))
            .collect(),
    };
    Body {
        fast: comparison.fast.analysis().name(),
        precise: comparison.precise.analysis().name(),
        complete: true,
        variables: tally(comparison.variables(), false),
        calls: tally(comparison.calls(), true),
        callbacks: tally(comparison.callbacks(), true),
        bounded: comparison.bounded.map(|Outlook { flows, call_edges, single_targets }| Bounded {
            flows,
            call_edges,
            single_target: single_targets,
        }),
        causes: causes::json(comparison),
        places: comparison
            .differences
            .iter()
            .take(if style.all { usize::MAX } else { 20 })
            .map(place)
            .collect(),
    }
}
