//! The objects of Abadi and Cardelli, with the constraints of Wand and Williamson.
//!
//! An object has a field for each method name, which holds methods. A method is a function of its
//! receiver, so a selection is a load and then a call.

use std::collections::BTreeSet;

use super::*;
use crate::ast::{Expr, Language};

/// The names that some selection asks for. An update need not carry over any other.
pub(super) fn selected_names(tree: &Tree) -> BTreeSet<Symbol> {
    tree.exprs()
        .take_while(|_| tree.language == Language::Calculus)
        .filter_map(|expr| if let Expr::Select { name, .. } = expr { Some(name) } else { None })
        .collect()
}

impl Generator<'_> {
    /// A new object with these methods. It has the other methods of `original` too, if there is one.
    pub(super) fn object(&mut self, methods: &[ExprId], original: Option<ExprId>, target: Variable) {
        let original = original.map(|original| self.expression(original));
        let object = self.allocate(Kind::Object, None, target);
        let mut inherited = if original.is_some() { self.selected_names.clone() } else { BTreeSet::new() };
        for &method in methods {
            let (name, holder) = (self.tree.method_name(method), self.expression(method));
            self.slot(object, FieldLabel::Method(name), holder);
            inherited.remove(&name);
        }
        for (name, original) in inherited.into_iter().zip(original.into_iter().cycle()) {
            let holder = self.new_slot(object, FieldLabel::Method(name));
            self.load(original, FieldLabel::Method(name), holder);
        }
    }

    pub(super) fn select(&mut self, object: ExprId, name: Symbol, target: Variable) {
        let receivers = self.expression(object);
        let methods = self.loaded(receivers, FieldLabel::Method(name));
        let targets = self.call(methods, &[receivers], target);
        self.labels.calls.push(Site { at: self.origin.at, caller: self.caller, model: None, targets });
    }
}
