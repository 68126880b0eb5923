//! The report of `corpus` for a pull request.

use std::io::{self, Write};

use super::tables::{by_several_sizes, headline, program_rows, total_rows, totals};
use super::verdict::{self, Told};
use crate::corpus::{Changes, Results};
use crate::report::Style;
use crate::report::formats::text::Page;
use crate::source::printable;

pub(super) fn write(
    results: &Results,
    changes: Option<&Changes>,
    style: &Style,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let Some(changes) = changes {
        write_changes(changes, style, out)?;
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
    table(out, total_rows(&totals(results)), 1)?;
    for group in by_several_sizes(results) {
        writeln!(out, "\n#### {}\n", group.title)?;
        table(out, total_rows(&group.totals), 1)?;
    }
    results.failures().try_for_each(|(name, error)| {
        writeln!(out, "\n{} failed: {}", code(name, false), code(error, false))
    })?;
    writeln!(out, "\n<details><summary>Each program</summary>\n")?;
    table(out, program_rows(results), 2)?;
    writeln!(out, "\n</details>")
}

fn write_changes(changes: &Changes, style: &Style, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "### {}\n", verdict::sentence(changes))?;
    // A remark may quote the baseline, which anyone can edit.
    for remark in verdict::remarks(changes) {
        writeln!(out, "{}\n", code(&remark, false))?;
    }
    for told in changes.list.iter().map(|change| Told::in_style(change, style)) {
        writeln!(out, "- **{}** {}", told.rank, code(&told.sentence, false))?;
        if !told.points.is_empty() {
            let mut bytes = Vec::new();
            told.write_points(&mut Page { out: &mut bytes, style: &Style::default() })?;
            let points = String::from_utf8_lossy(&bytes);
            let fence = fence(&points, 3);
            write!(out, "  {fence}\n{points}  {fence}\n")?;
        }
    }
    writeln!(out)
}

/// At least so many backticks, and more than the text has in a row.
fn fence(text: &str, least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

/// A code span, in which nothing is markup, a link or a mention.
fn code(text: &str, is_in_table: bool) -> String {
    let text = printable(text).replace('|', if is_in_table { "\\|" } else { "|" });
    let fence = fence(&text, 1);
    let padding = if fence.len() > 1 { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}
