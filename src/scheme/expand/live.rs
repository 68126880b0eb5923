//! Which expressions are part of the program. Transformers are not, nor are readings that were given up, nor
//! the definitions of installed libraries that nothing uses.

use cranelift_entity::EntitySet;

use super::Expander;
use crate::ast::{BinderId, Expr, ExprId};
use crate::source::Fallible;

#[derive(Default)]
struct Live {
    exprs: EntitySet<ExprId>,
    binders: EntitySet<BinderId>,
    /// The top-level variables that are named.
    globals: Vec<BinderId>,
    forms: rustc_hash::FxHashSet<usize>,
}

impl Expander<'_> {
    /// Blanks out all the rest, and returns the positions of the top-level forms that stay.
    pub(super) fn keep_live_code(&mut self) -> Fallible<Vec<usize>> {
        let all = 0..self.top.forms.len();
        let mut pending = self.tree.exports.clone();
        if !self.top.has_dead_code {
            let used: Vec<_> = self.globals.references.iter().map(|reference| reference.binder).collect();
            pending.extend(self.attach_models(&used)?);
        }
        // Reading a file of models has changed that.
        if !self.top.has_dead_code {
            return Ok(all.collect());
        }
        let mut live = Live::default();
        let mut forms: Vec<_> = all.filter(|&position| self.is_root(position)).collect();
        while !(forms.is_empty() && pending.is_empty()) {
            while let Some(expr) = pending.pop() {
                if live.exprs.insert(expr) {
                    self.visit(expr, &mut live, &mut forms);
                    self.tree.add_children(expr, &mut pending);
                }
            }
            if let Some(position) = forms.pop().filter(|&position| live.forms.insert(position)) {
                pending.extend(self.finish_form(position)?);
            }
            // The user's models may use a library in turn.
            if forms.is_empty() && pending.is_empty() {
                pending = self.attach_models(&std::mem::take(&mut live.globals))?;
            }
        }
        self.hide_models();
        for expr in self.tree.models.exprs.iter() {
            live.exprs.insert(expr);
        }
        for expr in self.tree.all_expr_ids().filter(|&expr| !live.exprs.contains(expr)) {
            self.tree.replace(expr, Expr::Unspecified);
        }
        for (binder, own) in self.tree.binders.iter_mut() {
            own.is_global &= live.binders.contains(binder);
        }
        self.tree.occurrences.retain(|&(_, expr)| live.exprs.contains(expr));
        self.tree.spellings.retain(|&expr, _| live.exprs.contains(expr));
        let mut named = EntitySet::new();
        let gone = self.globals.references.extract_if(.., |own| !live.exprs.contains(own.expr));
        gone.for_each(|reference| _ = named.insert(reference.binder));
        self.tree.used_by_macros = named.iter().map(|binder| self.target(binder)).collect();
        let mut forms: Vec<_> = live.forms.into_iter().collect();
        forms.sort_unstable();
        Ok(forms)
    }

    /// A model's variables are none of the program's.
    fn hide_models(&mut self) {
        if self.tree.models.exprs.is_empty() {
            return;
        }
        for (binder, global) in self.globals.table.iter() {
            if global.is_some_and(|own| self.is_model(own.module)) {
                self.tree.binders[binder].is_global = false;
            }
        }
    }

    fn visit(&self, expr: ExprId, live: &mut Live, forms: &mut Vec<usize>) {
        let mut need = |binder: BinderId| {
            if !live.binders.insert(binder) || self.globals.table[binder].is_none() {
                return;
            }
            live.globals.push(binder);
            // A definition may replace an import, whose value is then read first.
            let imported =
                if let super::Earlier::Imported(other) = self.earlier(binder) { Some(other) } else { None };
            for own in imported.into_iter().chain([binder]) {
                if self.globals.table[own]
                    .is_some_and(|global| self.modules.all[global.module].is_left_to_system)
                {
                    live.binders.remove(own);
                    continue;
                }
                live.binders.insert(own);
                forms.extend(self.top.definers.get(&own).into_iter().flatten());
            }
        };
        match self.tree.get(expr) {
            Expr::Variable(binder) | Expr::Assign { binder, .. } | Expr::Define { binder, .. } => {
                need(binder)
            }
            Expr::DefineRecord(record) => {
                let record = &self.tree.records[record];
                record
                    .binders()
                    .chain(record.parent.map(|parent| self.tree.records[parent].binder))
                    .for_each(need);
            }
            _ => {}
        }
    }

    /// Whether a form runs even if nothing uses what it defines.
    fn is_root(&self, position: usize) -> bool {
        let form = &self.top.forms[position];
        let module = &self.modules.all[form.module];
        match form.expr() {
            _ if module.builtin.is_some() || module.is_left_to_system => false,
            _ if !module.is_installed && !form.is_for_expansion => true,
            Some(expr) if form.is_definition => !form.is_for_expansion && self.may_have_effect(expr),
            // What names none of the program's variables can only tell the system something.
            Some(expr) => self.within(expr, true).any(|part| {
                matches!(self.tree.get(part), Expr::Variable(binder) | Expr::Assign { binder, .. } if self.is_defined_global(binder))
            }),
            None => false,
        }
    }

    fn is_defined_global(&self, binder: BinderId) -> bool {
        self.globals.table[self.target(binder)]
            .is_some_and(|global| global.defined && !self.modules.all[global.module].is_left_to_system)
    }

    /// Whether working out a definition's value calls a function of the program's, or changes something.
    fn may_have_effect(&self, definition: ExprId) -> bool {
        self.within(definition, false).any(|part| match self.tree.get(part) {
            Expr::Application { operator, .. } if let Expr::Variable(binder) = self.tree.get(operator) => {
                self.globals.is_defined(self.target(binder)) || self.tree.binder_name(binder).ends_with('!')
            }
            Expr::Assign { .. } => true,
            _ => false,
        })
    }

    /// An expression and its parts, with or without the bodies of its functions.
    pub(super) fn within(&self, root: ExprId, has_bodies: bool) -> impl Iterator<Item = ExprId> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            if has_bodies || !matches!(self.tree.get(expr), Expr::Abstraction(_)) {
                self.tree.add_children(expr, &mut pending);
            }
            Some(expr)
        })
    }
}
