//! Small-step machines for the calculus. Each analysis is held to the semantics that it claims:
//! `+reach` to call by value only, the others to reduction anywhere as well.

mod by_value;
#[cfg(test)]
mod entailment;
mod reduction;
mod system;
mod term;

use super::{CheckOptions, Run};
use crate::ast::{Datum, Expr, Tree};
use crate::program::Program;
use crate::solve::Solution;

pub(super) fn run(program: &Program, solutions: &[Solution], options: &CheckOptions) -> Vec<Run> {
    let tree = &program.tree;
    let mut runs = vec![by_value::run(program, solutions, options)];
    // Reduction anywhere has no rules for processes.
    let is_concurrent = tree.exprs().any(|expr| matches!(expr, Expr::Standard(name) if matches!(tree.data.name(name), "fork" | "channel" | "send" | "receive")));
    let claiming: Vec<_> = solutions.iter().filter(|solution| !solution.analysis().has_reach()).collect();
    if !is_concurrent && !claiming.is_empty() {
        runs.push(reduction::run(program, &claiming, options));
    }
    runs
}

/// A value that has no parts.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Scalar {
    Number(i64),
    Boolean(bool),
    Unit,
}

impl Scalar {
    /// `None` for anything but a constant, and for a number that does not fit.
    fn of(tree: &Tree, expr: Expr) -> Option<Scalar> {
        match expr {
            Expr::Unspecified => Some(Scalar::Unit),
            Expr::Constant(datum) => match tree.data.get(datum) {
                Datum::Number(digits) => tree.data.name(digits).parse().ok().map(Scalar::Number),
                Datum::Boolean(truth) => Some(Scalar::Boolean(truth)),
                _ => None,
            },
            _ => None,
        }
    }

    fn apply(operator: &str, operands: &[Scalar]) -> Option<Scalar> {
        use Scalar::*;
        Some(match (operator, operands) {
            ("+", &[Number(a), Number(b)]) => Number(a.checked_add(b)?),
            ("-", &[Number(a), Number(b)]) => Number(a.checked_sub(b)?),
            ("*", &[Number(a), Number(b)]) => Number(a.checked_mul(b)?),
            ("<", &[Number(a), Number(b)]) => Boolean(a < b),
            ("=", &[a, b]) => Boolean(a == b),
            ("not", &[Boolean(a)]) => Boolean(!a),
            ("&&", &[Boolean(false), ..]) => Boolean(false),
            ("||", &[Boolean(true), ..]) => Boolean(true),
            ("&&" | "||", &[Boolean(_), Boolean(b)]) => Boolean(b),
            _ => return None,
        })
    }
}
