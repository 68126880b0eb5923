//! Each solver against its definition, on seeded random constraints.

use std::collections::BTreeSet;

use fastrand::Rng;
use flowgap::{Builder, Constraints, Exposure, Field, Region, Value, Variable};

use crate::naive::{self, Answer, Facts};

/// Each with whether unknown code reads such a field, and whether it writes it.
pub(crate) const EXPOSURES: [(Exposure, [bool; 2]); 3] = [
    (Exposure::Read, [true, false]),
    (Exposure::Written, [false, true]),
    (Exposure::ReadAndWritten, [true, true]),
];

/// Values as the naive solver numbers them.
pub(crate) fn numbers(constraints: &Constraints, values: impl IntoIterator<Item = Value>) -> BTreeSet<usize> {
    let number = |value: Value| {
        if Some(value) == constraints.unknown() { naive::UNKNOWN } else { value.as_u32() as usize }
    };
    values.into_iter().map(number).collect()
}

/// Sizes vary with the seed, from a handful of rows to sets that span several words.
pub(crate) fn random_facts(seed: u64) -> Facts {
    let mut rng = Rng::with_seed(seed);
    let is_large = seed.is_multiple_of(16);
    let (variables, values) = if is_large { (120, 200) } else { (rng.usize(2..40), rng.usize(1..10)) };
    let fields = if seed.is_multiple_of(15) { 40 } else { rng.usize(1..4) };
    let (regions, has_unknown) = (rng.usize(1..8), !seed.is_multiple_of(3));
    let mut rows = |most: usize, columns: &[usize]| -> Vec<Vec<usize>> {
        // A column of 0 is a region, which is the root half of the time.
        let cell = |rng: &mut Rng, bound| match bound {
            0 => rng.usize(..regions) * rng.usize(..2),
            _ => rng.usize(..bound),
        };
        (0..rng.usize(..=most))
            .map(|_| columns.iter().map(|&bound| cell(&mut rng, bound)).collect())
            .collect()
    };
    fn arrays<const N: usize>(rows: Vec<Vec<usize>>) -> Vec<[usize; N]> {
        rows.into_iter().map(|row| row.try_into().unwrap()).collect()
    }
    Facts {
        variables,
        regions: (0..regions).map(|region| region % 2 == 1).collect(),
        values: arrays(rows(2 * values, &[values, variables, 0])),
        slots: arrays(rows(if is_large { values } else { values * fields }, &[values, fields, variables])),
        copies: arrays(rows(variables * (1 + usize::from(is_large)), &[variables, variables, 0])),
        loads: arrays(rows(variables / 2, &[variables, fields, variables, 0])),
        stores: arrays(rows(variables / 2, &[variables, fields, variables, 0])),
        entries: arrays(rows(3 * regions, &[values, fields, regions])),
        exposed: (0..if has_unknown { fields.min(3) } else { 0 })
            .map(|field| EXPOSURES[(field + seed as usize / 3) % 3].1)
            .collect(),
        escapes: arrays(rows(if has_unknown { 4 } else { 0 }, &[variables, 0])),
        receives: arrays(rows(if has_unknown { 4 } else { 0 }, &[variables, 0])),
    }
}

pub(crate) fn build(facts: &Facts) -> Constraints {
    let mut builder = Builder::new();
    let x: Vec<Variable> = (0..facts.variables).map(|_| builder.new_variable()).collect();
    let v: Vec<Value> = (0..200).map(|_| builder.new_value()).collect();
    let field =
        |index: usize| match EXPOSURES.iter().find(|(_, habit)| facts.exposed.get(index) == Some(habit)) {
            Some(&(exposure, _)) => builder.new_exposed_field(exposure),
            None => builder.new_field(),
        };
    let f: Vec<Field> = (0..40).map(field).collect();
    let mut r = vec![Region::ROOT];
    r.extend(
        facts.regions[1..].iter().map(|&body| if body { builder.new_body() } else { builder.new_region() }),
    );
    facts
        .loads
        .iter()
        .for_each(|&[base, field, to, region]| builder.load(x[base], f[field], x[to], r[region]));
    facts
        .values
        .iter()
        .for_each(|&[value, variable, region]| builder.value(v[value], x[variable], r[region]));
    facts.slots.iter().for_each(|&[value, field, slot]| builder.slot(v[value], f[field], x[slot]));
    facts.copies.iter().for_each(|&[from, to, region]| builder.copy(x[from], x[to], r[region]));
    facts
        .stores
        .iter()
        .for_each(|&[base, field, from, region]| builder.store(x[base], f[field], x[from], r[region]));
    facts.entries.iter().for_each(|&[value, field, region]| builder.entry(v[value], f[field], r[region]));
    facts.escapes.iter().for_each(|&[variable, region]| builder.escape(x[variable], r[region]));
    facts.receives.iter().for_each(|&[variable, region]| builder.receive_unknown(x[variable], r[region]));
    builder.finish()
}

#[test]
fn every_solver_equals_its_naive_definition() {
    let (mut flows, mut implied, mut woken) = (0, 0, 0);
    for seed in 0..900 {
        let facts = random_facts(seed);
        let constraints = build(&facts);
        // `bounded` is held to its rules beside its solver, where the bound can vary.
        for analysis in crate::support::monomorphic().filter(|own| !own.name().starts_with("bounded")) {
            let solution = flowgap::solve(&constraints, analysis).unwrap();
            let variables = || constraints.variables().take(facts.variables);
            let own = Vec::from_iter(
                variables().map(|variable| numbers(&constraints, solution.own_values(variable))),
            );
            let whole =
                Vec::from_iter(variables().map(|variable| numbers(&constraints, solution.values(variable))));
            let escaped = numbers(
                &constraints,
                (0..200).map(Value::from_u32).filter(|&value| solution.has_escaped(value)),
            );
            let alive: Vec<_> = (0..facts.regions.len())
                .map(|region| solution.is_alive(Region::from_u32(region as u32)))
                .collect();
            flows += own.iter().map(BTreeSet::len).sum::<usize>();
            implied += whole.iter().zip(&own).map(|(whole, own)| whole.len() - own.len()).sum::<usize>();
            woken += usize::from(alive.get(2) == Some(&true));
            assert_eq!(
                Answer { own, whole, escaped, alive },
                naive::solve(&facts, analysis),
                "{analysis}, seed {seed}"
            );
        }
    }
    assert!(
        flows > 100_000 && implied > 5_000 && woken > 300,
        "the samples are too thin: {flows} flows, {implied} implied, {woken} regions woken"
    );
}

#[test]
fn under_inclusion_whole_sets_are_those_of_a_variable_that_holds_all_that_escapes() {
    let mut implied = 0;
    for seed in 0..600 {
        let mut facts = random_facts(seed);
        // Unknown code must be able to do all that the program does to a value.
        facts.exposed = vec![[true, true]; 40];
        let constraints = build(&facts);

        let (escaped, mut plain) = (facts.variables, facts.clone());
        (plain.variables, plain.exposed) = (escaped + 1, Vec::new());
        plain.values.push([naive::UNKNOWN, escaped, 0]);
        plain.copies.extend(plain.escapes.drain(..).map(|[variable, region]| [variable, escaped, region]));
        plain.copies.extend(plain.receives.drain(..).map(|[variable, region]| [escaped, variable, region]));
        plain.slots.extend((0..40).map(|field| [naive::UNKNOWN, field, escaped]));
        plain.loads.extend((0..40).map(|field| [escaped, field, escaped, 0]));
        plain.stores.extend((0..40).map(|field| [escaped, field, escaped, 0]));
        for analysis in [flowgap::Analysis::Inclusion, flowgap::Analysis::InclusionReach] {
            let solution = flowgap::solve(&constraints, analysis).unwrap();
            for (variable, expected) in
                constraints.variables().take(escaped).zip(naive::solve(&plain, analysis).own)
            {
                assert_eq!(
                    numbers(&constraints, solution.values(variable)),
                    expected,
                    "{analysis}, seed {seed}"
                );
                implied += expected.len() - solution.own_values(variable).len();
            }
        }
    }
    assert!(implied > 3_000, "the samples are too thin: {implied} implied flows");
}

#[test]
fn a_long_chain_and_a_long_cycle_need_no_recursion() {
    let mut builder = Builder::new();
    let (field, value) = (builder.new_field(), builder.new_value());
    let chain: Vec<_> = (0..300_000).map(|_| builder.new_variable()).collect();
    builder.value(value, chain[0], Region::ROOT);
    builder.slot(value, field, chain[0]);
    let (copied, loaded) = chain.split_at(200_000);
    copied
        .iter()
        .zip(copied.iter().cycle().skip(1))
        .for_each(|(&from, &to)| builder.copy(from, to, Region::ROOT));
    builder.copy(chain[0], loaded[0], Region::ROOT);
    loaded.windows(2).rev().for_each(|pair| builder.load(pair[0], field, pair[1], Region::ROOT));
    let constraints = builder.finish();
    for analysis in crate::support::monomorphic() {
        let solution = flowgap::solve(&constraints, analysis).unwrap();
        assert!(chain.iter().all(|&variable| solution.contains(variable, value)), "{analysis}");
    }
}
