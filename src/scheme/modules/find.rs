//! Where the file of a library is sought.

use std::path::{Path, PathBuf};

use super::Name;
use crate::ast::Dialect;

/// The systems that R6RS libraries have variants for, as in `list.ikarus.sls`.
const SYSTEMS: &[&str] = &[
    "chezscheme",
    "guile",
    "capy",
    "digamma",
    "ikarus",
    "ironscheme",
    "larceny",
    "loko",
    "mosh",
    "mzscheme",
    "nmosh",
    "sagittarius",
    "vicare",
    "ypsilon",
];

#[derive(Default)]
pub(crate) struct Folders {
    /// Those after `-L`, and those that the names of the inputs' modules start from.
    pub(crate) given: Vec<PathBuf>,
    pub(crate) roots: Vec<PathBuf>,
    /// `None` until it is first needed.
    installed: Option<Vec<PathBuf>>,
    /// The installed folders in which something was found.
    pub(crate) used: Vec<PathBuf>,
}

pub(crate) struct Found {
    pub(crate) path: PathBuf,
    pub(crate) is_installed: bool,
}

impl Folders {
    pub(crate) fn new(given: Vec<PathBuf>, has_installed: bool) -> Self {
        Self { given, installed: (!has_installed).then(Vec::new), ..Self::default() }
    }

    /// Adds the folder that `a/b.scm` is in, if that file declares `(a b)`.
    pub(super) fn add_root(&mut self, file: &Path, name: &Name) {
        let mut folder = file.parent().unwrap_or(Path::new("")).to_owned();
        for part in name.iter().rev().skip(1) {
            let own = folder.join(".").canonicalize().unwrap_or_default();
            if !own.ends_with(part) && !own.ends_with(escaped(part)) {
                return;
            }
            if folder.file_name().is_some() { _ = folder.pop() } else { folder.push("..") }
        }
        if !self.roots.contains(&folder) {
            self.roots.push(folder);
        }
    }

    /// The first of the files that is under `-L`, `beside` the asker, under a root, or installed.
    pub(crate) fn find(
        &mut self,
        files: &[String],
        beside: Option<&Path>,
        system: Option<Dialect>,
    ) -> Option<Found> {
        self.find_other(files, beside, system, &[])
    }

    pub(super) fn find_other(
        &mut self,
        files: &[String],
        beside: Option<&Path>,
        system: Option<Dialect>,
        tried: &[PathBuf],
    ) -> Option<Found> {
        let within = |folder: &Path| {
            files.iter().map(|file| folder.join(file)).find(|path| path.is_file() && !tried.contains(path))
        };
        if let Some(path) = self.given.iter().find_map(|folder| within(folder)) {
            return Some(Found { path, is_installed: false });
        }
        let installed = self.installed.get_or_insert_with(|| installed_folders(system));
        let folders = beside.into_iter().chain(self.roots.iter().chain(&*installed).map(PathBuf::as_path));
        let path = folders.into_iter().find_map(within)?;
        let real = path.canonicalize().ok()?;
        let home = installed.iter().find(|folder| real.starts_with(folder));
        self.used.extend(home.filter(|home| !self.used.contains(home)).cloned());
        Some(Found { path, is_installed: home.is_some() })
    }
}

/// Where Guile and the R6RS systems keep their sources. Nothing is run to learn that.
fn installed_folders(system: Option<Dialect>) -> Vec<PathBuf> {
    let listed = |variable| {
        std::env::var_os(variable).map_or(Vec::new(), |paths| std::env::split_paths(&paths).collect())
    };
    let on_path =
        listed("PATH").into_iter().filter_map(|folder: PathBuf| folder.join("guile").canonicalize().ok());
    let of_program = on_path.filter_map(|program| Some(program.parent()?.parent()?.to_owned()));
    let prefixes: Vec<_> =
        of_program.chain(["/usr/local", "/usr", "/opt/homebrew"].map(PathBuf::from)).collect();
    let under = |ends: &[&str]| {
        prefixes.iter().flat_map(|prefix| ends.iter().map(|end| prefix.join(end))).collect::<Vec<_>>()
    };
    let guile =
        [listed("GUILE_LOAD_PATH"), under(&["share/guile/3.0", "share/guile/site/3.0", "share/guile/site"])]
            .concat();
    let r6rs = [listed("CHEZSCHEMELIBDIRS"), under(&["share/r6rs"])].concat();
    let all = if Dialect::is_r6rs(system) { r6rs } else { guile };
    let mut folders: Vec<PathBuf> = Vec::new();
    for folder in all.iter().filter_map(|folder| folder.canonicalize().ok()) {
        if !folders.contains(&folder) {
            folders.push(folder);
        }
    }
    folders
}

fn variant(system: Option<Dialect>) -> &'static str {
    if system == Some(Dialect::Guile) { "guile" } else { "chezscheme" }
}

/// Whether a file is another system's variant of a library, or gives way to this system's.
pub(crate) fn is_for_another_system(path: &Path, system: Option<Dialect>) -> bool {
    let Some(stem) = path.file_stem().map(Path::new) else { return false };
    match stem.extension().and_then(|own| own.to_str()).filter(|own| SYSTEMS.contains(own)) {
        Some(own) => own != variant(system),
        None => {
            path.extension().is_some_and(|end| end == "sls")
                && path.with_extension(format!("{}.sls", variant(system))).is_file()
        }
    }
}

/// The names that a library may go by. Each family of systems spells a SRFI in its own way.
pub(super) fn spellings(name: &Name) -> Vec<Name> {
    let mut all = vec![name.clone()];
    if let [srfi, number, rest @ ..] = &name[..]
        && srfi == "srfi"
        && let digits = number.trim_start_matches("srfi-").trim_start_matches(':')
        && digits.parse::<u32>().is_ok()
    {
        // In `(srfi :1 lists)` the word after the number is only a reminder.
        let rest = &rest[usize::from(number.starts_with(':')).min(rest.len())..];
        let others =
            ["srfi-", "", ":"].map(|start| [&[srfi.clone(), format!("{start}{digits}")], rest].concat());
        all.extend(others.into_iter().filter(|other| other != name));
    }
    all
}

/// The relative paths that may hold a library, the likeliest first.
pub(super) fn file_names(name: &Name, system: Option<Dialect>) -> Vec<String> {
    let mut stems = vec![name.join("/"), name.iter().map(|part| escaped(part)).collect::<Vec<_>>().join("/")];
    stems.dedup();
    let own = variant(system);
    let extensions = [&format!("{own}.sls"), &format!("{own}.ss"), "sld", "sls", "scm", "ss"];
    stems.iter().flat_map(|stem| extensions.map(|extension| format!("{stem}.{extension}"))).collect()
}

/// `:1` as `%3a1`.
fn escaped(part: &str) -> String {
    part.chars()
        .map(|c| {
            if matches!(c, ':' | '*' | '?' | '<' | '>' | '|' | '"') {
                format!("%{:02x}", c as u32)
            } else {
                c.to_string()
            }
        })
        .collect()
}
