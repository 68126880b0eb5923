//! Graphs for Graphviz. What only the fast analysis has is dashed and red.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use super::explanation::Story;
use super::names;
use super::text::number;
use crate::calls::Calls;
use crate::compare::Comparison;
use crate::constraints::Value;
use crate::program::{Answer, CallGraph, Node, Program};
use crate::solve::Solution;
use crate::source::{Error, printable};

/// Graphviz cannot lay out more in any useful time.
const MAX_EDGES: usize = 100_000;
const FALSE_EDGE: &str = " [style=dashed, color=\"#c0392b\"]";
const OPENING: &str = "digraph calls {\n  rankdir=LR;\n  node [shape=box, fontname=\"sans-serif\"];";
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
    CallGraph::new(program, solution, MAX_EDGES).ok_or_else(|| too_large("try --format html"))
}

fn too_large(advice: &str) -> Error {
    Error::new(format!(
        "the call graph has over {} edges, too many to draw; {advice}",
        number(MAX_EDGES as u64)
    ))
}

/// Just the edges that were asked for, with a box around the functions of each module's file.
pub(super) fn of_calls(calls: &Calls<'_>, out: &mut dyn Write) -> Result<(), Error> {
    // Each caller and callee, and whether all the edges between them are extra.
    let (program, mut edges) = (calls.reader.program, BTreeMap::new());
    for edge in calls.edges() {
        let caller = edge.caller.map_or(Node::TopLevel, |caller| Node::of(program, caller.id()));
        *edges.entry((caller, Node::of(program, edge.callee.id()))).or_insert(true) &= edge.is_extra;
        if edges.len() > MAX_EDGES {
            return Err(too_large("try --from, --to or a smaller --depth"));
        }
    }
    let asked = calls.from.iter().chain(&calls.to).flatten().map(|&own| Node::of(program, own));
    let nodes = edges.keys().flat_map(|&pair| <[Node; 2]>::from(pair)).chain(asked);
    let nodes = Vec::from_iter(BTreeSet::from_iter(nodes.map(|node| (home(program, node), node))));
    let functions = BTreeSet::from_iter(program.functions());
    writeln!(out, "{OPENING}")?;
    for members in nodes.chunk_by(|a, b| a.0 == b.0) {
        if let Some(file) = members[0].0 {
            let name = program.sources.short_name(program.sources.files()[file].span());
            writeln!(out, "  subgraph cluster_{file} {{\n  label={};", label(&[name]))?;
        }
        members.iter().try_for_each(|&(_, node)| write_node(program, &functions, node, out))?;
        members[0].0.map_or(Ok(()), |_| writeln!(out, "  }}"))?;
    }
    for ((caller, callee), is_extra) in edges {
        writeln!(
            out,
            "  {} -> {}{};",
            identifier(caller),
            identifier(callee),
            if is_extra { FALSE_EDGE } else { "" }
        )?;
    }
    Ok(writeln!(out, "}}")?)
}

/// The position of the file that a node is in.
fn home(program: &Program, node: Node) -> Option<usize> {
    let Node::Procedure(value) = node else { return None };
    program.labels.values[value].span.map(|span| program.sources.file_index(span))
}

fn write_node(
    program: &Program,
    functions: &BTreeSet<Value>,
    node: Node,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (text, look) = match node {
        Node::TopLevel => ("top level".to_owned(), ", shape=ellipse"),
        Node::Procedure(value) if functions.contains(&value) => (names::value(program, value), ""),
        Node::Procedure(value) => (names::value(program, value), ", style=rounded"),
        Node::UnknownName(index) => (names::abridged(&program.tree.assumptions[index].name), UNKNOWN),
        Node::UnknownCode => ("unknown code".to_owned(), UNKNOWN),
    };
    writeln!(out, "  {} [label={}{look}];", identifier(node), label(&[&text]))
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
    writeln!(out, "{OPENING}")?;
    let functions = BTreeSet::from_iter(program.functions());
    let is_shown =
        |node: &Node| home(program, *node).is_none_or(|file| !program.sources.files()[file].is_excluded);
    let edges = Vec::from_iter(fast.edges.union(&precise.edges).filter(|(caller, _)| is_shown(caller)));
    let nodes = fast.nodes.union(&precise.nodes).copied().filter(is_shown);
    for node in BTreeSet::from_iter(nodes.chain(edges.iter().map(|&&(_, callee)| callee))) {
        write_node(program, &functions, node, out)?;
    }
    for edge @ &(caller, callee) in edges {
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
