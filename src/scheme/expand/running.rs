//! Giving the evaluator what it asks for: definitions, evaluated when they are first needed.
//!
//! A module's other top-level forms never run, unless they may change a variable that a transformer has read.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Earlier, Expander, Meaning, Note};
use crate::ast::{BinderId, DatumId, Expr, ExprId, Identifier, Symbol};
use crate::models;
use crate::scheme::dialects;
use crate::scheme::eval::{Failure, Machine, Request, Task, Value};
use crate::scheme::modules::Home;
use crate::source::{Fallible, Fault};

/// Why a transformer gave no result.
pub(crate) enum Stop {
    /// It failed, or needs what we withhold. The words follow "the macro was not expanded:".
    Failed(String),
    Fault(Box<Fault>),
}

pub(crate) type Running<T> = Result<T, Stop>;

impl From<Box<Fault>> for Stop {
    fn from(fault: Box<Fault>) -> Self {
        Stop::Fault(fault)
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Stop::Failed(failure.message)
    }
}

/// What is known about the forms that have run, and those that may have to.
#[derive(Default)]
pub(crate) struct Effects {
    /// For each form that has started, why it failed if it did.
    started: FxHashMap<usize, Option<String>>,
    /// The variables that were read, and whose values may be changed.
    watched: FxHashSet<BinderId>,
    /// The functions that may change one of those.
    changers: FxHashSet<BinderId>,
    /// For each variable, the forms that name it, and whether each changes it.
    users: FxHashMap<BinderId, Vec<(usize, bool)>>,
    /// The forms before this position are in `users`, apart from the `skipped` ones.
    indexed: usize,
    skipped: Vec<usize>,
    due: BTreeSet<usize>,
}

impl Expander<'_> {
    pub(super) fn run(&mut self, mut task: Task) -> Running<Value> {
        loop {
            let answer = match self.transformers.machine.run(&mut task, &mut self.tree)? {
                Request::Done(value) => return Ok(value),
                Request::Global(binder) => self.global_value(binder)?,
                Request::Named(name) => self.named_value(name)?,
                Request::Host(name, arguments) => self.syntax_procedure(name, &arguments)?,
            };
            task.resume(answer);
        }
    }

    fn global_value(&mut self, binder: BinderId) -> Running<Value> {
        if let Some(value) = self.transformers.machine.global(binder) {
            return Ok(value);
        }
        let name = |this: &Self| this.tree.binder_name(binder).to_owned();
        if let Some(&position) = self.top.definers.get(&binder).and_then(|forms| forms.last()) {
            self.run_form(position)?;
            self.watch(binder, position)?;
            if let Some(value) = self.transformers.machine.global(binder) {
                return Ok(value);
            }
        } else if self.globals.is_defined(binder) {
            return Err(Stop::Failed(format!(
                "it needs `{}`, which has a value only at run time",
                name(self)
            )));
        }
        // A definition that is under way may still read what it replaces.
        let (value, is_fixed) = self.earlier_value(binder)?;
        if is_fixed && !self.globals.is_defined(binder) {
            self.transformers.machine.set_global(binder, value);
        }
        Ok(value)
    }

    /// What a variable holds until it is defined, and whether that can never change.
    fn earlier_value(&mut self, binder: BinderId) -> Running<(Value, bool)> {
        Ok(match self.earlier(binder) {
            Earlier::Imported(other) => {
                (self.deeper(|this| this.global_value(other))?, self.tree.binders[other].writes <= 1)
            }
            Earlier::Nothing(name, Home::ExportOf(library))
                if let Some(real) = self.unmodelled(library, name)? =>
            {
                (self.deeper(|this| this.global_value(real))?, true)
            }
            Earlier::Standard(name, _) | Earlier::Nothing(name, _) => {
                let named = self.tree.add(Expr::Standard(name), self.tree.binders[binder].span);
                (self.run(Task::evaluate(named))?, true)
            }
        })
    }

    /// A model cannot be run. Where the evaluator lacks the procedure, the library's installed source may have it.
    fn unmodelled(&mut self, library: DatumId, name: Symbol) -> Running<Option<BinderId>> {
        let Some(model) = self.library_name(library).ok().and_then(|name| models::imported(&name)) else {
            return Ok(None);
        };
        let (evaluator, text) = (self.builtin(&dialects::EVALUATOR)?, self.tree.data.name(name));
        // A SRFI's procedure with a standard name, such as `vector-map`, has a meaning of its own.
        let is_other = dialects::r7rs::lookup(text).is_some();
        let is_ours = Machine::has_primitive(text)
            || self.scopes.defined_in(evaluator, Identifier::plain(name)).is_some();
        if is_ours && !is_other {
            return Ok(None);
        }
        match self.installed_definition(library, name)? {
            None if is_other => Err(Stop::Failed(format!("it needs the source of {}", model.name))),
            real => Ok(real),
        }
    }

    /// Forms run out of order, but `(define old+ +)` must not see a `+` that a later form defines.
    fn run_in_its_time(&mut self, position: usize, expr: ExprId) -> Running<()> {
        let is_later =
            |&own: &usize| own > position && self.top.forms[own].module == self.top.forms[position].module;
        let read = self.within(expr, false).filter_map(|part| {
            if let Expr::Variable(binder) = self.tree.get(part) { Some(binder) } else { None }
        });
        let replaced: BTreeSet<_> = read
            .filter(|binder| self.top.definers.get(binder).is_some_and(|forms| forms.iter().all(is_later)))
            .filter(|&binder| !matches!(self.earlier(binder), Earlier::Nothing(..)))
            .collect();
        let values =
            replaced.iter().map(|&binder| self.earlier_value(binder)).collect::<Running<Vec<_>>>()?;
        let machine = &mut self.transformers.machine;
        let put_aside: Vec<_> = replaced
            .iter()
            .zip(values)
            .map(|(&binder, (value, _))| (binder, machine.replace_global(binder, Some(value))))
            .collect();
        let result = self.run(Task::evaluate(expr));
        for (binder, value) in put_aside {
            self.transformers.machine.replace_global(binder, value);
        }
        result.map(drop)
    }

    pub(super) fn named_value(&mut self, name: Symbol) -> Running<Value> {
        if self.is_syntax_procedure(name) {
            return Ok(Machine::host_procedure(name));
        }
        let library = self.builtin(&dialects::EVALUATOR)?;
        match self.scopes.defined_in(library, Identifier::plain(name)) {
            Some(Meaning::Variable(binder)) => self.global_value(binder),
            _ => Err(Stop::Failed(format!(
                "it needs `{}`, which flowgap cannot run",
                self.tree.data.name(name)
            ))),
        }
    }

    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Running<T>) -> Running<T> {
        let form = self.transformers.current().form;
        self.nested(form, |this| Ok(work(this)))?
    }

    /// Runs a top-level form, unless it has started before.
    fn run_form(&mut self, position: usize) -> Running<()> {
        if let Some(failure) = self.transformers.effects.started.get(&position) {
            return failure.clone().map_or(Ok(()), |why| Err(Stop::Failed(why)));
        }
        let result = self.deeper(|this| {
            let Some(expr) = this.finish_form(position)? else {
                return Err(Stop::Failed("it needs the definition that it is used in".to_owned()));
            };
            this.transformers.effects.started.insert(position, None);
            this.run_in_its_time(position, expr)
        });
        if let (Err(Stop::Failed(why)), Some(failure)) =
            (&result, self.transformers.effects.started.get_mut(&position))
        {
            *failure = Some(why.clone());
        }
        result
    }

    /// Runs a form of an `eval-when`. Many only load foreign code, so a failure counts only if state is lost.
    pub(super) fn run_for_expansion(&mut self, position: usize, form: DatumId) -> Fallible<()> {
        match self.as_use(form, self.scopes.here(), |this| this.run_form(position)) {
            Err(Stop::Fault(fault)) if fault.fatal => return Err(fault),
            Err(Stop::Failed(why))
                if !self.module().is_installed
                    && self.accesses(position).iter().any(|&(_, changes)| changes) =>
            {
                self.note(
                    Note::Unexpanded,
                    self.span(form),
                    &format!("this could not be run for the macros that follow: {why}"),
                );
            }
            _ => {}
        }
        Ok(())
    }

    /// Evaluates again what has been redefined since a transformer read it, and runs the forms that are due.
    pub(super) fn catch_up(&mut self) -> Running<()> {
        for binder in std::mem::take(&mut self.transformers.redefined) {
            if let Some(&position) = self.top.definers[&binder].last() {
                self.run_form(position)?;
            }
        }
        if self.transformers.effects.watched.is_empty() {
            return Ok(());
        }
        self.index_forms();
        // A later form of the module at hand has not run yet.
        let is_past = |this: &Self, position: usize| {
            let form = &this.top.forms[position];
            this.transformers.place().is_none_or(|(module, time)| form.module != module || form.time < time)
        };
        while let Some(position) =
            self.transformers.effects.due.iter().copied().find(|&position| is_past(self, position))
        {
            self.transformers.effects.due.remove(&position);
            self.run_form(position)?;
        }
        Ok(())
    }

    fn watch(&mut self, binder: BinderId, position: usize) -> Running<()> {
        let form = &self.top.forms[position];
        let is_function = form.expr().is_some_and(|expr| self.defined_function(expr).is_some());
        let is_fixed = (is_function && self.tree.binders[binder].writes == 1)
            || self.modules.all[form.module].builtin.is_some();
        if is_fixed || !self.transformers.effects.watched.insert(binder) {
            return Ok(());
        }
        self.index_forms();
        let users = self.transformers.effects.users.get(&binder).into_iter().flatten();
        let changing = users.filter(|&&(_, changes)| changes).map(|&(position, _)| position).collect();
        self.mark_changing(changing);
        self.catch_up()
    }

    fn index_forms(&mut self) {
        let effects = &mut self.transformers.effects;
        let mut positions = std::mem::take(&mut effects.skipped);
        positions.extend(effects.indexed..self.top.forms.len());
        effects.indexed = self.top.forms.len();
        let mut changing = Vec::new();
        positions.retain(|&position| self.modules.all[self.top.forms[position].module].builtin.is_none());
        for position in positions {
            if self.top.forms[position].expr().is_none() {
                self.transformers.effects.skipped.push(position);
                continue;
            }
            for (binder, changes) in self.accesses(position) {
                let effects = &mut self.transformers.effects;
                effects.users.entry(binder).or_default().push((position, changes));
                if (changes && effects.watched.contains(&binder)) || effects.changers.contains(&binder) {
                    changing.push(position);
                }
            }
        }
        self.mark_changing(changing);
    }

    /// The defined top-level variables that a form names, and whether it assigns each or gives it to a `name!`.
    fn accesses(&self, position: usize) -> Vec<(BinderId, bool)> {
        let tree = &self.tree;
        let variable = |expr| match tree.get(expr) {
            Expr::Variable(binder) if self.globals.table[binder].is_some() => Some(binder),
            _ => None,
        };
        let Some(form) = self.top.forms[position].expr() else { return Vec::new() };
        let accesses = self.within(form, true).filter_map(|part| match tree.get(part) {
            Expr::Variable(binder) => Some((binder, false)),
            Expr::Assign { binder, .. } => Some((binder, true)),
            Expr::Application { operator, operands, .. }
                if let Some(changed) = variable(*tree.list(operands).first()?)
                    && let Expr::Variable(operator) = tree.get(operator)
                    && tree.binder_name(operator).ends_with('!') =>
            {
                Some((changed, true))
            }
            _ => None,
        });
        let mut accesses: Vec<_> =
            accesses.filter(|&(binder, _)| self.globals.table[binder].is_some()).collect();
        accesses.sort_unstable();
        accesses.dedup();
        accesses
            .into_iter()
            .map(|(binder, changes)| (self.target(binder), changes))
            .filter(|&(binder, _)| self.globals.is_defined(binder))
            .collect()
    }

    /// Takes in forms that may change a watched variable: a function's callers may too, and any other form is due.
    fn mark_changing(&mut self, mut positions: Vec<usize>) {
        while let Some(position) = positions.pop() {
            let function = self.top.forms[position].expr().and_then(|expr| self.defined_function(expr));
            let effects = &mut self.transformers.effects;
            match function {
                Some(function) if effects.changers.insert(function) => {
                    positions
                        .extend(effects.users.get(&function).into_iter().flatten().map(|&(user, _)| user));
                }
                None if !effects.started.contains_key(&position) => _ = effects.due.insert(position),
                _ => {}
            }
        }
    }
}
