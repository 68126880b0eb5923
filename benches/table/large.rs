//! The large programs of the outside corpus, read as its manifest says.

use std::ffi::OsString;
use std::path::PathBuf;

use flowgap::{Dialect, Input, Options, Program};
use serde::Deserialize;

use crate::corpus;

/// The manifest lists these too, but they are small.
const SMALL: [&str; 2] = ["guile-json", "guile-library"];

#[derive(Deserialize)]
pub(crate) struct Large {
    pub(crate) name: String,
    files: Vec<PathBuf>,
    #[serde(default)]
    library_paths: Vec<PathBuf>,
    dialect: Option<String>,
}

pub(crate) fn all() -> Vec<Large> {
    #[derive(Deserialize)]
    struct Manifest {
        program: Vec<Large>,
    }
    let text = std::fs::read_to_string(corpus().join("corpus.toml")).expect("run scripts/fetch-corpus");
    let mut programs = toml::from_str::<Manifest>(&text).unwrap().program;
    programs.retain(|large| !SMALL.contains(&large.name.as_str()));
    for path in programs.iter_mut().flat_map(|large| large.files.iter_mut().chain(&mut large.library_paths)) {
        *path = corpus().join(&*path);
    }
    programs
}

impl Large {
    pub(crate) fn file(name: String, path: PathBuf) -> Self {
        Self { name, files: vec![path], library_paths: Vec::new(), dialect: None }
    }

    /// A folder of Guile modules.
    pub(crate) fn modules(name: String, folder: PathBuf) -> Self {
        Self {
            library_paths: vec![folder.clone()],
            dialect: Some("guile".into()),
            ..Self::file(name, folder)
        }
    }

    pub(crate) fn load(&self) -> Program {
        let mut options = Options::default();
        options.dialect =
            self.dialect.as_ref().map(|name| if name == "chez" { Dialect::Chez } else { Dialect::Guile });
        options.library_paths.clone_from(&self.library_paths);
        Program::load(&Vec::from_iter(self.files.iter().map(Input::path)), &options).unwrap()
    }

    /// What the command line needs to read the same.
    pub(crate) fn arguments(&self) -> Vec<OsString> {
        let dialect = self.dialect.iter().flat_map(|name| ["--dialect".into(), name.into()]);
        let libraries = self.library_paths.iter().flat_map(|path| ["-L".into(), path.into()]);
        self.files.iter().map(OsString::from).chain(dialect).chain(libraries).collect()
    }
}
