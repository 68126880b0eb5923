//! What library procedures alias and call, as Scheme definitions: one file for each library.
//!
//! Nothing here runs. `prelude.scm` has what all files share, and docs/models.md explains how to write one.

/// A file of models.
pub(crate) struct Library {
    pub(crate) name: &'static str,
    pub(crate) text: &'static str,
}

macro_rules! libraries {
    ($($name:literal)*) => { &[$(Library { name: $name, text: include_str!(concat!($name, ".scm")) }),*] };
}

pub(crate) const PRELUDE: &str = include_str!("prelude.scm");

pub(crate) static LIBRARIES: &[Library] = libraries!(
    "srfi-1" "srfi-2" "srfi-8" "srfi-13" "srfi-14" "srfi-18" "srfi-26" "srfi-27" "srfi-43" "srfi-45" "srfi-48"
    "srfi-60" "srfi-69" "srfi-95" "srfi-111" "srfi-125" "srfi-128" "srfi-132" "srfi-133" "srfi-151"
    "rnrs" "chez" "guile" "guile-system" "guile-modules" "goops" "older"
);

/// The files for the names that a system has without an import. The first that has a name counts.
pub(crate) const GUILE: &[&str] = &["guile", "srfi-13", "srfi-14", "guile-system"];
pub(crate) const CHEZ: &[&str] = &["chez", "rnrs"];
pub(crate) const R6RS: &[&str] = &["rnrs"];
/// What Guile's modules have from its C code.
pub(crate) const GUILE_MODULES: &[&str] = &["guile-modules", "srfi-1", "srfi-60", "rnrs"];
/// The names that all old systems agree on.
pub(crate) const OLDER: &[&str] = &["older"];
/// The systems that a program may be for if it shows no dialect. Names such as `send` and `link` are more often
/// a program's own than the operating system's, so those are left out.
pub(crate) const ANY_SYSTEM: &[&[&str]] =
    &[&["guile", "srfi-13", "srfi-14"], CHEZ, &["srfi-1"], &["srfi-69"]];

/// The names that R7RS-large gives to SRFIs.
const LARGE: &[(&str, &str)] = &[
    ("list", "1"),
    ("charset", "14"),
    ("box", "111"),
    ("hash-table", "125"),
    ("comparator", "128"),
    ("sort", "132"),
    ("vector", "133"),
    ("bitwise", "151"),
];

pub(crate) fn named(name: &str) -> Option<&'static Library> {
    LIBRARIES.iter().find(|library| library.name == name)
}

/// The model that an import of this name gets.
pub(crate) fn imported(name: &[String]) -> Option<&'static Library> {
    match Vec::from_iter(name.iter().map(String::as_str))[..] {
        ["oop", "goops"] => named("goops"),
        ["scheme", word] => named(&format!("srfi-{}", LARGE.iter().find(|&&(own, _)| own == word)?.1)),
        _ => named(&format!("srfi-{}", srfi_number(name)?)),
    }
}

/// The number in `(srfi 1)`, `(srfi srfi-1)`, `(srfi :1)` or `(srfi :1 lists)`.
pub(crate) fn srfi_number(name: &[String]) -> Option<u32> {
    let number = match name {
        [srfi, number] if srfi == "srfi" => number,
        [srfi, number, _] if srfi == "srfi" && number.starts_with(':') => number,
        _ => return None,
    };
    number.trim_start_matches("srfi-").trim_start_matches(':').parse().ok()
}
