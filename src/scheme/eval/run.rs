//! The loop that evaluates expressions. It never recurses far, and a tail call leaves no frame.

use super::task::{Frame, Next, Task};
use super::value::{Environment, Value};
use super::{Machine, Outcome, Request, Stop, primitives};
use crate::ast::{BinderId, DatumId, Expr, ExprId, Exprs, Symbol, Tree};

/// How deeply calls of primitives may nest and still be evaluated without frames.
const MAX_INLINE_DEPTH: u32 = 3;

pub(super) struct Runner<'a> {
    pub(super) machine: &'a mut Machine,
    pub(super) task: &'a mut Task,
    pub(super) tree: &'a mut Tree,
}

impl<'a> Runner<'a> {
    pub(super) fn new(machine: &'a mut Machine, task: &'a mut Task, tree: &'a mut Tree) -> Self {
        Self { machine, task, tree }
    }

    pub(super) fn run(mut self) -> Outcome<Request> {
        let mut next = self.task.next;
        self.task.resume(Value::Unspecified);
        let mut arguments = Vec::new();
        loop {
            self.machine.heap.budget.spend(1)?;
            let step = match next {
                Next::Evaluate(expr, environment) => self.evaluate(expr, environment),
                Next::Return(value) => match self.task.stack.frames.pop() {
                    Some(frame) => self.continue_with(frame, value),
                    None => return Ok(Request::Done(value)),
                },
                Next::Apply(procedure, count) => {
                    self.pay_for_stack();
                    self.take_operands(count, &mut arguments);
                    self.apply(procedure, &mut arguments)
                }
                Next::AskGlobal(binder) => return Ok(Request::Global(binder)),
                Next::AskNamed(name) => return Ok(Request::Named(name)),
                Next::AskHost(name, count) => {
                    self.take_operands(count, &mut arguments);
                    return Ok(Request::Host(name, arguments));
                }
            };
            next = match step {
                Ok(next) => next,
                Err(Stop::Fault(fault)) if self.task.dynamic != Value::Null => {
                    let message = self.machine.heap.string(&fault);
                    self.call_library("%raise-fault", &[message])
                }
                Err(stop) => return Err(stop),
            };
        }
    }

    #[inline]
    fn take_operands(&mut self, count: usize, into: &mut Vec<Value>) {
        let operands = &mut self.task.stack.operands;
        let start = operands.len() - count;
        into.clear();
        into.extend_from_slice(&operands[start..]);
        operands.truncate(start);
    }

    /// Only calls can make the stack deeper than the program is.
    #[inline]
    fn pay_for_stack(&mut self) {
        let bytes = self.task.stack.bytes();
        if bytes > self.task.paid {
            self.machine.heap.budget.hold_stack(bytes - self.task.paid);
            self.task.paid = bytes;
        }
    }

    #[inline]
    pub(super) fn push(&mut self, frame: Frame) {
        self.task.stack.frames.push(frame);
    }

    fn evaluate(&mut self, expr: ExprId, environment: Environment) -> Outcome<Next> {
        Ok(match self.tree.get(expr) {
            Expr::Constant(datum) => Next::Return(self.machine.heap.constant(datum, &self.tree.data)?),
            Expr::Unspecified => Next::Return(Value::Unspecified),
            Expr::Variable(binder) | Expr::Redefined { binder, .. } => self.variable(binder, environment)?,
            Expr::Standard(name) | Expr::Undefined(name) => self.named(name),
            Expr::Abstraction(abstraction) => Next::Return(self.closure(abstraction, environment)),
            Expr::Application { .. } | Expr::Let { .. } | Expr::Parameterize { .. } => {
                self.operands(expr, 0, environment)?
            }
            Expr::If { test, then, otherwise }
                if let Some(value) = self.at_once(test, environment, MAX_INLINE_DEPTH)? =>
            {
                self.machine.heap.budget.charge(2);
                Next::Evaluate(if value.is_true() { then } else { otherwise }, environment)
            }
            Expr::If { test: first, .. }
            | Expr::OneOf { key: first, .. }
            | Expr::Define { value: first, .. }
            | Expr::Assign { value: first, .. } => {
                self.push(Frame::Finish(expr, environment));
                Next::Evaluate(first, environment)
            }
            Expr::Sequence(items) => self.sequence(items, 0, environment),
            Expr::Body(items) => {
                let Machine { variables, heap, .. } = self.machine;
                let inner = variables.bind_body(expr, environment, self.tree, heap);
                self.sequence(items, 0, inner)
            }
            Expr::DefineRecord(record) => self.find_parent(record, environment)?,
            Expr::Delay { body, chained } => {
                self.call_library("%delay", &[Value::Thunk(body, environment), Value::Boolean(chained)])
            }
            Expr::Guard { binder, handler, body } => {
                let clauses = Value::Clauses { binder, handler, environment };
                self.call_library("%guard", &[Value::Thunk(body, environment), clauses])
            }
            Expr::Reraise => Next::Return(Value::Reraise),
            Expr::Opaque { form, .. } => return Err(self.unexpanded(form)),
            Expr::Object(_) | Expr::Select { .. } | Expr::Update { .. } => {
                return Err(Stop::Fatal("it is not Scheme".to_owned()));
            }
        })
    }

    fn unexpanded(&self, form: DatumId) -> Stop {
        let name = self.tree.data.head_spelling(form).map(|name| format!(" (`{name}`)")).unwrap_or_default();
        Stop::Fatal(format!("it runs code that could not be expanded{name}"))
    }

    fn continue_with(&mut self, frame: Frame, value: Value) -> Outcome<Next> {
        Ok(match frame {
            Frame::Operands { expr, done, environment } => {
                self.task.stack.operands.push(value);
                self.operands(expr, done as usize + 1, environment)?
            }
            Frame::Sequence { items, done, environment } => self.sequence(items, done, environment),
            Frame::Finish(expr, environment) => self.finish(expr, value, environment)?,
            Frame::Default { abstraction, clause, position, environment } => {
                let formals = &self.tree.abstractions[abstraction].clauses[clause as usize].formals;
                self.assign(formals.optional[position as usize].binder, value, environment);
                self.defaults(abstraction, clause, position + 1, environment)
            }
            Frame::Parent(record, environment) => self.define_record(record, value, environment)?,
            Frame::Name(name) => {
                self.machine.heap.retain(value);
                self.machine.named.insert(name, value);
                Next::Return(value)
            }
            Frame::Callee(count) => Next::Apply(value, count as usize),
            Frame::Delimiter(_) => Next::Return(value),
        })
    }

    fn finish(&mut self, expr: ExprId, value: Value, environment: Environment) -> Outcome<Next> {
        Ok(match self.tree.get(expr) {
            Expr::If { then, otherwise, .. } => {
                Next::Evaluate(if value.is_true() { then } else { otherwise }, environment)
            }
            Expr::OneOf { data: choices, .. } => {
                let (heap, data) = (&mut self.machine.heap, &self.tree.data);
                let choices = heap.constant(choices, data)?;
                let choices = heap.elements(choices, data)?;
                Next::Return(Value::Boolean(
                    choices.into_iter().any(|choice| heap.is_eqv(value, choice, data)),
                ))
            }
            Expr::Define { binder, .. } | Expr::Assign { binder, .. } => {
                self.assign(binder, value, environment);
                Next::Return(Value::Unspecified)
            }
            _ => Next::Return(value),
        })
    }

    pub(super) fn assign(&mut self, binder: BinderId, value: Value, environment: Environment) {
        self.machine.variables.set(binder, value, environment, &mut self.machine.heap);
    }

    pub(super) fn variable(&mut self, binder: BinderId, environment: Environment) -> Outcome<Next> {
        match self.machine.variables.get(binder, environment, &mut self.machine.heap) {
            Some(Value::Unassigned) => {
                Err(Stop::Fault(format!("`{}` is used before its definition", self.tree.binder_name(binder))))
            }
            Some(value) => Ok(Next::Return(value)),
            None => Ok(Next::AskGlobal(binder)),
        }
    }

    pub(super) fn named(&mut self, name: Symbol) -> Next {
        if let Some(&value) = self.machine.named.get(&name) {
            return Next::Return(value);
        }
        self.push(Frame::Name(name));
        match primitives::lookup(self.tree.data.name(name)) {
            Some(primitive) => Next::Return(Value::Primitive(primitive)),
            None => Next::AskNamed(name),
        }
    }

    fn call_library(&mut self, name: &str, arguments: &[Value]) -> Next {
        self.task.stack.operands.extend_from_slice(arguments);
        self.call_library_on_operands(name, arguments.len())
    }

    fn call_library_on_operands(&mut self, name: &str, count: usize) -> Next {
        self.push(Frame::Callee(count as u32));
        let name = self.tree.data.intern(name);
        self.named(name)
    }

    fn sequence(&mut self, items: Exprs, done: u32, environment: Environment) -> Next {
        match self.tree.list(items)[done as usize..] {
            [] => Next::Return(Value::Unspecified),
            [last] => Next::Evaluate(last, environment),
            [first, ..] => {
                self.push(Frame::Sequence { items, done: done + 1, environment });
                Next::Evaluate(first, environment)
            }
        }
    }

    /// Evaluates the remaining operands of a form from left to right, and then does what the form is for.
    fn operands(&mut self, expr: ExprId, mut done: usize, environment: Environment) -> Outcome<Next> {
        let form = self.tree.get(expr);
        while let Some(operand) = self.operand(form, done) {
            let Some(value) = self.at_once(operand, environment, MAX_INLINE_DEPTH)? else {
                self.push(Frame::Operands { expr, done: done as u32, environment });
                return Ok(Next::Evaluate(operand, environment));
            };
            self.machine.heap.budget.charge(1);
            self.task.stack.operands.push(value);
            done += 1;
        }
        let operands = &mut self.task.stack.operands;
        let start = operands.len() - done;
        Ok(match form {
            Expr::Let { definitions, body } => {
                let Machine { variables, heap, .. } = self.machine;
                let definitions = self.tree.list(definitions).iter();
                let binders = definitions.filter_map(|&definition| Some(self.tree.definition(definition)?.0));
                let inner = variables.bind(binders, &operands[start..], environment, heap);
                operands.truncate(start);
                Next::Evaluate(body, inner)
            }
            Expr::Parameterize { body, .. } => {
                operands.insert(start, Value::Thunk(body, environment));
                self.call_library_on_operands("%parameterize", done + 1)
            }
            _ => Next::Apply(operands.remove(start), done - 1),
        })
    }

    /// An application's operator counts as its first operand.
    #[inline]
    fn operand(&self, form: Expr, position: usize) -> Option<ExprId> {
        match form {
            Expr::Application { operator, .. } if position == 0 => Some(operator),
            Expr::Application { operands, .. } => self.tree.list(operands).get(position - 1).copied(),
            Expr::Let { definitions, .. } => {
                Some(self.tree.definition(*self.tree.list(definitions).get(position)?)?.1)
            }
            Expr::Parameterize { settings, .. } => self.tree.list(settings).get(position).copied(),
            _ => None,
        }
    }

    /// The value of an expression that needs no frame, as most operands do.
    #[inline]
    fn at_once(&mut self, expr: ExprId, environment: Environment, depth: u32) -> Outcome<Option<Value>> {
        let Machine { variables, heap, named, .. } = self.machine;
        Ok(match self.tree.get(expr) {
            Expr::Variable(binder) => {
                variables.get(binder, environment, heap).filter(|value| !matches!(value, Value::Unassigned))
            }
            Expr::Standard(name) | Expr::Undefined(name) => named.get(&name).copied(),
            Expr::Constant(datum) => Some(heap.constant(datum, &self.tree.data)?),
            Expr::Application { operator, operands, .. } if depth > 0 => {
                self.computed(operator, operands, environment, depth - 1)?
            }
            _ => None,
        })
    }

    /// The result of a primitive without effects. If anything stands in its way, the loop starts the call afresh.
    fn computed(
        &mut self,
        operator: ExprId,
        operands: Exprs,
        environment: Environment,
        depth: u32,
    ) -> Outcome<Option<Value>> {
        let Some(Value::Primitive(primitive)) = self.at_once(operator, environment, 0)? else {
            return Ok(None);
        };
        let (primitive, count) = (primitive.get(), self.tree.list(operands).len());
        let mut arguments = [Value::Unspecified; 3];
        if !primitive.is_pure || count > arguments.len() {
            return Ok(None);
        }
        for (position, argument) in arguments[..count].iter_mut().enumerate() {
            let Some(value) = self.at_once(self.tree.list(operands)[position], environment, depth)? else {
                return Ok(None);
            };
            *argument = value;
        }
        self.machine.heap.budget.charge(count + 3);
        match self.primitive(primitive, &arguments[..count]) {
            Ok(Next::Return(value)) => Ok(Some(value)),
            Err(fatal @ Stop::Fatal(_)) => Err(fatal),
            _ => Ok(None),
        }
    }
}
