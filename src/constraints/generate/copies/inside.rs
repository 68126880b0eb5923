//! The expressions of a model's body, which mean something of their own in each copy.

use super::*;

impl Generator<'_> {
    /// `None` for a variable of the program's.
    pub(in crate::constraints::generate) fn variable_of_model(
        &mut self,
        binder: BinderId,
    ) -> Option<Variable> {
        if !self.copies.is_inside && self.tree.models.definitions.is_empty() {
            return None;
        }
        if self.tree.models.definitions.contains_key(&binder) && self.copies.is_enabled {
            return Some(self.shared_variable(binder));
        }
        if !self.copies.is_inside || self.tree.binders[binder].foreign || self.tree.binders[binder].is_global
        {
            return None;
        }
        if let Some(&variable) = self.copies.activation.locals.get(&binder) {
            return Some(variable);
        }
        let variable = self.fresh();
        self.copies.activation.locals.insert(binder, variable);
        if let Some((elements, region)) = self.copies.activation.rests.get(&binder).cloned() {
            self.within(region, |this| this.list_from(0, &elements, variable));
        }
        Some(variable)
    }

    pub(in crate::constraints::generate) fn occurrence_in_model(&mut self, binder: BinderId) -> Variable {
        if self.tree.models.definitions.contains_key(&binder) {
            return self.fill(|this, result| this.definitions_as_value(&[binder], result));
        }
        self.variable(binder)
    }

    pub(in crate::constraints::generate) fn note_literal(&mut self, expr: ExprId, variable: Variable) {
        self.copies.budget.spend(usize::from(self.copies.is_inside));
        if let Expr::Constant(datum) = self.tree.get(expr) {
            self.copies.literals.insert(variable, self.tree.data.get(datum));
        }
    }

    /// A test of a constant, such as an argument that was left out, takes one branch only.
    pub(in crate::constraints::generate) fn choice_in_model(
        &mut self,
        test: ExprId,
        then: ExprId,
        otherwise: ExprId,
    ) -> Variable {
        let test = self.expression(test);
        match self.copies.literals.get(&test) {
            Some(Datum::Boolean(false)) => self.expression(otherwise),
            Some(Datum::Token(_)) | None => {
                let [then, otherwise] = [then, otherwise].map(|branch| self.expression(branch));
                self.either(then, otherwise)
            }
            Some(_) => self.expression(then),
        }
    }

    pub(in crate::constraints::generate) fn kind_of_copy(&self) -> Kind {
        if self.copies.hidden.contains(&self.current) { Kind::Internal } else { Kind::Primitive }
    }

    pub(in crate::constraints::generate) fn application_in_model(
        &mut self,
        mut operator: ExprId,
        operands: Exprs,
    ) -> Variable {
        let (tree, mut operands) = (self.tree, self.tree.list(operands));
        let name = if let Expr::Standard(name) = tree.get(operator) { tree.data.name(name) } else { "" };
        if CALLERS.contains(&name) {
            self.copies.hidden.extend(operands);
        }
        // A rest list that is only handed on has a known length.
        let (mut rest, mut more) = (Variables::new(), None);
        if let ("apply", &[procedure, .., list]) = (name, operands)
            && let Expr::Variable(binder) = tree.get(list)
            && let Some((known, _)) = self.copies.activation.rests.get(&binder)
            && self.shapes.is_forwarded(binder)
        {
            rest = known.fixed.clone();
            more = known.more;
            operands = &operands[1..operands.len() - 1];
            operator = procedure;
            self.current = operator;
        }
        let arguments: Variables = operands.iter().map(|&operand| self.expression(operand)).collect();
        let fixed: Variables = arguments.into_iter().chain(rest).collect();
        let list = more.map(|_| self.argument_list(&fixed, more));
        let (arguments, result) = (Arguments { fixed, more, list }, self.fresh());
        match tree.get(operator) {
            Expr::Standard(name) => self.standard_call(name, &arguments, result),
            Expr::Undefined(_) if self.has_models(operator) => {
                self.call_of_model(operator, &arguments, result)
            }
            Expr::Variable(binder) if tree.models.definitions.contains_key(&binder) => {
                self.call_definition(binder, &arguments, result)
            }
            other => {
                let is_own = match other {
                    Expr::Variable(binder) => self.is_function[binder],
                    _ => matches!(other, Expr::Abstraction(_) | Expr::Body(_)),
                };
                let procedure = self.expression(operator);
                let targets = self.call_with(procedure, &arguments, result);
                if !is_own {
                    self.note_callback(targets);
                }
            }
        }
        result
    }
}
