//! Static values to code.
//!
//! An object is made in the residual program once, and stands for that name from then on. So it keeps its
//! identity, and what is shared stays shared.

use num_traits::Signed;
use rustc_hash::FxHashSet;

use super::heap::{Form, Site};
use super::known::{Known, ObjectId};
use super::lessons::Lesson;
use super::machine::{Machine, Step, Unmade};
use super::remarks::Remark;
use crate::partial::residual::{Atom, Atoms, Effect, Name, Operation, Scope, Statement};
use crate::partial::times::Nature;

/// What a part needs before the object that holds it can be made.
enum Lifted {
    Done(Atom),
    /// Its own parts come first.
    Data(ObjectId),
}

impl Machine<'_> {
    pub(super) fn lift(&mut self, value: &Known) -> Step<Atom> {
        self.together(|this| match this.lift_at_once(value)? {
            Lifted::Done(atom) => Ok(atom),
            Lifted::Data(id) => this.lift_data(id),
        })
    }

    pub(super) fn lift_all(&mut self, values: &[Known]) -> Step<Atoms> {
        values.iter().map(|value| self.lift(value)).collect()
    }

    /// Does some lifting, and then makes the `lambda` of each closure that it has met.
    pub(super) fn together<T>(&mut self, lifting: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        if self.trace.unmade.is_some() {
            return lifting(self);
        }
        let (start, mut lambdas) = (self.code.blocks[self.trace.block].statements.len(), Vec::new());
        self.trace.unmade = Some(Vec::new());
        let result = lifting(self)?;
        while let Some(unmade) = self.trace.unmade.as_mut().and_then(Vec::pop) {
            let lambda = self.lambda(&unmade)?;
            if let ObjectId::TopLevel(_) = unmade.closure {
                self.code.blocks[self.code.prelude].statements.push(lambda);
            } else {
                lambdas.push(lambda);
            }
        }
        self.trace.unmade = None;
        if !lambdas.is_empty() {
            lambdas.reverse();
            self.arrange(start, lambdas);
        }
        Ok(result)
    }

    /// Puts functions after the new data that they use, and before the data that holds them. If that is not
    /// enough, they are all defined together.
    fn arrange(&mut self, start: usize, lambdas: Vec<Statement>) {
        let mut unready = FxHashSet::from_iter(lambdas.iter().map(|own| own.name));
        let is_unready =
            |atom: Atom, unready: &FxHashSet<Name>| atom.name().is_some_and(|own| unready.contains(&own));
        let (statements, mut group) = (&mut self.code.blocks[self.trace.block].statements, lambdas);
        for statement in statements.split_off(start) {
            if statement.operands.iter().any(|&own| is_unready(own, &unready)) {
                unready.insert(statement.name);
                group.push(statement);
            } else {
                statements.push(statement);
            }
        }
        let mut is_recursive = false;
        for statement in &group {
            let mut atoms = statement.blocks.iter().flat_map(|&block| self.code.blocks[block].atoms());
            is_recursive |= atoms.any(|own| is_unready(own, &unready));
            unready.remove(&statement.name);
        }
        if is_recursive {
            group.iter().for_each(|own| self.code.names[own.name].scope = Scope::Recursive);
        }
        self.code.blocks[self.trace.block].statements.extend(group);
    }

    fn lift_at_once(&mut self, value: &Known) -> Step<Lifted> {
        self.spend(1)?;
        let id = match self.heap.resolve(value).clone() {
            Known::Object(id) => id,
            atom => return self.lift_atom(&atom).map(Lifted::Done),
        };
        let (object, site) = (&self.heap[id], self.heap[id].origin.site);
        let name = match (id, &object.form) {
            (ObjectId::Constant(_), _) => self.constant_name(id),
            _ if let Some(&name) = self.attempt.names.get(&id) => name,
            (_, &Form::RecordProcedure { name, .. }) => name,
            (_, &Form::Closure(function)) if self.survey.whole_entry == Some(function) => {
                self.code.entry_name
            }
            (_, &Form::Closure(function)) => {
                let (captured, hint) = (object.parts.to_vec(), self.tree.abstraction_at(function).name);
                let name = self.code.name(hint);
                self.trace.unmade.get_or_insert_default().push(Unmade {
                    name,
                    closure: id,
                    function,
                    captured,
                });
                // A term cannot compare functions, so there a copy is as good as the original.
                if !self.survey.is_term {
                    self.christen(id, name);
                }
                name
            }
            _ if self.can_change(id) || (self.is_own(id) && !object.may_change()) => {
                return Ok(Lifted::Data(id));
            }
            // It was made just now, so no function has seen it.
            _ if self.is_own(id) && self.is_made_at_once(id) => return Ok(Lifted::Data(id)),
            _ => {
                self.lessons.new.push(Lesson::Named(site));
                return Ok(Lifted::Done(Atom::Unspecified));
            }
        };
        Ok(Lifted::Done(Atom::Name(name)))
    }

    fn is_made_at_once(&self, id: ObjectId) -> bool {
        let (site, is_newest) =
            (self.heap[id].origin.site, id == ObjectId::TopLevel(self.heap.top_level.len() as u32 - 1));
        let lessons = [Lesson::Named(site), Lesson::Eager(site), Lesson::Changed(site)];
        is_newest && (self.survey.has_continuations || lessons.into_iter().any(|own| self.lessons.has(own)))
    }

    fn lift_atom(&mut self, value: &Known) -> Step<Atom> {
        Ok(match *value {
            Known::Code(atom) => atom,
            Known::Standard(_, mention) => self.procedure_atom(mention),
            // The calculus has no negative numerals.
            Known::Number(ref number)
                if self.survey.is_term
                    && let Some(integer) = number.value.as_integer().filter(|own| own.is_negative()) =>
            {
                let operands = self.lift_all(&[Known::integer(0), Known::integer(-integer)])?;
                self.call_standard("-", &operands)
            }
            _ => self.literal(value)?.map_or(Atom::Unspecified, Atom::Literal),
        })
    }

    /// The top level's objects stay known as well, if they cannot change.
    fn christen(&mut self, id: ObjectId, name: Name) {
        // Made this late, it would be a new object each time that a continuation is entered.
        let is_late = matches!(id, ObjectId::Local(index) if Some(index) < self.trace.before_capture);
        if is_late && self.heap[id].origin.nature == Nature::Fixed {
            self.give_up_on(id);
        }
        if matches!(id, ObjectId::TopLevel(_)) && !self.heap[id].may_change() {
            self.attempt.names.insert(id, name);
        } else {
            self.touch(id, None);
            self.heap[id].forward_to(Known::named(name));
        }
    }

    /// Makes an object after its parts. Lists may be long, so this does not recurse.
    fn lift_data(&mut self, root: ObjectId) -> Step<Atom> {
        let (mut path, mut begun) = (vec![(root, Atoms::new())], FxHashSet::from_iter([root]));
        loop {
            let last = path.len() - 1;
            let (id, done) = (path[last].0, path[last].1.len());
            let atom = match self.heap[id].parts.get(done).cloned() {
                None => {
                    let name = self.make(id, &path[last].1)?;
                    self.christen(id, name);
                    path.pop();
                    Atom::Name(name)
                }
                Some(Known::Cell { .. }) => self.give_up_on(id),
                Some(part) => match self.lift_at_once(&part)? {
                    Lifted::Done(atom) => atom,
                    Lifted::Data(inner) if begun.insert(inner) => {
                        path.push((inner, Atoms::new()));
                        continue;
                    }
                    Lifted::Data(inner) => self.give_up_on(inner),
                },
            };
            match path.last_mut() {
                Some((_, atoms)) => atoms.push(atom),
                None => return Ok(atom),
            }
        }
    }

    /// An object that holds itself, say, or has a part in a cell, should have been made where it was allocated.
    fn give_up_on(&mut self, id: ObjectId) -> Atom {
        self.lessons.new.push(Lesson::Eager(self.heap[id].origin.site));
        Atom::Unspecified
    }

    fn make(&mut self, id: ObjectId, parts: &[Atom]) -> Step<Name> {
        if let Site::Copy(input) = self.heap[id].origin.site {
            self.remark(Remark::Copied { input, at: self.at, need: self.need });
        }
        let (procedure, parts) = match self.heap[id].form {
            Form::Pair => ("cons", parts),
            Form::Vector => ("vector", parts),
            Form::Values => ("values", parts),
            Form::Record { record, constructor, name } => {
                let operands = self.constructor_operands(record, constructor, parts);
                return Ok(self.emit_call(Atom::Name(name), &operands, Effect::None));
            }
            _ => {
                let text = self.quote(&Known::Object(id))?.map_or(Atom::Unspecified, Atom::Literal);
                if self.heap[id].origin.nature == Nature::Plain {
                    return Ok(self.emit(Operation::Value, &[text]));
                }
                ("string-copy", &[text][..])
            }
        };
        let operator = Atom::Standard(self.data.intern(procedure));
        Ok(self.emit_call(operator, parts, Effect::None))
    }
}
