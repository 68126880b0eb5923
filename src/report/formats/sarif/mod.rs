//! Logs in SARIF 2.1.0, within what GitHub's code scanning takes.

mod flows;
mod places;

use std::io::Write;

use serde_json::{Value as Json, json};

pub(in crate::report) use self::flows::code_flows;
pub(in crate::report) use self::places::Places;
use crate::source::Error;

pub(in crate::report) struct Rule {
    pub(in crate::report) id: &'static str,
    pub(in crate::report) name: &'static str,
    pub(in crate::report) short: &'static str,
    pub(in crate::report) full: &'static str,
    pub(in crate::report) help: &'static str,
    pub(in crate::report) tag: &'static str,
}

pub(in crate::report) fn write_log(
    rules: &[Rule],
    warnings: &[String],
    results: Vec<Json>,
    failure: Option<&str>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let notice = |level: &str, text: &str| json!({"level": level, "message": message(text)});
    let mut notifications: Vec<_> = warnings.iter().map(|warning| notice("warning", warning)).collect();
    notifications.extend(failure.map(|text| notice("error", text)));
    let rules = rules.iter().map(|rule| {
        json!({
            "id": rule.id,
            "name": rule.name,
            "shortDescription": {"text": rule.short},
            "fullDescription": {"text": rule.full},
            "help": {"text": rule.help, "markdown": rule.help},
            "defaultConfiguration": {"level": "note"},
            "properties": {"tags": [rule.tag], "precision": "very-high", "problem.severity": "recommendation"},
        })
    });
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "flowgap", "version": env!("CARGO_PKG_VERSION"), "rules": Vec::from_iter(rules)}},
            "invocations": [{"executionSuccessful": failure.is_none(), "toolExecutionNotifications": notifications}],
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    });
    super::json::write_value(log, out)
}

/// In a message, brackets would make a link and braces a placeholder.
pub(in crate::report) fn message(text: &str) -> Json {
    let text = text
        .replace('\\', "\\\\")
        .replace('[', "\\[")
        .replace(']', "\\]")
        .replace('{', "{{")
        .replace('}', "}}");
    json!({"text": text})
}
