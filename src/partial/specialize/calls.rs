//! Closures and calls. A call of a known closure is unfolded.

use std::cell::Cell;

use super::context::Start;
use super::heap::{Form, Origin, Site};
use super::known::{Known, ObjectId};
use super::lessons::{Caution, Lesson};
use super::machine::{Machine, Next, Step, Stop, Unfolding};
use super::remarks::{Need, Remark};
use super::stack::{Call, Scope, Task};
use crate::ast::{ExprId, Formals};
use crate::partial::residual::{Atom, Effect};
use crate::partial::times::Nature;

/// After so many unfoldings of one function they are counted afresh, so that the counts are of recent ones.
const RECENT_UNFOLDINGS: usize = 1 << 16;

/// Why a closure's call is left for run time.
enum Misfit {
    Wrong,
    /// A dynamic argument may be a keyword.
    Unsure,
}

impl Machine<'_> {
    pub(super) fn closure(&mut self, expr: ExprId) -> Step<Known> {
        let captured = Vec::from_iter(self.liveness.free(expr).iter().map(|&binder| self.binding(binder)));
        self.allocate(
            Form::Closure(expr),
            captured,
            Origin { site: Site::Expr(expr), nature: self.times.nature_of_function(expr) },
        )
    }

    /// The scope in which a closure's body starts.
    pub(super) fn scope_of(&mut self, closure: ObjectId, function: ExprId, captured: &[Known]) -> Scope {
        let (abstraction, free) = (self.tree.abstraction_at(function), self.liveness.free(function));
        let itself = abstraction.itself.map(|binder| (binder, Known::Object(closure)));
        let variables = free.iter().copied().zip(captured.iter().cloned()).chain(itself).collect();
        Scope { variables, function: abstraction.name.or(self.trace.stack.scope().function) }
    }

    /// `at` is the call that the user wrote, for a call that a standard procedure makes too.
    pub(super) fn call(&mut self, operator: &Known, mut operands: Vec<Known>, at: ExprId) -> Step<Next> {
        self.at = at;
        self.spend(operands.len() / 4)?;
        for operand in &mut operands {
            *operand = self.heap.resolve(operand).clone();
        }
        let operator = self.heap.resolve(operator).clone();
        let fails = match (&operator, self.heap.object(&operator)) {
            (&Known::Standard(name, mention), _) => {
                return self.standard(name, operands, Call { at, mention });
            }
            (_, Some((_, &Form::RecordProcedure { record, position, name }))) => {
                return self.record_procedure(record, position, name, &operands).map(Next::Return);
            }
            (_, Some((closure, &Form::Closure(function)))) => match self.arguments(function, &operands)? {
                Ok((clause, arguments)) => return self.enter(closure, function, clause, arguments),
                Err(misfit) => matches!(misfit, Misfit::Wrong),
            },
            (&Known::Code(Atom::System(mention)), _) => self.never_returns(mention),
            _ => !operator.is_code() && !self.survey.is_term,
        };
        self.need = match operator {
            Known::Code(Atom::System(mention)) => Need::Operand(self.name_at(mention)),
            _ => Need::Passed,
        };
        let (operator, operands) = (self.lift(&operator)?, self.lift_all(&operands)?);
        let result = self.emit_call(operator, &operands, Effect::Any);
        self.note_unknown_call();
        if fails { Err(Stop::Failed) } else { Ok(Next::Return(Known::named(result))) }
    }

    /// The clause that fits, and a value for each of its parameters. One that needs its default is `Unset`.
    fn arguments(&mut self, function: ExprId, operands: &[Known]) -> Step<Result<(u32, Vec<Known>), Misfit>> {
        let (clauses, is_unsure) = (&self.tree.abstraction_at(function).clauses, Cell::new(false));
        let keyword = |operand: &Known| {
            is_unsure.set(is_unsure.get() || operand.is_code());
            if let Known::Keyword(token) = *operand { Some(token) } else { None }
        };
        let fitting = (0..).zip(clauses).find(|(_, own)| own.formals.fits(operands, keyword));
        let bound = fitting.and_then(|(clause, own)| {
            let Formals { required, optional, rest, .. } = &own.formals;
            let (given, others) = operands.split_at(own.formals.positional(operands, keyword));
            let mut arguments = given.to_vec();
            arguments.resize(required.len() + optional.len(), Known::Unset);
            own.formals.bind_keywords(others, &mut arguments[required.len()..], keyword).ok()?;
            Some((clause, arguments, rest.map(|_| others.to_vec())))
        });
        let (clause, mut arguments, rest) = match bound {
            _ if is_unsure.get() => return Ok(Err(Misfit::Unsure)),
            None => return Ok(Err(Misfit::Wrong)),
            Some(bound) => bound,
        };
        if let Some(rest) = rest {
            let origin = Origin { site: Site::Rest(function), nature: Nature::Exposed };
            arguments.push(self.list(rest, Known::Null, origin)?);
        }
        Ok(Ok((clause, arguments)))
    }

    fn enter(
        &mut self,
        closure: ObjectId,
        function: ExprId,
        clause: u32,
        arguments: Vec<Known>,
    ) -> Step<Next> {
        let captured = self.heap[closure].parts.clone();
        self.spend(captured.len() / 4)?;
        let scope = self.scope_of(closure, function, &captured);
        self.trace.stack.enter(scope);
        let is_endless = self.lessons.has(Lesson::Endless(function));
        if is_endless {
            self.remark(Remark::Endless(function));
        }
        if is_endless
            || self.lessons.caution == Caution::Everything
            || (self.survey.follows_times && self.times.is_dynamic(function))
        {
            let task = Task::Enter { function, clause, bound: 0 };
            let work = self.detach(Start::Resume, Known::Unset, task, &arguments);
            return self.memoise(work);
        }
        self.count_unfolding(function);
        self.bind_parameters(function, clause, 0, arguments)
    }

    fn count_unfolding(&mut self, function: ExprId) {
        let (depth, unfolded) = (self.trace.stack.depth(), &mut self.trace.unfolded);
        let own = unfolded.entry(function).or_insert(Unfolding { count: 0, depth });
        *own = Unfolding { count: own.count + 1, depth: own.depth.min(depth) };
        if own.count == RECENT_UNFOLDINGS {
            unfolded.clear();
            unfolded.insert(function, Unfolding { count: RECENT_UNFOLDINGS / 2, depth });
        }
    }

    pub(super) fn bind_parameters(
        &mut self,
        function: ExprId,
        clause: u32,
        first: u32,
        arguments: Vec<Known>,
    ) -> Step<Next> {
        let own = &self.tree.abstraction_at(function).clauses[clause as usize];
        let mut arguments = arguments.into_iter();
        for (bound, binder) in (0..).zip(own.formals.binders()).skip(first as usize) {
            if arguments.as_slice().first() == Some(&Known::Unset) {
                self.trace.stack.push(Task::Enter { function, clause, bound }, arguments.collect());
                return Ok(Next::Evaluate(
                    own.formals.optional[bound as usize - own.formals.required.len()].default,
                ));
            }
            self.bind(binder, arguments.next().expect("each parameter has an argument"))?;
        }
        Ok(Next::Evaluate(own.body))
    }
}
