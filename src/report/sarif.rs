//! Causes in SARIF 2.1.0, each with a witness as its code flow.

use std::io::Write;

use serde_json::{Value as Json, json};

use super::causes;
use super::explanation::{Chain, Story};
use super::steps::Narrator;
use crate::compare::Comparison;
use crate::program::Program;
use crate::source::{Error, Span};

const RULES: [(&str, &str); 2] = [
    ("meeting-point", "Different values meet here, so the fast analysis over-reports."),
    ("meeting-group", "Several meeting points back one another up, so the fast analysis over-reports."),
];

pub(super) fn write(comparison: &Comparison<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let narrator = Narrator::new(program, comparison.fast.analysis());
    let all = causes::ranked(comparison, true);
    let mut results = Vec::new();
    for (cause, witness) in all.iter().zip(comparison.examples(&all)?) {
        let flow = |(merge, steps): &Chain| {
            let locations = steps.iter().map(|step| {
                let importance = if step.backward { "essential" } else { "important" };
                json!({"location": location(program, Some(step.span), &step.text), "importance": importance})
            });
            let title =
                merge.as_ref().map_or("One flow that vanishes without it".to_owned(), |(_, parties)| {
                    format!("Why {parties} are in one class")
                });
            json!({"message": message(&title), "threadFlows": [{"locations": locations.collect::<Vec<_>>()}]})
        };
        let story = Story::new(&narrator, &witness);
        let mut places = cause
            .meetings
            .iter()
            .map(|&meeting| narrator.meeting(meeting))
            .map(|(_, span, what)| location(program, span, &what));
        let related = |(id, mut place): (usize, Json)| {
            place["id"] = id.into();
            place
        };
        results.push(json!({
            "ruleId": RULES[usize::from(cause.meetings.len() > 1)].0,
            "level": "note",
            "message": message(&format!("{}: {}", causes::title(&narrator, cause), causes::effect(program, cause))),
            "locations": Vec::from_iter(places.next()),
            "relatedLocations": places.enumerate().map(related).collect::<Vec<_>>(),
            "codeFlows": story.chains.iter().filter(|(_, steps)| !steps.is_empty()).map(flow).collect::<Vec<_>>(),
            "properties": {"removes": cause.removes},
        }));
    }
    write_log(program, results, None, out)
}

pub(super) fn write_log(
    program: &Program,
    results: Vec<Json>,
    failure: Option<&str>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let notice = |level: &str, text: &str| json!({"level": level, "message": message(text)});
    let mut notifications: Vec<_> =
        program.warnings().iter().map(|warning| notice("warning", warning)).collect();
    notifications.extend(failure.map(|text| notice("error", text)));
    let rules = RULES.map(|(id, text)| json!({"id": id, "shortDescription": {"text": text}}));
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "flowgap", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "invocations": [{"executionSuccessful": failure.is_none(), "toolExecutionNotifications": notifications}],
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    });
    super::json::write_value(log, out)
}

/// In a message, brackets would make a link and braces a placeholder.
fn message(text: &str) -> Json {
    let text = text
        .replace('\\', "\\\\")
        .replace('[', "\\[")
        .replace(']', "\\]")
        .replace('{', "{{")
        .replace('}', "}}");
    json!({"text": text})
}

fn location(program: &Program, span: Option<Span>, text: &str) -> Json {
    let Some(span) = span else { return json!({"message": message(text)}) };
    let (start, last) = (program.sources.place(span), program.sources.last_place(span));
    let encode = |byte: u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    let uri = format!(
        "{}{}",
        if start.file.starts_with('/') { "file://" } else { "" },
        start.file.bytes().map(encode).collect::<String>()
    );
    let region = json!({"startLine": start.line, "startColumn": start.column, "endLine": last.line, "endColumn": last.column + 1});
    json!({"physicalLocation": {"artifactLocation": {"uri": uri}, "region": region}, "message": message(text)})
}
