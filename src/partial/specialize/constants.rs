//! Data to static values, and back.
//!
//! A constant keeps its identity: it is named once, and a part of it is taken from that name.

use cranelift_entity::SecondaryMap;

use super::heap::{Form, Object, Origin, Parts, Site};
use super::known::{Known, Number, ObjectId};
use super::lessons::Lesson;
use super::machine::{Machine, Step};
use super::remarks::Remark;
use crate::ast::{Datum, DatumId, ExprId, Identifier};
use crate::partial::residual::{Atom, Name, Operation, Statement};
use crate::partial::times::Nature;
use crate::scheme::{self, Real};
use crate::source::Span;
use crate::stack::deeper;

/// A static argument up to this size is taken for the number of turns of a loop.
const MAX_BOUND: usize = 1024;
/// A value with so few parts, counted as in a tree, may always be copied as a literal.
const MAX_SMALL: usize = 64;
/// The larger ones that are copied may have so many parts together.
const MAX_COPIED: usize = 10_000;

impl Machine<'_> {
    pub(super) fn constant(&mut self, expr: ExprId, datum: DatumId) -> Step<Known> {
        let site = Site::Expr(expr);
        let value = self.value_of(datum, site).filter(|_| !self.lessons.has(Lesson::Eager(site)));
        let value = value.unwrap_or_else(|| self.opaque(datum));
        if self.survey.follows_times && self.times.is_dynamic(expr) {
            return self.lift(&value).map(Known::Code);
        }
        Ok(value)
    }

    pub(super) fn static_argument(&mut self, index: u32, datum: DatumId) -> Step<Known> {
        let (site, nature) = (Site::Input(index), self.times.nature_of_input(index as usize));
        let value = match self.value_of(datum, site) {
            Some(value) => value,
            None if nature < Nature::Mutated => return Ok(self.opaque(datum)),
            None if self.data.walk(datum).any(|part| self.data.labelled.contains(&part)) => {
                return self.refuse(self.at, "this may change a static argument that has datum labels, which the specializer cannot copy: leave that parameter dynamic");
            }
            None => {
                let value = self.read_datum(datum, Origin { site, nature });
                return self.copy(&value, index);
            }
        };
        if let Some(number) = value.number() {
            number.bound.set(number.as_index().filter(|&own| own <= MAX_BOUND).unwrap_or(0));
        }
        // Each call of the source would have had an argument of its own to change.
        if self.lessons.has(Lesson::Eager(site)) { self.copy(&value, index) } else { Ok(value) }
    }

    fn copy(&mut self, value: &Known, input: u32) -> Step<Known> {
        let id = match *value {
            Known::Object(id) => id,
            Known::Code(bytes @ Atom::Literal(datum))
                if matches!(self.data.get(datum), Datum::Bytevector(_)) =>
            {
                return Ok(Known::Code(self.call_standard("bytevector-copy", &[bytes])));
            }
            _ => return Ok(value.clone()),
        };
        let Object { form, parts, origin } = self.heap[id].clone();
        let parts = parts.iter().map(|part| deeper(|| self.copy(part, input))).collect::<Step<Vec<_>>>()?;
        self.allocate(form, parts, Origin { site: Site::Copy(input), ..origin })
    }

    /// `None` for a datum with labels or bytevectors, which is left to the residual program.
    pub(super) fn value_of(&mut self, datum: DatumId, site: Site) -> Option<Known> {
        let key = (datum, if let Site::Expr(expr) = site { Some(expr) } else { None });
        if let Some(known) = self.constants.values.get(&key) {
            return known.clone();
        }
        let data = &self.data;
        let is_odd = |part| data.labelled.contains(&part) || matches!(data.get(part), Datum::Bytevector(_));
        let nature = match site {
            Site::Expr(expr) => self.times.nature_of_constant(expr),
            Site::Input(index) | Site::Copy(index) => self.times.nature_of_input(index as usize),
            Site::Variable(_) | Site::Rest(_) => unreachable!("these are no constants"),
        };
        let is_plain = !data.walk(datum).any(is_odd);
        let value = is_plain.then(|| self.read_datum(datum, Origin { site, nature }));
        self.constants.values.insert(key, value.clone());
        value
    }

    fn opaque(&mut self, datum: DatumId) -> Known {
        if !self.attempt.opaque.contains_key(&datum) {
            let name = self.code.name(Some(self.data.intern("constant")));
            let definition = Statement::new(name, Operation::Value, &[Atom::Literal(datum)]);
            self.code.blocks[self.code.prelude].statements.push(definition);
            self.attempt.opaque.insert(datum, name);
        }
        Known::named(self.attempt.opaque[&datum])
    }

    fn read_datum(&mut self, datum: DatumId, origin: Origin) -> Known {
        let (items, tail) = match self.data.get(datum) {
            Datum::Boolean(truth) => return Known::Boolean(truth),
            Datum::Number(text) => {
                let real = scheme::real(self.data.name(text));
                let finite = real.filter(|own| !matches!(own, Real::Inexact(own) if !own.is_finite()));
                return finite.map_or(Known::Code(Atom::Literal(datum)), |own| Number::literal(own).into());
            }
            Datum::Character(c) => return Known::Character(c),
            Datum::Identifier(identifier) => return Known::Symbol(identifier.symbol),
            Datum::String(text) => {
                return self.constant_object(
                    Form::Text(self.data.name(text).chars().collect()),
                    Parts::new(),
                    origin,
                );
            }
            Datum::Vector(items) => (items, None),
            Datum::List(_) | Datum::Dotted(_) => self.data.parts(datum),
            // Only the system knows what its other tokens are. Guile's `#nil` is false, for one.
            _ => return self.data.keyword(datum).map_or(Known::Code(Atom::Literal(datum)), Known::Keyword),
        };
        let items = self.data.items(items).to_vec();
        let parts: Parts = items.into_iter().map(|item| deeper(|| self.read_datum(item, origin))).collect();
        if let Datum::Vector(_) = self.data.get(datum) {
            return self.constant_object(Form::Vector, parts, origin);
        }
        let end = tail.map_or(Known::Null, |tail| self.read_datum(tail, origin));
        parts
            .into_iter()
            .rfold(end, |cdr, car| self.constant_object(Form::Pair, Parts::from([car, cdr]), origin))
    }

    fn constant_object(&mut self, form: Form, parts: Parts, origin: Origin) -> Known {
        let whole = self.heap.constants.len() as u32;
        for (position, part) in (0..).zip(&parts) {
            if let Known::Object(ObjectId::Constant(part)) = *part {
                self.constants.holders[part as usize] = Some((whole, position));
            }
        }
        self.heap.constants.push(Object { form, parts, origin });
        self.constants.holders.push(None);
        Known::Object(ObjectId::Constant(whole))
    }

    pub(super) fn constant_name(&mut self, id: ObjectId) -> Name {
        let site = self.heap[id].origin.site;
        // Once code has it, code may change it.
        if self.heap[id].may_change() {
            self.lessons.new.push(Lesson::Eager(site));
        }
        let new = || self.code.name(Some(self.data.intern("constant")));
        let name = *self.attempt.names.entry(id).or_insert_with(new);
        if let Site::Input(input) = site {
            self.remark(Remark::Stays { input, name, at: self.at, need: self.need });
        }
        name
    }

    /// For an operand that is only read. A copy will do, and the value itself stays static.
    pub(super) fn lift_a_copy(&mut self, value: &Known) -> Step<Atom> {
        let is_named = |id| matches!(id, ObjectId::Constant(_)) && !self.heap[id].may_change();
        if self.heap.object(value).is_none_or(|(id, _)| is_named(id)) {
            return self.lift(value);
        }
        let (mut pending, mut count) = (vec![value], 0);
        while let Some(part) = pending.pop().filter(|_| count <= MAX_COPIED) {
            pending.extend(self.heap.object(part).iter().flat_map(|&(id, _)| &self.heap[id].parts));
            count += 1;
        }
        self.spend(count)?;
        let cost = if count <= MAX_SMALL { 0 } else { count };
        if self.attempt.copied + cost <= MAX_COPIED
            && let Some(datum) = self.quote(value)?
        {
            self.attempt.copied += cost;
            return Ok(Atom::Literal(datum));
        }
        self.lift(value)
    }

    /// The datum that a value is, if it is one. It must have no cycle.
    pub(super) fn quote(&mut self, value: &Known) -> Step<Option<DatumId>> {
        let (mut items, mut rest, nowhere) = (Vec::new(), value.clone(), Span::default());
        while let Some(pair) = self.heap.having(&Form::Pair, &rest) {
            let car = self.heap[pair].parts[0].clone();
            let Some(item) = deeper(|| self.quote(&car))? else { return Ok(None) };
            items.push(item);
            rest = self.heap[pair].parts[1].clone();
        }
        self.spend(1)?;
        let rest = self.heap.resolve(&rest).clone();
        let end = match self.heap.object(&rest).map(|(id, form)| (id, form.clone())) {
            _ if rest == Known::Null && !items.is_empty() => {
                return Ok(Some(self.data.list(&items, nowhere)));
            }
            None => self.literal(&rest)?,
            Some((_, Form::Text(text))) => {
                self.spend(text.len() / 8)?;
                let text = Datum::String(self.data.intern(&String::from_iter(&*text)));
                Some(self.data.add(text, nowhere))
            }
            Some((id, Form::Vector)) => {
                let parts = self.heap[id].parts.clone();
                let quoted =
                    parts.iter().map(|part| deeper(|| self.quote(part))).collect::<Step<Option<Vec<_>>>>()?;
                quoted
                    .map(|items| Datum::Vector(self.data.store(&items)))
                    .map(|own| self.data.add(own, nowhere))
            }
            Some(_) => None,
        };
        Ok(end.map(|end| if items.is_empty() { end } else { self.data.dotted(&items, end, nowhere) }))
    }

    /// The datum for a value that is no object.
    pub(super) fn literal(&mut self, value: &Known) -> Step<Option<DatumId>> {
        if let Some(&known) = self.constants.literals.get(value) {
            return Ok(Some(known));
        }
        let datum = match *value {
            Known::Code(Atom::Literal(datum)) => return Ok(Some(datum)),
            Known::Null => Datum::List(self.data.store(&[])),
            Known::Boolean(truth) => Datum::Boolean(truth),
            Known::Number(ref number) => {
                self.spend(8 * (number.value.words() - 1))?;
                Datum::Number(self.data.intern(&scheme::numeral(&number.value, 10)))
            }
            Known::Character(c) => Datum::Character(c),
            Known::Symbol(name) => Datum::Identifier(Identifier::plain(name)),
            Known::Keyword(token) => Datum::Token(token),
            _ => return Ok(None),
        };
        let datum = self.data.add(datum, Span::default());
        self.constants.literals.insert(value.clone(), datum);
        Ok(Some(datum))
    }

    /// Defines the constants that the residual program uses, each whole before its parts.
    pub(super) fn define_constants(&mut self, uses: &SecondaryMap<Name, u32>) -> Step<()> {
        self.attempt.names.retain(|_, name| uses[*name] > 0);
        let constant =
            |(&id, &name)| if let ObjectId::Constant(index) = id { Some((index, name)) } else { None };
        let mut constants = Vec::from_iter(self.attempt.names.iter().filter_map(constant));
        constants.sort_unstable();
        self.trace.block = self.code.prelude;
        for (index, name) in constants.into_iter().rev() {
            let (mut path, mut whole, mut named) = (Vec::new(), index, None);
            while let (Some((holder, position)), None) = (self.constants.holders[whole as usize], named) {
                path.push(Turn::to_part(&self.heap.constants[holder as usize].form, position));
                named = self.attempt.names.get(&ObjectId::Constant(holder)).copied();
                whole = holder;
            }
            self.spend(path.len() / 8)?;
            let value = match named {
                Some(whole) => self.follow(Atom::Name(whole), path)?,
                None => self
                    .quote(&Known::Object(ObjectId::Constant(index)))?
                    .map_or(Atom::Unspecified, Atom::Literal),
            };
            self.append(Statement::new(name, Operation::Value, &[value]));
        }
        Ok(())
    }

    /// Takes a part from a constant. The path starts at the part.
    fn follow(&mut self, whole: Atom, mut path: Vec<Turn>) -> Step<Atom> {
        path.reverse();
        path.chunk_by(|a, b| *a == Turn::Cdr && a == b).try_fold(whole, |holder, turns| {
            let (name, index) = match turns[0] {
                Turn::Element(position) => ("vector-ref", position as usize),
                Turn::Car => return Ok(self.call_standard("car", &[holder])),
                Turn::Cdr => ("list-tail", turns.len()),
            };
            let index = self.lift(&Known::integer(index))?;
            Ok(self.call_standard(name, &[holder, index]))
        })
    }
}

/// One step from a constant to a part of it.
#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Car,
    Cdr,
    Element(u32),
}

impl Turn {
    fn to_part(form: &Form, position: u32) -> Self {
        match (form, position) {
            (Form::Pair, 0) => Turn::Car,
            (Form::Pair, _) => Turn::Cdr,
            _ => Turn::Element(position),
        }
    }
}
