//! A computation, with all of its control in data.

use cranelift_entity::EntityRef;

use super::budget::Budget;
use super::code::Label;
use super::globals::GlobalId;
use super::value::{Address, Value};
use crate::ast::{ExprId, Symbol};

/// A suspended computation.
pub(crate) struct Task {
    pub(super) next: Next,
    pub(super) stack: Stack,
    /// The library's list of the handlers, winders, prompts and parameter settings in force.
    pub(super) dynamic: Value,
    /// How many bytes of stack have been paid for.
    pub(super) paid: usize,
}

impl Task {
    pub(crate) fn evaluate(expr: ExprId) -> Task {
        Task::new(Next::Evaluate(expr), Vec::new())
    }

    pub(crate) fn apply(procedure: Value, arguments: Vec<Value>) -> Task {
        Task::new(Next::Apply(procedure, arguments.len()), arguments)
    }

    /// Answers the last request.
    pub(crate) fn resume(&mut self, value: Value) {
        self.next = Next::Return(value);
    }

    fn new(next: Next, operands: Vec<Value>) -> Task {
        Task { next, stack: Stack { frames: Vec::new(), operands }, dynamic: Value::Null, paid: 0 }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Next {
    Evaluate(ExprId),
    Execute(Activation),
    Return(Value),
    /// Calls a procedure on so many of the topmost operands.
    Apply(Value, usize),
    /// Gives the value of a global, which may have to be asked for.
    Find(GlobalId),
    AskHost(Symbol, usize),
}

/// One call of a function.
#[derive(Clone, Copy)]
pub(super) struct Activation {
    /// The next instruction.
    pub(super) at: Label,
    /// How many operands are its own.
    pub(super) size: u32,
    /// The copies in its closure.
    pub(super) captured: Address,
}

impl Activation {
    /// For code that has no arguments and no closure.
    pub(super) fn starting(at: Label) -> Self {
        Self { at, size: 0, captured: Address::new(0) }
    }
}

/// What waits for a value.
#[derive(Clone, Copy)]
pub(super) enum Frame {
    Code(Activation),
    /// The meaning of a name.
    Name(GlobalId),
    /// The procedure to call on so many operands.
    Callee(u32),
    /// A prompt, which a pair identifies.
    Delimiter(Address),
}

/// No frame knows where its operands are but by their number, so any part of a stack can move.
#[derive(Clone, Default)]
pub(super) struct Stack {
    pub(super) frames: Vec<Frame>,
    pub(super) operands: Vec<Value>,
}

impl Stack {
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.frames[..]) + size_of_val(&self.operands[..])
    }

    /// Charges for what is beyond the bytes that are `paid` for.
    #[inline]
    pub(super) fn pay(frames: &[Frame], operands: &[Value], paid: &mut usize, budget: &mut Budget) {
        let bytes = size_of_val(frames) + size_of_val(operands);
        if bytes > *paid {
            budget.hold_stack(bytes - *paid);
            *paid = bytes;
        }
    }

    /// Drops the operands that no frame waits with.
    pub(super) fn drop_unowned(&mut self) {
        self.operands.truncate(owned(&self.frames));
    }

    pub(super) fn steps_to_copy(&self) -> usize {
        self.bytes() / 64
    }

    pub(super) fn extend(&mut self, top: &Stack) {
        self.frames.extend_from_slice(&top.frames);
        self.operands.extend_from_slice(&top.operands);
    }

    /// Removes the innermost such delimiter, and takes away what is above it.
    pub(super) fn cut(&mut self, delimiter: Address) -> Option<Stack> {
        let is_it = |frame: &Frame| matches!(frame, Frame::Delimiter(own) if *own == delimiter);
        let frames = self.frames.split_off(self.frames.iter().rposition(is_it)? + 1);
        self.frames.pop();
        let operands = self.operands.split_off(self.operands.len() - owned(&frames));
        Some(Stack { frames, operands })
    }
}

/// How many operands the frames have.
fn owned(frames: &[Frame]) -> usize {
    let count = |frame: &Frame| match *frame {
        Frame::Code(Activation { size: count, .. }) | Frame::Callee(count) => count as usize,
        _ => 0,
    };
    frames.iter().map(count).sum()
}
