//! The top-level forms of all modules. Each is finished once, when its file ends or a transformer needs it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::body::{Context, Item};
use super::{Expander, ModuleId};
use crate::ast::{BinderId, DatumId, Dialect, Expr, ExprId};
use crate::source::Fallible;

enum State {
    Scanned(Item),
    Finishing,
    Finished(ExprId),
}

pub(crate) struct TopForm {
    state: State,
    pub(crate) module: ModuleId,
    pub(crate) time: u32,
    /// Forms run in the order of this, and then of their times. It puts a module that was loaded late before its user.
    pub(crate) deadline: u32,
    /// Whether it is there for transformers alone.
    pub(crate) is_for_expansion: bool,
    pub(crate) is_definition: bool,
}

impl TopForm {
    pub(crate) fn expr(&self) -> Option<ExprId> {
        if let State::Finished(expr) = self.state { Some(expr) } else { None }
    }
}

#[derive(Default)]
pub(crate) struct Top {
    pub(crate) forms: Vec<TopForm>,
    /// The positions of the forms that define each variable.
    pub(crate) definers: FxHashMap<BinderId, SmallVec<[usize; 1]>>,
    /// The time of the latest form that was scanned.
    pub(crate) clock: u32,
    /// Whether the tree has expressions that are no part of the program.
    pub(crate) has_dead_code: bool,
}

/// What the expander keeps about the place where it is, besides the scopes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Situation {
    /// Whether the expression at hand may run later than its top-level form.
    pub(crate) is_delayed: bool,
    /// Whether an error should be left to an outer form, which has another reading to try.
    pub(crate) is_guessing: bool,
    /// Inside a transformer's text: where that starts, and so where its templates' names are looked up.
    pub(crate) transformer_home: Option<super::Environment>,
    /// What `with-ellipsis` has chosen.
    pub(crate) ellipsis: Option<crate::ast::Identifier>,
    /// In the first pass over a top level: the position of the first form that may be unfinished.
    pub(crate) unfinished_from: Option<usize>,
    /// The form at hand of a body, if a definition there would be in scope in later forms.
    pub(crate) definition_place: Option<DatumId>,
    pub(crate) deadline: Option<u32>,
    pub(crate) is_for_expansion: bool,
}

impl Expander<'_> {
    /// Does work at the top level of a module, whatever is being expanded now.
    pub(crate) fn in_module<T>(
        &mut self,
        module: ModuleId,
        work: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<T> {
        let situation = Situation { deadline: self.situation.deadline, ..Situation::default() };
        let outer = self.scopes.enter(module, self.top.clock);
        let result = self.situated(|own| *own = situation, work);
        self.scopes.leave(outer);
        result
    }

    pub(crate) fn situated<T>(
        &mut self,
        change: impl FnOnce(&mut Situation),
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.situation;
        change(&mut self.situation);
        let result = work(self);
        self.situation = outer;
        result
    }

    pub(crate) fn top_level(&mut self, forms: &[DatumId], context: Context) -> Fallible<()> {
        self.as_one_file(|this| this.scan(forms, context).map(drop))
    }

    /// Runs the first pass, and then the second over all that the first has found.
    pub(crate) fn as_one_file(&mut self, first_pass: impl FnOnce(&mut Self) -> Fallible<()>) -> Fallible<()> {
        let (first, postponed) = (self.top.forms.len(), self.postponed_count());
        self.situated(|own| own.unfinished_from = Some(first), first_pass)?;
        self.import_postponed(postponed)?;
        self.finish_from(first)
    }

    fn finish_from(&mut self, first: usize) -> Fallible<()> {
        for position in first..self.top.forms.len() {
            // What is built in waits until it is needed.
            if self.modules.all[self.top.forms[position].module].builtin.is_none() {
                self.finish_form(position)?;
            }
        }
        Ok(())
    }

    /// Where a system expands form by form, the forms so far are finished before a transformer can change state.
    pub(crate) fn finish_earlier_forms(&mut self) -> Fallible<()> {
        let module = self.module();
        let is_form_by_form =
            !module.is_one_body && (module.dialect == Some(Dialect::Guile) || module.imports.is_empty());
        let Some(first) =
            self.situation.unfinished_from.filter(|_| is_form_by_form && self.scopes.is_top_level())
        else {
            return Ok(());
        };
        self.situation.unfinished_from = Some(self.top.forms.len());
        self.finish_from(first)
    }

    /// `None` while the form is being finished.
    pub(crate) fn finish_form(&mut self, position: usize) -> Fallible<Option<ExprId>> {
        let form = &mut self.top.forms[position];
        let (module, time, deadline) = (form.module, form.time, form.deadline);
        match std::mem::replace(&mut form.state, State::Finishing) {
            State::Scanned(item) => {
                let expr = self.in_module(module, |this| {
                    this.scopes.time = time;
                    this.situation.deadline = Some(deadline & !1);
                    this.finish(item)
                })?;
                self.top.forms[position].state = State::Finished(expr);
            }
            other => form.state = other,
        }
        Ok(self.top.forms[position].expr())
    }

    /// Adds an item of the top level at hand.
    pub(crate) fn add_form(&mut self, item: Item) {
        let binders = match &item {
            Item::Expression { .. } => Vec::new(),
            Item::Variable { binder, .. } | Item::Procedure { binder, .. } => vec![*binder],
            Item::Values { targets, .. } => targets.binders().collect(),
            Item::Done(expr) => self.tree.definitions_in(&[*expr]),
        };
        for &binder in &binders {
            self.top.definers.entry(binder).or_default().push(self.top.forms.len());
            self.transformers.note_definition(binder);
        }
        let Situation { deadline, is_for_expansion, .. } = self.situation;
        self.top.has_dead_code |= is_for_expansion || self.module().is_installed;
        self.top.forms.push(TopForm {
            state: if let Item::Done(expr) = item { State::Finished(expr) } else { State::Scanned(item) },
            module: self.scopes.module,
            time: self.scopes.time,
            deadline: deadline.unwrap_or(2 * self.scopes.time + 1),
            is_for_expansion,
            is_definition: !binders.is_empty(),
        });
    }

    /// Scans forms that a transformer needs, as in `eval-when`, and runs those that define nothing.
    pub(crate) fn scan_for_expansion(
        &mut self,
        forms: &[DatumId],
        context: Context,
        is_only_for_that: bool,
    ) -> Fallible<()> {
        self.finish_earlier_forms()?;
        for &form in forms {
            let (first, module) = (self.top.forms.len(), self.scopes.module);
            self.nested(form, |this| {
                this.situated(
                    |own| own.is_for_expansion |= is_only_for_that,
                    |this| this.scan(&[form], context),
                )
            })?;
            for position in first..self.top.forms.len() {
                let own = &self.top.forms[position];
                if own.module == module && !own.is_definition {
                    self.run_for_expansion(position, form)?;
                }
            }
        }
        Ok(())
    }

    /// Definitions that only transformers see, as in Chez's `meta`.
    pub(crate) fn for_expansion_only(&mut self, forms: &[DatumId], context: Context) -> Fallible<()> {
        if self.scopes.is_top_level() {
            return self.scan_for_expansion(forms, context, true);
        }
        let home = self.scopes.here();
        let items =
            self.situated(|own| own.transformer_home = Some(home), |this| this.scan(forms, context))?;
        for item in items {
            let expr = self.situated(|own| own.transformer_home = Some(home), |this| this.finish(item))?;
            self.run_now(expr, forms[0])?;
        }
        Ok(())
    }

    /// The function that a form does nothing but define.
    pub(crate) fn defined_function(&self, form: ExprId) -> Option<BinderId> {
        let (binder, value) = self.tree.definition(form)?;
        matches!(self.tree.get(value), Expr::Abstraction(_)).then_some(binder)
    }
}
