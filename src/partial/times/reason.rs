//! Why something is dynamic.

/// One step in the chain from a first cause to a dynamic point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// A step that means nothing to the user.
    Plumbing,
    Flows,
    Input,
    FreeVariable,
    Requested,
    Result,
    Assigned,
    UnknownCode,
    RunTimeOnly,
    Test,
    Operator,
    Passed,
    Bondorf,
    Operand,
    Beside,
    Compared,
    Mutated,
    Stored,
    Function,
    Parameter,
    Returned,
    Pair,
    Data,
    Part,
}
