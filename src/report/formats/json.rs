//! What all JSON reports share.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use serde::Serialize;

use crate::ast::AssumptionKind;
use crate::constraints::Value;
use crate::program::Program;
use crate::report::Style;
use crate::source::{Error, Span, steers};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Versioned<Body> {
    format_version: u32,
    #[serde(flatten)]
    body: Body,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Envelope<'a, Body> {
    #[serde(flatten)]
    body: Body,
    warnings: &'a [String],
    unknown_code: Vec<UnknownCode<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<BTreeMap<&'a str, f64>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct UnknownCode<'a> {
    kind: &'static str,
    name: &'a str,
    at: String,
    uses: u64,
    /// How many of the program's functions it is given.
    escaping: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct JsonValue<'a> {
    kind: &'static str,
    name: Option<&'a str>,
    at: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(in crate::report) escapes: bool,
}

pub(in crate::report) fn value(program: &Program, value: Value) -> JsonValue<'_> {
    let label = program.labels.values[value];
    let name = label.name.map(|name| program.tree.data.name(name));
    JsonValue { kind: label.kind.name(), name, at: label.span.map(|span| at(program, span)), escapes: false }
}

pub(in crate::report) fn at(program: &Program, span: Span) -> String {
    program.sources.place(span).to_string()
}

/// The place of a span's last character.
pub(in crate::report) fn end(program: &Program, span: Span) -> String {
    program.sources.last_place(span).to_string()
}

/// Writes `body` with the version, the warnings and, if asked, the front end's time and the other `times`.
pub(in crate::report) fn write(
    program: &Program,
    warnings: &[String],
    body: impl Serialize,
    times: &[(&str, Duration)],
    style: &Style,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let unknown_code = program
        .unknown_code()
        .iter()
        .filter_map(|cost| Some((cost, &program.tree.assumptions[cost.assumption?])));
    let unknown_code = unknown_code.map(|(cost, assumption)| UnknownCode {
        kind: match assumption.kind {
            AssumptionKind::UndefinedName => "undefined",
            AssumptionKind::MissingLibrary => "library",
            AssumptionKind::UnexpandedMacro => "macro",
            AssumptionKind::Evaluation => "evaluation",
            AssumptionKind::ExtraArguments => "arguments",
            AssumptionKind::Extended => "extended",
            AssumptionKind::Declaration => "declaration",
        },
        name: &assumption.name,
        at: at(program, assumption.span),
        uses: cost.uses,
        escaping: cost.escaping,
    });
    let times = std::iter::once(("front_end", program.load_time)).chain(times.iter().copied());
    let envelope = Envelope {
        body,
        warnings,
        unknown_code: unknown_code.collect(),
        seconds: style.timings.then(|| times.map(|(name, time)| (name, time.as_secs_f64())).collect()),
    };
    write_plain(envelope, out)
}

/// Writes `body` with the version.
pub(in crate::report) fn write_plain(body: impl Serialize, out: &mut dyn Write) -> Result<(), Error> {
    write_value(Versioned { format_version: FORMAT_VERSION, body }, out)
}

pub(in crate::report) fn write_value(value: impl Serialize, out: &mut dyn Write) -> Result<(), Error> {
    value
        .serialize(&mut serde_json::Serializer::with_formatter(&mut *out, Harmless))
        .map_err(io::Error::from)?;
    Ok(writeln!(out)?)
}

/// JSON may hold the control characters above ASCII's as they are, but a terminal obeys those too.
struct Harmless;

impl serde_json::ser::Formatter for Harmless {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, fragment: &str) -> io::Result<()> {
        if fragment.bytes().all(|byte| byte < 0x7f) {
            return out.write_all(fragment.as_bytes());
        }
        fragment.chars().try_for_each(|c| {
            if steers(c) { write!(out, "\\u{:04x}", u32::from(c)) } else { write!(out, "{c}") }
        })
    }
}
