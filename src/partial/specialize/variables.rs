//! Binding, reading and assigning variables.
//!
//! A variable that never changes is just its value. Any other is an object with one part.

use super::facts::Fact;
use super::heap::{Form, Object, Origin, Parts, Site};
use super::known::{Known, ObjectId};
use super::lessons::Lesson;
use super::machine::{Machine, Step, Stop};
use super::remarks::Need;
use crate::ast::{BinderId, Exprs};
use crate::partial::residual::{Atom, Naming, Operation, Scope};
use crate::partial::times::Nature;
use crate::source::Fault;

fn origin(binder: BinderId) -> Origin {
    Origin { site: Site::Variable(binder), nature: Nature::Mutated }
}

impl Machine<'_> {
    /// A variable's value, or the object that holds it.
    pub(super) fn binding(&mut self, binder: BinderId) -> Known {
        let binding = match self.trace.stack.scope().variables.get(&binder) {
            Some(local) => local.clone(),
            None => Known::Object(self.global(binder)),
        };
        self.heap.resolve(&binding).clone()
    }

    fn global(&mut self, binder: BinderId) -> ObjectId {
        if let Some(known) = self.attempt.globals[binder] {
            return known;
        }
        let own = self.tree.binders[binder];
        let is_cell = own.foreign
            || self.survey.redefined.contains(binder)
            || self.lessons.has(Lesson::Changed(Site::Variable(binder)))
            || (self.survey.has_continuations && self.survey.assigned.contains(binder));
        let scope = if own.foreign || self.survey.is_term { Scope::Outside } else { Scope::Global };
        let mut name = || self.code.names.push(Naming { hint: Some(own.name), scope });
        let (form, part) = match is_cell {
            _ if self.survey.is_term => (Form::Forward, Known::named(name())),
            true => (Form::Variable, Known::Cell { name: name(), is_guarded: false }),
            false => (Form::Variable, Known::Unset),
        };
        let id = self.heap.add_to_top_level(Object {
            form,
            parts: Parts::from_iter([part]),
            origin: origin(binder),
        });
        *self.attempt.globals[binder].insert(id)
    }

    /// The value that a variable is to hold: lifted, if the variable must be dynamic.
    fn fit(&mut self, binder: BinderId, value: Known, follows_times: bool) -> Step<Known> {
        let mut value = self.heap.resolve(&value).clone();
        if self.survey.requested.contains(binder) || (follows_times && self.times.is_dynamic_variable(binder))
        {
            self.need = Need::Requested(binder);
            value = Known::Code(self.lift(&value)?);
        }
        let name = match value {
            Known::Code(atom) => atom.name(),
            Known::Object(id @ ObjectId::TopLevel(_)) => self.attempt.names.get(&id).copied(),
            _ => None,
        };
        if let Some(name) = name.filter(|_| self.tree.binders[binder].written) {
            self.code.names[name].hint.get_or_insert(self.tree.binders[binder].name);
        }
        Ok(value)
    }

    pub(super) fn bind(&mut self, binder: BinderId, value: Known) -> Step<()> {
        let mut binding = self.fit(binder, value, self.survey.follows_times)?;
        if self.survey.assigned.contains(binder) {
            binding = self.allocate(Form::Variable, [binding], origin(binder))?;
        }
        self.trace.stack.bind(binder, binding);
        Ok(())
    }

    /// Puts the variables of a body in scope, before they have values.
    pub(super) fn declare(&mut self, items: Exprs) -> Step<()> {
        let mut binders = self.tree.definitions_in(self.tree.list(items));
        binders.sort_unstable();
        binders.dedup();
        for binder in binders {
            let variable = self.allocate(Form::Variable, [Known::Unset], origin(binder))?;
            self.trace.stack.bind(binder, variable);
        }
        Ok(())
    }

    fn place_in_memory(&self, binder: BinderId) -> Option<usize> {
        self.attempt.remembered.binary_search(&binder).ok()
    }

    pub(super) fn read(&mut self, binder: BinderId) -> Step<Known> {
        let binding = self.binding(binder);
        let Some(variable) = self.heap.having(&Form::Variable, &binding) else { return Ok(binding) };
        match self.place_in_memory(binder).map(|place| &self.trace.remembered[place]) {
            None | Some(Known::Unset) => {}
            Some(value) => return Ok(value.clone()),
        }
        match self.part(variable, 0) {
            Known::Unset => self.read_too_early(binder, variable),
            value => Ok(value),
        }
    }

    fn read_too_early(&mut self, binder: BinderId, variable: ObjectId) -> Step<Known> {
        if self.survey.is_term {
            let message = "this variable may be needed before its `letrec` has made its value, which the specializer cannot keep";
            return Err(Stop::Refused(Fault::new(self.tree.binders[binder].span, message)));
        }
        // The function at hand may be called again, once the top level has gone on.
        if matches!(variable, ObjectId::TopLevel(_)) && !self.trace.is_top_level {
            self.lessons.new.push(Lesson::Changed(Site::Variable(binder)));
            return Ok(Known::Code(Atom::Unspecified));
        }
        let name = self.data.intern(&format!("{}~~undefined", self.tree.binder_name(binder)));
        self.emit(Operation::Value, &[Atom::Unbound(name)]);
        Err(Stop::Failed)
    }

    pub(super) fn write(&mut self, binder: BinderId, value: Known, is_definition: bool) -> Step<Known> {
        let is_closure = matches!(self.heap.object(&value), Some((_, Form::Closure(_))));
        let value = self.fit(binder, value, self.survey.follows_times && !is_closure)?;
        let binding = self.binding(binder);
        let Some(variable) = self.heap.having(&Form::Variable, &binding) else {
            // Only a definition at the top level that runs again comes here.
            self.lessons.new.push(Lesson::Changed(Site::Variable(binder)));
            return Ok(Known::Unspecified);
        };
        self.need = Need::Stored;
        match self.heap[variable].parts[0] {
            Known::Cell { name, .. }
                if is_definition && self.trace.is_top_level && self.tree.binders[binder].is_global =>
            {
                let atom = self.lift(&value)?;
                self.emit(Operation::Define, &[Atom::Name(name), atom]);
            }
            Known::Unset if !self.survey.assigned.contains(binder) && self.is_own(variable) => {
                self.touch(variable, Some(0));
                self.heap[variable].forward_to(value.clone());
            }
            _ => self.set_part(variable, 0, value.clone())?,
        }
        self.remember(binder, &value);
        Ok(Known::Unspecified)
    }

    /// The residual program makes every assignment, but need not read back a static value.
    fn remember(&mut self, binder: BinderId, value: &Known) {
        let Some(place) = self.place_in_memory(binder) else { return };
        let value = self.heap.resolve(value).clone();
        let is_static = !value.is_code() && value.local().is_none();
        self.trace.remembered[place] = if is_static { value } else { Known::Unset };
        self.note(Fact::Clobbers);
        if is_static {
            self.note(Fact::Remembers);
        }
    }

    /// For a call that may return more than once.
    pub(super) fn note_capture(&mut self) {
        self.trace.before_capture = self.survey.has_continuations.then_some(self.heap.local.len() as u32);
    }

    /// For a call that may run any of the program's code, and so assign any top-level variable.
    pub(super) fn note_unknown_call(&mut self) {
        self.note_capture();
        if !self.trace.remembered.is_empty() {
            self.trace.remembered.fill(Known::Unset);
            self.note(Fact::Clobbers);
        }
    }

    pub(super) fn note(&mut self, fact: Fact) {
        if let Some(function) = self.trace.function {
            self.attempt.memo.add(function, fact);
        }
    }
}
