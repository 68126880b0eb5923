//! Which local variables an expression or a frame may still use.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::stack::Task;
use crate::ast::{BinderId, Expr, ExprId, Tree};
use crate::stack::deeper;

pub(super) struct Liveness<'a> {
    tree: &'a Tree,
    free: FxHashMap<ExprId, Rc<[BinderId]>>,
    /// For each variable of an expression, the last child that uses it.
    last_uses: FxHashMap<ExprId, Vec<(BinderId, u32)>>,
    /// The work that has not been charged to the budget yet.
    pub(super) steps: usize,
}

impl<'a> Liveness<'a> {
    pub(super) fn new(tree: &'a Tree) -> Self {
        Self { tree, free: FxHashMap::default(), last_uses: FxHashMap::default(), steps: 0 }
    }

    /// The local variables that are free in an expression, in order.
    pub(super) fn free(&mut self, root: ExprId) -> Rc<[BinderId]> {
        if let Some(known) = self.free.get(&root) {
            return Rc::clone(known);
        }
        let (tree, mut pending, mut used, mut bound) = (self.tree, vec![root], Vec::new(), Vec::new());
        while let Some(expr) = pending.pop() {
            self.steps += 1;
            match tree.get(expr) {
                // These are asked about in their turn, so each part is walked once.
                Expr::Abstraction(_) | Expr::If { .. } | Expr::Guard { .. } | Expr::Delay { .. }
                    if expr != root =>
                {
                    used.extend_from_slice(&deeper(|| self.free(expr)));
                    continue;
                }
                Expr::Variable(binder) | Expr::Assign { binder, .. } | Expr::Define { binder, .. } => {
                    used.push(binder);
                }
                Expr::DefineRecord(record) => {
                    used.extend(tree.records[record].binders());
                    used.extend(tree.records[record].parent.map(|parent| tree.records[parent].binder));
                }
                Expr::Guard { binder, .. } => bound.push(binder),
                Expr::Body(items) => bound.extend(tree.definitions_in(tree.list(items))),
                _ => bound.extend(tree.bound_by(expr)),
            }
            tree.add_children(expr, &mut pending);
        }
        self.steps += used.len();
        bound.sort_unstable();
        used.sort_unstable();
        used.dedup();
        used.retain(|&binder| !tree.binders[binder].is_global && bound.binary_search(&binder).is_err());
        Rc::clone(self.free.entry(root).or_insert(used.into()))
    }

    pub(super) fn of_task(&mut self, task: Task) -> Vec<BinderId> {
        match task {
            Task::Test(expr) => self.after_child(expr, 0),
            Task::Child { expr, index } => self.after_child(expr, index),
            Task::Evaluate(expr) => self.free(expr).to_vec(),
            Task::Enter { function, clause, bound } => {
                let abstraction = self.tree.abstraction_at(function);
                let parameters = abstraction.clauses[clause as usize].formals.binders().take(bound as usize);
                self.free(function).iter().copied().chain(abstraction.itself).chain(parameters).collect()
            }
            Task::Turn(_) | Task::Ask(_) | Task::Consume(_) | Task::Join => Vec::new(),
        }
    }

    fn after_child(&mut self, expr: ExprId, index: u32) -> Vec<BinderId> {
        if !self.last_uses.contains_key(&expr) {
            let mut last = FxHashMap::default();
            for (position, child) in (0..).zip(self.tree.children(expr)).skip(1) {
                last.extend(self.free(child).iter().map(|&binder| (binder, position)));
            }
            if let Expr::Define { binder, .. } | Expr::Assign { binder, .. } = self.tree.get(expr) {
                last.insert(binder, 1);
            }
            let mut last = Vec::from_iter(last);
            last.sort_unstable();
            self.last_uses.insert(expr, last);
        }
        let uses = &self.last_uses[&expr];
        self.steps += uses.len() / 8;
        uses.iter().filter(|&&(_, last)| last > index).map(|&(binder, _)| binder).collect()
    }
}
