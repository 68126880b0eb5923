//! The core tree back to a term, with parentheses around every compound operand.

use rustc_hash::FxHashMap;

use crate::ast::{Abstraction, BinderId, Datum, Expr, ExprId, Symbol, Tree};
use crate::stack::deeper;

pub(crate) fn unparse(tree: &Tree) -> String {
    unparse_marked(tree, &|_| false)
}

/// With a `_` before the marked operations. A marked application is written `f _@ x`.
pub(crate) fn unparse_marked(tree: &Tree, is_marked: &dyn Fn(ExprId) -> bool) -> String {
    let mut printer = Printer { tree, text: String::new(), names: None, is_marked };
    match tree.forms[..] {
        [only] => printer.term(only),
        _ => printer.separated(&tree.forms, ";\n", Printer::operand),
    }
    printer.text + "\n"
}

/// A term that reduction has made, in which one name may stand for several variables at once. Each that
/// would hide another gets a number.
pub(crate) fn unparse_reduced(tree: &Tree, term: ExprId) -> String {
    let free = tree
        .binders
        .iter()
        .filter(|(_, binder)| binder.is_global)
        .map(|(id, binder)| (binder.name, vec![id]));
    let mut printer =
        Printer { tree, text: String::new(), names: Some(free.collect()), is_marked: &|_| false };
    printer.term(term);
    printer.text
}

struct Printer<'a> {
    /// The variables in scope under each name, if they are to be told apart.
    names: Option<FxHashMap<Symbol, Vec<BinderId>>>,
    is_marked: &'a dyn Fn(ExprId) -> bool,
    tree: &'a Tree,
    text: String,
}

impl Printer<'_> {
    fn put(&mut self, parts: &[&str]) {
        self.text.extend(parts.iter().copied());
    }

    fn separated(&mut self, items: &[ExprId], separator: &str, print: fn(&mut Self, ExprId)) {
        for (index, &item) in items.iter().enumerate() {
            self.put(&[if index > 0 { separator } else { "" }]);
            print(self, item);
        }
    }

    fn operand(&mut self, expr: ExprId) {
        use Expr::*;
        let is_closed = matches!(
            self.tree.get(expr),
            Variable(_) | Constant(_) | Unspecified | Object(_) | Select { .. }
        );
        self.put(&[if is_closed { "" } else { "(" }]);
        self.term(expr);
        self.put(&[if is_closed { "" } else { ")" }]);
    }

    fn term(&mut self, expr: ExprId) {
        let tree = self.tree;
        let bound = if self.names.is_some() { tree.bound_by(expr) } else { Vec::new() };
        for &binder in &bound {
            self.names
                .iter_mut()
                .for_each(|names| names.entry(tree.binders[binder].name).or_default().push(binder));
        }
        deeper(|| self.term_here(expr));
        for binder in bound {
            self.names.as_mut().and_then(|names| names.get_mut(&tree.binders[binder].name)?.pop());
        }
    }

    fn name(&self, binder: BinderId) -> String {
        let in_scope = self.names.as_ref().and_then(|names| names.get(&self.tree.binders[binder].name));
        let hidden = in_scope
            .and_then(|binders| binders.iter().position(|&other| other == binder))
            .filter(|&hidden| hidden > 0);
        self.tree.binder_name(binder).to_owned()
            + &hidden.map_or(String::new(), |hidden| format!("'{hidden}"))
    }

    fn term_here(&mut self, expr: ExprId) {
        let (tree, mark) = (self.tree, if (self.is_marked)(expr) { "_" } else { "" });
        match tree.get(expr) {
            Expr::Variable(binder) => self.put(&[&self.name(binder)]),
            Expr::Constant(datum) => self.put(&[match tree.data.get(datum) {
                Datum::Number(digits) => tree.data.name(digits),
                Datum::Boolean(true) => "true",
                _ => "false",
            }]),
            Expr::Abstraction(id) => self.abstraction(&tree.abstractions[id], mark),
            Expr::Application { operator, operands, .. } => {
                match tree.get(operator) {
                    Expr::Standard(name) if super::precedence(tree.data.name(name)).is_some() => {
                        return self.separated(
                            tree.list(operands),
                            &format!(" {mark}{} ", tree.data.name(name)),
                            Self::operand,
                        );
                    }
                    Expr::Standard(name) => self.put(&[mark, tree.data.name(name)]),
                    _ => {
                        self.operand(operator);
                        self.put(&[if mark.is_empty() { "" } else { " _@" }]);
                    }
                }
                self.put(&[" "]);
                self.separated(tree.list(operands), " ", Self::operand);
            }
            Expr::If { test, then, otherwise } => {
                self.put(&[mark]);
                for (keyword, part) in [("if ", test), (" then ", then), (" else ", otherwise)] {
                    self.put(&[keyword]);
                    self.term(part);
                }
            }
            Expr::Sequence(steps) => self.separated(tree.list(steps), "; ", Self::operand),
            Expr::Define { binder, value } => {
                self.put(&[&self.name(binder), " = "]);
                self.term(value);
            }
            Expr::Let { .. } | Expr::Body(_) => {
                let parts = tree.children(expr);
                self.put(&[if let Expr::Let { .. } = tree.get(expr) { "let " } else { "letrec " }]);
                self.separated(&parts[..parts.len() - 1], " and ", Self::term);
                self.put(&[" in "]);
                self.term(parts[parts.len() - 1]);
            }
            Expr::Object(methods) => {
                self.put(&[mark, "["]);
                self.separated(tree.list(methods), ", ", Self::term);
                self.put(&["]"]);
            }
            Expr::Select { object, name } => {
                self.operand(object);
                self.put(&[if mark.is_empty() { "." } else { " _." }, tree.data.name(name)]);
            }
            Expr::Update { object, method } => {
                self.operand(object);
                self.put(&[if mark.is_empty() { "." } else { " _." }]);
                let after_name = self.text.len() + tree.data.name(tree.method_name(method)).len();
                self.term(method);
                self.text.insert(after_name + 1, ':');
            }
            // The parser makes nothing else but the unit.
            _ => self.put(&["()"]),
        }
    }

    fn abstraction(&mut self, abstraction: &Abstraction, mark: &str) {
        let (tree, clause) = (self.tree, &abstraction.clauses[0]);
        let parameter = &self.name(clause.formals.required[0]);
        match (abstraction.name.filter(|_| abstraction.is_method), abstraction.itself) {
            (Some(name), _) => self.put(&[tree.data.name(name), " = (", parameter, ") "]),
            (_, Some(itself)) => self.put(&[mark, "fun ", &self.name(itself), " ", parameter, " => "]),
            _ => self.put(&[mark, "\\", parameter, ". "]),
        }
        self.term(clause.body);
    }
}
