//! Each reported number against a plain second run.

use crate::compare::samples;
use crate::constraints::{Reading, Rule, Variable};
use crate::program::Roles;
use crate::{Analysis, CompareOptions, Comparison, Counted, Program};

/// For each named variable, how many of its own over-reported flows are gone, and how many are left, once all that feeds
/// `points` is left out.
fn second_run(program: &Program, comparison: &Comparison<'_>, points: &[Variable]) -> Vec<[u64; 2]> {
    let (fast, precise, all) = (comparison.fast(), comparison.precise(), &program.constraints);
    let points = rustc_hash::FxHashSet::from_iter(points);
    let slots = |base, field| precise.own_values(base).flat_map(move |value| all.slots.get(value, field));
    let feeds = |rule| match rule {
        Rule::Value { .. } => false,
        _ if all.read(rule) == Reading::Implied => false,
        Rule::Copy { to, .. } => points.contains(&to),
        Rule::Load { base, field, to } => points.contains(&to) && slots(base, field).next().is_some(),
        Rule::Store { base, field, .. } => slots(base, field).any(|slot| points.contains(&slot)),
    };
    let rows = all.rows.iter().filter(|(_, row)| !(precise.is_alive(row.region) && feeds(row.rule)));
    let without =
        crate::solve(&all.with_rows(&Vec::from_iter(rows.map(|(id, _)| id))), fast.analysis()).unwrap();
    let count = |variable| {
        let mut counts = [0; 2];
        for value in fast
            .own_values(variable)
            .filter(|&value| comparison.reader.counts(value) && !precise.contains(variable, value))
        {
            counts[usize::from(without.contains_own(variable, value))] += 1;
        }
        counts
    };
    program.labels.variables.iter().map(|named| count(named.variable)).collect()
}

/// Checks the causes, and about `most` steps of each plan. Returns how many single causes, groups and steps there were.
fn check(
    programs: impl Iterator<Item = Program>,
    analyses: &[Analysis],
    options: CompareOptions,
    most: usize,
) -> [usize; 3] {
    let mut counts = [0; 3];
    for program in programs {
        let (roles, text) = (Roles::new(&program), &program.sources.files()[0].text);
        for &fast in analyses {
            let comparison = crate::compare(&program, &CompareOptions { fast, ..options }).unwrap();
            let causes = &comparison.causes;
            for cause in causes.single.iter().chain(&causes.groups) {
                let points = Vec::from_iter(cause.meetings.iter().map(|meeting| meeting.variable));
                let is_other =
                    |&(named, _): &(usize, _)| points.iter().all(|&point| roles.named(point) != Some(named));
                let flows =
                    second_run(&program, &comparison, &points).into_iter().enumerate().filter(is_other);
                assert_eq!(cause.removes, flows.map(|(_, [gone, _])| gone).sum::<u64>(), "{fast}: {text}");
            }
            let points = Vec::from_iter(causes.plan.iter().map(|step| step.meeting.variable));
            for (last, step) in
                causes.plan.iter().enumerate().rev().step_by(points.len().div_ceil(most).max(1))
            {
                let flows = second_run(&program, &comparison, &points[..=last]);
                assert_eq!(
                    step.remaining,
                    flows.iter().map(|[_, left]| left).sum::<u64>(),
                    "{fast}, step {last}: {text}"
                );
                counts[2] += 1;
            }
            counts[0] += causes.single.len();
            counts[1] += causes.groups.len();
        }
    }
    counts
}

#[test]
fn each_figure_is_what_a_second_run_gives() {
    let analyses = [Analysis::Equality, Analysis::Conditional, Analysis::EqualityReach];
    let programs = samples::random().chain(samples::bundled()).chain(samples::crowded().take(5));
    let [singles, groups, steps] = check(programs, &analyses, CompareOptions::default(), usize::MAX);
    assert!(
        singles > 300 && groups > 2 && steps > 1_000,
        "{singles} single causes, {groups} groups, {steps} steps"
    );
}

#[test]
fn that_holds_where_data_and_atoms_count() {
    let options = CompareOptions { counted: Counted::All, ..CompareOptions::default() };
    let [.., steps] = check(
        samples::random().take(100),
        &[Analysis::Equality, Analysis::EqualityReach],
        options,
        usize::MAX,
    );
    assert!(steps > 100, "{steps} steps");
}

#[test]
fn that_holds_for_the_analyses_that_do_not_unify() {
    let [bounded, _, steps] =
        check(samples::crowded(), &[Analysis::Bounded], CompareOptions::default(), usize::MAX);
    let options = CompareOptions { precise: Analysis::InclusionPoly, ..CompareOptions::default() };
    let [helpers, ..] = check(samples::crowded().take(20), &[Analysis::Inclusion], options, usize::MAX);
    assert!(
        bounded > 30 && steps > 12 && helpers > 10,
        "{bounded} causes and {steps} steps under bounded, {helpers} under inclusion"
    );
}

#[test]
#[ignore = "needs the outside corpus"]
fn that_holds_on_outside_programs() {
    let [singles, _, steps] = check(samples::outside(), &[Analysis::Equality], CompareOptions::default(), 8);
    assert!(singles > 30 && steps > 50, "{singles} single causes, {steps} steps");
}
