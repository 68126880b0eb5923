//! The solver against the four rules, for several bounds and in any order of rows.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::*;
use crate::constraints::{Access, Builder, Exposure};
use crate::solve::Limits;

fn random_constraints(rng: &mut Rng) -> Constraints {
    let mut builder = Builder::new();
    let x: Vec<_> = (0..rng.usize(4..60)).map(|_| builder.new_variable()).collect();
    let v: Vec<_> = (0..rng.usize(1..40)).map(|_| builder.new_value()).collect();
    let mut f: Vec<_> = (0..rng.usize(1..5)).map(|_| builder.new_field()).collect();
    let has_unknown = rng.bool();
    let exposures =
        [Exposure::Read, Exposure::Written, Exposure::ReadAndWritten].into_iter().filter(|_| has_unknown);
    f.extend(exposures.map(|exposure| builder.new_exposed_field(exposure)));
    let mut r = vec![Region::ROOT; 8];
    r.extend([builder.new_body(), builder.new_body(), builder.new_region(), builder.new_region()]);
    fn any<T: Copy>(rng: &mut Rng, all: &[T]) -> T {
        all[rng.usize(..all.len())]
    }
    for _ in 0..rng.usize(..3 * v.len()) {
        builder.slot(any(rng, &v), any(rng, &f), any(rng, &x));
    }
    for _ in 0..rng.usize(..v.len() + 8) {
        builder.entry(any(rng, &v), any(rng, &f), any(rng, &r));
    }
    for _ in 0..rng.usize(..4 * x.len()) {
        let (a, b, field, region) = (any(rng, &x), any(rng, &x), any(rng, &f), any(rng, &r));
        match rng.u32(..if has_unknown { 34 } else { 32 }) {
            0..12 => builder.value(any(rng, &v), a, region),
            12..24 => builder.copy(a, b, region),
            24..28 => builder.load(a, field, b, region),
            28..32 => builder.store(a, field, b, region),
            32 => builder.escape(a, region),
            _ => builder.receive_unknown(a, region),
        }
    }
    builder.finish()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Variable(Variable),
    /// Of a variable that is large in a sort, for a field, and for stores or for loads.
    Hub(Variable, usize, Field, bool),
}

/// Each value's sort, and whether it counts towards the bound. Unknown code's two have none.
fn naive_sorts(constraints: &Constraints) -> BTreeMap<Value, (usize, bool)> {
    let Constraints { slots, entries, rows, .. } = constraints;
    let rules =
        || rows.values().map(|row| row.rule).filter(|&rule| constraints.read(rule) == Reading::Ordinary);
    let is_unknown =
        |&value: &Value| constraints.unknown.is_some_and(|code| [code.value, code.others].contains(&value));
    let values =
        Vec::from_iter((0..constraints.value_count).map(Value::new).filter(|value| !is_unknown(value)));
    let is_function =
        |value| entries.of(value).iter().any(|&(field, _)| slots.get(value, field).next().is_some());
    let (mut carriers, mut filled) = (BTreeSet::<Value>::new(), BTreeSet::<Variable>::new());
    for _ in 0..rows.len() {
        let before = (carriers.len(), filled.len());
        for rule in rules() {
            match rule {
                Rule::Value { value, variable } if is_function(value) || carriers.contains(&value) => {
                    _ = filled.insert(variable)
                }
                Rule::Copy { from, to } if filled.contains(&from) => _ = filled.insert(to),
                _ => {}
            }
        }
        carriers.extend(
            values.iter().filter(|&&value| slots.of(value).iter().any(|(_, slot)| filled.contains(slot))),
        );
        if before == (carriers.len(), filled.len()) {
            break;
        }
    }
    let made =
        |atom| rules().filter(|rule| matches!(rule, Rule::Value { value, .. } if *value == atom)).count();
    let mut atoms = Vec::from_iter(
        values.iter().filter(|&&value| slots.of(value).is_empty() && entries.of(value).is_empty()),
    );
    atoms.sort_by_key(|&&atom| std::cmp::Reverse(made(atom)));
    atoms.truncate(16);
    let sort = |value| if is_function(value) { 0 } else { 2 - usize::from(carriers.contains(&value)) };
    values.iter().map(|&value| (value, (sort(value), !atoms.contains(&&value)))).collect()
}

fn naive(
    constraints: &Constraints,
    analysis: Analysis,
    bounds: [usize; SORTS],
) -> (Vec<BTreeSet<Value>>, Vec<bool>) {
    let sorts = naive_sorts(constraints);
    let is_sink = |place| matches!(place, Place::Variable(variable) if constraints.is_sink(variable));
    let is_large = |place, set: &BTreeSet<Value>, sort: usize| {
        !is_sink(place)
            && set.iter().filter(|value| sorts.get(value) == Some(&(sort, true))).count() > bounds[sort]
    };
    let written =
        BTreeSet::from_iter(constraints.unknown.iter().flat_map(|unknown| unknown.values(Marks::WRITTEN)));

    let mut alive = regions::alive_at_first(constraints, analysis);
    let (mut sets, mut classes) =
        (BTreeMap::<Place, BTreeSet<Value>>::new(), [(); SORTS].map(|()| BTreeMap::<Place, Place>::new()));
    loop {
        let before = (sets.clone(), classes.clone(), alive.clone());
        let (mut edges, mut hubs) = (Vec::new(), BTreeSet::new());
        for row in constraints.rows.values().filter(|row| before.2[row.region.index()]) {
            match row.rule {
                Rule::Value { value, variable } => {
                    _ = sets.entry(Place::Variable(variable)).or_default().insert(value)
                }
                Rule::Copy { from, to } => edges.push((Place::Variable(from), Place::Variable(to))),
                _ => {}
            }
            let Some(Access { base, field, other, is_store }) = row.rule.access() else { continue };
            let values = sets.entry(Place::Variable(base)).or_default();
            let mut connect =
                |slot, access| edges.push(if is_store { (access, slot) } else { (slot, access) });
            for &value in &*values {
                constraints.entries.get(value, field).for_each(|region| alive[region.index()] = true);
                for slot in constraints.slots.get(value, field).map(Place::Variable) {
                    match sorts
                        .get(&value)
                        .filter(|&&(sort, _)| is_large(Place::Variable(base), values, sort))
                    {
                        Some(&(sort, _)) => {
                            let hub = Place::Hub(base, sort, field, is_store);
                            connect(slot, hub);
                            connect(hub, Place::Variable(other));
                            hubs.extend(
                                classes[sort]
                                    .get(&Place::Variable(base))
                                    .map(|&class| ((class, sort, field, is_store), hub)),
                            );
                        }
                        None => connect(slot, Place::Variable(other)),
                    }
                }
            }
        }
        for a in &hubs {
            edges.extend(hubs.iter().filter(|b| a.0 == b.0).map(|b| (a.1, b.1)));
        }
        for (from, to) in edges {
            let sent = if is_sink(from) { written.clone() } else { sets.entry(from).or_default().clone() };
            sets.entry(to).or_default().extend(&sent);
            for sort in (0..SORTS).filter(|&sort| is_large(from, &sent, sort) && !is_sink(to)) {
                let back = Vec::from_iter(
                    sets[&to]
                        .iter()
                        .copied()
                        .filter(|value| sorts.get(value).is_some_and(|known| known.0 == sort)),
                );
                sets.entry(from).or_default().extend(back);
                let [a, b] = [from, to].map(|end| *classes[sort].entry(end).or_insert(end));
                classes[sort]
                    .values_mut()
                    .filter(|class| **class == a.max(b))
                    .for_each(|class| *class = a.min(b));
            }
        }
        if (&sets, &classes, &alive) == (&before.0, &before.1, &before.2) {
            let set = |variable| sets.remove(&Place::Variable(variable)).unwrap_or_default();
            return (constraints.variables().map(set).collect(), alive);
        }
    }
}

fn sets_of(constraints: &Constraints, solution: &Solution) -> Vec<BTreeSet<Value>> {
    constraints.variables().map(|variable| solution.sets.iter(solution.set(variable)).collect()).collect()
}

#[test]
fn the_solver_follows_the_rules_and_lies_between_inclusion_and_conditional() {
    let mut strictly_between = 0;
    for seed in 0..1500 {
        let mut rng = Rng::with_seed(seed);
        let constraints = random_constraints(&mut rng);
        let bounds = [[1, 1, 1], [2, 1, 1], [1, 2, 3], [3, 2, 2], [4, 4, 4]][seed as usize % 5];
        let (analysis, coarser) = match seed % 2 {
            0 => (Analysis::Bounded, Analysis::Conditional),
            _ => (Analysis::BoundedReach, Analysis::ConditionalReach),
        };
        let (expected, mut rows) =
            (naive(&constraints, analysis, bounds), Vec::from_iter(constraints.rows.keys()));
        let [lower, upper] =
            [analysis.inclusion(), coarser].map(|other| crate::solve(&constraints, other).unwrap());
        for _ in 0..3 {
            let (shuffled, watch) =
                (constraints.with_rows(&rows), &mut Watch::start(analysis, &Limits::default()));
            let solution = Solver::new(&shuffled, analysis, bounds).run(watch).unwrap().solution(analysis);
            assert_eq!((sets_of(&shuffled, &solution), solution.alive.clone()), expected, "seed {seed}");
            for ((smaller, larger), variable) in [(&lower, &solution), (&solution, &upper)]
                .into_iter()
                .flat_map(|pair| constraints.variables().map(move |variable| (pair, variable)))
            {
                assert!(
                    smaller.own_values(variable).all(|value| larger.contains_own(variable, value)),
                    "seed {seed}"
                );
                assert!(
                    smaller.values(variable).all(|value| larger.contains(variable, value)),
                    "seed {seed}"
                );
            }
            rng.shuffle(&mut rows);
        }
        strictly_between +=
            usize::from([lower, upper].iter().all(|other| sets_of(&constraints, other) != expected.0));
    }
    assert!(strictly_between > 200, "the samples are too thin: {strictly_between}");
}
