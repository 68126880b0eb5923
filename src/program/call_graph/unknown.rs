//! Where a program uses the names that stand for unknown code.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Node;
use crate::ast::{Expr, ExprId};
use crate::constraints::Region;
use crate::program::Program;

pub(super) struct UnknownNames<'a> {
    program: &'a Program,
    positions: FxHashMap<&'a str, usize>,
}

impl<'a> UnknownNames<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        Self { program, positions: program.assumption_positions() }
    }

    pub(super) fn nodes(&self) -> BTreeSet<Node> {
        self.positions.values().copied().map(Node::UnknownName).collect()
    }

    /// Each use of a name, and its region. The top level uses what no expression does, such as a library.
    pub(super) fn uses(&self) -> Vec<(Region, Node)> {
        let expressions = self.program.labels.expressions.iter();
        let mut uses: Vec<_> = expressions
            .filter_map(|(expr, &own)| Some((own?.1, Node::UnknownName(self.used_by(expr)?))))
            .collect();
        let used = uses.iter().map(|&(_, name)| name).collect();
        uses.extend(self.nodes().difference(&used).map(|&name| (Region::ROOT, name)));
        uses
    }

    pub(super) fn is_undefined_call(&self, call: ExprId) -> bool {
        let tree = &self.program.tree;
        matches!(tree.get(call), Expr::Application { operator, .. } if matches!(tree.get(operator), Expr::Undefined(_)))
    }

    fn used_by(&self, expr: ExprId) -> Option<usize> {
        // The operator of a direct call has no region on record, so the call counts for it.
        let named = match self.program.tree.get(expr) {
            Expr::Application { operator, .. } => operator,
            _ => expr,
        };
        self.program.assumption_named(named, &self.positions)
    }
}
