//! Symbols, keywords and syntax.

use super::{Call, Outcome, Row, Stop, Value, truth};
use crate::ast::Symbol;
use crate::scheme::eval::calls::keyword;
use crate::scheme::eval::heap::ENTRY;

pub(super) const ROWS: &[Row] = &[
    ("symbol?", 1..=1, |call| {
        truth(is_symbol(call) || (call.symbols_are_identifiers && is_identifier(call)))
    }),
    ("identifier?", 1..=1, |call| {
        truth(is_identifier(call) || (call.symbols_are_identifiers && is_symbol(call)))
    }),
    ("syntax?", 1..=1, |call| truth(matches!(call.at(0), Value::Syntax(..)))),
    ("syntax->datum strip-syntax syntax-object->datum strip-syntactic-closures", 1..=1, |call| {
        call.heap.strip(call.at(0), call.data)
    }),
    ("symbol->string gensym->unique-string", 1..=1, |call| {
        let name = call.data.name(symbol(call)?);
        Ok(call.heap.string(name))
    }),
    ("string->symbol", 1..=1, |call| {
        let name = call.text(0)?;
        Ok(Value::Symbol(call.heap.intern(&name, call.data), None))
    }),
    ("gensym make-symbol string->uninterned-symbol module-gensym generate-uninterned-symbol", 0..=2, gensym),
    ("gensym? uninterned-symbol?", 1..=1, |call| {
        truth(symbol(call).is_ok_and(|own| call.gensyms.contains(&own)))
    }),
    ("keyword?", 1..=1, |call| truth(keyword(call.at(0), call.data).is_some())),
    ("symbol->keyword", 1..=1, |call| {
        let token = format!("#:{}", call.data.name(symbol(call)?));
        Ok(Value::Token(call.heap.intern(&token, call.data)))
    }),
    ("keyword->symbol", 1..=1, |call| {
        let token = call.data.name(keyword(call.at(0), call.data).ok_or(Stop::Unfit)?);
        let name = token.strip_prefix("#:").or(token.strip_suffix(':')).unwrap_or(token).to_owned();
        Ok(Value::Symbol(call.heap.intern(&name, call.data), None))
    }),
];

fn is_symbol(call: &Call) -> bool {
    matches!(call.at(0), Value::Symbol(..))
}

fn is_identifier(call: &Call) -> bool {
    call.at(0).identifier(call.data).is_some()
}

/// The first argument, which may be an identifier.
fn symbol(call: &Call) -> Outcome<Symbol> {
    match call.at(0) {
        Value::Symbol(symbol, _) => Ok(symbol),
        other => other.identifier(call.data).map(|identifier| identifier.symbol).ok_or(Stop::Unfit),
    }
}

/// A name that nothing read so far has, in a shape that nobody writes.
fn gensym(call: &mut Call) -> Outcome {
    let prefix = match call.arguments.first() {
        None => "g".to_owned(),
        Some(Value::String(_)) => call.text(0)?,
        Some(_) => call.data.name(symbol(call)?).to_owned(),
    };
    let mut number = call.gensyms.len();
    loop {
        call.heap.budget.spend(8 + prefix.len() / 8)?;
        let name = format!("{}~{number}~", prefix.trim_start());
        if !call.data.knows(&name) {
            let fresh = call.heap.intern(&name, call.data);
            call.heap.budget.hold_for_ever(ENTRY);
            call.gensyms.insert(fresh);
            return Ok(Value::Symbol(fresh, None));
        }
        number += 1;
    }
}
