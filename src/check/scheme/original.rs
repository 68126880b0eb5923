//! Running the program as it was written, which nothing of the expander's has touched.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::cause;
use super::process::Outcome;
use super::system::System;
use super::transcript::{self, Printed};
use crate::ast::Dialect;
use crate::check::{Agreement, Ending, Original};
use crate::program::Program;
use crate::source::{Error, File};

/// The text of a file that runs the inputs in order. Those in memory are written into `scratch`.
pub(super) fn script(
    program: &Program,
    system: &System,
    imports: &str,
    scratch: &Path,
) -> Result<String, Error> {
    let (tree, mut inputs) = (&program.tree, inputs(program));
    let has_modules = !Dialect::is_standard(tree.dialect);
    if has_modules {
        sort_as_they_start(program, &mut inputs);
    }
    let Some(loader) = system.loader() else {
        return Ok(inputs.iter().map(|file| format!("{}\n", file.text)).collect());
    };
    let mut paths = Vec::new();
    for (index, file) in inputs.iter().enumerate() {
        // A pipe cannot be read again.
        if file.identity.as_ref().is_some_and(|path| path.is_file()) {
            paths.push(PathBuf::from(&file.name));
        } else {
            paths.push(scratch.join(format!("input-{index}.scm")));
            std::fs::write(&paths[index], &file.text)?;
        }
    }
    let beside = program.sources.own_files().map(File::folder).chain([Path::new("")]);
    // In Guile's own dialect these come first, where a file beside an input could hide one of its modules.
    let beside = beside.filter(|_| tree.dialect != Some(Dialect::Guile));
    let beside = tree.roots.iter().map(PathBuf::as_path).chain(beside);
    let mut seen = FxHashSet::default();
    let folders = program.options.library_paths.iter().map(PathBuf::as_path).chain(beside);
    let folders = folders.filter(|&folder| seen.insert(folder));

    // Standard names are visible without an import, so a program that has none gets the copy's.
    let imports = if has_modules || tree.foreign_imports.is_some() { "" } else { imports };
    Ok(format!(
        "{}({loader} '({}) '({}) '({}) {})\n",
        system.header(imports, false),
        absolute(paths.iter().map(PathBuf::as_path))?,
        absolute(folders)?,
        program.options.features.iter().map(|name| super::string(name)).collect::<Vec<_>>().join(" "),
        if program.tree.is_folded { "#t" } else { "#f" },
    ))
}

/// The inputs, without those that another includes or loads.
fn inputs(program: &Program) -> Vec<&File> {
    program.tree.inputs.iter().map(|&file| program.sources.file(file)).collect()
}

/// Modules that do not import one another may run in any order, so the original takes the copy's.
/// A file with no code of its own stays after the one before it.
fn sort_as_they_start(program: &Program, inputs: &mut [&File]) {
    let mut starts = FxHashMap::default();
    for (time, &form) in program.tree.forms.iter().enumerate() {
        starts.entry(program.sources.file(program.tree.span(form)).base).or_insert(time);
    }
    let mut previous = 0;
    for file in inputs.iter() {
        previous = *starts.entry(file.base).or_insert(previous);
    }
    inputs.sort_by_key(|file| starts[&file.base]);
}

fn absolute<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<String, Error> {
    let here = std::env::current_dir()?;
    Ok(paths.map(|path| super::string(&here.join(path).to_string_lossy())).collect::<Vec<_>>().join(" "))
}

pub(super) fn compare(copy: &Outcome, original: &Outcome) -> Original {
    let [of_copy, of_original] = [copy, original]
        .map(|own| Printed { transcript: &own.transcript, is_whole: !own.ending.is_stopped() });
    let line = transcript::difference(&of_copy, &of_original);
    let agreement = match (copy.ending, original.ending) {
        _ if line.is_some() => Agreement::Different,
        // The copy is the slower, so a failure that the original did not reach is the copy's own.
        (Ending::Failed(_), Ending::Timeout) => Agreement::Different,
        (first, second) if first.is_stopped() || second.is_stopped() => Agreement::SoFar,
        (first, second) if first != second => Agreement::Different,
        _ => match (copy.cause(), original.cause()) {
            (Some(first), Some(second)) if !cause::are_alike(&first, &second) => Agreement::Different,
            _ => Agreement::Same,
        },
    };
    Original { agreement, ending: original.ending, cause: original.cause(), line }
}
