//! Record types through R6RS's procedural layer, in which a type and its procedures are plain variables.

use super::Unparser;
use super::dialect::r6rs_name;
use crate::ast::{BinderId, Datum, DatumId, Dialect, Record, RecordId, RecordProcedure, RecordStyle};
use crate::source::Span;

impl<'a> Unparser<'a> {
    /// Chez has no other records.
    pub(super) fn is_procedural(&self, record: &Record) -> bool {
        record.style != RecordStyle::Srfi9 || self.is_r6rs()
    }

    /// A form with the `keyword` for the type, and one for each of its procedures.
    pub(super) fn procedural_record(&mut self, id: RecordId, keyword: &'static str) -> DatumId {
        let record = &self.tree.records[id];
        let mut values = vec![(record.binder, self.type_descriptor(record))];
        for (binder, procedure) in &record.procedures {
            values.push((*binder, self.record_procedure(id, procedure)));
        }
        let form = |(binder, value): (BinderId, DatumId)| {
            let name = self.variable(binder);
            self.form(keyword, &[name, value])
        };
        let forms: Vec<_> = values.into_iter().map(form).collect();
        self.form("begin", &forms)
    }

    fn r6rs(&mut self, name: &'a str) -> DatumId {
        self.r6rs_names.insert(name);
        r6rs_name(&mut self.data, name, self.tree.dialect)
    }

    fn r6rs_call(&mut self, name: &'a str, operands: &[DatumId]) -> DatumId {
        let operator = self.r6rs(name);
        self.list(&[&[operator], operands].concat())
    }

    fn boolean(&mut self, value: bool) -> DatumId {
        self.data.add(Datum::Boolean(value), Span::default())
    }

    fn type_descriptor(&mut self, record: &Record) -> DatumId {
        let tree = self.tree;
        let parent = match (record.parent, record.style) {
            (Some(parent), _) => self.variable(tree.records[parent].binder),
            // Guile's standard types are variables, and Chez's are syntax.
            (None, RecordStyle::Condition(standard)) => {
                match (self.r6rs(tree.data.name(standard)), tree.dialect) {
                    (name, Some(Dialect::Guile | Dialect::R7rs)) => name,
                    (name, _) => self.r6rs_call("record-type-descriptor", &[name]),
                }
            }
            (None, _) => self.boolean(false),
        };
        let mut kinds = vec!["immutable"; record.fields.len()];
        for (_, procedure) in &record.procedures {
            if let RecordProcedure::Modifier(position) = procedure {
                kinds[*position] = "mutable";
            }
        }
        let field = |(kind, &name)| {
            let parts = [self.symbol(kind), self.named(name)];
            self.list(&parts)
        };
        let fields: Vec<_> = kinds.into_iter().zip(&record.fields).map(field).collect();
        let fields = Datum::Vector(self.data.store(&fields));
        let [name, uid, fields] = [
            self.named(tree.binders[record.binder].name),
            match record.traits.uid {
                Some(uid) => self.named(uid),
                None => self.boolean(false),
            },
            self.data.add(fields, Span::default()),
        ]
        .map(|datum| self.form("quote", &[datum]));
        let (is_sealed, is_opaque) =
            (self.boolean(record.traits.is_sealed), self.boolean(record.traits.is_opaque));
        self.r6rs_call("make-record-type-descriptor", &[name, parent, uid, is_sealed, is_opaque, fields])
    }

    fn record_procedure(&mut self, id: RecordId, procedure: &RecordProcedure) -> DatumId {
        let record = &self.tree.records[id];
        let (descriptor, is_condition) =
            (self.variable(record.binder), matches!(record.style, RecordStyle::Condition(_)));
        let at_field = |this: &mut Self, name, position: &usize| {
            let digits = this.data.intern(&position.to_string());
            let position = this.data.add(Datum::Number(digits), Span::default());
            this.r6rs_call(name, &[descriptor, position])
        };
        match procedure {
            RecordProcedure::Constructor(positions) => {
                let (absent, protocol) =
                    (self.boolean(false), self.protocol(positions, self.tree.all_fields(id).len()));
                let described =
                    self.r6rs_call("make-record-constructor-descriptor", &[descriptor, absent, protocol]);
                self.r6rs_call("record-constructor", &[described])
            }
            RecordProcedure::Predicate if is_condition => {
                self.r6rs_call("condition-predicate", &[descriptor])
            }
            RecordProcedure::Predicate => self.r6rs_call("record-predicate", &[descriptor]),
            RecordProcedure::Accessor(position) if is_condition => {
                let accessor = at_field(self, "record-accessor", position);
                self.r6rs_call("condition-accessor", &[descriptor, accessor])
            }
            RecordProcedure::Accessor(position) => at_field(self, "record-accessor", position),
            RecordProcedure::Modifier(position) => at_field(self, "record-mutator", position),
        }
    }

    /// A constructor of SRFI 9 may leave fields out, or take them in another order.
    fn protocol(&mut self, positions: &[usize], count: usize) -> DatumId {
        let absent = self.boolean(false);
        if positions.iter().copied().eq(0..count) {
            return absent;
        }
        let (mut call, mut parameters) = (vec![absent; 1 + count], Vec::new());
        call[0] = self.symbol("make");
        for (index, position) in positions.iter().enumerate() {
            parameters.push(self.symbol(&format!("field{index}")));
            call[1 + position] = parameters[index];
        }
        let parts = [self.list(&parameters), self.list(&call)];
        let parts = [self.list(&call[..1]), self.form("lambda", &parts)];
        self.form("lambda", &parts)
    }
}
