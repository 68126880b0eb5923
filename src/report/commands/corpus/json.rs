//! The JSON report of `corpus`.

use serde::Serialize;

use super::tables::{self, SizeGroup, Total, totals};
use super::verdict;
use crate::corpus::{Change, Changes, Figures, Results, Severity};

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    flowgap_version: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<JsonVerdict<'a>>,
    analyses: &'a [String],
    programs: Vec<JsonProgram<'a>>,
    totals: Vec<Total<'a>>,
    by_size: Vec<SizeGroup<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    changes: Option<Vec<JsonChange<'a>>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonVerdict<'a> {
    text: String,
    regressions: usize,
    /// How many programs were held to figures in the baseline.
    compared: usize,
    baseline_version: Option<&'a str>,
    remarks: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonProgram<'a> {
    name: &'a str,
    error: Option<&'a str>,
    size: u64,
    calls: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    unknown_names: Option<u64>,
    results: Vec<JsonResult<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonResult<'a> {
    analysis: &'a str,
    #[serde(flatten)]
    figures: Figures,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonChange<'a> {
    kind: &'static str,
    regression: bool,
    program: &'a str,
    analyses: &'a [String],
    text: &'a str,
    points: Vec<JsonPoint<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonPoint<'a> {
    point: &'a str,
    at: Option<String>,
    /// The line of source that the point starts on.
    #[serde(skip_serializing_if = "Option::is_none")]
    excerpt: Option<&'a str>,
    text: &'a str,
}

pub(in crate::report) fn body<'a>(results: &'a Results, changes: Option<&'a Changes>) -> Body<'a> {
    let programs = results.programs.iter().map(|(name, row)| JsonProgram {
        name,
        error: row.error.as_deref(),
        size: row.size,
        calls: row.calls,
        unknown_names: row.unknown_names,
        results: tables::in_order(results, row)
            .map(|(analysis, figures)| JsonResult { analysis, figures })
            .collect(),
    });
    let change = |change: &'a Change| JsonChange {
        kind: change.kind,
        regression: change.severity != Severity::Note,
        program: &change.program,
        analyses: &change.analyses,
        text: &change.summary,
        points: change
            .points
            .iter()
            .map(|point| JsonPoint {
                point: &point.key,
                at: point.excerpt.as_ref().map(|excerpt| excerpt.place().to_string()),
                excerpt: point.excerpt.as_ref().map(|excerpt| excerpt.text.as_str()),
                text: &point.how,
            })
            .collect(),
    };
    let verdict = |changes: &'a Changes| JsonVerdict {
        text: verdict::sentence(changes),
        regressions: changes.regressions(),
        compared: changes.coverage.as_ref().map_or(0, |coverage| coverage.programs),
        baseline_version: changes.coverage.as_ref().and_then(|coverage| coverage.baseline_version.as_deref()),
        remarks: verdict::remarks(changes),
    };
    Body {
        flowgap_version: results.version.as_deref(),
        verdict: changes.map(verdict),
        analyses: &results.analyses,
        programs: programs.collect(),
        totals: totals(results),
        by_size: tables::by_size(results),
        changes: changes.map(|changes| changes.list.iter().map(change).collect()),
    }
}
