//! Record types in the core tree.

use super::{BinderId, RecordId, Symbol};
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// The variable that holds the type itself.
    pub(crate) binder: BinderId,
    pub(crate) style: RecordStyle,
    pub(crate) traits: RecordTraits,
    pub(crate) parent: Option<RecordId>,
    /// Its own fields, without those of its parent.
    pub(crate) fields: Vec<Symbol>,
    pub(crate) procedures: Vec<(BinderId, RecordProcedure)>,
    /// Where each procedure is named. Its variable may have been defined elsewhere before.
    pub(crate) places: Vec<Span>,
}

/// The kind of definition that made a record type, which the type's other uses may rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RecordStyle {
    Srfi9,
    R6rs,
    /// An R6RS condition type, with the standard type without fields that it descends from.
    Condition(Symbol),
}

impl RecordStyle {
    /// The standard type that a condition type descends from.
    pub(crate) fn condition(self) -> Option<Symbol> {
        if let RecordStyle::Condition(standard) = self { Some(standard) } else { None }
    }
}

/// What R6RS lets a definition say about its type.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RecordTraits {
    /// All definitions with one uid are of one type.
    pub(crate) uid: Option<Symbol>,
    pub(crate) is_sealed: bool,
    pub(crate) is_opaque: bool,
}

/// What the children of a record type need to know about it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum RecordType {
    /// The `maker` holds its protocol, combined with those of its ancestors.
    Native { record: RecordId, maker: Option<BinderId> },
    /// Unknown code makes it, and the `descriptor` of its constructor.
    Procedural { descriptor: BinderId },
}

impl Record {
    pub(crate) fn binders(&self) -> impl Iterator<Item = BinderId> {
        std::iter::once(self.binder).chain(self.procedures.iter().map(|&(binder, _)| binder))
    }
}

/// What a record type's procedure does, with fields given by position. A constructor counts the
/// fields of the ancestors too, the eldest's first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum RecordProcedure {
    Constructor(Vec<usize>),
    Predicate,
    Accessor(usize),
    Modifier(usize),
}
