//! The report of `analyze`.

use std::io::{self, Write};

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::text::{Page, number};
use super::{Format, Style, json, names};
use crate::compare::Point;
use crate::constraints::{Kind, Site, Value};
use crate::program::{Answer, Reader};
use crate::solve::SetId;
use crate::source::Error;

/// How many members the distinct sets of a full listing may have in all.
const MAX_LISTED: usize = 100_000_000;
/// How many values a line of text names, unless all are asked for.
const NAMED_VALUES: usize = 8;

/// Writes what each variable may hold and what each call may invoke.
pub fn analysis(answer: &Answer<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let program = answer.reader.program;
    let times = [("solve", answer.time)];
    match style.format {
        Format::Json => json::write(program, body(answer)?, &times, style, out),
        Format::Text => {
            if style.all {
                check_size(&answer.reader, all_sets(answer))?;
            }
            let mut page = Page { out, style };
            text(answer, &mut page)?;
            Ok(page.timings(program.load_time, &times)?)
        }
    }
}

fn all_sets<'a>(answer: &'a Answer<'_>) -> impl Iterator<Item = SetId> + 'a {
    let reading = &answer.reading;
    [&reading.variables, &reading.calls, &reading.callbacks].into_iter().flatten().copied()
}

fn check_size(reader: &Reader<'_>, sets: impl Iterator<Item = SetId>) -> Result<(), Error> {
    let size: usize = sets.map(|set| reader.sets.len(set)).sum();
    if size <= MAX_LISTED {
        return Ok(());
    }
    let (size, limit) = (number(size as u64), number(MAX_LISTED as u64));
    Err(Error::new(format!(
        "the answer would list {size} values, and the limit is {limit}: ask about one point with --at, or pass --values callable"
    )))
}

fn text(answer: &Answer<'_>, page: &mut Page<'_>) -> io::Result<()> {
    let (reader, reading, program) = (&answer.reader, &answer.reading, answer.reader.program);
    let most = if page.style.all { usize::MAX } else { NAMED_VALUES };
    page.line(&format!("Analysis: {}", answer.solution().analysis()))?;
    let sections = [
        ("Variables", &reading.variables, Point::Variable as fn(usize) -> Point),
        ("Calls", &reading.calls, Point::Call),
        ("Callbacks", &reading.callbacks, Point::Callback),
    ];
    for (heading, sets, point) in sections.into_iter().filter(|(_, sets, _)| !sets.is_empty()) {
        page.heading(heading)?;
        for (index, &set) in sets.iter().enumerate() {
            let place = names::span(program, point(index))
                .map_or(String::new(), |span| names::short_place(program, span));
            page.line(&format!(
                "  {place:<7} {}: {}",
                names::point(program, point(index)),
                names::set(reader, set, most)
            ))?;
        }
    }
    if reader.sets.len(reading.escaped) > 1 {
        page.heading("Unknown code may hold")?;
        page.line(&format!("  {}", names::set(reader, reading.escaped, most)))?;
    }
    Ok(())
}

#[derive(Serialize)]
struct Body<'a> {
    analysis: &'static str,
    values: Vec<json::JsonValue<'a>>,
    sets: Vec<Vec<u32>>,
    variables: Vec<Variable<'a>>,
    calls: Vec<Call>,
    callbacks: Vec<Call>,
}

#[derive(Serialize)]
struct Variable<'a> {
    name: &'a str,
    at: Option<String>,
    set: usize,
}

#[derive(Serialize)]
struct Call {
    at: String,
    end: String,
    set: usize,
}

fn body<'a>(answer: &Answer<'a>) -> Result<Body<'a>, Error> {
    let (reader, reading, program) = (&answer.reader, &answer.reading, answer.reader.program);
    let mut distinct = vec![SetId::EMPTY];
    let mut numbers = FxHashMap::from_iter([(SetId::EMPTY, 0)]);
    for set in all_sets(answer) {
        numbers.entry(set).or_insert_with(|| {
            distinct.push(set);
            distinct.len() - 1
        });
    }
    check_size(reader, distinct.iter().copied())?;

    // Every function is listed, even one that goes nowhere; data only if some point holds it.
    let mut is_listed = SecondaryMap::<Value, bool>::new();
    distinct.iter().flat_map(|&set| reader.sets.iter(set)).for_each(|value| is_listed[value] = true);
    let (mut values, mut positions) = (Vec::new(), SecondaryMap::<Value, u32>::new());
    for value in reader.sets.iter(reader.counted) {
        if is_listed[value] || program.labels.values[value].kind == Kind::Closure {
            positions[value] = values.len() as u32;
            let mut listed = json::value(program, value);
            listed.escapes = reader.sets.contains(reading.escaped, value);
            values.push(listed);
        }
    }
    let calls = |sites: &[Site], sets: &[SetId]| {
        let spans = sites.iter().map(|site| program.tree.span(site.at));
        spans
            .zip(sets)
            .map(|(span, set)| Call {
                at: json::at(program, span),
                end: json::end(program, span),
                set: numbers[set],
            })
            .collect()
    };
    let variables = program.labels.variables.iter().zip(&reading.variables).map(|(named, set)| Variable {
        name: program.tree.data.name(named.name),
        at: named.span.map(|span| json::at(program, span)),
        set: numbers[set],
    });
    Ok(Body {
        analysis: answer.solution().analysis().name(),
        values,
        sets: distinct
            .iter()
            .map(|&set| reader.sets.iter(set).map(|value| positions[value]).collect())
            .collect(),
        variables: variables.collect(),
        calls: calls(&program.labels.calls, &reading.calls),
        callbacks: calls(&program.labels.callbacks, &reading.callbacks),
    })
}
