//! The choice of a report's form.

use crate::source::Error;

/// The form of a report. Not every report has every form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people.
    #[default]
    Text,
    /// For programs.
    Json,
    /// A term's conditional constraints, as the papers write them.
    Horn,
    /// One page that needs no network.
    Html,
    /// A graph for Graphviz.
    Dot,
    /// SARIF 2.1.0, for code scanning.
    Sarif,
    /// For a spreadsheet.
    Csv,
    /// For a pull request.
    Markdown,
}

impl Format {
    pub(super) fn unsupported(self, report: &str) -> Error {
        Error::new(format!("the report of `{report}` has no form {self:?}"))
    }
}

/// How to write a report.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Style {
    /// The form.
    pub format: Format,
    /// Whether to list everything, where a report would show only the most important.
    pub all: bool,
    /// Whether to include times. Without them, a report is the same bytes on every run.
    pub timings: bool,
    /// Whether text may hold a terminal's colour codes.
    pub color: bool,
}
