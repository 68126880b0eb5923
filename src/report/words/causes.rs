//! The causes in the reports of `compare`.

use std::io;

use serde::Serialize;

use super::names;
use super::steps::Narrator;
use crate::compare::{Cause, Comparison};
use crate::program::Program;
use crate::report::formats::json;
use crate::report::formats::text::{Page, count, listing, number};

/// How many causes, and how many members of a group, fit on the first screen.
const LEADING: usize = 3;
pub(in crate::report) const CUT: &str = "The search was stopped at the time limit, so causes may be missing.";

/// What a cause is: its meeting point, or the size of its group.
pub(in crate::report) fn title(narrator: &Narrator<'_>, cause: &Cause) -> String {
    match cause.meetings[..] {
        [only] => narrator.meeting(only).2,
        ref several => format!("{} that back one another up", count(several.len() as u64, "meeting point")),
    }
}

/// Whether another analysis would do without the flows that a cause adds.
pub(in crate::report) fn remedies(cause: &Cause) -> Option<String> {
    let share = |removed: u64| match removed {
        0 => "none of it".to_owned(),
        _ if removed == cause.removes => "all of it".to_owned(),
        _ => format!("{}% of it", (100 * removed / cause.removes).max(1)),
    };
    Some(match (cause.removed_by_bounded?, cause.removed_by_poly) {
        (0, Some(0)) => "neither bounded nor +poly would mend it".to_owned(),
        (bounded, Some(poly)) if bounded.min(poly) == cause.removes => {
            "bounded or +poly would mend it".to_owned()
        }
        (bounded, Some(poly)) => format!("bounded would mend {}, and +poly {}", share(bounded), share(poly)),
        (bounded, None) => format!("bounded would mend {}", share(bounded)),
    })
}

/// What a cause adds, what it costs a client, and what would mend it.
pub(in crate::report) fn effect(program: &Program, cause: &Cause) -> String {
    let mut text = format!("adds {}", count(cause.removes, "flow"));
    if !cause.costs.is_empty() {
        let places = cause
            .costs
            .iter()
            .filter_map(|&call| program.span(call))
            .map(|span| names::short_place(program, span));
        let calls = count(cause.costs.len() as u64, "call");
        let owner = if cause.costs.len() == 1 { "its" } else { "their" };
        text +=
            &format!(" and costs {calls} {owner} single target ({})", listing(places, cause.costs.len(), 2));
    }
    text.extend(remedies(cause).map(|remedies| format!("; {remedies}")));
    text
}

/// Single points and groups, the largest first, with or without those that larger ones cover.
pub(in crate::report) fn ranked<'a>(comparison: &'a Comparison<'_>, covered_too: bool) -> Vec<&'a Cause> {
    let causes = &comparison.causes;
    let mut ranked: Vec<_> =
        causes.single.iter().filter(|cause| covered_too || !cause.is_covered).chain(&causes.groups).collect();
    ranked.sort_by_key(|cause| std::cmp::Reverse(cause.removes));
    ranked
}

/// Returns how many causes it has shown.
pub(in crate::report) fn text(comparison: &Comparison<'_>, page: &mut Page<'_>) -> io::Result<usize> {
    let (program, causes, total) =
        (comparison.reader.program, &comparison.causes, comparison.variables().over_reported);
    if total == 0 || !comparison.has_causes {
        return Ok(0);
    }
    let (narrator, most) = (
        Narrator::new(program, comparison.fast.analysis()),
        if page.style.all { usize::MAX } else { LEADING },
    );
    let mut shown = ranked(comparison, page.style.all);
    shown.truncate(most);
    page.heading(&format!("Causes of the {} to variables", count(total, "over-reported flow")))?;
    for cause in &shown {
        let members = if cause.meetings.len() > 1 { most.max(2 * LEADING) } else { 0 };
        match narrator.meeting(cause.meetings[0]) {
            (_, Some(span), what) if members == 0 => {
                page.excerpt(&program.sources.excerpt(span), &what, &effect(program, cause))?
            }
            _ if members == 0 => {
                page.line(&format!("  {}: {}", title(&narrator, cause), effect(program, cause)))?
            }
            _ => page.line(&format!(
                "  No single point helps among {}. The group {}",
                title(&narrator, cause),
                effect(program, cause)
            ))?,
        }
        for (_, span, what) in cause.meetings.iter().take(members).map(|&meeting| narrator.meeting(meeting)) {
            page.line(&format!(
                "    {}{what}",
                span.map_or(String::new(), |span| format!("{}  ", program.sources.place(span)))
            ))?;
        }
        if members > 0 && cause.meetings.len() > members {
            page.line(&format!("    and {} more", cause.meetings.len() - members))?;
        }
    }
    if causes.is_cut {
        page.line(&format!("  {CUT}"))?;
    } else if 2 * causes.unexplained > total {
        page.line(&format!(
            "  No point or small group that was tried accounts for {} of them.",
            number(causes.unexplained)
        ))?;
    }
    Ok(shown.len())
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct JsonCauses<'a> {
    causes: Vec<Single<'a>>,
    groups: Vec<Group<'a>>,
    unexplained: u64,
    /// False if the time ran out.
    causes_complete: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Meeting<'a> {
    at: Option<String>,
    name: Option<&'a str>,
    what: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Effect {
    removes: u64,
    removed_by_bounded: Option<u64>,
    removed_by_poly: Option<u64>,
    single_targets_lost: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Single<'a> {
    #[serde(flatten)]
    meeting: Meeting<'a>,
    #[serde(flatten)]
    effect: Effect,
    covered: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Group<'a> {
    points: Vec<Meeting<'a>>,
    #[serde(flatten)]
    effect: Effect,
}

pub(in crate::report) fn json<'a>(comparison: &Comparison<'a>) -> JsonCauses<'a> {
    let (program, causes) = (comparison.reader.program, &comparison.causes);
    let narrator = Narrator::new(program, comparison.fast.analysis());
    let meeting = |&meeting: &crate::compare::Meeting| {
        let (name, span, what) = narrator.meeting(meeting);
        Meeting { at: span.map(|span| json::at(program, span)), name, what }
    };
    let effect = |cause: &Cause| Effect {
        removes: cause.removes,
        removed_by_bounded: cause.removed_by_bounded,
        removed_by_poly: cause.removed_by_poly,
        single_targets_lost: cause
            .costs
            .iter()
            .filter_map(|&call| program.span(call))
            .map(|span| json::at(program, span))
            .collect(),
    };
    JsonCauses {
        causes: causes
            .single
            .iter()
            .map(|cause| Single {
                meeting: meeting(&cause.meetings[0]),
                effect: effect(cause),
                covered: cause.is_covered,
            })
            .collect(),
        groups: causes
            .groups
            .iter()
            .map(|cause| Group {
                points: cause.meetings.iter().map(meeting).collect(),
                effect: effect(cause),
            })
            .collect(),
        unexplained: causes.unexplained,
        causes_complete: !causes.is_cut,
    }
}
