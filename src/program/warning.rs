//! The one warning that names what the analysis takes to be unknown code.

use crate::ast::{Assumption, AssumptionKind};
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
        };
        let names: Vec<_> =
            group.iter().take(MAX_NAMES).map(|assumption| printable(&assumption.name)).collect();
        text += &format!("\n  {heading}: {}", names.join(", "));
        if group.len() > MAX_NAMES {
            text += &format!(" and {} more", group.len() - MAX_NAMES);
        }
    }
    (!assumptions.is_empty()).then(|| text + "\n  a definition in an extra file will model a name")
}
