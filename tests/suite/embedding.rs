//! What a tool that embeds the analyses uses: the incremental solver, the query and the views of a program.

use std::collections::BTreeSet;

use fastrand::Rng;
use flowgap::{Analysis, Field, Incremental, Query, Region, Value, Variable};

use crate::naive::{self, Facts};
use crate::solvers::{EXPOSURES, build, numbers, random_facts};
use crate::support::{Folder, Report, bundled_programs, load_path, root};

/// What has been given to an incremental solver, with the ids that it gave back.
#[derive(Clone, Default)]
struct Given {
    facts: Facts,
    x: Vec<Variable>,
    v: Vec<Value>,
    f: Vec<Field>,
    r: Vec<Region>,
}

impl Given {
    /// Adds an id of one sort, or a row of one relation, to both.
    fn add(&mut self, solver: &mut Incremental, choice: usize, rng: &mut Rng) {
        let Self { facts, x, v, f, r } = self;
        let mut any = |count: usize| rng.usize(..count.max(1));
        let [a, b, value, field, woken] = [x.len(), x.len(), v.len(), f.len(), r.len()].map(&mut any);
        let region = any(r.len()) * any(2);
        match choice {
            0..=3 => (x.push(solver.new_variable()), facts.variables += 1).0,
            4 => v.push(solver.new_value()),
            5 if facts.exposed.len() == f.len() && any(4) > 0 => {
                let (exposure, habit) = EXPOSURES[any(3)];
                (f.push(solver.new_exposed_field(exposure)), facts.exposed.push(habit)).0
            }
            5 => f.push(solver.new_field()),
            20 if any(2) == 0 => (solver.escape(x[a], r[region]), facts.escapes.push([a, region])).0,
            21 if any(2) == 0 => {
                (solver.receive_unknown(x[a], r[region]), facts.receives.push([a, region])).0
            }
            6 => (r.push(solver.new_region()), facts.regions.push(false)).0,
            7 => (r.push(solver.new_body()), facts.regions.push(true)).0,
            8 | 9 => (solver.value(v[value], x[a], r[region]), facts.values.push([value, a, region])).0,
            10 | 11 => (solver.slot(v[value], f[field], x[a]), facts.slots.push([value, field, a])).0,
            12 => (solver.copy(x[a], x[b], r[region]), facts.copies.push([a, b, region])).0,
            13 => (solver.load(x[a], f[field], x[b], r[region]), facts.loads.push([a, field, b, region])).0,
            14 => (solver.store(x[a], f[field], x[b], r[region]), facts.stores.push([a, field, b, region])).0,
            _ => (solver.entry(v[value], f[field], r[woken]), facts.entries.push([value, field, woken])).0,
        }
    }
}

#[test]
fn the_incremental_solver_equals_a_fresh_solve_after_every_step() {
    use Analysis::*;
    let (mut flows, mut undone) = (0, 0);
    for (seed, analysis) in
        (0..240).zip([Equality, Conditional, EqualityReach, ConditionalReach].into_iter().cycle())
    {
        let (mut rng, mut solver) = (Rng::with_seed(seed), Incremental::new(analysis).unwrap());
        let (mut given, mut saved) = (Given { r: vec![Region::ROOT], ..Given::default() }, Vec::new());
        given.facts.regions.push(false);
        // Some runs have enough fields for a class to find its cells by hashing.
        let (fields, steps) = if seed % 30 < 2 { (36, 500) } else { (1, 120) };
        [0, 4].into_iter().chain(vec![5; fields]).for_each(|choice| given.add(&mut solver, choice, &mut rng));
        for step in 0..steps {
            match rng.usize(..22) {
                16 | 17 => (solver.snapshot(), saved.push(given.clone())).0,
                18 => assert_eq!(solver.commit().is_ok(), saved.pop().is_some()),
                19 => {
                    assert_eq!(solver.roll_back().is_ok(), !saved.is_empty());
                    undone += usize::from(!saved.is_empty());
                    given = saved.pop().unwrap_or(given);
                }
                5 if given.f.len() >= fields + 3 => {}
                0..=3 if fields > 1 && given.x.len() > 8 => given.add(&mut solver, 10, &mut rng),
                choice => given.add(&mut solver, choice, &mut rng),
            }
            let constraints = build(&given.facts);
            let fresh = flowgap::solve(&constraints, analysis).unwrap();
            // Unknown code's ids lie among the others here, and after them there.
            let positions = |values: Vec<Value>| {
                BTreeSet::from_iter(
                    values.iter().map(|value| given.v.binary_search(value).unwrap_or(naive::UNKNOWN)),
                )
            };
            for (&variable, same) in given.x.iter().zip(constraints.variables()) {
                let expected = [
                    numbers(&constraints, fresh.own_values(same)),
                    numbers(&constraints, fresh.values(same)),
                ];
                let found = [solver.own_values(variable), solver.values(variable)].map(positions);
                assert_eq!(found, expected, "seed {seed}, step {step}");
                let class = given.x[fresh.class(same).unwrap().as_u32() as usize];
                assert_eq!(solver.class(variable), solver.class(class));
                flows += expected[0].len();
            }
            assert!(
                given.r.iter().all(|&region| solver.is_alive(region) == fresh.is_alive(region)),
                "seed {seed}"
            );
        }
    }
    assert!(flows > 50_000 && undone > 500, "the samples are too thin: {flows} flows, {undone} rollbacks");
    assert!(
        Incremental::new(Inclusion).is_err() && Incremental::new("equality+poly".parse().unwrap()).is_err()
    );
}

#[test]
fn a_query_gives_the_set_of_the_full_solver() {
    for (seed, analysis) in
        (0..400).flat_map(|seed| [(seed, Analysis::Inclusion), (seed, Analysis::InclusionReach)])
    {
        let facts = random_facts(seed);
        let (constraints, expected) = (build(&facts), naive::solve(&facts, analysis));
        let bounded =
            if analysis == Analysis::Inclusion { Analysis::Bounded } else { Analysis::BoundedReach };
        let query = match seed % 3 {
            0 => Query::new(&constraints, analysis),
            _ => Query::with_fast_pass(&constraints, bounded),
        };
        let query = query.unwrap();
        assert!(Query::with_fast_pass(&constraints, analysis).is_err());
        for (variable, sets) in constraints.variables().zip(expected.own.into_iter().zip(expected.whole)) {
            let (own, whole) = (query.precise_own(variable).unwrap(), query.precise(variable).unwrap());
            assert!(whole.iter().all(|&value| query.fast().contains(variable, value)));
            assert_eq!(
                (numbers(&constraints, own), numbers(&constraints, whole)),
                sets,
                "{analysis}, seed {seed}"
            );
        }
    }
}

#[test]
fn a_report_on_one_place_agrees_with_the_whole_report() {
    let folder = Folder::with(&[]);
    for name in ["generators.scm", "server.cml"] {
        folder.write(name, std::fs::read(root().join("bench-corpus").join(name)).unwrap());
        let whole = Report(folder.json(&format!("analyze {name}")));
        for variable in whole.list("variables").iter().step_by(3) {
            let part =
                Report(folder.json(&format!("analyze {name} --at {}", variable["at"].as_str().unwrap())));
            assert!(part.members(&part.list("variables")[0]).eq(whole.members(variable)), "{variable}");
        }
    }
}

#[test]
fn the_views_of_a_program_agree_with_its_report() {
    for (path, analysis) in bundled_programs().iter().zip(Analysis::ALL.iter().copied().cycle()) {
        let program = load_path(path);
        let (report, solution) = (Report::new(&program, analysis), program.solve(analysis).unwrap());
        let reported = |point| -> BTreeSet<_> {
            let fields = |value: &serde_json::Value| {
                ["kind", "name", "at"].map(|key| value[key].as_str().map(str::to_owned))
            };
            report.members(point).map(fields).collect()
        };
        let viewed = |values: &mut dyn Iterator<Item = flowgap::NamedValue<'_>>| -> BTreeSet<_> {
            values
                .map(|own| {
                    [
                        Some(own.kind().to_owned()),
                        own.name().map(str::to_owned),
                        own.place().map(|at| at.to_string()),
                    ]
                })
                .collect()
        };
        assert_eq!(program.variables().len(), report.list("variables").len());
        for (variable, entry) in program.variables().zip(report.list("variables")) {
            assert_eq!(
                (variable.name(), viewed(&mut variable.values(&solution))),
                (entry["name"].as_str().unwrap(), reported(entry))
            );
        }
        let entries = report.list("calls").iter().chain(report.list("callbacks"));
        for (call, entry) in program.calls().chain(program.callbacks()).zip(entries) {
            assert_eq!(
                [call.place().to_string(), call.end().to_string()],
                [&entry["at"], &entry["end"]].map(|at| at.as_str().unwrap())
            );
            assert_eq!(viewed(&mut call.callees(&solution)), reported(entry), "{entry}");
        }
    }
}
