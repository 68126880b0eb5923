//! Causes and dead functions in SARIF 2.1.0, within what GitHub's code scanning takes.

mod flows;
mod places;

use std::io::Write;

use serde_json::{Value as Json, json};

use self::places::Places;
use super::text::count;
use super::{causes, names};
use crate::calls::Dead;

use super::explanation::Story;
use super::steps::Narrator;
use crate::compare::Comparison;
use crate::source::Error;

pub(super) struct Rule {
    id: &'static str,
    name: &'static str,
    short: &'static str,
    full: &'static str,
    help: &'static str,
    tag: &'static str,
}

pub(super) const CAUSES: [Rule; 2] = [
    Rule {
        id: "meeting-point",
        name: "MeetingPoint",
        short: "Different values meet here, so the fast analysis over-reports.",
        full: "An analysis that unifies puts all the values that meet at one point into one class. Each of \
            them then seems to reach every place that any of them reaches.",
        help: "The program is not wrong, but a compiler that uses the fast analysis learns less about it. The \
            code flow shows one false flow. To remove it, give the values separate variables or separate \
            copies of the function, or use the analysis that the message says would mend it.",
        tag: "performance",
    },
    Rule {
        id: "meeting-group",
        name: "MeetingGroup",
        short: "Several meeting points back one another up, so the fast analysis over-reports.",
        full: "The same values meet at several points, and an analysis that unifies puts them into one class \
            at each. The false flows vanish only if the values are kept apart at all of these points.",
        help: "The program is not wrong, but a compiler that uses the fast analysis learns less about it. The \
            related locations are the other points of the group. Keep the values apart at all of them, or \
            use the analysis that the message says would mend it.",
        tag: "performance",
    },
];

const DEAD: Rule = Rule {
    id: "dead-function",
    name: "DeadFunction",
    short: "Nothing calls this function.",
    full: "No chain of calls reaches this function from the top level, from outside code or from a macro.",
    help: "Remove the function. If code that flowgap was not given calls it, name it with --entry, or pass --open.",
    tag: "maintainability",
};

/// GitHub shows no more locations of a result than this.
const MAX_LOCATIONS: usize = 100;

pub(super) fn write(comparison: &Comparison<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let narrator = Narrator::new(program, comparison.fast.analysis());
    let mut places = Places::new(program);
    let all = causes::ranked(comparison, true);
    let mut results = Vec::new();
    for (cause, witness) in all.iter().zip(comparison.examples(&all)?) {
        let meetings = cause.meetings.iter().map(|&meeting| {
            let (_, span, what) = narrator.meeting(meeting);
            // A variable of a facts folder has no place of its own, but the row that feeds it has.
            (span.unwrap_or_else(|| program.tree.span(program.labels.origins[meeting.row].at)), what)
        });
        let meetings: Vec<_> = meetings.take(MAX_LOCATIONS).collect();
        let (span, what) = &meetings[0];
        let related = meetings[1..].iter().enumerate().map(|(id, (span, what))| {
            let mut location = places.location(*span, what);
            location["id"] = id.into();
            location
        });
        let related: Vec<_> = related.collect();
        let rule = usize::from(cause.meetings.len() > 1);
        results.push(json!({
            "ruleId": CAUSES[rule].id,
            "ruleIndex": rule,
            "level": "note",
            "message": message(&format!("{}: {}", causes::title(&narrator, cause), causes::effect(program, cause))),
            "locations": [places.location(*span, what)],
            "partialFingerprints": {"primaryLocationLineHash": places.fingerprint(*span)},
            "relatedLocations": related,
            "codeFlows": flows::code_flows(&Story::new(&narrator, &witness), &places),
            "properties": {"removes": cause.removes},
        }));
    }
    let failure = super::comparison::replacement(comparison)
        .or(comparison.stopped().map(|stop| stop.message().to_owned()));
    write_log(&CAUSES, comparison.warnings(), results, failure.as_deref(), out)
}

pub(super) fn write_dead(dead: &Dead<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let mut places = Places::new(dead.program);
    let results = dead.outermost.iter().zip(dead.functions()).map(|(&(span, value), function)| {
        let name = names::abridged(names::kind_or_name(dead.program, value));
        let text = format!("`{name}` is never called ({})", count(function.lines().into(), "line"));
        json!({
            "ruleId": DEAD.id,
            "ruleIndex": 0,
            "level": "note",
            "message": message(&text),
            "locations": [places.location(span, &name)],
            "partialFingerprints": {"primaryLocationLineHash": places.fingerprint(span)},
        })
    });
    write_log(&[DEAD], dead.warnings(), results.collect(), None, out)
}

pub(super) fn write_log(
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
fn message(text: &str) -> Json {
    let text = text
        .replace('\\', "\\\\")
        .replace('[', "\\[")
        .replace(']', "\\]")
        .replace('{', "{{")
        .replace('}', "}}");
    json!({"text": text})
}
