//! The solver against the four rules, for several bounds and in any order of rows.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::*;
use crate::constraints::{Builder, Variable};
use crate::solve::Limits;

fn random_constraints(rng: &mut Rng) -> Constraints {
    let mut builder = Builder::new();
    let x: Vec<_> = (0..rng.usize(4..60)).map(|_| builder.new_variable()).collect();
    let v: Vec<_> = (0..rng.usize(1..40)).map(|_| builder.new_value()).collect();
    let f: Vec<_> = (0..rng.usize(1..5)).map(|_| builder.new_field()).collect();
    let mut r = vec![Region::ROOT; 8];
    r.extend([builder.new_body(), builder.new_body(), builder.new_region(), builder.new_region()]);
    fn any<T: Copy>(rng: &mut Rng, all: &[T]) -> T {
        all[rng.usize(..all.len())]
    }
    for _ in 0..rng.usize(..3 * v.len()) {
        builder.slot(any(rng, &v), any(rng, &f), any(rng, &x));
    }
    for _ in 0..rng.usize(..8) {
        builder.entry(any(rng, &v), any(rng, &f), any(rng, &r));
    }
    for _ in 0..rng.usize(..3 * x.len()) {
        let (a, b, field, region) = (any(rng, &x), any(rng, &x), any(rng, &f), any(rng, &r));
        match rng.u32(..8) {
            0..3 => builder.value(any(rng, &v), a, region),
            3..6 => builder.copy(a, b, region),
            6 => builder.load(a, field, b, region),
            _ => builder.store(a, field, b, region),
        }
    }
    builder.finish()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Variable(Variable),
    /// Of a large variable, for a field, and for stores or for loads.
    Hub(Variable, Field, bool),
}

fn naive(constraints: &Constraints, analysis: Analysis, bound: usize) -> (Vec<BTreeSet<Value>>, Vec<bool>) {
    let is_bare =
        |&own: &Value| constraints.slots.of(own).is_empty() && constraints.entries.of(own).is_empty();
    let made = |own| {
        constraints
            .rows
            .values()
            .filter(|row| matches!(row.rule, Rule::Value { value, .. } if value == own))
            .count()
    };
    let mut atoms: Vec<_> = (0..constraints.value_count).map(Value::new).filter(is_bare).collect();
    atoms.sort_by_key(|&own| std::cmp::Reverse(made(own)));
    atoms.truncate(16);
    let is_large = |set: &BTreeSet<Value>| set.iter().filter(|own| !atoms.contains(own)).count() > bound;

    let mut alive = regions::alive_at_first(constraints, analysis);
    let (mut sets, mut classes) =
        (BTreeMap::<Place, BTreeSet<Value>>::new(), BTreeMap::<Place, Place>::new());
    loop {
        let before = (sets.clone(), classes.clone(), alive.clone());
        let (mut edges, mut hubs) = (Vec::new(), Vec::new());
        for row in constraints.rows.values().filter(|row| before.2[row.region.index()]) {
            let (base, field, other, is_store) = match row.rule {
                Rule::Value { value, variable } => {
                    sets.entry(Place::Variable(variable)).or_default().insert(value);
                    continue;
                }
                Rule::Copy { from, to } => {
                    edges.push((Place::Variable(from), Place::Variable(to)));
                    continue;
                }
                Rule::Load { base, field, to } => (base, field, Place::Variable(to), false),
                Rule::Store { base, field, from } => (base, field, Place::Variable(from), true),
            };
            let values = sets.entry(Place::Variable(base)).or_default();
            let mut connect =
                |slot, access| edges.push(if is_store { (access, slot) } else { (slot, access) });
            for &value in &*values {
                constraints.entries.get(value, field).for_each(|region| alive[region.index()] = true);
                for slot in constraints.slots.get(value, field).map(Place::Variable) {
                    if is_large(values) {
                        let hub = Place::Hub(base, field, is_store);
                        connect(slot, hub);
                        connect(hub, other);
                        hubs.push((classes.get(&Place::Variable(base)).copied(), field, is_store, hub));
                    } else {
                        connect(slot, other);
                    }
                }
            }
        }
        hubs.dedup();
        for a in hubs.iter().filter(|hub| hub.0.is_some()) {
            edges.extend(hubs.iter().filter(|b| (a.0, a.1, a.2) == (b.0, b.1, b.2)).map(|b| (a.3, b.3)));
        }
        for (from, to) in edges {
            let sent = sets.entry(from).or_default().clone();
            sets.entry(to).or_default().extend(&sent);
            if is_large(&sent) {
                sets.insert(from, sets[&to].clone());
                let [a, b] = [from, to].map(|own| *classes.entry(own).or_insert(own));
                classes.values_mut().filter(|own| **own == a.max(b)).for_each(|own| *own = a.min(b));
            }
        }
        if (&sets, &classes, &alive) == (&before.0, &before.1, &before.2) {
            let set = |own| sets.remove(&Place::Variable(own)).unwrap_or_default();
            return (constraints.variables().map(set).collect(), alive);
        }
    }
}

fn sets_of(constraints: &Constraints, solution: &Solution) -> Vec<BTreeSet<Value>> {
    constraints.variables().map(|own| solution.values(own).collect()).collect()
}

#[test]
fn the_solver_follows_the_rules_and_lies_between_inclusion_and_conditional() {
    let mut strictly_between = 0;
    for seed in 0..1000 {
        let mut rng = Rng::with_seed(seed);
        let constraints = random_constraints(&mut rng);
        let bound = [1, 2, 3, BOUND, 8][seed as usize % 5];
        let (analysis, coarser) = match seed % 2 {
            0 => (Analysis::Bounded, Analysis::Conditional),
            _ => (Analysis::BoundedReach, Analysis::ConditionalReach),
        };
        let (expected, mut rows) =
            (naive(&constraints, analysis, bound), Vec::from_iter(constraints.rows.keys()));
        for _ in 0..3 {
            let (shuffled, watch) =
                (constraints.with_rows(&rows), &mut Watch::start(analysis, &Limits::default()));
            let solution = Solver::new(&shuffled, analysis, bound).run(watch).unwrap().solution(analysis);
            assert_eq!((sets_of(&shuffled, &solution), solution.alive), expected, "seed {seed}");
            rng.shuffle(&mut rows);
        }
        let [lower, upper] = [analysis.inclusion(), coarser]
            .map(|other| sets_of(&constraints, &crate::solve(&constraints, other).unwrap()));
        for (smaller, larger) in [(&lower, &expected.0), (&expected.0, &upper)] {
            assert!(smaller.iter().zip(larger).all(|(small, large)| small.is_subset(large)), "seed {seed}");
        }
        strictly_between += usize::from(lower != expected.0 && expected.0 != upper);
    }
    assert!(strictly_between > 150, "the samples are too thin: {strictly_between}");
}
