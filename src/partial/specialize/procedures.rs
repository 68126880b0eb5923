//! Calls of standard procedures, and those of them that work on lists.

use super::evaluate::Next;
use super::heap::{Known, Object};
use super::lift::Anew;
use super::machine::{Machine, Step, Stop};
use crate::ast::{DatumId, ExprId, Symbol};
use crate::partial::standard::{self, Treatment};

/// Why a standard procedure gave no static result.
pub(super) enum Miss {
    /// It needs a dynamic value, or more than we can compute.
    Unknown,
    /// It is sure to signal an error.
    Fails,
    Stopped(Stop),
}

impl From<Stop> for Miss {
    fn from(stop: Stop) -> Self {
        Miss::Stopped(stop)
    }
}

pub(super) type Attempt<T> = Result<T, Miss>;

/// What it means that an operand is not of the kind that is wanted.
pub(super) fn unfit(value: &Known) -> Miss {
    if matches!(value, Known::Code(_) | Known::Number(_)) { Miss::Unknown } else { Miss::Fails }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sameness {
    Eq,
    Eqv,
    Equal,
}

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn standard(
        &mut self,
        symbol: Symbol,
        mention: ExprId,
        operands: Vec<Known>,
        at: ExprId,
    ) -> Step<Next> {
        let name = self.tree.data.name(symbol);
        let treatment = *self
            .treatments
            .entry((symbol, operands.len()))
            .or_insert_with(|| standard::treatment(name, operands.len()));
        let attempt = match (name, &operands[..]) {
            _ if treatment == Treatment::Residual => Err(Miss::Unknown),
            ("apply", [procedure, leading @ .., last]) => match self.elements(last) {
                Ok(rest) => return self.call(procedure.clone(), [leading, &rest].concat(), at),
                Err(miss) => Err(miss),
            },
            _ => self
                .on_lists(name, &operands, at)
                .transpose()
                .unwrap_or_else(|| self.on_atoms(name, &operands)),
        };
        let fails = match attempt {
            Ok(value)
                if self.times.allocates_dynamically(at) || self.times.allocates_dynamically(mention) =>
            {
                return Ok(Next::Done(Known::Code(self.lift_as(&value, Anew::PairsAndStrings)?)));
            }
            Ok(value) => return Ok(Next::Done(value)),
            Err(Miss::Stopped(stop)) => return Err(stop),
            Err(miss) => {
                (matches!(miss, Miss::Fails) || standard::never_returns(name)) && self.top_level.is_some()
            }
        };
        // What these return is made of their operands, and may be the entry's result.
        let anew = if matches!(name, "append" | "cons" | "list" | "vector" | "values" | "apply") {
            Anew::Pairs
        } else {
            Anew::Nothing
        };
        let operands =
            operands.iter().map(|operand| self.lift_as(operand, anew)).collect::<Step<Vec<_>>>()?;
        let result = self.call_standard(name, &operands);
        if fails {
            return Err(Stop::Ended);
        }
        self.expect_dynamic(at);
        Ok(Next::Done(Known::Code(result)))
    }

    /// New pairs for the items, before `end`. With `at`, the parts that are dynamic there are lifted.
    pub(super) fn list(&mut self, items: Vec<Known>, end: Known, at: Option<ExprId>) -> Step<Known> {
        self.spend(items.len())?;
        let dynamic_parts =
            |this: &Self, position| at.map_or([false; 2], |at| this.times.dynamic_parts(at, position));
        let is_whole = at.is_some_and(|at| self.times.allocates_dynamically(at));
        items.into_iter().enumerate().try_rfold(end, |cdr, (position, car)| {
            let mut parts = [car, cdr];
            for (part, _) in parts
                .iter_mut()
                .zip(dynamic_parts(self, position))
                .filter(|&(_, is_dynamic)| is_dynamic && !is_whole)
            {
                *part = Known::Code(self.lift(part)?);
            }
            let [car, cdr] = parts;
            Ok(Known::Object(self.allocate(Object::Pair(car, cdr))))
        })
    }

    fn pair(&mut self, value: &Known) -> Attempt<(Known, Known)> {
        self.spend(1)?;
        match self.object(value) {
            Some(Object::Pair(car, cdr)) => Ok((car.clone(), cdr.clone())),
            _ => Err(unfit(value)),
        }
    }

    pub(super) fn elements(&mut self, list: &Known) -> Attempt<Vec<Known>> {
        let (mut items, mut rest) = (Vec::new(), list.clone());
        while rest != Known::Null {
            let (car, cdr) = self.pair(&rest)?;
            items.push(car);
            rest = cdr;
        }
        Ok(items)
    }

    /// `None` for a procedure that is not about lists.
    fn on_lists(&mut self, name: &str, operands: &[Known], at: ExprId) -> Attempt<Option<Known>> {
        let sameness = match name {
            "eq?" | "memq" | "assq" => Sameness::Eq,
            "eqv?" | "memv" | "assv" => Sameness::Eqv,
            _ => Sameness::Equal,
        };
        let (items, end) = match (name, operands) {
            ("cons", [car, cdr]) => (vec![car.clone()], cdr.clone()),
            ("list", _) | ("append", []) => (operands.to_vec(), Known::Null),
            ("append", [lists @ .., last]) => (
                lists.iter().map(|list| self.elements(list)).collect::<Attempt<Vec<_>>>()?.concat(),
                last.clone(),
            ),
            ("reverse", [list]) => (self.elements(list)?.into_iter().rev().collect(), Known::Null),
            ("list-copy", [list]) => (
                self.elements(list)
                    .map_err(|miss| if let Miss::Fails = miss { Miss::Unknown } else { miss })?,
                Known::Null,
            ),
            ("string->list", [text]) => {
                (self.text(text)?.iter().copied().map(Known::Character).collect(), Known::Null)
            }
            ("vector->list", [vector]) if let Some(Object::Vector(items)) = self.object(vector) => {
                (items.to_vec(), Known::Null)
            }
            ("map", [procedure, lists @ ..]) => (self.across(procedure, lists, at)?, Known::Null),
            _ => return self.on_lists_in_place(name, operands, sameness, at),
        };
        Ok(Some(self.list(items, end, Some(at))?))
    }

    fn on_lists_in_place(
        &mut self,
        name: &str,
        operands: &[Known],
        sameness: Sameness,
        at: ExprId,
    ) -> Attempt<Option<Known>> {
        Ok(Some(match (name, operands) {
            (_, [pair]) if let Some(path) = standard::path(name) => self.follow_path(pair.clone(), path)?,
            ("for-each", [procedure, lists @ ..]) => {
                self.across(procedure, lists, at).map(|_| Known::Unspecified)?
            }
            ("length", [list]) => Known::integer(self.elements(list)?.len()),
            ("list?", [list]) => match self.elements(list) {
                Err(Miss::Fails) => Known::Boolean(false),
                other => other.map(|_| Known::Boolean(true))?,
            },
            ("list-tail" | "list-ref", [list, count]) => {
                let tail = (0..self.index(count)?)
                    .try_fold(list.clone(), |rest, _| self.pair(&rest).map(|(_, cdr)| cdr))?;
                if name == "list-ref" { self.pair(&tail)?.0 } else { tail }
            }
            ("eq?" | "eqv?" | "equal?", [a, b]) => Known::Boolean(self.is_same(a, b, sameness)?),
            ("memq" | "memv" | "member", [key, list]) => self.search(key, list, sameness, false)?,
            ("assq" | "assv" | "assoc", [key, list]) => self.search(key, list, sameness, true)?,
            _ => return Ok(None),
        }))
    }

    /// Where a static pair holds a dynamic one, the rest of the way is left for run time.
    fn follow_path(&mut self, mut value: Known, mut path: &str) -> Attempt<Known> {
        let whole = path;
        while !path.is_empty() {
            if let (Known::Code(atom), true) = (&value, path != whole) {
                return Ok(Known::Code(self.call_standard(&format!("c{path}r"), &[*atom])));
            }
            let (car, cdr) = self.pair(&value)?;
            (value, path) = (if path.ends_with('a') { car } else { cdr }, &path[..path.len() - 1]);
        }
        Ok(value)
    }

    /// Calls a procedure on the elements of lists, from left to right.
    fn across(&mut self, procedure: &Known, lists: &[Known], at: ExprId) -> Attempt<Vec<Known>> {
        // Systems differ on lists that are improper or not equally long, so those are left to the system.
        let lists = lists
            .iter()
            .map(|list| self.elements(list))
            .collect::<Attempt<Vec<_>>>()
            .map_err(|miss| if let Miss::Fails = miss { Miss::Unknown } else { miss })?;
        let is_procedure = matches!(procedure, Known::Code(_) | Known::Standard(..))
            || matches!(self.object(procedure), Some(Object::Closure(..)));
        let length = lists
            .first()
            .map(Vec::len)
            .filter(|&length| is_procedure && lists.iter().all(|list| list.len() == length))
            .ok_or(Miss::Unknown)?;
        let turn = |position: usize| {
            self.nested(|this| {
                this.call(procedure.clone(), lists.iter().map(|list| list[position].clone()).collect(), at)
            })
        };
        Ok((0..length).map(turn).collect::<Step<_>>()?)
    }

    fn search(&mut self, key: &Known, list: &Known, sameness: Sameness, in_cars: bool) -> Attempt<Known> {
        let mut rest = list.clone();
        while rest != Known::Null {
            let (element, cdr) = self.pair(&rest)?;
            let own = if in_cars { self.pair(&element)?.0 } else { element.clone() };
            if self.is_same(key, &own, sameness)? {
                return Ok(if in_cars { element } else { rest });
            }
            rest = cdr;
        }
        Ok(Known::Boolean(false))
    }

    /// `None` if only the running program can tell.
    pub(super) fn is_one_of(&mut self, key: &Known, expr: ExprId, data: DatumId) -> Step<Option<bool>> {
        let list = self.constant_once(expr, data)?;
        match self.search(key, &list, Sameness::Eqv, false) {
            Ok(found) => Ok(Some(found != Known::Boolean(false))),
            Err(Miss::Stopped(stop)) => Err(stop),
            Err(_) => Ok(None),
        }
    }

    fn is_same(&mut self, a: &Known, b: &Known, sameness: Sameness) -> Attempt<bool> {
        let mut pending = vec![(a.clone(), b.clone())];
        while let Some((a, b)) = pending.pop() {
            self.spend(1)?;
            let is_same = match (&a, &b) {
                (Known::Code(_), _) | (_, Known::Code(_)) => return Err(Miss::Unknown),
                (Known::Number(_), Known::Integer(_)) | (Known::Integer(_), Known::Number(_))
                    if self.decimal(&a).or(self.decimal(&b)).is_some() =>
                {
                    false
                }
                (Known::Number(_), Known::Number(_) | Known::Integer(_))
                | (Known::Integer(_), Known::Number(_)) => return Err(Miss::Unknown),
                // Whether `eq?` holds of large numbers is up to the system.
                (Known::Integer(number), _) if sameness == Sameness::Eq && a == b && number.bits() > 30 => {
                    return Err(Miss::Unknown);
                }
                (Known::Standard(a, _), Known::Standard(b, _)) => a == b,
                _ if a == b || sameness != Sameness::Equal => a == b,
                _ => match (self.object(&a), self.object(&b)) {
                    (Some(Object::Pair(a, more_a)), Some(Object::Pair(b, more_b))) => {
                        pending.extend([(more_a.clone(), more_b.clone()), (a.clone(), b.clone())]);
                        true
                    }
                    (Some(Object::Vector(a)), Some(Object::Vector(b))) => {
                        pending.extend(a.iter().cloned().zip(b.iter().cloned()));
                        a.len() == b.len()
                    }
                    (Some(Object::String(_)), Some(Object::String(_))) => self.text(&a)? == self.text(&b)?,
                    _ => false,
                },
            };
            if !is_same {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
