//! The report of `dead`.

use std::cmp::Reverse;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use crate::calls::Dead;
use crate::report::formats::json;
use crate::report::formats::sarif::{Places, Rule, message, write_log};
use crate::report::formats::text::{Page, count, number};
use crate::report::words::names;
use crate::report::{Format, Style};
use crate::source::Error;

/// How many functions fit on one screen.
const LEADING: usize = 20;

/// Writes the functions that nothing can call.
pub fn dead(dead: &Dead<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let times = [("dead", dead.time)];
    match style.format {
        Format::Json => json::write(dead.program, dead.warnings(), body(dead), &times, style, out),
        Format::Sarif => write_sarif(dead, out),
        Format::Text => {
            let mut page = Page { out, style };
            text(dead, &mut page)?;
            Ok(page.timings(dead.program.load_time, &times)?)
        }
        other => Err(other.unsupported("dead")),
    }
}

fn text(dead: &Dead<'_>, page: &mut Page<'_>) -> io::Result<()> {
    let mut functions = Vec::from_iter(dead.functions());
    if functions.is_empty() {
        return page.line("No function is dead.");
    }
    let lines = functions.iter().map(|own| u64::from(own.lines())).sum();
    let mut title =
        format!("{}, in {}", count(functions.len() as u64, "dead function"), count(lines, "line"));
    if functions.len() > LEADING && !page.style.all {
        functions.sort_by_key(|own| Reverse(own.lines()));
        functions.truncate(LEADING);
        title += &format!(". These are the {LEADING} largest; --all lists them all.");
    }
    page.line(&title)?;
    let rows = functions.iter().map(|own| {
        let name = names::abridged(names::kind_or_name(dead.program, own.function.id()));
        vec![own.place.to_string(), name, number(own.lines().into())]
    });
    let heading = ["Place", "Function", "Lines"].map(str::to_owned).to_vec();
    page.table(&Vec::from_iter(std::iter::once(heading).chain(rows)), 2)?;
    let program = dead.program;
    // Outside code uses some modules, so this may be a library whose other modules are public too.
    if !program.tree.exports.is_empty()
        && program.tree.inputs.len() > 1
        && !program.options.all_exports
        && program.options.entries.is_empty()
    {
        page.line("The exports of a module that an input imports count as in use only with --all-exports.")?;
    }
    Ok(())
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    analysis: &'static str,
    functions: Vec<Function<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Function<'a> {
    name: Option<&'a str>,
    at: String,
    end: String,
    lines: u32,
}

fn body<'a>(dead: &Dead<'a>) -> Body<'a> {
    let functions = dead.functions().map(|own| Function {
        name: own.function.name(),
        at: own.place.to_string(),
        end: own.end.to_string(),
        lines: own.lines(),
    });
    Body { analysis: dead.analysis.name(), functions: functions.collect() }
}

const DEAD: Rule = Rule {
    id: "dead-function",
    name: "DeadFunction",
    short: "Nothing calls this function.",
    full: "No chain of calls reaches this function from the top level, from outside code or from a macro.",
    help: "Remove the function. If code that flowgap was not given calls it, name it with --entry, or pass --open.",
    tag: "maintainability",
};

fn write_sarif(dead: &Dead<'_>, out: &mut dyn Write) -> Result<(), Error> {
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
