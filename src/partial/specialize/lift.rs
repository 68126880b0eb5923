//! Data to static values, and static values to code.
//!
//! A constant keeps its identity: it is named once, and a part of it is taken from that name. Other pairs
//! and strings are made anew, since binding times leave them static only if nothing can tell.

use std::rc::Rc;

use num_bigint::{BigInt, Sign};

use super::heap::{Known, Object, ObjectId, Origin};
use super::machine::{Machine, Step, Surprise};
use crate::ast::{Datum, DatumId, ExprId, Identifier};
use crate::partial::residual::{Atom, Atoms, Name, Operation, Statement};
use crate::scheme;
use crate::source::Span;
use crate::stack::deeper;

/// What must be made anew each time that the code runs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Anew {
    /// The value is only read, so it may be quoted.
    Nothing,
    Pairs,
    PairsAndStrings,
    /// Constants too.
    Everything,
}

impl Machine<'_> {
    pub(super) fn constant(&mut self, expr: ExprId, datum: DatumId) -> Step<Known> {
        let value = self.constant_once(expr, datum)?;
        if value.is_code() {
            self.expect_dynamic(expr);
        }
        if self.times.is_dynamic(expr) { self.lift(&value).map(Known::Code) } else { Ok(value) }
    }

    pub(super) fn constant_once(&mut self, expr: ExprId, datum: DatumId) -> Step<Known> {
        if let Some(known) = self.constants.get(&expr) {
            return Ok(known.clone());
        }
        let value = self.value_of(datum)?;
        self.constants.insert(expr, value.clone());
        Ok(value)
    }

    /// A datum with labels, bytevectors or a dialect's tokens is left to the residual program.
    pub(super) fn value_of(&mut self, datum: DatumId) -> Step<Known> {
        let data = &self.data;
        let is_odd = |part| {
            data.labelled.contains(&part) || matches!(data.get(part), Datum::Bytevector(_) | Datum::Token(_))
        };
        if !data.walk(datum).any(is_odd) {
            return Ok(self.read_datum(datum));
        }
        let name = self.constant_name();
        self.code.prelude.push(Statement {
            name,
            operation: Operation::Value,
            operands: Atoms::from_slice(&[Atom::Literal(datum)]),
            blocks: Vec::new(),
        });
        Ok(Known::Code(Atom::Name(name)))
    }

    fn constant_name(&mut self) -> Name {
        self.code.name(Some(self.data.intern("constant")))
    }

    fn read_datum(&mut self, datum: DatumId) -> Known {
        let (items, tail) = match self.data.get(datum) {
            Datum::Boolean(truth) => return Known::Boolean(truth),
            Datum::Number(text) => {
                return scheme::integer(self.data.name(text)).map_or(Known::Number(datum), Known::integer);
            }
            Datum::Character(c) => return Known::Character(c),
            Datum::Identifier(identifier) => return Known::Symbol(identifier.symbol),
            Datum::String(text) => {
                return self.constant_object(Object::String(self.data.name(text).chars().collect()), &[]);
            }
            Datum::Vector(items) => (items, None),
            _ => self.data.parts(datum),
        };
        let parts: Vec<_> = Vec::from(self.data.items(items))
            .into_iter()
            .map(|item| deeper(|| self.read_datum(item)))
            .collect();
        if let Datum::Vector(_) = self.data.get(datum) {
            return self.constant_object(Object::Vector(Rc::from(&parts[..])), &parts);
        }
        let end = tail.map_or(Known::Null, |tail| self.read_datum(tail));
        parts
            .into_iter()
            .rfold(end, |cdr, car| self.constant_object(Object::Pair(car.clone(), cdr.clone()), &[car, cdr]))
    }

    fn constant_object(&mut self, object: Object, parts: &[Known]) -> Known {
        let whole = self.heap.push((object, Origin::Constant(None)));
        for (position, part) in (0..).zip(parts) {
            if let Known::Object(part) = part {
                self.heap[*part].1 = Origin::Constant(Some((whole, position)));
            }
        }
        Known::Object(whole)
    }

    pub(super) fn lift(&mut self, value: &Known) -> Step<Atom> {
        self.lift_as(value, Anew::Pairs)
    }

    pub(super) fn lift_all(&mut self, values: &[Known]) -> Step<Atoms> {
        values.iter().map(|value| self.lift(value)).collect()
    }

    pub(super) fn lift_as(&mut self, value: &Known, anew: Anew) -> Step<Atom> {
        self.spend(1)?;
        let id = match *value {
            Known::Code(atom) => return Ok(atom),
            Known::Unspecified => return Ok(Atom::Unspecified),
            Known::Standard(name, _) => return Ok(Atom::Standard(name)),
            // The calculus has no negative numerals.
            Known::Integer(ref number) if self.top_level.is_none() && number.sign() == Sign::Minus => {
                let operands = self.lift_all(&[Known::integer(0), Known::integer(-&**number)])?;
                return Ok(self.call_standard("-", &operands));
            }
            Known::Object(id) => id,
            _ => return Ok(self.quote(value)?.map_or(Atom::Unspecified, Atom::Literal)),
        };
        match self.heap[id].clone() {
            (_, Origin::Constant(_)) if anew < Anew::Everything => {
                let name = self.lifted.get(&id).copied().unwrap_or_else(|| self.constant_name());
                self.lifted.insert(id, name);
                Ok(Atom::Name(name))
            }
            (Object::Closure(expr, _), origin) => self.lift_closure(id, expr, origin),
            _ if anew == Anew::Nothing
                && let Some(datum) = self.quote_fresh(value)? =>
            {
                Ok(Atom::Literal(datum))
            }
            (Object::Pair(..), _) => deeper(|| self.lift_list(value, anew.max(Anew::Pairs))),
            (Object::Vector(items), _) => {
                let items =
                    items.iter().map(|item| deeper(|| self.lift_as(item, anew))).collect::<Step<Vec<_>>>()?;
                Ok(self.call_standard("vector", &items))
            }
            _ => {
                let text = self.quote(value)?.map_or(Atom::Unspecified, Atom::Literal);
                Ok(if anew >= Anew::PairsAndStrings {
                    self.call_standard("string-copy", &[text])
                } else {
                    text
                })
            }
        }
    }

    fn lift_list(&mut self, list: &Known, anew: Anew) -> Step<Atom> {
        let (mut items, mut rest) = (Vec::new(), list.clone());
        while let Known::Object(id) = rest
            && let (Object::Pair(car, cdr), origin) = self.heap[id].clone()
            && (anew == Anew::Everything || !matches!(origin, Origin::Constant(_)))
        {
            items.push(self.lift_as(&car, anew)?);
            rest = cdr;
        }
        if rest == Known::Null {
            return Ok(self.call_standard("list", &items));
        }
        let end = self.lift_as(&rest, anew)?;
        Ok(items.into_iter().rfold(end, |cdr, car| self.call_standard("cons", &[car, cdr])))
    }

    fn lift_closure(&mut self, id: ObjectId, expr: ExprId, origin: Origin) -> Step<Atom> {
        self.expect_dynamic(expr);
        if let Some(&name) = self.lifted.get(&id) {
            return Ok(Atom::Name(name));
        }
        // A term cannot compare functions, so there a copy is as good as the original.
        if self.top_level.is_none() {
            return self.make_function(id);
        }
        if origin == Origin::Local {
            self.surprises.extend(self.times.is_dynamic(expr).then_some(Surprise::Needed(expr)));
            return Ok(Atom::Unspecified);
        }
        let (scratch, hint) =
            (self.in_block(|this| this.make_function(id).map(Known::Code))?, self.open(id)?.1.name);
        let definition = self.code.blocks[scratch].statements.remove(0);
        let name = definition.name;
        self.code.names[name].0 = hint;
        self.code.prelude.push(definition);
        self.lifted.insert(id, name);
        Ok(Atom::Name(name))
    }

    /// Like `quote`, but not for a value that holds a part of a constant, whose identity would be lost.
    fn quote_fresh(&mut self, value: &Known) -> Step<Option<DatumId>> {
        let mut pending = vec![value.clone()];
        while let Some(part) = pending.pop() {
            self.spend(1)?;
            match part {
                Known::Object(id) if matches!(self.heap[id].1, Origin::Constant(_)) => return Ok(None),
                Known::Object(id) if let Object::Pair(car, cdr) = &self.heap[id].0 => {
                    pending.extend([car.clone(), cdr.clone()])
                }
                _ => {}
            }
        }
        self.quote(value)
    }

    /// The datum that a value is, if it is one.
    fn quote(&mut self, value: &Known) -> Step<Option<DatumId>> {
        let (mut parts, mut rest, nowhere) = (Vec::new(), value.clone(), Span::default());
        while let Some(Object::Pair(car, cdr)) = self.object(&rest).cloned() {
            let Some(item) = deeper(|| self.quote(&car))? else { return Ok(None) };
            parts.push(item);
            rest = cdr;
        }
        self.spend(1)?;
        let end = match (&rest, self.object(&rest).cloned()) {
            (Known::Null, _) => return Ok(Some(self.data.list(&parts, nowhere))),
            (Known::Boolean(truth), _) => Datum::Boolean(*truth),
            (Known::Integer(number), _) => Datum::Number(self.digits(number)?),
            (Known::Number(datum), _) => self.data.get(*datum),
            (Known::Character(c), _) => Datum::Character(*c),
            (Known::Symbol(name), _) => Datum::Identifier(Identifier::plain(*name)),
            (_, Some(Object::String(text))) => {
                self.spend(text.len() / 8)?;
                Datum::String(self.data.intern(&String::from_iter(&*text)))
            }
            (_, Some(Object::Vector(items))) => {
                let items =
                    items.iter().map(|item| deeper(|| self.quote(item))).collect::<Step<Option<Vec<_>>>>()?;
                Datum::Vector(self.data.store(&items.unwrap_or_default()))
            }
            _ => return Ok(None),
        };
        let end = self.data.add(end, nowhere);
        Ok(Some(self.data.dotted(&parts, end, nowhere)))
    }

    fn digits(&mut self, number: &BigInt) -> Step<crate::ast::Symbol> {
        self.spend(number.bits() as usize / 8)?;
        Ok(self.data.intern(&number.to_string()))
    }

    /// Defines the constants that have been lifted, each whole before its parts.
    pub(super) fn finish_constants(&mut self) -> Step<()> {
        let mut constants: Vec<_> = self
            .lifted
            .iter()
            .filter(|(id, _)| matches!(self.heap[**id].1, Origin::Constant(_)))
            .map(|(&id, &name)| (id, name))
            .collect();
        constants.sort_unstable_by_key(|&(id, _)| std::cmp::Reverse(id));
        self.block = self.code.block();
        for (id, name) in constants {
            let (mut path, mut whole) = (Vec::new(), id);
            while let Origin::Constant(Some((holder, position))) = self.heap[whole].1
                && (whole == id || !self.lifted.contains_key(&whole))
            {
                path.push((matches!(self.heap[holder].0, Object::Vector(_)), position));
                whole = holder;
            }
            self.spend(path.len() / 8)?;
            let value = match self.lifted.get(&whole).filter(|_| whole != id) {
                Some(&whole) => self.follow(Atom::Name(whole), path)?,
                None => self.quote(&Known::Object(id))?.map_or(Atom::Unspecified, Atom::Literal),
            };
            self.code.blocks[self.block].statements.push(Statement {
                name,
                operation: Operation::Value,
                operands: Atoms::from_slice(&[value]),
                blocks: Vec::new(),
            });
        }
        let definitions = std::mem::take(&mut self.code.blocks[self.block].statements);
        self.code.prelude.extend(definitions);
        Ok(())
    }

    /// Takes a part from a constant. Each step of the path, from the last, is a position in a vector or a pair.
    fn follow(&mut self, whole: Atom, mut path: Vec<(bool, u32)>) -> Step<Atom> {
        path.reverse();
        path.chunk_by(|a, b| *a == (false, 1) && a == b).try_fold(whole, |holder, steps| {
            let (name, index) = match steps[0] {
                (true, position) => ("vector-ref", position as usize),
                (false, 0) => return Ok(self.call_standard("car", &[holder])),
                (false, _) => ("list-tail", steps.len()),
            };
            let index = self.lift(&Known::integer(index))?;
            Ok(self.call_standard(name, &[holder, index]))
        })
    }
}
