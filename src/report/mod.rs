//! Results as text, JSON, pages and graphs. Nothing here knows how they were computed.

mod analysis;
mod calls;
mod causes;
mod comparison;
mod corpus;
mod dead;
mod dot;
mod evidence;
mod explanation;
mod fast_only;
mod horn;
mod html;
mod json;
mod models;
mod names;
mod relations;
mod sarif;
#[cfg(test)]
mod schemas;
mod steps;
mod text;
mod times;
pub(crate) mod typed;

use std::io::Write;

pub use analysis::analysis;
pub use calls::calls;
pub use comparison::comparison;
pub use corpus::{changes, corpus};
pub use dead::dead;
pub use evidence::evidence;
pub use explanation::explanation;
pub use fast_only::fast_only;
pub use models::models;
pub use relations::{constraints, facts};
use serde::Serialize;
pub use times::{binding_times, residual};

use crate::program::Program;
use crate::source::{Error, printable};

/// The form of a report. Not every report has every form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For people.
    #[default]
    Text,
    /// For programs.
    Json,
    /// A term's conditional constraints, as the papers write them.
    Horn,
    /// One page that needs no network.
    Html,
    /// A graph for Graphviz.
    Dot,
    /// SARIF 2.1.0, for code scanning.
    Sarif,
    /// For a spreadsheet.
    Csv,
    /// For a pull request.
    Markdown,
}

impl Format {
    fn unsupported(self, report: &str) -> Error {
        Error::new(format!("the report of `{report}` has no form {self:?}"))
    }
}

/// How to write a report.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Style {
    /// The form.
    pub format: Format,
    /// Whether to list everything, where a report would show only the most important.
    pub all: bool,
    /// Whether to include times. Without them, a report is the same bytes on every run.
    pub timings: bool,
    /// Whether text may hold a terminal's colour codes.
    pub color: bool,
}

/// Writes the program in its core forms.
pub fn expansion(program: &Program, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let times = [("expansion", program.expansion_time)];
    program_text(program, &program.load_warnings(), &program.expansion()?, &times, "expand", style, out)
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ProgramText<'a> {
    program: &'a str,
}

fn program_text(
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
