//! The standard procedures that call others: `apply`, `map`, `for-each` and `call-with-values`.

use super::{Miss, Outcome};
use crate::ast::{Clause, Dialect, ExprId};
use crate::partial::residual::{Atom, Effect, Operation};
use crate::partial::specialize::heap::{Form, Origin, Site};
use crate::partial::specialize::known::Known;
use crate::partial::specialize::machine::{Machine, Next, Step};
use crate::partial::specialize::stack::{Call, Task, Walk};
use crate::partial::times::Nature;

impl Machine<'_> {
    /// `None` for any other procedure.
    pub(super) fn control(&mut self, name: &str, operands: &[Known], call: Call) -> Outcome<Option<Next>> {
        Ok(Some(match (name, operands) {
            ("apply", [procedure, leading @ .., last]) => {
                let wanted = self.fixed_arity(procedure).and_then(|arity| arity.checked_sub(leading.len()));
                let rest = match (last, wanted) {
                    (&Known::Code(list), Some(count)) if !self.trace.is_top_level => self.spread(list, count),
                    _ => self.elements(last)?,
                };
                Next::Call { operator: procedure.clone(), operands: [leading, &rest].concat(), at: call.at }
            }
            ("map" | "for-each", [procedure, lists @ ..]) => {
                self.start_walk(procedure, lists, name == "map", call)?
            }
            ("values", [only]) => Next::Return(only.clone()),
            ("values", _) if !self.trace.is_top_level => {
                let origin = Origin { site: Site::Expr(call.mention), nature: Nature::Plain };
                Next::Return(self.allocate(Form::Values, operands.to_vec(), origin)?)
            }
            ("call-with-values", [producer, consumer]) if !self.trace.is_top_level => {
                self.trace.stack.push(Task::Consume(call.at), vec![consumer.clone()]);
                Next::Call { operator: producer.clone(), operands: Vec::new(), at: call.at }
            }
            _ => return Ok(None),
        }))
    }

    /// For a closure that takes only one number of arguments.
    fn fixed_arity(&self, procedure: &Known) -> Option<usize> {
        let (_, &Form::Closure(function)) = self.heap.object(procedure)? else { return None };
        let [Clause { formals, .. }] = &self.tree.abstraction_at(function).clauses[..] else { return None };
        (formals.is_plain() && formals.rest.is_none()).then_some(formals.required.len())
    }

    /// The elements of a dynamic list. The residual program fails unless there are so many.
    fn spread(&mut self, list: Atom, count: usize) -> Vec<Known> {
        let values = Atom::Standard(self.data.intern("values"));
        self.call_standard("apply", &[values, list]);
        self.receive(count)
    }

    pub(in crate::partial::specialize) fn consume(
        &mut self,
        consumer: Known,
        produced: Known,
        at: ExprId,
    ) -> Step<Next> {
        // Only a call can give several values, and then nothing has taken its name for one value.
        let last = self.code.blocks[self.trace.block].statements.last();
        let may_be_several = last.is_some_and(|own| {
            Known::named(own.name) == produced
                && own.effect > Effect::Reads
                && self.trace.last_taken != Some(own.name)
        });
        let operands = match self.heap.having(&Form::Values, &produced) {
            Some(values) => self.parts(values)?,
            None if !may_be_several => vec![produced],
            None if let Some(count) = self.fixed_arity(&consumer) => self.receive(count),
            None => return self.consume_at_run_time(&consumer).map(Next::Return),
        };
        Ok(Next::Call { operator: consumer, operands, at })
    }

    /// The last statement makes the values.
    fn consume_at_run_time(&mut self, consumer: &Known) -> Step<Known> {
        let producer = self.take_last_statement();
        let consumer = self.lift(consumer)?;
        let thunk = self.emit_with(Operation::Lambda, &[], vec![producer]);
        self.note_unknown_call();
        Ok(Known::Code(self.call_standard("call-with-values", &[Atom::Name(thunk), consumer])))
    }

    /// One list of known length is enough. In R7RS the walk ends with the shortest list; elsewhere, lists of
    /// different lengths are an error.
    fn start_walk(
        &mut self,
        procedure: &Known,
        lists: &[Known],
        collects: bool,
        call: Call,
    ) -> Outcome<Next> {
        let is_procedure = matches!(procedure, Known::Code(_) | Known::Standard(..))
            || matches!(
                self.heap.object(procedure),
                Some((_, Form::Closure(_) | Form::RecordProcedure { .. }))
            );
        let known = lists.iter().filter(|list| !list.is_code()).map(|list| Ok(self.elements(list)?.len()));
        let lengths = known.collect::<Outcome<Vec<_>>>().map_err(Miss::unsure)?;
        // Systems differ on lists that are improper or not equally long, so those are left to the system.
        let length =
            *lengths.first().filter(|&first| lengths.iter().all(|own| own == first)).ok_or(Miss::Unknown)?;
        let dynamic = Vec::from_iter((0..lists.len()).filter(|&index| lists[index].is_code()));
        if !is_procedure || (!dynamic.is_empty() && self.trace.is_top_level) {
            return Err(Miss::Unknown);
        }
        let (mut values, mut unsure) = ([std::slice::from_ref(procedure), lists].concat(), None);
        match dynamic[..] {
            [] => {}
            _ if self.are_lengths_checked(call.mention) => {
                for index in dynamic {
                    let list = self.lift(&lists[index])?;
                    let (elements, origin) = (self.spread(list, length), self.origin(call));
                    // An earlier turn may change a later element.
                    if self.survey.changes_pairs.contains(&true) {
                        continue;
                    }
                    values[1 + index] =
                        self.list(elements, Known::Null, Origin { nature: Nature::Plain, ..origin })?;
                }
            }
            [only] => unsure = Some(only as u32),
            _ => return Err(Miss::Unknown),
        }
        let walk = Walk { call, lists: lists.len() as u32, turns_left: length as u32, unsure, collects };
        Ok(self.consider_turn(walk, values)?)
    }

    /// Whether this `map` or `for-each` is the one of R6RS, or of Guile's core.
    fn are_lengths_checked(&self, mention: ExprId) -> bool {
        let is_imported =
            self.tree.spellings.contains_key(&mention) || self.tree.models.libraries.contains_key(&mention);
        !Dialect::is_standard(self.tree.dialect) && !is_imported
    }

    pub(in crate::partial::specialize) fn consider_turn(
        &mut self,
        walk: Walk,
        values: Vec<Known>,
    ) -> Step<Next> {
        match walk.unsure {
            _ if walk.turns_left == 0 => self.finish_walk(walk, values),
            Some(index) => {
                let list = self.lift(&values[1 + index as usize])?;
                self.trace.stack.push(Task::Ask(walk), values);
                Ok(Next::Return(Known::Code(self.call_standard("pair?", &[list]))))
            }
            None => self.take_turn(walk, values),
        }
    }

    pub(in crate::partial::specialize) fn take_turn(
        &mut self,
        walk: Walk,
        mut values: Vec<Known>,
    ) -> Step<Next> {
        let mut operands = Vec::new();
        for list in &mut values[1..=walk.lists as usize] {
            // An earlier turn may have handed the list to the residual program.
            let [car, cdr] = match self.heap.having(&Form::Pair, list) {
                Some(pair) => [0, 1].map(|index| self.part(pair, index)),
                None => {
                    let atom = self.lift(list)?;
                    ["car", "cdr"].map(|name| Known::Code(self.call_standard(name, &[atom])))
                }
            };
            operands.push(car);
            *list = cdr;
        }
        let operator = values[0].clone();
        self.trace.stack.push(Task::Turn(Walk { turns_left: walk.turns_left - 1, ..walk }), values);
        Ok(Next::Call { operator, operands, at: walk.call.at })
    }

    pub(in crate::partial::specialize) fn finish_walk(
        &mut self,
        walk: Walk,
        mut values: Vec<Known>,
    ) -> Step<Next> {
        if !walk.collects {
            return Ok(Next::Return(Known::Unspecified));
        }
        let results = values.split_off(1 + walk.lists as usize);
        self.list(results, Known::Null, self.origin(walk.call)).map(Next::Return)
    }
}
