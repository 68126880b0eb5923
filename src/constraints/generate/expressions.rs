//! The rule for each kind of expression. As in the papers, the occurrences of a variable share the
//! variable of its binder, unless it may be generalised.

use smallvec::SmallVec;

use super::*;
use crate::ast::{Dialect, Expr, Exprs, RecordId, RecordProcedure};
use crate::constraints::Definition;
use crate::stack::deeper;

/// A procedure with a model, which a variable holds for good.
#[derive(Clone, Copy)]
pub(super) enum Known<'a> {
    Standard(Symbol),
    /// An `Undefined` that has models.
    Modelled(ExprId),
    Record(RecordId, &'a RecordProcedure),
}

/// Calls through these variables get a model of their own, as direct calls of standard procedures do.
/// Otherwise `(define call/cc call-with-current-continuation)` would merge all continuations.
pub(super) fn known_procedures<'a>(
    tree: &'a Tree,
    definitions: &Definitions,
    has_models: bool,
) -> FxHashMap<BinderId, Known<'a>> {
    let aliases = definitions.iter().filter_map(|&(binder, value)| match tree.get(value) {
        Expr::Standard(name) => Some((binder, Known::Standard(name))),
        Expr::Undefined(_) if has_models && tree.models.of.contains_key(&value) => {
            Some((binder, Known::Modelled(value)))
        }
        _ => None,
    });
    let of_records = tree.records.iter().flat_map(|(id, record)| {
        record.procedures.iter().map(move |(binder, procedure)| (*binder, Known::Record(id, procedure)))
    });
    let is_fixed = |binder: BinderId| tree.binders[binder].writes == 1;
    let mut known: FxHashMap<_, _> =
        aliases.chain(of_records).filter(|&(binder, _)| is_fixed(binder)).collect();
    for &(binder, value) in definitions {
        if let Expr::Variable(other) = tree.get(value)
            && is_fixed(binder)
        {
            known.extend(known.get(&other).map(|&procedure| (binder, procedure)));
        }
    }
    known
}

/// The variables that hold one function of the user's for good. Each occurrence of one has a variable of
/// its own, so that a polymorphic analysis can put an instance there.
pub(super) fn fixed_functions(tree: &Tree, definitions: &Definitions) -> SecondaryMap<BinderId, bool> {
    let mut is_function = SecondaryMap::new();
    is_function.resize(tree.binders.len());
    for &(binder, value) in definitions {
        if let Expr::Abstraction(id) = tree.get(value) {
            is_function[binder] = tree.abstractions[id].written && tree.binders[binder].writes == 1;
        }
    }
    is_function
}

impl Generator<'_> {
    fn occurrence(&mut self, binder: BinderId) -> Variable {
        if self.copies.is_inside {
            return self.occurrence_in_model(binder);
        }
        let from = self.variable(binder);
        if !self.is_function[binder] {
            return from;
        }
        let to = self.fresh();
        let row = self.row(Rule::Copy { from, to });
        self.schemes.uses.push(row);
        to
    }

    fn definition(&mut self, binder: BinderId, value: ExprId) {
        let (variable, mut scope) = (self.variable(binder), self.scope);
        if self.is_function[binder] && !self.copies.is_inside {
            scope = self.schemes.definitions.push(Definition { parent: scope, variable }).into();
        }
        self.in_scope(scope, |this| {
            let (variable, value) = (this.bind(binder), this.expression(value));
            this.copy(value, variable);
        });
    }

    /// Generates the rows of an expression, and returns the variable of its values.
    pub(super) fn expression(&mut self, expr: ExprId) -> Variable {
        let outer = (self.origin, std::mem::replace(&mut self.current, expr));
        if !self.copies.is_inside {
            self.origin = Origin { at: expr, model: None };
        }
        let variable = match self.tree.get(expr) {
            Expr::Variable(binder) => self.occurrence(binder),
            _ => deeper(|| self.rule(expr)),
        };
        (self.origin, self.current) = outer;
        if self.copies.is_inside {
            self.note_literal(expr, variable);
        } else {
            self.labels.expressions[expr] = Some((variable, self.region));
        }
        variable
    }

    pub(super) fn expressions(&mut self, exprs: Exprs) -> SmallVec<[Variable; 4]> {
        let mut variables = SmallVec::new();
        for &expr in self.tree.list(exprs) {
            variables.push(self.expression(expr));
        }
        variables
    }

    pub(super) fn fill(&mut self, work: impl FnOnce(&mut Self, Variable)) -> Variable {
        let result = self.fresh();
        work(self, result);
        result
    }

    fn some(&mut self, kind: Kind) -> Variable {
        self.fill(|this, result| this.atom(kind, result))
    }

    pub(super) fn either(&mut self, first: Variable, second: Variable) -> Variable {
        self.fill(|this, result| [first, second].into_iter().for_each(|part| this.copy(part, result)))
    }

    fn rule(&mut self, expr: ExprId) -> Variable {
        match self.tree.get(expr) {
            Expr::Constant(datum) => self.fill(|this, result| {
                this.instance(None, &Arguments::exactly(&[]), result, |this| this.constant(datum, result))
            }),
            Expr::Unspecified => self.some(Kind::Unspecified),
            Expr::Variable(binder) => self.occurrence(binder),
            Expr::Standard(name) => self.fill(|this, result| this.standard_as_value(name, result)),
            Expr::Undefined(_) if self.has_models(expr) => {
                self.fill(|this, result| this.model_as_value(expr, result))
            }
            Expr::Undefined(_) => self.fill(Self::receive_unknown),
            Expr::Redefined { binder, earlier } => {
                let (new, old) = (self.occurrence(binder), self.expression(earlier));
                self.either(new, old)
            }
            Expr::Abstraction(abstraction) => self.fill(|this, result| this.abstraction(abstraction, result)),
            Expr::Application { operator, operands, .. } if self.copies.is_inside => {
                self.application_in_model(operator, operands)
            }
            Expr::If { test, then, otherwise } if self.copies.is_inside => {
                self.choice_in_model(test, then, otherwise)
            }
            Expr::Application { operator, operands, written } => {
                self.application(operator, operands, written)
            }
            Expr::If { test, then, otherwise } => {
                let [_, then, otherwise] = [test, then, otherwise].map(|part| self.expression(part));
                self.either(then, otherwise)
            }
            Expr::OneOf { key, .. } => {
                self.expression(key);
                self.some(Kind::Boolean)
            }
            Expr::Sequence(items) | Expr::Body(items) => {
                self.expressions(items).pop().unwrap_or_else(|| self.fresh())
            }
            Expr::Define { binder, value } => self.fill(|this, _| this.definition(binder, value)),
            Expr::Assign { binder, value } => {
                let (variable, value) = (self.variable(binder), self.expression(value));
                self.copy(value, variable);
                self.some(Kind::Unspecified)
            }
            Expr::Let { definitions, body } => {
                self.expressions(definitions);
                self.expression(body)
            }
            Expr::DefineRecord(record) => self.fill(|this, _| this.define_record(record)),
            Expr::Delay { body, chained } => {
                let body = self.expression(body);
                let promised =
                    if chained { self.fill(|this, result| this.force(body, result)) } else { body };
                self.fill(|this, result| {
                    let promise = this.allocate(Kind::Promise, None, result);
                    this.slot(promise, FieldLabel::Promised, promised);
                })
            }
            Expr::Parameterize { settings, body } => {
                for setting in self.expressions(settings).chunks(2) {
                    self.set_parameter(setting[0], setting[1]);
                }
                self.expression(body)
            }
            Expr::Guard { binder, handler, body } => {
                let (raised, variable) = (self.install_handler().raised, self.bind(binder));
                self.copy(raised, variable);
                let [handler, body] = [handler, body].map(|part| self.expression(part));
                self.either(handler, body)
            }
            // What it raises has been raised before.
            Expr::Reraise => self.fresh(),
            Expr::Object(methods) => {
                self.fill(|this, result| this.object(this.tree.list(methods), None, result))
            }
            Expr::Update { object, method } => {
                self.fill(|this, result| this.object(&[method], Some(object), result))
            }
            Expr::Select { object, name } => self.fill(|this, result| this.select(object, name, result)),
            Expr::Opaque { variables, .. } => {
                for &named in self.tree.list(variables) {
                    self.hand_to_unknown(named, self.tree.assigned_mentions.contains(named));
                }
                self.fill(Self::receive_unknown)
            }
        }
    }

    fn set_parameter(&mut self, parameter: Variable, value: Variable) {
        self.store(parameter, FieldLabel::Setting, value);
        let may_be_chez = match self.tree.dialect {
            Some(Dialect::R6rs | Dialect::Chez) => true,
            Some(Dialect::Guile) => false,
            _ => !self.tree.imports_standard,
        };
        if !may_be_chez {
            return;
        }
        // Chez takes any procedure. It asks it for the old value, and gives it the new one and the old one.
        let (old, ignored) = (self.fresh(), self.fresh());
        self.call_back(parameter, &[], old);
        self.call_back(parameter, &[value], ignored);
        self.call_back(parameter, &[old], ignored);
    }

    /// Lets unknown code read what an identifier in unexpanded code names, and perhaps assign it.
    fn hand_to_unknown(&mut self, named: ExprId, may_assign: bool) {
        if let Expr::Variable(binder) | Expr::Redefined { binder, .. } = self.tree.get(named) {
            let variable = self.occurrence(binder);
            if may_assign {
                debug_assert!(!self.is_function[binder], "an assignment must reach the binder itself");
                self.share_with_unknown(variable);
            } else {
                self.escape(variable);
            }
        }
        if self.has_models(named) {
            let value = self.expression(named);
            self.escape(value);
        }
        if let Expr::Redefined { earlier, .. } = self.tree.get(named) {
            self.hand_to_unknown(earlier, may_assign);
        }
    }

    fn application(&mut self, operator: ExprId, operands: Exprs, written: bool) -> Variable {
        // The variable whose values are called, and the model that is used besides or instead.
        let (called, known) = match self.tree.get(operator) {
            Expr::Standard(name) => (None, Some(Known::Standard(name))),
            Expr::Undefined(_) if self.has_models(operator) => (None, Some(Known::Modelled(operator))),
            Expr::Undefined(_) => (Some(self.fill(Self::put_unknown)), None),
            Expr::Variable(binder) if self.known.contains_key(&binder) => (None, Some(self.known[&binder])),
            Expr::Redefined { binder, earlier } if let Expr::Standard(name) = self.tree.get(earlier) => {
                (Some(self.occurrence(binder)), Some(Known::Standard(name)))
            }
            _ => (Some(self.expression(operator)), None),
        };
        let (exprs, operands, result) = (self.tree.list(operands), self.expressions(operands), self.fresh());
        let mut targets = called.map_or_else(SmallVec::new, |called| {
            self.call_by_keyword(operator, exprs, called, &operands, result)
                .unwrap_or_else(|| self.call(called, &operands, result))
        });
        let arguments = Arguments::exactly(&operands);
        match known {
            Some(Known::Standard(name)) => self.standard_call(name, &arguments, result),
            Some(Known::Record(record, procedure)) => self.record_call(record, procedure, &arguments, result),
            Some(Known::Modelled(name)) => {
                exprs.iter().zip(&operands).for_each(|(&expr, &variable)| self.note_literal(expr, variable));
                self.call_of_model(name, &arguments, result);
            }
            None => {}
        }
        match (self.tree.get(operator), known) {
            (Expr::Variable(_), Some(_)) => {
                let holder = self.expression(operator);
                targets = self.targets(holder, operands.len());
            }
            (Expr::Redefined { .. }, Some(Known::Standard(name))) => targets.push(self.listed_target(name)),
            _ => {}
        }
        // A hidden function that is applied where it stands is only a `let`.
        let is_let =
            matches!(self.tree.get(operator), Expr::Abstraction(own) if !self.tree.abstractions[own].written);
        if !targets.is_empty() && (written || !(is_let || self.copies.is_inside)) {
            let sites = if written { &mut self.labels.calls } else { &mut self.labels.implicit_calls };
            sites.push(Site { at: self.origin.at, caller: self.caller, model: None, targets });
        }
        result
    }

    /// A standard procedure that is only there to be listed as a call's target.
    fn listed_target(&mut self, name: Symbol) -> Targets {
        let operator = self.fresh();
        let value = self.allocate(Kind::Primitive, Some(name), operator);
        self.slot(value, FieldLabel::Target, operator);
        Targets { operator, result: self.field(FieldLabel::Target), region: self.region }
    }
}
