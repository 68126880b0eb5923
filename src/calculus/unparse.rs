//! The core tree back to a term, with parentheses around every compound operand.

use crate::ast::{Abstraction, Datum, Expr, ExprId, Tree};
use crate::stack::deeper;

pub(crate) fn unparse(tree: &Tree) -> String {
    let mut printer = Printer { tree, text: String::new() };
    match tree.forms[..] {
        [only] => printer.term(only),
        _ => printer.separated(&tree.forms, ";\n", Printer::operand),
    }
    printer.text + "\n"
}

struct Printer<'a> {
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
        deeper(|| self.term_here(expr));
    }

    fn term_here(&mut self, expr: ExprId) {
        let tree = self.tree;
        match tree.get(expr) {
            Expr::Variable(binder) => self.put(&[tree.binder_name(binder)]),
            Expr::Constant(datum) => self.put(&[match tree.data.get(datum) {
                Datum::Number(digits) => tree.data.name(digits),
                Datum::Boolean(true) => "true",
                _ => "false",
            }]),
            Expr::Abstraction(id) => self.abstraction(&tree.abstractions[id], " = "),
            Expr::Application { operator, operands, .. } => {
                match tree.get(operator) {
                    Expr::Standard(name) if super::precedence(tree.data.name(name)).is_some() => {
                        return self.separated(
                            tree.list(operands),
                            &format!(" {} ", tree.data.name(name)),
                            Self::operand,
                        );
                    }
                    Expr::Standard(name) => self.put(&[tree.data.name(name)]),
                    _ => self.operand(operator),
                }
                self.put(&[" "]);
                self.separated(tree.list(operands), " ", Self::operand);
            }
            Expr::If { test, then, otherwise } => {
                for (keyword, part) in [("if ", test), (" then ", then), (" else ", otherwise)] {
                    self.put(&[keyword]);
                    self.term(part);
                }
            }
            Expr::Sequence(steps) => self.separated(tree.list(steps), "; ", Self::operand),
            Expr::Define { binder, value } => {
                self.put(&[tree.binder_name(binder), " = "]);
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
                self.put(&["["]);
                self.separated(tree.list(methods), ", ", Self::term);
                self.put(&["]"]);
            }
            Expr::Select { object, name } => {
                self.operand(object);
                self.put(&[".", tree.data.name(name)]);
            }
            Expr::Update { object, method } => {
                self.operand(object);
                self.put(&["."]);
                if let Expr::Abstraction(id) = tree.get(method) {
                    self.abstraction(&tree.abstractions[id], " := ");
                }
            }
            // The parser makes nothing else but the unit.
            _ => self.put(&["()"]),
        }
    }

    /// A function, or a method with `sign` after its name.
    fn abstraction(&mut self, abstraction: &Abstraction, sign: &str) {
        let (tree, clause) = (self.tree, &abstraction.clauses[0]);
        let parameter = tree.binder_name(clause.formals.required[0]);
        match (abstraction.name.filter(|_| abstraction.is_method), abstraction.itself) {
            (Some(name), _) => self.put(&[tree.data.name(name), sign, "(", parameter, ") "]),
            (_, Some(itself)) => self.put(&["fun ", tree.binder_name(itself), " ", parameter, " => "]),
            _ => self.put(&["\\", parameter, ". "]),
        }
        self.term(clause.body);
    }
}
