//! Constants. However large one is, its pairs are one value and its vectors another.

use smallvec::SmallVec;

use super::*;
use crate::ast::{Datum, DatumId};

type Kinds = SmallVec<[Kind; 4]>;

/// The kinds of data in a constant, by where they stand.
#[derive(Default)]
struct Summary {
    whole: Kinds,
    cars: Kinds,
    cdrs: Kinds,
    elements: Kinds,
}

impl Generator<'_> {
    pub(super) fn constant(&mut self, constant: DatumId, target: Variable) {
        let data = &self.tree.data;
        let kind = |id| self.kind_of(id);
        if self.is_atom(constant) {
            return self.atom(kind(constant), target);
        }
        let note = |kinds: &mut Kinds, kind| kinds.extend((!kinds.contains(&kind)).then_some(kind));
        let mut summary = Summary::default();
        summary.whole.push(kind(constant));
        for part in data.walk(constant) {
            if let Datum::Vector(items) = data.get(part) {
                data.items(items).iter().for_each(|&item| note(&mut summary.elements, kind(item)));
            } else if data.head(part).is_some() {
                let (items, tail) = data.parts(part);
                data.items(items).iter().for_each(|&item| note(&mut summary.cars, kind(item)));
                note(&mut summary.cdrs, tail.map_or(Kind::Null, kind));
                if items.len() > 1 {
                    note(&mut summary.cdrs, Kind::Pair);
                }
            }
        }
        // It is one object however often its function is called, so no polymorphic analysis may copy its parts.
        self.summarise(&summary, target, None.into());
    }

    /// Whatever `read` may return.
    pub(super) fn any_datum(&mut self, target: Variable) {
        let all = Kinds::from_slice(&[Kind::Pair, Kind::Vector, Kind::Atom]);
        self.summarise(
            &Summary { whole: all.clone(), cars: all.clone(), cdrs: all.clone(), elements: all },
            target,
            self.scope,
        );
    }

    pub(super) fn is_atom(&self, datum: DatumId) -> bool {
        !matches!(self.kind_of(datum), Kind::Pair | Kind::Vector)
    }

    fn kind_of(&self, datum: DatumId) -> Kind {
        match self.tree.data.get(datum) {
            Datum::Boolean(_) => Kind::Boolean,
            Datum::Number(_) => Kind::Number,
            Datum::Character(_) => Kind::Character,
            Datum::String(_) => Kind::String,
            Datum::Identifier(_) => Kind::Symbol,
            Datum::Token(_) | Datum::Embedded(_) => Kind::Atom,
            Datum::List(items) if items.len() == 0 => Kind::Null,
            Datum::List(_) | Datum::Dotted(_) => Kind::Pair,
            Datum::Vector(_) => Kind::Vector,
            Datum::Bytevector(_) => Kind::Bytevector,
            Datum::Cycle(target) => self.kind_of(target),
        }
    }

    fn summarise(&mut self, summary: &Summary, target: Variable, scope: Scope) {
        let own_scope = std::mem::replace(&mut self.scope, scope);
        let Summary { whole, cars, cdrs, elements } = summary;
        let span = Some(self.tree.span(self.origin.at));
        let [pair, vector] = [Kind::Pair, Kind::Vector].map(|kind| {
            [whole, cars, cdrs, elements]
                .iter()
                .any(|kinds| kinds.contains(&kind))
                .then(|| self.new_value(kind, None, span))
        });
        let mut holders = SmallVec::<[_; 4]>::from_slice(&[(target, whole)]);
        let fields = [
            (pair, FieldLabel::Car, cars),
            (pair, FieldLabel::Cdr, cdrs),
            (vector, FieldLabel::Element, elements),
        ];
        for (value, field, kinds) in fields {
            holders.extend(value.map(|value| (self.new_slot(value, field), kinds)));
        }
        for (holder, kinds) in holders {
            self.scope = if holder == target { own_scope } else { scope };
            for &kind in kinds {
                match (kind, pair, vector) {
                    (Kind::Pair, Some(value), _) | (Kind::Vector, _, Some(value)) => self.put(value, holder),
                    _ => self.atom(kind, holder),
                }
            }
        }
        self.scope = own_scope;
    }
}
