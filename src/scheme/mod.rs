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

use crate::ast::Data;
use crate::source::{Sources, Span};

/// How the names of Scheme files end.
pub(crate) const EXTENSIONS: &[&str] = &["scm", "ss", "sch", "sc", "sld", "sls"];

/// A file's data, without comments and layout. `None` if it cannot be read.
pub(crate) fn without_layout(sources: &Sources, file: Span) -> Option<String> {
    let (mut data, mut text) = (Data::default(), String::new());
    for form in reader::read(sources, file, false, &mut data).ok()? {
        write::on_one_line(&data, form, &mut text);
    }
    Some(text)
}
