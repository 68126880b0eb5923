//! `define-record-type`.

use rustc_hash::FxHashMap;

use super::Expander;
use super::body::Context;
use crate::ast::{Datum, DatumId, Expr, ExprId, Forms, Record, RecordProcedure, RecordStyle};
use crate::source::Fallible;

const SHAPE: &str = "(define-record-type NAME (CONSTRUCTOR FIELD...) PREDICATE (FIELD ACCESSOR MODIFIER)...)";

impl Expander<'_> {
    /// Scheme 48 puts a tag before the type's name, and may leave out the predicate.
    fn standard_parts(&mut self, form: DatumId) -> Fallible<Forms> {
        let (mut parts, data) = (self.elements(form, SHAPE)?, &self.tree.data);
        let is_list = |index: usize| parts.get(index).map(|&part| data.head(part).is_some());
        let clause = parts.get(2).and_then(|&part| data.head_spelling(part));
        if is_list(3) != Some(false)
            && matches!(clause, Some("fields" | "parent" | "protocol" | "nongenerative"))
        {
            return self.fail(form, "this is an R6RS record definition, which flowgap does not expand");
        }
        if is_list(2) == Some(false) && is_list(3) == Some(true) {
            if is_list(4) != Some(false) {
                parts.insert(4, self.tree.data.add(Datum::Boolean(false), self.span(form)));
            }
            parts.remove(1);
        }
        Ok(parts)
    }

    pub(crate) fn define_record(&mut self, form: DatumId, context: Context) -> Fallible<ExprId> {
        let parts = self.standard_parts(form)?;
        let [_, name, constructor, predicate, ref specifications @ ..] = parts[..] else {
            return self.malformed(form, SHAPE);
        };
        let (mut fields, mut positions, mut named) = (Vec::new(), FxHashMap::default(), Vec::new());
        for (position, &specification) in specifications.iter().enumerate() {
            let names = self.tree.data.elements(specification).unwrap_or_else(|| [specification][..].into());
            if !(1..=3).contains(&names.len()) {
                return self.malformed(specification, "a field (NAME ACCESSOR) or (NAME ACCESSOR MODIFIER)");
            }
            let field = self.identifier(names[0])?;
            if positions.insert(field, position).is_some() {
                return self.fail(names[0], "this field is declared twice");
            }
            fields.push(field.symbol);
            let roles = [RecordProcedure::Accessor(position), RecordProcedure::Modifier(position)];
            named.extend(names[1..].iter().copied().zip(roles));
        }

        let is_wanted = |name| !matches!(self.tree.data.get(name), Datum::Boolean(_));
        if is_wanted(predicate) {
            named.insert(0, (predicate, RecordProcedure::Predicate));
        }
        if let Some([name, arguments @ ..]) = self.tree.data.elements(constructor).as_deref() {
            let position = |&field: &DatumId| match positions.get(&self.identifier(field)?) {
                Some(&position) => Ok(position),
                None => self.fail(field, "the record has no such field"),
            };
            let positions = arguments.iter().map(position).collect::<Fallible<_>>()?;
            named.insert(0, (*name, RecordProcedure::Constructor(positions)));
        } else if is_wanted(constructor) {
            named.insert(0, (constructor, RecordProcedure::Constructor((0..fields.len()).collect())));
        }

        let name = match self.tree.data.elements(name).as_deref() {
            Some(&[name]) => name,
            Some(_) => return self.fail(name, "record inheritance is not part of R7RS-small"),
            None => name,
        };
        let binder = self.define_name(name, context)?;
        self.tree.binders[binder].writes += 1;
        let places = named.iter().map(|&(name, _)| self.span(name)).collect();
        let mut procedures = Vec::new();
        for (name, procedure) in named {
            let binder = self.define_name(name, context)?;
            self.tree.binders[binder].writes += 1;
            procedures.push((binder, procedure));
        }
        let record = self.tree.records.push(Record {
            binder,
            style: RecordStyle::Srfi9,
            parent: None,
            fields,
            procedures,
            places,
        });
        Ok(self.add(Expr::DefineRecord(record), form))
    }
}
