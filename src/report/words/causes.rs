//! The causes in the reports of `compare`.

use std::io;

use serde::Serialize;

use super::names;
use super::steps::Narrator;
use crate::compare::{Cause, Comparison};
use crate::program::Program;
use crate::report::formats::json;
use crate::report::formats::text::{Page, count, listing};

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

/// Single points and groups, the largest first.
pub(in crate::report) fn ranked<'a>(comparison: &'a Comparison<'_>) -> Vec<&'a Cause> {
    let causes = &comparison.causes;
    let mut ranked: Vec<_> = causes.single.iter().chain(&causes.groups).collect();
    ranked.sort_by_key(|cause| std::cmp::Reverse(cause.removes));
    ranked
}

/// Each cause, with what it adds alone.
pub(in crate::report) fn text(
    comparison: &Comparison<'_>,
    narrator: &Narrator<'_>,
    page: &mut Page<'_>,
) -> io::Result<()> {
    let (program, all) = (comparison.reader.program, ranked(comparison));
    // The plan has said all that there is to say.
    if all.len() <= 1 && comparison.causes.plan.len() <= 1 {
        return Ok(());
    }
    page.heading("What points and groups add alone")?;
    for cause in all {
        let (title, effect) = (title(narrator, cause), effect(program, cause));
        match cause.meetings[..] {
            [only] if let (_, Some(span), _) = narrator.meeting(only) => {
                page.excerpt(&program.sources.excerpt(span), &title, &effect)?
            }
            [_] => page.line(&format!("  {title}: {effect}"))?,
            ref members => {
                page.line(&format!("  No single point helps among {title}. The group {effect}"))?;
                for (_, span, what) in members.iter().map(|&meeting| narrator.meeting(meeting)) {
                    let place =
                        span.map_or(String::new(), |span| format!("{}  ", program.sources.place(span)));
                    page.line(&format!("    {place}{what}"))?;
                }
            }
        }
    }
    Ok(())
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct JsonCauses<'a> {
    causes: Vec<Single<'a>>,
    groups: Vec<Group<'a>>,
    unexplained: u64,
    /// False if the time ran out.
    causes_complete: bool,
    plan: Vec<Step<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Step<'a> {
    #[serde(flatten)]
    meeting: Meeting<'a>,
    /// The own over-reported flows to variables that are left without this step and those before it.
    remaining: u64,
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
        plan: causes
            .plan
            .iter()
            .map(|step| Step { meeting: meeting(&step.meeting), remaining: step.remaining })
            .collect(),
    }
}
