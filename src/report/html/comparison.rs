//! The page of `compare`. The source and the witnesses are drawn by `comparison.js`, from the page's data.

use std::collections::BTreeMap;
use std::io::Write;

use maud::{Markup, PreEscaped, html};

use super::data;
use super::plot::{self, Axis, Dot, scatter};
use crate::compare::Comparison;
use crate::report::steps::Narrator;
use crate::report::text::count;
use crate::report::{causes, comparison as text, names};
use crate::source::{Error, printable};

pub(in crate::report) fn write(comparison: &Comparison<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let narrator = Narrator::new(program, comparison.fast.analysis());
    let name = match &Vec::from_iter(program.sources.own_files())[..] {
        [] => String::new(),
        [only] => only.name.clone(),
        [first, more @ ..] => format!("{} and {}", first.name, count(more.len() as u64, "other file")),
    };
    // With no `<` in it, nothing can end the script element or open a comment.
    let mut data = Vec::new();
    crate::report::json::write_value(data::collect(comparison, &narrator)?, &mut data)?;
    let data = String::from_utf8(data).expect("JSON is text").replace('<', "\\u003c");
    let body = html! {
        header { h1 { "flowgap " span.faint { (printable(&name)) } } }
        div.overview {
            section {
                h2 { "Summary" }
                @if let Some(words) = text::replacement(comparison) { p { strong { (words) } } }
                (super::table(&text::summary_rows(comparison)))
                p { (text::exactness(comparison)) }
                @for words in text::outlook(comparison).into_iter().chain(text::unknown_code(comparison)) { p { (printable(&words)) } }
                @for warning in comparison.warnings() { details { summary { "Warning" } pre { (warning) } } }
            }
            section { h2 { "Set sizes" } (plot(comparison)) }
            section.ranking { h2 { "Causes" } (ranking(comparison, &narrator)) }
        }
        main {
            section aria-label="Source" {
                nav {
                    select #file aria-label="File" {}
                    button #previous type="button" aria-keyshortcuts="p" { "Previous point " kbd { "p" } }
                    button #next type="button" aria-keyshortcuts="n" { "Next point " kbd { "n" } }
                }
                div #source tabindex="0" role="region" aria-label="Program text" {}
            }
            aside #detail tabindex="-1" aria-label="The chosen point" aria-live="polite" {
                p.faint {
                    @if comparison.differences.is_empty() { "The two analyses agree at every point." }
                    @else { "Choose a marked point to see its two sets, and why they differ." }
                }
                noscript { p { "The source and the witnesses need JavaScript." } }
            }
        }
        script #data type="application/json" { (PreEscaped(data)) }
    };
    super::write_page(&format!("flowgap: {name}"), body, include_str!("comparison.js"), out)
}

fn plot(comparison: &Comparison<'_>) -> Markup {
    let mut points = BTreeMap::<_, u64>::new();
    let len = |set| comparison.reader.sets.len(set) as u32;
    comparison
        .answers
        .iter()
        .for_each(|&(_, fast, precise)| *points.entry((len(precise), len(fast))).or_default() += 1);
    let (fast, precise) = (comparison.fast.analysis(), comparison.precise.analysis());
    let dot = |(&(x, y), &number): (&(u32, u32), &u64)| Dot {
        x: x.into(),
        y: y.into(),
        radius: 2.5 + 1.5 * (number as f64).log10(),
        class: if x == y { "exact" } else { "inexact" }.to_owned(),
        title: format!("{}: {x} under {precise}, {y} under {fast}", count(number, "point")),
    };
    let sizes = || points.keys().flat_map(|&(x, y)| [x, y]).chain([0]).map(f64::from);
    let [across, up] =
        [precise, fast].map(|analysis| Axis::around(format!("values under {analysis}"), sizes()));
    scatter(
        "The size of each point's set under both analyses",
        &across,
        &up,
        &points.iter().map(dot).collect::<Vec<_>>(),
        plot::diagonal(),
    )
}

fn ranking(comparison: &Comparison<'_>, narrator: &Narrator<'_>) -> Markup {
    let (program, ranked) = (comparison.reader.program, causes::ranked(comparison, true));
    html! {
        @if comparison.causes.is_cut { p { strong { (causes::CUT) } } }
        @else if !comparison.has_causes { p.faint { "Causes were not sought." } }
        @else if ranked.is_empty() { p.faint { "No meeting point removes an over-reported flow." } }
        ol.causes {
            @for cause in ranked {
                li {
                    @if cause.meetings.len() > 1 { "No single point helps among " (causes::title(narrator, cause)) ": " }
                    @for (_, span, what) in cause.meetings.iter().map(|&meeting| narrator.meeting(meeting)) {
                        @if let Some(span) = span {
                            button.link type="button" data-place=(format!("{:?}", data::place(program, span))) title=(printable(&names::short_place(program, span))) { (printable(&what)) }
                        } @else { (printable(&what)) }
                        " "
                    }
                    br;
                    meter value=(cause.removes) max=(comparison.variables().over_reported) aria-hidden="true" {}
                    span.faint { " " (printable(&causes::effect(program, cause))) }
                }
            }
        }
    }
}
