//! Finds or makes the residual function for some frames, and specializes its body.

use std::rc::Rc;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use super::context::{Context, Snapshot, Start, Work, hash, is_hole};
use super::facts::{Fact, Slot};
use super::heap::{Form, Object};
use super::known::{Known, ObjectId};
use super::machine::{Machine, Next, Step, Stop, Trace};
use super::memo::{Caller, Lineage, Link, Progress, Variant};
use super::remarks::Need;
use super::shape::Shape;
use super::stack::{Scope, Task};
use crate::partial::residual::{Atom, BlockId, FunctionId, Name, Operation};
use crate::stack::deeper;

/// How many functions may start at one expression: so many, and some more for each datum.
const BASE_VARIANTS: usize = 2_000;
const VARIANTS_PER_DATUM: usize = 4;

/// A call that the trace at hand could make.
pub(super) struct Invocation {
    pub(super) function: FunctionId,
    pub(super) arguments: Vec<Atom>,
    /// Where each object of the function's context is in the local heap.
    pub(super) originals: Vec<u32>,
}

impl Machine<'_> {
    /// Work with no frames yet.
    pub(super) fn new_work(&self, start: Start, value: Known) -> Work {
        let roots = [value].into_iter().chain(self.trace.remembered.iter().cloned()).collect();
        let binders = [None].into_iter().chain(self.attempt.remembered.iter().copied().map(Some)).collect();
        Work { start, frames: Vec::new(), roots, binders, function: None }
    }

    /// Work with one frame, in the scope at hand.
    pub(super) fn detach(&mut self, start: Start, value: Known, task: Task, values: &[Known]) -> Work {
        let mut work = self.new_work(start, value);
        work.add(task, values, self.trace.stack.scope(), &self.liveness.of_task(task));
        work
    }

    pub(super) fn add_the_stack(&mut self, work: &mut Work) {
        for (frame, scope) in self.trace.stack.frames() {
            work.add(frame.task, &frame.values, scope, &self.liveness.of_task(frame.task));
        }
    }

    /// The work may lose static values on the way, if they grow. A new function has no body yet.
    pub(super) fn function_for(&mut self, work: &mut Work, returns: &Shape) -> Step<Invocation> {
        self.heed_caution(work)?;
        loop {
            let Snapshot { context, arguments, originals } = Snapshot::of(work, &self.heap);
            self.spend(context.weight())?;
            let class = context.class();
            if self.apply_marks(work, class)? {
                continue;
            }
            let key = (Rc::new(context), returns.clone());
            if let Some(&function) = self.attempt.memo.functions.get(&key) {
                return Ok(Invocation { function, arguments, originals });
            }
            let Some(lineage) = self.look_for_growth(&key.0, class)? else { continue };
            let function = self.new_function(work, key, lineage)?;
            self.name_parameters(function, work, &arguments);
            return Ok(Invocation { function, arguments, originals });
        }
    }

    fn new_function(&mut self, work: &Work, key: (Rc<Context>, Shape), lineage: Lineage) -> Step<FunctionId> {
        let (function, memo) = (self.code.function(work.function), &mut self.attempt.memo);
        let (context, returns) = key.clone();
        let lasting_key = hash(&context);
        memo.variants.push(Variant {
            context,
            key: lasting_key,
            returns,
            parent: self.trace.function,
            lineage,
            progress: Progress::Waiting,
            facts: self.lessons.experience.facts.get(&lasting_key).cloned().unwrap_or_default(),
            are_touches_relied_on: false,
            is_shape_relied_on: false,
            callers: Vec::new(),
            cycle: None,
            is_recursive: false,
            carried: (0, 0),
        });
        memo.functions.insert(key, function);
        memo.classes.entry(lineage.class).or_default().push(function);
        let count = memo.counts.entry(work.expr()).or_default();
        *count += 1;
        if *count > BASE_VARIANTS + VARIANTS_PER_DATUM * self.size {
            return Err(Stop::Crowded(work.expr()));
        }
        Ok(function)
    }

    fn name_parameters(&mut self, function: FunctionId, work: &Work, arguments: &[Atom]) {
        let roots = self.attempt.memo.variants[function].context.roots.iter().zip(&work.binders);
        let mut binders = roots.filter(|(root, _)| is_hole(root)).map(|(_, &binder)| binder);
        for argument in arguments {
            let own =
                binders.next().flatten().map(|binder| self.tree.binders[binder]).filter(|own| own.written);
            let hint =
                own.map(|own| own.name).or(argument.name().and_then(|name| self.code.names[name].hint));
            let parameter = self.code.name(hint);
            self.code.blocks[self.code.functions[function].body].parameters.push(parameter);
        }
    }

    /// Like `function_for`, and the function is specialized unless that is under way.
    pub(super) fn specialized(&mut self, work: &mut Work, returns: &Shape) -> Step<Invocation> {
        let call = self.function_for(work, returns)?;
        let at = self.at;
        deeper(|| self.specialize_function(call.function))?;
        self.at = at;
        if let Some(caller) = self.trace.function {
            self.attempt.memo.note_call(caller, call.function);
        }
        Ok(call)
    }

    pub(super) fn jump(&mut self, call: &Invocation, link: Link) -> Name {
        if let Some(function) = self.trace.function {
            let positions =
                call.originals.iter().map(|&own| (own < self.trace.given).then_some(own)).collect();
            self.attempt.memo.connect(call.function, Caller { function, link, positions });
        }
        self.emit(Operation::Jump(call.function), &call.arguments)
    }

    /// What a call would make out of date in the local heap.
    pub(super) fn touched_by(&mut self, call: &Invocation, even_without_return: bool) -> Vec<Slot> {
        let variant = &mut self.attempt.memo.variants[call.function];
        variant.are_touches_relied_on = true;
        let touched = variant.facts.touched.iter().filter(|&(_, &returns)| returns || even_without_return);
        let here = |(slot, _): (&Slot, _)| {
            Some(Slot { object: *call.originals.get(slot.object as usize)?, ..*slot })
        };
        // Facts from an earlier attempt are only hints, and may not fit.
        let fits = |slot: &Slot| {
            let Object { form, parts, .. } = &self.heap.local[slot.object as usize];
            match slot.part {
                Some(part) => parts.get(part as usize).is_some_and(|own| !matches!(own, Known::Cell { .. })),
                None => *form != Form::Variable,
            }
        };
        touched.filter_map(here).filter(fits).collect()
    }

    /// Gives these to the residual program, where a function and its caller can share them.
    pub(super) fn hand_over(&mut self, slots: &[Slot]) -> Step<()> {
        self.need = Need::Shared;
        for slot in slots.iter().filter(|slot| slot.part.is_none()).chain(slots) {
            let id = ObjectId::Local(slot.object);
            match (slot.part, &self.heap[id].form) {
                (_, Form::Forward) => {}
                (Some(part), Form::Variable | Form::Pair | Form::Record { .. }) => {
                    self.keep_in_cell(id, part as usize)?
                }
                _ => drop(self.lift(&Known::Object(id))?),
            }
        }
        Ok(())
    }

    fn specialize_function(&mut self, function: FunctionId) -> Step<()> {
        let (memo, body) = (&mut self.attempt.memo, self.code.functions[function].body);
        if memo.variants[function].progress != Progress::Waiting {
            return Ok(());
        }
        memo.variants[function].progress = Progress::Begun(memo.in_progress);
        memo.in_progress += 1;
        if memo.variants[function].context.start == Start::Branch {
            let (test, blocks) =
                (self.code.blocks[body].parameters[0], vec![self.code.block(), self.code.block()]);
            for (&block, truth) in blocks.iter().zip([true, false]) {
                self.follow_context(function, block, Some(truth))?;
            }
            let choice =
                self.in_block(body, |this| this.emit_with(Operation::If, &[Atom::Name(test)], blocks));
            self.code.blocks[body].result = Atom::Name(choice);
        } else {
            self.follow_context(function, body, None)?;
        }
        self.attempt.memo.in_progress -= 1;
        self.attempt.memo.variants[function].progress = Progress::Finished;
        Ok(())
    }

    /// Runs one trace from a fresh copy of a function's context.
    fn follow_context(&mut self, function: FunctionId, block: BlockId, truth: Option<bool>) -> Step<()> {
        let Variant { context, returns, .. } = &self.attempt.memo.variants[function];
        let (roots, objects) =
            context.restore(&self.code.blocks[self.code.functions[function].body].parameters);
        let (mut trace, mut roots) = (Trace::new(block, 0), roots.into_iter());
        let first = roots.next().expect("a context has a value to start with");
        trace.function = Some(function);
        trace.given = objects.len() as u32;
        trace.before_capture = self.survey.has_continuations.then_some(trace.given);
        trace.returns = returns.clone();
        trace.remembered = roots.by_ref().take(self.attempt.remembered.len()).collect();
        let mut frames = Vec::new();
        for outline in &context.frames {
            let values = Vec::from_iter(roots.by_ref().take(outline.values as usize));
            let variables = self.liveness.of_task(outline.task).into_iter().zip(roots.by_ref());
            let variables = variables.filter(|(_, value)| *value != Known::Unset).collect();
            frames.push((
                outline.task,
                values,
                Scope { variables, function: self.code.functions[function].hint },
            ));
        }
        for (task, values, scope) in frames.into_iter().rev() {
            trace.stack.enter(scope);
            trace.stack.push(task, values);
        }
        self.run_trace(trace, objects, |_| Ok(Next::Return(truth.map_or(first, Known::Boolean))))
    }

    /// Fills the trace's block, with its statements and its result.
    pub(super) fn run_trace(
        &mut self,
        trace: Trace,
        objects: Vec<Object>,
        start: impl FnOnce(&mut Self) -> Step<Next>,
    ) -> Step<()> {
        let outer_trace = std::mem::replace(&mut self.trace, Box::new(trace));
        let outer_objects = std::mem::replace(&mut self.heap.local, objects);
        let outcome = start(self).and_then(|next| self.run(next)).and_then(|value| self.give_back(&value));
        let returns = !matches!(outcome, Err(Stop::Failed));
        for slot in std::mem::take(&mut self.trace.touched) {
            self.note(Fact::Touches { slot, returns });
        }
        let block = &mut self.code.blocks[self.trace.block];
        block.result = match outcome {
            Err(Stop::Failed | Stop::Left) => {
                block.statements.last().map_or(Atom::Unspecified, |own| Atom::Name(own.name))
            }
            other => other?,
        };
        self.trace = outer_trace;
        self.heap.local = outer_objects;
        Ok(())
    }

    /// Specializes the enclosed bodies that the residual program can reach. Returns the blocks that it can.
    pub(super) fn finish_functions(&mut self) -> Step<EntitySet<BlockId>> {
        let (mut pending, mut reached, mut in_prelude) = (self.code.roots(), EntitySet::new(), 0);
        pending.retain(|&block| block != self.code.prelude);
        let mut lambdas = FxHashMap::default();
        while let Some(block) = pending.pop() {
            if !reached.insert(block) {
                continue;
            }
            for index in 0..self.code.blocks[block].statements.len() {
                if let Operation::Jump(function) = self.code.blocks[block].statements[index].operation {
                    self.specialize_function(function)?;
                }
                pending.extend(self.code.blocks_of(&self.code.blocks[block].statements[index]));
            }
            let prelude = &self.code.blocks[self.code.prelude].statements;
            lambdas.extend(prelude[in_prelude..].iter().map(|own| (own.name, own.blocks.clone())));
            in_prelude = prelude.len();
            for name in self.code.blocks[block].atoms().filter_map(Atom::name) {
                pending.extend(lambdas.remove(&name).into_iter().flatten());
            }
        }
        Ok(reached)
    }
}
