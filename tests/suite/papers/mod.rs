//! The papers' own formulations as small solvers, and the product held to each on random terms.

mod henglein;
mod horn;
mod interpreters;

use std::collections::{BTreeMap, BTreeSet};

use flowgap::Analysis;

use crate::support::Report;
use crate::terms::{Calculus, Flows, Label, Node, Term};

/// A set variable of the papers: a variable's own name, or `@label` for any other node.
type Meta = String;

fn var(term: &Term, label: Label) -> Meta {
    match &term.nodes[label] {
        Node::Variable(name) => name.clone(),
        _ => format!("@{label}"),
    }
}

fn bound(label: Label) -> Meta {
    format!("x{label}")
}

/// The part of a solution that is about variables.
fn of_variables(solution: BTreeMap<Meta, BTreeSet<Label>>) -> Flows {
    solution
        .into_iter()
        .filter(|(meta, set)| meta.starts_with(['x', 'f']) && !meta.contains('.') && !set.is_empty())
        .collect()
}

fn hold(
    analysis: Analysis,
    calculi: &[Calculus],
    reference: impl Fn(&Term) -> BTreeMap<Meta, BTreeSet<Label>>,
) {
    for &calculus in calculi {
        let mut flows = 0;
        for seed in 0..200 {
            let term = Term::random(calculus, seed);
            let expected = of_variables(reference(&term));
            flows += expected.values().map(BTreeSet::len).sum::<usize>();
            assert_eq!(term.flows(analysis), expected, "{analysis}: {}", term.text);
        }
        assert!(flows > 150, "the {calculus:?} terms are too thin: {flows} flows");
    }
}

#[test]
fn inclusion_is_bondorfs_abstract_interpretation() {
    hold(Analysis::Inclusion, &[Calculus::Pure], interpreters::bondorf);
}

#[test]
fn inclusion_is_palsbergs_simpler_interpretation() {
    hold(Analysis::Inclusion, &[Calculus::Pure], interpreters::simpler);
}

#[test]
fn inclusion_and_conditional_solve_the_horn_clauses() {
    for analysis in
        [Analysis::Inclusion, Analysis::InclusionReach, Analysis::Conditional, Analysis::ConditionalReach]
    {
        let calculi = [Calculus::Pure, Calculus::Ml, Calculus::Concurrent];
        // `fork` has no set to equate in the paper, while ours passes a unit and takes a result.
        let calculi = &calculi[..if analysis.is_within(Analysis::Inclusion) { 3 } else { 2 }];
        hold(analysis, calculi, |term| horn::solve(&horn::concurrent_ml(term, analysis)));
    }
}

#[test]
fn equality_is_hengleins_rewriting() {
    hold(Analysis::Equality, &[Calculus::Pure, Calculus::Ml], henglein::normalize);
}

#[test]
fn selections_run_the_methods_that_wand_and_williamson_predict() {
    let mut edges = 0;
    for seed in 0..300 {
        let term = Term::random(Calculus::Objects, seed);
        let cache = horn::solve(&horn::objects(&term));
        let report = Report::new(&term.program(), Analysis::Inclusion);
        assert_eq!(
            report.list("calls").len(),
            term.nodes.iter().filter(|node| matches!(node, Node::Select(..))).count()
        );
        for call in report.list("calls") {
            let Node::Select(object, name) = term.nodes[term.label_at(call)] else {
                panic!("{call} is no selection")
            };
            let found: BTreeSet<_> = report.members(call).map(|method| term.label_at(method)).collect();
            edges += found.len();
            assert_eq!(
                found,
                cache.get(&format!("{}.{name}", var(&term, object))).cloned().unwrap_or_default(),
                "{}",
                term.text
            );
        }
    }
    assert!(edges > 500);
}

#[test]
fn the_printed_clauses_have_the_products_solution() {
    for analysis in [Analysis::Inclusion, Analysis::InclusionReach, Analysis::Conditional] {
        let calculus = if analysis == Analysis::Conditional { Calculus::Ml } else { Calculus::Concurrent };
        hold(analysis, &[calculus], |term| horn::solve_printed(term, analysis));
    }
}
