//! Graphs for Graphviz. What only the fast analysis has is dashed and red.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::text::number;
use crate::constraints::Value;
use crate::program::{CallGraph, Node, Program};
use crate::report::words::names;
use crate::solve::Solution;
use crate::source::{Error, printable};

/// Graphviz cannot lay out more in any useful time.
pub(in crate::report) const MAX_EDGES: usize = 100_000;
pub(in crate::report) const FALSE_EDGE: &str = " [style=dashed, color=\"#c0392b\"]";
pub(in crate::report) const OPENING: &str =
    "digraph calls {\n  rankdir=LR;\n  node [shape=box, fontname=\"sans-serif\"];";
const UNKNOWN: &str = ", shape=hexagon";

/// The lines as a DOT string. Graphviz expands backslashes and HTML entities in labels.
pub(in crate::report) fn label(lines: &[&str]) -> String {
    let escape =
        |line: &&str| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

pub(in crate::report) fn whole_graph(program: &Program, solution: &Solution) -> Result<CallGraph, Error> {
    CallGraph::new(program, solution, MAX_EDGES).ok_or_else(|| too_large("try --format html"))
}

pub(in crate::report) fn too_large(advice: &str) -> Error {
    Error::new(format!(
        "the call graph has over {} edges, too many to draw; {advice}",
        number(MAX_EDGES as u64)
    ))
}

/// The position of the file that a node is in.
pub(in crate::report) fn home(program: &Program, node: Node) -> Option<usize> {
    let Node::Procedure(value) = node else { return None };
    program.labels.values[value].span.map(|span| program.sources.file_index(span))
}

pub(in crate::report) fn write_node(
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

pub(in crate::report) fn call_graph(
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

pub(in crate::report) fn identifier(node: Node) -> String {
    match node {
        Node::TopLevel => "top".to_owned(),
        Node::Procedure(value) => format!("f{}", value.as_u32()),
        Node::UnknownName(index) => format!("u{index}"),
        Node::UnknownCode => "unknown".to_owned(),
    }
}
