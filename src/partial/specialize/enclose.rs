//! Code that runs at a time that only the running program knows: the bodies of `lambda`, `delay`, `guard` and
//! `parameterize`.
//!
//! Each is a memoised function. Whatever can change in its context is handed to the residual program first.

use super::context::{Snapshot, Start, Work};
use super::known::{Known, ObjectId};
use super::machine::{Machine, Step, Unmade};
use super::memo::Link;
use super::remarks::Need;
use super::shape::Shape;
use super::stack::{Scope, Task};
use crate::ast::{BinderId, Clause, Expr, ExprId, GuardClause};
use crate::partial::residual::{Atom, BlockId, Operation, Signature, Statement};

impl Machine<'_> {
    pub(super) fn lambda(&mut self, unmade: &Unmade) -> Step<Statement> {
        let &Unmade { name, closure, function, ref captured } = unmade;
        let (mut scope, mut blocks) = (self.scope_of(closure, function, captured), Vec::new());
        for (clause, Clause { formals, .. }) in (0..).zip(&self.tree.abstraction_at(function).clauses) {
            let block = self.code.block();
            let optional = formals.optional.iter().map(|own| own.keyword).collect();
            self.code.blocks[block].signature =
                Signature { optional, keys: formals.keys, has_rest: formals.rest.is_some() };
            let arguments =
                Vec::from_iter(formals.binders().map(|binder| self.parameter(block, Some(binder))));
            self.enclose(block, Task::Enter { function, clause, bound: 0 }, &arguments, &scope)?;
            blocks.push(block);
            scope.variables.extend(formals.binders().zip(arguments));
            for default in formals.optional.iter().map(|own| own.default) {
                let free = self.liveness.free(default);
                if formals.binders().any(|own| free.contains(&own) && self.survey.assigned.contains(own)) {
                    return self.refuse(default, "this default uses a parameter that is assigned, which the specializer cannot keep: bind a copy with `let`");
                }
                let block = self.code.block();
                self.enclose(block, Task::Evaluate(default), &[], &scope)?;
                blocks.push(block);
            }
        }
        Ok(Statement { blocks, ..Statement::new(name, Operation::Lambda, &[]) })
    }

    /// A block that evaluates an expression in the scope at hand.
    pub(super) fn enclosed(&mut self, expr: ExprId) -> Step<BlockId> {
        let block = self.code.block();
        self.enclose_here(block, expr).map(|()| block)
    }

    /// Leaves one call that evaluates an expression, and gives its result.
    pub(super) fn run_enclosed(&mut self, expr: ExprId) -> Step<Known> {
        let block = self.enclosed(expr)?;
        let call = self.code.blocks[block].statements.remove(0);
        self.note_unknown_call();
        Ok(Known::named(self.append(call)))
    }

    fn enclose_here(&mut self, block: BlockId, expr: ExprId) -> Step<()> {
        let variables = self.liveness.free(expr).iter().map(|&own| (own, self.binding(own))).collect();
        let scope = Scope { variables, function: self.trace.stack.scope().function };
        self.enclose(block, Task::Evaluate(expr), &[], &scope)
    }

    fn enclose(&mut self, block: BlockId, task: Task, values: &[Known], scope: &Scope) -> Step<()> {
        let mut work = self.new_work(Start::Resume, Known::Unset);
        work.roots.fill(Known::Unset);
        work.add(task, values, scope, &self.liveness.of_task(task));
        loop {
            self.protect_all(&work)?;
            let call = self.function_for(&mut work, &Shape::Dynamic)?;
            let touched = self.touched_by(&call, true);
            if touched.is_empty() {
                let name = self.in_block(block, |this| this.jump(&call, Link::Enclosed));
                self.code.blocks[block].result = Atom::Name(name);
                return Ok(());
            }
            self.hand_over(&touched)?;
        }
    }

    fn protect_all(&mut self, work: &Work) -> Step<()> {
        let Snapshot { originals, .. } = Snapshot::of(work, &self.heap);
        self.need = Need::Shared;
        self.spend(originals.len())?;
        originals.into_iter().try_for_each(|index| self.protect(ObjectId::Local(index)))
    }

    pub(super) fn guard(&mut self, binder: BinderId, mut handler: ExprId, body: ExprId) -> Step<Known> {
        if self.survey.assigned.contains(binder) {
            return self.refuse(handler, "the variable of this `guard` is assigned, which the specializer cannot keep: bind a copy with `let`");
        }
        let (mut blocks, raised) =
            (vec![self.enclosed(body)?], self.code.name(Some(self.tree.binders[binder].name)));
        self.trace.stack.bind(binder, Known::named(raised));
        while let Some(GuardClause { held, test, then, rest }) = self.tree.guard_clause(handler) {
            let result = self.code.block();
            blocks.extend([self.enclosed(test)?, result]);
            if let Some(held) = held {
                let value = self.parameter(result, None);
                self.trace.stack.bind(held, value);
            }
            self.enclose_here(result, then)?;
            handler = rest;
        }
        if !matches!(self.tree.get(handler), Expr::Reraise) {
            blocks.push(self.enclosed(handler)?);
        }
        self.note_unknown_call();
        Ok(Known::named(self.emit_with(Operation::Guard(raised), &[], blocks)))
    }
}
