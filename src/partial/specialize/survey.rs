//! What is known about the whole program before any of it is specialized.

use cranelift_entity::EntitySet;

use crate::ast::{BinderId, Expr, ExprId, Language, Tree};
use crate::partial::division::Division;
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
    /// Whether it may change a record's fields without the type's own modifiers.
    pub(super) reflects_on_records: bool,
    /// Whether printing may run the program's code.
    pub(super) has_hooks: bool,
    /// The entry's abstraction, if it has no static parameter and so stays the function that it is.
    pub(super) whole_entry: Option<ExprId>,
}

impl Survey {
    pub(super) fn of(tree: &Tree, division: &Division, is_bondorf: bool) -> Self {
        let is_term = tree.language == Language::Calculus;
        let mut survey = Self { is_term, follows_times: is_term || is_bondorf, ..Self::default() };
        survey.requested.extend(division.dynamic.iter().copied());
        survey.whole_entry =
            division.entry.as_ref().filter(|own| own.known.is_empty()).map(|own| own.function);
        survey.has_hooks = !tree.models.extended.is_empty();
        survey.assigned.extend(tree.binders.keys().filter(|&binder| tree.binders[binder].writes > 1));
        for expr in tree.exprs() {
            match expr {
                Expr::Assign { binder, .. } => _ = survey.assigned.insert(binder),
                Expr::Redefined { binder, .. } => _ = survey.redefined.insert(binder),
                Expr::Standard(name) | Expr::Undefined(name) => match tree.data.name(name) {
                    "set-car!" | "list-set!" => survey.changes_pairs[0] = true,
                    "set-cdr!" => survey.changes_pairs[1] = true,
                    "struct-set!" | "record-modifier" => survey.reflects_on_records = true,
                    name => {
                        survey.has_continuations |= standard::captures_continuations(name);
                        survey.reflects_on_records |= name.starts_with("record") && name.ends_with("mutator");
                        survey.has_hooks |=
                            ["printer", "writer", "custom", "soft-port"].iter().any(|own| name.contains(own));
                    }
                },
                _ => {}
            }
        }
        survey
    }
}
