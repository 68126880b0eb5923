//! Closures and calls. A static closure is unfolded; the body of a dynamic one is memoised.

use std::rc::Rc;

use super::evaluate::Next;
use super::heap::{Known, Object, ObjectId};
use super::machine::{Frame, Machine, Step, Stop};
use crate::ast::{Abstraction, BinderId, Clause, Expr, ExprId};
use crate::partial::residual::{Atom, Operation};
use crate::stack::deeper;

impl<'a> Machine<'a> {
    /// The local variables that are free in an expression, in order.
    pub(super) fn free_variables(&mut self, root: ExprId) -> Step<Rc<[BinderId]>> {
        if let Some(known) = self.free.get(&root) {
            return Ok(Rc::clone(known));
        }
        let (tree, mut pending, mut used, mut bound) = (self.tree, vec![root], Vec::new(), Vec::new());
        while let Some(expr) = pending.pop() {
            match tree.get(expr) {
                // These are asked about in their turn, so each part is walked once.
                Expr::Abstraction(_) | Expr::If { .. } | Expr::Guard { .. } | Expr::Delay { .. }
                    if expr != root =>
                {
                    used.extend_from_slice(&deeper(|| self.free_variables(expr))?);
                    continue;
                }
                Expr::Variable(binder) | Expr::Assign { binder, .. } => used.push(binder),
                Expr::Guard { binder, .. } => bound.push(binder),
                Expr::Body(items) => bound.extend(tree.definitions_in(tree.list(items))),
                _ => bound.extend(tree.bound_by(expr)),
            }
            pending.extend(tree.children(expr));
        }
        self.spend(used.len())?;
        bound.sort_unstable();
        used.sort_unstable();
        used.dedup();
        used.retain(|&binder| !tree.binders[binder].is_global && bound.binary_search(&binder).is_err());
        Ok(Rc::clone(self.free.entry(root).or_insert(used.into())))
    }

    pub(super) fn closure(&mut self, expr: ExprId, frame: &Frame) -> Step<ObjectId> {
        let free = self.free_variables(expr)?;
        self.spend(free.len())?;
        let captured = free.iter().map(|&binder| self.variable(binder, frame)).collect();
        Ok(self.allocate(Object::Closure(expr, captured)))
    }

    /// A closure's abstraction, and a frame with what it has captured.
    pub(super) fn open(&mut self, closure: ObjectId) -> Step<(ExprId, &'a Abstraction, Frame)> {
        let (Object::Closure(expr, captured), _) = self.heap[closure].clone() else {
            unreachable!("only a closure is opened")
        };
        let Expr::Abstraction(id) = self.tree.get(expr) else {
            unreachable!("a closure is of an abstraction")
        };
        let abstraction = &self.tree.abstractions[id];
        self.spend(captured.len())?;
        let mut frame = Frame {
            variables: self.free_variables(expr)?.iter().copied().zip(captured.iter().copied()).collect(),
            function: abstraction.name,
        };
        frame.variables.extend(
            abstraction
                .itself
                .map(|itself| (itself, self.allocate(Object::Variable(Some(Known::Object(closure)))))),
        );
        Ok((expr, abstraction, frame))
    }

    /// Makes a closure a function of the residual program.
    pub(super) fn make_function(&mut self, closure: ObjectId) -> Step<Atom> {
        let mut blocks = Vec::new();
        for Clause { formals, body } in &self.open(closure)?.1.clauses {
            blocks.push(self.in_block(|this| {
                let mut frame = this.open(closure)?.2;
                this.code.blocks[this.block].has_rest = formals.rest.is_some();
                for binder in formals.binders() {
                    let value = this.parameter(Some(this.tree.binders[binder].name));
                    this.bind(binder, Some(value), &mut frame)?;
                }
                this.memoised(*body, &frame)
            })?);
        }
        Ok(Atom::Name(self.emit(Operation::Lambda, [], blocks)))
    }

    /// `at` is the call that the user wrote, for a call that a standard procedure makes too.
    pub(super) fn call(&mut self, operator: Known, operands: Vec<Known>, at: ExprId) -> Step<Next> {
        match (&operator, self.object(&operator)) {
            (&Known::Object(closure), Some(Object::Closure(..))) => self.enter(closure, operands),
            (&Known::Standard(name, mention), _) => self.standard(name, mention, operands, at),
            _ => {
                let atoms = self.lift_all(&[std::slice::from_ref(&operator), &operands[..]].concat())?;
                let result = self.compute(Operation::Call, atoms, Vec::new());
                if !operator.is_code() && self.top_level.is_some() {
                    return Err(Stop::Ended);
                }
                Ok(Next::Done(result))
            }
        }
    }

    #[inline(never)]
    fn enter(&mut self, closure: ObjectId, mut operands: Vec<Known>) -> Step<Next> {
        let ((expr, abstraction, mut frame), count) = (self.open(closure)?, operands.len());
        let fits = |clause: &&Clause| {
            count == clause.formals.required.len()
                || (count > clause.formals.required.len() && clause.formals.rest.is_some())
        };
        let Some(Clause { formals, body }) = abstraction.clauses.iter().find(fits) else {
            return self.wrong_arity(abstraction, count);
        };
        self.spend(count)?;
        if formals.rest.is_some() {
            let rest = operands.split_off(formals.required.len());
            operands.push(self.list(rest, Known::Null, None)?);
        }
        for (binder, value) in formals.binders().zip(operands) {
            self.bind(binder, Some(value), &mut frame)?;
        }
        if self.times.is_dynamic(expr) || self.lessons.endless.contains(&expr) {
            self.expect_dynamic(*body);
            return self.memoised(*body, &frame).map(Next::Done);
        }
        *self.unfolded.entry(expr).or_default() += 1;
        Ok(Next::Enter(*body, frame))
    }

    /// Leaves a call that fails as this one does.
    fn wrong_arity(&mut self, abstraction: &Abstraction, count: usize) -> Step<Next> {
        let wanted = abstraction.clauses.first().map_or(count + 1, |clause| clause.formals.required.len());
        let block = self.in_block(|this| {
            (0..wanted).for_each(|_| _ = this.parameter(None));
            Ok(Known::Boolean(false))
        })?;
        let (function, filler) =
            (self.emit(Operation::Lambda, [], vec![block]), self.lift(&Known::Boolean(false))?);
        self.emit(Operation::Call, [Atom::Name(function)].into_iter().chain(vec![filler; count]), Vec::new());
        Err(Stop::Ended)
    }
}
