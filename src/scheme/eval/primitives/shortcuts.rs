//! The commonest calls of primitives, which the inner loop does itself.

use super::Value;
use crate::scheme::eval::heap::Heap;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::scheme::eval) enum Shortcut {
    None,
    Car,
    Cdr,
    IsNull,
    IsPair,
    IsZero,
    Not,
    Successor,
    Predecessor,
    Cons,
    IsEqv,
    VectorRef,
    Plus,
    Minus,
    Times,
    Remainder,
    Equal,
    Less,
    Greater,
    AtMost,
    AtLeast,
}

impl Shortcut {
    pub(super) fn named(name: &str) -> Self {
        match name {
            "car" => Self::Car,
            "cdr" => Self::Cdr,
            "null?" => Self::IsNull,
            "pair?" => Self::IsPair,
            "zero?" => Self::IsZero,
            "not" => Self::Not,
            "1+" => Self::Successor,
            "1-" => Self::Predecessor,
            "cons" => Self::Cons,
            "eq?" | "eqv?" => Self::IsEqv,
            "vector-ref" => Self::VectorRef,
            "+" => Self::Plus,
            "-" => Self::Minus,
            "*" => Self::Times,
            "remainder" => Self::Remainder,
            "=" => Self::Equal,
            "<" => Self::Less,
            ">" => Self::Greater,
            "<=" => Self::AtMost,
            ">=" => Self::AtLeast,
            _ => Self::None,
        }
    }

    /// Puts the result in the place of the first argument. `None` leaves the call to the primitive.
    #[inline(always)]
    pub(in crate::scheme::eval) fn take(self, arguments: &mut [Value], heap: &mut Heap) -> Option<()> {
        use Value::{Boolean, Integer};
        match arguments {
            [only] => match (self, &*only) {
                (Self::Car, &Value::Pair(pair)) => *only = heap.get(pair),
                (Self::Cdr, &Value::Pair(pair)) => *only = heap.get(pair.plus(1)),
                (Self::IsNull, _) => *only = Boolean(matches!(only, Value::Null)),
                (Self::IsPair, Value::Pair(_)) => *only = Boolean(true),
                (Self::IsPair, Value::Null) => *only = Boolean(false),
                (Self::Not, _) => *only = Boolean(!only.is_true()),
                (Self::IsZero, &Integer(number)) => *only = Boolean(number == 0),
                (Self::Successor, &Integer(number)) => *only = Integer(number.checked_add(1)?),
                (Self::Predecessor, &Integer(number)) => *only = Integer(number.checked_sub(1)?),
                _ => return None,
            },
            [first, second] => match (self, &*first, &*second) {
                (Self::Cons, ..) => *first = heap.cons(*first, *second),
                (Self::IsEqv, Value::Symbol(a, _), Value::Symbol(b, _)) => *first = Boolean(a == b),
                (Self::VectorRef, Value::Vector(cells), &Integer(index)) => {
                    *first = heap.get(cells.at(usize::try_from(index).ok()?)?);
                }
                (Self::Plus, &Integer(a), &Integer(b)) => *first = Integer(a.checked_add(b)?),
                (Self::Minus, &Integer(a), &Integer(b)) => *first = Integer(a.checked_sub(b)?),
                (Self::Times, &Integer(a), &Integer(b)) => *first = Integer(a.checked_mul(b)?),
                (Self::Remainder, &Integer(a), &Integer(b)) => *first = Integer(a.checked_rem(b)?),
                (Self::Equal | Self::IsEqv, &Integer(a), &Integer(b)) => *first = Boolean(a == b),
                (Self::Less, &Integer(a), &Integer(b)) => *first = Boolean(a < b),
                (Self::Greater, &Integer(a), &Integer(b)) => *first = Boolean(a > b),
                (Self::AtMost, &Integer(a), &Integer(b)) => *first = Boolean(a <= b),
                (Self::AtLeast, &Integer(a), &Integer(b)) => *first = Boolean(a >= b),
                _ => return None,
            },
            _ => return None,
        }
        Some(())
    }
}
