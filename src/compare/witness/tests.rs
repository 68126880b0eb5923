//! Witnesses, checked step by step against the constraints.

use super::*;
use crate::Analysis;
use crate::compare::samples;
use crate::constraints::Rule;

struct Checker<'a> {
    program: &'a Program,
    solution: &'a Solution,
    truth: &'a Solution,
    witnesses: Witnesses<'a>,
    checked_merges: rustc_hash::FxHashSet<usize>,
}

impl Checker<'_> {
    fn rule(&self, row: RowId) -> Rule {
        assert!(self.solution.is_alive(self.program.constraints.rows[row].region));
        self.program.constraints.rows[row].rule
    }

    fn is_slot(&self, value: Value, field: crate::Field, variable: Variable) -> bool {
        self.program.constraints.slots.get(value, field).any(|slot| slot == variable)
    }

    /// Checks a chain whose merges must come before `limit`, and returns its two ends.
    fn chain(&mut self, links: &[Link], limit: usize) -> Option<(Variable, Variable)> {
        assert!(links.windows(2).all(|pair| pair[0].to == pair[1].from));
        for link in links {
            let (from, to) = if link.backward { (link.to, link.from) } else { (link.from, link.to) };
            match link.reason {
                Reason::Made(row) => assert!(
                    matches!(self.rule(row), Rule::Value { variable, .. } if variable == from && from == to)
                ),
                Reason::Copy(row) => assert_eq!(self.rule(row), Rule::Copy { from, to }),
                Reason::Access(row, value) => assert!(match self.rule(row) {
                    Rule::Load { base, field, to: target } =>
                        self.truth.contains_own(base, value)
                            && self.is_slot(value, field, from)
                            && target == to,
                    Rule::Store { base, field, from: source } =>
                        self.truth.contains_own(base, value)
                            && self.is_slot(value, field, to)
                            && source == from,
                    _ => false,
                }),
                Reason::Merge(index) => {
                    let [a, b] = self.witnesses.merge(index).mentions.map(|mention| mention.variable);
                    assert!(
                        link.backward
                            && self.witnesses.merge_with_time(index).1 < limit
                            && ((a, b) == (from, to) || (b, a) == (from, to))
                    );
                    self.merge(index);
                }
            }
        }
        Some((links.first()?.from, links.last()?.to))
    }

    fn merge(&mut self, index: usize) {
        if !self.checked_merges.insert(index) {
            return;
        }
        let Merge { field, mentions } = self.witnesses.merge(index);
        for Mention { row, base, variable, value } in mentions {
            let accesses =
                [Rule::Load { base, field, to: variable }, Rule::Store { base, field, from: variable }];
            assert!(match value {
                Some(value) =>
                    self.rule(row) == Rule::Value { value, variable: base }
                        && self.is_slot(value, field, variable),
                None => accesses.contains(&self.rule(row)),
            });
        }
        let (links, time) = (self.witnesses.because(index), self.witnesses.merge_with_time(index).1);
        let bases = mentions.map(|own| own.base);
        let (start, end) = self.chain(&links, time).unwrap_or((bases[0], bases[0]));
        let is_at = |own: Mention, variable| match own.value {
            Some(value) => self.witnesses.graph.makers(value).any(|(_, made)| made == variable),
            None => own.base == variable,
        };
        assert!([[0, 1], [1, 0]].iter().any(|&[a, b]| is_at(mentions[a], start) && is_at(mentions[b], end)));
    }
}

/// Checks about `most` flows of each program, and counts the true ones, the others, and the merges.
fn check(programs: impl Iterator<Item = Program>, analyses: &[Analysis], most: usize) -> [usize; 3] {
    let (mut counts, mut rng) = ([0; 3], fastrand::Rng::with_seed(1));
    for program in programs {
        for &analysis in analyses {
            let (solution, truth) =
                (&program.solve(analysis).unwrap(), &program.solve(analysis.inclusion()).unwrap());
            let witnesses = Witnesses::new(&program, solution, truth).unwrap();
            let mut checker =
                Checker { program: &program, solution, truth, witnesses, checked_merges: Default::default() };
            for _ in 0..most {
                let Some(variable) = rng.choice(&program.labels.variables).map(|named| named.variable) else {
                    break;
                };
                let all = if rng.bool() {
                    rng.choice(solution.values(variable))
                } else {
                    rng.choice(solution.own_values(variable))
                };
                let Some(value) = all else { continue };
                let route = Route::of(solution, value, &[variable]);
                let links =
                    checker.witnesses.chain(value, &[variable], route).expect("every flow has a witness");
                assert!(
                    matches!(links[0].reason, Reason::Made(row) if checker.rule(row) == Rule::Value { value, variable: links[0].to })
                );
                assert_eq!(checker.chain(&links, usize::MAX).unwrap().1, variable);
                let holds = |link: &Link| match route {
                    Route::Own => solution.contains_own(link.to, value),
                    Route::ThroughUnknownCode => solution.contains(link.to, value),
                };
                assert!(links.iter().all(holds), "{analysis}");
                let is_true = if route == Route::Own {
                    truth.contains_own(variable, value)
                } else {
                    truth.contains(variable, value)
                };
                let is_forward = links.iter().all(|link| !link.backward);
                // Under `+reach`, unifying can wake a body, whose rows then run forward.
                assert!(
                    is_forward == is_true
                        || (is_forward && analysis != analysis.inclusion() && checker.wakes_more(&links))
                );
                counts[usize::from(!is_forward)] += 1;
            }
            counts[2] += checker.checked_merges.len();
        }
    }
    counts
}

impl Checker<'_> {
    fn wakes_more(&self, links: &[Link]) -> bool {
        links
            .iter()
            .filter_map(Link::row)
            .any(|row| !self.truth.is_alive(self.program.constraints.rows[row].region))
    }
}

#[test]
fn witnesses_follow_the_constraints() {
    let plain = Analysis::ALL.iter().copied().filter(|own| !own.is_polymorphic() && !own.is_bounded());
    let counts = check(samples::random().chain(samples::bundled()), &Vec::from_iter(plain), 20);
    assert!(counts.iter().all(|&count| count > 300), "{counts:?}");
}

#[test]
fn the_witnesses_of_bounded_follow_the_constraints() {
    let counts = check(samples::crowded(), &[Analysis::Bounded, Analysis::BoundedReach], 40);
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
#[ignore = "needs the outside corpus"]
fn witnesses_follow_the_constraints_of_outside_programs() {
    let counts = check(samples::outside(), &[Analysis::Equality, Analysis::Bounded], 100);
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}
