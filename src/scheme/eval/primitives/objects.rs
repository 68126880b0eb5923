//! Kinds of values, sameness, multiple values, records, and what else the library builds on.

use super::{ANY, Call, Outcome, Row, Stop, Value, truth};
use crate::scheme::eval::print::{self, Style};
use crate::scheme::eval::value::Address;

pub(super) const ROWS: &[Row] = &[
    ("not", 1..=1, |call| truth(!call.at(0).is_true())),
    ("eq? eqv?", 2..=ANY, all_eqv),
    ("equal?", 2..=2, |call| truth(call.heap.is_equal(call.at(0), call.at(1), call.data)?)),
    ("boolean=? symbol=?", 2..=ANY, all_eqv),
    ("boolean?", 1..=1, |call| truth(matches!(call.at(0), Value::Boolean(_)))),
    ("char?", 1..=1, |call| truth(matches!(call.at(0), Value::Character(_)))),
    ("string?", 1..=1, |call| truth(matches!(call.at(0), Value::String(_)))),
    ("number? complex?", 1..=1, |call| truth(call.at(0).is_number())),
    ("procedure?", 1..=1, |call| truth(call.at(0).is_procedure())),
    ("eof-object?", 1..=1, |call| truth(call.at(0) == Value::Eof)),
    ("eof-object", 0..=0, |_| Ok(Value::Eof)),
    ("unspecified?", 1..=1, |call| truth(call.at(0) == Value::Unspecified)),
    ("void", 0..=ANY, |_| Ok(Value::Unspecified)),
    ("values", 0..=ANY, |call| Ok(call.heap.values(call.arguments))),
    ("%values->list", 1..=1, |call| {
        let items = match call.at(0) {
            Value::Values(run) => call.heap.cells(run).to_vec(),
            only => vec![only],
        };
        call.new_list(&items, Value::Null)
    }),
    ("%reraise?", 1..=1, |call| truth(call.at(0) == Value::Reraise)),
    ("%fail", 1..=1, |call| {
        let message = print::abridged(call.heap, call.data, call.at(0), Style::Display);
        Err(Stop::Fatal(format!("it fails: {message}")))
    }),
    ("%displayed", 1..=1, |call| printed(call, Style::Display)),
    ("%written", 1..=1, |call| printed(call, Style::Write)),
    ("%abridged", 1..=1, |call| {
        call.new_string(&print::abridged(call.heap, call.data, call.at(0), Style::Write))
    }),
    ("%eqv-hash symbol-hash", 1..=1, |call| {
        Ok(Value::Integer(call.heap.eqv_hash(call.at(0), call.data).into()))
    }),
    ("equal-hash", 1..=1, |call| Ok(Value::Integer(call.heap.equal_hash(call.at(0), call.data)?.into()))),
    ("%entity", 2..=2, |call| Ok(Value::Entity(call.heap.store(call.arguments).start()))),
    ("%attachment", 1..=1, |call| match call.at(0) {
        Value::Entity(cells) => Ok(call.heap.get(cells.plus(1))),
        _ => truth(false),
    }),
    ("%make-type", 3..=3, |call| {
        let fields = call.elements(2)?;
        call.heap.record_type(call.at(0), call.at(1), &fields).map(Value::RecordType)
    }),
    ("record-type-descriptor? record-type?", 1..=1, |call| truth(matches!(call.at(0), Value::RecordType(_)))),
    // A list of its name, its parent, and the names of all its fields.
    ("%type-parts", 1..=1, |call| {
        let Value::RecordType(cells) = call.at(0) else { return Err(Stop::Unfit) };
        let parts = call.heap.cells(cells).to_vec();
        call.new_list(&parts, Value::Null)
    }),
    ("%record", 1..=ANY, |call| call.new_cells(call.arguments).map(Value::Record)),
    // Its type and its fields, or `#f`.
    ("%record-parts", 1..=1, |call| {
        let Value::Record(cells) = call.at(0) else { return truth(false) };
        let parts = call.heap.cells(cells).to_vec();
        call.new_list(&parts, Value::Null)
    }),
    ("%instance", 2..=2, |call| {
        let Value::RecordType(kind) = call.at(1) else { return Err(Stop::Unfit) };
        Ok(call.heap.instance(call.at(0), kind.start()).map_or(Value::FALSE, Value::Record))
    }),
    ("struct-ref", 2..=2, |call| Ok(call.heap.get(field(call)?))),
    ("struct-set!", 3..=3, |call| {
        call.heap.set(field(call)?, call.at(2));
        Ok(Value::Unspecified)
    }),
];

fn all_eqv(call: &mut Call) -> Outcome {
    truth(call.arguments.windows(2).all(|pair| call.heap.is_eqv(pair[0], pair[1], call.data)))
}

fn printed(call: &mut Call, style: Style) -> Outcome {
    let text = print::in_full(call.heap, call.data, call.at(0), style)?;
    call.new_string(&text)
}

fn field(call: &Call) -> Outcome<Address> {
    let Value::Record(cells) = call.at(0) else { return Err(Stop::Unfit) };
    cells.rest().at(call.index(1)?).ok_or(Stop::Unfit)
}
