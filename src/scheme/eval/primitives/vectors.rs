//! Vectors and bytevectors. What copies or fills a part of one is in the library.

use super::{ANY, Call, Outcome, Row, Run, Stop, Value, truth};

pub(super) const ROWS: &[Row] = &[
    ("vector?", 1..=1, |call| truth(call.at(0).vector_length(call.data).is_some())),
    ("vector", 0..=ANY, |call| call.new_cells(call.arguments).map(Value::Vector)),
    ("make-vector", 1..=2, |call| filled(call, call.at_or(1, Value::Unspecified)).map(Value::Vector)),
    ("vector-length", 1..=1, |call| call.at(0).vector_length(call.data).map(Value::count).ok_or(Stop::Unfit)),
    ("vector-ref", 2..=2, |call| call.heap.vector_ref(call.at(0), call.index(1)?, call.data)),
    ("vector-set!", 3..=3, |call| {
        let Value::Vector(cells) = call.at(0) else { return Err(Stop::Unfit) };
        set(call, cells, call.at(2))
    }),
    ("vector->list", 1..=3, |call| {
        let items = call.heap.vector_elements(call.at(0), call.data)?;
        call.new_list(&items[call.range(1, items.len())?], Value::Null)
    }),
    ("list->vector", 1..=1, |call| {
        let items = call.elements(0)?;
        call.new_cells(&items).map(Value::Vector)
    }),
    ("bytevector?", 1..=1, |call| truth(bytes(call).is_ok())),
    ("bytevector", 0..=ANY, |call| {
        let items = call.arguments.iter().map(|&own| byte(own).map(value_of)).collect::<Outcome<Vec<_>>>()?;
        call.new_cells(&items).map(Value::Bytevector)
    }),
    ("make-bytevector", 1..=2, |call| {
        filled(call, value_of(byte(call.at_or(1, value_of(0)))?)).map(Value::Bytevector)
    }),
    ("bytevector-length", 1..=1, |call| Ok(Value::count(bytes(call)?.len()))),
    ("bytevector-u8-ref", 2..=2, |call| {
        Ok(call.heap.get(bytes(call)?.at(call.index(1)?).ok_or(Stop::Unfit)?))
    }),
    ("bytevector-u8-set!", 3..=3, |call| set(call, bytes(call)?, value_of(byte(call.at(2))?))),
    ("bytevector->u8-list", 1..=3, |call| part(call).and_then(|items| call.new_list(&items, Value::Null))),
    ("utf8->string", 1..=3, |call| {
        let encoded = part(call)?.into_iter().map(byte).collect::<Outcome<Vec<_>>>()?;
        call.new_string(&String::from_utf8_lossy(&encoded))
    }),
    ("string->utf8", 1..=3, |call| {
        let run = call.string(0)?;
        let text = String::from_iter(&call.heap.text(run)[call.range(1, run.len())?]);
        call.afford_cells(text.len())?;
        call.new_cells(&Vec::from_iter(text.bytes().map(value_of))).map(Value::Bytevector)
    }),
];

fn filled(call: &mut Call, filler: Value) -> Outcome<Run> {
    let length = call.index(0)?;
    call.afford_cells(length)?;
    Ok(call.heap.filled(length, filler))
}

fn set(call: &mut Call, cells: Run, value: Value) -> Outcome {
    call.heap.set(cells.at(call.index(1)?).ok_or(Stop::Unfit)?, value);
    Ok(Value::Unspecified)
}

fn bytes(call: &Call) -> Outcome<Run> {
    if let Value::Bytevector(cells) = call.at(0) { Ok(cells) } else { Err(Stop::Unfit) }
}

/// The bytes between the optional start and end.
fn part(call: &mut Call) -> Outcome<Vec<Value>> {
    let cells = bytes(call)?;
    let range = call.range(1, cells.len())?;
    call.heap.budget.spend(range.len() / 2)?;
    Ok(call.heap.cells(cells)[range].to_vec())
}

fn byte(value: Value) -> Outcome<u8> {
    if let Value::Integer(number) = value {
        u8::try_from(number).map_err(|_| Stop::Unfit)
    } else {
        Err(Stop::Unfit)
    }
}

fn value_of(byte: u8) -> Value {
    Value::Integer(byte.into())
}
