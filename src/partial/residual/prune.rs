//! Drops what nothing needs: pure statements, parameters, and stores to variables that are never read.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

use super::code::{Atom, BlockId, Code, Effect, FunctionId, Name, Operation, Position, Scope, Statement};
use crate::ast::Data;

#[derive(Clone, Copy, Default)]
enum Definition {
    #[default]
    Other,
    Statement(Position),
    Parameter(FunctionId, usize),
    /// One of the names that a record type's statement defines.
    Alongside(Name),
}

#[derive(Default)]
struct Search {
    definitions: SecondaryMap<Name, Definition>,
    blocks: EntitySet<BlockId>,
    names: EntitySet<Name>,
    pending_blocks: Vec<BlockId>,
    pending_names: Vec<Name>,
    /// The needed calls of each function.
    calls: SecondaryMap<FunctionId, Vec<Position>>,
    /// The stores to each top-level variable, which are needed once it is.
    stores: SecondaryMap<Name, Vec<Name>>,
}

pub(in crate::partial) fn prune(code: &mut Code, data: &Data) {
    let (mut search, blocks) = (Search::default(), code.reachable());
    for &block in &blocks {
        spare_repeated_checks(&mut code.blocks[block].statements, data);
        search.note_definitions(code, block);
    }
    for (function, own) in code.functions.iter() {
        for (index, &parameter) in code.blocks[own.body].parameters.iter().enumerate() {
            search.definitions[parameter] = Definition::Parameter(function, index);
        }
    }
    search.run(code);
    let needed = &search.names;
    for (function, calls) in search.calls.iter().filter(|(_, calls)| !calls.is_empty()) {
        let body = code.functions[function].body;
        let parameters = code.blocks[body].parameters.clone();
        for &call in calls {
            let mut are_needed = parameters.iter().map(|&own| needed.contains(own));
            code.statement_mut(call).operands.retain(|_| are_needed.next() == Some(true));
        }
        code.blocks[body].parameters.retain(|&own| needed.contains(own));
    }
    for block in blocks {
        code.blocks[block].statements.retain(|own| needed.contains(own.name));
    }
}

/// Once a value has been taken apart as a pair, doing so again cannot fail.
fn spare_repeated_checks(statements: &mut [Statement], data: &Data) {
    let mut pairs = FxHashSet::default();
    for statement in statements {
        if let (Some("car" | "cdr"), &[_, pair]) = (statement.standard(data), &statement.operands[..]) {
            statement.effect = if pairs.insert(pair) { Effect::MayFail } else { Effect::Reads };
        }
    }
}

impl Search {
    fn note_definitions(&mut self, code: &Code, block: BlockId) {
        for (index, statement) in code.blocks[block].statements.iter().enumerate() {
            self.definitions[statement.name] = Definition::Statement(Position { block, index });
            if let Operation::Record(_, names) = &statement.operation {
                for &name in names {
                    self.definitions[name] = Definition::Alongside(statement.name);
                }
            }
        }
    }

    fn need(&mut self, atom: Atom) {
        self.pending_names.extend(atom.name().filter(|&name| self.names.insert(name)));
    }

    fn run(&mut self, code: &Code) {
        self.pending_blocks = code.roots();
        loop {
            if let Some(block) = self.pending_blocks.pop() {
                self.visit_block(code, block);
            } else if let Some(name) = self.pending_names.pop() {
                self.visit_name(code, name);
            } else {
                return;
            }
        }
    }

    fn visit_block(&mut self, code: &Code, block: BlockId) {
        self.need(code.blocks[block].result);
        for statement in code.blocks[block].statements.iter().filter(|own| own.effect > Effect::Reads) {
            match (&statement.operation, statement.operands.first()) {
                (Operation::Write | Operation::Define, Some(&Atom::Name(cell)))
                    if code.names[cell].scope == Scope::Global && !self.names.contains(cell) =>
                {
                    self.stores[cell].push(statement.name);
                }
                _ => self.need(Atom::Name(statement.name)),
            }
        }
    }

    fn visit_name(&mut self, code: &Code, name: Name) {
        for store in std::mem::take(&mut self.stores[name]) {
            self.need(Atom::Name(store));
        }
        match self.definitions[name] {
            Definition::Other => {}
            Definition::Alongside(statement) => self.need(Atom::Name(statement)),
            Definition::Parameter(function, index) => {
                for call in self.calls[function].clone() {
                    self.need(code.statement(call).operands[index]);
                }
            }
            Definition::Statement(position) => self.visit_statement(code, position),
        }
    }

    fn visit_statement(&mut self, code: &Code, position: Position) {
        let statement = code.statement(position);
        self.pending_blocks.extend(code.blocks_of(statement).filter(|&own| self.blocks.insert(own)));
        let Operation::Jump(function) = statement.operation else {
            return statement.operands.iter().for_each(|&operand| self.need(operand));
        };
        self.calls[function].push(position);
        let parameters = &code.blocks[code.functions[function].body].parameters;
        for (&parameter, &operand) in parameters.iter().zip(&statement.operands) {
            if self.names.contains(parameter) {
                self.need(operand);
            }
        }
    }
}
