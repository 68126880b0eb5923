//! Writes a chain of `cons` as one `list`, where nothing else needs the pairs inside.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::code::{Atom, Code};
use crate::ast::{Data, Datum};

pub(super) fn fuse(code: &mut Code, data: &mut Data) {
    let (uses, list) = (code.uses(), Atom::Standard(data.intern("list")));
    for block in code.reachable() {
        let statements = &mut code.blocks[block].statements;
        // For each list so far, its statement's position and its elements from the last.
        let (mut lists, mut fused) = (FxHashMap::default(), EntitySet::new());
        for (index, statement) in statements.iter().enumerate() {
            let (Some("cons"), &[_, car, cdr]) = (statement.standard(data), &statement.operands[..]) else {
                continue;
            };
            let mut elements = match cdr {
                Atom::Literal(end) if matches!(data.get(end), Datum::List(items) if items.len() == 0) => {
                    Vec::new()
                }
                Atom::Name(rest)
                    if uses[rest] == 1
                        && code.names[rest].scope == code.names[statement.name].scope
                        && let Some((_, elements)) = lists.remove(&rest) =>
                {
                    fused.insert(rest);
                    elements
                }
                _ => continue,
            };
            elements.push(car);
            lists.insert(statement.name, (index, elements));
        }
        for (index, elements) in lists.into_values() {
            statements[index].operands = [list].into_iter().chain(elements.into_iter().rev()).collect();
        }
        statements.retain(|own| !fused.contains(own.name));
    }
}
