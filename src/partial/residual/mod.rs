//! The residual program as it is being made: blocks of statements, each of which names one computation.
//!
//! Operands are atoms, so nothing that uses a result can repeat or move the work that made it.

mod emit;
mod plan;

use cranelift_entity::PrimaryMap;
use smallvec::SmallVec;

pub(super) use self::emit::to_tree;
use crate::ast::{DatumId, RecordId, Symbol};
use crate::id::id;

id!(pub(super) Name);
id!(pub(super) BlockId);
id!(pub(super) FunctionId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    Name(Name),
    Literal(DatumId),
    Unspecified,
    Standard(Symbol),
    Undefined(Symbol),
}

pub(super) type Atoms = SmallVec<[Atom; 3]>;

#[derive(Clone, Debug)]
pub(super) enum Operation {
    /// Its one operand, which it may fail to find.
    Value,
    Call,
    /// A call of a memoised function.
    Jump(FunctionId),
    If,
    OneOf(DatumId),
    /// It has a block for each clause.
    Lambda,
    /// An assigned variable. The next three have such a cell as their first operand.
    NewCell,
    Read,
    Write,
    /// A top-level variable's definition.
    Define,
    /// The names are those of `Record::binders`.
    Record(RecordId, Vec<Name>),
    Delay {
        chained: bool,
    },
    Parameterize,
    /// Its blocks are the body, a test and a result for each clause, and perhaps the result of `else`.
    Guard(Name),
    /// Its operands are the methods with these names.
    Object(Vec<Symbol>),
    Select(Symbol),
    Update(Symbol),
}

#[derive(Debug)]
pub(super) struct Statement {
    pub(super) name: Name,
    pub(super) operation: Operation,
    pub(super) operands: Atoms,
    pub(super) blocks: Vec<BlockId>,
}

#[derive(Debug)]
pub(super) struct Block {
    pub(super) parameters: Vec<Name>,
    /// Whether the last parameter is a rest list.
    pub(super) has_rest: bool,
    pub(super) statements: Vec<Statement>,
    pub(super) result: Atom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scope {
    Local,
    /// An assigned top-level variable.
    Global,
    /// A name that the world outside knows, and that must be spelt as it was.
    Outside,
}

#[derive(Default)]
pub(super) struct Code {
    /// What each name is called after, if anything.
    pub(super) names: PrimaryMap<Name, (Option<Symbol>, Scope)>,
    pub(super) blocks: PrimaryMap<BlockId, Block>,
    /// Each one's body, and the function of the source that it comes from.
    pub(super) functions: PrimaryMap<FunctionId, (BlockId, Option<Symbol>)>,
    /// Definitions that have no effect and can come first.
    pub(super) prelude: Vec<Statement>,
}

impl Code {
    pub(super) fn name(&mut self, hint: Option<Symbol>) -> Name {
        self.names.push((hint, Scope::Local))
    }

    pub(super) fn block(&mut self) -> BlockId {
        self.blocks.push(Block {
            parameters: Vec::new(),
            has_rest: false,
            statements: Vec::new(),
            result: Atom::Unspecified,
        })
    }
}
