//! Scheme text to the core tree, and back. Nothing here knows about constraints.

mod expand;
mod lexeme;
mod reader;
mod standard;
mod unparse;
mod write;

pub(crate) use expand::{Settings, expand};
pub(crate) use standard::is_in_r5rs;
#[cfg(test)]
pub(crate) use standard::procedure_names;
pub(crate) use unparse::{unparse, unparse_with};

/// How the names of Scheme files end.
pub(crate) const EXTENSIONS: &[&str] = &["scm", "ss", "sch", "sc", "sld", "sls"];
