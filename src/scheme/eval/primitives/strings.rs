//! What strings have to do with lists, with change, and with the reader.

use super::{Call, Outcome, Row, Stop, Value};
use crate::scheme::eval::from_datum::{Origins, bare_symbol};
use crate::source::Input;

/// Reading is slow, and its data are never freed.
const STEPS_PER_BYTE_READ: usize = 16;
const BYTES_PER_BYTE_READ: usize = 32;

pub(super) const ROWS: &[Row] = &[
    ("string->list", 1..=3, |call| {
        let run = call.string(0)?;
        let range = call.range(1, run.len())?;
        call.afford_cells(2 * range.len())?;
        let items: Vec<_> = call.heap.text(run)[range].iter().copied().map(Value::Character).collect();
        call.new_list(&items, Value::Null)
    }),
    ("list->string", 1..=1, |call| {
        let text = call.elements(0)?.into_iter().map(character).collect::<Outcome<String>>()?;
        call.new_string(&text)
    }),
    ("string-set!", 3..=3, |call| {
        let (run, index, c) = (call.string(0)?, call.index(1)?, character(call.at(2))?);
        *call.heap.text_mut(run).get_mut(index).ok_or(Stop::Unfit)? = c;
        Ok(Value::Unspecified)
    }),
    ("%read", 1..=1, read),
];

fn character(value: Value) -> Outcome<char> {
    if let Value::Character(c) = value { Ok(c) } else { Err(Stop::Unfit) }
}

/// A pair of a string's first datum, or the end of file, and how many characters that takes up.
fn read(call: &mut Call) -> Outcome {
    let text = call.text(0)?;
    call.heap.budget.hold_for_ever(text.len() * BYTES_PER_BYTE_READ);
    call.heap.budget.spend(text.len() * STEPS_PER_BYTE_READ)?;
    let input = Input::text("a string", format!("({text}\n)"));
    let all = crate::scheme::datum(&input, false, call.data).map_err(|_| Stop::Unfit)?;
    let Some(first) = call.data.head(all) else {
        return Ok(call.heap.cons(Value::Eof, Value::count(text.chars().count())));
    };
    let end = call.data.span(first).end.saturating_sub(call.data.span(all).start + 1);
    let taken = text[..text.floor_char_boundary(end as usize)].chars().count();
    let value = call.heap.copy_datum(first, call.data, Origins::Forgotten, &bare_symbol)?;
    Ok(call.heap.cons(value, Value::count(taken)))
}
