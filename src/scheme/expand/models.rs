//! Bringing in the models that a program needs, and only those.

use std::collections::BTreeSet;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Earlier, Expander};
use crate::ast::{BinderId, Expr, ExprId, Symbol};
use crate::scheme::modules::{Modelled, Origin};
use crate::source::{Fallible, listing};

#[derive(Default)]
pub(super) struct Attached {
    /// What each top-level variable means before its definition, if that has models.
    pub(super) models: FxHashMap<BinderId, Modelled>,
    /// The names whose models are used only because the program shows no dialect.
    pub(super) guessed: BTreeSet<String>,
    /// The system's names that the program assigns. Whatever is put there, they are unknown code.
    assigned: FxHashSet<Symbol>,
    /// The variables that are read before they are defined. Looking for the models of all others would only cost time.
    read_early: EntitySet<BinderId>,
    seen: EntitySet<BinderId>,
    pending: Vec<usize>,
    outside: Vec<ExprId>,
}

impl Expander<'_> {
    /// Finds the models of the top-level variables that are `used`, and expands them and all that they use. Returns
    /// their uses of variables that are no models.
    pub(super) fn attach_models(&mut self, used: &[BinderId]) -> Fallible<Vec<ExprId>> {
        for &binder in used {
            if let Some(global) = self.globals.table[binder].filter(|own| own.assigned && !own.defined)
                && let Origin::Foreign(name, _) | Origin::Unbound(_, name) =
                    self.origin(global.module, self.tree.binders[binder].name)
            {
                self.attached.assigned.insert(name);
            }
        }
        for reference in self.globals.references.iter().filter(|own| !own.is_delayed) {
            if self.globals.table[reference.binder].and_then(|own| own.replaced_at) >= Some(reference.time) {
                self.attached.read_early.insert(reference.binder);
            }
        }
        used.iter().try_for_each(|&binder| self.need_models(binder))?;
        let is_effect = |&position: &usize| {
            let form = &self.top.forms[position];
            Some(form.module) == self.modules.models.users && !form.is_definition
        };
        let effects: Vec<_> = (0..self.top.forms.len()).filter(is_effect).collect();
        for position in effects {
            let form = self.finish_form(position)?;
            self.tree.models.effects.extend(form.filter(|&form| !self.tree.models.exprs.contains(form)));
            self.attached.pending.push(position);
        }
        while let Some(position) = self.attached.pending.pop() {
            let Some(form) = self.finish_form(position)? else { continue };
            for binder in self.tree.definitions_in(&[form]) {
                let forms = self.tree.models.definitions.entry(binder).or_default();
                forms.extend(Some(form).filter(|form| !forms.contains(form)));
            }
            self.take_in_model(form)?;
        }
        Ok(std::mem::take(&mut self.attached.outside))
    }

    fn is_of_model(&self, binder: BinderId) -> bool {
        self.globals.table[binder].is_some_and(|global| self.is_model(global.module))
    }

    fn take_in_model(&mut self, form: ExprId) -> Fallible<()> {
        let mut pending = vec![form];
        while let Some(expr) = pending.pop() {
            if self.tree.models.exprs.insert(expr) {
                self.tree.add_children(expr, &mut pending);
                if let Expr::Variable(binder) | Expr::Assign { binder, .. } = self.tree.get(expr) {
                    self.need_models(binder)?;
                    if self.globals.table[binder].is_some() && !self.is_of_model(self.target(binder)) {
                        self.attached.outside.push(expr);
                    }
                }
            }
        }
        Ok(())
    }

    fn need_models(&mut self, binder: BinderId) -> Fallible<()> {
        let Some(global) = self.globals.table[binder].filter(|_| self.attached.seen.insert(binder)) else {
            return Ok(());
        };
        if global.defined && self.is_model(global.module) {
            self.attached.pending.extend(self.top.definers.get(&binder).into_iter().flatten());
            return Ok(());
        }
        match self.earlier(binder) {
            Earlier::Imported(other) => super::deeper(|| self.need_models(other)),
            Earlier::Nothing(name, _) if !self.attached.assigned.contains(&name) => {
                if global.is_introduced || (global.defined && !self.attached.read_early.contains(binder)) {
                    return Ok(());
                }
                let (module, name) = self.imported_as(binder, global.module);
                let modelled = self.models_of(module, name)?;
                modelled.definitions.iter().try_for_each(|&own| self.need_models(own))?;
                self.attached.models.extend((!modelled.definitions.is_empty()).then_some((binder, modelled)));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// The module and the name that a variable asks for. A local `import` binds a name to a stand-in.
    fn imported_as(&self, binder: BinderId, module: super::ModuleId) -> (super::ModuleId, Symbol) {
        let name = self.tree.binders[binder].name;
        match self.origin(module, name) {
            Origin::Variable(other) if let Some(own) = self.globals.table[other] => {
                self.imported_as(other, own.module)
            }
            _ => (module, name),
        }
    }

    pub(super) fn note_guessed_models(&mut self) {
        if !self.attached.guessed.is_empty() {
            let names = listing(self.attached.guessed.iter().map(String::as_str).collect());
            self.tree.notes.push(format!(
                "nothing defines or imports these, so they mean what they do in Guile, Chez and SRFI 1 and 69: {names}"
            ));
        }
    }
}
