//! How a run ended and how the original compares, and when that leaves nothing to trust.

use super::{Evidence, Run};
use crate::source::Error;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Finished,
    /// With this exit status, or by a signal.
    Failed(Option<i32>),
    Timeout,
    Interrupted,
    StepLimit,
    SizeLimit,
    /// No process can go on.
    Stuck,
}

impl Ending {
    pub(super) fn is_stopped(self) -> bool {
        matches!(self, Ending::Timeout | Ending::Interrupted)
    }

    /// What follows "the run".
    pub(crate) fn words(self) -> String {
        let words = match self {
            Ending::Finished => "finished",
            Ending::Failed(Some(status)) => return format!("ended with status {status}"),
            Ending::Failed(None) => "was ended by a signal",
            Ending::Timeout => "was stopped at the time limit",
            Ending::Interrupted => "was interrupted",
            Ending::StepLimit => "was stopped at the step limit",
            Ending::SizeLimit => "was stopped at the size limit",
            Ending::Stuck => "could not go on",
        };
        words.to_owned()
    }

    fn with_cause(self, cause: Option<&str>) -> String {
        self.words() + &cause.map_or(String::new(), |cause| format!(" ({cause})"))
    }
}

/// A run of the program as it was written, held against the copy's.
pub(crate) struct Original {
    pub(crate) agreement: Agreement,
    pub(crate) ending: Ending,
    pub(crate) cause: Option<String>,
    pub(crate) line: Option<DifferingLine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Agreement {
    Same,
    /// One of the runs was stopped, and they agree up to there.
    SoFar,
    Different,
}

/// Where two outputs part. It has no number if that is past what was kept, and no text where an output has ended.
pub(crate) struct DifferingLine {
    pub(crate) number: Option<usize>,
    pub(crate) copy: Option<String>,
    pub(crate) original: Option<String>,
}

impl Run {
    pub(super) fn differing_original(&self) -> Option<&Original> {
        self.original.as_ref().filter(|original| original.agreement == Agreement::Different)
    }

    /// How it ended, and what may help.
    pub(super) fn account(&self) -> String {
        let advice = match self.ending {
            Ending::Timeout => "; try a longer --timeout",
            Ending::StepLimit => "; try more --steps",
            Ending::Failed(_) => "; if the system is at fault, name another with --with",
            _ => "",
        };
        format!("the run ({}) {}{advice}", self.by, self.ending.with_cause(self.cause.as_deref()))
    }

    pub(super) fn warning(&self) -> Option<String> {
        (self.original.as_ref()?.agreement == Agreement::SoFar)
            .then(|| "a run was stopped, so the copy is held to the original only up to there".to_owned())
    }
}

/// An error if the evidence has no finding, and yet must not count as a pass.
pub(super) fn refuse_empty_pass(evidence: &Evidence<'_>, is_original_asked: bool) -> Result<(), Error> {
    let first = &evidence.runs[0];
    if evidence.contradicts_an_analysis() {
        return Ok(());
    }
    if let Some(original) = first.differing_original() {
        if is_original_asked {
            return Ok(());
        }
        return Err(Error::new(format!(
            "flowgap's copy of the program may be broken: in {} it {}, unlike the original, which was given no input and {}; --original gives both the same input and shows the difference",
            first.by,
            first.ending.with_cause(first.cause.as_deref()),
            original.ending.with_cause(original.cause.as_deref()),
        )));
    }
    let has_seen_a_call = |run: &Run| run.has_seen_a_call || !run.reached.is_empty() || !run.edges.is_empty();
    if super::has_calls(evidence.program) && !evidence.runs.iter().any(has_seen_a_call) {
        return Err(Error::new(format!("no call was seen, so nothing was checked: {}", first.account())));
    }
    Ok(())
}
