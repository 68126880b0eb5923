//! `syntax-case`, `syntax` and `quasisyntax`. They use the patterns and templates of `syntax-rules`.
//!
//! Each pattern or template becomes a call of `%syntax`, which names the operation and takes its operands.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::pattern::{Match, Pattern, Syntax, Variables};
use super::running::{Running, Stop};
use super::template::Template;
use super::{Environment, Expander, Meaning};
use crate::ast::{BinderId, Datum, DatumId, Expr, ExprId, Forms, Identifier, Symbol};
use crate::scheme::eval::Value;
use crate::source::{Fallible, Fault};

pub(super) enum Operation {
    /// Gives a vector of what the variables match, or false.
    Match { pattern: Pattern, variables: usize, home: Environment },
    /// Takes the value of each variable, which has so many ellipses.
    Fill { template: Template, depths: Vec<usize>, home: Environment },
    /// No clause has matched.
    Refuse,
}

/// A pattern variable, and the ellipses that follow it.
type Variable = (Identifier, Vec<DatumId>);

struct Clause {
    /// The variable that holds the outcome of the match, and the match. A pattern that takes anything has none.
    test: Option<(BinderId, ExprId)>,
    variables: Vec<BinderId>,
    fender: Option<ExprId>,
    body: ExprId,
}

/// An `unsyntax` of a `quasisyntax`: the pattern variable in its place, its ellipsis if it splices, and its operand.
type Hole = (DatumId, Option<DatumId>, DatumId);

impl Expander<'_> {
    /// Where the names in a pattern or a template are looked up. A helper function has only its module's.
    fn template_home(&self) -> Environment {
        self.situation.transformer_home.unwrap_or(Environment::top(self.scopes.module))
    }

    pub(crate) fn syntax_case(&mut self, form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "(syntax-case VALUE (LITERAL...) CLAUSE...)";
        let [_, value, literals, ref clauses @ ..] = self.elements(form, SHAPE)?[..] else {
            return self.malformed(form, SHAPE);
        };
        let (value, subject) = (self.expression(value)?, self.temporary("form", form));
        let clauses = clauses
            .iter()
            .map(|&clause| self.scoped(|this| this.syntax_clause(clause, literals, subject)))
            .collect::<Fallible<Vec<_>>>()?;
        let whole = self.add(Expr::Variable(subject), form);
        let refusal = self.operation(Operation::Refuse, &[whole], form, |this| {
            this.code("(lambda (name~~ x) (syntax-case x ()))", &[], form)
        });
        let choice = clauses
            .into_iter()
            .rfold(refusal, |otherwise, clause| self.choose(clause, subject, otherwise, form));
        Ok(self.tree.let_in(&[(subject, value)], choice, self.span(form)))
    }

    fn syntax_clause(&mut self, clause: DatumId, literals: DatumId, subject: BinderId) -> Fallible<Clause> {
        const SHAPE: &str = "a clause (PATTERN RESULT) or (PATTERN FENDER RESULT)";
        let (written, fender, body) = match self.elements(clause, SHAPE)?[..] {
            [pattern, body] => (pattern, None, body),
            [pattern, fender, body] => (pattern, Some(fender), body),
            _ => return self.malformed(clause, SHAPE),
        };
        self.weigh(written)?;
        let names = self
            .elements(literals, "a list of literals")?
            .iter()
            .map(|&own| self.identifier(own))
            .collect::<Fallible<Vec<_>>>()?;
        let syntax = Syntax {
            expander: self,
            data: &self.tree.data,
            ellipsis: self.situation.ellipsis,
            literals: &names,
        };
        let mut found = Variables::default();
        let pattern = found.compile(&syntax, written, 0)?;
        let variables = found.in_order();
        let test = (!matches!(pattern, Pattern::Wildcard | Pattern::Variable(_))).then(|| {
            let operation =
                Operation::Match { pattern, variables: variables.len(), home: self.template_home() };
            let operands = [self.add(Expr::Variable(subject), clause)];
            let code = |this: &mut Self| {
                let (pattern, parts) = this.printable(written, &variables);
                let parts: Vec<_> =
                    parts.iter().map(|&(_, part)| this.code("(syntax %0)", &[part], clause)).collect();
                let parts = this.tree.data.list(&parts, this.span(clause));
                this.code(
                    "(lambda (name~~ x) (syntax-case x %0 (%1 (vector . %2)) (x #f)))",
                    &[literals, pattern, parts],
                    clause,
                )
            };
            (self.temporary("match", clause), self.operation(operation, &operands, clause, code))
        });
        let variables = variables
            .into_iter()
            .map(|(name, ellipses)| self.bind_pattern_variable(name, ellipses, clause))
            .collect();
        Ok(Clause {
            test,
            variables,
            fender: fender.map(|fender| self.expression(fender)).transpose()?,
            body: self.expression(body)?,
        })
    }

    fn bind_pattern_variable(&mut self, name: Identifier, ellipses: Vec<DatumId>, form: DatumId) -> BinderId {
        let binder = self.tree.binder(name.symbol, self.span(form), false);
        self.scopes.bind(name, Meaning::Variable(binder));
        self.transformers.pattern_variables.insert(binder, ellipses);
        binder
    }

    fn choose(&mut self, clause: Clause, subject: BinderId, otherwise: ExprId, form: DatumId) -> ExprId {
        let (Clause { test, variables, fender, body }, span) = (clause, self.span(form));
        let Some((found, matching)) = test else {
            let bindings: Vec<_> =
                variables.iter().map(|&binder| (binder, self.add(Expr::Variable(subject), form))).collect();
            let body = fender.map_or(body, |test| self.add(Expr::If { test, then: body, otherwise }, form));
            return self.tree.let_in(&bindings, body, span);
        };
        // A fender is in the scope of the variables, so they need some value even if nothing matched.
        let if_found = |this: &mut Self, then| {
            let (test, otherwise) =
                (this.add(Expr::Variable(found), form), this.literal(Datum::Boolean(false), form));
            this.add(Expr::If { test, then, otherwise }, form)
        };
        let mut bindings = Vec::new();
        for (position, &binder) in variables.iter().enumerate() {
            let position = Datum::Number(self.tree.data.intern(&position.to_string()));
            let operands = [self.add(Expr::Variable(found), form), self.literal(position, form)];
            let value = self.call_standard("vector-ref", &operands, form);
            bindings.push((binder, if fender.is_some() { if_found(self, value) } else { value }));
        }
        let choice = if let Some(fender) = fender {
            let test = if_found(self, fender);
            let choice = self.add(Expr::If { test, then: body, otherwise }, form);
            self.tree.let_in(&bindings, choice, span)
        } else {
            let (test, then) =
                (self.add(Expr::Variable(found), form), self.tree.let_in(&bindings, body, span));
            self.add(Expr::If { test, then, otherwise }, form)
        };
        self.tree.let_in(&[(found, matching)], choice, span)
    }

    pub(crate) fn syntax(&mut self, form: DatumId) -> Fallible<ExprId> {
        let [_, template] = self.elements(form, "(syntax TEMPLATE)")?[..] else {
            return self.malformed(form, "(syntax TEMPLATE)");
        };
        self.template(template, form)
    }

    fn template(&mut self, written: DatumId, form: DatumId) -> Fallible<ExprId> {
        self.weigh(written)?;
        let (mut found, mut binders) = (Variables::default(), Vec::new());
        for part in self.tree.data.walk(written) {
            if let (Some(name), Some(Meaning::Variable(binder))) =
                (self.tree.data.identifier(part), self.meaning(part))
                && let Some(ellipses) = self.transformers.pattern_variables.get(&binder)
                && !found.numbers.contains_key(&name)
            {
                found.numbers.insert(name, binders.len());
                found.ellipses.push(ellipses.clone());
                binders.push(binder);
            }
        }
        let syntax = Syntax {
            expander: self,
            data: &self.tree.data,
            ellipsis: self.situation.ellipsis,
            literals: &[],
        };
        let template = Template::compile(&syntax, &found, written)?;
        let operands: Vec<_> = binders.iter().map(|&binder| self.add(Expr::Variable(binder), form)).collect();
        if let (&[only], Some(_)) = (&operands[..], self.tree.data.identifier(written)) {
            return Ok(only);
        }
        let operation = Operation::Fill {
            template,
            depths: found.ellipses.iter().map(Vec::len).collect(),
            home: self.template_home(),
        };
        Ok(self.operation(operation, &operands, form, |this| {
            let (template, parts) = this.printable(written, &found.in_order());
            let (names, patterns): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
            let [names, patterns] =
                [names, patterns].map(|items| this.tree.data.list(&items, this.span(form)));
            this.code(
                "(lambda (name~~ . %0) (syntax-case (list . %0) () (%1 (syntax %2))))",
                &[names, patterns, template],
                form,
            )
        }))
    }

    /// A pattern or a template without the need for marks, and each variable alone and with its ellipses.
    fn printable(&mut self, written: DatumId, variables: &[Variable]) -> (DatumId, Vec<(DatumId, DatumId)>) {
        let (span, data) = (self.span(written), &mut self.tree.data);
        let (mut names, mut parts) = (FxHashMap::default(), Vec::new());
        for (number, (old, ellipses)) in variables.iter().enumerate() {
            let name = data.symbol(&format!("{}~~{number}", data.name(old.symbol)), span);
            names.extend(data.identifier(name).map(|new| (*old, new)));
            let dots = data.symbol("...", span);
            parts.push((name, ellipses.iter().fold(name, |inner, _| data.list(&[inner, dots], span))));
        }
        names.extend(self.situation.ellipsis.map(|own| (own, Identifier::plain(data.intern("...")))));
        (data.map_identifiers(written, &mut |own| names.get(&own).copied().unwrap_or(own)), parts)
    }

    /// The call that performs an operation. `code` makes a procedure that does the same in a real system.
    fn operation(
        &mut self,
        operation: Operation,
        operands: &[ExprId],
        form: DatumId,
        code: impl FnOnce(&mut Self) -> DatumId,
    ) -> ExprId {
        let name = self.tree.data.intern(&format!("syntax~{}", self.transformers.operations.len()));
        self.transformers.operations.insert(name, Rc::new(operation));
        let name = self.literal(Datum::Identifier(Identifier::plain(name)), form);
        let call = self.call_standard("%syntax", &[&[name], operands].concat(), form);
        if self.situation.transformer_home.is_none() {
            let (operator, code) = (self.tree.children(call)[0], code(self));
            self.tree.spellings.insert(operator, code);
        }
        call
    }

    pub(crate) fn quasisyntax(&mut self, form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "(quasisyntax TEMPLATE)";
        let [_, template] = self.elements(form, SHAPE)?[..] else { return self.malformed(form, SHAPE) };
        let mut holes = Vec::new();
        let template = self.with_holes(template, 0, &mut holes)?;
        let values =
            holes.iter().map(|&(.., operand)| self.expression(operand)).collect::<Fallible<Vec<_>>>()?;
        self.scoped(|this| {
            let mut bindings = Vec::new();
            for ((name, ellipsis, _), value) in holes.into_iter().zip(values) {
                bindings.push((
                    this.bind_pattern_variable(this.identifier(name)?, Vec::from_iter(ellipsis), form),
                    value,
                ));
            }
            let body = this.template(template, form)?;
            Ok(if bindings.is_empty() { body } else { this.tree.let_in(&bindings, body, this.span(form)) })
        })
    }

    /// Which of `quasisyntax`, `unsyntax` and `unsyntax-splicing` an identifier means.
    fn quasi_keyword(&self, head: DatumId) -> Option<&str> {
        self.tree
            .data
            .spelling(head)
            .filter(|name| matches!(*name, "quasisyntax" | "unsyntax" | "unsyntax-splicing"))
    }

    /// The template with a pattern variable for each operand of an `unsyntax`. `level` counts inner quasisyntaxes.
    fn with_holes(&mut self, template: DatumId, level: u32, holes: &mut Vec<Hole>) -> Fallible<DatumId> {
        self.nested(template, |this| {
            let (items, mut tail) = match this.tree.data.get(template) {
                Datum::Vector(items) => (items, None),
                Datum::List(_) | Datum::Dotted(_) => this.tree.data.parts(template),
                _ => return Ok(template),
            };
            let (mut items, is_vector) = (
                Forms::from_slice(this.tree.data.items(items)),
                matches!(this.tree.data.get(template), Datum::Vector(_)),
            );
            let level = match (
                items.first().and_then(|&head| this.quasi_keyword(head)).filter(|_| !is_vector),
                &items[..],
            ) {
                (Some("unsyntax"), &[_, operand]) if level == 0 => {
                    return Ok(this.hole(operand, false, holes)[0]);
                }
                (Some("quasisyntax"), [_, _]) => level + 1,
                (Some("unsyntax" | "unsyntax-splicing"), _) if level > 0 => level - 1,
                _ => level,
            };
            // `(a . #,b)` reads as `(a unsyntax b)`.
            if !is_vector
                && tail.is_none()
                && items.len() > 2
                && this.quasi_keyword(items[items.len() - 2]).is_some()
            {
                items.truncate(items.len() - 2);
                tail = Some(this.tree.data.tail(template, items.len()));
            }
            let mut built = Forms::new();
            for item in items {
                let parts = this.tree.data.elements(item).filter(|_| level == 0).unwrap_or_default();
                match parts.first().and_then(|&head| this.quasi_keyword(head)) {
                    Some(keyword @ ("unsyntax" | "unsyntax-splicing")) => {
                        let splices = keyword == "unsyntax-splicing";
                        parts[1..]
                            .iter()
                            .for_each(|&operand| built.extend(this.hole(operand, splices, holes)));
                    }
                    _ => built.push(this.with_holes(item, level, holes)?),
                }
            }
            let (tail, span) =
                (tail.map(|tail| this.with_holes(tail, level, holes)).transpose()?, this.span(template));
            let data = &mut this.tree.data;
            Ok(match tail {
                Some(tail) => data.dotted(&built, tail, span),
                None if is_vector => {
                    let items = data.store(&built);
                    data.add(Datum::Vector(items), span)
                }
                None => data.list(&built, span),
            })
        })
    }

    fn hole(&mut self, operand: DatumId, splices: bool, holes: &mut Vec<Hole>) -> Forms {
        let name = self.fresh_identifier("hole", operand);
        let ellipsis = splices.then(|| match self.situation.ellipsis {
            Some(own) => self.tree.data.add_like(Datum::Identifier(own), operand),
            None => self.core("...", operand),
        });
        holes.push((name, ellipsis, operand));
        std::iter::once(name).chain(ellipsis).collect()
    }

    /// What a call of `%syntax` does when a transformer runs.
    pub(super) fn perform(&mut self, name: Symbol, operands: &[Value]) -> Running<Value> {
        let Some(operation) = self.transformers.operations.get(&name).cloned() else {
            return Err(Stop::Failed("it calls `%syntax` itself".to_owned()));
        };
        let form = self.transformers.current().form;
        let operands =
            operands.iter().map(|&operand| self.syntax_here(operand)).collect::<Running<Forms>>()?;
        self.spend(1, form)?;
        match (&*operation, &operands[..]) {
            (Operation::Match { pattern, variables, home }, &[subject]) => {
                let mut found = vec![Match::One(subject); *variables];
                if !self.matches(pattern, subject, *home, &mut found) {
                    return Ok(Value::Boolean(false));
                }
                let data: Forms = found.iter().map(|own| self.matched_datum(own, form)).collect();
                let values: Vec<_> = data.into_iter().map(|datum| self.syntax_value(datum)).collect();
                Ok(self.transformers.machine.vector(&values))
            }
            (Operation::Fill { template, depths, home }, _) if depths.len() == operands.len() => {
                let found = operands
                    .iter()
                    .zip(depths)
                    .map(|(&datum, &depth)| self.as_match(datum, depth))
                    .collect::<Running<Vec<_>>>()?;
                let mut renaming = self.transformers.current().renaming.clone();
                let filled = self.fill(template, &found, *home, form, &mut renaming);
                self.transformers.current().renaming = renaming;
                Ok(self.syntax_value(filled?))
            }
            (_, operands) => {
                let place = operands
                    .first()
                    .copied()
                    .filter(|&subject| !self.tree.data.added.contains(subject))
                    .unwrap_or(form);
                let name =
                    self.tree.data.head_spelling(form).or(self.tree.data.spelling(form)).unwrap_or_default();
                Err(Stop::Fault(Fault::new(
                    self.span(place),
                    format!("no clause of the macro `{name}` matches this form"),
                )))
            }
        }
    }

    fn matched_datum(&mut self, found: &Match, form: DatumId) -> DatumId {
        let items = match found {
            Match::One(datum) => return *datum,
            Match::Run(items) => *items,
            Match::Many(all) => {
                let items: Forms = all.iter().map(|own| self.matched_datum(own, form)).collect();
                self.tree.data.store(&items)
            }
        };
        self.tree.data.add_at_use(Datum::List(items), self.span(form))
    }

    fn as_match(&self, datum: DatumId, depth: usize) -> Running<Match> {
        match (depth, self.tree.data.get(datum)) {
            (0, _) => Ok(Match::One(datum)),
            (1, Datum::List(items)) => Ok(Match::Run(items)),
            (_, Datum::List(items)) => self
                .tree
                .data
                .items(items)
                .iter()
                .map(|&item| self.as_match(item, depth - 1))
                .collect::<Running<_>>()
                .map(Match::Many),
            _ => Err(Stop::Failed("it splices what is no list".to_owned())),
        }
    }
}
