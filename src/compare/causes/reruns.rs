//! Causes under `bounded` and `inclusion`. Their solvers cannot take rows back, so each trial is a whole run, and
//! only the meeting points that mix the most get one.

use std::cmp::Reverse;

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use super::meeting::{Bundle, Meetings};
use crate::constraints::{Constraints, RowId, Rule, Value, Variable};
use crate::program::{Reader, Roles, Source};
use crate::solve::{self, Analysis, Deadline, Limits, Solution};
use crate::source::Error;

/// How many runs there may be: as many as have so many constraints in all, but at least a few.
pub(super) fn allowed(constraints: &Constraints, analysis: Analysis) -> usize {
    let work = if analysis.is_bounded() { 20_000_000 } else { 5_000_000 };
    (work / constraints.size().max(1)).max(6)
}

/// The meeting points that may be causes, by position, the likeliest first.
pub(super) fn promising(
    reader: &mut Reader<'_>,
    [fast, precise]: &mut [Source<'_>; 2],
    meetings: &Meetings,
    roles: &Roles,
) -> Vec<usize> {
    let (constraints, fast, solution) = (&reader.program.constraints, fast.solution, precise.solution);
    let has_slots = |&value: &Value| !constraints.slots.of(value).is_empty();
    let with_slots = Vec::from_iter((0..constraints.value_count).map(Value::new).filter(has_slots));
    let with_slots = reader.sets.collect(&with_slots);
    let mut size = |variable| {
        let values = reader.import(precise, variable);
        let counted = reader.sets.intersection(values, with_slots);
        reader.sets.len(counted) as u64
    };

    // Under `bounded` only what is unified with another variable can do harm. Under `inclusion` a parameter can.
    let (is_bounded, mut is_unified) = (fast.analysis().is_bounded(), EntitySet::<Variable>::new());
    for (own, class) in constraints.variables().filter_map(|own| Some((own, fast.class(own)?))) {
        [own, class].into_iter().filter(|_| own != class).for_each(|both| _ = is_unified.insert(both));
    }
    let is_suspect = |own| if is_bounded { is_unified.contains(own) } else { roles.function(own).is_some() };

    // For each function, how much its calls would gain by each having all its results.
    let mut withheld = SecondaryMap::<Value, u64>::new();
    for row in constraints.rows.values().filter(|row| !is_bounded && solution.is_alive(row.region)) {
        if let Rule::Load { base, field, to } = row.rule
            && let Some(function) = solution.sets.only(solution.set(base))
        {
            for result in constraints.slots.get(function, field) {
                withheld[function] += size(result).saturating_sub(size(to));
            }
        }
    }
    // For each bundle, how many sources it has, and how many values they have in all.
    let mut sources = SecondaryMap::<Bundle, (u64, u64)>::new();
    for (bundle, rows) in meetings.bundles.iter() {
        for &row in rows {
            if let Rule::Copy { from, .. } | Rule::Store { from, .. } = constraints.rows[row].rule
                && (!is_bounded || is_unified.contains(from))
            {
                sources[bundle] = (sources[bundle].0 + 1, sources[bundle].1 + size(from));
            }
        }
    }
    let points = &meetings.points;
    let mut suspects: Vec<_> =
        (0..points.len()).filter(|&index| is_suspect(points[index].variable)).collect();
    suspects.sort_by_cached_key(|&index| {
        let (variable, bundles) = (points[index].variable, points[index].bundles.iter());
        let own = size(variable);
        let mixed: u64 =
            bundles.map(|&bundle| (sources[bundle].0 * own).saturating_sub(sources[bundle].1)).sum();
        let withheld =
            roles.function(variable).filter(|_| mixed > 0).map_or(0, |function| withheld[function]);
        (Reverse((withheld, mixed)), roles.rank(variable))
    });
    suspects
}

pub(super) fn without(
    constraints: &Constraints,
    analysis: Analysis,
    meetings: &Meetings,
    points: &[usize],
    deadline: Deadline,
) -> Result<Solution, Error> {
    let mut left_out = EntitySet::<RowId>::new();
    let bundles = points.iter().flat_map(|&point| &meetings.points[point].bundles);
    bundles.flat_map(|&bundle| &meetings.bundles[bundle]).for_each(|&row| _ = left_out.insert(row));
    let rows: Vec<_> = constraints.rows.keys().filter(|&row| !left_out.contains(row)).collect();
    solve::solve_within(
        &constraints.with_rows(&rows),
        analysis,
        &Limits { time: deadline.left(), memory: None },
    )
}
