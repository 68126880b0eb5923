//! Forms that bind variables.

use super::Expander;
use crate::ast::{BinderId, Clause, Datum, DatumId, Expr, ExprId, Formals, Forms};
use crate::scheme::dialects::r7rs::Keyword;
use crate::source::Fallible;

/// The two sides of `(NAME VALUE)`.
type Binding = (DatumId, DatumId);

impl Expander<'_> {
    /// A function, curried if there are several lists of formals.
    pub(crate) fn lambda(
        &mut self,
        formals: &[DatumId],
        body: &[DatumId],
        form: DatumId,
    ) -> Fallible<ExprId> {
        let clause = self.clause(formals[0], |this| match &formals[1..] {
            [] => this.body(body, form),
            inner => this.nested(form, |this| this.lambda(inner, body, form)),
        })?;
        Ok(self.tree.abstraction(vec![clause], self.span(form), true))
    }

    pub(crate) fn case_lambda(&mut self, clauses: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "a clause (FORMALS BODY...)";
        let is_documentation = |&&clause: &&DatumId| matches!(self.tree.data.get(clause), Datum::String(_));
        let clauses: Forms = clauses.iter().skip_while(is_documentation).copied().collect();
        let expand = |&clause: &DatumId| match self.elements(clause, SHAPE)?.split_first() {
            Some((&formals, body)) => self.clause(formals, |this| this.body(body, clause)),
            None => self.malformed(clause, SHAPE),
        };
        let clauses = clauses.iter().map(expand).collect::<Fallible<_>>()?;
        Ok(self.tree.abstraction(clauses, self.span(form), true))
    }

    fn clause(
        &mut self,
        formals: DatumId,
        body: impl FnOnce(&mut Self) -> Fallible<ExprId>,
    ) -> Fallible<Clause> {
        self.scoped(|this| {
            if this.has_markers(formals) {
                this.delaying(|this| this.clause_with_markers(formals, body))
            } else {
                Ok(Clause { formals: this.formals(formals, Self::bind)?, body: this.delaying(body)? })
            }
        })
    }

    /// A function that a derived form stands for.
    fn hidden_lambda(&mut self, formals: Formals, body: ExprId, form: DatumId) -> ExprId {
        self.tree.abstraction(vec![Clause { formals, body }], self.span(form), false)
    }

    /// Takes `((LEFT RIGHT)...) BODY...` apart.
    pub(crate) fn bindings<'f>(
        &self,
        operands: &'f [DatumId],
        form: DatumId,
    ) -> Fallible<(Vec<Binding>, &'f [DatumId])> {
        const SHAPE: &str = "a binding (NAME VALUE)";
        let [list, body @ ..] = operands else {
            return self.malformed(form, "a list of bindings and a body");
        };
        let pair = |&binding: &DatumId| match self.elements(binding, SHAPE)?[..] {
            [name, value] => Ok((name, value)),
            _ => self.malformed(binding, SHAPE),
        };
        Ok((self.elements(*list, "a list of bindings")?.iter().map(pair).collect::<Fallible<_>>()?, body))
    }

    fn initial_values(&mut self, bindings: &[Binding]) -> Fallible<Vec<ExprId>> {
        bindings.iter().map(|&(_, value)| self.expression(value)).collect()
    }

    fn bind_names(&mut self, bindings: &[Binding]) -> Fallible<Vec<BinderId>> {
        bindings.iter().map(|&(name, _)| self.bind(name)).collect()
    }

    pub(crate) fn let_form(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        let name = operands.first().copied().filter(|&first| self.tree.data.identifier(first).is_some());
        let (bindings, body) = self.bindings(&operands[usize::from(name.is_some())..], form)?;
        let values = self.initial_values(&bindings)?;
        self.scoped(|this| {
            let function = name.map(|name| this.bind(name)).transpose()?;
            this.scopes.open();
            let binders = this.bind_names(&bindings)?;
            let Some(function) = function else {
                let body = this.body(body, form)?;
                let bindings: Vec<_> = binders.into_iter().zip(values).collect();
                return Ok(this.tree.let_in(&bindings, body, this.span(form)));
            };
            let body = this.delaying(|this| this.body(body, form))?;
            Ok(this.start_loop(function, binders, body, &values, form))
        })
    }

    /// `((letrec ((function (lambda binders body))) function) values...)`
    fn start_loop(
        &mut self,
        function: BinderId,
        binders: Vec<BinderId>,
        body: ExprId,
        values: &[ExprId],
        form: DatumId,
    ) -> ExprId {
        let (span, written) = (self.span(form), self.tree.binders[function].written);
        let clause = Clause { formals: Formals::new(binders, None), body };
        let abstraction = self.tree.abstraction(vec![clause], span, written);
        let items = [self.tree.define(function, abstraction), self.add(Expr::Variable(function), form)];
        let operator = self.tree.body(&items, span);
        self.tree.application(operator, values, span, false)
    }

    pub(crate) fn let_star(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        let (bindings, body) = self.bindings(operands, form)?;
        self.scoped(|this| {
            let mut bound = Vec::new();
            for (name, value) in bindings {
                let value = this.expression(value)?;
                this.scopes.open();
                bound.push((this.bind(name)?, value));
            }
            let (body, span) = (this.body(body, form)?, this.span(form));
            Ok(bound.into_iter().rfold(body, |inner, binding| this.tree.let_in(&[binding], inner, span)))
        })
    }

    pub(crate) fn letrec(
        &mut self,
        keyword: Keyword,
        operands: &[DatumId],
        form: DatumId,
    ) -> Fallible<ExprId> {
        let (bindings, body) = self.bindings(operands, form)?;
        self.scoped(|this| {
            let binders = this.bind_names(&bindings)?;
            let values = this.initial_values(&bindings)?;
            let body = this.body(body, form)?;
            let bindings: Vec<_> = binders.into_iter().zip(values).collect();
            let mut items = match keyword {
                Keyword::Letrec => this.define_together(&bindings, form),
                _ => bindings.iter().map(|&(binder, value)| this.tree.define(binder, value)).collect(),
            };
            items.push(body);
            Ok(this.tree.body(&items, this.span(form)))
        })
    }

    /// The definitions of a `letrec`, which gives its variables their values once all are computed. That
    /// shows when a continuation returns into the last computed value, and so sets all of them again.
    fn define_together(&mut self, bindings: &[(BinderId, ExprId)], form: DatumId) -> Vec<ExprId> {
        let is_computed = |this: &Self, value| {
            !matches!(this.tree.get(value), Expr::Abstraction(_) | Expr::Constant(_) | Expr::Variable(_))
        };
        let last = bindings.iter().rposition(|&(_, value)| is_computed(self, value)).unwrap_or(0);
        let (mut first, mut later) = (Vec::new(), Vec::new());
        for (position, &(binder, value)) in bindings.iter().enumerate() {
            let is_assigned = self.tree.binders[binder].writes > 0;
            if position < last && is_computed(self, value) {
                let held = self.temporary("value", form);
                first.push(self.tree.define(held, value));
                let value = self.add(Expr::Variable(held), form);
                later.push(self.tree.define(binder, value));
            } else if position < last && is_assigned {
                later.push(self.tree.define(binder, value));
            } else {
                first.push(self.tree.define(binder, value));
            }
        }
        first.append(&mut later);
        first
    }

    /// `(call-with-values (lambda () value) (lambda formals body))`
    pub(crate) fn with_values(
        &mut self,
        value: ExprId,
        formals: Formals,
        body: ExprId,
        form: DatumId,
    ) -> ExprId {
        if let ([binder], None) = (&formals.required[..], formals.rest) {
            return self.tree.let_in(&[(*binder, value)], body, self.span(form));
        }
        let producer = self.hidden_lambda(Formals::default(), value, form);
        let consumer = self.hidden_lambda(formals, body, form);
        self.call_standard("call-with-values", &[producer, consumer], form)
    }

    pub(crate) fn let_values(
        &mut self,
        keyword: Keyword,
        operands: &[DatumId],
        form: DatumId,
    ) -> Fallible<ExprId> {
        let (bindings, body) = self.bindings(operands, form)?;
        self.bind_values(&bindings, keyword == Keyword::LetStarValues, body, form)
    }

    pub(crate) fn receive(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        let [formals, value, body @ ..] = operands else {
            return self.malformed(form, "(receive FORMALS VALUE BODY...)");
        };
        self.bind_values(&[(*formals, *value)], true, body, form)
    }

    fn bind_values(
        &mut self,
        bindings: &[Binding],
        sequential: bool,
        body: &[DatumId],
        form: DatumId,
    ) -> Fallible<ExprId> {
        self.scoped(|this| {
            let mut early = this.initial_values(if sequential { &[] } else { bindings })?.into_iter();
            let mut bound = Vec::new();
            for &(formals, value) in bindings {
                let value = early.next().map_or_else(|| this.expression(value), Ok)?;
                this.scopes.open();
                bound.push((this.formals(formals, Self::bind)?, value));
            }
            let body = this.body(body, form)?;
            Ok(bound
                .into_iter()
                .rfold(body, |inner, (formals, value)| this.with_values(value, formals, inner, form)))
        })
    }

    pub(crate) fn do_loop(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "(do ((NAME INIT STEP)...) (TEST RESULT...) COMMAND...)";
        let [variables, exit, commands @ ..] = operands else { return self.malformed(form, SHAPE) };
        let (mut bindings, mut steps) = (Vec::new(), Forms::new());
        for variable in self.elements(*variables, SHAPE)? {
            let (name, init, step) = match self.elements(variable, SHAPE)?[..] {
                [name, init] => (name, init, name),
                [name, init, step] => (name, init, step),
                _ => return self.malformed(variable, SHAPE),
            };
            bindings.push((name, init));
            steps.push(step);
        }
        let exit_parts = self.elements(*exit, SHAPE)?;
        let Some((&test, results)) = exit_parts.split_first() else { return self.malformed(*exit, SHAPE) };
        let values = self.initial_values(&bindings)?;
        self.scoped(|this| {
            let span = this.span(form);
            let (function, binders) = (this.temporary("loop", form), this.bind_names(&bindings)?);
            let (test, then) = (this.expression(test)?, this.sequence(results, *exit)?);
            let mut turn = Vec::new();
            if !commands.is_empty() {
                turn.push(this.sequence(commands, form)?);
            }
            let (again, steps) = (this.add(Expr::Variable(function), form), this.expressions(&steps)?);
            turn.push(this.tree.application(again, &steps, span, false));
            let otherwise = this.tree.sequence(&turn, span);
            let body = this.add(Expr::If { test, then, otherwise }, form);
            Ok(this.start_loop(function, binders, body, &values, form))
        })
    }

    /// Swaps each variable with a temporary on every way into and out of the body.
    pub(crate) fn fluid_let(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        let (bindings, body) = self.bindings(operands, form)?;
        let span = self.span(form);
        let (mut saved, mut swaps) = (Vec::new(), Vec::new());
        for (name, value) in bindings {
            let (other, held) = (self.temporary("other", name), self.temporary("held", name));
            saved.push((other, self.expression(value)?));
            let current = self.delaying(|this| this.reference(name))?;
            let (incoming, outgoing) =
                (self.add(Expr::Variable(other), name), self.add(Expr::Variable(held), name));
            let assignments = [
                self.assignment(name, incoming, name)?,
                self.add(Expr::Assign { binder: other, value: outgoing }, name),
            ];
            let assignments = self.tree.sequence(&assignments, span);
            swaps.push(self.tree.let_in(&[(held, current)], assignments, span));
        }
        let (swaps, body) = (self.tree.sequence(&swaps, span), self.body(body, form)?);
        let swap = self.temporary("swap", form);
        saved.push((swap, self.hidden_lambda(Formals::default(), swaps, form)));
        let thunks = [
            self.add(Expr::Variable(swap), form),
            self.hidden_lambda(Formals::default(), body, form),
            self.add(Expr::Variable(swap), form),
        ];
        let wind = self.call_standard("dynamic-wind", &thunks, form);
        Ok(saved.into_iter().rfold(wind, |inner, binding| self.tree.let_in(&[binding], inner, span)))
    }

    pub(crate) fn parameterize(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        let (bindings, body) = self.bindings(operands, form)?;
        let sides: Forms = bindings.into_iter().flat_map(|(parameter, value)| [parameter, value]).collect();
        let settings = self.expressions(&sides)?;
        let (settings, body) = (self.tree.store(&settings), self.body(body, form)?);
        Ok(self.add(Expr::Parameterize { settings, body }, form))
    }
}
