//! What has changed since a baseline, and which of that is a regression.

use std::collections::BTreeSet;

use super::change::{Change, Severity};
use super::findings;
use super::pairing::{self, Pairing};
use super::stored::{Results, Row};
use crate::source::Error;

const FAILS: &str = "fails";
const MISSING: &str = "missing";
const NEW: &str = "new";

/// How results differ from a baseline.
#[derive(Clone, Debug)]
pub struct Changes {
    pub(crate) list: Vec<Change>,
    /// Strict results need no baseline.
    pub(crate) coverage: Option<Coverage>,
}

/// What a comparison with a baseline rests on.
#[derive(Clone, Debug)]
pub(crate) struct Coverage {
    /// How many programs were held to figures in the baseline.
    pub(crate) programs: usize,
    /// The analyses that were run, but that the baseline lacks.
    pub(crate) uncompared_analyses: Vec<String>,
    /// Whether flows have vanished since a baseline that has no own figures.
    pub(crate) is_outdated: bool,
    pub(crate) baseline_version: Option<String>,
    pub(crate) own_version: Option<String>,
}

impl Changes {
    /// Puts the gravest first.
    fn new(mut list: Vec<Change>, coverage: Option<Coverage>) -> Self {
        list.sort_by(|a, b| (a.severity, &a.program).cmp(&(b.severity, &b.program)));
        Self { list, coverage }
    }

    /// Whether any change should fail a build.
    pub fn has_regressions(&self) -> bool {
        self.regressions() > 0
    }

    pub(crate) fn regressions(&self) -> usize {
        self.list.iter().filter(|change| change.severity != Severity::Note).count()
    }
}

impl Results {
    /// Holds these results to a baseline. Time counts only with a `time_tolerance`: 0.2 allows 20% more.
    ///
    /// It is an error if no program can be compared, since that would pass whatever had changed.
    pub fn against(&self, baseline: &Results, time_tolerance: Option<f64>) -> Result<Changes, Error> {
        if time_tolerance.is_some() && !(self.is_timed() && baseline.is_timed()) {
            return Err(Error::new(
                "a tolerance for time needs times on both sides: save the baseline with --timings",
            ));
        }
        if !self.has_points() {
            return Err(Error::new(
                "these results were made without their points, so they cannot be compared",
            ));
        }
        let Pairing { pairs, missing, new } = pairing::pair(baseline, self);
        let programs = pairs.iter().filter(|pair| pair.old.row.error.is_none()).count();
        if programs == 0 && !self.is_idle_shard(baseline, &missing) {
            return Err(nothing_compared(!pairs.is_empty()));
        }

        let mut list = Vec::new();
        for pairing::Pair { old, new } in pairs {
            if old.name != new.name {
                list.push(Change::new(Severity::Note, "renamed", new.name, format!("was {}", old.name)));
            }
            list.extend(of_whole_program(new.name, old.row, new.row));
            list.extend(findings::of_program(
                new.name,
                [(baseline, old.row), (self, new.row)],
                time_tolerance,
            ));
        }
        let gone = "is in the baseline, but missing from the corpus";
        list.extend(missing.iter().map(|name| Change::new(Severity::Note, MISSING, name, gone)));
        list.extend(new.iter().map(|name| Change::new(Severity::Note, NEW, name, "is new")));
        let uncompared = self.analyses.iter().filter(|analysis| !baseline.analyses.contains(analysis));
        let coverage = Coverage {
            programs,
            uncompared_analyses: uncompared.cloned().collect(),
            is_outdated: list
                .iter()
                .any(|change| [findings::CORRECTED, findings::VANISHED].contains(&change.kind))
                && baseline
                    .programs
                    .values()
                    .flat_map(|row| row.results.values())
                    .any(|figures| figures.own.is_none()),
            baseline_version: baseline.version.clone(),
            own_version: self.version.clone(),
        };
        Ok(Changes::new(list, Some(coverage)))
    }

    /// Adds to any `changes` from [`against`](Self::against): a program that fails, is new or is missing
    /// is a regression too.
    pub fn strictly(&self, changes: Option<Changes>) -> Changes {
        let (mut list, coverage) =
            changes.map(|changes| (changes.list, changes.coverage)).unwrap_or_default();
        for change in list.iter_mut().filter(|change| [NEW, MISSING].contains(&change.kind)) {
            change.severity = Severity::Regression;
        }
        let reported: BTreeSet<_> =
            list.iter().filter(|change| change.kind == FAILS).map(|change| change.program.clone()).collect();
        for (name, error) in self.failures().filter(|&(name, _)| !reported.contains(name)) {
            list.push(Change::new(Severity::Regression, FAILS, name, format!("fails: {error}")));
        }
        Changes::new(list, coverage)
    }

    /// Fails if there is no program, or if every program failed. A shard cannot tell, and passes.
    pub fn check_analysed(&self) -> Result<(), Error> {
        if !self.in_other_shards.is_empty() || self.programs.values().any(|row| row.error.is_none()) {
            return Ok(());
        }
        Err(Error::new(match self.failures().next() {
            Some((name, error)) => format!("every program failed, starting with {name}: {error}"),
            None => "the corpus has no programs".to_owned(),
        }))
    }

    /// Whether this is a shard with nothing to compare only because of how the names fell.
    fn is_idle_shard(&self, baseline: &Results, missing: &[&str]) -> bool {
        let has_figures = |name| baseline.programs.get(name).is_some_and(|row: &Row| row.error.is_none());
        let is_covered = baseline.shard.is_none() || baseline.shard == self.shard;
        let is_empty = self.programs.is_empty() && missing.is_empty();
        self.shard.is_some() && is_covered && (is_empty || self.in_other_shards.iter().any(has_figures))
    }

    fn is_timed(&self) -> bool {
        self.programs.values().flat_map(|row| row.results.values()).all(|figures| figures.seconds.is_some())
    }
}

fn nothing_compared(has_pairs: bool) -> Error {
    let why = if has_pairs {
        "the baseline has only failures for these programs"
    } else {
        "the baseline has none of these programs, by name or by content"
    };
    Error::new(format!("nothing was compared: {why}; to start afresh, use --save without --baseline"))
}

fn of_whole_program(name: &str, old: &Row, new: &Row) -> Option<Change> {
    match (&old.error, &new.error) {
        (None, Some(error)) => {
            Some(Change::new(Severity::Regression, FAILS, name, format!("now fails: {error}")))
        }
        (Some(_), None) => Some(Change::new(Severity::Note, "mended", name, "no longer fails")),
        _ => {
            let (was, is) = old.unknown_names.zip(new.unknown_names).filter(|(was, is)| was != is)?;
            let summary = format!("its unknown names went from {was} to {is}");
            Some(Change::new(Severity::Note, "unknown-code", name, summary))
        }
    }
}
