//! The report of `explain`.

mod graph;

use std::io::{self, Write};

use serde::Serialize;

use crate::compare::{Confluence, Emptiness, Explanation, Verdict};
use crate::constraints::{BY_KEYWORD, FieldLabel, Rule};
use crate::program::{Point, Program};
use crate::report::formats::json;
use crate::report::formats::text::{Page, count, number};
use crate::report::words::names;
use crate::report::words::steps::{Narrator, Step};
use crate::report::words::story::{Story, tell};
use crate::report::{Format, Style};
use crate::source::{Error, Span};

const NAMED_VALUES: usize = 12;
const NAMED_IN_CROWD: usize = 3;

/// Unless all is asked for, a longer chain shows only its ends and its false steps.
const SHORT_CHAIN: usize = 14;
const SHOWN_MERGES: usize = 2;

/// Writes a witness, or the reason why there is none.
pub fn explanation(explanation: &Explanation<'_>, style: &Style, out: &mut dyn Write) -> Result<(), Error> {
    let (program, (narrator, story)) = (explanation.reader.program, tell(explanation));
    let times = [("explain", explanation.time)];
    match style.format {
        Format::Json => json::write(
            program,
            explanation.warnings(),
            body(explanation, &narrator, &story),
            &times,
            style,
            out,
        ),
        Format::Dot => Ok(graph::witness(program, &story, out)?),
        Format::Text => {
            let mut page = Page { out, style };
            text(explanation, &narrator, &story, &mut page)?;
            Ok(page.timings(program.load_time, &times)?)
        }
        other => Err(other.unsupported("explain")),
    }
}

fn subject(explanation: &Explanation<'_>) -> String {
    let (program, located) = (explanation.reader.program, &explanation.located);
    match (explanation.call, located.named.first()) {
        (Some(call), _) => format!("the targets of this {}", names::point(program, call)),
        (None, Some(&index)) => names::point(program, Point::Variable(index)),
        _ if explanation.is_result_notable => {
            "the result of this call, as the value is none of its targets".to_owned()
        }
        (None, None) => "the value of this expression".to_owned(),
    }
}

fn text(
    explanation: &Explanation<'_>,
    narrator: &Narrator<'_>,
    story: &Story,
    page: &mut Page<'_>,
) -> io::Result<()> {
    let (reader, program) = (&explanation.reader, explanation.reader.program);
    let [fast, precise] = explanation.analyses;
    match explanation.located.span {
        Some(span) => page.excerpt(&program.sources.excerpt(span), &subject(explanation), "")?,
        None => page.line(&format!("  {}", subject(explanation)))?,
    }
    let is_crowded = explanation.confluence.is_some() && reader.sets.len(explanation.sets[1]) > NAMED_VALUES;
    let (most, width) = (
        if page.style.all {
            usize::MAX
        } else if is_crowded {
            NAMED_IN_CROWD
        } else {
            NAMED_VALUES
        },
        fast.name().len().max(precise.name().len()) + 1,
    );
    for (analysis, set) in [(precise, explanation.sets[1]), (fast, explanation.sets[0])] {
        let (size, noun) =
            (reader.sets.len(set), if explanation.call.is_some() { "target" } else { "value" });
        let total = if size >= Confluence::FEWEST {
            format!("{}: ", count(size as u64, noun))
        } else {
            String::new()
        };
        page.line(&format!("  {:width$} {total}{}", format!("{analysis}:"), names::set(reader, set, most)))?;
    }
    if explanation.is_result_notable && explanation.call.is_some() {
        page.line("  The answers differ in what it returns, which --result explains.")?;
    }
    if let Some(Confluence { meeting, targets }) = explanation.confluence {
        let (_, span, what) = narrator.meeting(meeting);
        let all = reader.sets.len(explanation.sets[1]) as u64;
        let some = if targets == all { "The".to_owned() } else { format!("{} of the", number(targets)) };
        page.heading(&format!("{some} {} under {precise} come together at:", count(all, "target")))?;
        match span {
            Some(span) => page.excerpt(&program.sources.excerpt(span), &what, "")?,
            None => page.line(&format!("  {what}"))?,
        }
    }

    if let Some(emptiness) = explanation.emptiness {
        let (span, reason) = reason(program, narrator, emptiness);
        page.heading(&format!("Under {precise} it is empty: {reason}."))?;
        span.map_or(Ok(()), |span| page.excerpt(&program.sources.excerpt(span), "", ""))?;
    }
    let Some(value) = explanation.value.map(|value| names::value(program, value)) else { return Ok(()) };
    if is_crowded && !explanation.is_value_asked && !page.style.all {
        return page.heading(&format!("--value traces one target, such as {value}; --all lists them."));
    }
    let route = if explanation.is_through_unknown_code { ", by way of unknown code" } else { "" };
    page.heading(&match explanation.verdict() {
        Verdict::Both => format!("{value} gets here under both analyses{route}:"),
        Verdict::FastOnly => format!("{value} gets here only under {fast}{route}:"),
        Verdict::PreciseOnly => format!("{value} gets here only under {precise}{route}:"),
        Verdict::Neither => format!("{value} gets here under neither analysis."),
    })?;

    // Following each chain's first merge leads to one that rests on no other.
    let has_merge = |steps: &[Step]| steps.iter().any(|step| step.merge.is_some());
    let (root, mut hidden) = (story.chains.iter().position(|(_, steps)| !has_merge(steps)), 0);
    for (number, (merge, steps)) in story.chains.iter().enumerate() {
        if number > SHOWN_MERGES && Some(number) != root && !page.style.all {
            hidden += 1;
            continue;
        }
        match merge {
            Some((_, parties)) if steps.is_empty() => {
                page.heading(&format!("Merge {number}: {parties} are the same variable."))?
            }
            Some((_, parties)) => {
                page.heading(&format!("Merge {number}: {parties} are in one class, because"))?
            }
            None => {}
        }
        chain(program, story, steps, page)?;
    }
    if hidden > 0 {
        page.line(&format!("\n--all shows {} more.", count(hidden, "merge")))?;
    }
    Ok(())
}

fn chain(program: &Program, story: &Story, steps: &[Step], page: &mut Page<'_>) -> io::Result<()> {
    let show_all = page.style.all || steps.len() <= SHORT_CHAIN;
    let is_shown = |index: usize| show_all || index < 2 || index + 2 >= steps.len() || steps[index].backward;
    let indices: Vec<_> = (0..steps.len()).collect();
    for run in indices.chunk_by(|&a, &b| !is_shown(a) && !is_shown(b)) {
        let [index] = *run else {
            page.line(&format!("  … {} (--all shows them)", count(run.len() as u64, "forward step")))?;
            continue;
        };
        let step = &steps[index];
        let remark = match (story.chain_behind(step), step.merge) {
            (Some(number), _) => format!("BACKWARD: rests on merge {number}"),
            (None, Some(_)) => "BACKWARD: rests on an earlier merge".to_owned(),
            _ => if step.backward { "BACKWARD" } else { "" }.to_owned(),
        };
        page.excerpt(&program.sources.excerpt(step.span), &format!("{}. {}", index + 1, step.text), &remark)?;
    }
    Ok(())
}

/// Where to look, and why the set is empty.
fn reason(program: &Program, narrator: &Narrator<'_>, emptiness: Emptiness) -> (Option<Span>, String) {
    let (labels, place_of) = (&program.labels, |row| Some(program.tree.span(program.labels.origins[row].at)));
    let field_of = |row| match program.constraints.rows[row].rule {
        Rule::Load { field, .. } | Rule::Store { field, .. } => Some(labels.fields[field]),
        _ => None,
    };
    let arguments = |row| match field_of(row) {
        Some(FieldLabel::Result { arity }) if arity != BY_KEYWORD => count(arity.into(), "argument"),
        _ => "these arguments".to_owned(),
    };
    match emptiness {
        Emptiness::Unreachable(Some(function)) if labels.values[function].kind.is_callable() => (
            labels.values[function].span,
            format!("the code is unreachable, since {} is never called", narrator.value(function)),
        ),
        Emptiness::Unreachable(_) => (None, "the code is unreachable".to_owned()),
        Emptiness::NeverCalled(function) => {
            (labels.values[function].span, format!("{} is never called", narrator.value(function)))
        }
        Emptiness::WrongArity(function, call) => (
            place_of(call),
            format!(
                "the arity never matches, since {} does not take {}",
                narrator.value(function),
                arguments(call)
            ),
        ),
        Emptiness::NoSuchField(load) => match field_of(load) {
            Some(FieldLabel::Result { .. }) => (
                place_of(load),
                format!(
                    "the arity never matches, since nothing that reaches this call takes {}",
                    arguments(load)
                ),
            ),
            label => (
                place_of(load),
                format!(
                    "nothing that arrives here has the field `{}`",
                    label.map(|label| names::field(program, label)).unwrap_or_default()
                ),
            ),
        },
        Emptiness::OnlyData => (None, "only data gets here, which --values all lists".to_owned()),
        Emptiness::NeverFed(index) => (
            labels.variables[index].span,
            format!("{} is never given a value", names::point(program, Point::Variable(index))),
        ),
        Emptiness::NoSource => (None, "it only waits for code that never returns a value".to_owned()),
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(in crate::report) struct Body<'a> {
    fast: &'static str,
    precise: &'static str,
    at: Option<String>,
    about: &'static str,
    values: Values<'a>,
    value: Option<json::JsonValue<'a>>,
    verdict: &'static str,
    steps: Vec<JsonStep>,
    merges: Vec<JsonMerge>,
    empty: Option<Empty>,
    #[serde(skip_serializing_if = "Option::is_none")]
    together: Option<Together>,
}

/// Where most of a call's many targets come together.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Together {
    at: Option<String>,
    what: String,
    targets: u64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Values<'a> {
    fast: Vec<json::JsonValue<'a>>,
    precise: Vec<json::JsonValue<'a>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonStep {
    at: String,
    end: String,
    backward: bool,
    text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    merge: Option<usize>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct JsonMerge {
    between: String,
    steps: Vec<JsonStep>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct Empty {
    reason: &'static str,
    at: Option<String>,
    text: String,
}

fn body<'a>(explanation: &Explanation<'a>, narrator: &Narrator<'_>, story: &Story) -> Body<'a> {
    let (reader, program) = (&explanation.reader, explanation.reader.program);
    let values = |set| reader.sets.iter(set).map(|value| json::value(program, value)).collect();
    let step = |step: &Step| JsonStep {
        at: json::at(program, step.span),
        end: json::end(program, step.span),
        backward: step.backward,
        text: step.text.clone(),
        merge: story.chain_behind(step).map(|chain| chain - 1),
    };
    let merges = story.chains.iter().filter_map(|(merge, steps)| {
        Some(JsonMerge { between: merge.clone()?.1, steps: steps.iter().map(step).collect() })
    });
    let empty = |emptiness| {
        let (span, text) = reason(program, narrator, emptiness);
        let reason = match emptiness {
            Emptiness::Unreachable(_) => "unreachable",
            Emptiness::NeverCalled(_) => "never-called",
            Emptiness::WrongArity(..) => "arity",
            Emptiness::NoSuchField(_) => "no-such-field",
            Emptiness::OnlyData => "only-data",
            Emptiness::NeverFed(_) | Emptiness::NoSource => "no-source",
        };
        Empty { reason, at: span.map(|span| json::at(program, span)), text }
    };
    Body {
        fast: explanation.analyses[0].name(),
        precise: explanation.analyses[1].name(),
        at: explanation.located.span.map(|span| json::at(program, span)),
        about: if explanation.call.is_some() { "targets" } else { "values" },
        values: Values {
            fast: values(explanation.whole_sets[0]),
            precise: values(explanation.whole_sets[1]),
        },
        value: explanation.value.map(|value| json::value(program, value)),
        verdict: match explanation.verdict() {
            Verdict::Both => "both",
            Verdict::FastOnly => "fast-only",
            Verdict::PreciseOnly => "precise-only",
            Verdict::Neither => "neither",
        },
        steps: story.chains[0].1.iter().map(step).collect(),
        merges: merges.collect(),
        empty: explanation.emptiness.map(empty),
        together: explanation.confluence.map(|Confluence { meeting, targets }| {
            let (_, span, what) = narrator.meeting(meeting);
            Together { at: span.map(|span| json::at(program, span)), what, targets }
        }),
    }
}
