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

/// The first definition with each uid.
pub(super) fn by_uid(tree: &Tree) -> FxHashMap<Symbol, RecordId> {
    tree.records.iter().rev().filter_map(|(id, record)| Some((record.traits.uid?, id))).collect()
}

impl Generator<'_> {
    /// Definitions with one uid share their fields.
    fn record_field(&self, id: RecordId, position: usize) -> FieldLabel {
        let first = self.tree.records[id].traits.uid.map(|uid| self.records_by_uid[&uid]);
        let owner = first.filter(|&first| position < self.tree.records[first].fields.len()).unwrap_or(id);
        FieldLabel::Record(owner, position as u32)
    }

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
        if arguments.len() != arity(procedure) {
            return;
        }
        match procedure {
            RecordProcedure::Constructor(positions) => {
                let value = self.allocate(Kind::Record, Some(self.tree.binders[record.binder].name), target);
                let fields = self.tree.all_fields(id).into_iter();
                let slots: Vec<_> = fields
                    .map(|(owner, position)| self.new_slot(value, self.record_field(owner, position)))
                    .collect();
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
