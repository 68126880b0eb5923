//! The worst places, as text.

use std::io;

use super::summary::NAMED_VALUES_IN_ALL;
use crate::compare::{Comparison, Difference};
use crate::program::Point;
use crate::report::formats::text::{Page, count, number};
use crate::report::words::names;

/// How many causes and places, and how many values at each, fit on one screen.
const EXCERPTS: usize = 6;
const NAMED_VALUES: usize = 3;

pub(super) fn write(comparison: &Comparison<'_>, causes_shown: usize, page: &mut Page<'_>) -> io::Result<()> {
    let (reader, differences) = (&comparison.reader, &comparison.differences);
    let program = reader.program;
    if differences.is_empty() {
        return page.heading("The two analyses agree at every point.");
    }
    let (shown, named) = if page.style.all {
        (differences.len(), NAMED_VALUES_IN_ALL)
    } else {
        (EXCERPTS - causes_shown, NAMED_VALUES)
    };
    let total = count(differences.len() as u64, "place");
    page.heading(&if shown < differences.len() {
        format!("The worst {shown} of {total} that differ (--all lists them)")
    } else {
        format!("The answers differ at {total}")
    })?;
    for &(index, is_live) in comparison.ranked.iter().take(shown) {
        let Difference { point, fast, precise, extra, missing } = differences[index];
        let len = |set| reader.sets.len(set) as u64;
        let noun = if let Point::Variable(_) = point { "value" } else { "target" };
        let title = format!(
            "{} has {} instead of {}{}",
            names::point(program, point),
            count(len(fast), noun),
            number(len(precise)),
            if is_live { "" } else { ", in dead code" }
        );
        let sides = [("extra", extra), ("missing", missing)].into_iter().filter(|(_, set)| !set.is_empty());
        let remark = sides
            .map(|(side, set)| format!("{side}: {}", names::set(reader, set, named)))
            .collect::<Vec<_>>()
            .join("; ");
        match program.span(point) {
            Some(span) => page.excerpt(&program.sources.excerpt(span), &title, &remark)?,
            None => page.line(&format!("  {title}; {remark}"))?,
        }
    }
    Ok(())
}
