//! The records of R6RS, and Guile's extensions to those of SRFI 9.
//!
//! The core tree has only types whose constructor takes the fields. All else is rewritten to forms around one.

mod clauses;
mod descriptors;
mod forms;
mod functional;
mod procedural;
mod protocols;

use self::clauses::{Definition, Parent};
use self::forms::Marker;
use crate::ast::{DatumId, ExprId, Forms, RecordId, RecordProcedure, RecordStyle, RecordType};
use crate::scheme::expand::{Context, Expander, RecordOutline};
use crate::source::Fallible;

/// The standard condition types that have no fields, their own or inherited.
const PLAIN_CONDITIONS: &str = "&condition &warning &serious &error &violation &assertion &non-continuable \
    &implementation-restriction &lexical &undefined &i/o &i/o-read &i/o-write &no-infinities &no-nans";

/// How a type that the core tree can hold stands to others.
#[derive(Clone, Copy)]
struct Lineage {
    parent: Option<RecordId>,
    style: RecordStyle,
}

impl Expander<'_> {
    /// The forms that take the place of a `define-record-type`. `None` leaves it to `define_record`.
    pub(crate) fn record_forms(&mut self, form: DatumId, context: Context) -> Fallible<Option<Forms>> {
        if !self.is_r6rs_record(form) {
            return Ok(None);
        }
        let definition = self.record_clauses(form)?;
        let Some(Lineage { parent, .. }) = self.lineage(&definition) else {
            return self.procedural_forms(&definition, context).map(Some);
        };
        self.protocol_forms(&definition, parent)
    }

    /// The forms that take the place of a `define-condition-type`.
    pub(crate) fn condition_type_forms(&mut self, form: DatumId, context: Context) -> Fallible<Forms> {
        let definition = self.condition_clauses(form)?;
        if self.lineage(&definition).is_none() {
            return self.procedural_forms(&definition, context);
        }
        let marker = self.marker(Marker::Condition, form);
        Ok(Forms::from_slice(&[self.core_form("define-record-type", &[marker, form], form)]))
    }

    /// Defines the type if the form is of R6RS, or one that this module has made.
    pub(crate) fn define_r6rs_record(&mut self, form: DatumId, context: Context) -> Fallible<Option<ExprId>> {
        let (definition, maker) = match self.tree.data.elements(form).unwrap_or_default()[..] {
            [_, marker, written] if self.is_marker(marker, Marker::Condition) => {
                (self.condition_clauses(written)?, None)
            }
            [_, marker, written, constructor, maker] if self.is_marker(marker, Marker::Protocol) => (
                Definition { constructor, ..self.record_clauses(written)? },
                Some(self.define_name(maker, context)?),
            ),
            _ if self.is_r6rs_record(form) => (self.record_clauses(form)?, None),
            _ => return Ok(None),
        };
        let Some(Lineage { parent, style }) = self.lineage(&definition) else {
            return self.fail(form, "the parent of this record type cannot be found");
        };
        let count = self.inherited_fields(parent, form)? + definition.fields.len();
        let mut procedures = vec![
            (definition.constructor, RecordProcedure::Constructor((0..count).collect())),
            (definition.predicate, RecordProcedure::Predicate),
        ];
        for (position, field) in definition.fields.iter().enumerate() {
            procedures.push((field.accessor, RecordProcedure::Accessor(position)));
            procedures.extend(field.modifier.map(|name| (name, RecordProcedure::Modifier(position))));
        }
        let fields = definition.fields.iter().map(|field| Ok(self.identifier(field.name)?.symbol));
        let outline = RecordOutline {
            name: definition.name,
            style,
            traits: definition.traits,
            parent,
            maker,
            fields: fields.collect::<Fallible<_>>()?,
            procedures,
        };
        self.add_record(outline, form, context).map(Some)
    }

    fn record_type(&mut self, name: DatumId) -> Option<RecordType> {
        let binder = self.known_variable(name)?;
        self.tree.record_types.get(&binder).copied()
    }

    /// `None` if only the running program knows the parent's fields.
    fn lineage(&mut self, definition: &Definition) -> Option<Lineage> {
        let name = match definition.parent {
            Parent::None => return Some(Lineage { parent: None, style: RecordStyle::R6rs }),
            Parent::Named(name) => name,
            Parent::Descriptors { .. } => return None,
        };
        if let Some(RecordType::Native { record, .. }) = self.record_type(name) {
            let style = match self.tree.records[record].style {
                _ if !definition.is_condition => RecordStyle::R6rs,
                inherited @ RecordStyle::Condition(_) => inherited,
                _ => RecordStyle::Condition(self.tree.data.intern("&condition")),
            };
            return Some(Lineage { parent: Some(record), style });
        }
        let standard = self.tree.data.identifier(name)?.symbol;
        let is_plain = PLAIN_CONDITIONS.split(' ').any(|own| own == self.tree.data.name(standard));
        (definition.is_condition && is_plain && self.known_variable(name).is_none())
            .then_some(Lineage { parent: None, style: RecordStyle::Condition(standard) })
    }

    /// How many fields a child of this type starts with.
    fn inherited_fields(&mut self, parent: Option<RecordId>, form: DatumId) -> Fallible<usize> {
        let (mut count, mut next) = (0, parent);
        while let Some(record) = next {
            let own = self.tree.records[record].fields.len();
            self.spend(1 + own, form)?;
            count += own;
            next = self.tree.records[record].parent;
        }
        Ok(count)
    }
}
