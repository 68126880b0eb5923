//! The report of `corpus` as CSV.

use std::io::Write;

use super::tables;
use crate::corpus::{Figures, Results, Row};
use crate::source::printable;

/// New columns go at the end, since scripts pick them by position.
const HEADING: &str = "program analysis size flows call_edges calls single_target over_reported \
    over_reported_edges extra_dynamic seconds bytes error unknown_names unknown_calls \
    own_flows own_call_edges own_over_reported own_over_reported_edges";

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
        for (analysis, figures) in tables::in_order(results, row) {
            sheet.write_record([as_text(name), as_text(analysis)].into_iter().chain(cells(row, figures)))?;
        }
    }
    Ok(sheet.flush()?)
}

fn cells(row: &Row, figures: Figures) -> impl Iterator<Item = String> {
    let counts = [
        row.size,
        figures.flows,
        figures.call_edges,
        row.calls,
        figures.single_target,
        figures.over_reported,
        figures.over_reported_edges,
    ];
    let cell = |count: Option<u64>| count.map(|count| count.to_string()).unwrap_or_default();
    let seconds = figures.seconds.map(|seconds| seconds.to_string()).unwrap_or_default();
    let no_error = String::new();
    let optional = [
        cell(figures.extra_dynamic),
        seconds,
        cell(figures.bytes),
        no_error,
        cell(row.unknown_names),
        cell(figures.unknown_calls),
        cell(figures.own.map(|counts| counts.flows)),
        cell(figures.own.map(|counts| counts.call_edges)),
        cell(figures.own.map(|counts| counts.over_reported)),
        cell(figures.own.map(|counts| counts.over_reported_edges)),
    ];
    counts.into_iter().map(|count| count.to_string()).chain(optional)
}

/// A spreadsheet takes a cell that starts with one of these signs for a formula.
fn as_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{}", printable(text))
}
