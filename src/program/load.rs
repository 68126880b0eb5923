//! Choosing the language, and running its front end.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::{Program, warning};
use crate::ast::{Dialect, Language};
use crate::constraints::{self, facts};
use crate::source::{Error, Input, Sources, listing};
use crate::{calculus, scheme};

/// How to read a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The language. By default the names of the files tell, and otherwise it is Scheme.
    pub language: Option<Language>,
    /// Folders to search for libraries, and for included and loaded files.
    pub library_paths: Vec<PathBuf>,
    /// Further features that `cond-expand` takes to be present.
    pub features: Vec<String>,
    /// Whether code outside the program may use its top-level definitions.
    pub open: bool,
    /// Whether to read Scheme identifiers in lower case, as older systems do.
    pub fold_case: bool,
    /// The dialect of the Scheme files that do not show their own.
    pub dialect: Option<Dialect>,
    /// Whether a file that cannot be read, or a form that cannot be expanded, is always unknown code and no error.
    pub keep_going: bool,
    /// Whether to leave out the folders where an installed Scheme system keeps its libraries.
    pub no_installed: bool,
    /// Files of definitions that stand for undefined names and missing libraries, in every module.
    pub models: Vec<PathBuf>,
}

impl Program {
    /// Reads the inputs, in order, as one program.
    pub fn load(inputs: &[Input], options: &Options) -> Result<Program, Error> {
        let started = Instant::now();
        let mut sources = Sources::default();
        let (language, files) = source_files(inputs, options.language)?;
        let mut expansion_time = Duration::ZERO;
        let (tree, constraints, labels) = if language == Language::Facts {
            facts::read(&files.iter().filter_map(Input::as_path).collect::<Vec<_>>(), &mut sources)?
        } else {
            let (mut spans, mut left_out) = (Vec::new(), Vec::new());
            for file in &files {
                match sources.add(file) {
                    Ok(span) => spans.push(span),
                    Err(error) if options.keep_going && files.len() > 1 => {
                        left_out.push(format!("{error}; this file is left out"))
                    }
                    Err(error) => return Err(error),
                }
            }
            let Options {
                library_paths,
                features,
                open,
                fold_case,
                dialect,
                keep_going,
                no_installed,
                models,
                ..
            } = options.clone();
            let tree = match language {
                Language::Calculus => calculus::parse(&sources, &spans),
                _ => scheme::expand(
                    &mut sources,
                    &spans,
                    &scheme::Settings {
                        library_paths,
                        features,
                        open,
                        fold_case,
                        dialect,
                        keep_going,
                        no_installed,
                        models,
                    },
                ),
            };
            let mut tree = tree.map_err(|fault| sources.error(&fault))?;
            expansion_time = started.elapsed();
            tree.notes.append(&mut left_out);
            let missing = options.library_paths.iter().filter(|path| !path.is_dir());
            tree.notes
                .extend(missing.map(|path| format!("the library folder {} does not exist", path.display())));
            let (constraints, mut labels) = constraints::generate(&tree);
            labels.callbacks.retain(|site| !sources.is_installed(tree.span(site.at)));
            if !labels.shared_models.is_empty() {
                let names = listing(labels.shared_models.iter().map(|&name| tree.data.name(name)).collect());
                tree.notes.push(format!(
                    "copying models passed its budget, so the uses of these share one copy: {names}"
                ));
            }
            tree.assumptions.append(&mut labels.assumptions);
            warning::keep_first_uses(&mut tree.assumptions);
            (tree, constraints, labels)
        };
        Ok(Program {
            sources,
            tree,
            constraints,
            labels,
            load_time: started.elapsed(),
            expansion_time,
            options: options.clone(),
            history: Default::default(),
            costs: Default::default(),
        })
    }
}

/// The language that an input's name or content shows.
pub(crate) fn language_of(input: &Input) -> Option<Language> {
    match input.as_path() {
        Some(path) if facts::is_folder(path) => Some(Language::Facts),
        Some(path) if path.is_dir() => None,
        _ if input.has_extension(calculus::EXTENSIONS) => Some(Language::Calculus),
        _ => input.has_extension(scheme::EXTENSIONS).then_some(Language::Scheme),
    }
}

/// The language, and the files or facts folders that the inputs stand for.
fn source_files(inputs: &[Input], chosen: Option<Language>) -> Result<(Language, Vec<Input>), Error> {
    let extensions = match chosen {
        Some(Language::Scheme) => scheme::EXTENSIONS.to_vec(),
        Some(Language::Calculus) => calculus::EXTENSIONS.to_vec(),
        _ => [scheme::EXTENSIONS, calculus::EXTENSIONS].concat(),
    };
    let mut files = Vec::new();
    for input in inputs {
        let is_facts = language_of(input) == Some(Language::Facts);
        if !is_facts && (chosen == Some(Language::Facts) || input.has_extension(&["facts"])) {
            return Err(Error::new(format!("{} is not a folder that holds value.facts", input.name())));
        }
        match is_facts && chosen.is_none_or(|chosen| chosen == Language::Facts) {
            true => files.push(input.clone()),
            false => files.extend(input.files(&extensions)?),
        }
    }
    let mut shown = files.iter().filter_map(|file| Some((language_of(file)?, file)));
    let language = match (chosen, shown.next()) {
        (Some(chosen), _) => chosen,
        (None, None) => Language::Scheme,
        (None, Some((language, first))) => {
            let stranger = files
                .iter()
                .find(|file| language_of(file).map_or(language == Language::Facts, |own| own != language));
            if let Some(other) = stranger {
                let (first, other) = (first.name(), other.name());
                return Err(Error::new(format!(
                    "{first} and {other} are in different languages, so they are not one program"
                )));
            }
            language
        }
    };
    Ok((language, files))
}
