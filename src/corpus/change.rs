//! One difference between a program and its baseline.

use crate::source::Excerpt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Severity {
    /// A regression that may be unsoundness.
    Alarm,
    Regression,
    Note,
}

#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub(crate) severity: Severity,
    pub(crate) kind: &'static str,
    pub(crate) program: String,
    pub(crate) analyses: Vec<String>,
    pub(crate) summary: String,
    pub(crate) points: Vec<ChangedPoint>,
}

impl Change {
    /// A change of a program as a whole.
    pub(super) fn new(
        severity: Severity,
        kind: &'static str,
        program: &str,
        summary: impl Into<String>,
    ) -> Self {
        let (program, summary) = (program.to_owned(), summary.into());
        Self { severity, kind, program, analyses: Vec::new(), summary, points: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ChangedPoint {
    pub(crate) key: String,
    /// Saved results have no source, and neither has a point that is gone.
    pub(crate) excerpt: Option<Excerpt>,
    pub(crate) how: String,
}
