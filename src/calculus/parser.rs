//! Tokens to the core tree, by recursive descent.

use rustc_hash::FxHashSet;

use super::lexer::{Lexer, Token};
use super::scopes::Scopes;
use crate::ast::{BinderId, Clause, Datum, Expr, ExprId, Formals, Language, Symbol, Tree};
use crate::source::{Fallible, Fault, Sources, Span};
use crate::stack::{MAX_NESTING, deeper};

/// Parses one term from each file. They run in order, and share their free variables.
pub(crate) fn parse(sources: &Sources, files: &[Span]) -> Fallible<Tree> {
    let (mut tree, mut scopes) = (Tree::new(Language::Calculus), Scopes::default());
    for &file in files {
        let mut lexer = Lexer::new(sources.text(file), file.start);
        let (token, span) = lexer.next()?;
        let mut parser =
            Parser { tree: &mut tree, scopes: &mut scopes, lexer, token, span, previous: span, nesting: 0 };
        let term = parser.term()?;
        if parser.token != Token::End {
            return parser.expected("the end of the term");
        }
        tree.forms.push(term);
    }
    scopes.close_all(&mut tree);
    Ok(tree)
}

struct Parser<'a> {
    tree: &'a mut Tree,
    scopes: &'a mut Scopes,
    lexer: Lexer<'a>,
    token: Token<'a>,
    span: Span,
    /// The span of the token before.
    previous: Span,
    nesting: usize,
}

impl Parser<'_> {
    fn advance(&mut self) -> Fallible<()> {
        self.previous = self.span;
        (self.token, self.span) = self.lexer.next()?;
        Ok(())
    }

    fn eat(&mut self, fixed: &'static str) -> Fallible<bool> {
        let found = self.token == Token::Fixed(fixed);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    fn expect(&mut self, fixed: &'static str) -> Fallible<()> {
        if self.eat(fixed)? { Ok(()) } else { self.expected(&format!("`{fixed}`")) }
    }

    fn expected<T>(&self, wanted: &str) -> Fallible<T> {
        let found = match self.token {
            Token::Name(text) | Token::Number(text) | Token::Fixed(text) => format!("`{text}`"),
            Token::End => "the end of the file".to_owned(),
        };
        Err(Fault::fatal(self.span, format!("expected {wanted}, found {found}")))
    }

    fn name(&mut self) -> Fallible<Symbol> {
        let Token::Name(name) = self.token else { return self.expected("a name") };
        self.advance()?;
        Ok(self.tree.data.intern(name))
    }

    fn binder(&mut self) -> Fallible<BinderId> {
        let name = self.name()?;
        Ok(self.tree.binder(name, self.previous, true))
    }

    /// Records that the user wrote `expr`, whose span is already set.
    fn written(&mut self, expr: ExprId) -> ExprId {
        self.tree.occurrences.push((self.tree.span(expr), expr));
        expr
    }

    /// Adds a node that runs from `start` to the last token read.
    fn finish(&mut self, expr: Expr, start: Span) -> ExprId {
        let expr = self.tree.add(expr, start.to(self.previous));
        self.written(expr)
    }

    fn standard(&mut self, name: &str, operands: &[ExprId], start: Span) -> ExprId {
        let (name, operands) = (self.tree.data.intern(name), self.tree.store(operands));
        let operator = self.tree.add(Expr::Standard(name), start);
        self.finish(Expr::Application { operator, operands, written: true }, start)
    }

    fn term(&mut self) -> Fallible<ExprId> {
        let start = self.span;
        let mut steps = vec![self.infix(0)?];
        while self.eat(";")? {
            steps.push(self.infix(0)?);
        }
        if let [only] = steps[..] {
            return Ok(only);
        }
        let steps = self.tree.store(&steps);
        Ok(self.finish(Expr::Sequence(steps), start))
    }

    /// Operators that bind at least as tightly as `least`.
    fn infix(&mut self, least: usize) -> Fallible<ExprId> {
        let start = self.span;
        let mut left = self.application()?;
        while let Token::Fixed(operator) = self.token
            && let Some(level) = super::precedence(operator).filter(|&level| level >= least)
        {
            self.advance()?;
            let right = self.infix(level + 1)?;
            left = self.standard(operator, &[left, right], start);
        }
        Ok(left)
    }

    fn application(&mut self) -> Fallible<ExprId> {
        let start = self.span;
        let mut operator = self.selection()?;
        while self.starts_operand() {
            let operand = self.selection()?;
            let operands = self.tree.store(&[operand]);
            operator = self.finish(Expr::Application { operator, operands, written: true }, start);
        }
        Ok(operator)
    }

    fn starts_operand(&self) -> bool {
        match self.token {
            Token::Name(_) | Token::Number(_) => true,
            Token::Fixed("and" | "else" | "in" | "then") | Token::End => false,
            Token::Fixed(fixed) => {
                matches!(fixed, "(" | "[" | "\\") || fixed.starts_with(char::is_alphabetic)
            }
        }
    }

    fn selection(&mut self) -> Fallible<ExprId> {
        // Every cycle of this parser's recursion passes through here.
        if self.nesting >= MAX_NESTING {
            return Err(Fault::fatal(self.span, format!("nested more than {MAX_NESTING} levels deep")));
        }
        self.nesting += 1;
        let start = self.span;
        let mut object = deeper(|| self.primary())?;
        while self.eat(".")? {
            let (name_span, name) = (self.span, self.name()?);
            let expr = if self.eat(":=")? {
                Expr::Update { object, method: deeper(|| self.method(name, name_span))? }
            } else {
                Expr::Select { object, name }
            };
            object = self.finish(expr, start);
        }
        self.nesting -= 1;
        Ok(object)
    }

    fn primary(&mut self) -> Fallible<ExprId> {
        let (token, start) = (self.token, self.span);
        if !self.starts_operand() {
            return self.expected("a term");
        }
        self.advance()?;
        let datum = match token {
            Token::Name(name) => {
                let name = self.tree.data.intern(name);
                let occurrence = self.finish(Expr::Undefined(name), start);
                self.scopes.note(name, occurrence);
                return Ok(occurrence);
            }
            Token::Number(digits) => Datum::Number(self.tree.data.intern(digits)),
            Token::Fixed(truth @ ("true" | "false")) => Datum::Boolean(truth == "true"),
            Token::Fixed(opener) => return self.compound(opener, start),
            Token::End => return self.expected("a term"),
        };
        let datum = self.tree.data.add(datum, start);
        Ok(self.finish(Expr::Constant(datum), start))
    }

    fn compound(&mut self, opener: &'static str, start: Span) -> Fallible<ExprId> {
        let operands = match opener {
            "(" if self.eat(")")? => return Ok(self.finish(Expr::Unspecified, start)),
            "(" => {
                let inner = self.term()?;
                self.expect(")")?;
                self.tree.occurrences.push((start.to(self.previous), inner));
                return Ok(inner);
            }
            "[" => return self.object(start),
            "\\" => return self.abstraction(".", start),
            "fn" => return self.abstraction("=>", start),
            "fun" => return self.recursive_abstraction(start),
            "let" => return self.let_form(start),
            "letrec" => return self.letrec(start),
            "if" => {
                let test = self.term()?;
                let then = self.expect("then").and_then(|()| self.term())?;
                let otherwise = self.expect("else").and_then(|()| self.term())?;
                return Ok(self.finish(Expr::If { test, then, otherwise }, start));
            }
            // What these return is never a function, so `not f x` can only mean `not (f x)`.
            "not" | "fork" => vec![self.application()?],
            "send" => vec![self.selection()?, self.selection()?],
            _ => vec![self.selection()?],
        };
        Ok(self.standard(opener, &operands, start))
    }

    /// A function of `parameter`, whose scope was opened before `body`.
    fn function(&mut self, parameter: BinderId, body: ExprId, start: Span) -> ExprId {
        let clause = Clause { formals: Formals::new(vec![parameter], None), body };
        let function = self.tree.abstraction(vec![clause], start.to(self.previous), true);
        self.written(function)
    }

    /// The parameters, `separator` and the body. Each further parameter starts a function of its own.
    fn abstraction(&mut self, separator: &'static str, start: Span) -> Fallible<ExprId> {
        let mut parameters = vec![(self.binder()?, start)];
        while let Token::Name(_) = self.token {
            parameters.push((self.binder()?, self.previous));
        }
        self.expect(separator)?;
        let (scope, body) = (self.scopes.open(), self.term()?);
        Ok(parameters.into_iter().rfold(body, |body, (parameter, start)| {
            self.scopes.close(scope, parameter, self.tree);
            self.function(parameter, body, start)
        }))
    }

    fn recursive_abstraction(&mut self, start: Span) -> Fallible<ExprId> {
        let (itself, scope) = (self.binder()?, self.scopes.open());
        let function = self.abstraction("=>", start)?;
        self.scopes.close(scope, itself, self.tree);
        let name = self.tree.binders[itself].name;
        if let Expr::Abstraction(id) = self.tree.get(function) {
            self.tree.abstractions[id].itself = Some(itself);
            self.tree.abstractions[id].name = Some(name);
        }
        Ok(function)
    }

    fn definition(&mut self) -> Fallible<(BinderId, ExprId)> {
        let binder = self.binder()?;
        self.expect("=")?;
        Ok((binder, self.term()?))
    }

    fn let_form(&mut self, start: Span) -> Fallible<ExprId> {
        let definition = self.definition()?;
        self.expect("in")?;
        let (scope, body) = (self.scopes.open(), self.term()?);
        self.scopes.close(scope, definition.0, self.tree);
        let whole = self.tree.let_in(&[definition], body, start.to(self.previous));
        Ok(self.written(whole))
    }

    fn letrec(&mut self, start: Span) -> Fallible<ExprId> {
        let scope = self.scopes.open();
        let mut definitions = vec![self.definition()?];
        while self.eat("and")? {
            definitions.push(self.definition()?);
        }
        let body = self.expect("in").and_then(|()| self.term())?;
        let (mut names, mut items) = (FxHashSet::default(), Vec::new());
        for (binder, value) in definitions {
            if !names.insert(self.tree.binders[binder].name) {
                return Err(Fault::fatal(
                    self.tree.binders[binder].span,
                    "this name is bound twice in one `letrec`",
                ));
            }
            self.scopes.close(scope, binder, self.tree);
            items.push(self.tree.define(binder, value));
        }
        items.push(body);
        let items = self.tree.store(&items);
        Ok(self.finish(Expr::Body(items), start))
    }

    fn object(&mut self, start: Span) -> Fallible<ExprId> {
        let (mut names, mut methods) = (FxHashSet::default(), Vec::new());
        while !self.eat("]")? {
            if !methods.is_empty() && !self.eat(",")? {
                return self.expected("`,` or `]`");
            }
            let (name_span, name) = (self.span, self.name()?);
            if !names.insert(name) {
                return Err(Fault::fatal(name_span, "the object has this method already"));
            }
            self.expect("=")?;
            methods.push(self.method(name, name_span)?);
        }
        let methods = self.tree.store(&methods);
        Ok(self.finish(Expr::Object(methods), start))
    }

    /// `(self) body`, which may start with Abadi and Cardelli's `ς`.
    fn method(&mut self, name: Symbol, start: Span) -> Fallible<ExprId> {
        if self.token == Token::Name("ς") {
            self.advance()?;
        }
        let receiver = self.expect("(").and_then(|()| self.binder())?;
        self.expect(")")?;
        let (scope, body) = (self.scopes.open(), self.term()?);
        self.scopes.close(scope, receiver, self.tree);
        let method = self.function(receiver, body, start);
        if let Expr::Abstraction(id) = self.tree.get(method) {
            self.tree.abstractions[id].is_method = true;
            self.tree.abstractions[id].name = Some(name);
        }
        Ok(method)
    }
}
