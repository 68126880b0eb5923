//! The reports of `corpus`.

mod json;
mod markdown;
mod page;
mod spreadsheet;
mod tables;
mod verdict;

use std::io::{self, Write};

#[cfg(test)]
pub(in crate::report) use self::json::Body;
use self::tables::{by_several_sizes, headline, program_rows, total_rows, totals};
use crate::corpus::{Changes, Results};
use crate::report::formats::text::Page;
use crate::report::{Format, Style};
use crate::source::Error;

/// Writes any changes since a baseline, each program's figures, and their totals.
pub fn corpus(
    results: &Results,
    changes: Option<&Changes>,
    style: &Style,
    out: &mut dyn Write,
) -> Result<(), Error> {
    match style.format {
        Format::Text => Ok(text(results, changes, &mut Page { out, style })?),
        Format::Json => crate::report::formats::json::write_plain(json::body(results, changes), out),
        Format::Csv => Ok(spreadsheet::write(results, out).map_err(io::Error::from)?),
        Format::Markdown => Ok(markdown::write(results, changes, style, out)?),
        Format::Html => page::write(results, changes, out),
        other => Err(other.unsupported("corpus")),
    }
}

/// Writes only the changes since a baseline, as text.
pub fn changes(changes: &Changes, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    Ok(verdict::text(changes, &mut Page { out, style })?)
}

fn text(results: &Results, changes: Option<&Changes>, page: &mut Page<'_>) -> io::Result<()> {
    if let Some(changes) = changes {
        verdict::text(changes, page)?;
        page.line("")?;
    }
    page.table(&program_rows(results), 2)?;
    for (name, error) in results.failures() {
        page.line(&format!("{name} failed: {error}"))?;
    }
    page.heading(&headline(results))?;
    page.table(&total_rows(&totals(results)), 1)?;
    by_several_sizes(results).iter().try_for_each(|group| {
        page.heading(&group.title)?;
        page.table(&total_rows(&group.totals), 1)
    })
}
