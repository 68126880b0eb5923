//! The report of `calls`.

mod graph;
mod tree;

use std::io::Write;

use serde::Serialize;

use crate::calls::Calls;
use crate::program::NamedValue;
use crate::report::formats::json;
use crate::report::formats::text::Page;
use crate::report::{Format, Style};
use crate::source::Error;

/// Writes callers, callees or a chain of calls.
pub fn calls(calls: &Calls<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let (program, times) = (calls.reader.program, [("calls", calls.time)]);
    match style.format {
        Format::Json => {
            let body = Body {
                analysis: calls.analysis.name(),
                edges: Edges(calls),
                called_by_unknown_code: calls.escapes,
                left_out: calls.left_out()[1],
                through_unknown_code: calls.through_unknown_code,
            };
            json::write(program, calls.warnings(), body, &times, style, out)
        }
        Format::Dot => graph::write(calls, out),
        Format::Text => {
            let mut page = Page { out, style };
            tree::write(calls, &mut page)?;
            Ok(page.timings(program.load_time, &times)?)
        }
        other => Err(other.unsupported("calls")),
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    analysis: &'static str,
    #[cfg_attr(test, schemars(with = "Vec<Edge<'a>>"))]
    edges: Edges<'a>,
    called_by_unknown_code: bool,
    /// How many further calls are in installed or excluded files.
    left_out: usize,
    /// How many of the calls could reach the function of `--to` only through unknown code.
    through_unknown_code: usize,
}

/// There may be millions, so they are written as they are found.
struct Edges<'a>(&'a Calls<'a>);

impl Serialize for Edges<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.edges().map(|edge| Edge {
            caller: edge.caller.map(Function::from),
            callee: edge.callee.into(),
            at: edge.place.map(|place| place.to_string()),
            implicit: edge.is_implicit,
            extra: edge.is_extra,
            through_unknown_code: edge.is_through_unknown_code,
        }))
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Edge<'a> {
    caller: Option<Function<'a>>,
    callee: Function<'a>,
    at: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    implicit: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    extra: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    through_unknown_code: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Function<'a> {
    name: Option<&'a str>,
    at: Option<String>,
    /// Left out for a closure.
    #[serde(skip_serializing_if = "Option::is_none")]
    kind: Option<&'static str>,
}

impl<'a> From<NamedValue<'a>> for Function<'a> {
    fn from(value: NamedValue<'a>) -> Self {
        let kind = Some(value.kind()).filter(|&kind| kind != "closure");
        Self { name: value.name(), at: value.place().map(|place| place.to_string()), kind }
    }
}
