//! The procedures of a record type.

use super::*;
use crate::ast::{RecordId, RecordProcedure};

fn arity(procedure: &RecordProcedure) -> usize {
    match procedure {
        RecordProcedure::Constructor(fields) => fields.len(),
        RecordProcedure::Predicate | RecordProcedure::Accessor(_) => 1,
        RecordProcedure::Modifier(_) => 2,
    }
}

impl Generator<'_> {
    pub(super) fn define_record(&mut self, id: RecordId) {
        let record = &self.tree.records[id];
        let descriptor = self.bind(record.binder);
        self.atom(Kind::Atom, descriptor);
        for ((binder, procedure), &place) in record.procedures.iter().zip(&record.places) {
            let (info, variable) = (self.tree.binders[*binder], self.bind(*binder));
            let value = self.new_value(Kind::Closure, Some(info.name), Some(place));
            self.put(value, variable);
            let arity = arity(procedure);
            self.modelled(value, arity..=arity, |this, arguments, target| {
                this.record_call(id, procedure, arguments, target)
            });
        }
    }

    pub(super) fn record_call(
        &mut self,
        id: RecordId,
        procedure: &RecordProcedure,
        arguments: &Arguments,
        target: Variable,
    ) {
        let (record, arguments) = (&self.tree.records[id], &arguments.fixed[..]);
        let field = |position: usize| FieldLabel::Record(id, position as u32);
        if arguments.len() != arity(procedure) {
            return;
        }
        match procedure {
            RecordProcedure::Constructor(positions) => {
                let value = self.allocate(Kind::Record, Some(self.tree.binders[record.binder].name), target);
                let slots: Vec<_> =
                    (0..record.fields.len()).map(|position| self.new_slot(value, field(position))).collect();
                positions
                    .iter()
                    .zip(arguments)
                    .for_each(|(&position, &argument)| self.copy(argument, slots[position]));
            }
            RecordProcedure::Predicate => self.atom(Kind::Boolean, target),
            RecordProcedure::Accessor(position) => self.load(arguments[0], field(*position), target),
            RecordProcedure::Modifier(position) => {
                self.store(arguments[0], field(*position), arguments[1]);
                self.atom(Kind::Unspecified, target);
            }
        }
    }
}
