//! The verdict on a corpus and the changes behind it, in the words that every format shares.

use std::io;

use crate::corpus::{Change, ChangedPoint, Changes, Coverage, Severity};
use crate::report::Style;
use crate::report::formats::text::{BAD, FAINT, NOTABLE, Page, STRONG, count};
use crate::source::printable;

/// How many of a change's points are listed, unless all are asked for.
const LISTED_POINTS: usize = 8;

pub(super) fn sentence(changes: &Changes) -> String {
    let counted = count(changes.regressions() as u64, "regression");
    match (&changes.coverage, changes.regressions()) {
        (None, 0) => "No program fails".to_owned(),
        (None, _) => format!("{counted}, since no program may fail"),
        (Some(Coverage { programs: 0, .. }), 0) => "This shard has nothing to compare".to_owned(),
        (Some(_), 0) => "No regressions against the baseline".to_owned(),
        (Some(_), _) => format!("{counted} against the baseline"),
    }
}

/// What the reader needs to weigh the verdict.
pub(super) fn remarks(changes: &Changes) -> Vec<String> {
    let Some(coverage) = &changes.coverage else { return Vec::new() };
    let mut remarks = vec![format!("Compared {}.", count(coverage.programs as u64, "program"))];
    if !coverage.uncompared_analyses.is_empty() {
        remarks.push(format!("The baseline has no figures for {}.", coverage.uncompared_analyses.join(", ")));
    }
    if coverage.baseline_version != coverage.own_version {
        let [old, new] = [&coverage.baseline_version, &coverage.own_version].map(|version| match version {
            Some(version) => format!("flowgap {version}"),
            None => "an unrecorded version of flowgap".to_owned(),
        });
        remarks.push(format!("The baseline is from {old}, and these results are from {new}."));
    }
    if coverage.is_outdated {
        remarks.push(
            "The baseline is from before flowgap counted unknown code once. Since then, sets have shrunk where there is \
             unknown code or a macro, and under bounded. That is a corrected result: accept it by running again with --save."
                .to_owned(),
        );
    }
    remarks
}

/// A change as it is listed.
pub(super) struct Told<'a> {
    pub(super) rank: &'static str,
    pub(super) sentence: String,
    pub(super) points: &'a [ChangedPoint],
    /// Counts the points that were left out.
    pub(super) more: Option<String>,
}

impl<'a> Told<'a> {
    pub(super) fn new(change: &'a Change, most: usize) -> Self {
        let mut sentence = format!("{}: {}", change.program, change.summary);
        if !change.analyses.is_empty() {
            sentence += &format!(" (under {})", change.analyses.join(", "));
        }
        let (points, rest) = change.points.split_at(most.min(change.points.len()));
        Self {
            rank: if change.severity == Severity::Note { "note" } else { "regression" },
            sentence,
            points,
            more: (!rest.is_empty()).then(|| format!("and {}", count(rest.len() as u64, "more point"))),
        }
    }

    pub(super) fn in_style(change: &'a Change, style: &Style) -> Self {
        Self::new(change, if style.all { usize::MAX } else { LISTED_POINTS })
    }

    pub(super) fn write_points(&self, page: &mut Page<'_>) -> io::Result<()> {
        for point in self.points {
            match &point.excerpt {
                Some(excerpt) => page.excerpt(excerpt, &point.key, &point.how)?,
                None => page.line(&format!("  {} {}", point.key, point.how))?,
            }
        }
        self.more.iter().try_for_each(|more| page.line(&format!("  {more}")))
    }
}

pub(super) fn text(changes: &Changes, page: &mut Page<'_>) -> io::Result<()> {
    let verdict = page.paint(STRONG, &sentence(changes));
    writeln!(page.out, "{verdict}")?;
    remarks(changes).iter().try_for_each(|remark| page.line(remark))?;
    for change in &changes.list {
        let told = Told::in_style(change, page.style);
        let rank = page.paint([BAD, NOTABLE, FAINT][change.severity as usize], told.rank);
        writeln!(page.out, "{rank}: {}", printable(&told.sentence))?;
        told.write_points(page)?;
    }
    Ok(())
}
