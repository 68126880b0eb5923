//! Choosing among things by a place that is not exactly theirs, and suggesting some where that fails.

use std::collections::BTreeSet;

use super::typed::Typed;
use crate::program::Program;
use crate::source::{Error, Fault, Span};

const SUGGESTED: usize = 4;

/// What a place may mean: its text, and its name if it has one.
pub(super) type Candidate<'a> = (Span, Option<&'a str>);

impl Program {
    /// The innermost candidate around a position, or the only one that starts on a line. `what` is their noun.
    pub(super) fn choose(
        &self,
        what: &str,
        place: &str,
        typed: Typed,
        all: &[Candidate<'_>],
    ) -> Result<Span, Error> {
        let (aim, problem) = match typed {
            Typed::Name => return Err(no_such_name(what, place, all)),
            Typed::At(extent) => {
                let is_around = |span: &Span| span.start <= extent.start && extent.start < span.end;
                let around = all.iter().map(|&(span, _)| span).filter(is_around);
                match (extent.last, around.min_by_key(|span| span.end - span.start)) {
                    (None, Some(innermost)) => return Ok(innermost),
                    (None, None) => (extent.start, format!("there is no {what} here")),
                    _ => (extent.start, format!("no {what} starts here and ends at that place")),
                }
            }
            Typed::Line(line) => {
                let is_on_line = |(span, _): &Candidate<'_>| (line.start..line.end).contains(&span.start);
                let on_line = Vec::from_iter(all.iter().copied().filter(is_on_line));
                match &Vec::from_iter(BTreeSet::from_iter(on_line.iter().map(|own| own.0)))[..] {
                    [] => (line.start, format!("no {what} starts on this line")),
                    [only] => return Ok(*only),
                    _ => {
                        return Err(self.miss(
                            line.start,
                            &format!("this line has more than one {what}; choose from"),
                            &on_line,
                        ));
                    }
                }
            }
        };
        let in_file =
            |&(span, _): &Candidate<'_>| self.sources.file_index(span) == self.sources.file_index(point(aim));
        let near = Vec::from_iter(all.iter().copied().filter(in_file));
        Err(self.miss(
            aim,
            &if near.is_empty() { problem } else { format!("{problem}; the nearest:") },
            &near,
        ))
    }

    fn miss(&self, aim: u32, problem: &str, candidates: &[Candidate<'_>]) -> Error {
        let mut nearest = candidates.to_vec();
        nearest.sort_by_key(|&(span, _)| (span.start.abs_diff(aim), span));
        nearest.dedup_by_key(|(span, _)| span.start);
        let more = if nearest.len() > SUGGESTED { ", …" } else { "" };
        let shown = nearest.iter().take(SUGGESTED).map(|&(span, name)| {
            format!(
                "{}{}",
                self.sources.place(span),
                name.map_or(String::new(), |name| format!(" (`{name}`)"))
            )
        });
        let message = format!("{problem} {}{more}", Vec::from_iter(shown).join(", "));
        self.sources.error(&Fault::new(point(aim), message.trim_end()))
    }
}

fn point(offset: u32) -> Span {
    Span { start: offset, end: offset }
}

fn no_such_name(what: &str, name: &str, all: &[Candidate<'_>]) -> Error {
    let names = BTreeSet::from_iter(all.iter().filter_map(|&(_, name)| name));
    let is_near_in_length =
        |own: &&str| own.len() <= 3 * name.len() && name.len() <= 3 * own.len() && own.len() < 200;
    let likeness = |own| (strsim::normalized_damerau_levenshtein(name, own), own);
    let mut alike = Vec::from_iter(names.into_iter().filter(is_near_in_length).map(likeness));
    alike.retain(|&(likeness, own)| likeness >= 0.6 || own.contains(name));
    alike.sort_by(|a, b| b.0.total_cmp(&a.0));
    let advice = match &Vec::from_iter(alike.iter().take(SUGGESTED).map(|(_, own)| format!("`{own}`")))[..] {
        [] => "a place is FILE:LINE:COLUMN, FILE:LINE, or a unique name".to_owned(),
        some => format!("the nearest: {}", some.join(", ")),
    };
    Error::new(format!("no {what} is called `{name}`; {advice}"))
}
