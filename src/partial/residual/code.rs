//! Blocks, statements and functions, and the questions that every pass asks about them.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use smallvec::SmallVec;

use crate::ast::{Data, DatumId, ExprId, Keys, Language, RecordId, Symbol};
use crate::id::id;

id!(pub(in crate::partial) Name);
id!(pub(in crate::partial) BlockId);
id!(pub(in crate::partial) FunctionId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::partial) enum Atom {
    Name(Name),
    Literal(DatumId),
    Unspecified,
    Standard(Symbol),
    /// One of the system's names, spelt as this expression of the source spells it.
    System(ExprId),
    /// A name that nothing defines, so that using it fails.
    Unbound(Symbol),
}

impl Atom {
    pub(in crate::partial) fn name(self) -> Option<Name> {
        if let Atom::Name(name) = self { Some(name) } else { None }
    }
}

pub(in crate::partial) type Atoms = SmallVec<[Atom; 3]>;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::partial) enum Operation {
    /// Its one operand, which it may fail to find.
    Value,
    Call,
    /// A call of a memoised function.
    Jump(FunctionId),
    If,
    OneOf(DatumId),
    /// It has a block for each clause, followed by one for each default of that clause.
    Lambda,
    /// Names the several values of its one block.
    Receive(Vec<Name>),
    /// An assigned variable. The next three have such a cell as their first operand.
    NewCell,
    Read,
    Write,
    /// A top-level variable's definition.
    Define,
    /// The names are those of `Record::binders`. The operand is the parent type, if there is one.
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

/// What a statement may do, besides giving its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::partial) enum Effect {
    None,
    /// It cannot fail, but reads what others may change. Like one with no effect, it is needless if unused.
    Reads,
    /// It changes nothing, but may be an error, or never end.
    MayFail,
    Any,
}

#[derive(Clone, Debug)]
pub(in crate::partial) struct Statement {
    pub(in crate::partial) name: Name,
    pub(in crate::partial) operation: Operation,
    pub(in crate::partial) operands: Atoms,
    pub(in crate::partial) blocks: Vec<BlockId>,
    /// Without that of its blocks, or of the function that it jumps to.
    pub(in crate::partial) effect: Effect,
}

impl Statement {
    pub(in crate::partial) fn new(name: Name, operation: Operation, operands: &[Atom]) -> Self {
        use Operation::{Delay, If, Jump, Lambda, NewCell, OneOf, Read, Receive, Record, Value};
        let effect = match operation {
            Value if matches!(operands, [Atom::System(_) | Atom::Unbound(_)]) => Effect::Any,
            Value | Lambda | NewCell | Record(..) | Delay { .. } | OneOf(_) => Effect::None,
            Read => Effect::Reads,
            If | Jump(_) | Receive(_) => Effect::MayFail,
            _ => Effect::Any,
        };
        Self { name, operation, operands: Atoms::from_slice(operands), blocks: Vec::new(), effect }
    }

    /// The standard procedure that it calls.
    pub(super) fn standard<'a>(&self, data: &'a Data) -> Option<&'a str> {
        match (&self.operation, self.operands.first()) {
            (Operation::Call, Some(&Atom::Standard(name))) => Some(data.name(name)),
            _ => None,
        }
    }
}

/// How a block's parameters are given, beyond one for each argument.
#[derive(Debug, Default)]
pub(in crate::partial) struct Signature {
    /// The keyword of each optional parameter that has one.
    pub(in crate::partial) optional: Vec<Option<Symbol>>,
    pub(in crate::partial) keys: Keys,
    /// Whether the last parameter is a rest list.
    pub(in crate::partial) has_rest: bool,
}

#[derive(Debug)]
pub(in crate::partial) struct Block {
    pub(in crate::partial) parameters: Vec<Name>,
    pub(in crate::partial) signature: Signature,
    pub(in crate::partial) statements: Vec<Statement>,
    pub(in crate::partial) result: Atom,
}

impl Default for Block {
    fn default() -> Self {
        let (parameters, signature, statements) = Default::default();
        Self { parameters, signature, statements, result: Atom::Unspecified }
    }
}

impl Block {
    /// Every use of an atom directly in it.
    pub(in crate::partial) fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.statements.iter().flat_map(|own| own.operands.iter().copied()).chain([self.result])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::partial) enum Scope {
    Local,
    /// A local name that functions before it may use, as in `letrec*`.
    Recursive,
    /// An assigned top-level variable.
    Global,
    /// A name that the world outside knows, and that must be spelt as it was.
    Outside,
}

pub(in crate::partial) struct Naming {
    /// What it is called after, if anything.
    pub(in crate::partial) hint: Option<Symbol>,
    pub(in crate::partial) scope: Scope,
}

pub(in crate::partial) struct Function {
    pub(in crate::partial) body: BlockId,
    /// The function of the source that it comes from.
    pub(in crate::partial) hint: Option<Symbol>,
}

/// Where a statement stands.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub(super) block: BlockId,
    pub(super) index: usize,
}

/// What to put in place of names. A replacement may have a replacement itself.
pub(super) type Substitution = SecondaryMap<Name, Option<Atom>>;

pub(in crate::partial) struct Code {
    pub(in crate::partial) names: PrimaryMap<Name, Naming>,
    pub(in crate::partial) blocks: PrimaryMap<BlockId, Block>,
    pub(in crate::partial) functions: PrimaryMap<FunctionId, Function>,
    /// Definitions that have no effect and can come first.
    pub(in crate::partial) prelude: BlockId,
    /// The top level of a Scheme program. A term has none.
    pub(in crate::partial) top_level: Option<BlockId>,
    /// The body of the entry, or the whole of a term.
    pub(in crate::partial) entry: BlockId,
    /// The entry itself.
    pub(in crate::partial) entry_name: Name,
    /// Whether a call may return twice, so that it matters which objects were made before it.
    pub(in crate::partial) has_continuations: bool,
}

impl Code {
    pub(in crate::partial) fn new(language: Language, has_continuations: bool) -> Self {
        let mut blocks = PrimaryMap::new();
        let mut block = || blocks.push(Block::default());
        let (prelude, entry, top_level) = (block(), block(), (language == Language::Scheme).then(block));
        let mut names = PrimaryMap::new();
        let entry_name = names.push(Naming { hint: None, scope: Scope::Outside });
        Self {
            names,
            blocks,
            functions: PrimaryMap::new(),
            prelude,
            top_level,
            entry,
            entry_name,
            has_continuations,
        }
    }

    pub(in crate::partial) fn name(&mut self, hint: Option<Symbol>) -> Name {
        self.names.push(Naming { hint, scope: Scope::Local })
    }

    pub(in crate::partial) fn block(&mut self) -> BlockId {
        self.blocks.push(Block::default())
    }

    pub(in crate::partial) fn function(&mut self, hint: Option<Symbol>) -> FunctionId {
        let body = self.block();
        self.functions.push(Function { body, hint })
    }

    pub(in crate::partial) fn roots(&self) -> Vec<BlockId> {
        [self.prelude, self.entry].into_iter().chain(self.top_level).collect()
    }

    pub(super) fn statement(&self, Position { block, index }: Position) -> &Statement {
        &self.blocks[block].statements[index]
    }

    pub(super) fn statement_mut(&mut self, Position { block, index }: Position) -> &mut Statement {
        &mut self.blocks[block].statements[index]
    }

    /// The blocks directly inside a statement, and the body of the function that it calls.
    pub(in crate::partial) fn blocks_of(&self, statement: &Statement) -> impl Iterator<Item = BlockId> {
        let body = match statement.operation {
            Operation::Jump(function) => Some(self.functions[function].body),
            _ => None,
        };
        statement.blocks.iter().copied().chain(body)
    }

    /// The names that every function can see.
    pub(super) fn global_names(&self) -> EntitySet<Name> {
        let is_global = |&name: &Name| matches!(self.names[name].scope, Scope::Global | Scope::Outside);
        let mut names = EntitySet::new();
        names.extend(self.names.keys().filter(is_global));
        for block in self.top_level.into_iter().chain([self.prelude]) {
            for statement in &self.blocks[block].statements {
                names.insert(statement.name);
                if let Operation::Record(_, procedures) = &statement.operation {
                    names.extend(procedures.iter().copied());
                }
            }
        }
        names
    }

    /// The blocks that the roots lead to.
    pub(super) fn reachable(&self) -> Vec<BlockId> {
        let (mut found, mut seen, mut next) = (self.roots(), EntitySet::new(), 0);
        while let Some(&block) = found.get(next) {
            let inner = self.blocks[block].statements.iter().flat_map(|own| self.blocks_of(own));
            found.extend(inner.filter(|&own| seen.insert(own)));
            next += 1;
        }
        found
    }

    /// Where each function is called, in code that can be reached.
    pub(super) fn calls(&self) -> SecondaryMap<FunctionId, Vec<Position>> {
        let mut calls = SecondaryMap::<_, Vec<_>>::new();
        for block in self.reachable() {
            for (index, statement) in self.blocks[block].statements.iter().enumerate() {
                if let Operation::Jump(function) = statement.operation {
                    calls[function].push(Position { block, index });
                }
            }
        }
        calls
    }

    /// How often each name is used, in code that can be reached.
    pub(in crate::partial) fn uses(&self) -> SecondaryMap<Name, u32> {
        let mut uses = SecondaryMap::new();
        for block in self.reachable() {
            for name in self.blocks[block].atoms().filter_map(Atom::name) {
                uses[name] += 1;
            }
        }
        uses
    }

    pub(super) fn substitute(&mut self, mut substitution: Substitution) {
        let mut chain = Vec::new();
        for block in self.blocks.values_mut() {
            let operands = block.statements.iter_mut().flat_map(|own| &mut own.operands);
            for atom in operands.chain([&mut block.result]) {
                while let Atom::Name(name) = *atom
                    && let Some(next) = substitution[name]
                {
                    chain.push(name);
                    *atom = next;
                }
                for name in chain.drain(..) {
                    substitution[name] = Some(*atom);
                }
            }
        }
    }
}
