//! The expression for each kind of statement.

use super::blocks::{Line, Work};
use super::{Emitter, NOWHERE};
use crate::ast::{Datum, Expr, ExprId, Record, RecordId, Symbol};
use crate::partial::residual::code::{Atom, BlockId, Effect, FunctionId, Name, Operation, Statement};

impl<'a> Emitter<'a> {
    fn jump(&mut self, function: FunctionId, mut operands: Vec<ExprId>) -> ExprId {
        let binder = self.function(function);
        let operator = self.add(Expr::Variable(binder));
        if !self.is_term() {
            return self.tree.application(operator, &operands, NOWHERE, true);
        }
        if operands.is_empty() {
            operands.push(self.add(Expr::Unspecified));
        }
        operands
            .into_iter()
            .fold(operator, |operator, operand| self.tree.application(operator, &[operand], NOWHERE, true))
    }

    pub(super) fn statement(&mut self, statement: &Statement, lines: &mut Vec<Line<'a>>) -> (ExprId, Work) {
        let Statement { name, operation, operands, blocks, .. } = statement;
        if let Operation::Record(record, names) = operation {
            return (self.record(*record, names, operands.first().copied()), Work::Binding);
        }
        let (parts, of_operands) = self.operands(operands, lines);
        let work = of_operands.max(match self.plan.effect(self.code, statement) {
            Effect::None if !self.code.has_continuations => Work::Nothing,
            Effect::None | Effect::Reads | Effect::MayFail => Work::Reading,
            Effect::Any => Work::Anything,
        });
        let expr = match *operation {
            Operation::Value => parts[0],
            Operation::Receive(_) => return (self.block(blocks[0]), Work::Binding),
            Operation::Call => self.tree.application(parts[0], &parts[1..], NOWHERE, true),
            Operation::Jump(function) => self.jump(function, parts),
            Operation::Lambda => self.lambda(blocks),
            Operation::NewCell if self.plan.passed.contains(*name) => {
                return (self.call_standard("vector", &parts), Work::Binding);
            }
            Operation::NewCell => return (parts[0], Work::Binding),
            Operation::Read | Operation::Write | Operation::Define => {
                self.access(operation, operands[0], &parts)
            }
            Operation::OneOf(data) => {
                let (name, data) = match self.tree.data.elements(data).as_deref() {
                    Some(&[only]) => ("eqv?", only),
                    _ => ("memv", data),
                };
                let data = self.atom(Atom::Literal(data));
                self.call_standard(name, &[parts[0], data])
            }
            _ => {
                let form = self.form(operation, parts, blocks);
                self.add(form)
            }
        };
        (expr, work)
    }

    /// For the operations that are forms of the core tree.
    fn form(&mut self, operation: &Operation, parts: Vec<ExprId>, blocks: &[BlockId]) -> Expr {
        match *operation {
            Operation::If => {
                Expr::If { test: parts[0], then: self.block(blocks[0]), otherwise: self.block(blocks[1]) }
            }
            Operation::Delay { chained } => Expr::Delay { body: self.block(blocks[0]), chained },
            Operation::Parameterize => {
                Expr::Parameterize { settings: self.tree.store(&parts), body: self.block(blocks[0]) }
            }
            Operation::Guard(raised) => Expr::Guard {
                binder: self.binder(raised),
                body: self.block(blocks[0]),
                handler: self.handler(&blocks[1..]),
            },
            Operation::Object(ref names) => {
                let methods: Vec<_> =
                    names.iter().zip(parts).map(|(&name, function)| self.method(name, function)).collect();
                Expr::Object(self.tree.store(&methods))
            }
            Operation::Select(name) => Expr::Select { object: parts[0], name },
            Operation::Update(name) => Expr::Update { object: parts[0], method: self.method(name, parts[1]) },
            _ => unreachable!("this operation is no form"),
        }
    }

    fn record(&mut self, record: RecordId, names: &[Name], parent: Option<Atom>) -> ExprId {
        let (source, names) = (self.source, Vec::from_iter(names.iter().map(|&own| self.binder(own))));
        let record = &source.records[record];
        // Printing needs only the parent's variable, and the fields of each ancestor.
        let variable = parent.and_then(Atom::name).map_or(names[0], |name| self.binder(name));
        let ancestors =
            Vec::from_iter(std::iter::successors(record.parent, |&own| source.records[own].parent));
        let parent = ancestors.into_iter().rfold(None, |parent, own| {
            let own =
                Record { binder: variable, parent, procedures: Vec::new(), ..source.records[own].clone() };
            Some(self.tree.records.push(own))
        });
        let procedures = record.procedures.iter().map(|(_, procedure)| procedure.clone());
        let procedures = names[1..].iter().copied().zip(procedures).collect();
        let record =
            self.tree.records.push(Record { binder: names[0], parent, procedures, ..record.clone() });
        self.add(Expr::DefineRecord(record))
    }

    fn access(&mut self, operation: &Operation, cell: Atom, parts: &[ExprId]) -> ExprId {
        let cell = cell.name().expect("a cell is a name");
        match (self.plan.passed.contains(cell), parts.get(1), self.binder(cell)) {
            (true, value, _) => {
                let zero = Datum::Number(self.tree.data.intern("0"));
                let zero = Atom::Literal(self.tree.data.add(zero, NOWHERE));
                let operands = [&[parts[0], self.atom(zero)], &parts[1..]].concat();
                self.call_standard(if value.is_some() { "vector-set!" } else { "vector-ref" }, &operands)
            }
            (false, None, _) => parts[0],
            (false, Some(&value), binder) if *operation == Operation::Define => {
                self.tree.define(binder, value)
            }
            (false, Some(&value), binder) => self.add(Expr::Assign { binder, value }),
        }
    }

    fn handler(&mut self, blocks: &[BlockId]) -> ExprId {
        let (clauses, last) = blocks.as_chunks::<2>();
        let last = if let [last] = *last { self.block(last) } else { self.add(Expr::Reraise) };
        clauses.iter().rfold(last, |otherwise, &[test, result]| {
            let (test, then) = (self.block(test), self.block(result));
            let Some(&held) = self.code.blocks[result].parameters.first() else {
                return self.add(Expr::If { test, then, otherwise });
            };
            let held = self.binder(held);
            self.tree.binders[held].written = false;
            let value = self.add(Expr::Variable(held));
            let choice = self.add(Expr::If { test: value, then, otherwise });
            self.tree.let_in(&[(held, test)], choice, NOWHERE)
        })
    }

    /// Each method is a function that was made for this one use, just before.
    fn method(&mut self, name: Symbol, function: ExprId) -> ExprId {
        let Expr::Abstraction(id) = self.tree.get(function) else {
            unreachable!("a method is made in place")
        };
        self.tree.abstractions[id].is_method = true;
        self.tree.abstractions[id].name = Some(name);
        function
    }
}
