//! Where a program's text comes from.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::Error;

/// A file, a folder of source files, or text in memory.
#[derive(Clone, Debug)]
pub struct Input(Content);

#[derive(Clone, Debug)]
enum Content {
    Path(PathBuf),
    Memory { name: String, bytes: Vec<u8> },
}

impl Input {
    /// A file, or a folder that stands for its source files, sorted.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        Self(Content::Path(path.into()))
    }

    /// Text in memory. Places in it carry `name`.
    pub fn text(name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        Self(Content::Memory { name: name.into(), bytes: text.into() })
    }

    pub(crate) fn name(&self) -> String {
        match &self.0 {
            Content::Path(path) => path.to_string_lossy().into_owned(),
            Content::Memory { name, .. } => name.clone(),
        }
    }

    pub(crate) fn as_path(&self) -> Option<&Path> {
        match &self.0 {
            Content::Path(path) => Some(path),
            Content::Memory { .. } => None,
        }
    }

    /// What tells one file from another, whatever path leads to it.
    pub(crate) fn identity(&self) -> Option<PathBuf> {
        self.as_path().and_then(|path| path.canonicalize().ok())
    }

    pub(crate) fn has_extension(&self, extensions: &[&str]) -> bool {
        let name = self.name();
        let extension = Path::new(&name).extension();
        extension.is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
    }

    /// Reads just past `limit` at most, so that an endless device cannot fill memory.
    pub(super) fn read(&self, limit: usize) -> Result<Cow<'_, [u8]>, Error> {
        match &self.0 {
            Content::Memory { bytes, .. } => Ok(Cow::Borrowed(bytes)),
            Content::Path(path) => {
                let mut bytes = Vec::new();
                std::fs::File::open(path)
                    .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
                    .map_err(|error| Error::new(format!("cannot read {}: {error}", path.display())))?;
                Ok(Cow::Owned(bytes))
            }
        }
    }

    /// This input itself or, for a folder, the files below it that have one of the extensions.
    pub(crate) fn files(&self, extensions: &[&str]) -> Result<Vec<Input>, Error> {
        let Some(folder) = self.as_path().filter(|path| path.is_dir()) else { return Ok(vec![self.clone()]) };
        // Links to folders are not followed: they may loop.
        let visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
        };
        let mut files = Vec::new();
        for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(visible) {
            let entry =
                entry.map_err(|error| Error::new(format!("cannot read {}: {error}", folder.display())))?;
            let file = Input::path(entry.path());
            if file.has_extension(extensions) && !entry.path().is_dir() {
                files.push(file);
            }
        }
        if files.is_empty() {
            let wanted = extensions.join(", .");
            return Err(Error::new(format!("{} holds no source files (.{wanted})", folder.display())));
        }
        Ok(files)
    }
}
