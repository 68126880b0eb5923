//! Reduction that keeps labels, at a redex chosen anywhere in the term, under binders too.
//!
//! After each step the first term's solution must solve the new term's constraints (Palsberg's theorem
//! 4.12; Wand and Williamson's 4.7 and 5.4), and the term must be well-labelled. A step copies the term
//! with fresh binders, so no variable is ever captured.

use fastrand::Rng;

use super::system::{Judge, System};
use super::term::Term;
use crate::calculus;
use crate::check::{Caller, CheckOptions, Ending, Run, Violation};
use crate::program::Program;
use crate::solve::Solution;

pub(super) fn run(program: &Program, solutions: &[&Solution], options: &CheckOptions) -> Run {
    let (mut run, mut rng, mut steps) =
        (Run::new("reduction anywhere", false), Rng::with_seed(options.seed), 0);
    let started = std::time::Instant::now();
    // A union over instances solves no monomorphic constraints, so only its edges are checked.
    let mut judges: Vec<_> = solutions
        .iter()
        .filter(|solution| !solution.analysis().is_polymorphic())
        .map(|solution| Judge::new(program, solution))
        .collect();
    for &form in &program.tree.forms {
        let mut term = Term::first(program, form);
        let (whole, limit) = (term.label(term.root), term.nodes().len() + options.growth);
        let ending = loop {
            let mut system = System::of(&term);
            system.inclusions.push((term.label(term.root).variable, whole.variable, whole.origin));
            let place = |origin| program.tree.span(origin);
            let unsolved = "the solution does not solve the reduced term's constraints here";
            let broken = judges
                .iter_mut()
                .filter_map(|judge| Some((Some(judge.analysis()), judge.broken(&system)?, unsolved)));
            for (analysis, origin, what) in broken.chain(
                term.ill_labelled()
                    .map(|origin| (None, origin, "the reduced term is not well-labelled here")),
            ) {
                Violation { analysis, step: steps, at: place(origin), what }.add_to(&mut run);
            }
            let Some(redex) = rng.choice(term.redexes()) else { break Ending::Finished };
            if steps == options.steps {
                break Ending::StepLimit;
            }
            // Each step costs as much as the whole term.
            if started.elapsed() > options.timeout {
                break Ending::Timeout;
            }
            if let Some(callee) = term.callee(redex) {
                run.reached.insert(term.label(redex).origin);
                run.edges.extend(
                    program
                        .value_made_by(term.label(callee).origin)
                        .map(|callee| (Caller::Call(term.label(redex).origin), callee)),
                );
            }
            let at = program.sources.place(place(term.label(redex).origin));
            let Some(next) = term.reduce(redex, limit) else { break Ending::SizeLimit };
            term = next;
            steps += 1;
            run.trace.extend(
                options
                    .trace
                    .then(|| format!("at {at}: {}", calculus::unparse_reduced(&term.tree, term.root))),
            );
        };
        run.ending = if ending == Ending::Finished { run.ending } else { ending };
    }
    Run { steps: Some(steps), ..run }
}
