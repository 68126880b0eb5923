//! Settling what each reference to a top-level name can see, once all forms have been expanded.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::globals::{Access, Earlier, Global, Reference};
use super::{Expander, ModuleId};
use crate::ast::{Assumption, AssumptionKind, BinderId, Dialect, Expr, ExprId, Symbol};
use crate::models;
use crate::scheme::dialects;
use crate::scheme::modules::Home;
use crate::source::Fallible;

impl Expander<'_> {
    pub(super) fn link(&mut self) -> Fallible<()> {
        let mut forms = self.keep_live_code()?;
        forms.sort_by_key(|&position| (self.top.forms[position].deadline, self.top.forms[position].time));
        let forms: Vec<_> = forms
            .iter()
            .filter_map(|&position| Some((self.top.forms[position].time, self.top.forms[position].expr()?)))
            .collect();
        self.tree.forms = forms.iter().map(|&(_, form)| form).collect();
        self.tree.roots = self.modules.folders.roots.clone();
        self.report_unexpanded();

        let mut references = std::mem::take(&mut self.globals.references);
        references.sort_by_key(|reference| reference.time);
        let mut earlier = SecondaryMap::<BinderId, Option<Earlier>>::new();
        earlier.resize(self.tree.binders.len());
        for reference in &references {
            earlier[reference.binder].get_or_insert_with(|| self.earlier(reference.binder));
        }
        for reference in &mut references {
            self.redirect(reference, &mut earlier);
        }

        let first_runs = self.first_runs(&forms, &references);
        // A continuation or a second `load` can run an old top-level form again, after a later definition.
        let captures =
            |name| matches!(self.tree.data.name(name), "call/cc" | "call-with-current-continuation");
        let may_rerun = self.loads.is_repeated
            || earlier.values().any(|own| matches!(own, Some(Earlier::Standard(name, _)) if captures(*name)));
        let mut first_run = (u32::MAX, 0);
        for reference in references {
            let (Some(global), Some(earlier)) =
                (self.globals.table[reference.binder], earlier[reference.binder])
            else {
                continue;
            };
            if first_run.0 != reference.time {
                first_run =
                    (reference.time, first_runs.get(&reference.time).copied().unwrap_or(reference.time));
            }
            self.link_reference(reference, global, earlier, first_run.1, may_rerun);
        }
        // The user's models may have all that a missing library is used for.
        let is_missing = |own: &Assumption| own.kind == AssumptionKind::MissingLibrary;
        if self.modules.models.users.is_some() && self.tree.assumptions.iter().all(is_missing) {
            self.tree.assumptions.clear();
        }
        Ok(())
    }

    /// Points a reference to a stand-in at the variable of another module that it is for.
    fn redirect(&mut self, reference: &mut Reference, earlier: &mut SecondaryMap<BinderId, Option<Earlier>>) {
        let stand_in = reference.binder;
        if let (false, Some(Earlier::Imported(binder))) =
            (self.globals.is_defined(stand_in), earlier[stand_in])
        {
            self.tree.binders[stand_in].is_global = false;
            reference.binder = binder;
            earlier[binder].get_or_insert_with(|| self.earlier(binder));
            match self.tree.get(reference.expr) {
                Expr::Assign { value, .. } => {
                    self.tree.replace(reference.expr, Expr::Assign { binder, value });
                    self.tree.binders[binder].writes += 1;
                    self.globals.table[binder].iter_mut().for_each(|global| global.assigned = true);
                }
                _ => self.tree.replace(reference.expr, Expr::Variable(binder)),
            }
            // Another module sees only the definition.
            reference.is_imported = true;
        }
        self.tree.binders[reference.binder].writes +=
            u32::from(self.tree.assigned_mentions.contains(reference.expr));
    }

    fn link_reference(
        &mut self,
        reference: Reference,
        global: Global,
        earlier: Earlier,
        first_run: u32,
        may_rerun: bool,
    ) {
        let Reference { expr, binder, time, is_delayed, access, is_imported } = reference;
        let module = &self.modules.all[global.module];
        if self.is_model(global.module) && global.defined {
            if access != Access::Assign && !self.tree.models.exprs.contains(expr) {
                self.link_to_model(expr, binder, global.module);
            }
            return;
        }
        if module.is_left_to_system && global.defined && access != Access::Assign {
            let earlier = Earlier::Nothing(self.tree.binders[binder].name, self.home_inside(global.module));
            return self.replace_by(expr, earlier, reference);
        }
        // Chez settles what a standard name means when it reads a form, and Guile when the form runs.
        let is_settled = matches!(earlier, Earlier::Standard(..))
            && global.module == self.program
            && module.imports.is_empty()
            && matches!(module.dialect, None | Some(Dialect::Chez));
        let is_early = !is_imported
            && global
                .replaced_at
                .is_none_or(|replaced| first_run <= replaced || (is_settled && time < replaced));
        let span = self.tree.span(expr);
        match earlier {
            _ if global.defined && !is_early => return,
            Earlier::Nothing(..) if global.assigned && !global.defined => return self.mark_foreign(binder),
            _ if access == Access::Assign => return,
            // Reading a name before its file defines it works only if the system has that name too.
            Earlier::Nothing(..) if global.defined => {
                let same_file =
                    self.sources.file_index(span) == self.sources.file_index(self.tree.binders[binder].span);
                if is_delayed
                    || access == Access::Mention
                    || !same_file
                    || global.replaced_at.is_none()
                    || self.loads.is_loaded_at(time)
                {
                    return;
                }
            }
            _ => {}
        }
        let is_sure =
            !is_delayed && access == Access::Read && !may_rerun && !matches!(earlier, Earlier::Nothing(..));
        if !global.assigned && (!global.defined || is_sure) {
            return self.replace_by(expr, earlier, reference);
        }
        let old = self.tree.add(Expr::Unspecified, span);
        if self.tree.models.exprs.contains(expr) {
            self.tree.models.exprs.insert(old);
        }
        self.replace_by(old, earlier, reference);
        self.tree.replace(expr, Expr::Redefined { binder, earlier: old });
    }

    /// For a reference that a model's own macro has put into the program.
    fn link_to_model(&mut self, expr: ExprId, binder: BinderId, module: ModuleId) {
        let (name, models) = (self.tree.binders[binder].name, &self.modules.models);
        self.tree.replace(expr, Expr::Undefined(name));
        self.tree.models.of.insert(expr, [binder].into());
        match (models.printed.get(&binder), models.imported_as.get(&module)) {
            (Some(&code), _) => _ = self.tree.spellings.insert(expr, code),
            (_, Some(&library)) => self.spell(expr, name, Home::ExportOf(library)),
            _ => {}
        }
    }

    fn replace_by(&mut self, expr: ExprId, earlier: Earlier, reference: Reference) {
        let (linked, name, home) = match earlier {
            Earlier::Imported(other) => {
                self.tree.binders[other].writes +=
                    u32::from(self.tree.assigned_mentions.contains(reference.expr));
                return self.tree.replace(expr, Expr::Variable(other));
            }
            Earlier::Standard(name, home) => (Expr::Standard(name), name, home),
            Earlier::Nothing(name, home) => (Expr::Undefined(name), name, home),
        };
        self.tree.replace(expr, linked);
        let span = self.tree.span(expr);
        if !self.tree.models.exprs.contains(expr) {
            self.spell(expr, name, home);
        }
        if let (Expr::Undefined(_), Some(modelled)) = (linked, self.attached.models.get(&reference.binder)) {
            self.tree.models.of.insert(expr, modelled.definitions.clone());
            if modelled.is_guessed && reference.access != Access::Mention {
                self.attached.guessed.insert(self.tree.data.name(name).to_owned());
            }
            return;
        }
        let kind = match (linked, self.tree.data.name(name)) {
            _ if reference.access == Access::Mention => return,
            (Expr::Standard(_), "eval" | "load") => AssumptionKind::Evaluation,
            (Expr::Standard(_), _) => return,
            _ => AssumptionKind::UndefinedName,
        };
        self.assume(kind, self.tree.data.name(name).to_owned(), span);
    }

    /// Notes how the printed program is to name something of the system's.
    fn spell(&mut self, expr: ExprId, name: Symbol, home: Home) {
        let library = match home {
            Home::ExportOf(library)
                if matches!(self.tree.data.head_spelling(library), Some("srfi" | "scheme")) =>
            {
                let name = self.library_name(library).unwrap_or_default();
                models::imported(&name).map(|_| library)
            }
            _ => None,
        };
        let (span, data) = (self.tree.span(expr), &mut self.tree.data);
        match self
            .tree
            .dialect
            .and_then(|own| dialects::spelling(own, data, name, home, library.is_some(), span))
        {
            Some(spelling) => _ = self.tree.spellings.insert(expr, spelling),
            None => self.tree.models.libraries.extend(library.map(|library| (expr, library))),
        }
    }

    fn mark_foreign(&mut self, binder: BinderId) {
        if !self.tree.binders[binder].foreign {
            self.tree.binders[binder].foreign = true;
            self.assume(
                AssumptionKind::UndefinedName,
                self.tree.binder_name(binder).to_owned(),
                self.tree.binders[binder].span,
            );
        }
    }

    /// For the times of the forms that only define a function, the earliest time that its body can
    /// run: that of the first other form which reaches it through names.
    fn first_runs(&self, forms: &[(u32, ExprId)], references: &[Reference]) -> FxHashMap<u32, u32> {
        let mut functions = FxHashMap::<BinderId, Vec<u32>>::default();
        let mut first_runs = FxHashMap::default();
        for &(time, form) in forms {
            if self.loads.is_loaded_at(time) {
                first_runs.insert(time, 0);
            } else if let Some(binder) = self.defined_function(form) {
                functions.entry(binder).or_default().push(time);
                first_runs.insert(time, u32::MAX);
            }
        }
        let named_by = |time: u32| {
            let start = references.partition_point(|reference| reference.time < time);
            references[start..]
                .iter()
                .take_while(move |reference| reference.time == time)
                .map(|reference| reference.binder)
        };
        let mut starts: Vec<_> =
            forms.iter().map(|&(time, _)| (*first_runs.get(&time).unwrap_or(&time), time)).collect();
        starts.sort_unstable();
        let mut reached = EntitySet::new();
        for (start, time) in starts.into_iter().take_while(|&(start, _)| start != u32::MAX) {
            let mut pending: Vec<_> = named_by(time).collect();
            while let Some(binder) = pending.pop() {
                for &defined_at in
                    reached.insert(binder).then(|| functions.get(&binder)).flatten().into_iter().flatten()
                {
                    first_runs.insert(defined_at, start.max(defined_at + 1));
                    pending.extend(named_by(defined_at));
                }
            }
        }
        first_runs
    }
}
