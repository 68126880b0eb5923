//! Pairs and lists.

use super::{ANY, Call, Outcome, Row, Stop, Value, truth};

pub(super) const ROWS: &[Row] = &[
    ("cons", 2..=2, |call| Ok(call.heap.cons(call.at(0), call.at(1)))),
    ("car", 1..=1, |call| call.heap.car(call.at(0), call.data)),
    ("cdr", 1..=1, |call| call.heap.cdr(call.at(0), call.data)),
    (
        "caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr
         cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr",
        1..=1,
        follow_path,
    ),
    ("set-car!", 2..=2, |call| set_part(call, 0)),
    ("set-cdr!", 2..=2, |call| set_part(call, 1)),
    ("pair?", 1..=1, |call| truth(call.at(0).is_pair(call.data))),
    ("atom? not-pair?", 1..=1, |call| truth(!call.at(0).is_pair(call.data))),
    ("null?", 1..=1, |call| truth(matches!(call.at(0), Value::Null))),
    ("list? proper-list?", 1..=1, |call| match call.elements(0) {
        Err(Stop::Unfit) => truth(false),
        other => other.map(|_| Value::Boolean(true)),
    }),
    ("list", 0..=ANY, |call| call.new_list(call.arguments, Value::Null)),
    ("cons* list*", 1..=ANY, |call| {
        let last = call.arguments.len() - 1;
        call.new_list(&call.arguments[..last], call.at(last))
    }),
    ("make-list", 1..=2, |call| {
        let length = call.index(0)?;
        call.afford_cells(length.saturating_mul(2))?;
        call.new_list(&vec![call.at_or(1, Value::Unspecified); length], Value::Null)
    }),
    ("length", 1..=1, |call| Ok(Value::count(call.elements(0)?.len()))),
    ("append", 0..=ANY, append),
    ("reverse", 1..=1, reverse),
    ("reverse!", 1..=2, reverse),
    ("append-reverse append-reverse!", 2..=2, reverse),
    ("list-copy", 1..=1, |call| {
        let (items, tail) = call.heap.parts(call.at(0), call.data)?;
        call.new_list(&items, tail)
    }),
    ("list-tail drop list-cdr-ref", 2..=2, |call| walk(call, |_| {})),
    ("list-ref", 2..=2, |call| walk(call, |_| {}).and_then(|rest| call.heap.car(rest, call.data))),
    ("list-head take take!", 2..=2, |call| {
        let mut items = Vec::new();
        walk(call, |item| items.push(item))?;
        call.new_list(&items, Value::Null)
    }),
    ("memq memv", 2..=2, |call| search(call, Sameness::Eqv, Among::Elements)),
    ("%member", 2..=2, |call| search(call, Sameness::Equal, Among::Elements)),
    ("assq assv", 2..=2, |call| search(call, Sameness::Eqv, Among::Keys)),
    ("%assoc", 2..=2, |call| search(call, Sameness::Equal, Among::Keys)),
];

/// `cadr` and its kin.
fn follow_path(call: &mut Call) -> Outcome {
    let path = &call.name[1..call.name.len() - 1];
    path.bytes().try_rfold(call.at(0), |pair, letter| {
        if letter == b'a' { call.heap.car(pair, call.data) } else { call.heap.cdr(pair, call.data) }
    })
}

fn set_part(call: &mut Call, offset: usize) -> Outcome {
    let Value::Pair(pair) = call.at(0) else { return Err(Stop::Unfit) };
    call.heap.set(pair.plus(offset), call.at(1));
    Ok(Value::Unspecified)
}

fn append(call: &mut Call) -> Outcome {
    let Some(last) = call.arguments.len().checked_sub(1) else { return Ok(Value::Null) };
    (0..last).try_rfold(call.at(last), |tail, position| {
        let items = call.elements(position)?;
        call.new_list(&items, tail)
    })
}

fn reverse(call: &mut Call) -> Outcome {
    let mut items = call.elements(0)?;
    items.reverse();
    call.new_list(&items, call.at_or(1, Value::Null))
}

/// What is left of a list after so many elements.
fn walk(call: &mut Call, mut visit: impl FnMut(Value)) -> Outcome {
    (0..call.index(1)?).try_fold(call.at(0), |rest, passed| {
        call.heap.budget.spend(1)?;
        call.afford_cells(passed)?;
        visit(call.heap.car(rest, call.data)?);
        call.heap.cdr(rest, call.data)
    })
}

#[derive(Clone, Copy)]
enum Sameness {
    Eqv,
    Equal,
}

#[derive(Clone, Copy, PartialEq)]
enum Among {
    Elements,
    Keys,
}

fn search(call: &mut Call, sameness: Sameness, among: Among) -> Outcome {
    let (key, mut rest) = (call.at(0), call.at(1));
    while !matches!(rest, Value::Null) {
        call.heap.budget.spend(1)?;
        let element = call.heap.car(rest, call.data)?;
        let own = if among == Among::Keys { call.heap.car(element, call.data)? } else { element };
        let is_found = match sameness {
            Sameness::Eqv => call.heap.is_eqv(key, own, call.data),
            Sameness::Equal => call.heap.is_equal(key, own, call.data)?,
        };
        if is_found {
            return Ok(if among == Among::Keys { element } else { rest });
        }
        rest = call.heap.cdr(rest, call.data)?;
    }
    truth(false)
}
