//! Calls of the procedures on constants, on values in the heap.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Call, Outcome, Stop, Value};
use crate::scheme::eval::constants::{Constant, Procedure};
use crate::scheme::eval::heap::Heap;
use crate::scheme::read::number::Real;

/// What making constants of the arguments costs, for each.
const STEPS_PER_ARGUMENT: usize = 3;

/// Counting and comparing on small integers, which need not become big ones first. `None` leaves it to those.
type Shortcut = fn(&[Value]) -> Option<Value>;

#[derive(Clone, Copy)]
pub(in crate::scheme::eval) struct OnConstants {
    procedure: Procedure,
    shortcut: Shortcut,
}

fn two(arguments: &[Value]) -> Option<(i64, i64)> {
    if let [Value::Integer(a), Value::Integer(b)] = *arguments { Some((a, b)) } else { None }
}

fn one(arguments: &[Value]) -> Option<i64> {
    if let [Value::Integer(only)] = *arguments { Some(only) } else { None }
}

impl OnConstants {
    pub(super) fn new(procedure: Procedure) -> Self {
        let shortcut: Shortcut = match procedure.standard_name() {
            "+" => |all| two(all).and_then(|(a, b)| a.checked_add(b)).map(Value::Integer),
            "-" => |all| two(all).and_then(|(a, b)| a.checked_sub(b)).map(Value::Integer),
            "*" => |all| two(all).and_then(|(a, b)| a.checked_mul(b)).map(Value::Integer),
            "remainder" => |all| two(all).and_then(|(a, b)| a.checked_rem(b)).map(Value::Integer),
            "1+" => |all| one(all)?.checked_add(1).map(Value::Integer),
            "1-" => |all| one(all)?.checked_sub(1).map(Value::Integer),
            "zero?" => |all| Some(Value::Boolean(one(all)? == 0)),
            "=" => |all| two(all).map(|(a, b)| Value::Boolean(a == b)),
            "<" => |all| two(all).map(|(a, b)| Value::Boolean(a < b)),
            ">" => |all| two(all).map(|(a, b)| Value::Boolean(a > b)),
            "<=" => |all| two(all).map(|(a, b)| Value::Boolean(a <= b)),
            ">=" => |all| two(all).map(|(a, b)| Value::Boolean(a >= b)),
            _ => |_| None,
        };
        Self { procedure, shortcut }
    }

    #[inline]
    pub(in crate::scheme::eval) fn apply(&self, call: &mut Call) -> Outcome {
        (self.shortcut)(call.arguments).map_or_else(|| self.apply_in_general(call), Ok)
    }

    fn apply_in_general(&self, call: &mut Call) -> Outcome {
        let heap = &mut *call.heap;
        let words = |own: &Value| if let Value::Exact(exact) = *own { heap.exact(exact).words() } else { 0 };
        let copied: usize = call.arguments.iter().map(words).sum();
        heap.budget.afford(8 * copied + 2 * size_of::<Constant>() * call.arguments.len())?;
        heap.budget.spend(copied / 8 + STEPS_PER_ARGUMENT * call.arguments.len())?;

        // The constants borrow the heap's strings, so the budget is asked on a copy.
        let mut budget = heap.budget.clone();
        let operands: SmallVec<[_; 3]> = call.arguments.iter().map(|&own| constant(own, heap)).collect();
        let cost = self.procedure.cost(&operands);
        let paid = budget.afford(cost.bytes).and_then(|()| budget.spend(cost.steps));
        let result = paid.and_then(|()| self.procedure.apply(&operands).ok_or(Stop::Unfit));
        drop(operands);
        heap.budget = budget;
        Ok(match result? {
            Constant::Boolean(truth) => Value::Boolean(truth),
            Constant::Number(number) => heap.number(number),
            Constant::Character(c) => Value::Character(c),
            Constant::Text(text) => heap.string_of(text.iter().copied(), text.len()),
            Constant::Other => Value::Unspecified,
        })
    }
}

fn constant(value: Value, heap: &Heap) -> Constant<'_> {
    match value {
        Value::Integer(small) => Constant::Number(Real::integer(small)),
        Value::Inexact(inexact) => Constant::Number(Real::Inexact(inexact)),
        Value::Exact(exact) => Constant::Number(heap.exact(exact).clone()),
        Value::Character(c) => Constant::Character(c),
        Value::String(run) => Constant::Text(Cow::Borrowed(heap.text(run))),
        _ => Constant::Other,
    }
}
