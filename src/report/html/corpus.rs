//! The page of `corpus`.

use std::io::Write;

use maud::{Markup, html};

use super::plot::{Axis, Dot, scatter};
use crate::corpus::{ChangedPoint, Changes, Results};
use crate::report::corpus::verdict::{self, Told};
use crate::report::corpus::{headline, program_rows, total_rows, totals};
use crate::source::{Error, Excerpt, printable};

const LISTED_POINTS: usize = 50;

pub(in crate::report) fn write(
    results: &Results,
    changes: Option<&Changes>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let body = html! {
        header { h1 { "flowgap " span.faint { "precision against speed" } } }
        @if let Some(changes) = changes { (verdict_and_changes(changes)) }
        h2 { (headline(results)) }
        div.sortable { (super::table(&total_rows(results))) }
        (plots(results))
        h2 { "Each program" }
        @for (name, error) in results.failures() { p { strong { (printable(name)) } " failed: " (printable(error)) } }
        div.sortable { (super::table(&program_rows(results))) }
    };
    super::write_page("flowgap: precision against speed", body, include_str!("corpus.js"), out)
}

fn verdict_and_changes(changes: &Changes) -> Markup {
    html! {
        h2 { (verdict::sentence(changes)) }
        @for remark in verdict::remarks(changes) { p { (printable(&remark)) } }
        ul {
            @for told in changes.list.iter().map(|change| Told::new(change, LISTED_POINTS)) {
                li {
                    strong { (told.rank) } " " (printable(&told.sentence))
                    ul {
                        @for point in told.points { li { (changed_point(point)) } }
                        @if let Some(more) = told.more { li { (more) } }
                    }
                }
            }
        }
    }
}

fn changed_point(point: &ChangedPoint) -> Markup {
    html! {
        @if let Some(excerpt) = &point.excerpt { strong { (printable(&excerpt.place().to_string())) } " " }
        (printable(&point.key)) " " (printable(&point.how))
        @if let Some(Excerpt { text, marked, .. }) = &point.excerpt {
            pre { (text[..marked.start].trim_start()) mark { (&text[marked.clone()]) } (&text[marked.end..]) }
        }
    }
}

fn plots(results: &Results) -> Markup {
    let series = |index: usize| format!("series-{}", index % 8);
    let means = totals(results).into_iter().enumerate().filter_map(|(index, total)| {
        let (x, y) = (total.seconds? * 1e3, total.flows?);
        Some(Dot {
            x,
            y,
            radius: 5.5,
            class: series(index),
            title: format!("{}: {y:.2} times the flows, {x:.3} ms", total.analysis),
        })
    });
    let runs = results.programs.iter().flat_map(|(name, row)| {
        results.analyses.iter().enumerate().filter_map(move |(index, analysis)| {
            let y = row.results.get(analysis)?.seconds? * 1e3;
            Some(Dot {
                x: row.size as f64,
                y,
                radius: 2.2,
                class: series(index),
                title: format!("{}, {analysis}: {y:.3} ms", printable(name)),
            })
        })
    });
    let (means, runs): (Vec<_>, Vec<_>) =
        (means.collect(), runs.filter(|dot| dot.x > 0.0 && dot.y > 0.0).collect());
    let plot = |title: &str, dots: &[Dot], across: Axis, up: Axis| html! { section { h2 { (title) } (scatter(title, &across, &up, dots, false)) } };
    html! {
        @if runs.is_empty() { p.faint { "Nothing was timed, so there are no plots." } } @else {
            div #plots {
                (plot("Precision against time", &means, Axis::linear("mean time to solve, in ms", means.iter().map(|dot| dot.x)), Axis::linear("flows, as a ratio to inclusion", means.iter().map(|dot| dot.y))))
                (plot("Time against size", &runs, Axis::around("constraints", runs.iter().map(|dot| dot.x)), Axis::around("time to solve, in ms", runs.iter().map(|dot| dot.y))))
                ul.legend {
                    @for (index, analysis) in results.analyses.iter().enumerate() {
                        li { svg width="16" height="12" aria-hidden="true" { circle class=(series(index)) cx="6" cy="6" r="5" {} } (printable(analysis)) }
                    }
                }
            }
        }
    }
}
