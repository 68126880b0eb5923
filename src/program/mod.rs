//! A program, from its files to its constraints.

mod answer;
mod calls;
mod load;
mod locate;
mod point;
mod reading;
mod roles;
mod usage;
mod view;
mod warning;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pub(crate) use answer::Class;
pub use answer::{AnalyzeOptions, Answer, analyze};
pub(crate) use calls::{CallGraph, Node};
pub use load::Options;
pub(crate) use load::language_of;
pub(crate) use locate::Located;
pub(crate) use point::Point;
pub use reading::Counted;
pub(crate) use reading::{Reader, Source};
pub(crate) use roles::Roles;
pub use view::{Call, NamedValue, NamedVariable};

use crate::ast::{Language, Tree};
use crate::constraints::{Constraints, Labels};
use crate::solve::{self, Analysis, Limits, Solution};
use crate::source::{Error, Sources, printable};
use crate::{calculus, scheme};

/// A program that has been read, expanded and turned into constraints.
pub struct Program {
    pub(crate) sources: Sources,
    pub(crate) tree: Tree,
    pub(crate) constraints: Constraints,
    pub(crate) labels: Labels,
    pub(crate) load_time: Duration,
    /// The warnings of the work done on it so far.
    later_notes: Mutex<BTreeSet<String>>,
}

impl Program {
    /// The language that the program was read in.
    pub fn language(&self) -> Language {
        self.tree.language
    }

    /// The canonical paths of the files that it was read from, libraries and included files too.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.sources.files().iter().filter_map(|file| file.identity.as_deref())
    }

    /// The program's constraints.
    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    /// Runs one analysis.
    pub fn solve(&self, analysis: Analysis) -> Result<Solution, Error> {
        self.solve_within(analysis, &Limits::default())
    }

    /// Like [`solve`](Self::solve), but stops with an error at a limit.
    pub fn solve_within(&self, analysis: Analysis, limits: &Limits) -> Result<Solution, Error> {
        let solution = solve::solve_within(&self.constraints, analysis, limits)?;
        let notes = [warning::about_budget(self, &solution), warning::about_irritants(self, &solution)];
        notes.into_iter().flatten().for_each(|note| self.warn(note));
        Ok(solution)
    }

    pub(crate) fn warn(&self, note: String) {
        self.later_notes.lock().unwrap_or_else(PoisonError::into_inner).insert(printable(&note).into_owned());
    }

    /// What the user should know before trusting an answer: the code that no analysis can see, and
    /// what the work done on it so far has had no budget for.
    pub fn warnings(&self) -> Vec<String> {
        let notes = self.tree.notes.iter().map(|note| printable(note).into_owned());
        let of_solvers = self.later_notes.lock().unwrap_or_else(PoisonError::into_inner).clone();
        notes.chain(warning::about_unknown_code(&self.tree.assumptions)).chain(of_solvers).collect()
    }

    /// The program in its core forms, with macros expanded and libraries joined.
    pub fn expansion(&self) -> Result<String, Error> {
        match self.tree.language {
            Language::Scheme => Ok(scheme::unparse(&self.tree)),
            Language::Calculus => Ok(calculus::unparse(&self.tree)),
            Language::Facts => Err(Error::new("a facts folder has no source to expand")),
        }
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let files: Vec<_> = self.sources.files().iter().map(|file| &file.name).collect();
        f.debug_struct("Program").field("files", &files).finish_non_exhaustive()
    }
}
