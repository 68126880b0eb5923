//! Graphs for Graphviz. What only the fast analysis has is dashed and red.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::explanation::Story;
use super::names;
use super::text::number;
use crate::constraints::Value;
use crate::program::{Point, Program, Reader};
use crate::solve::SetId;
use crate::source::{Error, printable};

/// Graphviz cannot lay out more in any useful time.
const MAX_EDGES: usize = 100_000;
const FALSE_EDGE: &str = " [style=dashed, color=\"#c0392b\"]";

/// The lines as a DOT string. Graphviz expands backslashes and HTML entities in labels.
fn label(lines: &[&str]) -> String {
    let escape =
        |line: &&str| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

pub(super) fn witness(program: &Program, story: &Story, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "digraph witness {{\n  node [shape=box, fontname=\"sans-serif\"];")?;
    for (chain, (merge, steps)) in story.chains.iter().enumerate() {
        let title =
            merge.as_ref().map_or("The flow".to_owned(), |(_, parties)| format!("Merge {chain}: {parties}"));
        writeln!(out, "  subgraph cluster_{chain} {{\n    label={};", label(&[&title]))?;
        for (index, step) in steps.iter().enumerate() {
            let place = format!(
                "{} {}",
                names::short_place(program, step.span),
                names::quotation(program, step.span)
            );
            writeln!(out, "    s{chain}_{index} [label={}];", label(&[&step.text, &place]))?;
            if let Some(before) = index.checked_sub(1) {
                writeln!(
                    out,
                    "    s{chain}_{before} -> s{chain}_{index}{};",
                    if step.backward { FALSE_EDGE } else { "" }
                )?;
            }
        }
        writeln!(out, "  }}")?;
    }
    for (chain, (_, steps)) in story.chains.iter().enumerate() {
        for (index, step) in steps.iter().enumerate() {
            let behind = story
                .chain_behind(step)
                .and_then(|behind| Some((behind, story.chains[behind].1.len().checked_sub(1)?)));
            behind.map_or(Ok(()), |(behind, last)| {
                writeln!(out, "  s{behind}_{last} -> s{chain}_{index} [style=dotted];")
            })?;
        }
    }
    writeln!(out, "}}")
}

/// The graph of functions. Each point comes with its fast set and its precise one.
pub(super) fn call_graph(
    reader: &Reader<'_>,
    calls: impl Iterator<Item = (Point, SetId, SetId)>,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let program = reader.program;
    let sets: BTreeSet<_> =
        calls.filter_map(|(call, fast, precise)| Some((program.site(call)?.caller, fast, precise))).collect();
    let mut edges = BTreeMap::<(Option<Value>, Value), bool>::new();
    for (caller, fast, precise) in sets {
        for (callees, is_true) in [(precise, true), (fast, false)] {
            reader
                .sets
                .iter(callees)
                .for_each(|callee| *edges.entry((caller, callee)).or_default() |= is_true);
        }
        if edges.len() > MAX_EDGES {
            return Err(Error::new(format!(
                "the call graph has over {} edges, too many to draw; try --format html",
                number(MAX_EDGES as u64)
            )));
        }
    }
    writeln!(
        out,
        "digraph calls {{\n  rankdir=LR;\n  node [shape=box, fontname=\"sans-serif\"];\n  top [label=\"top level\", shape=ellipse];"
    )?;
    for function in
        edges.keys().flat_map(|&(caller, callee)| caller.into_iter().chain([callee])).collect::<BTreeSet<_>>()
    {
        writeln!(out, "  f{} [label={}];", function.as_u32(), label(&[&names::value(program, function)]))?;
    }
    for ((caller, callee), is_true) in edges {
        let caller = caller.map_or("top".to_owned(), |function| format!("f{}", function.as_u32()));
        writeln!(out, "  {caller} -> f{}{};", callee.as_u32(), if is_true { "" } else { FALSE_EDGE })?;
    }
    Ok(writeln!(out, "}}")?)
}
