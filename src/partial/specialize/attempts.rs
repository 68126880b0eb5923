//! Specializes the whole program, as often as it takes.
//!
//! An attempt assumes the best about what it has not seen yet. Where that turns out wrong, it leaves a lesson
//! or a fact, and the next attempt starts out with those. The last one is consistent throughout.

use cranelift_entity::EntitySet;

use super::known::Known;
use super::lessons::Lesson;
use super::machine::{Machine, Next, Step, Stop, Trace};
use super::remarks::Remark;
use super::stack::{Scope, Stack};
use crate::ast::{DatumId, Expr, ExprId};
use crate::partial::division::Entry;
use crate::partial::residual::{self, BlockId};
use crate::source::Fault;

/// After so many attempts, or the steps of so many whole ones, more static data is given up.
const MAX_ATTEMPTS: usize = 64;
const MAX_BUDGETS: usize = 3;
/// After so many attempts in a row with no lesson, a program that is right is good enough.
const MAX_IMPROVEMENTS: usize = 16;

pub(super) enum Failure {
    Refused(Box<Fault>),
    TooLarge,
}

/// The entry, with a datum for each of its static parameters.
#[derive(Clone, Copy)]
pub(super) struct Goal<'a> {
    pub(super) entry: &'a Entry,
    pub(super) arguments: &'a [DatumId],
}

impl Machine<'_> {
    /// Leaves the residual program in `code`, and returns the remarks that apply to it.
    pub(super) fn specialize(&mut self, goal: Option<Goal<'_>>) -> Result<Vec<Remark>, Failure> {
        let (mut attempts, mut steps, mut since_lesson) = (0, 0, 0);
        let mut has_blamed = false;
        loop {
            self.is_hopeful = since_lesson < MAX_IMPROVEMENTS;
            self.start_attempt();
            let outcome = self.attempt_program(goal);
            attempts += 1;
            since_lesson += 1;
            steps += self.attempt.steps;
            let is_spent = attempts >= MAX_ATTEMPTS || steps > MAX_BUDGETS * self.budget();
            if let Err(Stop::Endless(functions)) = &outcome
                && self.lessons.new.is_empty()
            {
                // The loop is likely to be the outermost, and the others its helpers.
                let blamed = if has_blamed { &functions[..] } else { &functions[..1] };
                self.lessons.new.extend(blamed.iter().copied().map(Lesson::Endless));
                has_blamed = true;
            }
            let has_learnt = match outcome {
                Err(Stop::Refused(fault)) if self.lessons.new.is_empty() => {
                    return Err(Failure::Refused(fault));
                }
                _ if !self.lessons.new.is_empty() => {
                    since_lesson = 0;
                    self.lessons.take_in()
                }
                Ok(reached) if self.is_good_enough(is_spent) => return self.finish(&reached),
                Err(Stop::Crowded(expr)) if !self.lessons.can_improve || is_spent => {
                    let more = self.lessons.caution_at(expr).more();
                    more.map(|caution| self.lessons.cautions.insert(expr, caution)).is_some()
                }
                outcome => {
                    self.keep_facts();
                    outcome.is_ok() || self.lessons.can_improve
                }
            };
            if is_spent || !has_learnt {
                self.lessons.caution = self.lessons.caution.more().ok_or(Failure::TooLarge)?;
                attempts = 0;
                steps = 0;
            }
        }
    }

    fn is_good_enough(&self, is_spent: bool) -> bool {
        !self.attempt.memo.is_stale && (!self.lessons.can_improve || !self.is_hopeful || is_spent)
    }

    fn keep_facts(&mut self) {
        for variant in self.attempt.memo.variants.values() {
            let known = self.lessons.experience.facts.entry(variant.key).or_default();
            variant.facts.all().iter().for_each(|fact| _ = known.add(fact));
        }
    }

    /// Returns the blocks that can be reached.
    fn attempt_program(&mut self, goal: Option<Goal<'_>>) -> Step<EntitySet<BlockId>> {
        let (forms, remembered) = (&self.tree.forms, self.attempt.remembered.len());
        if let Some(block) = self.code.top_level {
            *self.trace = Trace { is_top_level: true, ..Trace::new(block, remembered) };
            self.start_redefined_variables()?;
            self.tree.flattened(forms).into_iter().try_for_each(|form| self.run_top_level_form(form))?;
        }
        self.run_trace(Trace::new(self.code.entry, remembered), Vec::new(), |this| match goal {
            Some(goal) => this.enter_entry(goal),
            None => Ok(forms.first().map_or(Next::Return(Known::Unspecified), |&term| Next::Evaluate(term))),
        })?;
        self.finish_functions()
    }

    fn run_top_level_form(&mut self, form: ExprId) -> Step<()> {
        self.trace.stack = Stack::default();
        self.trace.before_capture = None;
        if self.lessons.has(Lesson::Reentered(form)) {
            let definition = self.tree.definition(form);
            let result = self.run_enclosed(definition.map_or(form, |(_, value)| value))?;
            return definition.map_or(Ok(()), |(binder, _)| self.write(binder, result, true).map(drop));
        }
        match self.run(Next::Evaluate(form)) {
            Ok(_) | Err(Stop::Failed | Stop::Left) => {}
            Err(stop) => return Err(stop),
        }
        self.lessons.new.extend(self.trace.before_capture.map(|_| Lesson::Reentered(form)));
        Ok(())
    }

    /// A variable that can be read before its definition starts out with the meaning that it replaces.
    fn start_redefined_variables(&mut self) -> Step<()> {
        let tree = self.tree;
        for expr in tree.exprs() {
            if let Expr::Redefined { binder, earlier } = expr
                && self.attempt.globals[binder].is_none()
            {
                let value = match tree.get(earlier) {
                    Expr::Variable(_) => return self.refuse(earlier, "this imported name is defined again, which the specializer cannot keep: rename one of the two"),
                    Expr::Undefined(_) => Known::Code(self.procedure_atom(earlier)),
                    _ => self.run(Next::Evaluate(earlier))?,
                };
                self.write(binder, value, true)?;
            }
        }
        Ok(())
    }

    fn enter_entry(&mut self, Goal { entry, arguments }: Goal<'_>) -> Step<Next> {
        let (block, formals) = (self.code.entry, &entry.clause.formals);
        self.at = entry.function;
        self.trace
            .stack
            .enter(Scope { function: Some(self.tree.binders[entry.binder].name), ..Scope::default() });
        self.code.blocks[block].signature.has_rest =
            formals.rest.is_some_and(|rest| !entry.known.contains(&rest));
        for binder in formals.binders() {
            let value = match entry.known.iter().position(|&known| known == binder) {
                None => self.parameter(block, Some(binder)),
                Some(index) => self.static_argument(index as u32, arguments[index])?,
            };
            self.bind(binder, value)?;
        }
        Ok(Next::Evaluate(entry.clause.body))
    }

    fn finish(&mut self, reached: &EntitySet<BlockId>) -> Result<Vec<Remark>, Failure> {
        residual::prune(&mut self.code, &self.data);
        let uses = self.code.uses();
        self.attempt.steps = 0;
        self.define_constants(&uses).map_err(|_| Failure::TooLarge)?;
        residual::simplify(&mut self.code, &mut self.data);
        let applies = |&(block, remark): &(BlockId, Remark)| {
            reached.contains(block) && !matches!(remark, Remark::Stays { name, .. } if uses[name] == 0)
        };
        Ok(self.attempt.remarks.iter().filter(|own| applies(own)).map(|&(_, remark)| remark).collect())
    }
}
