//! The variables that R6RS and Chez let no macro assign.

use super::Expander;
use super::scopes::Meaning;
use crate::ast::{BinderId, DatumId, Dialect};

/// Where a macro is used that we do not expand.
#[derive(Clone, Copy)]
pub(crate) enum User {
    /// Anywhere outside the program.
    Outside,
    /// At the form at hand. Its `subject` stands where a definition has its name.
    Form { form: DatumId, subject: Option<DatumId> },
}

impl Expander<'_> {
    /// Whether a variable that the user names, itself or through a macro, keeps its value whatever that does.
    pub(super) fn is_immutable(&self, named: BinderId, user: User, is_in_form: bool) -> bool {
        // Guile runs R6RS too, and lets an exported macro assign its library's variables. Some code relies on that.
        let is_enforced = match self.system() {
            Some(Dialect::Chez) => true,
            Some(Dialect::R6rs) => is_in_form,
            _ => false,
        };
        let binder = self.target(named);
        let Some(global) = self.globals.table[binder].filter(|global| is_enforced && global.defined) else {
            return false;
        };
        let library = &self.modules.all[global.module];
        if !library.is_one_body || !Dialect::is_r6rs(library.dialect) {
            return false;
        }
        let User::Form { form, subject } = user else { return true };
        // A definition that hides the variable counts as an assignment, since later code is linked to the variable.
        if self.situation.definition_place == Some(form) || self.script_may_define(named, subject) {
            return false;
        }
        let is_exported =
            || {
                library.exports.values().filter_map(|&name| self.tree.data.identifier(name)).any(|name| {
                    self.scopes.defined_in(global.module, name) == Some(Meaning::Variable(binder))
                })
            };
        global.module != self.scopes.module || is_exported()
    }

    /// A script of Chez's may define a name that it imports, though a program of R6RS may not.
    fn script_may_define(&self, named: BinderId, subject: Option<DatumId>) -> bool {
        let subject = subject.and_then(|subject| self.tree.data.identifier(subject));
        let is_subject = subject.is_some_and(|subject| subject.symbol == self.tree.binders[named].name);
        self.scopes.module == self.program
            && self.scopes.is_top_level()
            && (is_subject || self.system() == Some(Dialect::Chez))
    }
}
