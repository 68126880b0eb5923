//! Code from installed libraries and excluded files is analysed, but reports speak of the places where the user asks for it.

use rustc_hash::FxHashMap;

use super::Program;
use crate::ast::Expr;
use crate::source::Span;

impl Program {
    /// The text of each definition that is left out, and the nearest use by the user that leads to it.
    pub(crate) fn ways_into_libraries(&self) -> Vec<(Span, Span)> {
        let tree = &self.tree;
        let definitions = tree.flattened(&tree.forms).into_iter().filter_map(|form| tree.definition(form));
        let mut unreached: FxHashMap<_, _> =
            definitions.filter(|&(_, value)| self.sources.is_left_out(tree.span(value))).collect();
        let mut uses: Vec<_> = tree.expr_ids().map(|expr| (tree.span(expr), expr)).collect();
        uses.retain(|&(span, expr)| {
            matches!(tree.get(expr), Expr::Variable(_)) && !self.sources.is_left_out(span)
        });
        uses.sort_unstable();
        let (mut ways, mut pending) = (Vec::new(), std::collections::VecDeque::from(uses));
        while let Some((way_in, expr)) = pending.pop_front() {
            if let Expr::Variable(binder) = tree.get(expr)
                && let Some(value) = unreached.remove(&binder)
            {
                ways.push((tree.span(value), way_in));
                pending.push_back((way_in, value));
            }
            pending.extend(tree.children(expr).into_iter().map(|part| (way_in, part)));
        }
        ways
    }
}
