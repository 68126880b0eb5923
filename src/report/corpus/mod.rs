//! The reports of `corpus`.

mod tables;

use std::io::{self, Write};

use serde::Serialize;

use self::tables::Total;
pub(super) use self::tables::{headline, program_rows, total_rows, totals};
use super::text::{BAD, FAINT, NOTABLE, Page, count};
use super::{Format, Style, html, json};
use crate::corpus::{Change, Changes, Figures, Results, Severity};
use crate::source::{Error, printable};

/// How many of a change's points are listed, unless all are asked for.
const LISTED_POINTS: usize = 8;

/// Writes each program's figures, their totals, and any changes since a baseline.
pub fn corpus(
    results: &Results,
    changes: Option<&Changes>,
    style: &Style,
    out: &mut dyn Write,
) -> Result<(), Error> {
    match style.format {
        Format::Text => Ok(text(results, changes, &mut Page { out, style })?),
        Format::Json => json::write_plain(body(results, changes), out),
        Format::Csv => Ok(spreadsheet(results, out).map_err(io::Error::from)?),
        Format::Markdown => Ok(markdown(results, changes, style, out)?),
        Format::Html => html::corpus(results, changes, out),
        other => Err(other.unsupported("corpus")),
    }
}

/// Writes only the changes since a baseline, as text.
pub fn changes(changes: &Changes, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    Ok(text_of_changes(changes, &mut Page { out, style })?)
}

fn text(results: &Results, changes: Option<&Changes>, page: &mut Page<'_>) -> io::Result<()> {
    page.table(&program_rows(results), 2)?;
    for (name, error) in failures(results) {
        page.line(&format!("{name} failed: {error}"))?;
    }
    page.heading(&headline(results))?;
    page.table(&total_rows(results), 1)?;
    changes.map_or(Ok(()), |changes| text_of_changes(changes, page))
}

pub(super) fn failures(results: &Results) -> impl Iterator<Item = (&String, &String)> {
    results.programs.iter().filter_map(|(name, row)| Some((name, row.error.as_ref()?)))
}

pub(super) fn verdict(changes: &Changes) -> String {
    match changes.list.iter().filter(|change| change.severity != Severity::Note).count() {
        0 if changes.is_unrelated => {
            "Nothing was compared: the baseline has none of these programs".to_owned()
        }
        0 => "No regressions against the baseline".to_owned(),
        regressions => format!("{} against the baseline", count(regressions as u64, "regression")),
    }
}

/// A change's rank, its sentence, and a line for each of at most `most` points.
pub(super) fn told(change: &Change, most: usize) -> (&'static str, String, Vec<String>) {
    let under = if change.analyses.is_empty() {
        String::new()
    } else {
        format!(" (under {})", change.analyses.join(", "))
    };
    let points = change.points.iter().take(most);
    let mut lines: Vec<_> = points
        .map(|point| {
            format!(
                "{}{} {}",
                point.place.as_ref().map_or(String::new(), |place| format!("{place}  ")),
                point.key,
                point.how
            )
        })
        .collect();
    lines.extend(
        (change.points.len() > most).then(|| format!("and {} more points", change.points.len() - most)),
    );
    let rank = if change.severity == Severity::Note { "note" } else { "regression" };
    (rank, format!("{}: {}{under}", change.program, change.summary), lines)
}

fn text_of_changes(changes: &Changes, page: &mut Page<'_>) -> io::Result<()> {
    page.heading(&verdict(changes))?;
    for change in &changes.list {
        let (rank, sentence, points) = told(change, if page.style.all { usize::MAX } else { LISTED_POINTS });
        let rank = page.paint([BAD, NOTABLE, FAINT][change.severity as usize], rank);
        writeln!(page.out, "{rank}: {}", printable(&sentence))?;
        points.iter().try_for_each(|point| page.line(&format!("    {point}")))?;
    }
    Ok(())
}

/// A code span, in which nothing is markup, a link or a mention.
fn code(text: &str, is_in_table: bool) -> String {
    let text = printable(text).replace('|', if is_in_table { "\\|" } else { "|" });
    let fence = "`".repeat(text.split(|c| c != '`').map(str::len).max().unwrap_or(0) + 1);
    let padding = if fence.len() > 1 { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

fn markdown(
    results: &Results,
    changes: Option<&Changes>,
    style: &Style,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let Some(changes) = changes {
        writeln!(out, "### {}\n", verdict(changes))?;
        for (rank, sentence, points) in
            changes.list.iter().map(|change| told(change, if style.all { usize::MAX } else { LISTED_POINTS }))
        {
            writeln!(out, "- **{rank}** {}", code(&sentence, false))?;
            points.iter().try_for_each(|point| writeln!(out, "  - {}", code(point, false)))?;
        }
        writeln!(out)?;
    }
    let table = |out: &mut dyn Write, rows: Vec<Vec<String>>, left: usize| {
        let columns = rows[0].len();
        writeln!(
            out,
            "| {} |\n|{}{}",
            rows[0].join(" | "),
            "---|".repeat(left),
            "---:|".repeat(columns - left)
        )?;
        rows[1..]
            .iter()
            .try_for_each(|row| writeln!(out, "| {} | {} |", code(&row[0], true), row[1..].join(" | ")))
    };
    writeln!(out, "### {}\n", headline(results))?;
    table(out, total_rows(results), 1)?;
    failures(results).try_for_each(|(name, error)| {
        writeln!(out, "\n{} failed: {}", code(name, false), code(error, false))
    })?;
    writeln!(out, "\n<details><summary>Each program</summary>\n")?;
    table(out, program_rows(results), 2)?;
    writeln!(out, "\n</details>")
}

fn spreadsheet(results: &Results, out: &mut dyn Write) -> csv::Result<()> {
    // A spreadsheet takes a cell that starts with one of these for a formula.
    let as_text = |text: &str| {
        format!(
            "{}{}",
            if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" },
            printable(text)
        )
    };
    let mut sheet = csv::Writer::from_writer(out);
    let heading = "program analysis size flows call_edges calls single_target over_reported over_reported_edges extra_dynamic seconds bytes error";
    sheet.write_record(heading.split(' '))?;
    for (name, row) in &results.programs {
        if let Some(error) = &row.error {
            sheet.write_record(
                [as_text(name)].into_iter().chain(vec![String::new(); 11]).chain([as_text(error)]),
            )?;
        }
        for (analysis, own) in tables::in_order(results, row) {
            let counts = [
                row.size,
                own.flows,
                own.call_edges,
                row.calls,
                own.single_target,
                own.over_reported,
                own.over_reported_edges,
            ];
            let measured = [
                own.extra_dynamic.map(|count| count.to_string()),
                own.seconds.map(|seconds| seconds.to_string()),
                own.bytes.map(|bytes| bytes.to_string()),
                None,
            ];
            sheet.write_record(
                [as_text(name), as_text(analysis)]
                    .into_iter()
                    .chain(counts.map(|count| count.to_string()))
                    .chain(measured.map(Option::unwrap_or_default)),
            )?;
        }
    }
    Ok(sheet.flush()?)
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    analyses: &'a [String],
    programs: Vec<JsonProgram<'a>>,
    totals: Vec<Total<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    changes: Option<Vec<JsonChange<'a>>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonProgram<'a> {
    name: &'a str,
    error: Option<&'a str>,
    size: u64,
    calls: u64,
    results: Vec<JsonResult<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonResult<'a> {
    analysis: &'a str,
    #[serde(flatten)]
    figures: Figures,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonChange<'a> {
    kind: &'static str,
    regression: bool,
    program: &'a str,
    analyses: &'a [String],
    text: &'a str,
    points: Vec<JsonPoint<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonPoint<'a> {
    point: &'a str,
    at: Option<&'a str>,
    text: &'a str,
}

fn body<'a>(results: &'a Results, changes: Option<&'a Changes>) -> Body<'a> {
    let programs = results.programs.iter().map(|(name, row)| JsonProgram {
        name,
        error: row.error.as_deref(),
        size: row.size,
        calls: row.calls,
        results: tables::in_order(results, row)
            .map(|(analysis, figures)| JsonResult { analysis, figures })
            .collect(),
    });
    let change = |change: &'a Change| JsonChange {
        kind: change.kind,
        regression: change.severity != Severity::Note,
        program: &change.program,
        analyses: &change.analyses,
        text: &change.summary,
        points: change
            .points
            .iter()
            .map(|point| JsonPoint { point: &point.key, at: point.place.as_deref(), text: &point.how })
            .collect(),
    };
    Body {
        analyses: &results.analyses,
        programs: programs.collect(),
        totals: totals(results),
        changes: changes.map(|changes| changes.list.iter().map(change).collect()),
    }
}
