//! What is known about the whole program before any of it is specialized.

use cranelift_entity::EntitySet;

use crate::ast::{BinderId, Expr, Language, Tree};
use crate::partial::standard;

#[derive(Default)]
pub(super) struct Survey {
    pub(super) is_term: bool,
    /// Whether all that the binding times call dynamic stays so, even where its value is known.
    pub(super) follows_times: bool,
    /// The variables that the user wants dynamic.
    pub(super) requested: EntitySet<BinderId>,
    pub(super) assigned: EntitySet<BinderId>,
    /// The top-level variables that have a meaning before their definition.
    pub(super) redefined: EntitySet<BinderId>,
    /// Whether code may run twice from one point, and then see what it changed the first time.
    pub(super) has_continuations: bool,
    /// Whether the program's own mutators can change a car, and a cdr.
    pub(super) changes_pairs: [bool; 2],
}

impl Survey {
    pub(super) fn of(tree: &Tree, requested: &[BinderId], is_bondorf: bool) -> Self {
        let is_term = tree.language == Language::Calculus;
        let mut survey = Self { is_term, follows_times: is_term || is_bondorf, ..Self::default() };
        survey.requested.extend(requested.iter().copied());
        survey.assigned.extend(tree.binders.keys().filter(|&binder| tree.binders[binder].writes > 1));
        for expr in tree.exprs() {
            match expr {
                Expr::Assign { binder, .. } => _ = survey.assigned.insert(binder),
                Expr::Redefined { binder, .. } => _ = survey.redefined.insert(binder),
                Expr::Standard(name) | Expr::Undefined(name) => match tree.data.name(name) {
                    "set-car!" | "list-set!" => survey.changes_pairs[0] = true,
                    "set-cdr!" => survey.changes_pairs[1] = true,
                    name => survey.has_continuations |= standard::captures_continuations(name),
                },
                _ => {}
            }
        }
        survey
    }
}
