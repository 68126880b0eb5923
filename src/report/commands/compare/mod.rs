//! The report of `compare`.

pub(in crate::report) mod body;
pub(in crate::report) mod fast_only;
mod page;
mod page_data;
mod places;
mod sarif;
mod summary;

use std::io::Write;

use self::body::body;
use self::fast_only::FastOnly;
use self::summary::{exactness, outlook, replacement, summary_rows, unknown_code};
use crate::compare::{Comparison, StageTimes};
use crate::program::{AnalyzeOptions, analyze};
use crate::report::formats::text::Page;
use crate::report::formats::{dot, json};
use crate::report::words::causes;
use crate::report::{Format, Style};
use crate::source::Error;

/// Writes where the fast analysis over-reports.
pub fn comparison(comparison: &Comparison<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let StageTimes { fast, precise, compare, causes } = comparison.times;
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
            places::write(comparison, causes_shown, &mut page)?;
            Ok(page.timings(program.load_time, &times)?)
        }
        Format::Dot => {
            replacement(comparison).map_or(Ok(()), |words| writeln!(out, "// {words}"))?;
            graph(comparison, out)
        }
        Format::Html => page::write(comparison, out),
        Format::Sarif => sarif::write(comparison, out),
        other => Err(other.unsupported("compare")),
    }
}

fn graph(comparison: &Comparison<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let (fast, precise) =
        (dot::whole_graph(program, &comparison.fast)?, dot::whole_graph(program, &comparison.precise)?);
    Ok(dot::call_graph(program, &fast, &precise, out)?)
}
