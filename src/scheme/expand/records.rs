//! The `define-record-type` of SRFI 9 and R7RS, and what all record definitions end in.

use rustc_hash::FxHashMap;

use super::Expander;
use super::body::Context;
use crate::ast::{
    BinderId, Datum, DatumId, Expr, ExprId, Forms, Record, RecordId, RecordProcedure, RecordStyle,
    RecordTraits, RecordType, Symbol,
};
use crate::source::Fallible;

const SHAPE: &str = "(define-record-type NAME (CONSTRUCTOR FIELD...) PREDICATE (FIELD ACCESSOR MODIFIER)...)";

/// A record type whose names are not yet defined.
pub(crate) struct RecordOutline {
    pub(crate) name: DatumId,
    pub(crate) style: RecordStyle,
    pub(crate) traits: RecordTraits,
    pub(crate) parent: Option<RecordId>,
    pub(crate) maker: Option<BinderId>,
    pub(crate) fields: Vec<Symbol>,
    pub(crate) procedures: Vec<(DatumId, RecordProcedure)>,
}

impl Expander<'_> {
    /// Scheme 48 puts a tag before the type's name, and may leave out the predicate.
    fn standard_parts(&mut self, form: DatumId) -> Fallible<Forms> {
        let (mut parts, data) = (self.elements(form, SHAPE)?, &self.tree.data);
        let is_list = |index: usize| parts.get(index).map(|&part| data.head(part).is_some());
        if is_list(2) == Some(false) && is_list(3) == Some(true) {
            if is_list(4) != Some(false) {
                parts.insert(4, self.tree.data.add(Datum::Boolean(false), self.span(form)));
            }
            parts.remove(1);
        }
        Ok(parts)
    }

    pub(crate) fn define_record(&mut self, form: DatumId, context: Context) -> Fallible<ExprId> {
        if let Some(definition) = self.define_r6rs_record(form, context)? {
            return Ok(definition);
        }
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
        let outline = RecordOutline {
            name,
            style: RecordStyle::Srfi9,
            traits: RecordTraits::default(),
            parent: None,
            maker: None,
            fields,
            procedures: named,
        };
        self.add_record(outline, form, context)
    }

    pub(crate) fn add_record(
        &mut self,
        outline: RecordOutline,
        form: DatumId,
        context: Context,
    ) -> Fallible<ExprId> {
        let RecordOutline { name, style, traits, parent, maker, fields, procedures: named } = outline;
        let binder = self.define_name(name, context)?;
        let places = named.iter().map(|&(name, _)| self.span(name)).collect();
        let define = |(name, procedure)| Ok((self.define_name(name, context)?, procedure));
        let procedures = named.into_iter().map(define).collect::<Fallible<_>>()?;
        let tree = &mut self.tree;
        let record = tree.records.push(Record { binder, style, traits, parent, fields, procedures, places });
        tree.records[record].binders().for_each(|own| tree.binders[own].writes += 1);
        tree.record_types.insert(binder, RecordType::Native { record, maker });
        for (binder, procedure) in &tree.records[record].procedures {
            if let RecordProcedure::Accessor(position) = procedure {
                tree.record_accessors.insert(*binder, (record, *position));
            }
        }
        Ok(self.add(Expr::DefineRecord(record), form))
    }
}
