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
use crate::ast::{Dialect, Expr, ExprId, Symbol};
use crate::partial::residual::{Atom, Atoms, Effect};
use crate::partial::standard;
use crate::scheme;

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

    pub(super) fn name_at(&self, mention: ExprId) -> Symbol {
        let (Expr::Standard(name) | Expr::Undefined(name)) = self.tree.get(mention) else {
            unreachable!("a procedure is mentioned by name")
        };
        name
    }

    /// How the residual program names a procedure. Two libraries may have different ones of one name.
    pub(super) fn procedure_atom(&mut self, mention: ExprId) -> Atom {
        let (tree, name) = (self.tree, self.name_at(mention));
        let is_standard = matches!(tree.get(mention), Expr::Standard(_));
        let sources = [tree.spellings.get(&mention), tree.models.libraries.get(&mention)];
        if is_standard && sources == [None, None] {
            return Atom::Standard(name);
        }
        let first = self.constants.mentions.entry(mention).or_insert_with(|| {
            let texts = sources.map(|own| own.map(|&code| scheme::written(&tree.data, code, None)));
            *self.constants.spellings.entry((name, is_standard, texts.to_vec())).or_insert(mention)
        });
        Atom::System(*first)
    }

    pub(super) fn never_returns(&self, mention: ExprId) -> bool {
        let (tree, name) = (self.tree, self.tree.data.name(self.name_at(mention)));
        let is_known =
            matches!(tree.get(mention), Expr::Standard(_)) || tree.models.of.contains_key(&mention);
        // Guile's own `raise` sends a signal.
        let is_signal =
            name == "raise" && tree.dialect == Some(Dialect::Guile) && !tree.spellings.contains_key(&mention);
        is_known && !is_signal && standard::never_returns(name)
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
                (matches!(miss, Miss::Fails) || self.never_returns(call.mention)) && !self.survey.is_term
            }
        };
        let lift = if standard::only_reads(name) { Self::lift_a_copy } else { Self::lift };
        let atoms = operands.iter().map(|operand| lift(self, operand)).collect::<Step<Atoms>>()?;
        // A term is evaluated from left to right, and may get stuck anywhere.
        let effect = if self.survey.is_term { Effect::Any } else { standard::effect(name, atoms.len()) };
        let operator = self.procedure_atom(call.mention);
        let result = self.emit_call(operator, &atoms, effect);
        if fails {
            return Err(Stop::Failed);
        }
        let is_quiet = if self.survey.has_hooks {
            effect != Effect::Any
        } else {
            standard::calls_nothing(name, atoms.len())
        };
        if !is_quiet {
            self.note_unknown_call();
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
