//! What macros need of data: copies with other identifiers, and knowing what the user wrote.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Data, Datum, DatumId, Forms, Identifier};
use crate::source::Span;
use crate::stack::deeper;

impl Data {
    /// A datum at the place of another, and as much the user's as that is.
    pub(crate) fn add_like(&mut self, datum: Datum, other: DatumId) -> DatumId {
        let id = self.add(datum, self.span(other));
        self.follow(id, other)
    }

    /// A datum that a macro adds at its use.
    pub(crate) fn add_at_use(&mut self, datum: Datum, span: Span) -> DatumId {
        let id = self.add(datum, span);
        self.added.insert(id);
        id
    }

    /// `(items ... . tail)` in the place of `old`. There is at least one item.
    pub(crate) fn rebuilt(&mut self, items: &[DatumId], tail: DatumId, old: DatumId) -> DatumId {
        let id = self.dotted(items, tail, self.span(old));
        self.follow(id, old)
    }

    pub(super) fn follow(&mut self, id: DatumId, other: DatumId) -> DatumId {
        if self.added.contains(other) {
            self.added.insert(id);
        }
        id
    }

    pub(crate) fn ids_from(&self, first: DatumId) -> impl Iterator<Item = DatumId> + use<> {
        (first.as_u32()..self.next_id().as_u32()).map(DatumId::from_u32)
    }

    pub(crate) fn set_added_from(&mut self, first: DatumId) {
        self.ids_from(first).for_each(|id| _ = self.added.insert(id));
    }

    /// The datum and all that it contains, each once however much of it is shared.
    pub(crate) fn walk_shared(&self, root: DatumId) -> impl Iterator<Item = DatumId> {
        let (mut pending, mut seen) = (vec![root], FxHashSet::default());
        std::iter::from_fn(move || {
            loop {
                let id = pending.pop()?;
                match self.get(id) {
                    Datum::List(_) | Datum::Dotted(_) | Datum::Vector(_) if !seen.insert(id) => continue,
                    Datum::List(items) | Datum::Dotted(items) | Datum::Vector(items) => {
                        pending.extend(self.items(items))
                    }
                    _ => {}
                }
                return Some(id);
            }
        })
    }

    /// A copy with each identifier changed. What is shared stays shared, and what has not changed is not copied.
    pub(crate) fn map_identifiers(
        &mut self,
        root: DatumId,
        change: &mut dyn FnMut(Identifier) -> Identifier,
    ) -> DatumId {
        self.map_within(root, change, &mut FxHashMap::default())
    }

    fn map_within(
        &mut self,
        id: DatumId,
        change: &mut dyn FnMut(Identifier) -> Identifier,
        copies: &mut FxHashMap<DatumId, DatumId>,
    ) -> DatumId {
        let (items, shape): (_, fn(_) -> Datum) = match self.get(id) {
            Datum::Identifier(old) => {
                let new = change(old);
                return if new == old { id } else { self.add_like(Datum::Identifier(new), id) };
            }
            // Only a constant has labels, and there marks mean nothing.
            _ if self.labelled.contains(&id) => return id,
            Datum::List(items) => (items, Datum::List),
            Datum::Dotted(items) => (items, Datum::Dotted),
            Datum::Vector(items) => (items, Datum::Vector),
            _ => return id,
        };
        if let Some(&copy) = copies.get(&id) {
            return copy;
        }
        let old = Forms::from_slice(self.items(items));
        let new: Forms = deeper(|| old.iter().map(|&item| self.map_within(item, change, copies)).collect());
        let copy = if new == old {
            id
        } else {
            let items = self.store(&new);
            self.add_like(shape(items), id)
        };
        copies.insert(id, copy);
        copy
    }
}
