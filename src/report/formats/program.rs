//! A report that is the text of a program.

use std::io::Write;

use serde::Serialize;

use super::json;
use crate::program::Program;
use crate::report::{Format, Style};
use crate::source::Error;

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct ProgramText<'a> {
    program: &'a str,
}

pub(in crate::report) fn program_text(
    source: &Program,
    warnings: &[String],
    program: &str,
    times: &[(&str, std::time::Duration)],
    command: &str,
    style: &Style,
    out: &mut dyn Write,
) -> Result<(), Error> {
    match style.format {
        Format::Text => Ok(out.write_all(program.as_bytes())?),
        Format::Json => json::write(source, warnings, ProgramText { program }, times, style, out),
        other => Err(other.unsupported(command)),
    }
}
