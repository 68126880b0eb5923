//! Each reported number against a plain second run.

use super::{Bundle, Groundwork, Plan, Scale, Trial, trial};
use crate::compare::samples;
use crate::constraints::{Rule, Variable};
use crate::solve::Deadline;
use crate::{Analysis, CompareOptions, Comparison, Family, Input, Program};

/// How many over-reported flows to other variables vanish when all that feeds `points` is left out.
fn second_run(program: &Program, comparison: &Comparison<'_>, points: &[Variable]) -> u64 {
    let (fast, precise, mut constraints) =
        (comparison.fast(), comparison.precise(), program.constraints.clone());
    let slots =
        |base, field| precise.values(base).flat_map(move |value| program.constraints.slots.get(value, field));
    let feeds = |rule| match rule {
        Rule::Value { .. } => false,
        Rule::Copy { to, .. } => points.contains(&to),
        Rule::Load { base, field, to } => points.contains(&to) && slots(base, field).next().is_some(),
        Rule::Store { base, field, .. } => slots(base, field).any(|slot| points.contains(&slot)),
    };
    constraints.rows = constraints
        .rows
        .values()
        .copied()
        .filter(|row| !(precise.is_alive(row.region) && feeds(row.rule)))
        .collect();
    let without = crate::solve(&constraints, fast.analysis()).unwrap();
    let roles = crate::program::Roles::new(program);
    let others = (0..)
        .zip(&program.labels.variables)
        .filter(|&(index, _)| points.iter().all(|&point| roles.named(point) != Some(index)));
    let flows =
        others.flat_map(|(_, named)| fast.values(named.variable).map(|value| (named.variable, value)));
    let counted = flows.filter(|&(_, value)| program.labels.values[value].kind.is_callable());
    counted
        .filter(|&(variable, value)| !precise.contains(variable, value) && !without.contains(variable, value))
        .count() as u64
}

fn check(
    programs: impl Iterator<Item = Program>,
    analyses: &[Analysis],
    precise: Analysis,
) -> (usize, usize) {
    let (mut singles, mut groups) = (0, 0);
    for program in programs {
        for &fast in analyses {
            let comparison =
                crate::compare(&program, &CompareOptions { fast, precise, ..Default::default() }).unwrap();
            for cause in comparison.causes.single.iter().chain(&comparison.causes.groups) {
                let points: Vec<_> = cause.meetings.iter().map(|meeting| meeting.variable).collect();
                assert_eq!(
                    cause.removes,
                    second_run(&program, &comparison, &points),
                    "{fast}: {}",
                    program.sources.files()[0].text
                );
            }
            singles += comparison.causes.single.len();
            groups += comparison.causes.groups.len();
        }
    }
    (singles, groups)
}

#[test]
fn removes_is_what_a_second_run_gives() {
    let (singles, groups) = check(
        samples::random().chain(samples::bundled()),
        &[Analysis::Equality, Analysis::Conditional, Analysis::EqualityReach],
        Analysis::Inclusion,
    );
    assert!(singles > 300 && groups > 2, "{singles} single causes, {groups} groups");
}

#[test]
fn that_holds_for_the_analyses_that_do_not_unify() {
    let (bounded, _) = check(samples::crowded().take(20), &[Analysis::Bounded], Analysis::Inclusion);
    let (helpers, _) = check(samples::crowded().take(20), &[Analysis::Inclusion], Analysis::InclusionPoly);
    assert!(bounded > 30 && helpers > 10, "{bounded} causes under bounded, {helpers} under inclusion");
}

#[test]
fn trials_that_share_their_work_agree_with_separate_ones() {
    let mut shared_bundles = 0;
    for (family, seed) in [Family::Tangle, Family::Catalogue, Family::Mixed].into_iter().zip(0..) {
        let mut text = Vec::new();
        crate::generate(family, 15, seed, &mut text).unwrap();
        // Many calls of one table feed the parameters of all its functions.
        text.extend(b"(define table '()) (define (add! f) (set! table (cons f table)))");
        for n in 0..12 {
            text.extend(
                format!("(define (g{n} x) x) (add! g{n}) (g{n} (lambda () {n})) ((car table) (lambda () 0))")
                    .bytes(),
            );
        }

        let program = Program::load(&[Input::text("p.scm", text)], &Default::default()).unwrap();
        let Comparison { reader, fast, precise, differences, answers, .. } =
            crate::compare(&program, &CompareOptions { causes: false, ..Default::default() }).unwrap();
        let meetings = Groundwork::new(&program, [&fast, &precise]).meetings;
        let weights = Scale::new(&reader, &differences).weights(&reader, &fast, &answers);
        let new_trial = || Trial::new(&program.constraints, &fast, &meetings, &weights);
        let lists = Vec::from_iter(meetings.points.iter().map(|point| &point.bundles[..]));
        let without = |list: &[Bundle]| {
            let mut trial = new_trial();
            let _ = trial.add(meetings.bundles.keys().filter(|bundle| !list.contains(bundle)));
            trial.excess
        };
        let (plan, whole) = (Plan::new(&meetings, &lists, |_| 0), trial::whole_excess(&fast, &weights));
        assert_eq!(whole, without(&[]));
        let separate = Vec::from_iter(lists.iter().map(|list| without(list)).enumerate());
        for bound in [u64::MAX, whole - whole / 50] {
            let found = trial::excesses(&mut [new_trial(), new_trial()], &plan, bound, Deadline::after(None));
            assert_eq!(
                found,
                Vec::from_iter(separate.iter().copied().filter(|&(_, excess)| excess <= bound))
            );
        }
        shared_bundles += usize::from(!plan.order.is_sorted());
    }
    assert!(shared_bundles > 0);
}

#[test]
#[ignore = "needs the outside corpus"]
fn removes_is_what_a_second_run_gives_on_outside_programs() {
    assert!(check(samples::outside(), &[Analysis::Equality], Analysis::Inclusion).0 > 30);
}
