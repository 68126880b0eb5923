//! What in a file shows its dialect. A sign counts at once, so the rest of its form is read in that dialect.

use super::names::KeywordStyle;
use super::{Open, Reader};
use crate::ast::{Data, DatumId, Dialect};

/// Guile's definitions, which a file for any other system may have made for itself.
const GUILE_DEFINERS: [&str; 2] = ["define-public", "define*"];

#[derive(Default)]
pub(super) struct Signs {
    shown: Option<Dialect>,
    /// An import of one of Guile's modules counts only if nothing else does.
    imports_guile: bool,
    has_own_definers: bool,
}

impl Reader<'_> {
    /// The first sign holds, except that Chez and Guile both extend R6RS.
    pub(super) fn show(&mut self, dialect: Dialect) {
        if matches!(
            (self.signs.shown, dialect),
            (None, _) | (Some(Dialect::R6rs), Dialect::Chez | Dialect::Guile)
        ) {
            self.signs.shown = Some(dialect);
            self.dialect = Some(dialect);
        }
    }

    /// The items so far of the list that is open at a depth.
    fn open_items(&self, depth: usize) -> Option<&[DatumId]> {
        let first = |(open, _): &(Open<'_>, _)| match open {
            Open::Sequence { first, .. } => Some(*first),
            _ => None,
        };
        let end = self.open.get(depth + 1).map_or(Some(self.items.len()), first)?;
        Some(&self.items[first(self.open.get(depth)?)?..end])
    }

    fn open_head(&self, depth: usize) -> Option<&str> {
        self.data.spelling(*self.open_items(depth)?.first()?)
    }

    /// Comes before an identifier is added.
    pub(super) fn notice_word(&mut self, word: &str) {
        if self.open.len() > 2 || self.signs.shown.is_some_and(|shown| shown != Dialect::R6rs) {
            return;
        }
        let starts_form = self.open.len() == 1 && self.open_items(0).is_some_and(<[_]>::is_empty);
        match word {
            "define-library" if starts_form => self.show(Dialect::R7rs),
            "use-modules" if starts_form => self.show(Dialect::Guile),
            _ if !GUILE_DEFINERS.contains(&word) => {}
            _ if !starts_form => {
                self.signs.has_own_definers |= self.open_head(0).is_some_and(|head| head.starts_with("def"));
            }
            _ if self.signs.shown.is_none() && !self.signs.has_own_definers => self.show(Dialect::Guile),
            _ => {}
        }
    }

    /// Comes before a list begins. Gauche has `define-module` too, but its names are no lists.
    pub(super) fn notice_named_form(&mut self) {
        if self.open.len() != 1 || self.open_items(0).is_none_or(|items| items.len() != 1) {
            return;
        }
        match self.open_head(0) {
            Some("define-module") => self.show(Dialect::Guile),
            Some("library") => self.show(Dialect::R6rs),
            _ => {}
        }
    }

    /// Comes when a list has ended.
    pub(super) fn notice_list(&mut self, list: DatumId) {
        if self.open.len() > 2 {
            return;
        }
        match (self.open.len(), self.open_head(0)) {
            (0, _) | (1, Some("eval-when")) => self.notice_reader_option(list),
            (1, Some("import")) => self.notice_import(list),
            (2, Some("library" | "top-level-program")) if self.open_head(1) == Some("import") => {
                self.notice_import(list)
            }
            _ => {}
        }
    }

    fn notice_import(&mut self, set: DatumId) {
        let name = self.data.items(self.data.parts(library_name(self.data, set)).0);
        let part = |index: usize| self.data.spelling(*name.get(index)?);
        match (part(0), part(1)) {
            (Some("rnrs"), _) => self.show(Dialect::R6rs),
            (Some("chezscheme"), _) | (Some("scheme"), None | Some("csv7")) => self.show(Dialect::Chez),
            (Some("scheme"), Some(_)) => self.show(Dialect::R7rs),
            (Some("ice-9"), _) | (Some("guile"), None) if self.signs.shown.is_none() => {
                self.signs.imports_guile = true;
                self.dialect = Some(Dialect::Guile);
            }
            _ => {}
        }
    }

    /// `(read-set! keywords 'prefix)`
    fn notice_reader_option(&mut self, form: DatumId) {
        let data = &*self.data;
        let &[setter, option, value] = data.items(data.parts(form).0) else { return };
        if data.spelling(setter) != Some("read-set!") || data.spelling(option) != Some("keywords") {
            return;
        }
        self.keywords = match data.items(data.parts(value).0).get(1).and_then(|&style| data.spelling(style)) {
            Some("prefix") => KeywordStyle::Prefix,
            Some("postfix") => KeywordStyle::Postfix,
            _ => KeywordStyle::Hash,
        };
    }
}

/// The name inside an import set.
fn library_name(data: &Data, mut set: DatumId) -> DatumId {
    while let Some("only" | "except" | "prefix" | "rename" | "for" | "library") = data.head_spelling(set)
        && let Some(&inner) = data.items(data.parts(set).0).get(1)
        && data.head(inner).is_some()
    {
        set = inner;
    }
    set
}
