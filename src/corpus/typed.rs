//! Results and changes, for a program that reads them.

use std::time::Duration;

use super::{Changes, Results, Severity};
use crate::source::Place;

/// The figures of one analysis on one program. They count whole sets, and what is over-reported is so against `inclusion`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CorpusRow<'a> {
    /// The program's name.
    pub program: &'a str,
    /// The analysis's name. Saved results may have one that this release lacks.
    pub analysis: &'a str,
    /// How many constraints the program has.
    pub constraints: u64,
    /// How many calls it has.
    pub calls: u64,
    /// How many of those have a single target.
    pub single_targets: u64,
    /// The flows to variables.
    pub flows: u64,
    /// The flows to calls and callbacks.
    pub call_edges: u64,
    /// How many of the flows to variables are over-reported.
    pub over_reported_flows: u64,
    /// How many of the call edges are.
    pub over_reported_edges: u64,
    /// The same four figures for own sets, unless the results were saved by a release that had none.
    pub own: Option<OwnCounts>,
    /// The time to solve, if that was measured.
    pub time: Option<Duration>,
    /// The size of the solver's tables, if that was measured.
    pub bytes: Option<u64>,
}

/// A program's flows under one analysis, counted on own sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OwnCounts {
    /// The flows to variables.
    pub flows: u64,
    /// The flows to calls and callbacks.
    pub call_edges: u64,
    /// How many of the flows to variables `inclusion`'s whole sets lack.
    pub over_reported_flows: u64,
    /// How many of the call edges they lack.
    pub over_reported_edges: u64,
}

impl Results {
    /// A row for each analysis of each program that did not fail, in the order of their names.
    pub fn rows(&self) -> impl Iterator<Item = CorpusRow<'_>> {
        self.programs.iter().flat_map(|(program, row)| {
            row.results.iter().map(move |(analysis, figures)| CorpusRow {
                program,
                analysis,
                constraints: row.size,
                calls: row.calls,
                single_targets: figures.single_target,
                flows: figures.flows,
                call_edges: figures.call_edges,
                over_reported_flows: figures.over_reported,
                over_reported_edges: figures.over_reported_edges,
                own: figures.own.map(|counts| OwnCounts {
                    flows: counts.flows,
                    call_edges: counts.call_edges,
                    over_reported_flows: counts.over_reported,
                    over_reported_edges: counts.over_reported_edges,
                }),
                time: figures.seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
                bytes: figures.bytes,
            })
        })
    }
}

/// One way in which a program's results differ from a baseline's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BaselineChange<'a> {
    /// The program's name.
    pub program: &'a str,
    /// What sort of change it is, as in the JSON report.
    pub kind: &'static str,
    /// Whether it should fail a build.
    pub is_regression: bool,
    /// The analyses that have it. There are none for a change of the program as a whole.
    pub analyses: &'a [String],
    /// The change, in words.
    pub summary: &'a str,
    /// The points that have changed.
    pub points: Vec<PointChange<'a>>,
}

/// How one point differs from a baseline.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PointChange<'a> {
    /// The point's name in baselines, which does not depend on its line.
    pub key: &'a str,
    /// Where it is now. Saved results have no places, and neither has a point that is gone.
    pub place: Option<Place<'a>>,
    /// The change, in words.
    pub summary: &'a str,
}

impl Changes {
    /// The changes, the gravest first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = BaselineChange<'_>> {
        self.list.iter().map(|change| BaselineChange {
            program: &change.program,
            kind: change.kind,
            is_regression: change.severity != Severity::Note,
            analyses: &change.analyses,
            summary: &change.summary,
            points: Vec::from_iter(change.points.iter().map(|point| PointChange {
                key: &point.key,
                place: point.excerpt.as_ref().map(|excerpt| excerpt.place()),
                summary: &point.how,
            })),
        })
    }
}
