//! The standard procedures on vectors.

use super::{Miss, Outcome, unfit};
use crate::partial::specialize::heap::Form;
use crate::partial::specialize::known::{Known, Number, ObjectId};
use crate::partial::specialize::machine::Machine;
use crate::partial::specialize::stack::Call;
use crate::scheme::Real;

/// A longer vector or list of one element is made at run time, since each element could become a parameter.
const MAX_FILLED: usize = 1024;

impl Machine<'_> {
    fn vector(&self, value: &Known) -> Outcome<ObjectId> {
        self.heap.having(&Form::Vector, value).ok_or_else(|| unfit(value))
    }

    pub(super) fn vector_elements(&mut self, value: &Known) -> Outcome<Vec<Known>> {
        Ok(self.parts(self.vector(value)?)?)
    }

    pub(super) fn index(&self, value: &Known) -> Outcome<usize> {
        let number = value.number().ok_or_else(|| unfit(value))?;
        number.note_test(0);
        number.as_index().ok_or(if number.value.as_integer().is_some() { Miss::Fails } else { Miss::Unknown })
    }

    pub(super) fn small_length(&self, value: &Known) -> Outcome<usize> {
        Some(self.index(value)?).filter(|&length| length <= MAX_FILLED).ok_or(Miss::Unknown)
    }

    /// Data that never changes may be a program, and a number that runs along it a program counter.
    fn bound_from(&self, data: &Known, length: usize) -> usize {
        let is_fixed = |(id, _)| matches!(id, ObjectId::Constant(_)) || !self.heap[id].may_change();
        if self.heap.object(data).is_some_and(is_fixed) { length } else { 0 }
    }

    pub(super) fn length_of(&self, data: &Known, length: usize) -> Known {
        let number = Number::literal(Real::integer(length));
        number.bound.set(self.bound_from(data, length));
        // The length of fresh data may grow.
        Number { is_literal: number.bound.get() > 0 && data.local().is_none(), ..number }.into()
    }

    /// An index into a vector or a string of this length.
    pub(super) fn position(&self, data: &Known, length: usize, index: &Known) -> Outcome<usize> {
        let position = Some(self.index(index)?).filter(|&own| own < length).ok_or(Miss::Fails)?;
        index.number().inspect(|number| number.note_test(self.bound_from(data, length)));
        Ok(position)
    }

    pub(super) fn on_vectors(&mut self, name: &str, operands: &[Known], call: Call) -> Outcome<Known> {
        let elements = match (name, operands) {
            ("vector", _) => operands.to_vec(),
            // What such a vector holds at first is unspecified.
            ("make-vector", [length]) => vec![Known::Unspecified; self.small_length(length)?],
            ("make-vector", [length, fill]) => vec![fill.clone(); self.small_length(length)?],
            ("list->vector", [list]) => self.elements(list)?,
            ("vector-copy", [vector]) => self.vector_elements(vector)?,
            (_, [vector, others @ ..]) => return self.on_a_vector(name, vector, others),
            _ => return Err(Miss::Unknown),
        };
        Ok(self.allocate(Form::Vector, elements, self.origin(call))?)
    }

    fn on_a_vector(&mut self, name: &str, value: &Known, operands: &[Known]) -> Outcome<Known> {
        let vector = self.vector(value).map_err(Miss::unsure)?;
        let length = self.heap[vector].parts.len();
        match (name, operands) {
            ("vector-length", []) => return Ok(self.length_of(value, length)),
            ("vector-ref", [index]) => return Ok(self.part(vector, self.position(value, length, index)?)),
            ("vector-set!", [index, element]) => {
                self.set_part(vector, self.position(value, length, index)?, element.clone())?
            }
            ("vector-fill!", [element]) => {
                self.spend(length)?;
                (0..length).try_for_each(|index| self.set_part(vector, index, element.clone()))?;
            }
            _ => return Err(Miss::Unknown),
        }
        Ok(Known::Unspecified)
    }
}
