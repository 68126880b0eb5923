//! What printing must know about each name, before it meets the uses.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::code::{Atom, BlockId, Code, Effect, FunctionId, Name, Operation, Statement};

pub(super) struct Plan {
    /// The functions that are called.
    pub(super) functions: Vec<FunctionId>,
    pub(super) uses: SecondaryMap<Name, u32>,
    /// The constants that are used once, and so can stand where they are used.
    pub(super) constants: SecondaryMap<Name, Option<Atom>>,
    /// The names that are passed to a function, and its parameters. Such a cell needs a box.
    pub(super) passed: EntitySet<Name>,
    /// The blocks that may do more than fail.
    loud: EntitySet<BlockId>,
}

impl Plan {
    pub(super) fn new(code: &Code) -> Self {
        let (functions, constants, passed) = Default::default();
        let mut plan = Self { functions, uses: code.uses(), constants, passed, loud: loud_blocks(code) };
        for (function, calls) in code.calls().iter().filter(|(_, calls)| !calls.is_empty()) {
            let arguments = calls.iter().flat_map(|&call| &code.statement(call).operands);
            plan.passed.extend(arguments.filter_map(|own| own.name()));
            plan.passed.extend(code.blocks[code.functions[function].body].parameters.iter().copied());
            plan.functions.push(function);
        }
        for statement in &code.blocks[code.prelude].statements {
            if statement.operation == Operation::Value && plan.uses[statement.name] == 1 {
                plan.constants[statement.name] = Some(plan.resolve(statement.operands[0]));
            }
        }
        plan
    }

    pub(super) fn resolve(&self, atom: Atom) -> Atom {
        atom.name().and_then(|name| self.constants[name]).unwrap_or(atom)
    }

    /// With that of what it runs.
    pub(super) fn effect(&self, code: &Code, statement: &Statement) -> Effect {
        let is_loud = blocks_run_by(code, statement).any(|own| self.loud.contains(own));
        if is_loud { Effect::Any } else { statement.effect }
    }
}

fn blocks_run_by(code: &Code, statement: &Statement) -> impl Iterator<Item = BlockId> {
    code.blocks_of(statement).filter(|_| statement.effect != Effect::None)
}

fn loud_blocks(code: &Code) -> EntitySet<BlockId> {
    let (mut runners, mut pending) = (SecondaryMap::<BlockId, Vec<BlockId>>::new(), Vec::new());
    for block in code.reachable() {
        for statement in &code.blocks[block].statements {
            pending.extend((statement.effect == Effect::Any).then_some(block));
            blocks_run_by(code, statement).for_each(|inner| runners[inner].push(block));
        }
    }
    let mut loud = EntitySet::new();
    while let Some(block) = pending.pop() {
        if loud.insert(block) {
            pending.extend(&runners[block]);
        }
    }
    loud
}
