//! Calls for Graphviz.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use crate::calls::Calls;
use crate::program::Node;
use crate::report::formats::dot::{
    FALSE_EDGE, MAX_EDGES, OPENING, home, identifier, label, too_large, write_node,
};
use crate::source::Error;

/// Just the edges that were asked for, with a box around the functions of each module's file.
pub(super) fn write(calls: &Calls<'_>, out: &mut dyn Write) -> Result<(), Error> {
    // Each caller and callee, and whether all the edges between them are extra.
    let (program, mut edges) = (calls.reader.program, BTreeMap::new());
    for edge in calls.own_edges() {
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
