//! A program, from its files to its constraints.

mod answer;
mod reading;
mod warning;

use std::path::PathBuf;
use std::time::{Duration, Instant};

pub use answer::{AnalyzeOptions, Answer, analyze};
pub use reading::Counted;
pub(crate) use reading::{Reader, Reading, Source};

use crate::ast::Tree;
use crate::constraints::{self, Constraints, Labels};
use crate::scheme;
use crate::solve::{self, Analysis, Solution};
use crate::source::{Error, Input, Sources};

/// How to read a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Folders to search for libraries, and for included and loaded files.
    pub library_paths: Vec<PathBuf>,
    /// Further features that `cond-expand` takes to be present.
    pub features: Vec<String>,
    /// Whether code outside the program may use its top-level definitions.
    pub open: bool,
    /// Whether to read Scheme identifiers in lower case, as older systems do.
    pub fold_case: bool,
}

/// A program that has been read, expanded and turned into constraints.
pub struct Program {
    pub(crate) sources: Sources,
    pub(crate) tree: Tree,
    pub(crate) constraints: Constraints,
    pub(crate) labels: Labels,
    pub(crate) load_time: Duration,
}

impl Program {
    /// Reads the inputs, in order, as one program.
    pub fn load(inputs: &[Input], options: &Options) -> Result<Program, Error> {
        let started = Instant::now();
        let mut sources = Sources::default();
        let mut files = Vec::new();
        for input in inputs {
            for file in input.files(scheme::EXTENSIONS)? {
                files.push(sources.add(&file, None)?);
            }
        }
        let Options { library_paths, features, open, fold_case } = options.clone();
        let settings = scheme::Settings { library_paths, features, open, fold_case };
        let mut tree =
            scheme::expand(&mut sources, &files, &settings).map_err(|fault| sources.error(&fault))?;
        warning::keep_first_uses(&mut tree.assumptions);
        let (constraints, labels) = constraints::generate(&tree);
        Ok(Program { sources, tree, constraints, labels, load_time: started.elapsed() })
    }

    /// The program's constraints.
    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    /// Runs one analysis.
    pub fn solve(&self, analysis: Analysis) -> Result<Solution, Error> {
        solve::solve(&self.constraints, analysis)
    }

    /// What the user should know before trusting an answer: the code that the analysis cannot see.
    pub fn warnings(&self) -> Vec<String> {
        warning::about_unknown_code(&self.tree.assumptions).into_iter().collect()
    }

    /// The program in its core forms, with macros expanded and libraries joined.
    pub fn expansion(&self) -> String {
        scheme::unparse(&self.tree)
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let files: Vec<_> = self.sources.files().iter().map(|file| &file.name).collect();
        f.debug_struct("Program").field("files", &files).finish_non_exhaustive()
    }
}
