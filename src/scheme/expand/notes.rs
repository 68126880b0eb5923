//! The expander's warnings, other than those about unknown code.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Expander;
use crate::source::Span;

/// How many places are named for each kind of note.
const MAX_PLACES: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Note {
    Folded,
    JoinedName,
    UnknownSyntax,
    NoClause,
    ConflictingImports,
    SplicedDefinition,
    Unexpanded,
    Unreadable,
    Repeated,
}

#[derive(Default)]
pub(crate) struct Notes {
    given: FxHashSet<(Span, String)>,
    /// For each kind: how many there were, and the position of the last that was written out.
    counts: FxHashMap<Note, (usize, usize)>,
}

impl Expander<'_> {
    pub(crate) fn note(&mut self, kind: Note, span: Span, text: &str) {
        let is_about_library =
            kind != Note::Unexpanded && kind != Note::Unreadable && self.sources.is_installed(span);
        if is_about_library || !self.notes.given.insert((span, text.to_owned())) {
            return;
        }
        let (count, last) = self.notes.counts.entry(kind).or_default();
        *count += 1;
        if *count <= MAX_PLACES {
            *last = self.tree.notes.len();
            self.tree.notes.push(format!("{}: {text}", self.sources.place(span)));
        }
    }

    pub(crate) fn finish_notes(&mut self) {
        let used: Vec<_> =
            self.modules.folders.used.iter().map(|folder| folder.display().to_string()).collect();
        if !used.is_empty() {
            self.tree.notes.push(format!("libraries were read from {}; their points are not reported, and --no-installed leaves them out", used.join(", ")));
        }
        for &(count, last) in self.notes.counts.values().filter(|(count, _)| *count > MAX_PLACES) {
            self.tree.notes[last] += &format!(" (and {} more like this)", count - MAX_PLACES);
        }
    }
}
