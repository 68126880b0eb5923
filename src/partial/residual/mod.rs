//! The residual program as it is being made: blocks of statements, each of which names one computation.
//!
//! Operands are atoms, so nothing that uses a result can repeat or move the work that made it.

mod code;
mod emit;
mod inline;
mod lists;
mod parameters;
mod plan;
mod prune;

pub(super) use self::code::{
    Atom, Atoms, BlockId, Code, Effect, FunctionId, Name, Naming, Operation, Scope, Signature, Statement,
};
pub(super) use self::emit::to_tree;
pub(super) use self::prune::prune;
use crate::ast::Data;

/// Makes the code of the memoised functions look as a person would have written it.
pub(super) fn simplify(code: &mut Code, data: &mut Data) {
    parameters::merge_equal(code);
    inline::called_once(code);
    prune(code, data);
    parameters::sink_common_work(code);
    inline::trivial(code);
    prune(code, data);
    inline::called_once(code);
    prune(code, data);
    parameters::follow_the_entry(code);
    lists::fuse(code, data);
}
