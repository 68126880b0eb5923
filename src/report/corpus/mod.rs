//! The reports of `corpus`.

mod json;
mod markdown;
mod spreadsheet;
mod tables;
pub(super) mod verdict;

use std::io::{self, Write};

#[cfg(test)]
pub(super) use self::json::Body;
pub(super) use self::tables::{Total, by_several_sizes, by_size, headline, program_rows, total_rows, totals};
use super::text::Page;
use super::{Format, Style, html};
use crate::corpus::{Changes, Results};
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
        Format::Json => super::json::write_plain(json::body(results, changes), out),
        Format::Csv => Ok(spreadsheet::write(results, out).map_err(io::Error::from)?),
        Format::Markdown => Ok(markdown::write(results, changes, style, out)?),
        Format::Html => html::corpus(results, changes, out),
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
