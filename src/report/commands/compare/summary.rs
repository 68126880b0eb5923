//! The table and the sentences that every form of the report starts with.

use crate::compare::{Comparison, Outlook, Tally};
use crate::report::formats::text::{count, number, share};
use crate::report::words::names;

/// Even a full listing names no more values at a place, so that it stays linear in the program.
pub(super) const NAMED_VALUES_IN_ALL: usize = 20;

pub(super) fn summary_rows(comparison: &Comparison<'_>) -> Vec<Vec<String>> {
    let (variables, calls, callbacks) = (comparison.variables(), comparison.calls(), comparison.callbacks());
    let has_missing = variables.only_precise + calls.only_precise + callbacks.only_precise > 0;
    let (fast, precise) = (comparison.fast.analysis(), comparison.precise.analysis());
    let flows = |name: &str, tallies: &[Tally]| {
        let sum = |part: fn(&Tally) -> u64| number(tallies.iter().map(part).sum());
        let mut row = vec![name.to_owned(), sum(|t| t.fast), sum(|t| t.precise), sum(|t| t.over_reported)];
        row.extend(has_missing.then(|| sum(|t| t.only_precise)));
        row
    };
    let mut heading = vec![String::new(), fast.to_string(), precise.to_string(), "over-reported".to_owned()];
    heading.extend(has_missing.then(|| format!("only {precise}")));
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
        share(all(|t| t.exact), all(|t| t.points))
    )
}

/// A sentence for a comparison whose precise pass was stopped.
pub(super) fn replacement(comparison: &Comparison<'_>) -> Option<String> {
    let (stop, instead) = (comparison.replaced.and(comparison.stopped())?, comparison.precise.analysis());
    Some(format!("Compared with {instead} instead: {}", stop.message()))
}

/// What `bounded` gives.
pub(super) fn outlook(comparison: &Comparison<'_>) -> Option<String> {
    let (Outlook { flows, call_edges, single_targets }, calls) =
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

/// A sentence for a program in which unknown code accounts for most of the flows.
pub(super) fn unknown_code(comparison: &Comparison<'_>) -> Option<String> {
    let (program, flooded, all) =
        (comparison.reader.program, comparison.from_unknown_code, comparison.variables().precise);
    let costliest = program.unknown_code().first().filter(|_| 2 * flooded > all)?;
    let advice = match costliest.assumption {
        Some(position) => {
            format!("Most escapes through `{}`.", names::abridged(&program.tree.assumptions[position].name))
        }
        None => {
            "Most escapes through the exports. An input that imports them takes the place of outside code."
                .to_owned()
        }
    };
    let precise = comparison.precise.analysis();
    Some(format!(
        "Unknown code accounts for {}% of {precise}'s flows to variables. {advice}",
        100 * flooded / all
    ))
}
