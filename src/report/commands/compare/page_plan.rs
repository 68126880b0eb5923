//! The plan on the page of `compare`: its first steps, and what remains after each of them all.

use maud::{Markup, html};

use super::page_data::Data;
use crate::compare::{Comparison, Step};
use crate::report::formats::html::plot::{Axis, Dot, scatter};
use crate::report::formats::html::prose;
use crate::report::formats::text::{count, number};
use crate::report::words::plan;
use crate::report::words::steps::Narrator;

/// So many steps have a dot that names them. Later ones would overlap.
const DOTS: usize = 30;

pub(super) fn section(comparison: &Comparison<'_>, data: &Data<'_>) -> Markup {
    let Some((first, further)) = plan::sentences(comparison, "The plot shows") else { return html! {} };
    html! {
        p { (first) }
        ol.rows {
            @for (index, (step, told)) in comparison.causes.plan.iter().zip(&data.plan).enumerate() {
                li { a.cause href={ "#step=" (index) } {
                    span { (index + 1) ". " (prose(&told.title)) }
                    span.bar style={ "--share: " (plan::percent(comparison, step)) "%" } { (plan::portion(comparison, step)) }
                } }
            }
        }
        @if let Some(words) = further { p.faint { (words) } (remaining(comparison)) }
    }
}

fn remaining(comparison: &Comparison<'_>) -> Markup {
    let narrator = Narrator::new(comparison.reader.program, comparison.fast.analysis());
    let (steps, total) = (&comparison.causes.plan, comparison.variables().own.over_reported);
    let share = |step: &Step| 100.0 * step.remaining as f64 / total as f64;
    let across = Axis::around("steps", [0.0, steps.len() as f64].into_iter());
    let up = Axis::percent("% of the gap that remains");
    let points = std::iter::once((0, 100.0)).chain((1..).zip(steps.iter().map(share)));
    let mut corners =
        Vec::from_iter(points.map(|(taken, left)| format!("{},{}", across.x(taken.into()), up.y(left))));
    corners.dedup();
    let dot = |(taken, step): (u32, &Step)| Dot {
        x: taken.into(),
        y: share(step),
        radius: 3.0,
        class: "inexact".to_owned(),
        title: format!(
            "Step {}, {}: {} left",
            number(taken.into()),
            narrator.meeting(step.meeting).2,
            count(step.remaining, "flow")
        ),
    };
    scatter(
        "The share of the gap that remains after each step of the plan",
        &across,
        &up,
        &Vec::from_iter((1..).zip(steps).take(DOTS).map(dot)),
        html! { polyline.frontier points=(corners.join(" ")) {} },
    )
}
