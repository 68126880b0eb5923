//! The plan in the reports of `compare`.

use std::io;

use super::causes;
use super::steps::Narrator;
use crate::compare::{Comparison, Step};
use crate::report::formats::text::{Page, count, number};

/// How many steps fit on the first screen.
pub(in crate::report) const LEADING: usize = 3;
/// The shares of the gap for which the number of steps is worth saying.
const MILESTONES: [u64; 3] = [50, 90, 99];

/// The share of the gap that a step and those before it hold. Only all of it is 100%.
pub(in crate::report) fn percent(comparison: &Comparison<'_>, step: &Step) -> u64 {
    let total = comparison.variables().own.over_reported;
    100 * (total - step.remaining) / total
}

pub(in crate::report) fn portion(comparison: &Comparison<'_>, step: &Step) -> String {
    match percent(comparison, step) {
        0 if step.remaining < comparison.variables().own.over_reported => "under 1%".to_owned(),
        percent => format!("{percent}%"),
    }
}

/// What the first steps hold, and how many it takes for more. `lister` is what shows all the steps.
pub(in crate::report) fn sentences(
    comparison: &Comparison<'_>,
    lister: &str,
) -> Option<(String, Option<String>)> {
    let plan = &comparison.causes.plan;
    let (shown, last) = (&plan[..plan.len().min(LEADING)], plan.last()?);
    let held = &shown[shown.len() - 1];
    let subject = if shown.len() == 1 {
        "This place holds".to_owned()
    } else {
        format!("These {} places hold", shown.len())
    };
    let first = format!("{subject} {} of the gap.", portion(comparison, held));

    let reaching = |share| plan.partition_point(|step| percent(comparison, step) < share);
    let mut positions =
        Vec::from_iter(MILESTONES.map(reaching).into_iter().map(|position| position.min(plan.len() - 1)));
    positions.retain(|&position| position >= shown.len());
    positions.dedup();
    let clauses = positions.iter().map(|&position| {
        format!("{} hold {}", number(position as u64 + 1), portion(comparison, &plan[position]))
    });
    let clauses = Vec::from_iter(clauses).join(", ");
    let further = match (positions.is_empty(), last.remaining) {
        (false, _) => {
            Some(format!("The first {clauses}. {lister} the plan's {}.", count(plan.len() as u64, "step")))
        }
        (true, _) if plan.len() > shown.len() => {
            Some(format!("{lister} the plan's {}.", count(plan.len() as u64, "step")))
        }
        (true, 0) => None,
        (true, left) => Some(format!("No meeting point accounts for the other {}.", count(left, "flow"))),
    };
    Some((first, further))
}

/// Returns how many excerpts it has shown.
pub(in crate::report) fn text(
    comparison: &Comparison<'_>,
    narrator: &Narrator<'_>,
    page: &mut Page<'_>,
) -> io::Result<usize> {
    let (program, causes) = (comparison.reader.program, &comparison.causes);
    let Some((first, further)) = sentences(comparison, "--all lists") else { return Ok(0) };
    page.line(&first)?;
    for step in causes.plan.iter().take(LEADING) {
        let (_, span, what) = narrator.meeting(step.meeting);
        let title = if causes.plan.len() > 1 {
            format!("{what} ({} so far)", portion(comparison, step))
        } else {
            what
        };
        let alone = causes.single.iter().find(|cause| cause.meetings[0].variable == step.meeting.variable);
        let remark = alone.map_or("values meet here".to_owned(), |cause| causes::effect(program, cause));
        let remark =
            if alone.is_some() && causes.plan.len() > 1 { format!("alone it {remark}") } else { remark };
        match span {
            Some(span) => page.excerpt(&program.sources.excerpt(span), &title, &remark)?,
            None => page.line(&format!("  {title}: {remark}"))?,
        }
    }
    if !page.style.all || causes.plan.len() <= LEADING {
        further.map_or(Ok(()), |words| page.line(&words))?;
        return Ok(causes.plan.len().min(LEADING));
    }
    page.heading("The whole plan, with the share of the gap so far and the flows that remain")?;
    let width = number(causes.plan[0].remaining).len();
    for (position, step) in (1..).zip(&causes.plan) {
        let (_, span, what) = narrator.meeting(step.meeting);
        let place = span.map_or(String::new(), |span| format!("{}  ", program.sources.place(span)));
        page.line(&format!(
            "{position:>5}. {:>3}%  {:>width$}  {place}{what}",
            percent(comparison, step),
            number(step.remaining)
        ))?;
    }
    Ok(LEADING)
}
