//! Instructions for a stack machine.
//!
//! A function's arguments and local variables are on the stack, so a call allocates nothing. A closure has copies
//! of the variables that it uses. Those that can change live in cells of the heap, which the copies share.

use cranelift_entity::PrimaryMap;
use smallvec::SmallVec;

use super::globals::GlobalId;
use super::value::{FunctionId, Value};
use crate::ast::{AbstractionId, BinderId, DatumId, RecordId};

/// The position of an instruction.
pub(super) type Label = u32;
/// A position on the stack, from the first argument of the function at hand.
pub(super) type Slot = u32;

#[derive(Default)]
pub(super) struct Code {
    pub(super) ops: Vec<Op>,
    pub(super) functions: PrimaryMap<FunctionId, Function>,
    /// The constants that are not in the heap.
    pub(super) immediates: Vec<Value>,
}

pub(super) struct Function {
    /// How many arguments it takes, if it has one clause and only required parameters.
    pub(super) arity: Option<usize>,
    /// Where each clause starts.
    pub(super) starts: SmallVec<[Label; 2]>,
    /// The body of a `delay`, a `parameterize` or a `guard` has none.
    pub(super) abstraction: Option<AbstractionId>,
}

#[derive(Clone, Copy)]
pub(super) enum Op {
    // These push a value.
    Immediate(u32),
    Constant(DatumId),
    Local(Slot),
    Captured(u32),
    /// What the variable's cell holds.
    OpenLocal(Slot, BinderId),
    OpenCaptured(u32, BinderId),
    Global(GlobalId),
    /// A cell for a variable that is yet to be defined.
    NewCell,
    /// Takes the copies of so many variables.
    Closure(FunctionId, u32),

    // These take the topmost value.
    /// Pushes whether it is in the list.
    OneOf(DatumId),
    /// Takes the parent, and pushes the type and then its procedures.
    DefineRecord(RecordId),
    SetLocal(Slot),
    SetGlobal(GlobalId),
    /// Stores the value below it in that cell.
    SetCell,
    Drop,

    /// Drops so many values from below the topmost.
    Slide(u32),
    /// Moves a variable into a cell.
    Enclose(Slot),
    Jump(Label),
    JumpIfFalse(Label),
    /// Jumps if the call has an argument for an optional parameter.
    JumpIfGiven(Slot, Label),
    /// Calls the topmost value on so many below it.
    Call(u32),
    TailCall(u32),
    /// `Global`, before a call with so many arguments. A primitive is called at once, and that call is skipped.
    Operator(GlobalId, u32),
    Return,
    /// Code that could not be expanded.
    Fail(Option<DatumId>),
}
