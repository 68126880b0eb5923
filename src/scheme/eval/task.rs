//! A computation, with all of its control in data.

use super::value::{Address, Environment, Value};
use crate::ast::{AbstractionId, BinderId, ExprId, Exprs, RecordId, Symbol};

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
        Task::new(Next::Evaluate(expr, None.into()), Vec::new())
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
    Evaluate(ExprId, Environment),
    Return(Value),
    /// Calls a procedure on so many of the topmost operands.
    Apply(Value, usize),
    AskGlobal(BinderId),
    AskNamed(Symbol),
    AskHost(Symbol, usize),
}

/// What waits for a value.
#[derive(Clone, Copy)]
pub(super) enum Frame {
    /// An application, a `let` or a `parameterize`, of whose operands so many are `done`.
    Operands {
        expr: ExprId,
        done: u32,
        environment: Environment,
    },
    Sequence {
        items: Exprs,
        done: u32,
        environment: Environment,
    },
    /// An `if`, a `case` test, a definition or an assignment.
    Finish(ExprId, Environment),
    /// The default of an optional parameter.
    Default {
        abstraction: AbstractionId,
        clause: u32,
        position: u32,
        environment: Environment,
    },
    /// The parent of a record type.
    Parent(RecordId, Environment),
    /// The meaning of a name.
    Name(Symbol),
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
        let owned = |frame: &Frame| match *frame {
            Frame::Operands { done: count, .. } | Frame::Callee(count) => count as usize,
            _ => 0,
        };
        let operands = self.operands.split_off(self.operands.len() - frames.iter().map(owned).sum::<usize>());
        Some(Stack { frames, operands })
    }
}
