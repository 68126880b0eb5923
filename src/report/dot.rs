//! Graphs for Graphviz. What only the fast analysis has is dashed and red.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::explanation::Story;
use super::names;
use super::text::number;
use crate::compare::Comparison;
use crate::program::{Answer, CallGraph, Node, Program};
use crate::solve::Solution;
use crate::source::{Error, printable};

/// Graphviz cannot lay out more in any useful time.
const MAX_EDGES: usize = 100_000;
const FALSE_EDGE: &str = " [style=dashed, color=\"#c0392b\"]";
const UNKNOWN: &str = ", shape=hexagon";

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

/// The call graph of one analysis, or only the calls at the place that was asked about.
pub(super) fn of_answer(answer: &Answer<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = answer.reader.program;
    let graph =
        if answer.focus.is_some() { calls_in_focus(answer) } else { whole_graph(program, &answer.solution)? };
    Ok(call_graph(program, &graph, &graph, out)?)
}

pub(super) fn of_comparison(comparison: &Comparison<'_>, out: &mut dyn Write) -> Result<(), Error> {
    let program = comparison.reader.program;
    let (fast, precise) =
        (whole_graph(program, &comparison.fast)?, whole_graph(program, &comparison.precise)?);
    Ok(call_graph(program, &fast, &precise, out)?)
}

fn whole_graph(program: &Program, solution: &Solution) -> Result<CallGraph, Error> {
    CallGraph::new(program, solution, MAX_EDGES).ok_or_else(|| {
        let most = number(MAX_EDGES as u64);
        Error::new(format!("the call graph has over {most} edges, too many to draw; try --format html"))
    })
}

fn calls_in_focus(answer: &Answer<'_>) -> CallGraph {
    let (program, mut graph) = (answer.reader.program, CallGraph::default());
    for &(point, targets) in &answer.points {
        let Some(site) = program.site(point) else { continue };
        let caller = site.caller.map_or(Node::TopLevel, Node::Procedure);
        for callee in answer.reader.sets.iter(targets).map(|value| Node::of(program, value)) {
            graph.nodes.extend([caller, callee]);
            graph.edges.insert((caller, callee));
        }
    }
    graph
}

fn call_graph(
    program: &Program,
    fast: &CallGraph,
    precise: &CallGraph,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "digraph calls {{\n  rankdir=LR;\n  node [shape=box, fontname=\"sans-serif\"];")?;
    let functions = BTreeSet::from_iter(program.functions());
    for &node in fast.nodes.union(&precise.nodes) {
        let (text, look) = match node {
            Node::TopLevel => ("top level".to_owned(), ", shape=ellipse"),
            Node::Procedure(value) if functions.contains(&value) => (names::value(program, value), ""),
            Node::Procedure(value) => (names::value(program, value), ", style=rounded"),
            Node::UnknownName(index) => (names::abridged(&program.tree.assumptions[index].name), UNKNOWN),
            Node::UnknownCode => ("unknown code".to_owned(), UNKNOWN),
        };
        writeln!(out, "  {} [label={}{look}];", identifier(node), label(&[&text]))?;
    }
    for edge @ &(caller, callee) in fast.edges.union(&precise.edges) {
        let look = if precise.edges.contains(edge) { "" } else { FALSE_EDGE };
        writeln!(out, "  {} -> {}{look};", identifier(caller), identifier(callee))?;
    }
    writeln!(out, "}}")
}

fn identifier(node: Node) -> String {
    match node {
        Node::TopLevel => "top".to_owned(),
        Node::Procedure(value) => format!("f{}", value.as_u32()),
        Node::UnknownName(index) => format!("u{index}"),
        Node::UnknownCode => "unknown".to_owned(),
    }
}
