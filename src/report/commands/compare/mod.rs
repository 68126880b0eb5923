//! The report of `compare`.

pub(in crate::report) mod body;
pub(in crate::report) mod fast_only;
mod page;
mod page_data;
mod page_plan;
mod places;
mod sarif;
mod summary;

use std::io::{self, Write};

use self::body::body;
use self::fast_only::FastOnly;
use self::summary::{exactness, outlook, replacement, summary_rows, unknown_code};
use crate::compare::{Comparison, StageTimes};
use crate::program::{AnalyzeOptions, analyze};
use crate::report::formats::text::{Page, count};
use crate::report::formats::{dot, json};
use crate::report::words::steps::Narrator;
use crate::report::words::{causes, plan};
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
            unknown_code(comparison).map_or(Ok(()), |words| page.line(&words))?;
            let causes_shown = write_causes(comparison, &mut page)?;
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

/// Returns how many excerpts it has shown.
fn write_causes(comparison: &Comparison<'_>, page: &mut Page<'_>) -> io::Result<usize> {
    let total = comparison.variables().own.over_reported;
    if total == 0 || !comparison.has_causes {
        return Ok(0);
    }
    let narrator = Narrator::new(comparison.reader.program, comparison.fast.analysis());
    page.heading(&format!("Causes of the {} to variables", count(total, "over-reported flow")))?;
    let shown = plan::text(comparison, &narrator, page)?;
    if comparison.causes.is_cut {
        page.line(causes::CUT)?;
    } else if shown == 0 {
        page.line("No meeting point that was tried accounts for any of the gap.")?;
    }
    if page.style.all {
        causes::text(comparison, &narrator, page)?;
    }
    Ok(shown)
}

fn graph(comparison: &Comparison<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let (fast, precise) =
        (dot::whole_graph(program, &comparison.fast)?, dot::whole_graph(program, &comparison.precise)?);
    Ok(dot::call_graph(program, &fast, &precise, out)?)
}
