//! Errors, and the source excerpts that locate them.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use super::{Place, Sources, Span};

/// Bad input, bad usage or a limit. It prints as one line; `report::error` adds an excerpt.
#[derive(Clone, Debug)]
pub struct Error {
    message: String,
    excerpt: Option<Box<Excerpt>>,
    is_limit: bool,
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), excerpt: None, is_limit: false }
    }

    pub(crate) fn limit(message: String) -> Self {
        Self { is_limit: true, ..Self::new(message) }
    }

    /// Whether a solver was stopped at one of the caller's [`Limits`](crate::Limits).
    pub fn is_limit(&self) -> bool {
        self.is_limit
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it is wrong, if the error is about a part of a program.
    pub fn place(&self) -> Option<Place<'_>> {
        self.excerpt.as_ref().map(|excerpt| excerpt.place())
    }

    pub(crate) fn excerpt(&self) -> Option<&Excerpt> {
        self.excerpt.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place() {
            write!(f, "{}: ", printable(&place.to_string()))?;
        }
        f.write_str(&printable(&self.message))
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(error.to_string())
    }
}

/// An error inside a front end, which has spans but has not looked up their text.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub(crate) span: Span,
    pub(crate) message: String,
    /// No other reading of the form can help: a limit was passed, or a file is broken.
    pub(crate) fatal: bool,
    /// A macro has refused its use in so many words.
    pub(crate) is_deliberate: bool,
}

pub(crate) type Fallible<T> = Result<T, Box<Fault>>;

impl Fault {
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { span, message: message.into(), fatal: false, is_deliberate: false })
    }

    pub(crate) fn fatal(span: Span, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { fatal: true, ..*Self::new(span, message) })
    }

    pub(crate) fn deliberate(span: Span, message: impl Into<String>) -> Box<Self> {
        Box::new(Self { is_deliberate: true, ..*Self::new(span, message) })
    }
}

/// The first line of a span, cut to a readable width.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Excerpt {
    file: String,
    line: u32,
    column: u32,
    pub(crate) text: String,
    /// The bytes of `text` that the span covers.
    pub(crate) marked: Range<usize>,
}

impl Excerpt {
    pub(crate) fn place(&self) -> Place<'_> {
        Place { file: &self.file, line: self.line, column: self.column }
    }
}

impl Sources {
    pub(crate) fn error(&self, fault: &Fault) -> Error {
        Error { excerpt: Some(Box::new(self.excerpt(fault.span))), ..Error::new(&fault.message) }
    }

    pub(crate) fn excerpt(&self, span: Span) -> Excerpt {
        const BEFORE: usize = 60;
        const WIDTH: usize = 96;
        let (file, place) = (self.file(span), self.place(span));
        let line = file.line_range(place.line as usize - 1);
        let start = (span.start - file.base) as usize;
        let from = file.text.floor_char_boundary(start.saturating_sub(BEFORE)).max(line.start);
        let to = file.text.floor_char_boundary(from + WIDTH).min(line.end);
        let end = ((span.end - file.base) as usize).clamp(start, to);

        let mut text = String::from(if from > line.start { "…" } else { "" });
        let mut append = |range: Range<usize>| {
            text.push_str(&printable(&file.text[range].replace('\t', "    ")));
            text.len()
        };
        let marked = append(from..start)..append(start..end);
        append(end..to);
        text.push_str(if to < line.end { "…" } else { "" });
        Excerpt { file: file.name.clone(), line: place.line, column: place.column, text, marked }
    }
}

/// Whether a character would steer a terminal or reorder its text.
pub(crate) fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Escapes those characters.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    text.chars().map(|c| if steers(c) { format!("\\x{:x};", c as u32) } else { c.to_string() }).collect()
}

/// The first of some names, for a warning.
pub(crate) fn listing(names: Vec<&str>) -> String {
    const MOST: usize = 12;
    let more = if names.len() > MOST { format!(" and {} more", names.len() - MOST) } else { String::new() };
    printable(&names[..names.len().min(MOST)].join(", ")).into_owned() + &more
}
