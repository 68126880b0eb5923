//! The procedures of a record type.

use super::*;
use crate::ast::{RecordId, RecordProcedure};

pub(super) fn arity(procedure: &RecordProcedure) -> usize {
    match procedure {
        RecordProcedure::Constructor(fields) => fields.len(),
        RecordProcedure::Predicate | RecordProcedure::Accessor(_) => 1,
        RecordProcedure::Modifier(_) => 2,
    }
}

/// The first definition with each uid.
pub(super) fn by_uid(tree: &Tree) -> FxHashMap<Symbol, RecordId> {
    tree.records.iter().rev().filter_map(|(id, record)| Some((record.traits.uid?, id))).collect()
}

impl Generator<'_> {
    /// Definitions with one uid share their fields.
    pub(super) fn record_field(&self, id: RecordId, position: usize) -> FieldLabel {
        let first = self.tree.records[id].traits.uid.map(|uid| self.records_by_uid[&uid]);
        let owner = first.filter(|&first| position < self.tree.records[first].fields.len()).unwrap_or(id);
        FieldLabel::Record(owner, position as u32)
    }

    pub(super) fn define_record(&mut self, id: RecordId) {
        let record = &self.tree.records[id];
        let descriptor = self.bind(record.binder);
        self.atom(Kind::Atom, descriptor);
        self.note_record_type(id, descriptor);
        for ((binder, procedure), &place) in record.procedures.iter().zip(&record.places) {
            let (info, variable) = (self.tree.binders[*binder], self.bind(*binder));
            let value = if self.copies.is_inside {
                self.allocate(Kind::Primitive, self.origin.model, variable)
            } else {
                let value = self.new_value(Kind::Closure, Some(info.name), Some(place));
                self.put(value, variable);
                value
            };
            let arity = arity(procedure);
            self.modelled(value, arity..=arity, |this, arguments, target| {
                this.record_call(id, procedure, arguments, target)
            });
        }
    }

    /// Returns the variables of its fields.
    pub(super) fn new_record(&mut self, id: RecordId, target: Variable) -> Vec<Variable> {
        let value =
            self.allocate(Kind::Record, Some(self.tree.binders[self.tree.records[id].binder].name), target);
        let fields = self.tree.all_fields(id).into_iter();
        let slots = fields.map(|(owner, position)| self.new_slot(value, self.record_field(owner, position)));
        let slots: Vec<_> = slots.collect();
        self.note_record(id, value, &slots);
        slots
    }

    pub(super) fn record_call(
        &mut self,
        id: RecordId,
        procedure: &RecordProcedure,
        arguments: &Arguments,
        target: Variable,
    ) {
        let arguments = &arguments.fixed[..];
        if arguments.len() != arity(procedure) {
            return;
        }
        match procedure {
            RecordProcedure::Constructor(positions) => {
                let slots = self.new_record(id, target);
                positions
                    .iter()
                    .zip(arguments)
                    .for_each(|(&position, &argument)| self.copy(argument, slots[position]));
            }
            RecordProcedure::Predicate => self.atom(Kind::Boolean, target),
            RecordProcedure::Accessor(position) => {
                self.load(arguments[0], self.record_field(id, *position), target)
            }
            RecordProcedure::Modifier(position) => {
                self.store(arguments[0], self.record_field(id, *position), arguments[1]);
                self.atom(Kind::Unspecified, target);
            }
        }
    }
}
