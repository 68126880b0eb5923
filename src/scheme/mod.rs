//! Scheme text to the core tree, and back. Nothing here knows about constraints.

mod dialects;
mod eval;
mod expand;
mod modules;
mod print;
mod read;
#[cfg(test)]
mod tests;

pub(crate) use dialects::guile::script_entry;
pub(crate) use dialects::r7rs::is_in_r5rs;
#[cfg(test)]
pub(crate) use dialects::r7rs::procedure_names;
pub(crate) use eval::constants::{Constant, Procedure};
pub(crate) use expand::{Settings, expand};
pub(crate) use print::write::{in_dialect as written, needs_escapes};
pub(crate) use print::{unparse, unparse_readably, unparse_with};
pub(crate) use read::number::{Real, real, text as numeral};

use self::print::write;
use crate::ast::{Data, DatumId};
use crate::source::{Error, Input, Sources, Span};

/// How the names of Scheme files end.
pub(crate) const EXTENSIONS: &[&str] = &["scm", "ss", "sch", "sc", "sld", "sls", "sps"];

/// A file's data, without comments and layout. `None` if it cannot be read.
pub(crate) fn without_layout(sources: &Sources, file: Span) -> Option<String> {
    let (mut data, mut text) = (Data::default(), String::new());
    for form in read::read(sources, file, read::Manner::default(), &mut data).ok()?.forms {
        write::on_one_line(&data, form, &mut text);
    }
    Some(text)
}

/// The one datum that an input holds.
pub(crate) fn datum(input: &Input, fold_case: bool, data: &mut Data) -> Result<DatumId, Error> {
    let mut sources = Sources::default();
    let file = sources.add(input)?;
    let manner = read::Manner { fold_case, dialect: None };
    match read::read(&sources, file, manner, data).map_err(|fault| sources.error(&fault))?.forms[..] {
        [only] => Ok(only),
        ref all => Err(Error::new(format!("{} must be one datum, and is {}", input.name(), all.len()))),
    }
}
