//! What makes a residual program readable: which functions to put in place, and how often each name is used.

use cranelift_entity::SecondaryMap;

use super::{Atom, BlockId, Code, FunctionId, Name, Operation, Statement};

#[derive(Default)]
pub(super) struct Plan {
    calls: SecondaryMap<FunctionId, u32>,
    /// The argument for each parameter of a function that is put in place.
    arguments: SecondaryMap<Name, Option<Atom>>,
    /// The constants that are used once, and so can stand where they are used.
    pub(super) constants: SecondaryMap<Name, Option<Atom>>,
    pub(super) uses: SecondaryMap<Name, u32>,
    /// Whether a name is passed to, or is a parameter of, a function that stays. Such a cell needs a box.
    pub(super) is_passed: SecondaryMap<Name, bool>,
    /// The cells that only tie recursive functions together, and so can be defined as in `letrec`.
    pub(super) is_tied: SecondaryMap<Name, bool>,
    /// For each read of such a cell, the cell.
    tied_reads: SecondaryMap<Name, Option<Atom>>,
}

impl Plan {
    pub(super) fn new(code: &Code, roots: &[BlockId]) -> Self {
        let mut plan = Self::default();
        for statement in code.blocks.values().flat_map(|block| &block.statements) {
            if let Operation::Jump(function) = statement.operation {
                plan.calls[function] += 1;
            }
        }
        let mut pending = roots.to_vec();
        for (_, &(body, _)) in code.functions.iter().filter(|&(function, _)| plan.calls[function] != 1) {
            code.blocks[body].parameters.iter().for_each(|&parameter| plan.is_passed[parameter] = true);
            pending.push(body);
        }
        code.prelude.iter().for_each(|statement| plan.statement(code, statement, &mut pending));
        while let Some(block) = pending.pop() {
            code.blocks[block]
                .statements
                .iter()
                .for_each(|statement| plan.statement(code, statement, &mut pending));
            plan.count(code.blocks[block].result, false);
        }
        for Statement { name, operands, .. } in
            code.prelude.iter().filter(|own| matches!(own.operation, Operation::Value))
        {
            if plan.uses[*name] == 1 {
                plan.constants[*name] = Some(operands[0]);
            }
        }
        plan.tie(code);
        plan
    }

    /// Looks for new cells that are followed at once by a function for each, and never written again.
    fn tie(&mut self, code: &Code) {
        let statements = || code.blocks.values().flat_map(|block| &block.statements);
        let cell_of = |plan: &Self, access: &Statement| match plan.resolve(access.operands[0]) {
            Atom::Name(cell) => cell,
            _ => unreachable!("a cell is a name"),
        };
        let mut writes = SecondaryMap::<Name, u32>::new();
        for write in statements().filter(|own| matches!(own.operation, Operation::Write)) {
            writes[cell_of(self, write)] += 1;
        }
        for block in code.blocks.values() {
            let mut rest = &block.statements[..];
            while !rest.is_empty() {
                let count = rest.iter().take_while(|own| matches!(own.operation, Operation::NewCell)).count();
                let (cells, after) = rest.split_at(count);
                let filled = |[function, write]: &[Statement; 2]| {
                    let is_filling = matches!(
                        (&function.operation, &write.operation),
                        (Operation::Lambda, Operation::Write)
                    ) && write.operands[1] == Atom::Name(function.name)
                        && self.uses[function.name] == 1;
                    is_filling
                        .then(|| cell_of(self, write))
                        .filter(|&cell| writes[cell] == 1 && !self.is_passed[cell])
                };
                let mut tied: Vec<_> = after.as_chunks().0.iter().take(count).map_while(filled).collect();
                tied.sort_unstable();
                if cells.iter().map(|cell| cell.name).eq(tied.iter().copied()) {
                    tied.into_iter().for_each(|cell| self.is_tied[cell] = true);
                }
                rest = &rest[count.max(1)..];
            }
        }
        for read in statements().filter(|own| matches!(own.operation, Operation::Read)) {
            let cell = cell_of(self, read);
            self.tied_reads[read.name] = self.is_tied[cell].then_some(Atom::Name(cell));
        }
    }

    /// Whether a statement only makes or reads a tied cell, and so needs no code.
    pub(super) fn is_silent(&self, statement: &Statement) -> bool {
        self.is_tied[statement.name] || self.tied_reads[statement.name].is_some()
    }

    fn statement(&mut self, code: &Code, statement: &Statement, pending: &mut Vec<BlockId>) {
        pending.extend(&statement.blocks);
        match statement.operation {
            Operation::Jump(function) if self.is_inlined(function) => {
                let body = code.functions[function].0;
                for (&parameter, &operand) in code.blocks[body].parameters.iter().zip(&statement.operands) {
                    self.arguments[parameter] = Some(self.resolve(operand));
                }
                pending.push(body);
            }
            ref other => statement
                .operands
                .iter()
                .for_each(|&operand| self.count(operand, matches!(other, Operation::Jump(_)))),
        }
    }

    fn count(&mut self, atom: Atom, is_passed: bool) {
        if let Atom::Name(name) = self.resolve(atom) {
            self.uses[name] += 1;
            self.is_passed[name] |= is_passed;
        }
    }

    pub(super) fn is_inlined(&self, function: FunctionId) -> bool {
        self.calls[function] == 1
    }

    pub(super) fn resolve(&self, atom: Atom) -> Atom {
        let through = |table: &SecondaryMap<Name, Option<Atom>>, atom| {
            if let Atom::Name(name) = atom { table[name].unwrap_or(atom) } else { atom }
        };
        through(&self.tied_reads, through(&self.constants, through(&self.arguments, atom)))
    }
}
