//! Types whose parent is not ours. They are made by R6RS's procedural layer, which is unknown code.

use super::clauses::{Definition, Field, Parent};
use crate::ast::{Datum, DatumId, Forms, Identifier, RecordType};
use crate::scheme::dialects::r6rs;
use crate::scheme::expand::{Context, Expander};
use crate::source::Fallible;

impl Expander<'_> {
    pub(super) fn procedural_forms(&mut self, definition: &Definition, context: Context) -> Fallible<Forms> {
        let &Definition { form, name, .. } = definition;
        let absent = self.added_datum(Datum::Boolean(false), form);
        let (of_type, of_constructor) = match definition.parent {
            Parent::None => (absent, absent),
            Parent::Descriptors { of_type, of_constructor } => (of_type, of_constructor),
            Parent::Named(parent) => (
                self.builtin_form(&r6rs::R6RS, "record-type-descriptor", &[parent], form)?,
                if definition.is_condition {
                    absent
                } else {
                    self.builtin_form(&r6rs::R6RS, "record-constructor-descriptor", &[parent], form)?
                },
            ),
        };
        let descriptor = self.fresh_identifier("descriptor", form);
        let described = [name, of_constructor, definition.protocol.unwrap_or(absent)];
        let mut values = vec![
            (name, self.new_type(definition, of_type)?),
            (descriptor, self.procedural_call("make-record-constructor-descriptor", &described, form)?),
            (definition.constructor, self.procedural_call("record-constructor", &[descriptor], form)?),
        ];
        let tester = if definition.is_condition { "condition-predicate" } else { "record-predicate" };
        values.push((definition.predicate, self.procedural_call(tester, &[name], form)?));
        for (position, field) in definition.fields.iter().enumerate() {
            let place = [name, self.added_number(position, form)];
            let mut accessor = self.procedural_call("record-accessor", &place, form)?;
            if definition.is_condition {
                accessor = self.procedural_call("condition-accessor", &[name, accessor], form)?;
            }
            values.push((field.accessor, accessor));
            if let Some(modifier) = field.modifier {
                values.push((modifier, self.procedural_call("record-mutator", &place, form)?));
            }
        }
        let (binder, descriptor) = (self.define_name(name, context)?, self.define_name(descriptor, context)?);
        self.tree.record_types.insert(binder, RecordType::Procedural { descriptor });
        Ok(values.into_iter().map(|(name, value)| self.core_form("define", &[name, value], form)).collect())
    }

    fn new_type(&mut self, definition: &Definition, parent: DatumId) -> Fallible<DatumId> {
        let &Definition { form, name, traits, .. } = definition;
        let field = |field: &Field| {
            let kind = self.tree.data.intern(if field.modifier.is_some() { "mutable" } else { "immutable" });
            let kind = self.added_datum(Datum::Identifier(Identifier::plain(kind)), form);
            self.added_list(&[kind, field.name], form)
        };
        let fields: Forms = definition.fields.iter().map(field).collect();
        let [uid, is_sealed, is_opaque, fields] = [
            traits.uid.map_or(Datum::Boolean(false), |uid| Datum::Identifier(Identifier::plain(uid))),
            Datum::Boolean(traits.is_sealed),
            Datum::Boolean(traits.is_opaque),
            Datum::Vector(self.tree.data.store(&fields)),
        ]
        .map(|datum| self.added_datum(datum, form));
        let [name, uid, fields] = [name, uid, fields].map(|datum| self.core_form("quote", &[datum], form));
        self.procedural_call(
            "make-record-type-descriptor",
            &[name, parent, uid, is_sealed, is_opaque, fields],
            form,
        )
    }
}
