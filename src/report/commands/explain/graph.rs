//! A witness for Graphviz.

use std::io::{self, Write};

use crate::program::Program;
use crate::report::formats::dot::{FALSE_EDGE, label};
use crate::report::words::names;
use crate::report::words::story::Story;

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
