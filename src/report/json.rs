//! What all JSON reports share.

use std::io::Write;
use std::time::Duration;

use serde::Serialize;

use super::Style;
use crate::ast::AssumptionKind;
use crate::constraints::Value;
use crate::program::Program;
use crate::source::{Error, Span};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
struct Versioned<Body> {
    format_version: u32,
    #[serde(flatten)]
    body: Body,
}

#[derive(Serialize)]
struct Envelope<'a, Body> {
    #[serde(flatten)]
    body: Body,
    warnings: Vec<String>,
    unknown_code: Vec<UnknownCode<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<serde_json::Map<String, serde_json::Value>>,
}

#[derive(Serialize)]
struct UnknownCode<'a> {
    kind: &'static str,
    name: &'a str,
    at: String,
}

#[derive(Serialize)]
pub(super) struct JsonValue<'a> {
    kind: &'static str,
    name: Option<&'a str>,
    at: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) escapes: bool,
}

pub(super) fn value(program: &Program, value: Value) -> JsonValue<'_> {
    let label = program.labels.values[value];
    let name = label.name.map(|name| program.tree.data.name(name));
    JsonValue { kind: label.kind.name(), name, at: label.span.map(|span| at(program, span)), escapes: false }
}

pub(super) fn at(program: &Program, span: Span) -> String {
    program.sources.place(span).to_string()
}

/// The place of a span's last character.
pub(super) fn end(program: &Program, span: Span) -> String {
    program.sources.last_place(span).to_string()
}

/// Writes `body` with the version, the warnings and, if asked, the front end's time and the other `times`.
pub(super) fn write(
    program: &Program,
    body: impl Serialize,
    times: &[(&str, Duration)],
    style: &Style,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let unknown_code = program.tree.assumptions.iter().map(|assumption| UnknownCode {
        kind: match assumption.kind {
            AssumptionKind::UndefinedName => "undefined",
            AssumptionKind::MissingLibrary => "library",
            AssumptionKind::UnexpandedMacro => "macro",
            AssumptionKind::Evaluation => "evaluation",
        },
        name: &assumption.name,
        at: at(program, assumption.span),
    });
    let times = std::iter::once(("front_end", program.load_time)).chain(times.iter().copied());
    let envelope = Envelope {
        body,
        warnings: program.warnings(),
        unknown_code: unknown_code.collect(),
        seconds: style
            .timings
            .then(|| times.map(|(name, time)| (name.to_owned(), time.as_secs_f64().into())).collect()),
    };
    write_plain(envelope, out)
}

/// Writes `body` with the version.
pub(super) fn write_plain(body: impl Serialize, out: &mut dyn Write) -> Result<(), Error> {
    serde_json::to_writer(&mut *out, &Versioned { format_version: FORMAT_VERSION, body })
        .map_err(std::io::Error::from)?;
    Ok(writeln!(out)?)
}
