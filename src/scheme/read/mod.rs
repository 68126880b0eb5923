//! Text to data, with spans. It keeps its own stack, so nesting costs no recursion.

mod directives;
mod hash;
pub(super) mod lexeme;
mod literals;
mod names;
pub(super) mod number;
mod signs;
mod strings;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use self::names::KeywordStyle;
use self::signs::Signs;
use crate::ast::{Data, Datum, DatumId, Dialect};
use crate::source::{Fallible, Fault, Sources, Span, steers};
use crate::stack::MAX_NESTING;

/// How a text is to be read, until it says otherwise.
#[derive(Clone, Copy, Default)]
pub(crate) struct Manner {
    pub(crate) fold_case: bool,
    pub(crate) dialect: Option<Dialect>,
}

pub(crate) struct Text {
    pub(crate) forms: Vec<DatumId>,
    /// The dialect that it shows, or else the one that it was read in.
    pub(crate) dialect: Option<Dialect>,
    /// Each datum with a `#` syntax that we do not know. It is read as `(#SYNTAX DATUM)`.
    pub(crate) unknown_syntax: Vec<Span>,
    /// The first name that is partly between bars, if the dialect does not say how to read that.
    pub(crate) joined_name: Option<Span>,
}

/// Reads every datum of the file that `file` spans.
pub(crate) fn read(sources: &Sources, file: Span, manner: Manner, data: &mut Data) -> Fallible<Text> {
    let mut reader = Reader {
        text: sources.text(file),
        base: file.start,
        position: 0,
        fold_case: manner.fold_case,
        dialect: manner.dialect,
        signs: Signs::default(),
        keywords: KeywordStyle::Hash,
        has_r6rs_escapes: false,
        last_guile_comment: std::cell::OnceCell::new(),
        spare_items: literals::MAX_SPARE_ITEMS,
        unknown_syntax: Vec::new(),
        joined_name: None,
        data,
        open: Vec::new(),
        items: Vec::new(),
        labels: FxHashMap::default(),
    };
    reader.read_all()?;
    Ok(Text {
        forms: reader.items,
        dialect: reader.dialect,
        unknown_syntax: reader.unknown_syntax,
        joined_name: reader.joined_name,
    })
}

/// Something begun and not yet finished.
enum Open<'a> {
    /// Its items are those from `first` on; `dot` counts the items before a dot.
    Sequence {
        shape: Shape,
        closer: char,
        first: usize,
        dot: Option<usize>,
    },
    Abbreviation(&'static str),
    /// The prefix of a constant that has no `Datum` of its own, such as `#f32` or `#&`.
    Literal(&'a str),
    /// The count in Chez's `#3(a b)`, which repeats the last item.
    Length(usize),
    /// Chez's `#%`, with the optimization level that may stand inside it.
    Primitive(&'a str),
    Unknown(&'a str),
    Comment,
    Label(&'a str),
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    List,
    Vector,
    Bytevector,
}

enum Label {
    /// The references met so far, which are cycles.
    Open(Vec<DatumId>),
    Closed(DatumId),
}

struct Reader<'a> {
    text: &'a str,
    base: u32,
    position: usize,
    fold_case: bool,
    dialect: Option<Dialect>,
    signs: Signs,
    keywords: KeywordStyle,
    /// Whether `#!r6rs` has changed the escapes in Guile's strings.
    has_r6rs_escapes: bool,
    /// Where the last `!#` is, so that no search for one is in vain.
    last_guile_comment: std::cell::OnceCell<Option<usize>>,
    /// How many more items the text may stand for without writing them.
    spare_items: usize,
    unknown_syntax: Vec<Span>,
    joined_name: Option<Span>,
    data: &'a mut Data,
    open: Vec<(Open<'a>, Span)>,
    items: Vec<DatumId>,
    labels: FxHashMap<&'a str, Label>,
}

impl<'a> Reader<'a> {
    fn read_all(&mut self) -> Fallible<()> {
        while let Some(c) = self.rest().chars().next() {
            let start = self.position;
            self.position += c.len_utf8();
            match c {
                ' ' | '\n' | '\t' => self.skip_bytes(|byte| byte == b' ' || byte == b'\t'),
                ';' => self.skip_line(),
                '(' => self.begin_sequence(Shape::List, ')', start)?,
                '[' => self.begin_sequence(Shape::List, ']', start)?,
                ')' | ']' => self.end_sequence(c, start)?,
                '\'' => self.begin(Open::Abbreviation("quote"), start)?,
                '`' => self.begin(Open::Abbreviation("quasiquote"), start)?,
                ',' if self.eat("@") => self.begin(Open::Abbreviation("unquote-splicing"), start)?,
                ',' => self.begin(Open::Abbreviation("unquote"), start)?,
                '"' => {
                    let text = self.quoted('"', start)?;
                    let text = self.data.intern(&text);
                    self.atom(Datum::String(text), start)?;
                }
                '#' => self.hash(start)?,
                _ if lexeme::is_blank(c) => {}
                _ => self.word(start)?,
            }
        }
        // The outermost form is the one whose end is surely missing.
        match self.open.first() {
            None => Ok(()),
            Some((Open::Sequence { closer, .. }, span)) => {
                Err(Fault::fatal(*span, format!("this is never closed: the file ends before its `{closer}`")))
            }
            Some((_, span)) => Err(Fault::fatal(*span, "the file ends before the datum that follows this")),
        }
    }

    fn is_guile(&self) -> bool {
        self.dialect == Some(Dialect::Guile)
    }

    /// Whether the text is read as Chez reads it, which includes all of R6RS.
    fn is_chez(&self) -> bool {
        Dialect::is_r6rs(self.dialect)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().get(..expected.len()).is_some_and(|next| next.eq_ignore_ascii_case(expected));
        self.position += if found { expected.len() } else { 0 };
        found
    }

    fn take_until(&mut self, stop: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(stop).unwrap_or(rest.len())];
        self.position += taken.len();
        taken
    }

    fn next_character(&mut self) -> Option<char> {
        let c = self.rest().chars().next()?;
        self.position += c.len_utf8();
        Some(c)
    }

    /// Skips ASCII characters, without the cost of decoding them.
    fn skip_bytes(&mut self, is_skipped: impl Fn(u8) -> bool) {
        self.position +=
            self.text.as_bytes()[self.position..].iter().take_while(|&&byte| is_skipped(byte)).count();
    }

    fn skip_line(&mut self) {
        self.position += self.rest().find('\n').unwrap_or(self.rest().len());
    }

    fn span(&self, start: usize) -> Span {
        Span { start: self.base + start as u32, end: self.base + self.position as u32 }
    }

    fn fail<T>(&self, start: usize, message: impl Into<String>) -> Fallible<T> {
        Err(Fault::fatal(self.span(start), message))
    }

    fn begin(&mut self, open: Open<'a>, start: usize) -> Fallible<()> {
        if self.open.len() >= MAX_NESTING {
            return self.fail(start, format!("nested more than {MAX_NESTING} levels deep"));
        }
        self.open.push((open, self.span(start)));
        Ok(())
    }

    fn begin_sequence(&mut self, shape: Shape, closer: char, start: usize) -> Fallible<()> {
        self.notice_named_form();
        self.begin(Open::Sequence { shape, closer, first: self.items.len(), dot: None }, start)
    }

    fn end_sequence(&mut self, found: char, start: usize) -> Fallible<()> {
        let (shape, first, dot, span) = match self.open.pop() {
            Some((Open::Sequence { closer, .. }, _)) if closer != found => {
                return self.fail(start, format!("expected `{closer}`, found `{found}`"));
            }
            Some((Open::Sequence { shape, first, dot, .. }, span)) => {
                (shape, first, dot, span.to(self.span(start)))
            }
            Some(_) => return self.fail(start, format!("expected a datum before this `{found}`")),
            None => return self.fail(start, format!("this `{found}` closes nothing")),
        };
        let items = &self.items[first..];
        let datum = match (shape, dot) {
            (_, Some(dot)) if items.len() == dot + 1 => self.data.dotted(&items[..dot], items[dot], span),
            (_, Some(_)) => {
                return Err(Fault::fatal(span, "exactly one datum must follow the dot in this list"));
            }
            (Shape::List, None) => self.data.list(items, span),
            (Shape::Vector, None) => {
                let items = self.data.store(items);
                self.data.add(Datum::Vector(items), span)
            }
            (Shape::Bytevector, None) => {
                let bytes = items.iter().map(|&item| byte(self.data, item)).collect::<Fallible<Vec<_>>>()?;
                let items = self.data.store(&bytes);
                self.data.add(Datum::Bytevector(items), span)
            }
        };
        self.items.truncate(first);
        self.notice_list(datum);
        self.finish(datum)
    }

    fn atom(&mut self, datum: Datum, start: usize) -> Fallible<()> {
        // Such a token has no escapes, so it could not be printed.
        if matches!(datum, Datum::Token(text) if self.data.name(text).contains(steers)) {
            return self.fail(start, "this token holds a control character");
        }
        let datum = self.data.add(datum, self.span(start));
        self.finish(datum)
    }

    /// Hands a finished datum to whatever waits for it.
    fn finish(&mut self, mut datum: DatumId) -> Fallible<()> {
        while let Some((open, span)) = self.open.pop_if(|(open, _)| !matches!(open, Open::Sequence { .. })) {
            match open {
                Open::Abbreviation(name) => {
                    let head = self.data.symbol(name, span);
                    datum = self.data.list(&[head, datum], span.to(self.span(self.position)));
                }
                Open::Literal(prefix) => datum = self.literal(prefix, datum, span)?,
                Open::Length(length) => datum = self.lengthened(datum, length, span)?,
                Open::Primitive(level) => datum = self.primitive(level, datum, span),
                Open::Unknown(prefix) => datum = self.unknown(prefix, datum, span),
                Open::Label(name) => {
                    if let Some(Label::Open(cycles)) = self.labels.insert(name, Label::Closed(datum)) {
                        if cycles.contains(&datum) {
                            return Err(Fault::fatal(span, "this label names nothing but itself"));
                        }
                        cycles.into_iter().for_each(|cycle| self.data.replace(cycle, Datum::Cycle(datum)));
                    }
                    self.data.labelled.insert(datum);
                }
                Open::Comment | Open::Sequence { .. } => {
                    while self.unknown_syntax.pop_if(|inner| inner.start >= span.start).is_some() {}
                    return Ok(());
                }
            }
        }
        if self.open.is_empty() {
            self.labels.clear();
        }
        self.items.push(datum);
        Ok(())
    }
}

/// An element of a bytevector, in decimal digits, which every system reads there.
fn byte(data: &mut Data, item: DatumId) -> Fallible<DatumId> {
    let value = match data.get(item) {
        Datum::Number(text) => number::integer(data.name(text)).and_then(|value| u8::try_from(value).ok()),
        _ => None,
    };
    let value =
        value.ok_or_else(|| Fault::fatal(data.span(item), "a bytevector holds integers from 0 to 255"))?;
    let digits = data.intern(&value.to_string());
    Ok(data.add(Datum::Number(digits), data.span(item)))
}
