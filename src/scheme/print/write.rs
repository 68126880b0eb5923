//! Data to text that reads back as the same data.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::atoms;
pub(crate) use super::atoms::{keyword, needs_escapes};
use crate::ast::{Data, Datum, DatumId, Dialect};
use crate::stack::deeper;

const WIDTH: usize = 100;
/// Indentation stops growing here, so that the text stays linear in the depth.
const MAX_INDENT: usize = 60;

/// Lays a form out over as many lines as it needs, and ends the last.
pub(crate) fn pretty(data: &Data, form: DatumId, dialect: Option<Dialect>, out: &mut String) {
    Writer::new(data, dialect, out).layout(form, 0);
    out.push('\n');
}

pub(crate) fn on_one_line(data: &Data, form: DatumId, out: &mut String) {
    Writer::new(data, None, out).flat(form);
    out.push('\n');
}

/// A datum on one line, as the dialect's own system reads it.
pub(crate) fn in_dialect(data: &Data, datum: DatumId, dialect: Option<Dialect>) -> String {
    let mut out = String::new();
    Writer::new(data, dialect, &mut out).flat(datum);
    out
}

/// The start of a datum, for a message.
pub(crate) fn abridged(data: &Data, datum: DatumId) -> String {
    let mut out = String::new();
    Writer { limit: WIDTH, ..Writer::new(data, None, &mut out) }.flat(datum);
    if out.len() > WIDTH {
        out.truncate(out.floor_char_boundary(WIDTH));
        out.push('…');
    }
    out
}

struct Writer<'a> {
    data: &'a Data,
    dialect: Option<Dialect>,
    out: &'a mut String,
    line_start: usize,
    /// Writing stops once the text is longer than this.
    limit: usize,
    labels: FxHashMap<DatumId, usize>,
}

impl<'a> Writer<'a> {
    fn new(data: &'a Data, dialect: Option<Dialect>, out: &'a mut String) -> Self {
        Self { data, dialect, line_start: out.len(), out, limit: usize::MAX, labels: FxHashMap::default() }
    }

    fn layout(&mut self, form: DatumId, indent: usize) {
        let data = self.data;
        let items = match data.get(form) {
            Datum::List(items) if items.len() > 1 && data.head_spelling(form) != Some("quote") => {
                data.items(items)
            }
            _ => return self.flat(form),
        };
        if data.labelled.contains(&form) {
            return self.flat(form);
        }
        if self.fits(form) {
            return;
        }
        let indent = indent.min(MAX_INDENT);
        let head = data.spelling(items[0]);
        let (on_first_line, rest_indent) = match head {
            Some("begin" | "case-lambda" | "case-lambda*") => (1, indent + 2),
            Some(
                "define" | "lambda" | "lambda*" | "_lambda" | "let" | "let*" | "set!" | "guard"
                | "parameterize" | "define-record-type",
            ) => (2, indent + 2),
            Some(name) if name.len() <= 12 => (2, indent + name.len() + 2),
            Some(_) => (1, indent + 2),
            None => (1, indent + 1),
        };
        self.out.push('(');
        for (index, &item) in items.iter().enumerate() {
            if index >= on_first_line {
                self.out.push('\n');
                self.line_start = self.out.len();
                self.out.extend(std::iter::repeat_n(' ', rest_indent));
            } else if index > 0 {
                self.out.push(' ');
            }
            deeper(|| self.layout(item, self.out.len() - self.line_start));
        }
        self.out.push(')');
    }

    /// Writes the form on the current line if there is room.
    fn fits(&mut self, form: DatumId) -> bool {
        let (start, labels) = (self.out.len(), self.labels.len());
        self.limit = self.line_start + WIDTH;
        self.flat(form);
        let fits = self.out.len() <= std::mem::replace(&mut self.limit, usize::MAX);
        if !fits {
            self.out.truncate(start);
            if self.labels.len() > labels {
                self.labels.retain(|_, &mut label| label < labels);
            }
        }
        fits
    }

    fn flat(&mut self, datum: DatumId) {
        let data = self.data;
        if self.out.len() > self.limit {
            return;
        }
        if data.labelled.contains(&datum)
            && matches!(data.get(datum), Datum::List(_) | Datum::Dotted(_) | Datum::Vector(_))
        {
            let next = self.labels.len();
            let label = *self.labels.entry(datum).or_insert(next);
            let _ = write!(self.out, "#{label}{}", if label == next { '=' } else { '#' });
            if label != next {
                return;
            }
        }
        match data.get(datum) {
            Datum::Boolean(value) => self.out.push_str(if value { "#t" } else { "#f" }),
            Datum::Number(text) | Datum::Token(text) => {
                self.out.push_str(&crate::source::printable(data.name(text)))
            }
            Datum::Character(c) => atoms::character(c, self.out),
            Datum::String(text) => atoms::string(data.name(text), self.dialect, self.out),
            Datum::Identifier(identifier) => {
                atoms::symbol(data.name(identifier.symbol), self.dialect, self.out)
            }
            Datum::List(items) => match data.items(items) {
                &[_, quoted] if data.head_spelling(datum) == Some("quote") => {
                    self.out.push('\'');
                    deeper(|| self.flat(quoted));
                }
                items => self.sequence("(", items, false),
            },
            Datum::Dotted(items) => self.sequence("(", data.items(items), true),
            Datum::Vector(items) => self.sequence("#(", data.items(items), false),
            Datum::Bytevector(items) => {
                let opener = if Dialect::is_standard(self.dialect) { "#u8(" } else { "#vu8(" };
                self.sequence(opener, data.items(items), false)
            }
            Datum::Embedded(_) => self.out.push_str("#f"),
            Datum::Cycle(target) => deeper(|| self.flat(target)),
        }
    }

    fn sequence(&mut self, opener: &str, items: &[DatumId], dotted: bool) {
        self.out.push_str(opener);
        for (index, &item) in items.iter().enumerate() {
            if self.out.len() > self.limit {
                return;
            }
            if index > 0 {
                self.out.push_str(if dotted && index + 1 == items.len() { " . " } else { " " });
            }
            deeper(|| self.flat(item));
        }
        self.out.push(')');
    }
}
