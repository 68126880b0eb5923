//! What is left to do, as data. So it can be part of a memoised function's context.

use rustc_hash::FxHashMap;

use super::known::Known;
use crate::ast::{BinderId, ExprId, Symbol};

/// A `map` or `for-each` that is being unrolled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Walk {
    pub(super) call: Call,
    pub(super) lists: u32,
    pub(super) turns_left: u32,
    /// The dynamic list that may end sooner.
    pub(super) unsure: Option<u32>,
    pub(super) collects: bool,
}

/// A call of a standard procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Call {
    /// The call that the user wrote, for a call that a standard procedure makes too.
    pub(super) at: ExprId,
    /// Where the procedure is named.
    pub(super) mention: ExprId,
}

/// What a frame does with the value that it is waiting for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Task {
    /// Chooses a branch of this conditional.
    Test(ExprId),
    /// Goes on after a child of an expression. The frame has the values of the operands before it.
    Child { expr: ExprId, index: u32 },
    /// Ignores it, and evaluates this.
    Evaluate(ExprId),
    /// Binds the parameters after the first `bound`, whose arguments the frame has. The value is the default
    /// of the next, if that was left out.
    Enter { function: ExprId, clause: u32, bound: u32 },
    /// Takes the next turn. The frame has the procedure, the rest of each list, and the results so far.
    Turn(Walk),
    /// The same, if the value says that the unsure list has another element.
    Ask(Walk),
    /// Gives the values to the frame's one procedure, for this call of `call-with-values`.
    Consume(ExprId),
    /// Marks where the branches of a dynamic conditional meet again.
    Join,
}

impl Task {
    pub(super) fn expr(self) -> Option<ExprId> {
        match self {
            Task::Test(expr) | Task::Child { expr, .. } | Task::Evaluate(expr) | Task::Consume(expr) => {
                Some(expr)
            }
            Task::Enter { function, .. } => Some(function),
            Task::Turn(walk) | Task::Ask(walk) => Some(walk.call.at),
            Task::Join => None,
        }
    }
}

pub(super) struct Frame {
    pub(super) task: Task,
    pub(super) values: Vec<Known>,
    /// The position of its scope.
    scope: usize,
}

/// The variables of one run of a function's body. None is bound twice, since only calls loop.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) variables: FxHashMap<BinderId, Known>,
    /// The innermost function that has a name.
    pub(super) function: Option<Symbol>,
}

pub(super) struct Stack {
    frames: Vec<Frame>,
    /// There is always one at least.
    scopes: Vec<Scope>,
}

impl Default for Stack {
    fn default() -> Self {
        Self { frames: Vec::new(), scopes: vec![Scope::default()] }
    }
}

impl Stack {
    pub(super) fn depth(&self) -> usize {
        self.frames.len()
    }

    /// From the top.
    pub(super) fn frames(&self) -> impl Iterator<Item = (&Frame, &Scope)> {
        self.frames.iter().rev().map(|frame| (frame, &self.scopes[frame.scope]))
    }

    pub(super) fn top(&self) -> Option<Task> {
        self.frames.last().map(|frame| frame.task)
    }

    pub(super) fn push(&mut self, task: Task, values: Vec<Known>) {
        self.frames.push(Frame { task, values, scope: self.scopes.len() - 1 });
    }

    /// The frame's scope becomes the one at hand.
    pub(super) fn pop(&mut self) -> Option<Frame> {
        let frame = self.frames.pop()?;
        self.scopes.truncate(frame.scope + 1);
        Some(frame)
    }

    /// The scope at hand is dropped if no frame needs it, so that a loop takes no room.
    pub(super) fn enter(&mut self, scope: Scope) {
        self.scopes.truncate(self.frames.last().map_or(0, |frame| frame.scope + 1));
        self.scopes.push(scope);
    }

    pub(super) fn scope(&self) -> &Scope {
        &self.scopes[self.scopes.len() - 1]
    }

    pub(super) fn bind(&mut self, binder: BinderId, value: Known) {
        let last = self.scopes.len() - 1;
        self.scopes[last].variables.insert(binder, value);
    }
}
