//! Data: what the reader makes, what macros rewrite, and what constants are.

use cranelift_entity::{EntitySet, PrimaryMap};
use lasso::{Rodeo, Spur};
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::id::id;
use crate::source::Span;

/// Interned text.
pub(crate) type Symbol = Spur;

/// A name as `string-foldcase` gives it.
pub(crate) fn fold_case(name: &str) -> String {
    unicase::UniCase::new(name).to_folded_case()
}

id!(pub(crate) DatumId);

/// Which macro expansion introduced an identifier. As data, identifiers ignore it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark(pub(crate) u32);

impl Mark {
    pub(crate) const NONE: Mark = Mark(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Identifier {
    pub(crate) symbol: Symbol,
    pub(crate) mark: Mark,
}

impl Identifier {
    pub(crate) fn plain(symbol: Symbol) -> Self {
        Self { symbol, mark: Mark::NONE }
    }
}

/// A run of data in the arena. Taking a tail of it copies nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Items {
    start: u32,
    len: u32,
}

impl Items {
    pub(crate) fn len(self) -> usize {
        self.len as usize
    }

    pub(crate) fn slice(self, range: std::ops::Range<usize>) -> Items {
        Items { start: self.start + range.start as u32, len: range.len() as u32 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Datum {
    Boolean(bool),
    /// A number, as it was written.
    Number(Symbol),
    Character(char),
    String(Symbol),
    Identifier(Identifier),
    /// A dialect's self-evaluating token, as it was written: `#!eof`, `#:key`.
    Token(Symbol),
    List(Items),
    /// At least two items, of which the last is the tail.
    Dotted(Items),
    Vector(Items),
    Bytevector(Items),
    /// A reference to a datum that contains it.
    Cycle(DatumId),
    /// A value with no written form that a transformer has put into syntax, by its number in the evaluator.
    Embedded(u32),
}

pub(crate) type Forms = SmallVec<[DatumId; 8]>;

#[derive(Clone)]
pub(crate) struct Data {
    nodes: PrimaryMap<DatumId, (Datum, Span)>,
    items: Vec<DatumId>,
    names: Rodeo<Spur, FxBuildHasher>,
    /// Data that a label names, and that may therefore be shared.
    pub(crate) labelled: FxHashSet<DatumId>,
    /// Data that a macro has added. They have the span of its use, and are no points of any report.
    pub(crate) added: EntitySet<DatumId>,
}

impl Default for Data {
    fn default() -> Self {
        let names = Rodeo::with_hasher(FxBuildHasher);
        Self {
            nodes: PrimaryMap::new(),
            items: Vec::new(),
            names,
            labelled: FxHashSet::default(),
            added: EntitySet::new(),
        }
    }
}

impl Data {
    pub(super) fn reserve(&mut self, count: usize) {
        self.nodes.reserve(count);
        self.items.reserve(2 * count);
    }

    pub(crate) fn intern(&mut self, text: &str) -> Symbol {
        self.names.get_or_intern(text)
    }

    /// Whether anything read so far is spelt so.
    pub(crate) fn knows(&self, text: &str) -> bool {
        self.names.contains(text)
    }

    pub(crate) fn find(&self, text: &str) -> Option<Symbol> {
        self.names.get(text)
    }

    /// Interns what is left of each name that has the prefix.
    pub(crate) fn intern_without(&mut self, prefix: &str) {
        let rests: Vec<_> =
            self.names.strings().filter_map(|name| name.strip_prefix(prefix)).map(str::to_owned).collect();
        rests.iter().for_each(|rest| _ = self.intern(rest));
    }

    pub(crate) fn name(&self, symbol: Symbol) -> &str {
        self.names.resolve(&symbol)
    }

    pub(crate) fn add(&mut self, datum: Datum, span: Span) -> DatumId {
        self.nodes.push((datum, span))
    }

    pub(crate) fn replace(&mut self, id: DatumId, datum: Datum) {
        self.nodes[id].0 = datum;
    }

    /// Makes a datum one that a macro adds at its use.
    pub(crate) fn move_to_use(&mut self, id: DatumId, span: Span) {
        self.nodes[id].1 = span;
        self.added.insert(id);
    }

    pub(crate) fn get(&self, id: DatumId) -> Datum {
        self.nodes[id].0
    }

    pub(crate) fn span(&self, id: DatumId) -> Span {
        self.nodes[id].1
    }

    pub(crate) fn next_id(&self) -> DatumId {
        self.nodes.next_key()
    }

    /// Gives a mark to every identifier from `first` on.
    pub(crate) fn mark_from(&mut self, first: DatumId, mark: Mark) {
        for (datum, _) in self.nodes.values_mut().skip(first.as_u32() as usize) {
            if let Datum::Identifier(identifier) = datum {
                identifier.mark = mark;
            }
        }
    }

    /// How many nodes and items the arena holds.
    pub(crate) fn size(&self) -> usize {
        self.nodes.len() + self.items.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.nodes.len() * size_of::<(Datum, Span)>() + self.items.len() * size_of::<DatumId>()
    }

    pub(crate) fn store(&mut self, items: &[DatumId]) -> Items {
        let start = self.items.len() as u32;
        self.items.extend_from_slice(items);
        Items { start, len: items.len() as u32 }
    }

    pub(crate) fn items(&self, items: Items) -> &[DatumId] {
        &self.items[items.start as usize..][..items.len()]
    }

    pub(crate) fn symbol(&mut self, name: &str, span: Span) -> DatumId {
        let identifier = Identifier::plain(self.intern(name));
        self.add(Datum::Identifier(identifier), span)
    }

    pub(crate) fn list(&mut self, items: &[DatumId], span: Span) -> DatumId {
        let items = self.store(items);
        self.add(Datum::List(items), span)
    }

    /// `(items ... . tail)`. A tail that is a list is spliced, so each list has one shape.
    pub(crate) fn dotted(&mut self, items: &[DatumId], tail: DatumId, span: Span) -> DatumId {
        if items.is_empty() {
            return tail;
        }
        let mut all = self.store(items);
        let tail_datum = self.get(tail);
        match tail_datum {
            Datum::List(more) | Datum::Dotted(more) => {
                self.items.extend_from_within(more.start as usize..(more.start + more.len) as usize);
            }
            _ => self.items.push(tail),
        }
        all.len = self.items.len() as u32 - all.start;
        self.add(
            if matches!(tail_datum, Datum::List(_)) { Datum::List(all) } else { Datum::Dotted(all) },
            span,
        )
    }

    /// The elements and the improper tail. Anything but a list is a tail with no elements.
    #[inline]
    pub(crate) fn parts(&self, id: DatumId) -> (Items, Option<DatumId>) {
        match self.get(id) {
            Datum::List(items) => (items, None),
            Datum::Dotted(items) => (items.slice(0..items.len() - 1), self.items(items).last().copied()),
            _ => (Items::default(), Some(id)),
        }
    }

    /// What follows the first `count` elements of a list that has at least so many.
    pub(crate) fn tail(&mut self, id: DatumId, count: usize) -> DatumId {
        let rest = match self.get(id) {
            _ if count == 0 => return id,
            Datum::List(items) => Datum::List(items.slice(count..items.len())),
            Datum::Dotted(items) if count + 1 == items.len() => return self.items(items)[count],
            Datum::Dotted(items) => Datum::Dotted(items.slice(count..items.len())),
            _ => return id,
        };
        self.add_like(rest, id)
    }

    /// The elements of a proper list.
    pub(crate) fn elements(&self, id: DatumId) -> Option<Forms> {
        match self.get(id) {
            Datum::List(items) => Some(Forms::from_slice(self.items(items))),
            _ => None,
        }
    }

    /// The first element of a pair.
    #[inline]
    pub(crate) fn head(&self, id: DatumId) -> Option<DatumId> {
        self.items(self.parts(id).0).first().copied()
    }

    pub(crate) fn identifier(&self, id: DatumId) -> Option<Identifier> {
        match self.get(id) {
            Datum::Identifier(identifier) => Some(identifier),
            _ => None,
        }
    }

    /// The token of one of Guile's keywords, such as `#:size`.
    pub(crate) fn keyword(&self, id: DatumId) -> Option<Symbol> {
        match self.get(id) {
            Datum::Token(text) if self.name(text).starts_with("#:") => Some(text),
            _ => None,
        }
    }

    /// The name of an identifier.
    pub(crate) fn spelling(&self, id: DatumId) -> Option<&str> {
        self.identifier(id).map(|identifier| self.name(identifier.symbol))
    }

    /// The name of the identifier that starts a form.
    pub(crate) fn head_spelling(&self, id: DatumId) -> Option<&str> {
        self.spelling(self.head(id)?)
    }

    /// The datum and all that it contains, depth first. A labelled datum comes once.
    pub(crate) fn walk(&self, root: DatumId) -> impl Iterator<Item = DatumId> {
        let mut pending = Forms::from_slice(&[root]);
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            let id = std::iter::from_fn(|| pending.pop())
                .find(|id| !self.labelled.contains(id) || seen.insert(*id))?;
            match self.get(id) {
                Datum::List(items) | Datum::Dotted(items) | Datum::Vector(items) => {
                    pending.extend(self.items(items).iter().rev().copied());
                }
                Datum::Cycle(target) => pending.push(target),
                _ => {}
            }
            Some(id)
        })
    }
}
