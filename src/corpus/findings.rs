//! How one program's flows differ from those in a baseline.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::change::{Change, ChangedPoint, Severity};
use super::keys::{self, CALL};
use super::stored::{Figures, Results, Row, SetKey, UNKNOWN};
use crate::solve::Analysis;

/// A slowdown of less than this is noise, whatever the tolerance.
const NOISE_SECONDS: f64 = 0.001;
const NAMED_VALUES: usize = 4;
pub(super) const CORRECTED: &str = "corrected";
pub(super) const VANISHED: &str = "flow-vanished";

/// One analysis of a program on one side: its row, and the positions of its sets and of inclusion's.
#[derive(Clone, Copy)]
struct Side<'a> {
    analysis: &'a str,
    row: &'a Row,
    figures: Figures,
    own: usize,
    reference: usize,
}

impl<'a> Side<'a> {
    fn new((results, row): (&'a Results, &'a Row), analysis: &'a str) -> Option<Self> {
        let position = |name: &str| results.analyses.iter().position(|own| own == name);
        Some(Self {
            analysis,
            row,
            figures: *row.results.get(analysis)?,
            own: position(analysis)?,
            reference: position(Analysis::Inclusion.name())?,
        })
    }

    fn set(&self, point: &str) -> Option<SetKey> {
        self.row.set(point, self.own)
    }
}

type Finding = (Severity, &'static str, String, Vec<(String, String)>);

pub(super) fn of_program(
    name: &str,
    [old, new]: [(&Results, &Row); 2],
    time_tolerance: Option<f64>,
) -> Vec<Change> {
    let mut changes: Vec<Change> = Vec::new();
    for analysis in &new.0.analyses {
        let (Some(before), Some(after)) = (Side::new(old, analysis), Side::new(new, analysis)) else {
            continue;
        };
        let mut findings = if old.1.source == new.1.source {
            on_same_source(before, after)
        } else {
            on_edited_source(before, after)
        };
        if let (Some(tolerance), Some(was), Some(is)) =
            (time_tolerance, before.figures.seconds, after.figures.seconds)
            && is > (was * (1.0 + tolerance)).max(was + NOISE_SECONDS)
        {
            findings.push((
                Severity::Regression,
                "slower",
                format!("takes {:.1} ms instead of {:.1} ms", is * 1e3, was * 1e3),
                Vec::new(),
            ));
        }
        for (severity, kind, summary, points) in findings {
            let points: Vec<_> = points
                .into_iter()
                .map(|(key, how)| ChangedPoint { excerpt: new.1.excerpts.get(&key).cloned(), key, how })
                .collect();
            match changes.iter_mut().find(|change| change.summary == summary && change.points == points) {
                Some(same) => same.analyses.push(analysis.clone()),
                None => changes.push(Change {
                    severity,
                    kind,
                    program: name.to_owned(),
                    analyses: vec![analysis.clone()],
                    summary,
                    points,
                }),
            }
        }
    }
    changes
}

/// `gained a, b and 3 more`, if there are any.
fn described(verb: &str, values: BTreeSet<&str>) -> Option<String> {
    let named: Vec<_> = values.iter().take(NAMED_VALUES).copied().collect();
    let more = if values.len() > named.len() {
        format!(" and {} more", values.len() - named.len())
    } else {
        String::new()
    };
    (!values.is_empty()).then(|| format!("{verb} {}{more}", named.join(", ")))
}

fn on_same_source(old: Side<'_>, new: Side<'_>) -> Vec<Finding> {
    let (mut vanished, mut appeared, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
    for key in old.row.points.keys().chain(new.row.points.keys()).collect::<BTreeSet<_>>() {
        let (was, is) = (old.set(key), new.set(key));
        if was != is {
            let (lost, gained) = known.entry((was, is)).or_insert_with(|| {
                let (was, is) = (old.row.members(was), new.row.members(is));
                (described("lost", &was - &is), described("gained", &is - &was))
            });
            vanished.extend(lost.clone().map(|how| (key.clone(), how)));
            appeared.extend(gained.clone().map(|how| (key.clone(), how)));
        }
    }
    // Someone may have edited the figures alone.
    let is_explained = !(vanished.is_empty() && appeared.is_empty());
    let mut findings = vec![
        if is_corrected(old, new, &vanished) {
            (
                Severity::Note,
                CORRECTED,
                "has fewer false flows, which is a corrected result".to_owned(),
                vanished,
            )
        } else {
            (
                Severity::Alarm,
                VANISHED,
                "FLOWS VANISHED on unchanged source, which may be UNSOUND".to_owned(),
                vanished,
            )
        },
        (Severity::Regression, "set-changed", "has new flows on unchanged source".to_owned(), appeared),
    ];
    findings.retain(|(.., points)| !points.is_empty());
    findings.extend(
        over_reporting(old, new).filter(|(severity, ..)| !is_explained && *severity != Severity::Note),
    );
    findings
}

/// Whether flows have vanished just because the baseline is from before own sets and the sorts of `bounded`. Those
/// take nothing away that today's `inclusion` has.
fn is_corrected(old: Side<'_>, new: Side<'_>, vanished: &[(String, String)]) -> bool {
    let keeps_inclusion = |&(was, is, precise): &(_, _, _)| {
        let (was, is) = (old.row.members(was), new.row.members(is));
        new.row.members(precise).iter().all(|value| is.contains(value) || !was.contains(value))
    };
    let sets = vanished.iter().map(|(key, _)| (old.set(key), new.set(key), new.row.set(key, new.reference)));
    let unifies =
        new.analysis.parse().is_ok_and(|analysis: Analysis| !analysis.is_within(Analysis::Inclusion));
    let has_cause = new.analysis.starts_with("bounded") || new.row.has_unknown_code();
    old.figures.own.is_none() && unifies && has_cause && BTreeSet::from_iter(sets).iter().all(keeps_inclusion)
}

fn on_edited_source(old: Side<'_>, new: Side<'_>) -> Vec<Finding> {
    let mut sizes = [FxHashMap::default(), FxHashMap::default()];
    // Unknown code counts as many targets.
    let mut targets = |side: usize, key: &str| {
        let (row, set) = ([old, new][side].row, [old, new][side].set(key));
        *sizes[side].entry(set).or_insert_with(|| {
            row.members(set).iter().map(|&value| 1 + usize::from(value == UNKNOWN)).sum::<usize>()
        })
    };
    let mut lost = Vec::new();
    for (before, after) in matched_calls(old.row, new.row) {
        if targets(0, before) == 1 && targets(1, after) > 1 {
            lost.extend(
                described("now invokes", new.row.members(new.set(after))).map(|how| (after.to_owned(), how)),
            );
        }
    }
    let lost = (!lost.is_empty()).then(|| {
        (
            Severity::Regression,
            "single-target-lost",
            "has calls that lost their single target".to_owned(),
            lost,
        )
    });
    over_reporting(old, new).into_iter().chain(lost).collect()
}

fn over_reporting(old: Side<'_>, new: Side<'_>) -> Option<Finding> {
    // An old baseline is compared on the figures that it has.
    let counts =
        old.figures.own.zip(new.figures.own).map_or([old.figures.whole(), new.figures.whole()], Into::into);
    let [was, is] = counts.map(|counts| counts.over_reported + counts.over_reported_edges);
    let summary = format!("over-reports {is} flows instead of {was}");
    if is <= was {
        return (is < was).then(|| (Severity::Note, "improved", summary, Vec::new()));
    }
    let mut known = FxHashMap::default();
    let worse = new.row.points.keys().filter_map(|key| {
        let sets = [old, new].map(|side| (side.set(key), side.row.set(key, side.reference)));
        let extra = |side: usize| {
            &[old, new][side].row.members(sets[side].0) - &[old, new][side].row.members(sets[side].1)
        };
        Some((
            key.clone(),
            known
                .entry(sets)
                .or_insert_with(|| described("has the new extras", &extra(1) - &extra(0)))
                .clone()?,
        ))
    });
    Some((Severity::Regression, "over-reported", summary, worse.collect()))
}

/// Pairs the calls before and after an edit: by their keys, and the rest in order by operator and function.
fn matched_calls<'a>(old: &'a Row, new: &'a Row) -> Vec<(&'a str, &'a str)> {
    let calls = |row: &'a Row| row.points.keys().map(String::as_str).filter(|key| key.starts_with(CALL));
    let mut unmatched = BTreeMap::<_, VecDeque<&str>>::new();
    calls(old)
        .filter(|&key| !new.points.contains_key(key))
        .for_each(|key| unmatched.entry(keys::rough(key)).or_default().push_back(key));
    let partner = |key| {
        if old.points.contains_key(key) {
            Some((key, key))
        } else {
            Some((unmatched.get_mut(&keys::rough(key))?.pop_front()?, key))
        }
    };
    calls(new).filter_map(partner).collect()
}
