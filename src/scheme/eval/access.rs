//! Taking values apart and comparing them. Syntax passes for the pairs and vectors that it stands for.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::heap::{CELL, ENTRY, Heap};
use super::value::Value;
use super::{Outcome, Stop};
use crate::ast::{Data, Datum, DatumId, Identifier};

/// How many parts of a structure its hash depends on.
const HASHED_PARTS: usize = 16;

impl Value {
    pub(super) fn is_pair(self, data: &Data) -> bool {
        match self {
            Value::Syntax(datum, _) => data.head(datum).is_some(),
            _ => matches!(self, Value::Pair(_)),
        }
    }

    pub(super) fn identifier(self, data: &Data) -> Option<Identifier> {
        if let Value::Syntax(datum, _) = self { data.identifier(datum) } else { None }
    }

    pub(super) fn vector_length(self, data: &Data) -> Option<usize> {
        match self {
            Value::Vector(run) => Some(run.len()),
            Value::Syntax(datum, _) if let Datum::Vector(items) = data.get(datum) => Some(items.len()),
            _ => None,
        }
    }
}

impl Heap {
    #[inline]
    pub(super) fn car(&mut self, pair: Value, data: &Data) -> Outcome {
        match pair {
            Value::Pair(address) => Ok(self.get(address)),
            Value::Syntax(datum, stamp) if let Some(head) = data.head(datum) => {
                Ok(self.syntax(head, stamp, data))
            }
            _ => Err(Stop::Unfit),
        }
    }

    #[inline]
    pub(super) fn cdr(&mut self, pair: Value, data: &mut Data) -> Outcome {
        match pair {
            Value::Pair(address) => Ok(self.get(address.plus(1))),
            Value::Syntax(datum, stamp) => match data.parts(datum) {
                (items, _) if items.len() == 0 => Err(Stop::Unfit),
                (items, None) if items.len() == 1 => Ok(Value::Null),
                (items, Some(tail)) if items.len() == 1 => Ok(self.syntax(tail, stamp, data)),
                _ => Ok(Value::Syntax(self.tail(datum, data), stamp)),
            },
            _ => Err(Stop::Unfit),
        }
    }

    fn tail(&mut self, list: DatumId, data: &mut Data) -> DatumId {
        *self.tails.entry(list).or_insert_with(|| {
            self.budget.hold_for_ever(ENTRY);
            let tail = data.tail(list, 1);
            if data.added.contains(list) {
                data.added.insert(tail);
            }
            tail
        })
    }

    /// The elements of a list, and what ends it. A circular list is unfit.
    pub(super) fn parts(&mut self, list: Value, data: &Data) -> Outcome<(Vec<Value>, Value)> {
        let (mut elements, mut rest) = (Vec::new(), list);
        // Brent's method: a cycle leads back to the landmark, which moves on ever more rarely.
        let (mut landmark, mut hops) = (list, 0_usize);
        while rest.is_pair(data) {
            self.budget.spend(1)?;
            if let Value::Pair(address) = rest {
                elements.push(self.get(address));
                rest = self.get(address.plus(1));
            } else if let Value::Syntax(datum, stamp) = rest {
                let (items, tail) = data.parts(datum);
                for &item in data.items(items) {
                    self.budget.spend(1)?;
                    elements.push(self.syntax(item, stamp, data));
                }
                rest = tail.map_or(Value::Null, |tail| self.syntax(tail, stamp, data));
            }
            if rest == landmark {
                return Err(Stop::Unfit);
            }
            hops += 1;
            if hops.is_power_of_two() {
                landmark = rest;
            }
        }
        Ok((elements, rest))
    }

    pub(super) fn elements(&mut self, list: Value, data: &Data) -> Outcome<Vec<Value>> {
        match self.parts(list, data)? {
            (elements, Value::Null) => Ok(elements),
            _ => Err(Stop::Unfit),
        }
    }

    pub(super) fn vector_ref(&mut self, vector: Value, index: usize, data: &Data) -> Outcome {
        match vector {
            Value::Vector(run) => run.at(index).map(|address| self.get(address)),
            Value::Syntax(datum, stamp) if let Datum::Vector(items) = data.get(datum) => {
                data.items(items).get(index).map(|&item| self.syntax(item, stamp, data))
            }
            _ => None,
        }
        .ok_or(Stop::Unfit)
    }

    pub(super) fn vector_elements(&mut self, vector: Value, data: &Data) -> Outcome<Vec<Value>> {
        let element = |index| {
            self.budget.spend(1)?;
            self.vector_ref(vector, index, data)
        };
        (0..vector.vector_length(data).ok_or(Stop::Unfit)?).map(element).collect()
    }

    /// `eq?` is the same.
    pub(super) fn is_eqv(&mut self, a: Value, b: Value, data: &Data) -> bool {
        match (a, b) {
            (Value::Symbol(a, _), Value::Symbol(b, _)) => a == b,
            (Value::Syntax(a, _), Value::Syntax(b, _)) => {
                a == b || data.identifier(a).is_some_and(|own| Some(own) == data.identifier(b))
            }
            (Value::Inexact(a), Value::Inexact(b)) => {
                a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan())
            }
            (Value::Exact(a), Value::Exact(b)) => {
                self.budget.charge(self.exact(a).words() / 8);
                self.exact(a) == self.exact(b)
            }
            _ => a == b,
        }
    }

    /// Distinct circular structures are compared until the budget is spent.
    pub(super) fn is_equal(&mut self, a: Value, b: Value, data: &mut Data) -> Outcome<bool> {
        let (mut pending, mut next) = (Vec::new(), Some((a, b)));
        while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
            self.budget.spend(1)?;
            self.budget.afford(pending.len() * 2 * CELL)?;
            let is_alike = match (a, b) {
                _ if self.is_eqv(a, b, data) => true,
                (Value::String(a), Value::String(b)) => {
                    self.budget.charge(a.len().min(b.len()) / 16);
                    self.text(a) == self.text(b)
                }
                (Value::Bytevector(a), Value::Bytevector(b)) => {
                    self.budget.charge(a.len().min(b.len()) / 4);
                    self.cells(a) == self.cells(b)
                }
                _ if a.is_pair(data) && b.is_pair(data) => {
                    pending.push((self.cdr(a, data)?, self.cdr(b, data)?));
                    next = Some((self.car(a, data)?, self.car(b, data)?));
                    true
                }
                _ if a.vector_length(data).is_some() && a.vector_length(data) == b.vector_length(data) => {
                    pending.extend(
                        self.vector_elements(a, data)?.into_iter().zip(self.vector_elements(b, data)?),
                    );
                    true
                }
                _ => false,
            };
            if !is_alike {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A hash that values share if they are `eqv?`. It is the same on every run.
    pub(super) fn eqv_hash(&self, value: Value, data: &Data) -> u32 {
        let mut hasher = FxHasher::default();
        match value {
            _ if let Some(identifier) = value.identifier(data) => identifier.hash(&mut hasher),
            Value::Symbol(name, _) | Value::Token(name) => name.hash(&mut hasher),
            Value::Syntax(datum, _) => datum.hash(&mut hasher),
            Value::Integer(number) => number.hash(&mut hasher),
            Value::Inexact(number) if !number.is_nan() => number.to_bits().hash(&mut hasher),
            Value::Exact(number) => self.exact(number).words().hash(&mut hasher),
            Value::Character(c) => c.hash(&mut hasher),
            Value::Pair(address) | Value::Entity(address) => address.hash(&mut hasher),
            Value::Vector(run) | Value::String(run) | Value::Record(run) | Value::RecordType(run) => {
                run.start().hash(&mut hasher);
            }
            Value::Closure(function, copies) => (function, copies).hash(&mut hasher),
            _ => {}
        }
        hasher.finish() as u32
    }

    /// A hash that values share if they are `equal?`.
    pub(super) fn equal_hash(&mut self, value: Value, data: &mut Data) -> Outcome<u32> {
        let (mut hasher, mut pending) = (FxHasher::default(), vec![value]);
        for _ in 0..HASHED_PARTS {
            let Some(part) = pending.pop() else { break };
            self.budget.spend(1)?;
            match part {
                Value::String(run) => {
                    self.budget.charge(run.len() / 8);
                    self.text(run).hash(&mut hasher);
                }
                _ if part.is_pair(data) => pending.extend([self.cdr(part, data)?, self.car(part, data)?]),
                _ if let Some(length) = part.vector_length(data) => {
                    length.hash(&mut hasher);
                    pending.extend(self.vector_ref(part, 0, data).ok());
                }
                _ => self.eqv_hash(part, data).hash(&mut hasher),
            }
        }
        Ok(hasher.finish() as u32)
    }
}
