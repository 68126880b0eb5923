//! Taking R6RS's definitions of record types and condition types apart.

use crate::ast::{Datum, DatumId, Identifier, RecordTraits};
use crate::scheme::expand::Expander;
use crate::source::Fallible;

const CLAUSES: [&str; 7] =
    ["fields", "parent", "parent-rtd", "protocol", "sealed", "opaque", "nongenerative"];

/// A definition, with the names that it leaves implicit.
pub(super) struct Definition {
    pub(super) form: DatumId,
    pub(super) name: DatumId,
    pub(super) constructor: DatumId,
    pub(super) predicate: DatumId,
    pub(super) fields: Vec<Field>,
    pub(super) parent: Parent,
    pub(super) protocol: Option<DatumId>,
    pub(super) traits: RecordTraits,
    pub(super) is_condition: bool,
}

pub(super) struct Field {
    pub(super) name: DatumId,
    pub(super) accessor: DatumId,
    pub(super) modifier: Option<DatumId>,
}

#[derive(Clone, Copy)]
pub(super) enum Parent {
    None,
    Named(DatumId),
    /// The expressions of a `parent-rtd` clause.
    Descriptors {
        of_type: DatumId,
        of_constructor: DatumId,
    },
}

impl Definition {
    fn new(form: DatumId, [name, constructor, predicate]: [DatumId; 3]) -> Self {
        Self {
            form,
            name,
            constructor,
            predicate,
            fields: Vec::new(),
            parent: Parent::None,
            protocol: None,
            traits: RecordTraits::default(),
            is_condition: false,
        }
    }
}

impl Expander<'_> {
    /// SRFI 9 has a predicate after the name, which is no clause.
    pub(super) fn is_r6rs_record(&self, form: DatumId) -> bool {
        let data = &self.tree.data;
        let is_clause =
            |&part: &DatumId| data.head_spelling(part).is_some_and(|head| CLAUSES.contains(&head));
        data.items(data.parts(form).0).get(2..).is_some_and(|clauses| clauses.iter().all(is_clause))
    }

    pub(super) fn record_clauses(&mut self, form: DatumId) -> Fallible<Definition> {
        let parts = self.elements(form, "(define-record-type NAME CLAUSE...)")?;
        let names = match self.tree.data.elements(parts[1]).as_deref() {
            Some(&[name, constructor, predicate]) => [name, constructor, predicate],
            Some(_) => return self.malformed(parts[1], "a name, or (NAME CONSTRUCTOR PREDICATE)"),
            None => {
                let name = parts[1];
                let constructor = self.implicit_name(name, name, |name| format!("make-{name}"))?;
                [name, constructor, self.implicit_name(name, name, |name| format!("{name}?"))?]
            }
        };
        let (mut definition, mut seen) = (Definition::new(form, names), Vec::new());
        for &clause in &parts[2..] {
            let head = self.tree.data.head_spelling(clause).unwrap_or_default().to_owned();
            self.record_clause(&head, clause, &mut definition)?;
            let kind = head.trim_end_matches("-rtd").to_owned();
            if seen.contains(&kind) {
                return self.fail(clause, format!("this record type has a `{kind}` clause already"));
            }
            seen.push(kind);
        }
        Ok(definition)
    }

    fn record_clause(&mut self, head: &str, clause: DatumId, definition: &mut Definition) -> Fallible<()> {
        let parts = self.elements(clause, "a clause without a dot")?;
        let first = parts.get(1).map(|&first| self.tree.data.get(first));
        match (head, &parts[1..], first) {
            ("fields", fields, _) => {
                self.spend(fields.len(), clause)?;
                for &field in fields {
                    definition.fields.push(self.field_clause(definition.name, field)?);
                }
            }
            ("parent", &[name], Some(Datum::Identifier(_))) => definition.parent = Parent::Named(name),
            ("parent-rtd", &[of_type, of_constructor], _) => {
                definition.parent = Parent::Descriptors { of_type, of_constructor }
            }
            ("protocol" | "nongenerative", [_], Some(Datum::Boolean(false))) => {}
            ("protocol", &[protocol], _) => definition.protocol = Some(protocol),
            ("sealed", [_], Some(Datum::Boolean(is_sealed))) => definition.traits.is_sealed = is_sealed,
            ("opaque", [_], Some(Datum::Boolean(is_opaque))) => definition.traits.is_opaque = is_opaque,
            ("nongenerative", [_], Some(Datum::Identifier(uid))) => definition.traits.uid = Some(uid.symbol),
            ("nongenerative", [], _) => {
                let uid = format!("record~~{}", self.tree.data.next_id().as_u32());
                definition.traits.uid = Some(self.tree.data.intern(&uid));
                // The next such clause must find another number.
                self.tree.data.add(Datum::Boolean(false), self.span(clause));
            }
            _ => return self.fail(clause, format!("bad syntax in this `{head}` clause")),
        }
        Ok(())
    }

    fn field_clause(&mut self, record: DatumId, field: DatumId) -> Fallible<Field> {
        let parts = self.tree.data.elements(field);
        let (name, is_mutable, given) = match (self.tree.data.head_spelling(field), parts.as_deref()) {
            (_, None) => (field, false, &[][..]),
            (Some("immutable"), Some([_, name, given @ ..])) if given.len() <= 1 => (*name, false, given),
            (Some("mutable"), Some([_, name, given @ ..])) if given.len() <= 2 => (*name, true, given),
            _ => {
                return self.malformed(
                    field,
                    "a name, (immutable NAME ACCESSOR) or (mutable NAME ACCESSOR MODIFIER)",
                );
            }
        };
        let own = self.tree.data.name(self.identifier(name)?.symbol).to_owned();
        let mut procedure = |position: usize, ending: &str| match given.get(position) {
            Some(&given) => Ok(given),
            None => self.implicit_name(record, name, |record| format!("{record}-{own}{ending}")),
        };
        let accessor = procedure(0, "")?;
        Ok(Field { name, accessor, modifier: is_mutable.then(|| procedure(1, "-set!")).transpose()? })
    }

    /// A name made from the type's, which binds as if it were written beside that. It is shown at `place`.
    fn implicit_name(
        &mut self,
        record: DatumId,
        place: DatumId,
        spell: impl FnOnce(&str) -> String,
    ) -> Fallible<DatumId> {
        let (own, span) = (self.identifier(record)?, self.span(place));
        let data = &mut self.tree.data;
        let symbol = data.intern(&spell(data.name(own.symbol)));
        let name = data.add(Datum::Identifier(Identifier { symbol, ..own }), span);
        if data.added.contains(record) || data.added.contains(place) {
            data.added.insert(name);
        }
        Ok(name)
    }

    pub(super) fn condition_clauses(&mut self, form: DatumId) -> Fallible<Definition> {
        const SHAPE: &str = "(define-condition-type NAME PARENT CONSTRUCTOR PREDICATE (FIELD ACCESSOR)...)";
        let [_, name, parent, constructor, predicate, ref fields @ ..] = self.elements(form, SHAPE)?[..]
        else {
            return self.malformed(form, SHAPE);
        };
        self.identifier(parent)?;
        let field = |&field: &DatumId| match self.elements(field, SHAPE)?[..] {
            [name, accessor] => Ok(Field { name, accessor, modifier: None }),
            _ => self.malformed(field, SHAPE),
        };
        Ok(Definition {
            fields: fields.iter().map(field).collect::<Fallible<_>>()?,
            parent: Parent::Named(parent),
            is_condition: true,
            ..Definition::new(form, [name, constructor, predicate])
        })
    }
}
