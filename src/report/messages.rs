//! Errors and warnings.

use std::io::Write;

use super::formats::text;
use super::style::Style;
use crate::program::Program;
use crate::source::{Error, printable};

/// Writes an error, with an excerpt if it has a place.
pub fn error(error: &Error, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let mut page = text::Page { out, style };
    let heading = page.paint(text::BAD, "error");
    writeln!(page.out, "{heading}: {}", printable(error.message()))?;
    if let Some(excerpt) = error.excerpt() {
        page.excerpt(excerpt, "", "")?;
    }
    Ok(())
}

/// Writes the warnings of one result, such as [`Answer::warnings`](crate::Answer::warnings).
pub fn warning_list(warnings: &[String], style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let page = text::Page { out, style };
    let heading = page.paint(text::NOTABLE, "warning");
    Ok(warnings.iter().try_for_each(|warning| writeln!(page.out, "{heading}: {warning}"))?)
}

/// Writes [`Program::warnings`], which are those of all the work done on a program so far.
///
/// Prefer [`warning_list`], with the warnings of a result.
pub fn warnings(program: &Program, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    warning_list(&program.warnings(), style, out)
}
