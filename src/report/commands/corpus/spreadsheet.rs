//! The report of `corpus` as CSV.

use std::io::Write;

use super::tables;
use crate::corpus::{Figures, Results, Row};
use crate::source::printable;

/// New columns go at the end, since scripts pick them by position.
const HEADING: &str = "program analysis size flows call_edges calls single_target over_reported \
    over_reported_edges extra_dynamic seconds bytes error unknown_names unknown_calls";

pub(super) fn write(results: &Results, out: &mut dyn Write) -> csv::Result<()> {
    let mut sheet = csv::Writer::from_writer(out);
    sheet.write_record(HEADING.split(' '))?;
    for (name, row) in &results.programs {
        if let Some(error) = &row.error {
            sheet.write_record(HEADING.split(' ').map(|column| match column {
                "program" => as_text(name),
                "error" => as_text(error),
                _ => String::new(),
            }))?;
        }
        for (analysis, own) in tables::in_order(results, row) {
            sheet.write_record([as_text(name), as_text(analysis)].into_iter().chain(figures(row, own)))?;
        }
    }
    Ok(sheet.flush()?)
}

fn figures(row: &Row, own: Figures) -> impl Iterator<Item = String> {
    let counts = [
        row.size,
        own.flows,
        own.call_edges,
        row.calls,
        own.single_target,
        own.over_reported,
        own.over_reported_edges,
    ];
    let cell = |count: Option<u64>| count.map(|count| count.to_string()).unwrap_or_default();
    let seconds = own.seconds.map(|seconds| seconds.to_string()).unwrap_or_default();
    let no_error = String::new();
    let optional = [
        cell(own.extra_dynamic),
        seconds,
        cell(own.bytes),
        no_error,
        cell(row.unknown_names),
        cell(own.unknown_calls),
    ];
    counts.into_iter().map(|count| count.to_string()).chain(optional)
}

/// A spreadsheet takes a cell that starts with one of these signs for a formula.
fn as_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{}", printable(text))
}
