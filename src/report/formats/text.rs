//! What all text reports share: colours, tables, numbers and excerpts.

use std::io::{self, Write};
use std::time::Duration;

use anstyle::{AnsiColor, Style as Ink};
use unicode_width::UnicodeWidthStr;

use crate::report::Style;
use crate::source::{Excerpt, printable};

pub(in crate::report) const STRONG: Ink = Ink::new().bold();
pub(in crate::report) const FAINT: Ink = Ink::new().dimmed();
pub(in crate::report) const BAD: Ink = AnsiColor::Red.on_default().bold();
pub(in crate::report) const NOTABLE: Ink = AnsiColor::Yellow.on_default().bold();

pub(in crate::report) struct Page<'a> {
    pub(in crate::report) out: &'a mut dyn Write,
    pub(in crate::report) style: &'a Style,
}

impl Page<'_> {
    pub(in crate::report) fn paint(&self, ink: Ink, text: &str) -> String {
        if self.style.color { format!("{ink}{text}{ink:#}") } else { text.to_owned() }
    }

    /// Writes a line of the report's own. Whatever it quotes from the program stays text.
    pub(in crate::report) fn line(&mut self, text: &str) -> io::Result<()> {
        writeln!(self.out, "{}", printable(text))
    }

    /// Writes a blank line and a heading.
    pub(in crate::report) fn heading(&mut self, text: &str) -> io::Result<()> {
        let text = self.paint(STRONG, &printable(text));
        writeln!(self.out, "\n{text}")
    }

    /// The place and a title, the source line, and a remark under the part that is meant.
    pub(in crate::report) fn excerpt(
        &mut self,
        excerpt: &Excerpt,
        title: &str,
        remark: &str,
    ) -> io::Result<()> {
        let place = self.paint(STRONG, &printable(&excerpt.place().to_string()));
        writeln!(self.out, "{}", format!("  {place}  {}", printable(title)).trim_end())?;
        // The line's own indentation would only push the remark off the screen.
        let before = excerpt.text[..excerpt.marked.start].trim_start();
        let marks = self.paint(NOTABLE, &"^".repeat(excerpt.text[excerpt.marked.clone()].width().max(1)));
        let bar = self.paint(FAINT, "|");
        writeln!(self.out, "    {bar} {before}{}", excerpt.text[excerpt.marked.start..].trim_end())?;
        let underline = format!("    {bar} {}{marks} {}", " ".repeat(before.width()), printable(remark));
        writeln!(self.out, "{}", underline.trim_end())
    }

    /// A table whose first row is its heading. The first `left` columns align left, the rest right.
    pub(in crate::report) fn table(&mut self, rows: &[Vec<String>], left: usize) -> io::Result<()> {
        let rows: Vec<Vec<_>> =
            rows.iter().map(|row| row.iter().map(|cell| printable(cell)).collect()).collect();
        let width = |column: usize| {
            rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max().unwrap_or(0)
        };
        let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
        for (index, row) in rows.iter().enumerate() {
            let mut line = String::new();
            for (column, cell) in row.iter().enumerate() {
                let padding = " ".repeat(widths[column] - cell.width());
                line +=
                    &if column < left { format!("{cell}{padding}  ") } else { format!("{padding}{cell}  ") };
            }
            let line =
                if index == 0 { self.paint(STRONG, line.trim_end()) } else { line.trim_end().to_owned() };
            writeln!(self.out, "{line}")?;
        }
        Ok(())
    }

    /// Writes the times, if they were asked for.
    pub(in crate::report) fn timings(
        &mut self,
        front_end: Duration,
        times: &[(&str, Duration)],
    ) -> io::Result<()> {
        if !self.style.timings {
            return Ok(());
        }
        let show = |(name, time): (&str, Duration)| format!("{name} {:.2} ms", time.as_secs_f64() * 1e3);
        let times: Vec<_> =
            std::iter::once(("front end", front_end)).chain(times.iter().copied()).map(show).collect();
        writeln!(self.out, "\nTimes: {}", times.join(", "))
    }
}

/// A number with commas between its thousands.
pub(in crate::report) fn number(value: u64) -> String {
    match value {
        0..1000 => value.to_string(),
        _ => format!("{},{:03}", number(value / 1000), value % 1000),
    }
}

/// `3 calls`, or `1 call`.
pub(in crate::report) fn count(value: u64, noun: &str) -> String {
    format!("{} {noun}{}", number(value), if value == 1 { "" } else { "s" })
}

/// `3 of 4 (75%)`. Only all of them is 100%.
pub(in crate::report) fn share(part: u64, whole: u64) -> String {
    let percent = (part * 100).checked_div(whole).map_or(String::new(), |percent| format!(" ({percent}%)"));
    format!("{} of {}{percent}", number(part), number(whole))
}

/// `a, b and 3 more`: at most `most` of the `total` items.
pub(in crate::report) fn listing(items: impl Iterator<Item = String>, total: usize, most: usize) -> String {
    let named = items.take(most).collect::<Vec<_>>().join(", ");
    match total.saturating_sub(most) {
        _ if total == 0 => "nothing".to_owned(),
        0 => named,
        more => format!("{named} and {} more", number(more as u64)),
    }
}
