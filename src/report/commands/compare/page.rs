//! The page of `compare`. The scripts draw the source, the lists and the details, from the page's data.

use std::collections::BTreeMap;
use std::io::Write;

use maud::{Markup, PreEscaped, html};

use super::page_data::{self as data, Data};
use super::{page_plan, summary as text};
use crate::compare::Comparison;
use crate::report::formats::html::plot::{self, Axis, Dot, scatter};
use crate::report::formats::html::{prose, write_page};
use crate::report::formats::text::{count, number};
use crate::report::words::causes;
use crate::source::{Error, printable};

/// Each comes after those that it imports.
const SCRIPTS: [&str; 7] = [
    include_str!("../../formats/html/script/dom.js"),
    include_str!("../../formats/html/script/data.js"),
    include_str!("../../formats/html/script/links.js"),
    include_str!("../../formats/html/script/source.js"),
    include_str!("../../formats/html/script/detail.js"),
    include_str!("../../formats/html/script/lists.js"),
    include_str!("../../formats/html/script/page.js"),
];
/// A warning's title has at most so many characters.
const MAX_TITLE: usize = 90;

pub(super) fn write(comparison: &Comparison<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let (program, data) = (comparison.reader.program, data::collect(comparison)?);
    let name = match (&Vec::from_iter(program.sources.own_files())[..], data.folder.rsplit('/').nth(1)) {
        ([], _) => String::new(),
        ([only], _) => only.name[data.folder.len()..].to_owned(),
        (all, Some(folder)) => format!("{folder}, {}", count(all.len() as u64, "file")),
        (all, None) => count(all.len() as u64, "file"),
    };
    // With no `<` in it, nothing can end the script element or open a comment.
    let mut json = Vec::new();
    crate::report::formats::json::write_value(&data, &mut json)?;
    let json = String::from_utf8(json).expect("JSON is text").replace('<', "\\u003c");
    let (fast, precise, warnings) =
        (comparison.fast.analysis(), comparison.precise.analysis(), comparison.warnings());
    let body = html! {
        div.app {
            header {
                h1 { "flowgap " span.faint { (printable(&name)) } }
                @for row in &text::summary_rows(comparison)[1..] {
                    dl.tile { dt { (row[0]) } dd { b { (row[1]) } " " (fast) } dd { b { (row[2]) } " " (precise) } }
                }
                @if let Some(words) = text::replacement(comparison) { p.alarm { (words) } }
            }
            nav {
                input #search type="search" placeholder="Search by name (/)" aria-label="Search by name" aria-keyshortcuts="/";
                div role="tablist" {
                    @for (id, title) in [("causes", "Causes"), ("places", "Places"), ("files", "Files"), ("summary", "Summary")] {
                        button type="button" role="tab" aria-controls=(id) {
                            (title)
                            @if id == "summary" && !warnings.is_empty() { " " span.badge title=(count(warnings.len() as u64, "warning")) { (warnings.len()) } }
                        }
                    }
                }
                ul #results .rows .pane aria-label="Search results" hidden {}
                div #causes .pane role="tabpanel" { (page_plan::section(comparison, &data)) (ranking(comparison, &data)) }
                div #places .pane role="tabpanel" hidden {
                    table { thead { tr { @for title in ["Point", fast.name(), precise.name()] { th scope="col" { (title) } } } } tbody {} }
                }
                div #files .pane role="tabpanel" hidden { p.faint { "Over-reported flows, to variables and calls" } }
                div #summary .pane role="tabpanel" { (summary(comparison, data.folder)) }
            }
            aside #detail tabindex="-1" aria-label="What is chosen" {
                p.faint {
                    @if comparison.differences.is_empty() { "The two analyses agree at every point." }
                    @else { "The two analyses agree at every point of this file." }
                }
                noscript { p { "The source and the witnesses need JavaScript." } }
            }
            main {
                div.toolbar {
                    code #file {}
                    button #previous type="button" aria-keyshortcuts="p" { "Previous " kbd { "p" } }
                    button #next type="button" aria-keyshortcuts="n" { "Next " kbd { "n" } }
                }
                div #source tabindex="0" role="region" aria-label="Program text" {}
            }
        }
        script #data type="application/json" { (PreEscaped(json)) }
    };
    write_page(&format!("flowgap: {name}"), body, &SCRIPTS, out)
}

fn summary(comparison: &Comparison<'_>, folder: &str) -> Markup {
    let sentences =
        [Some(text::exactness(comparison)), text::outlook(comparison), text::unknown_code(comparison)];
    html! {
        @for words in sentences.into_iter().flatten() { p { (prose(&words)) } }
        h3 { "Set sizes" }
        (plot(comparison))
        @if !comparison.warnings().is_empty() { h3 { "Warnings" } }
        @for warning in comparison.warnings().iter().map(|own| if folder.len() > 1 { own.replace(folder, "") } else { own.clone() }) {
            details.warning {
                summary { (prose(&title(&warning))) }
                @for line in warning.lines() { p { (prose(line)) } }
            }
        }
    }
}

/// A warning's first clause, without the place that it may start with.
fn title(warning: &str) -> String {
    let is_place = |part: &&str| part.ends_with(|last: char| last.is_ascii_digit()) && part.contains(':');
    let clause = warning.split(['\n', ';']).flat_map(|part| part.split(": ")).find(|part| !is_place(part));
    let mut title = String::new();
    for word in clause.unwrap_or(warning).split(' ') {
        if !title.is_empty() && title.len() + word.len() > MAX_TITLE {
            return title + "…";
        }
        title = if title.is_empty() { word.to_owned() } else { format!("{title} {word}") };
    }
    title
}

fn plot(comparison: &Comparison<'_>) -> Markup {
    let mut points = BTreeMap::<_, u64>::new();
    let len = |set| comparison.reader.sets.len(set) as u32;
    comparison
        .answers
        .iter()
        .for_each(|own| *points.entry((len(own.precise), len(own.fast))).or_default() += 1);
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

fn ranking(comparison: &Comparison<'_>, data: &Data<'_>) -> Markup {
    html! {
        @if comparison.causes.is_cut { p.alarm { (causes::CUT) } }
        @else if !comparison.has_causes { p.faint { "Causes were not sought." } }
        @else if !data.causes.is_empty() { h3 { "Causes, each measured alone" } }
        @else if comparison.causes.plan.is_empty() { p.faint { "No meeting point adds an over-reported flow." } }
        ol.rows {
            @for (index, cause) in data.causes.iter().enumerate() {
                li { a.cause href={ "#cause=" (index) } {
                    span { (prose(&cause.title)) }
                    span.bar style={ "--share: " (100 * cause.adds / data.over_reported) "%" } { "+" (number(cause.adds)) }
                } }
            }
        }
    }
}
