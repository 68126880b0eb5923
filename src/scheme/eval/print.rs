//! Values to text, for string ports and for messages.

use std::fmt::Write;

use super::Outcome;
use super::heap::Heap;
use super::value::{Run, Value};
use crate::ast::{Data, Datum, DatumId, Items};
use crate::scheme::read::number::{self, Real};

const ABRIDGED_LENGTH: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Display,
    Write,
}

pub(super) fn abridged(heap: &Heap, data: &Data, value: Value, style: Style) -> String {
    let Printer { mut out, steps, .. } = Printer::print(heap, data, value, style, 2 * ABRIDGED_LENGTH);
    if out.len() > ABRIDGED_LENGTH || steps > 2 * ABRIDGED_LENGTH {
        out.truncate(out.floor_char_boundary(ABRIDGED_LENGTH));
        out.push('…');
    }
    out
}

/// A circular value is printed until the budget is spent.
pub(super) fn in_full(heap: &mut Heap, data: &Data, value: Value, style: Style) -> Outcome<String> {
    // Pending pieces take memory too, which so few steps keep within bounds.
    const COST: usize = 4;
    let limit = heap.budget.steps_left() / COST;
    let Printer { out, steps, .. } = Printer::print(heap, data, value, style, limit);
    heap.budget.spend(steps.saturating_mul(COST))?;
    Ok(out)
}

/// What is still to be printed.
enum Piece {
    Value(Value),
    Datum(DatumId),
    /// What follows an element of a list.
    Tail(Value),
    /// Each with a space before it.
    Cells(Run),
    Items(Items),
    Text(&'static str),
}

struct Printer<'a> {
    heap: &'a Heap,
    data: &'a Data,
    style: Style,
    pending: Vec<Piece>,
    out: String,
    steps: usize,
    limit: usize,
    /// Whether the last thing printed opened a list, so that no space follows.
    has_opened: bool,
}

impl<'a> Printer<'a> {
    fn print(heap: &'a Heap, data: &'a Data, value: Value, style: Style, limit: usize) -> Self {
        let pending = vec![Piece::Value(value)];
        let mut this =
            Self { heap, data, style, pending, out: String::new(), steps: 0, limit, has_opened: false };
        while let Some(piece) = this.pending.pop()
            && this.afford(1)
        {
            this.piece(piece);
        }
        this
    }

    fn afford(&mut self, steps: usize) -> bool {
        self.steps = self.steps.saturating_add(steps);
        self.steps <= self.limit
    }

    fn piece(&mut self, piece: Piece) {
        let separator = if self.has_opened { "" } else { " " };
        self.has_opened = false;
        match piece {
            Piece::Value(value) => self.value(value),
            Piece::Datum(datum) => self.datum(datum),
            Piece::Text(text) => self.out.push_str(text),
            Piece::Tail(Value::Null) => {}
            Piece::Tail(Value::Pair(pair)) => {
                self.out.push_str(separator);
                self.pending
                    .extend([Piece::Tail(self.heap.get(pair.plus(1))), Piece::Value(self.heap.get(pair))]);
            }
            Piece::Tail(Value::Syntax(datum, _)) if self.data.head(datum).is_some() => self.list_items(datum),
            Piece::Tail(tail) => self.pending.extend([Piece::Value(tail), Piece::Text(" . ")]),
            Piece::Cells(run) => {
                if let Some(first) = run.at(0) {
                    self.out.push_str(separator);
                    self.pending.extend([Piece::Cells(run.rest()), Piece::Value(self.heap.get(first))]);
                }
            }
            Piece::Items(items) => {
                if let Some(&first) = self.data.items(items).first() {
                    self.out.push_str(separator);
                    self.pending.extend([Piece::Items(items.slice(1..items.len())), Piece::Datum(first)]);
                }
            }
        }
    }

    fn open(&mut self, opener: &str, inside: Piece, closer: &'static str) {
        self.out.push_str(opener);
        self.pending.extend([Piece::Text(closer), inside]);
        self.has_opened = true;
    }

    fn list_items(&mut self, list: DatumId) {
        let (items, tail) = self.data.parts(list);
        if let Some(tail) = tail {
            self.pending.extend([Piece::Datum(tail), Piece::Text(" . ")]);
        }
        self.pending.push(Piece::Items(items));
    }

    fn datum(&mut self, datum: DatumId) {
        match self.data.get(datum) {
            Datum::Boolean(truth) => self.value(Value::Boolean(truth)),
            Datum::Number(text) | Datum::Token(text) => self.value(Value::Token(text)),
            Datum::Character(c) => self.character(c),
            Datum::String(text) => self.string(self.data.name(text).chars()),
            Datum::Identifier(identifier) => self.value(Value::Symbol(identifier.symbol, None)),
            Datum::List(_) | Datum::Dotted(_) => {
                self.open("(", Piece::Text(""), ")");
                self.list_items(datum);
            }
            Datum::Vector(items) => self.open("#(", Piece::Items(items), ")"),
            Datum::Bytevector(items) => self.open("#vu8(", Piece::Items(items), ")"),
            Datum::Cycle(target) => self.pending.push(Piece::Datum(target)),
            Datum::Embedded(number) => self.pending.push(Piece::Value(self.heap.embedded(number))),
        }
    }

    fn value(&mut self, value: Value) {
        match value {
            Value::Null => self.out.push_str("()"),
            Value::Boolean(truth) => self.out.push_str(if truth { "#t" } else { "#f" }),
            Value::Symbol(text, _) | Value::Token(text) | Value::Numeral(text) => {
                self.text(self.data.name(text).chars());
            }
            Value::Syntax(datum, _) => self.datum(datum),
            Value::Integer(small) => self.text(small.to_string().chars()),
            Value::Inexact(inexact) => self.number(&Real::Inexact(inexact)),
            Value::Exact(exact) => self.number(self.heap.exact(exact)),
            Value::Character(c) => self.character(c),
            Value::String(run) => self.string(self.heap.text(run).iter().copied()),
            Value::Pair(_) => self.open("(", Piece::Tail(value), ")"),
            Value::Vector(run) => self.open("#(", Piece::Cells(run), ")"),
            Value::Bytevector(run) => self.open("#vu8(", Piece::Cells(run), ")"),
            Value::Values(run) => self.open("", Piece::Cells(run), ""),
            Value::Record(run) if let Value::RecordType(kind) = self.heap.get(run.start()) => {
                self.open("#<", Piece::Value(self.heap.get(kind.start())), ">");
            }
            Value::Record(_) => self.out.push_str("#<condition>"),
            Value::RecordType(run) => {
                self.open("#<record-type ", Piece::Value(self.heap.get(run.start())), ">")
            }
            Value::Eof => self.out.push_str("#<eof>"),
            _ if value.is_procedure() => self.out.push_str("#<procedure>"),
            _ => self.out.push_str("#<unspecified>"),
        }
    }

    fn number(&mut self, number: &Real) {
        if self.afford(number.steps_to_write()) {
            self.text(number::text(number, 10).chars());
        }
    }

    fn text(&mut self, characters: impl Iterator<Item = char>) {
        for c in characters {
            if !self.afford(1) {
                return;
            }
            self.out.push(c);
        }
    }

    fn string(&mut self, characters: impl Iterator<Item = char>) {
        if self.style == Style::Display {
            return self.text(characters);
        }
        let escaped = characters.flat_map(|c| match c {
            '"' | '\\' => [Some('\\'), Some(c)],
            '\n' => [Some('\\'), Some('n')],
            '\t' => [Some('\\'), Some('t')],
            '\r' => [Some('\\'), Some('r')],
            _ => [Some(c), None],
        });
        self.out.push('"');
        self.text(escaped.flatten());
        self.out.push('"');
    }

    fn character(&mut self, c: char) {
        let _ = match c {
            _ if self.style == Style::Display => write!(self.out, "{c}"),
            ' ' => write!(self.out, "#\\space"),
            '\n' => write!(self.out, "#\\newline"),
            '\t' => write!(self.out, "#\\tab"),
            _ if c.is_control() || c.is_whitespace() => write!(self.out, "#\\x{:x}", u32::from(c)),
            _ => write!(self.out, "#\\{c}"),
        };
    }
}
