//! The report of `check`.

use std::io::{self, Write};

use serde::Serialize;

use crate::check::{Agreement, Ending, Evidence, Original};
use crate::report::formats::json;
use crate::report::formats::text::{Page, count, number, share};
use crate::report::words::names;
use crate::report::{Format, Style};
use crate::source::Error;

/// Writes the observed call edges beside each analysis's, and whatever contradicts an analysis.
pub fn evidence(evidence: &Evidence<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let times = [("run", evidence.time)];
    match style.format {
        Format::Json => {
            json::write(evidence.program, evidence.warnings(), body(evidence), &times, style, out)
        }
        Format::Text => {
            let mut page = Page { out, style };
            text(evidence, &mut page)?;
            Ok(page.timings(evidence.program.load_time, &times)?)
        }
        other => Err(other.unsupported("check")),
    }
}

fn ending_name(ending: Ending) -> &'static str {
    match ending {
        Ending::Finished => "finished",
        Ending::Failed(_) => "failed",
        Ending::Timeout => "timeout",
        Ending::Interrupted => "interrupted",
        Ending::StepLimit => "step-limit",
        Ending::SizeLimit => "size-limit",
        Ending::Stuck => "stuck",
    }
}

fn status(ending: Ending) -> Option<i32> {
    if let Ending::Failed(status) = ending { status } else { None }
}

/// The end of a sentence on how a run ended.
fn because(cause: Option<&str>) -> String {
    cause.map_or(".".to_owned(), |cause| format!(": {cause}"))
}

fn original_text(original: &Original, page: &mut Page<'_>) -> io::Result<()> {
    let ending = original.ending.words();
    match original.agreement {
        Agreement::Same => return page.line(&format!("The original printed the same, and {ending} too.")),
        Agreement::SoFar => {
            return page.line(&format!("The original {ending}. As far as both ran, they agree."));
        }
        Agreement::Different => page.heading("The original differs from the copy that was checked")?,
    }
    page.line(&format!("  The original {ending}{}", because(original.cause.as_deref())))?;
    let Some(line) = &original.line else { return Ok(()) };
    let Some(number) = line.number else { return page.line("  Their outputs part too late to show where.") };
    page.line(&format!("  Their outputs part at line {number}:"))?;
    for (whose, text) in [("original:", &line.original), ("copy:    ", &line.copy)] {
        let shown = text.as_ref().map_or("no more output".to_owned(), |text| format!("{text:?}"));
        page.line(&format!("    {whose} {shown}"))?;
    }
    Ok(())
}

fn text(evidence: &Evidence<'_>, page: &mut Page<'_>) -> io::Result<()> {
    let program = evidence.program;
    for run in &evidence.runs {
        (1..)
            .zip(&run.trace)
            .try_for_each(|(step, line): (u32, _)| page.line(&format!("{step:>5}. {line}")))?;
        let steps =
            run.steps.map_or(String::new(), |steps| format!(" after {}", count(steps as u64, "step")));
        let (ending, cause) = (run.ending.words(), because(run.cause.as_deref()));
        page.line(&format!("The run ({}) {ending}{steps}{cause}", run.by))?;
        if let Some(original) = &run.original {
            original_text(original, page)?;
        }
    }
    let mut rows = [["", "observed"], ["Call edges", &number(evidence.observed() as u64)], ["Missed", ""]]
        .map(|row| row.map(str::to_owned).to_vec());
    for &(analysis, edges) in &evidence.edges {
        let missed = evidence.missed.iter().filter(|miss| miss.analysis == analysis).count();
        rows.iter_mut()
            .zip([analysis.to_string(), number(edges), number(missed as u64)])
            .for_each(|(row, cell)| row.push(cell));
    }
    page.line("")?;
    page.table(&rows, 1)?;
    page.line(&format!(
        "Calls reached: {}",
        share(evidence.reached as u64, program.labels.calls.len() as u64)
    ))?;
    for same in evidence.missed.chunk_by(|a, b| (a.call, a.callee) == (b.call, b.callee)) {
        let analyses: Vec<_> = same.iter().map(|miss| miss.analysis.name()).collect();
        page.heading(&format!("An edge that {} missed", analyses.join(" and ")))?;
        page.excerpt(&program.sources.excerpt(same[0].call), "this call", "")?;
        let invoked = format!("invoked {}", names::value(program, same[0].callee));
        program.labels.values[same[0].callee]
            .span
            .map_or(Ok(()), |span| page.excerpt(&program.sources.excerpt(span), &invoked, ""))?;
    }
    for violation in &evidence.violations {
        let blamed = violation
            .analysis
            .map_or("An internal error".to_owned(), |analysis| format!("A contradiction of {analysis}"));
        page.heading(&format!("{blamed}, at step {}", violation.step))?;
        page.excerpt(&program.sources.excerpt(violation.at), violation.what, "")?;
    }
    Ok(())
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    observed: usize,
    calls: usize,
    calls_reached: usize,
    analyses: Vec<Edges>,
    missed: Vec<Missed<'a>>,
    violations: Vec<Violation>,
    runs: Vec<JsonRun<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    original: Option<JsonOriginal<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Edges {
    analysis: &'static str,
    edges: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Missed<'a> {
    analysis: &'static str,
    at: String,
    end: String,
    callee: json::JsonValue<'a>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Violation {
    analysis: Option<&'static str>,
    step: usize,
    at: String,
    text: &'static str,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonRun<'a> {
    by: &'a str,
    ending: &'static str,
    status: Option<i32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<&'a str>,
    steps: Option<usize>,
    trace: &'a [String],
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonOriginal<'a> {
    agreement: &'static str,
    ending: &'static str,
    status: Option<i32>,
    cause: Option<&'a str>,
    output: Option<JsonLine<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonLine<'a> {
    line: Option<usize>,
    original: Option<&'a str>,
    copy: Option<&'a str>,
}

fn original_json(original: &Original) -> JsonOriginal<'_> {
    JsonOriginal {
        agreement: match original.agreement {
            Agreement::Same => "same",
            Agreement::SoFar => "so-far",
            Agreement::Different => "different",
        },
        ending: ending_name(original.ending),
        status: status(original.ending),
        cause: original.cause.as_deref(),
        output: original.line.as_ref().map(|line| JsonLine {
            line: line.number,
            original: line.original.as_deref(),
            copy: line.copy.as_deref(),
        }),
    }
}

fn body<'a>(evidence: &'a Evidence<'_>) -> Body<'a> {
    let program = evidence.program;
    let missed = evidence.missed.iter().map(|miss| Missed {
        analysis: miss.analysis.name(),
        at: json::at(program, miss.call),
        end: json::end(program, miss.call),
        callee: json::value(program, miss.callee),
    });
    let violations = evidence.violations.iter().map(|violation| Violation {
        analysis: violation.analysis.map(|analysis| analysis.name()),
        step: violation.step,
        at: json::at(program, violation.at),
        text: violation.what,
    });
    let runs = evidence.runs.iter().map(|run| JsonRun {
        by: &run.by,
        ending: ending_name(run.ending),
        status: status(run.ending),
        cause: run.cause.as_deref(),
        steps: run.steps,
        trace: &run.trace,
    });
    Body {
        observed: evidence.observed(),
        calls: program.labels.calls.len(),
        calls_reached: evidence.reached,
        analyses: evidence
            .edges
            .iter()
            .map(|&(analysis, edges)| Edges { analysis: analysis.name(), edges })
            .collect(),
        missed: missed.collect(),
        violations: violations.collect(),
        runs: runs.collect(),
        original: evidence.runs.iter().find_map(|run| run.original.as_ref()).map(original_json),
    }
}
