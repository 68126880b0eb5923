//! Blocks as nested expressions.
//!
//! A result that is used once goes back into the statement that follows it. Scheme does not say in which
//! order operands are evaluated, so an operand that has an effect is the only one of its form with work to do.

use super::{Emitter, NOWHERE};
use crate::ast::{BinderId, Clause, Expr, ExprId, Formals, Optional, Tree};
use crate::partial::residual::code::{Atom, BlockId, Operation, Scope, Statement};
use crate::stack::deeper;

/// How many lines a result may move down, to where it is used.
const MAX_MOVE: usize = 8;

/// What evaluating an expression may do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Work {
    Nothing,
    /// It changes nothing, but may fail, or read what others change.
    Reading,
    Anything,
    /// It binds a name, and must stay where it is.
    Binding,
}

/// A statement as an expression, before it is settled whether its name must be bound.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) statement: &'a Statement,
    pub(super) value: ExprId,
    work: Work,
}

impl<'a> Emitter<'a> {
    /// The operands as expressions, with the latest lines taken into them where that keeps the order.
    pub(super) fn operands(&mut self, operands: &[Atom], lines: &mut Vec<Line<'a>>) -> (Vec<ExprId>, Work) {
        let (mut exprs, mut most) = (Vec::new(), Work::Nothing);
        for &operand in operands.iter().rev() {
            let line = self.movable_line(operand, lines, most).map(|position| lines.remove(position));
            most = line.map_or(most, |line| most.max(line.work));
            exprs.push(line.map_or_else(|| self.atom(operand), |line| line.value));
        }
        exprs.reverse();
        (exprs, most)
    }

    /// The line that computes an operand, if it can move past the later lines and join work of this kind.
    fn movable_line(&self, operand: Atom, lines: &[Line<'a>], beside: Work) -> Option<usize> {
        let name = self.plan.resolve(operand).name().filter(|&name| self.plan.uses[name] == 1)?;
        let back = lines.iter().rev().take(MAX_MOVE).position(|line| line.statement.name == name)?;
        let (line, later) = lines[lines.len() - 1 - back..].split_first()?;
        let commutes =
            |other: Work| line.work.min(other) == Work::Nothing || line.work.max(other) == Work::Reading;
        let can_move =
            line.work != Work::Binding && commutes(beside) && later.iter().all(|own| commutes(own.work));
        can_move.then_some(lines.len() - 1 - back)
    }

    pub(super) fn lines(&mut self, block: BlockId) -> Vec<Line<'a>> {
        let (code, mut lines) = (self.code, Vec::new());
        for statement in &code.blocks[block].statements {
            if self.plan.constants[statement.name].is_some() {
                continue;
            }
            let (mut value, mut work) = deeper(|| self.statement(statement, &mut lines));
            if code.names[statement.name].scope == Scope::Recursive {
                let binder = self.binder(statement.name);
                value = self.tree.define(binder, value);
                work = Work::Binding;
            }
            lines.push(Line { statement, value, work });
        }
        lines
    }

    pub(super) fn block(&mut self, block: BlockId) -> ExprId {
        let mut lines = self.lines(block);
        let mut rest = self.operands(&[self.code.blocks[block].result], &mut lines).0[0];
        let is_definition =
            |tree: &Tree, value| matches!(tree.get(value), Expr::Define { .. } | Expr::DefineRecord(_));
        while let Some(Line { statement, value, .. }) = lines.pop() {
            rest = if is_definition(&self.tree, value) {
                let other = lines.iter().rposition(|line| !is_definition(&self.tree, line.value));
                let earlier = lines.drain(other.map_or(0, |other| other + 1)..).map(|line| line.value);
                self.tree.body(&Vec::from_iter(earlier.chain([value, rest])), NOWHERE)
            } else if let Operation::Receive(names) = &statement.operation {
                let parameters = names.iter().map(|&name| self.binder(name)).collect();
                let parts = [self.plain_lambda(Vec::new(), value), self.plain_lambda(parameters, rest)];
                self.call_standard("call-with-values", &parts)
            } else if self.plan.uses[statement.name] == 0 {
                match (&statement.operation, self.tree.get(rest)) {
                    (Operation::Write, Expr::Unspecified) => value,
                    _ => self.tree.sequence(&[value, rest], NOWHERE),
                }
            } else {
                let binder = self.binder(statement.name);
                self.tree.let_in(&[(binder, value)], rest, NOWHERE)
            };
        }
        rest
    }

    fn plain_lambda(&mut self, parameters: Vec<BinderId>, body: ExprId) -> ExprId {
        self.tree.abstraction(vec![Clause { formals: Formals::new(parameters, None), body }], NOWHERE, true)
    }

    pub(super) fn lambda(&mut self, mut blocks: &[BlockId]) -> ExprId {
        let (code, mut clauses) = (self.code, Vec::new());
        while let Some((&block, later)) = blocks.split_first() {
            let signature = &code.blocks[block].signature;
            let mut required =
                Vec::from_iter(code.blocks[block].parameters.iter().map(|&own| self.binder(own)));
            let rest = required.pop_if(|_| signature.has_rest);
            let binders = required.split_off(required.len() - signature.optional.len());
            let optional = (binders.into_iter().zip(&signature.optional).zip(later))
                .map(|((binder, &keyword), &default)| Optional {
                    binder,
                    keyword,
                    default: self.block(default),
                })
                .collect();
            let formals = Formals { required, optional, keys: signature.keys, rest };
            clauses.push(Clause { formals, body: self.block(block) });
            blocks = &later[signature.optional.len()..];
        }
        if !self.is_term() {
            return self.tree.abstraction(clauses, NOWHERE, true);
        }
        // The calculus has functions of one parameter only.
        let Clause { formals: Formals { required: mut parameters, .. }, body } = clauses.remove(0);
        if parameters.is_empty() {
            parameters.push(self.fresh(None, false));
        }
        parameters.into_iter().rfold(body, |body, parameter| self.plain_lambda(vec![parameter], body))
    }
}
