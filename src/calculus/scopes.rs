//! Resolving names. A `letrec` may use a name before it binds it, so each occurrence waits until a scope
//! around it closes.

use rustc_hash::FxHashMap;

use crate::ast::{BinderId, Expr, ExprId, Symbol, Tree};

/// The point at which a scope opened.
#[derive(Clone, Copy)]
pub(super) struct Opened(usize);

#[derive(Default)]
pub(super) struct Scopes {
    /// For each name, its unresolved occurrences, numbered in order.
    waiting: FxHashMap<Symbol, Vec<(usize, ExprId)>>,
    count: usize,
}

impl Scopes {
    pub(super) fn open(&self) -> Opened {
        Opened(self.count)
    }

    pub(super) fn note(&mut self, name: Symbol, occurrence: ExprId) {
        self.waiting.entry(name).or_default().push((self.count, occurrence));
        self.count += 1;
    }

    /// Gives `binder` the occurrences of its name since the scope opened.
    pub(super) fn close(&mut self, Opened(first): Opened, binder: BinderId, tree: &mut Tree) {
        let Some(waiting) = self.waiting.get_mut(&tree.binders[binder].name) else { return };
        while let Some((_, occurrence)) = waiting.pop_if(|(number, _)| *number >= first) {
            tree.replace(occurrence, Expr::Variable(binder));
        }
    }

    /// Makes a free variable, placed at its first occurrence, of each name that nothing binds.
    pub(super) fn close_all(mut self, tree: &mut Tree) {
        let mut free: Vec<_> =
            self.waiting.iter().filter_map(|(&name, waiting)| Some((waiting.first()?.1, name))).collect();
        free.sort_unstable();
        for (first, name) in free {
            let binder = tree.binder(name, tree.span(first), true);
            tree.binders[binder].is_global = true;
            if let word @ ("define" | "lambda") = tree.data.name(name) {
                tree.notes.push(format!(
                    "`{word}` is a free variable of this term; for Scheme, give --lang scheme"
                ));
            }
            self.close(Opened(0), binder, tree);
        }
    }
}
