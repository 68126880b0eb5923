//! Whole sets against the plain encoding, in which one variable really holds all that has escaped.

use std::collections::BTreeSet;

use super::samples;
use crate::constraints::{Constraints, Kind, Value};
use crate::program::Program;
use crate::solve::{Analysis, Solution, solve};

/// The answer of a solver that is not told which rows are unknown code's, as a Datalog engine is not.
fn plain(program: &Program, analysis: Analysis) -> Solution {
    solve(&Constraints { unknown: None, ..program.constraints.clone() }, analysis).unwrap()
}

/// A procedure with a model has rows of its own for each arity. In the plain encoding, once it has escaped, any call of
/// unknown code shares those with the program's own calls of it.
fn lets_a_model_escape(program: &Program, solution: &Solution) -> bool {
    let functions = BTreeSet::from_iter(program.labels.bodies.iter().map(|&(function, _)| function));
    let is_modelled =
        |value: Value| !functions.contains(&value) && !program.constraints.entries.of(value).is_empty();
    let values = program
        .labels
        .values
        .iter()
        .filter(|(_, label)| label.kind.is_callable() && label.kind != Kind::Unknown);
    values.map(|(value, _)| value).any(|value| is_modelled(value) && solution.has_escaped(value))
}

/// Returns how many programs have unknown code, and whole sets that must equal the plain ones.
fn check(programs: impl Iterator<Item = Program>) -> usize {
    let mut equal = 0;
    for program in programs.filter(|program| program.constraints.unknown.is_some()) {
        for analysis in [Analysis::Inclusion, Analysis::InclusionReach] {
            let (ours, theirs) = (program.solve(analysis).unwrap(), plain(&program, analysis));
            let (is_exact, text) = (!lets_a_model_escape(&program, &ours), &program.sources.files()[0].text);
            let is_shown = |value: &Value| program.labels.values[*value].kind != Kind::Internal;
            let sites =
                program.all_sites().flat_map(|(site, _)| &site.targets).map(|targets| targets.operator);
            for variable in program.labels.variables.iter().map(|named| named.variable).chain(sites) {
                assert!(
                    ours.values(variable).all(|value| theirs.contains(variable, value)),
                    "{analysis}: {text}"
                );
                let mut values = theirs.values(variable).filter(is_shown);
                assert!(
                    !is_exact || values.all(|value| ours.contains(variable, value)),
                    "{analysis}: {text}"
                );
            }
            equal += usize::from(is_exact && analysis == Analysis::Inclusion);
        }
    }
    equal
}

#[test]
fn whole_sets_under_inclusion_are_those_of_the_plain_encoding() {
    let equal = check(samples::random().chain(samples::bundled()).chain(samples::crowded()));
    assert!(equal > 100, "the samples are too thin: {equal}");
}

#[test]
fn the_ladder_holds_for_own_sets_and_for_whole_ones() {
    for program in samples::random().chain(samples::crowded().take(20)) {
        let solutions =
            Vec::from_iter(Analysis::ALL.iter().map(|&analysis| program.solve(analysis).unwrap()));
        for (inner, outer) in
            solutions.iter().flat_map(|inner| solutions.iter().map(move |outer| (inner, outer)))
        {
            let pair = [inner, outer].map(Solution::analysis);
            for variable in program
                .labels
                .variables
                .iter()
                .map(|named| named.variable)
                .filter(|_| pair[0].is_within(pair[1]))
            {
                assert!(
                    inner.own_values(variable).all(|value| outer.contains_own(variable, value)),
                    "{pair:?}"
                );
                assert!(inner.values(variable).all(|value| outer.contains(variable, value)), "{pair:?}");
            }
        }
    }
}
