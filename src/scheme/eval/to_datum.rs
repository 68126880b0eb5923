//! Values to data.

use super::Outcome;
use super::heap::{CELL, Heap};
use super::value::Value;
use crate::ast::{Data, Datum, DatumId};
use crate::scheme::read::number::{self, Real};
use crate::source::Span;

const STEPS_PER_NODE: usize = 8;
const BYTES_PER_NODE: usize = size_of::<(Datum, Span)>() + size_of::<DatumId>();

pub(super) fn convert(
    heap: &mut Heap,
    value: Value,
    span: Span,
    data: &mut Data,
    leaf: &mut dyn FnMut(&mut Data, Value) -> DatumId,
) -> Outcome<DatumId> {
    pay_for(heap, value)?;
    Converter { heap, data, leaf, span, pending: Vec::new(), done: Vec::new() }.convert(value)
}

/// Data are never freed, so a value that is circular or too large must fail before any are made.
fn pay_for(heap: &mut Heap, value: Value) -> Outcome<()> {
    let mut pending = vec![value];
    while let Some(part) = pending.pop() {
        heap.budget.spend(STEPS_PER_NODE)?;
        heap.budget.afford(pending.len() * CELL)?;
        match part {
            Value::Pair(pair) => pending.extend([heap.get(pair.plus(1)), heap.get(pair)]),
            Value::Vector(run) | Value::Bytevector(run) => {
                heap.budget.spend(run.len())?;
                pending.extend(heap.cells(run));
            }
            Value::String(run) => heap.budget.charge(run.len() / 4),
            Value::Exact(exact) => heap.budget.charge(heap.exact(exact).steps_to_write()),
            _ => {}
        }
    }
    heap.budget.spend(0)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    List,
    Dotted,
    Vector,
    Bytevector,
}

enum Job {
    Convert(Value),
    /// Makes one datum of those that are done, from `start` on.
    Close {
        shape: Shape,
        start: usize,
        origin: Option<DatumId>,
    },
}

struct Converter<'a> {
    heap: &'a mut Heap,
    data: &'a mut Data,
    leaf: &'a mut dyn FnMut(&mut Data, Value) -> DatumId,
    span: Span,
    pending: Vec<Job>,
    done: Vec<DatumId>,
}

impl Converter<'_> {
    fn convert(mut self, value: Value) -> Outcome<DatumId> {
        self.pending.push(Job::Convert(value));
        while let Some(job) = self.pending.pop() {
            let size = self.data.size();
            match job {
                Job::Convert(value) => self.open(value),
                Job::Close { shape, start, origin } => self.close(shape, start, origin),
            }
            // Splicing a list of syntax copies it, which has not been paid for.
            let growth = self.data.size() - size;
            self.heap.budget.hold_for_ever(growth * BYTES_PER_NODE / 2);
            self.heap.budget.spend(growth / 4)?;
        }
        Ok(self.done[0])
    }

    fn open(&mut self, value: Value) {
        let (shape, parts) = match value {
            Value::Pair(_) => {
                let (mut parts, mut rest) = (Vec::new(), value);
                while let Value::Pair(pair) = rest {
                    parts.push(self.heap.get(pair));
                    rest = self.heap.get(pair.plus(1));
                }
                let shape = if rest == Value::Null { Shape::List } else { Shape::Dotted };
                parts.extend((shape == Shape::Dotted).then_some(rest));
                (shape, parts)
            }
            Value::Null => (Shape::List, Vec::new()),
            Value::Vector(run) => (Shape::Vector, self.heap.cells(run).to_vec()),
            Value::Bytevector(run) => (Shape::Bytevector, self.heap.cells(run).to_vec()),
            Value::Symbol(..) | Value::Syntax(..) => return self.done.push((self.leaf)(self.data, value)),
            _ => {
                let atom = self.atom(value);
                let datum = self.data.add(atom, self.span);
                self.data.added.insert(datum);
                return self.done.push(datum);
            }
        };
        self.pending.push(Job::Close { shape, start: self.done.len(), origin: self.heap.origin_of(value) });
        self.pending.extend(parts.into_iter().rev().map(Job::Convert));
    }

    fn close(&mut self, shape: Shape, start: usize, origin: Option<DatumId>) {
        let mut parts = self.done.split_off(start);
        if let Some(origin) = origin {
            self.restore_atoms(&mut parts, origin);
        }
        let span = origin.map_or(self.span, |origin| self.data.span(origin));
        let datum = match (shape, &parts[..]) {
            (Shape::Dotted, [items @ .., tail]) => self.data.dotted(items, *tail, span),
            (Shape::List | Shape::Dotted, _) => self.data.list(&parts, span),
            (Shape::Vector | Shape::Bytevector, _) => {
                let items = self.data.store(&parts);
                let vector =
                    if shape == Shape::Vector { Datum::Vector(items) } else { Datum::Bytevector(items) };
                self.data.add(vector, span)
            }
        };
        if origin.is_none_or(|origin| self.data.added.contains(origin)) {
            self.data.added.insert(datum);
        }
        self.done.push(datum);
    }

    /// A number or a string remembers no datum, but gets its own back if it is still in the same list.
    fn restore_atoms(&self, parts: &mut [DatumId], origin: DatumId) {
        let (Datum::List(items) | Datum::Dotted(items) | Datum::Vector(items)) = self.data.get(origin) else {
            return;
        };
        for (part, &original) in parts.iter_mut().zip(self.data.items(items)) {
            let datum = self.data.get(original);
            let is_atom = matches!(
                datum,
                Datum::Boolean(_)
                    | Datum::Number(_)
                    | Datum::Character(_)
                    | Datum::String(_)
                    | Datum::Token(_)
            );
            if is_atom && self.data.get(*part) == datum {
                *part = original;
            }
        }
    }

    fn atom(&mut self, value: Value) -> Datum {
        let numeral = match value {
            Value::Integer(small) => small.to_string(),
            Value::Inexact(inexact) => number::text(&Real::Inexact(inexact), 10),
            Value::Exact(exact) => number::text(self.heap.exact(exact), 10),
            Value::Numeral(text) => return Datum::Number(text),
            Value::Boolean(truth) => return Datum::Boolean(truth),
            Value::Character(c) => return Datum::Character(c),
            Value::Token(text) => return Datum::Token(text),
            Value::Eof => return Datum::Token(self.data.intern("#!eof")),
            Value::String(run) => {
                let text = String::from_iter(self.heap.text(run));
                return Datum::String(self.heap.intern(&text, self.data));
            }
            _ => return Datum::Embedded(self.heap.embed(value)),
        };
        Datum::Number(self.heap.intern(&numeral, self.data))
    }
}
