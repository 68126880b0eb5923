//! The outer loop. It never recurses, and a tail call leaves no frame.

use super::compile::compile;
use super::globals::{Global, GlobalId};
use super::task::{Activation, Frame, Next, Stack, Task};
use super::value::Value;
use super::{Machine, Outcome, Request, Stop, primitives};
use crate::ast::Tree;

pub(super) struct Runner<'a> {
    pub(super) machine: &'a mut Machine,
    pub(super) task: &'a mut Task,
    pub(super) tree: &'a mut Tree,
}

impl Runner<'_> {
    pub(super) fn run(mut self) -> Outcome<Request> {
        let mut next = self.task.next;
        self.task.resume(Value::Unspecified);
        let mut arguments = Vec::new();
        loop {
            self.machine.heap.budget.spend(2)?;
            let step = match next {
                Next::Evaluate(expr) => {
                    compile(expr, self.machine, self.tree).map(|at| Next::Execute(Activation::starting(at)))
                }
                Next::Execute(activation) => self.execute(activation),
                Next::Return(value) => match self.task.stack.frames.pop() {
                    Some(frame) => Ok(self.continue_with(frame, value)),
                    None => return Ok(Request::Done(value)),
                },
                Next::Apply(procedure, count) => {
                    let Task { stack: Stack { frames, operands }, paid, .. } = self.task;
                    Stack::pay(frames, operands, paid, &mut self.machine.heap.budget);
                    self.take_operands(count, &mut arguments);
                    self.apply(procedure, &mut arguments)
                }
                Next::Find(global) => match self.find(global) {
                    Ok(value) => Ok(Next::Return(value)),
                    Err(request) => return Ok(request),
                },
                Next::AskHost(name, count) => {
                    self.take_operands(count, &mut arguments);
                    return Ok(Request::Host(name, arguments));
                }
            };
            next = match step {
                Ok(next) => next,
                Err(Stop::Fault(fault)) if self.task.dynamic != Value::Null => self.raise(&fault),
                Err(stop) => return Err(stop),
            };
        }
    }

    fn take_operands(&mut self, count: usize, into: &mut Vec<Value>) {
        let operands = &mut self.task.stack.operands;
        let start = operands.len() - count;
        into.clear();
        into.extend_from_slice(&operands[start..]);
        operands.truncate(start);
    }

    pub(super) fn push(&mut self, frame: Frame) {
        self.task.stack.frames.push(frame);
    }

    fn continue_with(&mut self, frame: Frame, value: Value) -> Next {
        match frame {
            Frame::Code(activation) => {
                self.task.stack.operands.push(value);
                Next::Execute(Activation { size: activation.size + 1, ..activation })
            }
            Frame::Name(global) => {
                self.machine.heap.retain(value);
                self.machine.globals.values[global] = value;
                Next::Return(value)
            }
            Frame::Callee(count) => Next::Apply(value, count as usize),
            Frame::Delimiter(_) => Next::Return(value),
        }
    }

    /// A global's value, or what to ask for it.
    fn find(&mut self, global: GlobalId) -> Result<Value, Request> {
        match (self.machine.globals.values[global], self.machine.globals.names[global]) {
            (Value::Unassigned, Global::Variable(binder)) => Err(Request::Global(binder)),
            (Value::Unassigned, Global::Named(name)) => {
                self.push(Frame::Name(global));
                primitives::lookup(self.tree.data.name(name))
                    .map(Value::Primitive)
                    .ok_or(Request::Named(name))
            }
            (value, _) => Ok(value),
        }
    }

    /// Hands a fault to the handlers. They never return to the function that it stopped.
    fn raise(&mut self, fault: &str) -> Next {
        let Machine { heap, globals, .. } = self.machine;
        heap.budget.charge(self.task.stack.steps_to_copy());
        self.task.stack.drop_unowned();
        self.task.stack.operands.push(heap.string(fault));
        self.task.stack.frames.push(Frame::Callee(1));
        Next::Find(globals.id(Global::Named(self.tree.data.intern("%raise-fault"))))
    }
}
