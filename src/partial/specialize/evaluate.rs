//! The rule for each kind of expression: do it if its operands are known, and otherwise leave a statement.

use super::context::Start;
use super::heap::Form;
use super::known::Known;
use super::machine::{Machine, Next, Step};
use super::remarks::Need;
use super::stack::{Frame, Task};
use crate::ast::{Expr, ExprId, Exprs, Tree};
use crate::partial::residual::{Atom, Operation};

/// How many frames may wait for values.
const MAX_DEPTH: usize = 1_000_000;

impl Machine<'_> {
    /// Runs until the stack is empty.
    pub(super) fn run(&mut self, mut next: Next) -> Step<Known> {
        loop {
            next = match next {
                Next::Evaluate(expr) => self.evaluate(expr)?,
                Next::Call { operator, operands, at } => self.call(&operator, operands, at)?,
                Next::Return(value) => match self.trace.stack.pop() {
                    Some(frame) => self.resume(frame, &value)?,
                    None => return Ok(value),
                },
            };
        }
    }

    fn evaluate(&mut self, expr: ExprId) -> Step<Next> {
        let tree = self.tree;
        self.at = expr;
        self.spend(1)?;
        if self.trace.stack.depth() > MAX_DEPTH {
            return Err(self.blame_unfolding());
        }
        Ok(Next::Return(match tree.get(expr) {
            Expr::Constant(datum) => self.constant(expr, datum)?,
            Expr::Unspecified | Expr::Reraise => Known::Unspecified,
            Expr::Variable(binder) | Expr::Redefined { binder, .. } => self.read(binder)?,
            Expr::Standard(name) => Known::Standard(name, expr),
            Expr::Undefined(name) if self.is_understood(expr, name) => Known::Standard(name, expr),
            Expr::Undefined(_) => {
                let name = self.procedure_atom(expr);
                Known::named(self.emit(Operation::Value, &[name]))
            }
            Expr::Abstraction(_) if self.survey.follows_times && self.times.is_dynamic(expr) => {
                let closure = self.closure(expr)?;
                Known::Code(self.lift(&closure)?)
            }
            Expr::Abstraction(_) => self.closure(expr)?,
            Expr::If { test, .. } => {
                self.trace.stack.push(Task::Test(expr), Vec::new());
                return Ok(Next::Evaluate(test));
            }
            // An operator that the program does not define may be syntax, so it stays where it is.
            Expr::Application { operator, .. }
                if let Expr::Undefined(name) = tree.get(operator)
                    && !self.is_understood(operator, name) =>
            {
                let operator = Known::Code(self.procedure_atom(operator));
                return self.next_child(expr, 1, vec![operator]);
            }
            // A function that is only ever called need not exist at run time, even if it is dynamic.
            Expr::Define { binder, value } if let Expr::Abstraction(_) = tree.get(value) => {
                let closure = self.closure(value)?;
                self.write(binder, closure, true)?
            }
            Expr::Body(items) => {
                self.declare(items)?;
                return self.next_child(expr, 0, Vec::new());
            }
            Expr::DefineRecord(record) => self.define_record(record)?,
            Expr::Delay { body, chained } => {
                let block = self.enclosed(body)?;
                Known::named(self.emit_with(Operation::Delay { chained }, &[], vec![block]))
            }
            Expr::Guard { binder, handler, body } => self.guard(binder, handler, body)?,
            Expr::Opaque { .. } => {
                return self.refuse(
                    expr,
                    "this macro cannot be expanded, so no residual program can be sure to do what it does",
                );
            }
            _ => return self.next_child(expr, 0, Vec::new()),
        }))
    }

    fn next_child(&mut self, expr: ExprId, index: u32, values: Vec<Known>) -> Step<Next> {
        let (tree, position) = (self.tree, index as usize);
        let child = match tree.get(expr) {
            Expr::Sequence(items) | Expr::Body(items) => match &tree.list(items)[position..] {
                [] => return Ok(Next::Return(Known::Unspecified)),
                [last] => return Ok(Next::Evaluate(*last)),
                [item, ..] => *item,
            },
            Expr::Let { definitions, body } => match tree.list(definitions).get(position) {
                Some(&own) => tree.definition(own).map_or(own, |(_, value)| value),
                None => return Ok(Next::Evaluate(body)),
            },
            _ => match operand(tree, expr, position) {
                Some(operand) => operand,
                None => return self.operate(expr, values),
            },
        };
        self.trace.stack.push(Task::Child { expr, index }, values);
        Ok(Next::Evaluate(child))
    }

    /// Whether a frame has no use for the value that it waits for.
    pub(super) fn ignores(&self, task: Task) -> bool {
        match task {
            Task::Child { expr, .. } => matches!(self.tree.get(expr), Expr::Sequence(_) | Expr::Body(_)),
            Task::Turn(walk) => !walk.collects,
            Task::Evaluate(_) => true,
            _ => false,
        }
    }

    fn resume(&mut self, Frame { task, mut values, .. }: Frame, value: &Known) -> Step<Next> {
        let (tree, mut value) = (self.tree, self.heap.resolve(value).clone());
        // Systems differ on several values where one is wanted.
        let takes_several = matches!(task, Task::Consume(_) | Task::Join) || self.ignores(task);
        if !takes_several && self.heap.having(&Form::Values, &value).is_some() {
            value = Known::Code(self.lift(&value)?);
        }
        if let (Known::Code(Atom::Name(name)), false) = (&value, takes_several) {
            self.trace.last_taken = self.trace.last_taken.max(Some(*name));
        }
        let is_stuck = self.survey.is_term && !matches!(value, Known::Boolean(_));
        let is_true = value != Known::Boolean(false);
        match task {
            Task::Test(_) | Task::Ask(_) if value.is_code() || is_stuck => {
                let test = Known::Code(self.lift(&value)?);
                let work = self.detach(Start::Branch, test, task, &values);
                self.memoise(work)
            }
            Task::Test(expr) => {
                let Expr::If { then, otherwise, .. } = tree.get(expr) else {
                    unreachable!("a test has branches")
                };
                Ok(Next::Evaluate(if is_true { then } else { otherwise }))
            }
            Task::Child { expr, index } => {
                match tree.get(expr) {
                    Expr::Sequence(_) | Expr::Body(_) => {}
                    Expr::Let { definitions, .. } => self.bind_definition(definitions, index, value)?,
                    // A method must be made just before its use, so the object comes first.
                    Expr::Object(_) | Expr::Update { .. } => values.push(Known::Code(self.lift(&value)?)),
                    _ => values.push(value),
                }
                self.next_child(expr, index + 1, values)
            }
            Task::Evaluate(expr) => Ok(Next::Evaluate(expr)),
            Task::Enter { function, clause, bound } => {
                if let Some(first @ Known::Unset) = values.first_mut() {
                    *first = value;
                }
                self.bind_parameters(function, clause, bound, values)
            }
            Task::Turn(walk) => {
                values.extend(walk.collects.then_some(value));
                self.consider_turn(walk, values)
            }
            Task::Ask(walk) if is_true => self.take_turn(walk, values),
            Task::Ask(walk) => self.finish_walk(walk, values),
            Task::Consume(at) => self.consume(values.remove(0), value, at),
            Task::Join => self.join(value),
        }
    }

    fn bind_definition(&mut self, definitions: Exprs, index: u32, value: Known) -> Step<()> {
        let definition = self.tree.definition(self.tree.list(definitions)[index as usize]);
        definition.map_or(Ok(()), |(binder, _)| self.bind(binder, value))
    }

    /// Does what an expression does once it has its operands.
    fn operate(&mut self, expr: ExprId, mut values: Vec<Known>) -> Step<Next> {
        let tree = self.tree;
        self.at = expr;
        let operation = match tree.get(expr) {
            Expr::Application { .. } => {
                return Ok(Next::Call { operator: values.remove(0), operands: values, at: expr });
            }
            Expr::Define { binder, .. } => {
                return self.write(binder, values.remove(0), true).map(Next::Return);
            }
            Expr::Assign { binder, .. } => {
                return self.write(binder, values.remove(0), false).map(Next::Return);
            }
            Expr::OneOf { data, .. } => match self.is_one_of(&values[0], expr, data)? {
                Some(truth) => return Ok(Next::Return(Known::Boolean(truth))),
                None => Operation::OneOf(data),
            },
            Expr::Parameterize { .. } => Operation::Parameterize,
            Expr::Object(methods) => {
                Operation::Object(tree.list(methods).iter().map(|&method| tree.method_name(method)).collect())
            }
            Expr::Select { name, .. } => Operation::Select(name),
            Expr::Update { method, .. } => Operation::Update(tree.method_name(method)),
            _ => unreachable!("no other expression has operands"),
        };
        self.need = Need::Stored;
        let (operands, mut blocks) = (self.lift_all(&values)?, Vec::new());
        if let Expr::Parameterize { body, .. } = tree.get(expr) {
            blocks.push(self.enclosed(body)?);
            self.note_unknown_call();
        }
        Ok(Next::Return(Known::named(self.emit_with(operation, &operands, blocks))))
    }
}

/// The children of an expression that are evaluated before it does anything, by position.
fn operand(tree: &Tree, expr: ExprId, position: usize) -> Option<ExprId> {
    match tree.get(expr) {
        Expr::Application { operator, .. } if position == 0 => Some(operator),
        Expr::Application { operands, .. } => tree.list(operands).get(position - 1).copied(),
        Expr::Parameterize { settings: list, .. } | Expr::Object(list) => {
            tree.list(list).get(position).copied()
        }
        _ => tree.children(expr).get(position).copied(),
    }
}
