//! Guile's functional setters, which copy a record with some fields replaced.

use crate::ast::{BinderId, Datum, DatumId, Expr, ExprId, Forms, RecordId, RecordProcedure};
use crate::scheme::dialects::guile;
use crate::scheme::expand::Expander;
use crate::source::Fallible;

/// The accessors that lead to a field, outermost first, and its new value.
struct Change {
    path: Forms,
    value: DatumId,
}

impl Expander<'_> {
    /// The forms that take the place of a `define-immutable-record-type`.
    pub(crate) fn immutable_record_forms(&mut self, form: DatumId) -> Fallible<Forms> {
        const SHAPE: &str =
            "(define-immutable-record-type NAME (CONSTRUCTOR FIELD...) PREDICATE (FIELD ACCESSOR SETTER)...)";
        let [_, name, mut constructor, predicate, ref specifications @ ..] = self.elements(form, SHAPE)?[..]
        else {
            return self.malformed(form, SHAPE);
        };
        let (mut fields, mut plain, mut forms) = (Forms::new(), Forms::new(), Forms::new());
        let (record, value) = (self.fresh_identifier("record", form), self.fresh_identifier("value", form));
        for &specification in specifications {
            let parts = self.elements(specification, SHAPE)?;
            if !(2..=3).contains(&parts.len()) {
                return self.malformed(specification, SHAPE);
            }
            fields.push(parts[0]);
            plain.push(self.added_list(&parts[..2], specification));
            if let Some(&setter) = parts.get(2) {
                let path = self.added_list(&[parts[1]], setter);
                let copy =
                    self.builtin_form(&guile::SYNTAX_MODULES, "set-field", &[record, path, value], setter)?;
                forms.push(self.named_procedure(setter, &[record, value], copy));
            }
        }
        // A copy needs a constructor that takes every field.
        if let Some([partial, given @ ..]) = self.tree.data.elements(constructor).as_deref()
            && given.len() < fields.len()
        {
            self.spend(given.len() * fields.len(), form)?;
            constructor = self.fresh_identifier("allocate", form);
            let (absent, parameters) =
                (self.added_datum(Datum::Boolean(false), form), self.field_variables(given.len(), form));
            let data = &self.tree.data;
            let position =
                |field| given.iter().position(|&own| data.identifier(own) == data.identifier(field));
            let operands: Forms =
                fields.iter().map(|&field| position(field).map_or(absent, |at| parameters[at])).collect();
            let made = self.added_call(constructor, &operands, *partial);
            forms.push(self.named_procedure(*partial, &parameters, made));
        }
        let operands = [&[name, constructor, predicate], &plain[..]].concat();
        forms.insert(0, self.core_form("define-record-type", &operands, form));
        Ok(forms)
    }

    /// The definition of a procedure that the user has named, and that reports therefore show.
    fn named_procedure(&mut self, name: DatumId, parameters: &[DatumId], body: DatumId) -> DatumId {
        let parts = [self.core("define", name), self.added_call(name, parameters, name), body];
        if self.tree.data.added.contains(name) {
            return self.added_list(&parts, name);
        }
        self.tree.data.list(&parts, self.span(name))
    }

    /// `(set-field RECORD (ACCESSOR...) VALUE)`
    pub(crate) fn set_field(&mut self, form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "(set-field RECORD (ACCESSOR...) VALUE)";
        let [_, record, path, value] = self.elements(form, SHAPE)?[..] else {
            return self.malformed(form, SHAPE);
        };
        let change = Change { path: self.elements(path, SHAPE)?, value };
        self.changed_copy(record, &[change], form)
    }

    /// `(set-fields RECORD ((ACCESSOR...) VALUE)...)`
    pub(crate) fn set_fields(&mut self, form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "(set-fields RECORD ((ACCESSOR...) VALUE)...)";
        let [_, record, ref changes @ ..] = self.elements(form, SHAPE)?[..] else {
            return self.malformed(form, SHAPE);
        };
        let change = |&change: &DatumId| match self.elements(change, SHAPE)?[..] {
            [path, value] => Ok(Change { path: self.elements(path, SHAPE)?, value }),
            _ => self.malformed(change, SHAPE),
        };
        let changes = changes.iter().map(change).collect::<Fallible<Vec<_>>>()?;
        self.changed_copy(record, &changes, form)
    }

    fn changed_copy(&mut self, record: DatumId, changes: &[Change], form: DatumId) -> Fallible<ExprId> {
        for &accessor in changes.iter().flat_map(|change| &change.path) {
            let Some(copier) = self.field_of(accessor).and_then(|(record, _)| self.copier(record)) else {
                return self.unexpanded(form);
            };
            self.spend(copier.fields.len(), form)?;
        }
        let original = self.expression(record)?;
        self.copy_at(original, &Vec::from_iter(changes), 0, form)
    }

    /// A copy of `original`, to which the first `depth` accessors of each change lead.
    fn copy_at(
        &mut self,
        original: ExprId,
        changes: &[&Change],
        depth: usize,
        form: DatumId,
    ) -> Fallible<ExprId> {
        let mut fields = Vec::new();
        for change in changes {
            match change.path.get(depth).and_then(|&accessor| self.field_of(accessor)) {
                Some(field) => fields.push(field),
                None if changes.len() == 1 => return self.expression(change.value),
                None => return self.fail(form, "one field is changed twice here"),
            }
        }
        let Some(&(record, _)) = fields.first() else { return Ok(original) };
        let Some(copier) = self.copier(record).filter(|_| fields.iter().all(|&(own, _)| own == record))
        else {
            return self.fail(form, "these fields belong to different record types");
        };
        self.spend(copier.fields.len() * changes.len(), form)?;
        let (held, mut operands) = (self.temporary("record", form), Vec::new());
        for (position, accessor) in copier.fields {
            let own = changes.iter().zip(&fields).filter(|&(_, &(_, changed))| changed == position);
            let own: Vec<_> = own.map(|(&change, _)| change).collect();
            let whole = self.add(Expr::Variable(held), form);
            let part = self.hidden_call(accessor, &[whole], form);
            operands.push(self.nested(form, |this| this.copy_at(part, &own, depth + 1, form))?);
        }
        let copy = self.hidden_call(copier.constructor, &operands, form);
        Ok(self.tree.let_in(&[(held, original)], copy, self.span(form)))
    }

    fn hidden_call(&mut self, procedure: BinderId, operands: &[ExprId], form: DatumId) -> ExprId {
        let operator = self.add(Expr::Variable(procedure), form);
        self.tree.application(operator, operands, self.span(form), false)
    }

    fn field_of(&mut self, accessor: DatumId) -> Option<(RecordId, usize)> {
        let binder = self.known_variable(accessor)?;
        self.tree.record_accessors.get(&binder).copied()
    }

    /// `None` unless the constructor takes every field, and each has an accessor.
    fn copier(&self, record: RecordId) -> Option<Copier> {
        let record = &self.tree.records[record];
        let mut accessors = vec![None; record.fields.len()];
        for (binder, procedure) in &record.procedures {
            if let RecordProcedure::Accessor(position) = procedure {
                accessors[*position] = Some(*binder);
            }
        }
        let (constructor, RecordProcedure::Constructor(positions)) = record.procedures.first()? else {
            return None;
        };
        if record.parent.is_some() || positions.len() != accessors.len() {
            return None;
        }
        let fields = positions.iter().map(|&position| Some((position, accessors[position]?)));
        Some(Copier { constructor: *constructor, fields: fields.collect::<Option<_>>()? })
    }
}

/// How to take a record apart, and make another.
struct Copier {
    constructor: BinderId,
    /// The position and the accessor of the field that each of its arguments is for.
    fields: Vec<(usize, BinderId)>,
}
