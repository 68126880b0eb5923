//! A program, from its files to its constraints.

mod analyze;
mod call_graph;
mod contents;
mod embedding;
mod history;
mod installed;
mod irritants;
mod load;
mod locate;
mod point;
mod reachability;
mod sets_at_points;
mod unknown;
mod variable_lookup;
mod warning;

use std::path::Path;
use std::sync::OnceLock;
use std::time::Duration;

pub use analyze::{AnalyzeOptions, Answer, analyze};
pub(crate) use analyze::{Class, Listing};
pub(crate) use call_graph::{CallGraph, Node};
pub use embedding::{Call, NamedValue, NamedVariable};
pub(crate) use irritants::IrritantCall;
pub use load::Options;
pub(crate) use load::language_of;
pub(crate) use locate::Located;
pub(crate) use point::Point;
pub use sets_at_points::Counted;
pub(crate) use sets_at_points::{Reader, Source};
pub(crate) use unknown::Cost;
pub(crate) use variable_lookup::Roles;
pub(crate) use warning::Warnings;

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
    /// The part of that which went to reading and expanding.
    pub(crate) expansion_time: Duration,
    pub(crate) options: Options,
    history: history::History,
    costs: OnceLock<Vec<Cost>>,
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
        // A solution has no warnings of its own, but the history must learn of them.
        Warnings::new(self).add_solutions([&solution]);
        Ok(solution)
    }

    /// What reading the program gave cause to warn of, such as code that no analysis can see. The warnings
    /// of each result start with these.
    pub fn load_warnings(&self) -> Vec<String> {
        let notes = self.tree.notes.iter().map(|note| printable(note).into_owned());
        notes.chain(warning::about_unknown_code(self)).collect()
    }

    /// The [`load_warnings`](Self::load_warnings), and those of all the work done on the program so far.
    ///
    /// Prefer the warnings of a result, such as [`Answer::warnings`], which do not depend on other work.
    pub fn warnings(&self) -> Vec<String> {
        [self.load_warnings(), self.history.warnings()].concat()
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
