//! What becomes of the stack at a dynamic conditional.
//!
//! The conditional is first specialized alone, which shows what its branches return and change. Then either
//! the stack is *carried* into the branches, and what follows is specialized for each. Or that function is
//! called, and the trace goes on with its result.

use rustc_hash::FxHashSet;

use super::context::{Snapshot, Start, Work};
use super::facts::Slot;
use super::functions::Invocation;
use super::heap::Form;
use super::known::Known;
use super::lessons::Caution;
use super::machine::{Machine, Next, Step, Stop};
use super::memo::Link;
use super::shape::Shape;
use super::stack::Task;
use crate::partial::residual::FunctionId;

/// A deeper stack is neither carried nor searched.
const MAX_CARRIED: usize = 2_000;
/// So many ever deeper stacks in a row at one conditional are taken for a recursion.
const MAX_DEEPENINGS: u32 = 12;

impl Machine<'_> {
    /// Leaves work of one frame to a residual function.
    pub(super) fn memoise(&mut self, mut work: Work) -> Step<Next> {
        if self.trace.stack.depth() == 0 {
            return self.leave(work);
        }
        let is_bold = !self.trace.is_top_level
            && !self.survey.follows_times
            && self.lessons.caution_at(work.expr()) == Caution::None;
        loop {
            let mut call = self.specialized(&mut work, &Shape::Dynamic)?;
            let is_open = self.attempt.memo.is_open(call.function);
            if is_open {
                self.attempt.memo.note_recursion(call.function);
            } else if is_bold && self.is_worth_carrying(&call)? && self.can_carry(call.function) {
                return self.carry(work);
            }
            let shape = if is_bold { self.shape_to_rely_on(call.function, is_open) } else { Shape::Dynamic };
            if let Shape::Node(_) = shape {
                call = self.specialized(&mut work, &shape)?;
            }
            let touched = self.touched_and_needed(&call)?;
            if touched.is_empty() {
                return self.call_and_go_on(&call, &shape);
            }
            self.hand_over(&touched)?;
        }
    }

    /// Ends the trace with a tail call.
    fn leave(&mut self, mut work: Work) -> Step<Next> {
        let returns = self.trace.returns.clone();
        let call = self.specialized(&mut work, &returns)?;
        self.jump(&call, Link::Tail);
        if self.trace.is_top_level {
            self.note_unknown_call();
        }
        Err(Stop::Left)
    }

    fn is_result_ignored(&self) -> bool {
        let mut tasks = self.trace.stack.frames().map(|(frame, _)| frame.task);
        tasks.find(|&task| task != Task::Join).is_some_and(|task| self.ignores(task))
    }

    fn is_worth_carrying(&mut self, call: &Invocation) -> Step<bool> {
        let facts = &self.attempt.memo.variants[call.function].facts;
        let gives_static =
            facts.results.has_notable && !facts.results.has_dynamic && !self.is_result_ignored();
        Ok(gives_static
            || facts.remembers
            || self.touched_and_needed(call)?.iter().any(|slot| slot.part.is_some()))
    }

    fn can_carry(&mut self, function: FunctionId) -> bool {
        let (depth, is_recursive) = (self.trace.stack.depth(), self.attempt.memo.is_recursive(function));
        let (variant, uncarried) =
            (&mut self.attempt.memo.variants[function], &mut self.lessons.experience.uncarried);
        if is_recursive || depth > MAX_CARRIED || uncarried.contains(&variant.key) {
            return false;
        }
        let (last_depth, deepenings) = variant.carried;
        variant.carried = (depth, if depth > last_depth { deepenings + 1 } else { 0 });
        if deepenings == MAX_DEEPENINGS {
            uncarried.insert(variant.key);
            self.lessons.can_improve = true;
        }
        deepenings < MAX_DEEPENINGS
    }

    fn carry(&mut self, mut work: Work) -> Step<Next> {
        if self.trace.stack.top() != Some(Task::Join) {
            self.trace.stack.push(Task::Join, Vec::new());
        }
        self.add_the_stack(&mut work);
        self.leave(work)
    }

    /// Branches that end in the same static state share what follows.
    pub(super) fn join(&mut self, value: Known) -> Step<Next> {
        // A dynamic result may be several values, which cannot be passed on as one.
        if value.is_code() && matches!(self.trace.stack.top(), Some(Task::Consume(_))) {
            return Ok(Next::Return(value));
        }
        let value = if self.is_result_ignored() { Known::Unspecified } else { value };
        let mut work = self.new_work(Start::Resume, value);
        self.add_the_stack(&mut work);
        self.leave(work)
    }

    fn shape_to_rely_on(&mut self, function: FunctionId, is_open: bool) -> Shape {
        let is_ignored = self.is_result_ignored();
        let variant = &mut self.attempt.memo.variants[function];
        let is_data = |form: &Form| matches!(form, Form::Pair | Form::Vector | Form::Record { .. });
        let has_data = variant.context.objects.iter().any(|object| is_data(&object.form));
        let is_useful = match &variant.facts.results.shape {
            // Without this hope, a recursive call would make the function's own results dynamic.
            Shape::Never if is_open => self.is_hopeful && has_data && !is_ignored,
            Shape::Never => true,
            shape => shape.is_telling() && !is_ignored,
        };
        variant.is_shape_relied_on |= is_useful;
        if is_useful { variant.facts.results.shape.clone() } else { Shape::Dynamic }
    }

    /// What a call would make out of date, of all that the stack still needs.
    fn touched_and_needed(&mut self, call: &Invocation) -> Step<Vec<Slot>> {
        let mut touched = self.touched_by(call, false);
        if !touched.is_empty() && self.trace.stack.depth() <= MAX_CARRIED {
            let mut rest = self.new_work(Start::Resume, Known::Unset);
            self.add_the_stack(&mut rest);
            let needed = FxHashSet::from_iter(Snapshot::of(&rest, &self.heap).originals);
            self.spend(rest.roots.len() + rest.frames.len() + needed.len())?;
            touched.retain(|slot| needed.contains(&slot.object));
        }
        Ok(touched)
    }

    fn call_and_go_on(&mut self, call: &Invocation, shape: &Shape) -> Step<Next> {
        if self.attempt.memo.is_open(call.function)
            || self.attempt.memo.variants[call.function].facts.clobbers
        {
            self.trace.remembered.fill(Known::Unset);
        }
        let result = self.jump(call, Link::Inner);
        self.note_capture();
        match shape {
            Shape::Never => Err(Stop::Failed),
            Shape::Node(_) => self.rebuild_result(shape, result).map(Next::Return),
            _ => Ok(Next::Return(Known::named(result))),
        }
    }
}
