//! The causes in SARIF, each with a witness as its code flow.

use std::io::Write;

use serde_json::json;

use super::summary;
use crate::compare::Comparison;
use crate::report::formats::sarif::{Places, Rule, code_flows, message, write_log};
use crate::report::words::causes;
use crate::report::words::steps::Narrator;
use crate::report::words::story::Story;
use crate::source::Error;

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

/// GitHub shows no more locations of a result than this.
const MAX_LOCATIONS: usize = 100;

pub(super) fn write(comparison: &Comparison<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let narrator = Narrator::new(program, comparison.fast.analysis());
    let mut places = Places::new(program);
    let all = causes::ranked(comparison);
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
            "codeFlows": code_flows(&Story::new(&narrator, &witness), &places),
            "properties": {"removes": cause.removes},
        }));
    }
    let failure =
        summary::replacement(comparison).or(comparison.stopped().map(|stop| stop.message().to_owned()));
    write_log(&CAUSES, comparison.warnings(), results, failure.as_deref(), out)
}
