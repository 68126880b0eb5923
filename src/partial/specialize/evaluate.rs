//! The rule for each kind of expression: do it if it is static, and otherwise leave a statement.

use super::heap::{Known, Object, Origin};
use super::machine::{Frame, Machine, Step, Stop, Surprise};
use crate::ast::{BinderId, Expr, ExprId, Exprs, GuardClause};
use crate::partial::residual::{Atom, Operation};
use crate::stack::{MAX_NESTING, deeper};

/// How deeply expressions and the calls that are unfolded may nest.
const MAX_DEPTH: usize = MAX_NESTING + 50_000;

/// A call in tail position is handed back, so that a static loop takes no stack.
pub(super) enum Next {
    Done(Known),
    Enter(ExprId, Frame),
}

impl Machine<'_> {
    pub(super) fn evaluate(&mut self, expr: ExprId, frame: &mut Frame) -> Step<Known> {
        self.nested(|this| this.step(expr, frame))
    }

    /// Goes one level down, and follows the calls in tail position there.
    pub(super) fn nested(&mut self, first: impl FnOnce(&mut Self) -> Step<Next>) -> Step<Known> {
        if self.depth >= MAX_DEPTH {
            return Err(Stop::TooDeep);
        }
        self.depth += 1;
        let result = deeper(|| {
            let mut next = first(self)?;
            loop {
                match next {
                    Next::Done(value) => return Ok(value),
                    Next::Enter(body, mut frame) => next = self.step(body, &mut frame)?,
                }
            }
        });
        self.depth -= 1;
        result
    }

    fn evaluate_all(&mut self, exprs: Exprs, frame: &mut Frame) -> Step<Vec<Known>> {
        self.tree.list(exprs).iter().map(|&expr| self.evaluate(expr, frame)).collect()
    }

    fn step(&mut self, mut expr: ExprId, frame: &mut Frame) -> Step<Next> {
        let tree = self.tree;
        loop {
            self.spend(1)?;
            expr = match tree.get(expr) {
                Expr::Application { operator, operands, .. } => {
                    let operator = match tree.get(operator) {
                        Expr::Undefined(name) => Known::Code(Atom::Undefined(name)),
                        _ => self.evaluate(operator, frame)?,
                    };
                    let operands = self.evaluate_all(operands, frame)?;
                    return self.call(operator, operands, expr);
                }
                // The function that memoises a conditional starts with it.
                Expr::If { test, .. }
                    if self.times.is_dynamic(test) && self.memo.starting.take() != Some(expr) =>
                {
                    return self.memoised(expr, frame).map(Next::Done);
                }
                Expr::If { test, then, otherwise } => match self.evaluate(test, frame)? {
                    Known::Boolean(truth) => {
                        if truth {
                            then
                        } else {
                            otherwise
                        }
                    }
                    other if !other.is_code() && self.top_level.is_some() => then,
                    other => return self.branch(other, [test, then, otherwise], frame).map(Next::Done),
                },
                Expr::Let { definitions, body } => {
                    for (binder, value) in
                        tree.list(definitions).iter().filter_map(|&own| tree.definition(own))
                    {
                        let value = self.evaluate(value, frame)?;
                        self.bind(binder, Some(value), frame)?;
                    }
                    body
                }
                Expr::Sequence(items) | Expr::Body(items) => {
                    let Some((&last, before)) = tree.list(items).split_last() else {
                        return Ok(Next::Done(Known::Unspecified));
                    };
                    if let Expr::Body(_) = tree.get(expr) {
                        self.declare(items, frame)?;
                    }
                    before.iter().try_for_each(|&item| self.evaluate(item, frame).map(drop))?;
                    last
                }
                _ => return self.without_tail(expr, frame).map(Next::Done),
            };
        }
    }

    fn declare(&mut self, items: Exprs, frame: &mut Frame) -> Step<()> {
        let mut binders = self.tree.definitions_in(self.tree.list(items));
        binders.sort_unstable();
        binders.dedup();
        binders.into_iter().try_for_each(|binder| self.bind(binder, None, frame))
    }

    #[inline(never)]
    fn branch(
        &mut self,
        value: Known,
        [test, then, otherwise]: [ExprId; 3],
        frame: &mut Frame,
    ) -> Step<Known> {
        if !self.times.is_dynamic(test) {
            self.surprises.push(Surprise::Expression(test));
            return Err(Stop::Ended);
        }
        let test = self.lift(&value)?;
        let then = self.in_block(|this| this.evaluate(then, frame))?;
        let otherwise = self.in_block(|this| this.evaluate(otherwise, frame))?;
        Ok(self.compute(Operation::If, [test], vec![then, otherwise]))
    }

    /// The expressions that have no tail position. Apart, they keep the frames of deep recursion small.
    #[inline(never)]
    fn without_tail(&mut self, expr: ExprId, frame: &mut Frame) -> Step<Known> {
        let tree = self.tree;
        let (operation, operands, blocks) = match tree.get(expr) {
            Expr::Constant(datum) => return self.constant(expr, datum),
            Expr::Unspecified | Expr::Reraise => return Ok(Known::Unspecified),
            Expr::Variable(binder) | Expr::Redefined { binder, .. } => return self.read(binder, frame),
            Expr::Standard(name) => return Ok(Known::Standard(name, expr)),
            Expr::Abstraction(_) => {
                let closure = self.closure(expr, frame)?;
                return if self.times.is_dynamic(expr) {
                    self.make_function(closure).map(Known::Code)
                } else {
                    Ok(Known::Object(closure))
                };
            }
            Expr::Define { binder, value } => {
                // A function that is only ever called need not exist at run time, even if it is dynamic.
                let is_deferred = matches!(tree.get(value), Expr::Abstraction(_))
                    && !self.lessons.needed.contains(&value)
                    && !self.times.is_cell(binder);
                let value = if is_deferred {
                    Known::Object(self.closure(value, frame)?)
                } else {
                    self.evaluate(value, frame).and_then(|value| self.fit(binder, value))?
                };
                return self.write(binder, value, true, frame);
            }
            Expr::Assign { binder, value } => {
                let value = self.evaluate(value, frame)?;
                return self.write(binder, value, false, frame);
            }
            Expr::DefineRecord(record) => {
                let names: Vec<_> = tree.records[record]
                    .binders()
                    .map(|binder| self.code.name(Some(tree.binders[binder].name)))
                    .collect();
                self.emit(Operation::Record(record, names.clone()), [], Vec::new());
                for (binder, name) in tree.records[record].binders().zip(names) {
                    self.write(binder, Known::Code(Atom::Name(name)), true, frame)?;
                }
                return Ok(Known::Unspecified);
            }
            Expr::OneOf { key, data } => {
                let key = self.evaluate(key, frame)?;
                match self.is_one_of(&key, expr, data)? {
                    Some(truth) => return Ok(Known::Boolean(truth)),
                    None => (Operation::OneOf(data), vec![key], Vec::new()),
                }
            }
            Expr::Undefined(name) => (Operation::Value, vec![Known::Code(Atom::Undefined(name))], Vec::new()),
            Expr::Delay { body, chained } => (
                Operation::Delay { chained },
                Vec::new(),
                vec![self.in_block(|this| this.memoised(body, frame))?],
            ),
            Expr::Parameterize { settings, body } => (
                Operation::Parameterize,
                self.evaluate_all(settings, frame)?,
                vec![self.in_block(|this| this.evaluate(body, frame))?],
            ),
            Expr::Guard { binder, handler, body } => return self.guard(binder, handler, body, frame),
            Expr::Object(methods) => {
                let names = tree.list(methods).iter().map(|&method| tree.method_name(method)).collect();
                (Operation::Object(names), self.evaluate_all(methods, frame)?, Vec::new())
            }
            Expr::Select { object, name } => {
                (Operation::Select(name), vec![self.evaluate(object, frame)?], Vec::new())
            }
            Expr::Update { object, method } => {
                let object = self.evaluate(object, frame).and_then(|object| self.lift(&object))?;
                (
                    Operation::Update(tree.method_name(method)),
                    vec![Known::Code(object), self.evaluate(method, frame)?],
                    Vec::new(),
                )
            }
            _ => {
                return self.refuse(
                    expr,
                    "this macro cannot be expanded, so no residual program can be sure to do what it does",
                );
            }
        };
        let operands = self.lift_all(&operands)?;
        self.expect_dynamic(expr);
        Ok(self.compute(operation, operands, blocks))
    }

    pub(super) fn expect_dynamic(&mut self, expr: ExprId) {
        self.surprises.extend((!self.times.is_dynamic(expr)).then_some(Surprise::Expression(expr)));
    }

    fn read(&mut self, binder: BinderId, frame: &Frame) -> Step<Known> {
        let variable = self.variable(binder, frame);
        match self.heap[variable].0.clone() {
            Object::Variable(Some(value)) => Ok(value),
            Object::Cell(cell) => Ok(self.compute(Operation::Read, [Atom::Name(cell)], Vec::new())),
            // The source reads it too early as well, so the residual program fails in the same way.
            _ if self.heap[variable].1 == Origin::TopLevel && self.tree.binders[binder].is_global => {
                let name = self.data.intern(&format!("{}~~undefined", self.tree.binder_name(binder)));
                self.emit(Operation::Value, [Atom::Undefined(name)], Vec::new());
                Err(Stop::Ended)
            }
            _ => {
                self.surprises.push(Surprise::Early(binder));
                Err(Stop::Ended)
            }
        }
    }

    pub(super) fn write(
        &mut self,
        binder: BinderId,
        value: Known,
        is_definition: bool,
        frame: &Frame,
    ) -> Step<Known> {
        let variable = self.variable(binder, frame);
        match self.heap[variable].0 {
            Object::Cell(cell) => {
                let is_top = is_definition
                    && self.tree.binders[binder].is_global
                    && Some(self.block) == self.top_level;
                let value = self.lift(&value)?;
                self.emit(
                    if is_top { Operation::Define } else { Operation::Write },
                    [Atom::Name(cell), value],
                    Vec::new(),
                );
            }
            _ => self.heap[variable].0 = Object::Variable(Some(value)),
        }
        Ok(Known::Unspecified)
    }

    /// A clause's result is memoised, since whether it runs is dynamic.
    fn guard(
        &mut self,
        binder: BinderId,
        mut handler: ExprId,
        body: ExprId,
        frame: &mut Frame,
    ) -> Step<Known> {
        let (mut blocks, raised) = (
            vec![self.in_block(|this| this.evaluate(body, frame))?],
            self.code.name(Some(self.tree.binders[binder].name)),
        );
        let value = Known::Code(Atom::Name(raised));
        if self.times.is_cell(binder) {
            return self.refuse(handler, "the variable of this `guard` is assigned, which the specializer cannot keep: bind a copy with `let`");
        }
        frame.variables.insert(binder, self.heap.push((Object::Variable(Some(value)), Origin::Local)));
        while let Some(GuardClause { held, test, then, rest }) = self.tree.guard_clause(handler) {
            let mut truth = None;
            blocks.push(self.in_block(|this| {
                let value = this.evaluate(test, frame)?;
                truth = (!value.is_code()).then(|| value != Known::Boolean(false));
                Ok(value)
            })?);
            blocks.push(self.in_block(|this| {
                if let Some(held) = held {
                    let value = this.parameter(None);
                    this.bind(held, Some(value), frame)?;
                }
                if truth == Some(false) { Ok(Known::Unspecified) } else { this.memoised(then, frame) }
            })?);
            if truth == Some(true) {
                return Ok(self.compute(Operation::Guard(raised), [], blocks));
            }
            handler = rest;
        }
        if !matches!(self.tree.get(handler), Expr::Reraise) {
            blocks.push(self.in_block(|this| this.memoised(handler, frame))?);
        }
        Ok(self.compute(Operation::Guard(raised), [], blocks))
    }
}
