//! A place as the user types it.

use crate::program::Program;
use crate::source::{Error, Span};

/// Where something starts, and perhaps where its last character starts.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub(super) start: u32,
    pub(super) last: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) enum Typed {
    At(Extent),
    Line(Span),
    /// The text is not shaped like a place.
    Name,
}

impl Program {
    /// A place, or `name@LINE:COLUMN` as reports write it.
    pub(super) fn typed(&self, place: &str) -> Result<Typed, Error> {
        // The name and the file may both have an `@` of their own.
        let mut typed = self.bare(place);
        for (sign, _) in place.match_indices('@') {
            if !matches!(typed, Ok(Typed::At(_) | Typed::Line(_))) {
                typed = self.bare(&place[sign + 1..]);
            }
        }
        typed
    }

    /// The file may be left out if there is only one, and a column follows.
    fn bare(&self, place: &str) -> Result<Typed, Error> {
        let with_end = place
            .rsplit_once('-')
            .and_then(|(start, end)| Some((position(start)?, position(end).filter(|end| end.0.is_empty())?)));
        let ((file, line, column), end) = match (with_end, position(place)) {
            (Some((start, end)), _) => (start, Some(end)),
            (None, Some(start)) => (start, None),
            (None, None) => {
                let Some((file, line)) = number_at_end(place) else { return Ok(Typed::Name) };
                let file = self.sources.file_named(file)?;
                let missing = || Error::new(format!("{} has no line {line}", file.name));
                return file.line(line).map(Typed::Line).ok_or_else(missing);
            }
        };
        let file = self.sources.file_named(file)?;
        let offset = |line, column| {
            file.offset(line, column)
                .ok_or_else(|| Error::new(format!("{} has no line {line} with a column {column}", file.name)))
        };
        Ok(Typed::At(Extent {
            start: offset(line, column)?,
            last: end.map(|(_, line, column)| offset(line, column)).transpose()?,
        }))
    }
}

fn number_at_end(text: &str) -> Option<(&str, u32)> {
    let (rest, number) = text.rsplit_once(':')?;
    Some((rest, number.parse().ok()?))
}

fn position(text: &str) -> Option<(&str, u32, u32)> {
    let (rest, column) = number_at_end(text)?;
    let (file, line) = rest.rsplit_once(':').unwrap_or(("", rest));
    Some((file, line.parse().ok()?, column))
}
