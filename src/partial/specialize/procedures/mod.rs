//! Calls of the standard procedures, and of a record type's.

mod atoms;
mod control;
mod lists;
mod numbers;
mod records;
mod vectors;

use super::heap::{Origin, Site};
use super::known::Known;
use super::machine::{Machine, Next, Step, Stop};
use super::remarks::Need;
use super::stack::Call;
use crate::ast::{Expr, ExprId, Symbol};
use crate::partial::residual::{Atom, Atoms, Effect};
use crate::partial::standard;

/// Why a standard procedure gave no static result.
enum Miss {
    /// It needs a dynamic value, or more than we can compute.
    Unknown,
    /// It is sure to signal an error.
    Fails,
    Stopped(Stop),
}

impl Miss {
    /// For a call that some systems allow, though others do not.
    fn unsure(self) -> Self {
        if let Miss::Fails = self { Miss::Unknown } else { self }
    }
}

impl From<Stop> for Miss {
    fn from(stop: Stop) -> Self {
        Miss::Stopped(stop)
    }
}

type Outcome<T> = Result<T, Miss>;

/// What it means that an operand is not of the kind that is wanted.
fn unfit(value: &Known) -> Miss {
    if matches!(value, Known::Code(_) | Known::Number(_)) { Miss::Unknown } else { Miss::Fails }
}

impl Machine<'_> {
    /// Whether a name that the program does not define is a library's procedure that we can compute.
    pub(super) fn is_understood(&self, expr: ExprId, name: Symbol) -> bool {
        let models = &self.tree.models;
        matches!(self.tree.data.name(name), "1+" | "1-" | "add1" | "sub1")
            && models.of.contains_key(&expr)
            && !models.extended.contains(&name)
    }

    /// How the residual program names a procedure.
    pub(super) fn procedure_atom(&self, name: Symbol, mention: ExprId) -> Atom {
        if let Expr::Undefined(_) = self.tree.get(mention) {
            Atom::Undefined(name)
        } else {
            Atom::Standard(name)
        }
    }

    fn origin(&self, Call { at, mention }: Call) -> Origin {
        Origin { site: Site::Expr(mention), nature: self.times.nature(at, mention) }
    }

    pub(super) fn standard(&mut self, symbol: Symbol, operands: Vec<Known>, call: Call) -> Step<Next> {
        let name = self.tree.data.name(symbol);
        self.need = Need::Operand(symbol);
        let fails = match self.compute(name, &operands, call) {
            Ok(next) => return Ok(next),
            Err(Miss::Stopped(stop)) => return Err(stop),
            Err(miss) => {
                (matches!(miss, Miss::Fails) || standard::never_returns(name)) && !self.survey.is_term
            }
        };
        let lift = if standard::only_reads(name) { Self::lift_a_copy } else { Self::lift };
        let atoms = operands.iter().map(|operand| lift(self, operand)).collect::<Step<Atoms>>()?;
        // A term is evaluated from left to right, and may get stuck anywhere.
        let effect = if self.survey.is_term { Effect::Any } else { standard::effect(name, atoms.len()) };
        let result = self.emit_call(self.procedure_atom(symbol, call.mention), &atoms, effect);
        if fails {
            return Err(Stop::Failed);
        }
        if !self.trace.remembered.is_empty() && !standard::calls_nothing(name, atoms.len()) {
            self.forget_globals();
        }
        Ok(Next::Return(Known::named(result)))
    }

    fn compute(&mut self, name: &str, operands: &[Known], call: Call) -> Outcome<Next> {
        if let Some(next) = self.control(name, operands, call)? {
            return Ok(next);
        }
        let value = match self.on_lists(name, operands, call)? {
            Some(value) => value,
            None if name.contains("vector") && name != "vector?" => self.on_vectors(name, operands, call)?,
            None => self.on_atoms(name, operands, call)?,
        };
        Ok(Next::Return(value))
    }
}
