//! The table and the sentences that every form of the report starts with.

use crate::compare::{Comparison, Outlook, OwnTally, Size, Tally};
use crate::report::formats::text::{count, number, share};
use crate::report::words::names;

/// Even a full listing names no more values at a place, so that it stays linear in the program.
pub(super) const NAMED_VALUES_IN_ALL: usize = 20;

pub(super) fn summary_rows(comparison: &Comparison<'_>) -> Vec<Vec<String>> {
    let (variables, calls, callbacks) = (comparison.variables(), comparison.calls(), comparison.callbacks());
    let any =
        |part: fn(&OwnTally) -> u64| [variables, calls, callbacks].iter().any(|tally| part(&tally.own) > 0);
    let (fast, precise) = (comparison.fast.analysis(), comparison.precise.analysis());
    type Figure = fn(&OwnTally) -> u64;
    let mut columns: Vec<(String, Figure)> = vec![
        (fast.to_string(), |tally| tally.fast),
        (precise.to_string(), |tally| tally.precise),
        ("over-reported".to_owned(), |tally| tally.over_reported),
        (format!("only {precise}"), |tally| tally.only_precise),
        ("allowed via unknown code".to_owned(), |tally| tally.through_unknown_code),
    ];
    let rare = columns.split_off(3);
    columns.extend(rare.into_iter().filter(|&(_, part)| any(part)));
    let flows = |name: &str, tallies: &[Tally]| {
        let sums = columns.iter().map(|(_, part)| number(tallies.iter().map(|tally| part(&tally.own)).sum()));
        Vec::from_iter(std::iter::once(name.to_owned()).chain(sums))
    };
    let heading =
        Vec::from_iter(std::iter::once(String::new()).chain(columns.iter().map(|(title, _)| title.clone())));
    let single = [calls.fast_single, calls.precise_single].map(|single| share(single, calls.points));
    let rows = [
        heading,
        flows("Flows to variables", &[variables]),
        flows("Call edges", &[calls, callbacks]),
        [&["Calls with a single target".to_owned()], &single[..]].concat(),
    ];
    // A facts folder has no calls.
    rows.into_iter().take(if calls.points + callbacks.points > 0 { 4 } else { 2 }).collect()
}

pub(super) fn exactness(comparison: &Comparison<'_>) -> String {
    let all = |part: fn(&Tally) -> u64| {
        [comparison.variables(), comparison.calls(), comparison.callbacks()].iter().map(part).sum()
    };
    format!(
        "Points where {} is exact: {}",
        comparison.fast.analysis(),
        share(all(|t| t.own.exact), all(|t| t.points))
    )
}

/// A sentence for a comparison whose precise pass was stopped.
pub(super) fn replacement(comparison: &Comparison<'_>) -> Option<String> {
    let (stop, instead) = (comparison.replaced.and(comparison.stopped())?, comparison.precise.analysis());
    Some(format!("Compared with {instead} instead: {}", stop.message()))
}

/// What `bounded` gives.
pub(super) fn outlook(comparison: &Comparison<'_>) -> Option<String> {
    let (Outlook { own: Size { flows, call_edges }, single_targets, .. }, calls) =
        (comparison.bounded?, comparison.calls().points);
    let mut text = format!("With --fast {}: {}", comparison.fast.analysis().bounded(), count(flows, "flow"));
    if calls > 0 {
        text += &format!(
            ", {}, and a single target at {} calls",
            count(call_edges, "call edge"),
            share(single_targets, calls)
        );
    }
    Some(text)
}

/// How many calls may invoke unknown code, and through what most escapes.
pub(super) fn unknown_code(comparison: &Comparison<'_>) -> Option<String> {
    let (program, calls) = (comparison.reader.program, comparison.calls());
    let costliest = program.unknown_code().first()?;
    let way = match costliest.assumption {
        None => "; most escapes through the exports".to_owned(),
        Some(_) if costliest.escaping == 0 => String::new(),
        Some(position) => {
            format!("; most escapes through `{}`", names::abridged(&program.tree.assumptions[position].name))
        }
    };
    Some(format!(
        "Calls that may invoke unknown code: {}{way}",
        share(calls.own.precise_unknown, calls.points)
    ))
}
