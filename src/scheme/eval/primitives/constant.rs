//! Calls of the procedures on constants, on values in the heap.

use std::borrow::Cow;

use smallvec::SmallVec;

use super::{Call, Outcome, Stop, Value};
use crate::scheme::eval::constants::{Constant, Procedure};
use crate::scheme::eval::heap::Heap;
use crate::scheme::read::number::Real;

/// What making constants of the arguments costs, for each.
const STEPS_PER_ARGUMENT: usize = 3;

pub(super) fn apply(procedure: Procedure, call: &mut Call) -> Outcome {
    let heap = &mut *call.heap;
    let words = |own: &Value| if let Value::Exact(exact) = *own { heap.exact(exact).words() } else { 0 };
    let copied: usize = call.arguments.iter().map(words).sum();
    heap.budget.afford(8 * copied + 2 * size_of::<Constant>() * call.arguments.len())?;
    heap.budget.spend(copied / 8 + STEPS_PER_ARGUMENT * call.arguments.len())?;

    // The constants borrow the heap's strings, so the budget is asked on a copy.
    let mut budget = heap.budget.clone();
    let operands: SmallVec<[_; 3]> = call.arguments.iter().map(|&own| constant(own, heap)).collect();
    let cost = procedure.cost(&operands);
    let paid = budget.afford(cost.bytes).and_then(|()| budget.spend(cost.steps));
    let result = paid.and_then(|()| procedure.apply(&operands).ok_or(Stop::Unfit));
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
