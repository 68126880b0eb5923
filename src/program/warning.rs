//! The warnings that name what an analysis has approximated.

use crate::ast::{Assumption, AssumptionKind};
use crate::constraints::Targets;
use crate::solve::Solution;
use crate::source::printable;

const MAX_NAMES: usize = 12;

/// Leaves one assumption for each name, at its first use, sorted by kind and place.
pub(super) fn keep_first_uses(assumptions: &mut Vec<Assumption>) {
    assumptions.sort_by_key(|assumption| (assumption.kind, assumption.span));
    let mut seen = rustc_hash::FxHashSet::default();
    assumptions.retain(|assumption| seen.insert((assumption.kind, assumption.name.clone())));
}

pub(super) fn about_unknown_code(assumptions: &[Assumption]) -> Option<String> {
    let mut text =
        String::from("unknown code is assumed to call, change or return anything that it is given");
    for group in assumptions.chunk_by(|first, second| first.kind == second.kind) {
        let heading = match group[0].kind {
            AssumptionKind::UndefinedName => "undefined names, assumed not to be macros",
            AssumptionKind::MissingLibrary => "libraries not found (see -L)",
            AssumptionKind::UnexpandedMacro => {
                "macros not expanded, which may read and set each variable they name"
            }
            AssumptionKind::Evaluation => "evaluation, assumed not to name the program's variables",
            AssumptionKind::ExtraArguments => "standard procedures with more arguments than they take",
        };
        text += &format!(
            "\n  {heading}: {}",
            listing(group.iter().map(|assumption| assumption.name.as_str()).collect())
        );
    }
    (!assumptions.is_empty()).then(|| text + "\n  a definition in an extra file will model a name")
}

pub(super) fn about_budget(program: &super::Program, solution: &Solution) -> Option<String> {
    let given_up = program
        .labels
        .variables
        .iter()
        .filter(|named| solution.monomorphic.binary_search(&named.variable).is_ok());
    let names = || listing(given_up.map(|named| program.tree.data.name(named.name)).collect());
    (!solution.monomorphic.is_empty()).then(|| {
        format!("{} passed its budget, and treats these monomorphically: {}", solution.analysis(), names())
    })
}

pub(super) fn about_irritants(program: &super::Program, solution: &Solution) -> Option<String> {
    let (labels, marker) = (&program.labels, program.labels.system_irritant?);
    let is_marked = |own: &Targets| solution.is_alive(own.region) && solution.contains(own.operator, marker);
    let site =
        labels.calls.iter().chain(&labels.callbacks).find(|site| site.targets.iter().any(is_marked))?;
    let place = program.sources.place(program.tree.span(site.at));
    Some(format!(
        "{place}: this may call an irritant; errors that the system signals are assumed to carry none of the program's values"
    ))
}

fn listing(names: Vec<&str>) -> String {
    let more = if names.len() > MAX_NAMES {
        format!(" and {} more", names.len() - MAX_NAMES)
    } else {
        String::new()
    };
    printable(&names[..names.len().min(MAX_NAMES)].join(", ")).into_owned() + &more
}
