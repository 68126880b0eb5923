//! The tables of a corpus report, which every format shares.

use std::ops::Range;

use serde::Serialize;

use crate::corpus::{Counts, Figures, Results, Row};
use crate::report::formats::text::{count, number};
use crate::solve::Analysis;

/// Geometric means over the programs where a figure is not zero.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Total<'a> {
    pub(super) analysis: &'a str,
    #[serde(flatten)]
    whole: Ratios,
    /// The same for own sets.
    pub(super) own: Ratios,
    pub(super) single_target_share: Option<f64>,
    /// These two are sums. They are left out if some program's figure is not on record.
    #[serde(skip_serializing_if = "Option::is_none")]
    unknown_names: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unknown_calls: Option<u64>,
    /// A sum, over the programs that have an entry.
    #[serde(skip_serializing_if = "Option::is_none")]
    extra_dynamic: Option<u64>,
    pub(super) seconds: Option<f64>,
    bytes: Option<f64>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct Ratios {
    /// These two are ratios to `inclusion`.
    flows: Option<f64>,
    pub(super) call_edges: Option<f64>,
    /// How many programs have nothing over-reported.
    exact_programs: usize,
}

/// A program's figures in the order of the analyses.
pub(super) fn in_order<'a>(results: &'a Results, row: &'a Row) -> impl Iterator<Item = (&'a str, Figures)> {
    results.analyses.iter().filter_map(|analysis| Some((analysis.as_str(), *row.results.get(analysis)?)))
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<_> = values.map(f64::ln).filter(|logarithm| logarithm.is_finite()).collect();
    (!logarithms.is_empty()).then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

/// The programs of one size, and the means over them.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(super) struct SizeGroup<'a> {
    size: &'static str,
    programs: usize,
    #[serde(skip)]
    pub(super) title: String,
    pub(super) totals: Vec<Total<'a>>,
}

/// The sizes that the corpus has, the largest first.
pub(super) fn by_size(results: &Results) -> Vec<SizeGroup<'_>> {
    let sizes = [
        ("large", 200_000..u64::MAX, "200,000 constraints or more"),
        ("medium", 5_000..200_000, "5,000 to 200,000 constraints"),
        ("small", 0..5_000, "under 5,000 constraints"),
    ];
    let group = |(size, range, words): (_, Range<u64>, _)| {
        let programs = working(results).filter(|row| range.contains(&row.size)).count();
        let title = format!("{}, with {words}", count(programs as u64, &format!("{size} program")));
        (programs > 0).then(|| SizeGroup { size, programs, title, totals: totals_within(results, range) })
    };
    sizes.into_iter().filter_map(group).collect()
}

/// The same, unless all the programs are of one size.
pub(super) fn by_several_sizes(results: &Results) -> Vec<SizeGroup<'_>> {
    Some(by_size(results)).filter(|groups| groups.len() > 1).unwrap_or_default()
}

fn working(results: &Results) -> impl Iterator<Item = &Row> {
    results.programs.values().filter(|row| row.error.is_none())
}

pub(super) fn totals(results: &Results) -> Vec<Total<'_>> {
    totals_within(results, 0..u64::MAX)
}

fn totals_within(results: &Results, sizes: Range<u64>) -> Vec<Total<'_>> {
    let total = |analysis| {
        let rows = results.programs.values().filter(|row| sizes.contains(&row.size)).filter_map(|row| {
            Some((row, row.results.get(analysis)?, row.results.get(Analysis::Inclusion.name())?))
        });
        let mean = |figure: fn(&Row, &Figures, &Figures) -> f64| {
            geometric_mean(rows.clone().map(|(row, own, reference)| figure(row, own, reference)))
        };
        let ratios = |counts: fn(Figures) -> Counts| {
            let pairs =
                rows.clone().map(move |(_, &figures, &reference)| (counts(figures), counts(reference)));
            let ratio = |figure: fn(Counts) -> u64| {
                geometric_mean(
                    pairs.clone().map(|(counts, reference)| figure(counts) as f64 / figure(reference) as f64),
                )
            };
            Ratios {
                flows: ratio(|counts| counts.flows),
                call_edges: ratio(|counts| counts.call_edges),
                exact_programs: pairs
                    .clone()
                    .filter(|(counts, _)| counts.over_reported + counts.over_reported_edges == 0)
                    .count(),
            }
        };
        Total {
            analysis,
            whole: ratios(Figures::whole),
            own: ratios(Figures::shown),
            single_target_share: mean(|row, own, _| own.single_target as f64 / row.calls as f64),
            unknown_names: rows.clone().map(|(row, ..)| row.unknown_names).sum(),
            unknown_calls: rows.clone().map(|(_, own, _)| own.unknown_calls).sum(),
            extra_dynamic: rows.clone().filter_map(|(_, own, _)| own.extra_dynamic).reduce(|a, b| a + b),
            seconds: mean(|_, own, _| own.seconds.unwrap_or(0.0)),
            bytes: mean(|_, own, _| own.bytes.unwrap_or(0) as f64),
        }
    };
    results.analyses.iter().map(String::as_str).map(total).collect()
}

pub(super) fn headline(results: &Results) -> String {
    format!(
        "Geometric means over {}; ratios are to inclusion, and counts are sums",
        count(working(results).count() as u64, "program")
    )
}

fn shown(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    value.filter(|value| value.is_finite()).map_or("-".to_owned(), show)
}

fn recorded(count: Option<u64>) -> String {
    count.map_or("-".to_owned(), number)
}

fn percent(share: Option<f64>) -> String {
    shown(share, |share| format!("{:.1}%", share * 100.0))
}

/// The extra dynamic points, the seconds and the bytes.
type Optional = [Option<f64>; 3];

/// Adds the optional columns that some row has a figure for.
fn with_optional(heading: &[&str], rows: impl Iterator<Item = (Vec<String>, Optional)>) -> Vec<Vec<String>> {
    let (mut table, figures): (Vec<_>, Vec<_>) = rows.unzip();
    table.insert(0, heading.iter().map(|&title| title.to_owned()).collect());
    let show = |column, figure: f64| match column {
        0 => number(figure as u64),
        1 => format!("{:.3}", figure * 1e3),
        _ => number((figure / 1024.0).ceil() as u64),
    };
    for (column, title) in ["Extra dynamic", "ms", "KiB"].into_iter().enumerate() {
        if figures.iter().any(|row| row[column].is_some()) {
            let cells = figures.iter().map(|row| shown(row[column], |figure| show(column, figure)));
            table
                .iter_mut()
                .zip([title.to_owned()].into_iter().chain(cells))
                .for_each(|(row, cell)| row.push(cell));
        }
    }
    table
}

pub(super) fn program_rows(results: &Results) -> Vec<Vec<String>> {
    let rows = results.programs.iter().flat_map(|(name, row)| {
        let failed = row.error.as_ref().map(|_| {
            (
                [name.as_str(), "failed", "-", "-", "-", "-", "-", "-", "-", "-"].map(str::to_owned).to_vec(),
                [None; 3],
            )
        });
        failed.into_iter().chain(in_order(results, row).map(move |(analysis, own)| {
            let single = percent(Some(own.single_target as f64 / row.calls as f64));
            let Counts { flows, call_edges, over_reported, over_reported_edges } = own.shown();
            let [size, flows, edges, over, over_edges] =
                [row.size, flows, call_edges, over_reported, over_reported_edges].map(number);
            let [names, calls] = [row.unknown_names, own.unknown_calls].map(recorded);
            (
                vec![
                    name.clone(),
                    analysis.to_owned(),
                    size,
                    flows,
                    edges,
                    single,
                    over,
                    over_edges,
                    names,
                    calls,
                ],
                [
                    own.extra_dynamic.map(|count| count as f64),
                    own.seconds,
                    own.bytes.map(|bytes| bytes as f64),
                ],
            )
        }))
    });
    with_optional(
        &[
            "Program",
            "Analysis",
            "Constraints",
            "Flows",
            "Call edges",
            "Single target",
            "Extra flows",
            "Extra edges",
            "Unknown names",
            "Unknown calls",
        ],
        rows,
    )
}

pub(super) fn total_rows(totals: &[Total<'_>]) -> Vec<Vec<String>> {
    let rows = totals.iter().map(|total| {
        let [flows, edges] =
            [total.own.flows, total.own.call_edges].map(|ratio| shown(ratio, |ratio| format!("{ratio:.2}×")));
        (
            vec![
                total.analysis.to_owned(),
                flows,
                edges,
                percent(total.single_target_share),
                number(total.own.exact_programs as u64),
                recorded(total.unknown_names),
                recorded(total.unknown_calls),
            ],
            [total.extra_dynamic.map(|count| count as f64), total.seconds, total.bytes],
        )
    });
    with_optional(
        &[
            "Analysis",
            "Flows",
            "Call edges",
            "Single target",
            "Programs without extras",
            "Unknown names",
            "Unknown calls",
        ],
        rows,
    )
}
