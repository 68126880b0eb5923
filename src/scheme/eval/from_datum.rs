//! Data to values.

use rustc_hash::FxHashMap;

use super::Outcome;
use super::heap::{CELL, Heap};
use super::value::{Address, Value};
use crate::ast::{Data, Datum, DatumId, Identifier};
use crate::scheme::read::number;

/// Whether the copy of a list or a vector knows its datum, and so gets its place back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origins {
    Remembered,
    Forgotten,
}

/// The symbol for an identifier that is not part of the macro's use.
pub(super) fn bare_symbol(_: DatumId, identifier: Identifier) -> Value {
    Value::Symbol(identifier.symbol, None)
}

fn resolved(datum: DatumId, data: &Data) -> DatumId {
    if let Datum::Cycle(target) = data.get(datum) { target } else { datum }
}

impl Heap {
    pub(super) fn syntax(&mut self, datum: DatumId, stamp: u32, data: &Data) -> Value {
        let datum = resolved(datum, data);
        self.atom(datum, data).unwrap_or(Value::Syntax(datum, stamp))
    }

    /// The value of anything but an identifier, a pair or a vector.
    fn atom(&mut self, datum: DatumId, data: &Data) -> Option<Value> {
        Some(match data.get(datum) {
            Datum::Boolean(truth) => Value::Boolean(truth),
            Datum::Number(text) => self.numeral(data.name(text)).unwrap_or(Value::Numeral(text)),
            Datum::Character(c) => Value::Character(c),
            Datum::String(text) => self.string(data.name(text)),
            Datum::Token(text) if data.name(text) == "#!eof" => Value::Eof,
            Datum::Token(text) => Value::Token(text),
            Datum::List(items) if items.len() == 0 => Value::Null,
            Datum::Bytevector(items) => {
                let byte = |&item: &DatumId| match data.get(item) {
                    Datum::Number(text) => self.numeral(data.name(text)).unwrap_or(Value::Numeral(text)),
                    _ => Value::Integer(0),
                };
                let bytes: Vec<_> = data.items(items).iter().map(byte).collect();
                Value::Bytevector(self.store(&bytes))
            }
            Datum::Embedded(number) => self.embedded(number),
            Datum::Cycle(_) => Value::Unspecified,
            Datum::Identifier(_) | Datum::List(_) | Datum::Dotted(_) | Datum::Vector(_) => return None,
        })
    }

    fn numeral(&mut self, text: &str) -> Option<Value> {
        if let Ok(small) = text.parse() {
            return Some(Value::Integer(small));
        }
        // A numeral that we cannot afford is not converted, and the next step fails.
        self.budget.spend(number::steps_to_read(text)).ok()?;
        Some(self.number(number::real(text)?))
    }

    /// The value of a quoted datum, which is the same each time.
    #[inline]
    pub(super) fn constant(&mut self, datum: DatumId, data: &Data) -> Outcome {
        match data.get(datum) {
            Datum::Boolean(truth) => Ok(Value::Boolean(truth)),
            Datum::Identifier(identifier) => Ok(bare_symbol(datum, identifier)),
            _ if let Some(value) = self.known_constant(datum) => Ok(value),
            _ => {
                let value = self.copy_datum(datum, data, Origins::Forgotten, &bare_symbol)?;
                self.set_constant(datum, value);
                Ok(value)
            }
        }
    }

    pub(super) fn copy_datum(
        &mut self,
        root: DatumId,
        data: &Data,
        origins: Origins,
        leaf: &dyn Fn(DatumId, Identifier) -> Value,
    ) -> Outcome {
        let result = self.filled(1, Value::Null).start();
        let mut labelled = FxHashMap::default();
        // Each datum that is still to copy, with the cell that waits for it.
        let mut pending = vec![(root, result)];
        while let Some((datum, cell)) = pending.pop() {
            self.budget.spend(2)?;
            let datum = resolved(datum, data);
            let value = match data.get(datum) {
                Datum::Identifier(identifier) => leaf(datum, identifier),
                _ if let Some(atom) = self.atom(datum, data) => atom,
                _ if let Some(&shared) = labelled.get(&datum) => shared,
                _ => {
                    let shell = self.shell(datum, data, &mut pending);
                    if origins == Origins::Remembered {
                        self.remember(shell, Some(datum));
                    }
                    if data.labelled.contains(&datum) {
                        labelled.insert(datum, shell);
                    }
                    shell
                }
            };
            self.set(cell, value);
        }
        self.budget.spend(0)?;
        Ok(self.get(result))
    }

    /// The pairs or the vector for a datum, whose elements are left pending.
    fn shell(&mut self, datum: DatumId, data: &Data, pending: &mut Vec<(DatumId, Address)>) -> Value {
        if let Datum::Vector(items) = data.get(datum) {
            let run = self.filled(items.len(), Value::Null);
            pending.extend(
                data.items(items).iter().enumerate().map(|(index, &item)| (item, run.start().plus(index))),
            );
            return Value::Vector(run);
        }
        let (items, tail) = data.parts(datum);
        let start = self.filled(2 * items.len(), Value::Null).start();
        for (index, &item) in data.items(items).iter().enumerate() {
            let pair = start.plus(2 * index);
            pending.push((item, pair));
            if index + 1 < items.len() {
                self.set(pair.plus(1), Value::Pair(pair.plus(2)));
            } else {
                pending.extend(tail.map(|tail| (tail, pair.plus(1))));
            }
        }
        Value::Pair(start)
    }

    fn remember(&mut self, newest: Value, origin: Option<DatumId>) {
        if let (Some(address), Some(origin)) = (first_cell(newest), origin) {
            self.set_origin(address, origin);
        }
    }

    /// The datum that a list or a vector was copied from.
    pub(super) fn origin_of(&self, value: Value) -> Option<DatumId> {
        self.origin(first_cell(value)?)
    }

    /// `syntax->datum`
    pub(super) fn strip(&mut self, root: Value, data: &Data) -> Outcome {
        let symbol = |datum, identifier: Identifier| Value::Symbol(identifier.symbol, Some(datum));
        if let Value::Syntax(datum, _) = root
            && let Some(identifier) = data.identifier(datum)
        {
            return Ok(symbol(datum, identifier));
        }
        let result = self.store(&[root]).start();
        // Cells of the copy that still hold a part of the original.
        let mut pending = vec![result];
        while let Some(cell) = pending.pop() {
            self.budget.spend(2)?;
            let original = self.get(cell);
            let copy = match original {
                Value::Syntax(datum, _) => self.copy_datum(datum, data, Origins::Remembered, &symbol)?,
                Value::Pair(pair) => {
                    let copy = self.store(&[self.get(pair), self.get(pair.plus(1))]).start();
                    pending.extend([copy.plus(1), copy]);
                    Value::Pair(copy)
                }
                Value::Vector(run) => {
                    self.budget.afford(run.len() * CELL)?;
                    let items = self.cells(run).to_vec();
                    let copy = self.store(&items);
                    pending.extend((0..copy.len()).filter_map(|index| copy.at(index)));
                    Value::Vector(copy)
                }
                _ => continue,
            };
            self.remember(copy, self.origin_of(original));
            self.set(cell, copy);
        }
        Ok(self.get(result))
    }
}

fn first_cell(value: Value) -> Option<Address> {
    match value {
        Value::Pair(address) => Some(address),
        Value::Vector(run) => run.at(0),
        _ => None,
    }
}
