//! A witness as code flows, cut to the number of steps that GitHub shows.

use serde_json::{Value as Json, json};

use super::message;
use super::places::Places;
use crate::report::formats::text::count;
use crate::report::words::steps::Step;
use crate::report::words::story::Story;

/// GitHub refuses a file in which a result has over 10,000 steps, and shows only this many. Keeping to
/// these also keeps the file far below its 10 MB.
const MAX_STEPS: usize = 1_000;

pub(in crate::report) fn code_flows(story: &Story, places: &Places<'_>) -> Vec<Json> {
    let chains: Vec<_> = story.chains.iter().filter(|(_, steps)| !steps.is_empty()).collect();
    // Short chains stay whole, and long ones share what is left.
    let total = |most: usize| chains.iter().map(|(_, steps)| steps.len().min(most)).sum::<usize>();
    let most = (2..=MAX_STEPS).rev().find(|&most| total(most) <= MAX_STEPS).unwrap_or(2);
    let flows = chains.iter().map(|(merge, steps)| {
        let title = merge.as_ref().map_or("One flow that vanishes without it".to_owned(), |(_, parties)| {
            format!("Why {parties} are in one class")
        });
        json!({"message": message(&title), "threadFlows": [{"locations": locations(steps, most, places)}]})
    });
    flows.collect()
}

/// Keeps the two ends, then the false steps, and then the steps nearest to the ends.
fn locations(steps: &[Step], most: usize, places: &Places<'_>) -> Vec<Json> {
    let mut kept: Vec<usize> = (0..steps.len()).collect();
    kept.sort_by_key(|&index| {
        let from_an_end = index.min(steps.len() - 1 - index);
        (from_an_end > 0, !steps[index].backward, from_an_end)
    });
    kept.truncate(most);
    kept.sort_unstable();

    let (mut locations, mut next) = (Vec::new(), 0);
    for index in kept {
        let step = &steps[index];
        let text = match index - next {
            0 => step.text.clone(),
            skipped => format!("after {} left out here, {}", count(skipped as u64, "step"), step.text),
        };
        let importance = if step.backward { "essential" } else { "important" };
        locations.push(json!({"location": places.location(step.span, &text), "importance": importance}));
        next = index + 1;
    }
    locations
}
