//! The stronger theorem: a term's constraints entail those of its reduct, by the five rules of Wand and
//! Williamson's definition 4.2 and with no solution in sight.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::system::System;
use super::term::Term;
use crate::ast::{ExprId, Symbol};
use crate::constraints::Variable;
use crate::{Input, Options, Program};

/// A singleton, or the set variable `Φ(label)` or `Φ(label, name)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Member(ExprId),
    Set(Variable, Option<Symbol>),
}

type Inclusion = (Side, Side);
type Clause = (Option<Inclusion>, Inclusion);

fn clauses(term: &Term, names: &[Option<Symbol>]) -> BTreeSet<Clause> {
    let system = System::of(term);
    let below = |from, to| names.iter().map(move |&name| (Side::Set(from, name), Side::Set(to, name)));
    let members =
        system.members.iter().map(|&(label, name, maker)| (Side::Member(maker), Side::Set(label, name)));
    let inclusions = system.inclusions.iter().flat_map(|&(from, to, _)| below(from, to));
    let updates = system.updates.iter().flat_map(|&(from, to, name, _)| {
        below(from, to)
            .filter(move |&(side, _)| side != Side::Set(from, Some(name)) && side != Side::Set(from, None))
    });
    let mut clauses: BTreeSet<_> =
        members.chain(inclusions).chain(updates).map(|fact| (None, fact)).collect();
    for used in &system.uses {
        for function in system.functions.iter().filter(|function| function.name == used.name) {
            let condition = Some((Side::Member(function.origin), Side::Set(used.base, used.name)));
            clauses.extend(
                below(used.argument, function.parameter)
                    .chain(below(function.body, used.result))
                    .map(|fact| (condition, fact)),
            );
        }
    }
    clauses
}

fn entails(known: &BTreeSet<Clause>, wanted: &BTreeSet<Clause>) -> bool {
    // Discharge, transitivity and modus ponens, until nothing is new.
    let mut facts = BTreeSet::<Inclusion>::new();
    loop {
        let fired = known
            .iter()
            .filter(|(condition, _)| condition.is_none_or(|condition| facts.contains(&condition)))
            .map(|&(_, fact)| fact);
        let onward = |middle| {
            facts
                .range((middle, Side::Member(ExprId::from_u32(0)))..)
                .take_while(move |fact| fact.0 == middle)
        };
        let chained = facts.iter().flat_map(|&(from, middle)| onward(middle).map(move |&(_, to)| (from, to)));
        let new: Vec<_> = fired.chain(chained).filter(|fact| !facts.contains(fact)).collect();
        if new.is_empty() {
            break;
        }
        facts.extend(new);
    }
    let holds = |(from, to): Inclusion| from == to || facts.contains(&(from, to));
    wanted.iter().all(|&clause @ (condition, (from, to))| match condition {
        _ if known.contains(&clause) => true,
        None => holds((from, to)),
        // Weakening
        Some((member, base)) => known.iter().any(|&(other, (wider_from, same_to))| {
            other.is_some_and(|(same, wider)| {
                same == member && same_to == to && holds((base, wider)) && holds((from, wider_from))
            })
        }),
    })
}

fn random_term(rng: &mut Rng, shapes: &[&str], depth: u32) -> String {
    let shape = if depth == 0 { ["x", "y", "z"][rng.usize(..3)] } else { shapes[rng.usize(..shapes.len())] };
    shape
        .chars()
        .map(|c| if c == '_' { random_term(rng, shapes, depth - 1) } else { c.to_string() })
        .collect()
}

#[test]
fn a_terms_constraints_entail_its_reducts() {
    let pure: &[&str] = &["(\\x. _)", "(\\y. _)", "(_ _)", "((\\z. _) _)", "((\\x. x _) (\\y. _))"];
    let objects: &[&str] = &[
        "[m = (x) _, n = (y) _]",
        "[m = (x) _, n = (y) x].m",
        "(_).n",
        "([m = (y) y, n = (x) _].m := (z) _)",
        "x.m",
    ];
    let (mut steps, mut irreversible) = ([0; 2], 0);
    for (calculus, seed) in (0..2).flat_map(|calculus| (0..60).map(move |seed| (calculus, seed))) {
        let mut rng = Rng::with_seed(seed);
        let text = random_term(&mut rng, [pure, objects][calculus], 3);
        let program = Program::load(&[Input::text("t.lam", &*text)], &Options::default()).unwrap();
        let mut term = Term::first(&program, program.tree.forms[0]);
        let names = [vec![None], ["m", "n"].map(|name| Some(term.tree.data.intern(name))).to_vec()];
        for _ in 0..6 {
            let Some(next) = rng.choice(term.redexes()).and_then(|redex| term.reduce(redex, 150)) else {
                break;
            };
            let (before, mut after) = (clauses(&term, &names[calculus]), clauses(&next, &names[calculus]));
            irreversible += usize::from(!entails(&after, &before));
            let [whole, reduced] = [&term, &next].map(|term| term.label(term.root).variable);
            after.extend(
                names[calculus]
                    .iter()
                    .map(|&name| (None, (Side::Set(reduced, name), Side::Set(whole, name)))),
            );
            assert!(entails(&before, &after), "{text}");
            term = next;
            steps[calculus] += 1;
        }
    }
    assert!(
        steps.iter().all(|&count| count > 100) && irreversible > 100,
        "{steps:?} steps, {irreversible} irreversible"
    );
}
