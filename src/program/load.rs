//! Choosing the language, and running its front end.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::{Program, warning};
use crate::ast::{Dialect, Expr, Language, Tree};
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
    /// Whether outside code may use the exports of every input module, and not just of those that nothing imports.
    pub all_exports: bool,
    /// Whether `eval` and other unknown code may read and assign every top-level variable, a module's private ones too.
    pub reflective: bool,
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
    /// Files and folders that are analysed, but whose points are left out of reports.
    pub excluded: Vec<PathBuf>,
    /// Top-level definitions that outside code uses, as it would use exports.
    pub entries: Vec<String>,
}

impl Options {
    fn for_scheme(&self) -> scheme::Settings {
        scheme::Settings {
            library_paths: self.library_paths.clone(),
            features: self.features.clone(),
            open: self.open,
            all_exports: self.all_exports,
            reflective: self.reflective,
            fold_case: self.fold_case,
            dialect: self.dialect,
            keep_going: self.keep_going,
            no_installed: self.no_installed,
            models: self.models.clone(),
        }
    }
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
            let tree = match language {
                Language::Calculus => calculus::parse(&sources, &spans),
                _ => scheme::expand(&mut sources, &spans, &options.for_scheme()),
            };
            let mut tree = tree.map_err(|fault| sources.error(&fault))?;
            expansion_time = started.elapsed();
            tree.notes.append(&mut left_out);
            let missing = options.library_paths.iter().filter(|path| !path.is_dir());
            tree.notes
                .extend(missing.map(|path| format!("the library folder {} does not exist", path.display())));
            options.entries.iter().try_for_each(|name| export(&mut tree, name))?;
            for name in sources.own_files().filter_map(|file| scheme::script_entry(&file.text)) {
                // It may be another module's.
                let _ = export(&mut tree, name);
            }
            exclude(&options.excluded, &mut sources, &mut tree);
            let (constraints, mut labels) = constraints::generate(&tree);
            for sites in [&mut labels.calls, &mut labels.callbacks] {
                labels
                    .left_out_calls
                    .extend(sites.extract_if(.., |site| sources.is_left_out(tree.span(site.at))));
            }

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

/// Hands the top-level definitions with this name to outside code.
fn export(tree: &mut Tree, name: &str) -> Result<(), Error> {
    let defined =
        tree.binders.iter().filter(|(_, own)| own.is_global && own.written && tree.is_spelt(own.name, name));
    let defined = Vec::from_iter(defined.map(|(binder, own)| (binder, own.span)));
    for &(binder, span) in &defined {
        let export = tree.add(Expr::Variable(binder), span);
        tree.exports.push(export);
    }
    if defined.is_empty() {
        Err(Error::new(format!("no top-level definition is called `{name}`")))
    } else {
        Ok(())
    }
}

fn exclude(paths: &[PathBuf], sources: &mut Sources, tree: &mut Tree) {
    let unused = paths.iter().filter(|path| !sources.exclude(path));
    tree.notes
        .extend(unused.map(|path| format!("excluding {} leaves out no file of the program", path.display())));
    if !paths.is_empty() {
        tree.binders.values_mut().for_each(|binder| binder.is_added |= sources.file(binder.span).is_excluded);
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
        if is_facts && chosen.is_none_or(|chosen| chosen == Language::Facts) {
            files.push(input.clone())
        } else {
            files.extend(input.files(&extensions)?)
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
