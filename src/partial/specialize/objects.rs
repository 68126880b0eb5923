//! Making objects, reading and changing their parts, and handing parts over to the residual program.

use super::facts::Slot;
use super::heap::{Form, Object, Origin, Site};
use super::known::{Known, ObjectId};
use super::lessons::Lesson;
use super::machine::{Machine, Step, Stop};
use super::remarks::Need;
use crate::partial::residual::{Atom, Name, Operation, Statement};
use crate::partial::times::Nature;

impl Machine<'_> {
    pub(super) fn allocate(
        &mut self,
        form: Form,
        parts: impl IntoIterator<Item = Known>,
        origin: Origin,
    ) -> Step<Known> {
        let (object, site) = (Object { form, parts: parts.into_iter().collect(), origin }, origin.site);
        self.spend(object.weight())?;
        let is_at_top = self.trace.is_top_level;
        let id = if is_at_top { self.heap.add_to_top_level(object) } else { self.heap.add_local(object) };
        let is_first_value = matches!(site, Site::Variable(binder) if !self.survey.assigned.contains(binder));
        if self.lessons.has(Lesson::Eager(site)) || (is_at_top && self.lessons.has(Lesson::Named(site))) {
            self.lift(&Known::Object(id))?;
        } else if (is_at_top && self.lessons.has(Lesson::Changed(site)))
            || (self.survey.has_continuations && !is_first_value)
        {
            self.protect(id)?;
        }
        Ok(self.heap.resolve(&Known::Object(id)).clone())
    }

    /// New pairs for the items, before `end`.
    pub(super) fn list(&mut self, items: Vec<Known>, end: Known, origin: Origin) -> Step<Known> {
        items.into_iter().try_rfold(end, |cdr, car| self.allocate(Form::Pair, [car, cdr], origin))
    }

    pub(super) fn part(&mut self, id: ObjectId, index: usize) -> Known {
        match *self.heap.resolve(&self.heap[id].parts[index]) {
            Known::Cell { name, is_guarded } => {
                let held = Atom::Name(self.emit(Operation::Read, &[Atom::Name(name)]));
                Known::Code(if is_guarded { self.call_standard("car", &[held]) } else { held })
            }
            ref value => value.clone(),
        }
    }

    pub(super) fn parts(&mut self, id: ObjectId) -> Step<Vec<Known>> {
        let count = self.heap[id].parts.len();
        self.spend(count)?;
        Ok((0..count).map(|index| self.part(id, index)).collect())
    }

    /// Whether the trace at hand made an object, or has a copy of its own.
    pub(super) fn is_own(&self, id: ObjectId) -> bool {
        match id {
            ObjectId::Local(_) => true,
            ObjectId::TopLevel(_) => self.trace.is_top_level,
            ObjectId::Constant(_) => false,
        }
    }

    /// Whether it can be changed now. What functions may have seen of the top level must stay as it is.
    pub(super) fn can_change(&self, id: ObjectId) -> bool {
        self.is_own(id) && (!self.trace.is_top_level || self.attempt.memo.variants.is_empty())
    }

    pub(super) fn touch(&mut self, id: ObjectId, part: Option<u32>) {
        if let ObjectId::Local(object) = id
            && object < self.trace.given
        {
            self.trace.touched.push(Slot { object, part });
        }
    }

    pub(super) fn set_part(&mut self, id: ObjectId, index: usize, mut value: Known) -> Step<()> {
        let site = self.heap[id].origin.site;
        match self.heap[id].parts[index] {
            Known::Cell { name, is_guarded } => {
                self.need = Need::Stored;
                let atom = self.lift(&value)?;
                let held = if is_guarded { self.call_standard("list", &[atom]) } else { atom };
                self.emit(Operation::Write, &[Atom::Name(name), held]);
                return Ok(());
            }
            _ if self.can_change(id) => self.touch(id, Some(index as u32)),
            _ if let ObjectId::Constant(_) = id => {
                self.lessons.new.push(Lesson::Eager(site));
                return Err(Stop::Failed);
            }
            // This attempt is lost, but it goes on to find more lessons.
            _ => {
                self.lessons.new.push(Lesson::Changed(site));
                value = Known::Code(Atom::Unspecified);
            }
        }
        self.heap[id].parts[index] = value;
        Ok(())
    }

    /// Hands all that can change in an object over to the residual program, since code that runs at an
    /// unknown time has the object too.
    pub(super) fn protect(&mut self, id: ObjectId) -> Step<()> {
        let object = &self.heap[id];
        let parts = match object.form {
            _ if !object.may_change() || self.survey.is_term => return Ok(()),
            Form::Forward => return Ok(()),
            Form::Variable => vec![0],
            Form::Record { record, .. } if object.origin.nature == Nature::Mutated => {
                self.changeable_fields(record)
            }
            Form::Pair if object.origin.nature == Nature::Mutated => {
                (0..2).filter(|&part| self.survey.changes_pairs[part]).collect()
            }
            _ => return self.lift(&Known::Object(id)).map(drop),
        };
        parts.into_iter().try_for_each(|part| self.keep_in_cell(id, part))
    }

    /// Has the residual program keep one part of an object in a variable. The rest stays static.
    pub(super) fn keep_in_cell(&mut self, id: ObjectId, index: usize) -> Step<()> {
        let object = &self.heap[id];
        if object.form == Form::Forward || matches!(object.parts[index], Known::Cell { .. }) {
            return Ok(());
        }
        let hint = if let Site::Variable(binder) = object.origin.site { Some(binder) } else { None };
        let (value, name) =
            (object.parts[index].clone(), self.code.name(hint.map(|own| self.tree.binders[own].name)));
        let is_guarded = value == Known::Unset;
        self.touch(id, Some(index as u32));
        // The value may be a closure that has this very variable.
        self.heap[id].parts[index] = Known::Cell { name, is_guarded };
        self.together(|this| this.new_cell(name, if is_guarded { &Known::Null } else { &value }))
    }

    fn new_cell(&mut self, name: Name, value: &Known) -> Step<()> {
        let first = self.lift(value)?;
        self.append(Statement::new(name, Operation::NewCell, &[first]));
        Ok(())
    }
}
