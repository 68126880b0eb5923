//! The standard procedures on pairs and lists, and those that compare.

use super::{Miss, Outcome, unfit};
use crate::ast::{DatumId, ExprId};
use crate::partial::specialize::heap::{Form, Site};
use crate::partial::specialize::known::{Known, ObjectId};
use crate::partial::specialize::machine::{Machine, Step};
use crate::partial::specialize::stack::Call;
use crate::partial::standard;

#[derive(Clone, Copy, PartialEq)]
enum Sameness {
    Eq,
    Eqv,
    Equal,
}

impl Sameness {
    fn of(name: &str) -> Self {
        match name {
            "eq?" | "memq" | "assq" => Sameness::Eq,
            "eqv?" | "memv" | "assv" => Sameness::Eqv,
            _ => Sameness::Equal,
        }
    }
}

impl Machine<'_> {
    fn pair(&mut self, value: &Known) -> Outcome<ObjectId> {
        self.spend(1)?;
        self.heap.having(&Form::Pair, value).ok_or_else(|| unfit(value))
    }

    /// Whether a walk that has taken so many steps must have come round.
    fn is_going_round(&self, steps: usize) -> bool {
        steps > self.heap.constants.len() + self.heap.top_level.len() + self.heap.local.len()
    }

    pub(super) fn elements(&mut self, list: &Known) -> Outcome<Vec<Known>> {
        let (mut items, mut rest) = (Vec::new(), list.clone());
        while rest != Known::Null {
            let pair = self.pair(&rest)?;
            if self.is_going_round(items.len()) {
                return Err(Miss::Unknown);
            }
            items.push(self.part(pair, 0));
            rest = self.part(pair, 1);
        }
        Ok(items)
    }

    /// `None` for a procedure that is not about lists.
    pub(super) fn on_lists(&mut self, name: &str, operands: &[Known], call: Call) -> Outcome<Option<Known>> {
        let (items, end) = match (name, operands) {
            ("cons", [car, cdr]) => (vec![car.clone()], cdr.clone()),
            ("list", _) | ("append", []) => (operands.to_vec(), Known::Null),
            ("append", [lists @ .., last]) => (
                lists.iter().map(|list| self.elements(list)).collect::<Outcome<Vec<_>>>()?.concat(),
                last.clone(),
            ),
            ("reverse", [list]) => (self.elements(list)?.into_iter().rev().collect(), Known::Null),
            ("list-copy", [list]) => (self.elements(list).map_err(Miss::unsure)?, Known::Null),
            ("make-list", [count, fill]) => (vec![fill.clone(); self.small_length(count)?], Known::Null),
            ("string->list", [text]) => {
                (self.text(text)?.iter().copied().map(Known::Character).collect(), Known::Null)
            }
            ("vector->list", [vector]) => (self.vector_elements(vector)?, Known::Null),
            _ => return self.on_lists_in_place(name, operands),
        };
        Ok(Some(self.list(items, end, self.origin(call))?))
    }

    fn on_lists_in_place(&mut self, name: &str, operands: &[Known]) -> Outcome<Option<Known>> {
        Ok(Some(match (name, operands) {
            (_, [pair]) if let Some(path) = standard::path(name) => self.follow_path(pair.clone(), path)?,
            ("set-car!" | "set-cdr!", [pair, value]) => {
                let pair = self.pair(pair)?;
                self.set_part(pair, usize::from(name == "set-cdr!"), value.clone())?;
                Known::Unspecified
            }
            ("length", [list]) => {
                let length = self.elements(list)?.len();
                self.length_of(list, length)
            }
            ("list?", [list]) => match self.elements(list) {
                Err(Miss::Fails) => Known::Boolean(false),
                other => other.map(|_| Known::Boolean(true))?,
            },
            ("list-tail", [list, count]) => self.tail(list, count)?,
            ("list-ref", [list, count]) => {
                let pair = self.tail(list, count).and_then(|tail| self.pair(&tail))?;
                self.part(pair, 0)
            }
            ("list-set!", [list, count, value]) => {
                let pair = self.tail(list, count).and_then(|tail| self.pair(&tail))?;
                self.set_part(pair, 0, value.clone())?;
                // Guile returns the value.
                value.clone()
            }
            ("eq?" | "eqv?" | "equal?", [a, b]) => Known::Boolean(self.is_same(a, b, Sameness::of(name))?),
            ("memq" | "memv" | "member" | "assq" | "assv" | "assoc", [key, list]) => {
                self.search(name, key, list)?
            }
            _ => return Ok(None),
        }))
    }

    fn tail(&mut self, list: &Known, count: &Known) -> Outcome<Known> {
        let mut rest = list.clone();
        for steps in 0..self.index(count)? {
            if self.is_going_round(steps) {
                return Err(Miss::Unknown);
            }
            let pair = self.pair(&rest)?;
            rest = self.part(pair, 1);
        }
        Ok(rest)
    }

    /// Where a static pair holds a dynamic one, the rest of the way is left for run time.
    fn follow_path(&mut self, mut value: Known, mut path: &str) -> Outcome<Known> {
        let whole = path;
        while !path.is_empty() {
            if let (Known::Code(atom), true) = (&value, path != whole) {
                return Ok(Known::Code(self.call_standard(&format!("c{path}r"), &[*atom])));
            }
            let pair = self.pair(&value)?;
            value = self.part(pair, usize::from(path.ends_with('d')));
            path = &path[..path.len() - 1];
        }
        Ok(value)
    }

    /// Where a static list has a dynamic tail, only that is searched at run time.
    fn search(&mut self, name: &str, key: &Known, list: &Known) -> Outcome<Known> {
        let (mut rest, mut steps) = (list.clone(), 0);
        while rest != Known::Null {
            if rest.is_code() && steps > 0 {
                let operands = self.lift_all(&[key.clone(), rest])?;
                return Ok(Known::Code(self.call_standard(name, &operands)));
            }
            let pair = self.pair(&rest)?;
            let element = self.part(pair, 0);
            let entry = name.starts_with("ass").then(|| self.pair(&element)).transpose()?;
            let own = entry.map_or(element.clone(), |entry| self.part(entry, 0));
            if self.is_same(key, &own, Sameness::of(name))? {
                return Ok(if entry.is_some() { element } else { rest });
            }
            if self.is_going_round(steps) {
                return Err(Miss::Unknown);
            }
            rest = self.part(pair, 1);
            steps += 1;
        }
        Ok(Known::Boolean(false))
    }

    /// `None` if only the running program can tell.
    pub(in crate::partial::specialize) fn is_one_of(
        &mut self,
        key: &Known,
        expr: ExprId,
        data: DatumId,
    ) -> Step<Option<bool>> {
        let Some(list) = self.value_of(data, Site::Expr(expr)) else { return Ok(None) };
        match self.search("memv", key, &list) {
            Ok(found) => Ok(Some(found != Known::Boolean(false))),
            Err(Miss::Stopped(stop)) => Err(stop),
            Err(_) => Ok(None),
        }
    }

    fn is_same(&mut self, a: &Known, b: &Known, sameness: Sameness) -> Outcome<bool> {
        let (mut pending, mut steps) = (vec![(a.clone(), b.clone())], 0);
        while let Some((a, b)) = pending.pop() {
            self.spend(1)?;
            let is_same = match (&a, &b) {
                (Known::Code(_), _) | (_, Known::Code(_)) => return Err(Miss::Unknown),
                (Known::Number(one), Known::Number(other)) => {
                    one.note_test(0);
                    other.note_test(0);
                    // Whether `eq?` holds of other numbers than small integers is up to the system.
                    let is_small = one.value.as_integer().is_some_and(|own| own.bits() <= 30);
                    if sameness == Sameness::Eq && a == b && !is_small {
                        return Err(Miss::Unknown);
                    }
                    a == b
                }
                (&Known::Standard(_, one), &Known::Standard(_, other))
                    if self.procedure_atom(one) == self.procedure_atom(other) =>
                {
                    true
                }
                // A system may have two names for one procedure.
                (Known::Standard(..), Known::Standard(..)) => return Err(Miss::Unknown),
                (&Known::Object(one), &Known::Object(other)) if one != other => {
                    steps += 1;
                    if self.is_going_round(steps) {
                        return Err(Miss::Unknown);
                    }
                    self.may_be_same(one, other, sameness, &mut pending)?
                }
                _ => a == b,
            };
            if !is_same {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// For two objects. They are the same if the parts that it adds to `pending` are.
    fn may_be_same(
        &mut self,
        a: ObjectId,
        b: ObjectId,
        sameness: Sameness,
        pending: &mut Vec<(Known, Known)>,
    ) -> Outcome<bool> {
        let (one, other) = (&self.heap[a], &self.heap[b]);
        let is_alike = one.form == other.form && one.parts.len() == other.parts.len();
        match (&one.form, &other.form) {
            // Guile compares the fields of records, and Chez does not.
            (Form::Record { .. }, Form::Record { .. }) if sameness == Sameness::Equal => Err(Miss::Unknown),
            _ if !is_alike => Ok(false),
            (Form::Text(_), _) if sameness == Sameness::Equal => Ok(true),
            (Form::Pair | Form::Vector, _) if sameness == Sameness::Equal => {
                let (ones, others) = (self.parts(a)?, self.parts(b)?);
                pending.extend(ones.into_iter().zip(others).rev());
                Ok(true)
            }
            // A system may have just one empty string and one empty vector.
            (Form::Text(text), _) if text.is_empty() => Err(Miss::Unknown),
            (Form::Vector, _) if one.parts.is_empty() => Err(Miss::Unknown),
            _ => Ok(false),
        }
    }
}
