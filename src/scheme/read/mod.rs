//! Text to data, with spans. It keeps its own stack, so nesting costs no recursion.

pub(super) mod lexeme;
pub(super) mod number;

use rustc_hash::FxHashMap;

use crate::ast::{Data, Datum, DatumId, Dialect, Identifier, fold_case};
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
        joined_name: None,
        data,
        open: Vec::new(),
        items: Vec::new(),
        labels: FxHashMap::default(),
    };
    reader.read_all()?;
    Ok(Text { forms: reader.items, dialect: reader.dialect, joined_name: reader.joined_name })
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
                Open::Label(name) => {
                    if let Some(Label::Open(cycles)) = self.labels.insert(name, Label::Closed(datum)) {
                        if cycles.contains(&datum) {
                            return Err(Fault::fatal(span, "this label names nothing but itself"));
                        }
                        cycles.into_iter().for_each(|cycle| self.data.replace(cycle, Datum::Cycle(datum)));
                    }
                    self.data.labelled.insert(datum);
                }
                Open::Comment | Open::Sequence { .. } => return Ok(()),
            }
        }
        if self.open.is_empty() {
            self.labels.clear();
        }
        self.items.push(datum);
        Ok(())
    }

    /// An identifier, a number or a dot.
    fn word(&mut self, start: usize) -> Fallible<()> {
        self.position = start;
        self.skip_bytes(|byte| matches!(byte, b'a'..=b'z' | b'*'..=b':' | b'<'..=b'Z' | b'!'));
        if !matches!(self.text.as_bytes().get(self.position), Some(b' ' | b')' | b'\n')) {
            self.take_until(ends_plain_name);
        }
        let word = &self.text[start..self.position];
        let is_ended = match self.rest().as_bytes().first() {
            Some(b'|') => !word.is_empty() && self.dialect == Some(Dialect::R7rs),
            Some(b'\\') => false,
            _ => true,
        };
        let symbol = if !is_ended {
            let name = self.escaped_name(start)?;
            self.data.intern(&name)
        } else if word == "." {
            return self.dot(start);
        } else if number::is_number(word) {
            let number = self.data.intern(word);
            return self.atom(Datum::Number(number), start);
        } else {
            self.notice_dialect(word);
            self.data.intern(&self.folded(word))
        };
        self.atom(Datum::Identifier(Identifier::plain(symbol)), start)
    }

    /// A name with bars or backslashes. In R7RS a bar ends a name, where older systems join the pieces.
    fn escaped_name(&mut self, start: usize) -> Fallible<String> {
        self.position = start;
        let joins = self.dialect != Some(Dialect::R7rs);
        let mut name = String::new();
        loop {
            let plain = self.take_until(ends_plain_name);
            name += &self.folded(plain);
            let is_first = self.position == start;
            if (joins || is_first) && self.eat("|") {
                name += &self.quoted('|', self.position - 1)?;
                if !joins || (is_first && self.rest().starts_with('|')) {
                    return Ok(name);
                }
                let is_whole = is_first && self.rest().chars().next().is_none_or(lexeme::is_delimiter);
                if !is_whole && self.joined_name.is_none() {
                    self.joined_name = Some(self.span(start));
                }
            } else if self.eat("\\") {
                name.push(self.inline_escape().unwrap_or('\\'));
            } else {
                return Ok(name);
            }
        }
    }

    /// The `x2B;` that may follow a backslash in a name.
    fn inline_escape(&mut self) -> Option<char> {
        let digits = self.rest().strip_prefix('x')?;
        let digits = &digits[..digits.find(|c: char| !c.is_ascii_hexdigit())?];
        let c = lexeme::scalar(digits, 16).filter(|_| self.rest()[1 + digits.len()..].starts_with(';'))?;
        self.position += digits.len() + 2;
        Some(c)
    }

    /// A file shows its dialect at the start of a form, so the rest of that form is read in it too.
    fn notice_dialect(&mut self, word: &str) {
        let is_import = || {
            self.open.first().is_some_and(|(open, _)| {
            matches!(open, Open::Sequence { first, .. } if self.items.get(*first).and_then(|&head| self.data.spelling(head)) == Some("import"))
        })
        };
        if self.dialect.is_none()
            && ((word == "define-library" && self.open.len() == 1) || (word == "scheme" && is_import()))
        {
            self.dialect = Some(Dialect::R7rs);
        }
    }

    fn folded(&self, word: &'a str) -> std::borrow::Cow<'a, str> {
        if self.fold_case { fold_case(word).into() } else { word.into() }
    }

    fn dot(&mut self, start: usize) -> Fallible<()> {
        match self.open.last_mut() {
            Some((Open::Sequence { shape: Shape::List, first, dot: dot @ None, .. }, _))
                if self.items.len() > *first =>
            {
                *dot = Some(self.items.len() - *first);
                Ok(())
            }
            _ => self.fail(start, "a dot belongs just before the last datum of a list"),
        }
    }

    /// The rest of a string or a `|symbol|`.
    fn quoted(&mut self, closer: char, start: usize) -> Fallible<String> {
        let mut text = String::new();
        loop {
            text += self.take_until(|c| c == closer || c == '\\');
            if self.eat("\\") {
                text.extend(self.escape()?);
            } else if self.rest().is_empty() {
                self.position = start + 1;
                return self.fail(start, format!("this `{closer}` is never closed"));
            } else {
                self.position += 1;
                return Ok(text);
            }
        }
    }

    /// What follows a backslash. Older reports leave most escapes open, so an unknown one is itself.
    fn escape(&mut self) -> Fallible<Option<char>> {
        let start = self.position - 1;
        let in_line = |c| c == ' ' || c == '\t';
        if self.rest().trim_start_matches(in_line).starts_with('\n') {
            self.skip_line();
            self.position += 1;
            self.take_until(|c| !in_line(c));
            return Ok(None);
        }
        let Some(c) = self.rest().chars().next() else { return Ok(None) };
        self.position += c.len_utf8();
        Ok(Some(match c {
            'a' => '\x07',
            'b' => '\x08',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'x' | 'X' if self.rest().starts_with(|c: char| c.is_ascii_hexdigit()) => {
                let mut digits = self.take_until(|c| !c.is_ascii_hexdigit());
                if !self.eat(";") && digits.len() > 2 {
                    // Without the semicolon it is the two-digit escape of older systems.
                    self.position -= digits.len() - 2;
                    digits = &digits[..2];
                }
                let Some(c) = lexeme::scalar(digits, 16) else {
                    return self.fail(start, "no character has this code");
                };
                c
            }
            other => other,
        }))
    }

    fn hash(&mut self, start: usize) -> Fallible<()> {
        const ABBREVIATIONS: [(&str, &str); 4] =
            [("'", "syntax"), ("`", "quasisyntax"), (",@", "unsyntax-splicing"), (",", "unsyntax")];
        if self.eat("(") {
            self.begin_sequence(Shape::Vector, ')', start)
        } else if self.eat("u8(") || self.eat("vu8(") {
            self.begin_sequence(Shape::Bytevector, ')', start)
        } else if self.eat(";") {
            self.begin(Open::Comment, start)
        } else if self.eat("|") {
            self.block_comment(start)
        } else if self.eat("\\") {
            self.character(start)
        } else if self.eat("!") {
            self.directive(start)
        } else if let Some(&(_, name)) = ABBREVIATIONS.iter().find(|(prefix, _)| self.eat(prefix)) {
            self.begin(Open::Abbreviation(name), start)
        } else if self.rest().starts_with(|c: char| c.is_ascii_digit()) {
            self.label(start)
        } else {
            let name = self.take_until(ends_token).to_ascii_lowercase();
            let word = &self.text[start..self.position];
            let datum = match name.as_str() {
                "t" | "true" => Datum::Boolean(true),
                "f" | "false" => Datum::Boolean(false),
                _ if name.starts_with(':') => Datum::Token(self.data.intern(word)),
                _ if number::is_number(word) => Datum::Number(self.data.intern(word)),
                "lang" => {
                    return self.fail(start, "`#lang` starts a Racket module, and flowgap reads only Scheme");
                }
                _ => return self.fail(start, "this `#` syntax is not standard Scheme"),
            };
            self.atom(datum, start)
        }
    }

    fn block_comment(&mut self, start: usize) -> Fallible<()> {
        let mut depth = 1;
        while depth > 0 {
            self.take_until(|c| c == '#' || c == '|');
            if self.eat("#|") {
                depth += 1;
            } else if self.eat("|#") {
                depth -= 1;
            } else if self.rest().is_empty() {
                self.position = start + 2;
                return self.fail(start, "this comment is never closed: the file ends before its `|#`");
            } else {
                self.position += 1;
            }
        }
        Ok(())
    }

    fn character(&mut self, start: usize) -> Fallible<()> {
        let first = self.rest().chars().next();
        self.position += first.map_or(0, char::len_utf8);
        if first.is_some_and(char::is_alphanumeric) {
            self.take_until(ends_token);
        }
        match lexeme::character(&self.text[start + 2..self.position]) {
            Some(c) => self.atom(Datum::Character(c), start),
            None => self.fail(start, "unknown character name"),
        }
    }

    /// What follows `#!`: a directive, a dialect's token, or a script's first line.
    fn directive(&mut self, start: usize) -> Fallible<()> {
        if start == 0 && self.rest().starts_with(['/', ' ']) {
            self.skip_line();
            // Guile's script header goes on to a line that holds `!#`.
            let header = self.rest().find("\n!#").filter(|&end| !self.rest()[..end].contains("\n("));
            self.position += header.map_or(0, |end| end + 3);
            return Ok(());
        }
        match self.take_until(lexeme::is_delimiter).to_ascii_lowercase().as_str() {
            // Guile's block comment.
            "" if let Some(end) = self.rest().find("!#") => self.position += end + 2,
            "fold-case" => self.fold_case = true,
            "no-fold-case" => self.fold_case = false,
            "r5rs" | "r6rs" | "r7rs" | "chezscheme" => {}
            "" => return self.fail(start, "this `#` syntax is not standard Scheme"),
            name => {
                let token = self.data.intern(&format!("#!{name}"));
                return self.atom(Datum::Token(token), start);
            }
        }
        Ok(())
    }

    fn label(&mut self, start: usize) -> Fallible<()> {
        let name = self.take_until(|c| !c.is_ascii_digit()).trim_start_matches('0');
        if self.eat("=") {
            if let Some(Label::Open(_)) = self.labels.insert(name, Label::Open(Vec::new())) {
                return self.fail(start, "this label is defined inside its own datum");
            }
            return self.begin(Open::Label(name), start);
        }
        if !self.eat("#") {
            return self.fail(start, "this `#` syntax is not standard Scheme");
        }
        let span = self.span(start);
        let datum = match self.labels.get_mut(name) {
            Some(Label::Closed(datum)) => *datum,
            Some(Label::Open(cycles)) => {
                // It becomes a `Cycle` when the label's datum is finished.
                let placeholder = self.data.add(Datum::Boolean(false), span);
                cycles.push(placeholder);
                placeholder
            }
            None => return self.fail(start, "this label is not defined"),
        };
        self.finish(datum)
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

fn ends_token(c: char) -> bool {
    c == '|' || lexeme::is_delimiter(c)
}

fn ends_plain_name(c: char) -> bool {
    c == '\\' || ends_token(c)
}
