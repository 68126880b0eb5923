//! The report of `check`.

use std::io::{self, Write};

use serde::Serialize;

use super::text::{Page, count, number, share};
use super::{Format, Style, json, names};
use crate::check::{Ending, Evidence, Run};
use crate::source::Error;

/// Writes the observed call edges beside each analysis's, and whatever contradicts an analysis.
pub fn evidence(evidence: &Evidence<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let times = [("run", evidence.time)];
    match style.format {
        Format::Json => json::write(evidence.program, body(evidence), &times, style, out),
        Format::Text => {
            let mut page = Page { out, style };
            text(evidence, &mut page)?;
            Ok(page.timings(evidence.program.load_time, &times)?)
        }
        other => Err(other.unsupported("check")),
    }
}

/// The ending's name in JSON, and in words.
fn ending(run: &Run) -> (&'static str, String) {
    let (name, words) = match run.ending {
        Ending::Finished => ("finished", "finished"),
        Ending::Failed(Some(status)) => return ("failed", format!("ended with status {status}")),
        Ending::Failed(None) => ("failed", "was ended by a signal"),
        Ending::Timeout => ("timeout", "was stopped at the time limit"),
        Ending::Interrupted => ("interrupted", "was interrupted"),
        Ending::StepLimit => ("step-limit", "was stopped at the step limit"),
        Ending::SizeLimit => ("size-limit", "was stopped at the size limit"),
        Ending::Stuck => ("stuck", "could not go on"),
    };
    (
        name,
        words.to_owned()
            + &run.steps.map_or(String::new(), |steps| format!(" after {}", count(steps as u64, "step"))),
    )
}

fn text(evidence: &Evidence<'_>, page: &mut Page<'_>) -> io::Result<()> {
    let program = evidence.program;
    for run in &evidence.runs {
        (1..)
            .zip(&run.trace)
            .try_for_each(|(step, line): (u32, _)| page.line(&format!("{step:>5}. {line}")))?;
        page.line(&format!("The run ({}) {}.", run.by, ending(run).1))?;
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
pub(super) struct Body<'a> {
    observed: usize,
    calls: usize,
    calls_reached: usize,
    analyses: Vec<Edges>,
    missed: Vec<Missed<'a>>,
    violations: Vec<Violation>,
    runs: Vec<JsonRun<'a>>,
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
    steps: Option<usize>,
    trace: &'a [String],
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
    let runs = evidence.runs.iter().map(|run| {
        let status = if let Ending::Failed(status) = run.ending { status } else { None };
        JsonRun { by: &run.by, ending: ending(run).0, status, steps: run.steps, trace: &run.trace }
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
    }
}
