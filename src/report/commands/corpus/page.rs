//! The page of `corpus`.

use std::io::Write;

use maud::{Markup, html};

use super::tables::{Total, by_size, headline, program_rows, total_rows, totals};
use super::verdict::{self, Told};
use crate::corpus::{ChangedPoint, Changes, Results};
use crate::report::formats::html::frontier::{self, Better};
use crate::report::formats::html::plot::{Axis, Dot, scatter};
use crate::report::formats::html::{table, write_page};
use crate::source::{Error, Excerpt, printable};

const LISTED_POINTS: usize = 50;

pub(super) fn write(results: &Results, changes: Option<&Changes>, out: &mut dyn Write) -> Result<(), Error> {
    let groups = by_size(results);
    let body = html! {
        header { h1 { "flowgap " span.faint { "precision against speed" } } }
        @if let Some(changes) = changes { (verdict_and_changes(changes)) }
        p { (headline(results)) ". In the plots, a line joins the analyses that no other beats in both respects." }
        @for group in &groups {
            h2 { (group.title) }
            (trade_offs(&group.totals))
            div.scrolling { (table(&total_rows(&group.totals))) }
        }
        @if groups.len() > 1 {
            h2 { "All programs" }
            div.scrolling { (table(&total_rows(&totals(results)))) }
        }
        (time_against_size(results))
        h2 { "Each program" }
        @for (name, error) in results.failures() { p { strong { (printable(name)) } " failed: " (printable(error)) } }
        (programs(results))
    };
    write_page(
        "flowgap: precision against speed",
        body,
        &[
            include_str!("../../formats/html/script/dom.js"),
            include_str!("../../formats/html/script/corpus.js"),
        ],
        out,
    )
}

/// One row for each program, with one figure for each analysis. A cell holds the other figures too.
fn programs(results: &Results) -> Markup {
    // The columns of these rows are the program, the analysis, the size, and then the figures.
    let rows = program_rows(results);
    let (titles, first) = (&rows[0][3..], 1);
    html! {
        div.toolbar {
            input #filter type="search" placeholder="Filter by name" aria-label="Filter by name";
            label { "Show " select #figure autocomplete="off" {
                @for (index, title) in titles.iter().enumerate() { option selected[index == first] { (title) } }
            } }
        }
        div.scrolling tabindex="0" {
            table #programs {
                thead { tr { @for title in [&rows[0][0], &rows[0][2]].into_iter().chain(&results.analyses) { th scope="col" { (printable(title)) } } } }
                tbody { @for own in rows[1..].chunk_by(|a, b| a[0] == b[0]) {
                    tr {
                        th scope="row" { (printable(&own[0][0])) }
                        td { (own[0][2]) }
                        @for analysis in &results.analyses {
                            @match own.iter().find(|row| row[1] == *analysis) {
                                Some(row) => td data-figures=(row[3..].join(" ")) { (row[3 + first]) },
                                None => td { "-" },
                            }
                        }
                    }
                } }
            }
        }
    }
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

fn series(index: usize) -> String {
    format!("series-{}", index % 11)
}

/// Call edges and single targets against time.
fn trade_offs(totals: &[Total<'_>]) -> Markup {
    let plot = |title: &str, better, figure: fn(&Total<'_>) -> Option<f64>| {
        let dots = totals.iter().enumerate().filter_map(|(index, total)| {
            let (x, y) = (total.seconds? * 1e3, figure(total)?);
            let title = format!("{}: {y:.2}, in {x:.3} ms", total.analysis);
            Some((total.analysis, Dot { x, y, radius: 4.5, class: series(index), title }))
        });
        frontier::plot(title, better, &dots.collect::<Vec<_>>())
    };
    html! {
        div.plots {
            (plot("call edges, as a ratio to inclusion", Better::Lower, |total| total.own.call_edges))
            (plot("calls with a single target, in %", Better::Higher, |total| Some(100.0 * total.single_target_share?)))
        }
    }
}

fn time_against_size(results: &Results) -> Markup {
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
    let runs: Vec<_> = runs.filter(|dot| dot.x > 0.0 && dot.y > 0.0).collect();
    let across = Axis::around("constraints", runs.iter().map(|dot| dot.x));
    let up = Axis::around("time to solve, in ms", runs.iter().map(|dot| dot.y));
    html! {
        @if runs.is_empty() { p.faint { "Nothing was timed, so there are no plots." } } @else {
            h2 { "Time against size" }
            div.plots {
                (scatter("Time against size", &across, &up, &runs, html! {}))
                ul.legend {
                    @for (index, analysis) in results.analyses.iter().enumerate() {
                        li { svg width="16" height="12" aria-hidden="true" { circle class=(series(index)) cx="6" cy="6" r="5" {} } (printable(analysis)) }
                    }
                }
            }
        }
    }
}
