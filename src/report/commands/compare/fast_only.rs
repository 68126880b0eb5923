//! The report of `compare` when its precise pass was stopped at a limit.

use std::io::Write;

use serde::Serialize;

use super::body::Body;
use super::sarif::CAUSES;
use crate::program::{Answer, Listing, Point};
use crate::report::commands::analyze::{self, analysis};
use crate::report::formats::text::{Page, number, share};
use crate::report::formats::{html, json, sarif};
use crate::report::{Format, Style};
use crate::solve::Analysis;
use crate::source::Error;

#[derive(Clone, Copy, Default, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Counts {
    points: u64,
    fast: u64,
    #[serde(skip)]
    single: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct FastOnly<'a> {
    fast: &'static str,
    precise: &'static str,
    /// Always false.
    complete: bool,
    stopped: &'a str,
    variables: Counts,
    calls: Counts,
    callbacks: Counts,
    answer: analyze::Body<'a>,
    /// The comparison with `bounded`, if the fast analysis is coarser.
    #[serde(skip_serializing_if = "Option::is_none")]
    instead: Option<Body<'a>>,
}

impl<'a> FastOnly<'a> {
    pub(super) fn new(
        answer: &Answer<'a>,
        precise: Analysis,
        stop: &'a Error,
        instead: Option<Body<'a>>,
    ) -> Result<Self, Error> {
        let [variables, calls, callbacks] = counts(answer, answer.whole.as_ref().unwrap_or(&answer.own));
        let (fast, precise, stopped) = (answer.analysis.name(), precise.name(), stop.message());
        Ok(Self {
            fast,
            precise,
            complete: false,
            stopped,
            variables,
            calls,
            callbacks,
            answer: analyze::body(answer)?,
            instead,
        })
    }
}

/// For the variables, the calls and the callbacks.
fn counts(answer: &Answer<'_>, sets: &Listing) -> [Counts; 3] {
    let mut all = [Counts::default(); 3];
    for &(point, set) in &sets.points {
        let counts = match point {
            Point::Variable(_) => &mut all[0],
            Point::Call(_) => &mut all[1],
            Point::Callback(_) => &mut all[2],
        };
        counts.points += 1;
        counts.fast += answer.reader.sets.len(set) as u64;
        counts.single += u64::from(answer.reader.is_single(set));
    }
    all
}

/// Writes the fast pass's answer, marked as lacking the `precise` one because of `stop`.
pub fn fast_only(
    answer: &Answer<'_>,
    precise: Analysis,
    stop: &Error,
    style: &Style,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let (program, fast, [variables, calls, callbacks]) =
        (answer.reader.program, answer.analysis.name(), counts(answer, &answer.own));
    let mark = format!("Fast pass only: {}", stop.message());
    let rows = [
        ("", fast.to_owned()),
        ("Flows to variables", number(variables.fast)),
        ("Call edges", number(calls.fast + callbacks.fast)),
        ("Calls with a single target", share(calls.single, calls.points)),
    ];
    let rows = rows.map(|(name, figure)| vec![name.to_owned(), figure]);
    match style.format {
        Format::Json => {
            let body = FastOnly::new(answer, precise, stop, None)?;
            json::write(program, answer.warnings(), body, &[("fast", answer.time)], style, out)
        }
        Format::Html => html::summary(&mark, &rows, out),
        Format::Sarif => sarif::write_log(&CAUSES, answer.warnings(), Vec::new(), Some(&mark), out),
        Format::Dot => {
            writeln!(out, "// {mark}").map_err(Error::from).and_then(|()| analysis(answer, style, out))
        }
        _ => {
            let mut page = Page { out, style };
            page.line(&mark)?;
            page.table(&rows, 1)?;
            page.line("")?;
            analysis(answer, style, out)
        }
    }
}
