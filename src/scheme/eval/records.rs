//! Record types and their procedures. The library's procedural interfaces make the same objects.

use super::heap::Heap;
use super::run::Runner;

use super::value::{Address, Run, Value};
use super::{Outcome, Stop};
use crate::ast::{RecordId, RecordProcedure, Tree};

/// A type's name and its parent come before the names of its fields.
const TYPE_HEADER: usize = 2;

impl Heap {
    /// `fields` are its own, without its parent's.
    pub(super) fn record_type(&mut self, name: Value, parent: Value, fields: &[Value]) -> Outcome<Run> {
        let inherited = match parent {
            Value::RecordType(parent) => &self.cells(parent)[TYPE_HEADER..],
            Value::Boolean(false) => &[],
            _ => return Err(Stop::Fault("the parent of a record type is no record type".to_owned())),
        };
        let cells = [&[name, parent], inherited, fields].concat();
        Ok(self.store(&cells))
    }

    /// The record, or the first part of the compound condition, that is of the type or of a descendant.
    pub(super) fn instance(&mut self, value: Value, kind: Address) -> Option<Run> {
        let Value::Record(record) = value else { return None };
        if self.get(record.start()) != Value::Null {
            return self.descends(self.get(record.start()), kind).then_some(record);
        }
        self.budget.charge(record.len());
        (1..record.len()).find_map(|index| match self.get(record.start().plus(index)) {
            Value::Record(part) => self.descends(self.get(part.start()), kind).then_some(part),
            _ => None,
        })
    }

    fn descends(&mut self, mut own: Value, ancestor: Address) -> bool {
        while let Value::RecordType(cells) = own
            && self.budget.steps_left() > 0
        {
            if cells.start() == ancestor {
                return true;
            }
            self.budget.charge(1);
            own = self.get(cells.start().plus(1));
        }
        false
    }

    /// How many fields a type inherits.
    fn inherited(&self, kind: Address) -> usize {
        if let Value::RecordType(parent) = self.get(kind.plus(1)) { parent.len() - TYPE_HEADER } else { 0 }
    }

    /// A new type, and then its procedures.
    pub(super) fn define_record(&mut self, id: RecordId, parent: Value, tree: &Tree) -> Outcome<Vec<Value>> {
        let record = &tree.records[id];
        let name = Value::Symbol(tree.binders[record.binder].name, None);
        let fields: Vec<_> = record.fields.iter().map(|&field| Value::Symbol(field, None)).collect();
        let cells = self.record_type(name, parent, &fields)?;
        let procedures = (0..record.procedures.len() as u32).map(|position| Value::RecordProcedure {
            record: id,
            position,
            kind: cells.start(),
        });
        Ok(std::iter::once(Value::RecordType(cells)).chain(procedures).collect())
    }
}

impl Runner<'_> {
    pub(super) fn record_procedure(
        &mut self,
        id: RecordId,
        position: usize,
        kind: Address,
        arguments: &[Value],
    ) -> Outcome {
        let (heap, record) = (&mut self.machine.heap, &self.tree.records[id]);
        let inherited = heap.inherited(kind);
        let mut field = |value, own: usize| {
            heap.instance(value, kind).and_then(|cells| cells.at(1 + inherited + own)).ok_or(Stop::Unfit)
        };
        match (&record.procedures[position].1, arguments) {
            (RecordProcedure::Constructor(fields), _) if fields.len() == arguments.len() => {
                let count = inherited + record.fields.len();
                let cells = heap.filled(1 + count, Value::FALSE);
                heap.set(cells.start(), Value::RecordType(Run::starting_at(kind, TYPE_HEADER + count)));
                for (&field, &value) in fields.iter().zip(arguments) {
                    heap.set(cells.at(1 + field).ok_or(Stop::Unfit)?, value);
                }
                Ok(Value::Record(cells))
            }
            (RecordProcedure::Predicate, &[value]) => {
                Ok(Value::Boolean(heap.instance(value, kind).is_some()))
            }
            (&RecordProcedure::Accessor(own), &[value]) => field(value, own).map(|cell| heap.get(cell)),
            (&RecordProcedure::Modifier(own), &[value, new]) => {
                let cell = field(value, own)?;
                heap.set(cell, new);
                Ok(Value::Unspecified)
            }
            _ => Err(Stop::Unfit),
        }
    }
}
