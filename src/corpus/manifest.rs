//! Which programs a folder holds: those that `corpus.toml` names, and each other source file.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use crate::ast::{Dialect, Language};
use crate::program::Options;
use crate::source::{Error, Fault, Input, Sources, Span};
use crate::{calculus, scheme};

const VERSION: u32 = 1;

pub(super) struct Entry {
    pub(super) name: String,
    pub(super) inputs: Vec<Input>,
    pub(super) options: Options,
    /// The function to find binding times for, and its static parameters.
    pub(super) division: Option<(String, Vec<String>)>,
}

#[derive(Deserialize)]
struct Versioned {
    version: Option<Spanned<u32>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct Manifest {
    #[serde(rename = "version")]
    _version: u32,
    exclude: Vec<Spanned<PathBuf>>,
    /// For the programs that name none.
    dialect: Option<DialectName>,
    program: Vec<Listed>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Listed {
    name: Spanned<String>,
    files: Spanned<Vec<PathBuf>>,
    lang: Option<Lang>,
    #[serde(default)]
    library_paths: Vec<PathBuf>,
    #[serde(default)]
    features: Vec<String>,
    #[serde(default)]
    open: bool,
    #[serde(default)]
    all_exports: bool,
    #[serde(default)]
    reflective: bool,
    #[serde(default)]
    fold_case: bool,
    dialect: Option<DialectName>,
    #[serde(default)]
    keep_going: bool,
    #[serde(default)]
    no_installed: bool,
    #[serde(default)]
    models: Vec<PathBuf>,
    #[serde(default)]
    exclude: Vec<PathBuf>,
    entry: Option<String>,
    #[serde(rename = "static")]
    known: Option<Spanned<Vec<String>>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Lang {
    Scheme,
    Lam,
    Facts,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum DialectName {
    R7rs,
    R6rs,
    Guile,
    Chez,
}

/// The programs, sorted by name.
pub(super) fn programs(folder: &Path) -> Result<Vec<Entry>, Error> {
    if !folder.is_dir() {
        return Err(Error::new(format!("{} is not a folder", folder.display())));
    }
    let (path, mut sources) = (folder.join("corpus.toml"), Sources::default());
    let file = path.exists().then(|| sources.add(&Input::path(path))).transpose()?;
    // TOML has no form feeds. A space keeps the offsets.
    let text = &file.map_or("", |file| sources.text(file)).replace('\x0c', " ");
    let error_at = |range: std::ops::Range<usize>, message: &str| {
        let [start, end] = [range.start, range.end].map(|offset| text.floor_char_boundary(offset) as u32);
        sources.error(&Fault::new(Span { start, end }, message))
    };
    let unreadable = |error: toml::de::Error| {
        let span = error.span().unwrap_or_default();
        if text.get(span.start..).is_some_and(|rest| rest.starts_with("[program]")) {
            error_at(span, "write `[[program]]`, once for each program")
        } else {
            error_at(span, error.message())
        }
    };
    // A newer manifest may have keys that we lack, so its version is looked at first.
    if let Some(version) = toml::from_str::<Versioned>(text)
        .map_err(unreadable)?
        .version
        .filter(|version| *version.get_ref() != VERSION)
    {
        return Err(error_at(
            version.span(),
            &format!("this flowgap reads manifests of version {VERSION} only"),
        ));
    }
    let manifest: Manifest = toml::from_str(text).map_err(unreadable)?;

    let within = |paths: &[PathBuf]| {
        paths.iter().map(|path| folder.join(path.to_string_lossy().replace('\\', "/"))).collect::<Vec<_>>()
    };
    let is_pattern =
        |path: &PathBuf| path.to_string_lossy().contains(['*', '?']) && !folder.join(path).exists();
    if let Some(pattern) = manifest.exclude.iter().find(|path| is_pattern(path.get_ref())) {
        return Err(error_at(pattern.span(), "`exclude` takes files and folders, not patterns"));
    }
    let excluded: Vec<_> = manifest.exclude.into_iter().map(Spanned::into_inner).collect();
    let (mut entries, mut claimed, mut places) = (Vec::new(), within(&excluded), Vec::new());
    for listed in manifest.program {
        if listed.files.get_ref().is_empty() {
            return Err(error_at(listed.files.span(), "a program needs at least one file"));
        }
        if let (Some(known), None) = (&listed.known, &listed.entry) {
            return Err(error_at(known.span(), "static parameters need an `entry` that has them"));
        }
        let (files, library_paths) = (within(listed.files.get_ref()), within(&listed.library_paths));
        claimed.extend(files.iter().chain(library_paths.iter().filter(|path| *path != folder)).cloned());
        let models = within(&listed.models);
        claimed.extend(models.iter().cloned());
        let language = listed.lang.map(|lang| match lang {
            Lang::Scheme => Language::Scheme,
            Lang::Lam => Language::Calculus,
            Lang::Facts => Language::Facts,
        });
        let options = Options {
            language,
            library_paths,
            features: listed.features,
            open: listed.open,
            all_exports: listed.all_exports,
            reflective: listed.reflective,
            fold_case: listed.fold_case,
            dialect: listed.dialect.or(manifest.dialect).map(dialect),
            keep_going: listed.keep_going,
            no_installed: listed.no_installed,
            models,
            excluded: within(&listed.exclude),
            entries: Vec::new(),
        };
        places.push((listed.name.get_ref().clone(), listed.name.span()));
        entries.push(Entry {
            name: listed.name.into_inner(),
            inputs: files.into_iter().map(Input::path).collect(),
            options,
            division: listed
                .entry
                .map(|entry| (entry, listed.known.map(Spanned::into_inner).unwrap_or_default())),
        });
    }
    let found = Input::path(folder).files(&[scheme::EXTENSIONS, calculus::EXTENSIONS].concat());
    for input in if entries.is_empty() { found? } else { found.unwrap_or_default() } {
        let Some(path) = input.as_path().filter(|path| !claimed.iter().any(|claim| path.starts_with(claim)))
        else {
            continue;
        };
        let parts: Vec<_> =
            path.strip_prefix(folder).unwrap_or(path).iter().map(|part| part.to_string_lossy()).collect();
        entries.push(Entry {
            name: parts.join("/"),
            inputs: vec![input.clone()],
            options: Options { dialect: manifest.dialect.map(dialect), ..Options::default() },
            division: None,
        });
    }
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    let twice = entries.windows(2).find(|pair| pair[0].name == pair[1].name);
    match twice.and_then(|pair| places.into_iter().rfind(|(name, _)| *name == pair[0].name)) {
        Some((_, place)) => Err(error_at(place, "another program has this name")),
        None => Ok(entries),
    }
}

fn dialect(name: DialectName) -> Dialect {
    match name {
        DialectName::R7rs => Dialect::R7rs,
        DialectName::R6rs => Dialect::R6rs,
        DialectName::Guile => Dialect::Guile,
        DialectName::Chez => Dialect::Chez,
    }
}
