//! The JSON of a comparison.

use serde::Serialize;

use super::summary::NAMED_VALUES_IN_ALL;
use crate::compare::{Comparison, Difference, Outlook, Size, Tally};
use crate::program::Point;
use crate::report::Style;
use crate::report::formats::json;
use crate::report::words::{causes, names};

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    fast: &'static str,
    precise: &'static str,
    /// Always true.
    complete: bool,
    variables: JsonTally,
    calls: JsonTally,
    callbacks: JsonTally,
    #[serde(skip_serializing_if = "Option::is_none")]
    bounded: Option<Bounded>,
    #[serde(flatten)]
    causes: causes::JsonCauses<'a>,
    places: Vec<Place<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Bounded {
    #[serde(flatten)]
    whole: JsonSize,
    single_target: u64,
    own: JsonSize,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonSize {
    flows: u64,
    call_edges: u64,
}

/// The sizes of own sets, and how much of the fast one the precise whole set lacks.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Own {
    fast: u64,
    precise: u64,
    over_reported: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonTally {
    points: u64,
    exact: u64,
    fast: u64,
    precise: u64,
    over_reported: u64,
    only_precise: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    single_target: Option<SingleTarget>,
    own: Own,
    /// The flows in fast own sets that the precise analysis allows only through unknown code.
    through_unknown_code: u64,
    /// The points whose precise set has `unknown`.
    with_unknown: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct SingleTarget {
    fast: u64,
    precise: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Place<'a> {
    point: &'static str,
    name: Option<&'a str>,
    at: Option<String>,
    fast: usize,
    precise: usize,
    over_reported: usize,
    only_precise: usize,
    extra: Vec<json::JsonValue<'a>>,
    own: Own,
}

pub(in crate::report) fn body<'a>(comparison: &Comparison<'a>, style: &Style) -> Body<'a> {
    let (reader, program) = (&comparison.reader, comparison.reader.program);
    let tally = |tally: Tally, has_targets: bool| {
        let Tally {
            points,
            exact,
            fast,
            precise,
            over_reported,
            only_precise,
            fast_single,
            precise_single,
            own,
        } = tally;
        let single_target =
            has_targets.then_some(SingleTarget { fast: fast_single, precise: precise_single });
        JsonTally {
            points,
            exact,
            fast,
            precise,
            over_reported,
            only_precise,
            single_target,
            own: Own { fast: own.fast, precise: own.precise, over_reported: own.over_reported },
            through_unknown_code: own.through_unknown_code,
            with_unknown: own.precise_unknown,
        }
    };
    let place = |difference: &Difference| Place {
        point: match difference.point {
            Point::Variable(_) => "variable",
            Point::Call(_) => "call",
            Point::Callback(_) => "callback",
        },
        name: names::full_name(program, difference.point),
        at: program.span(difference.point).map(|span| json::at(program, span)),
        fast: reader.sets.len(difference.fast),
        precise: reader.sets.len(difference.precise),
        over_reported: reader.sets.len(difference.extra),
        only_precise: reader.sets.len(difference.missing),
        extra: reader
            .sets
            .iter(difference.extra)
            .take(NAMED_VALUES_IN_ALL)
            .map(|value| json::value(program, value))
            .collect(),
        own: {
            let [fast, precise, over_reported] = comparison.own_sizes(difference).map(|size| size as u64);
            Own { fast, precise, over_reported }
        },
    };
    let size = |Size { flows, call_edges }| JsonSize { flows, call_edges };
    let mut differences = Vec::from_iter(&comparison.whole_differences);
    differences.sort_by_cached_key(|difference| difference.order(&reader.sets));
    Body {
        fast: comparison.fast.analysis().name(),
        precise: comparison.precise.analysis().name(),
        complete: true,
        variables: tally(comparison.variables(), false),
        calls: tally(comparison.calls(), true),
        callbacks: tally(comparison.callbacks(), true),
        bounded: comparison.bounded.map(|Outlook { own, whole, single_targets }| Bounded {
            whole: size(whole),
            single_target: single_targets,
            own: size(own),
        }),
        causes: causes::json(comparison),
        places: differences.into_iter().take(if style.all { usize::MAX } else { 20 }).map(place).collect(),
    }
}
