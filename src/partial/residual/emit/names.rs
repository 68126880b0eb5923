//! The variables and the atoms of the residual program.

use super::{Emitter, NOWHERE};
use crate::ast::{BinderId, Dialect, Expr, ExprId, Symbol};
use crate::partial::residual::code::{Atom, FunctionId, Name, Naming, Scope};

impl Emitter<'_> {
    /// A new variable. Scheme's printer keeps names apart itself, so few need be numbered there.
    pub(super) fn fresh(&mut self, hint: Option<Symbol>, is_numbered: bool) -> BinderId {
        let stem = hint.unwrap_or_else(|| self.tree.data.intern("t"));
        let (mut name, joint) = (stem, if self.is_term() { "" } else { "-" });
        while (is_numbered && name == stem) || ((is_numbered || self.is_term()) && !self.taken.insert(name)) {
            let number = self.numbers.entry(stem).or_default();
            *number += 1;
            name = self.tree.data.intern(&format!("{}{joint}{number}", self.tree.data.name(stem)));
        }
        self.tree.binder(name, NOWHERE, true)
    }

    pub(super) fn binder(&mut self, name: Name) -> BinderId {
        if let Some(known) = self.binders[name] {
            return known;
        }
        let Naming { hint, scope } = self.code.names[name];
        let binder = match (hint, scope) {
            (Some(own), Scope::Outside) => self.tree.binder(own, NOWHERE, true),
            // Chez takes a name that is used above its definition for its own, if it has one. None is numbered.
            _ => self.fresh(hint, Dialect::is_r6rs(self.source.dialect) && self.global.contains(name)),
        };
        self.tree.binders[binder].is_global = scope == Scope::Global;
        self.tree.binders[binder].foreign = scope == Scope::Outside;
        *self.binders[name].insert(binder)
    }

    pub(super) fn function(&mut self, function: FunctionId) -> BinderId {
        let binder = self.functions[function].unwrap_or_else(|| {
            let hint = self.code.functions[function].hint.unwrap_or_else(|| self.tree.data.intern("f"));
            self.fresh(Some(hint), true)
        });
        *self.functions[function].insert(binder)
    }

    pub(super) fn atom(&mut self, atom: Atom) -> ExprId {
        let expr = match self.plan.resolve(atom) {
            Atom::Name(name) => Expr::Variable(self.binder(name)),
            Atom::Literal(datum) => Expr::Constant(datum),
            Atom::Unspecified => Expr::Unspecified,
            Atom::Standard(name) => return self.system_name(Expr::Standard(name), None),
            Atom::System(mention) => return self.system_name(self.source.get(mention), Some(mention)),
            Atom::Unbound(name) => Expr::Undefined(name),
        };
        self.add(expr)
    }

    fn system_name(&mut self, expr: Expr, mention: Option<ExprId>) -> ExprId {
        let (own, source) = (self.add(expr), self.source);
        let spelling = mention.and_then(|mention| source.spellings.get(&mention));
        let library = mention.and_then(|mention| source.models.libraries.get(&mention));
        self.tree.spellings.extend(spelling.map(|&code| (own, code)));
        self.tree.models.libraries.extend(library.map(|&name| (own, name)));
        let (Expr::Standard(name) | Expr::Undefined(name)) = expr else { unreachable!("this is a name") };
        if self.entry != Some(name) || spelling.is_some() {
            return own;
        }
        let (alias, _) = self.hidden.unwrap_or_else(|| (self.fresh(Some(name), true), own));
        self.hidden.get_or_insert((alias, own));
        self.add(Expr::Variable(alias))
    }

    pub(super) fn call_standard(&mut self, name: &str, operands: &[ExprId]) -> ExprId {
        let name = self.tree.data.intern(name);
        let operator = self.atom(Atom::Standard(name));
        self.tree.application(operator, operands, NOWHERE, true)
    }
}
