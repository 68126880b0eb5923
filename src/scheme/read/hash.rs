//! What follows `#`. A dialect's syntax is read in the others too, unless they disagree about it.

use super::{Label, Open, Reader, Shape, lexeme, number};
use crate::ast::{Datum, DatumId};
use crate::source::{Fallible, Span};

const ABBREVIATIONS: &[(&str, &str)] = &[
    ("'", "syntax"),
    ("`", "quasisyntax"),
    (",@", "unsyntax-splicing"),
    (",", "unsyntax"),
    ("~", "gexp"),
    ("$@", "ungexp-splicing"),
    ("$", "ungexp"),
    ("+@", "ungexp-native-splicing"),
    ("+", "ungexp-native"),
];

impl<'a> Reader<'a> {
    pub(super) fn hash(&mut self, start: usize) -> Fallible<()> {
        if self.eat("(") {
            self.begin_sequence(Shape::Vector, ')', start)
        // Guile's `#u8` is a uniform vector, which is not quite a bytevector.
        } else if self.eat("vu8(") || (!self.is_guile() && self.eat("u8(")) {
            self.begin_sequence(Shape::Bytevector, ')', start)
        } else if self.eat(";") {
            self.begin(Open::Comment, start)
        } else if self.eat("|") {
            self.block_comment(start)
        } else if self.eat("\\") {
            self.character(start)
        } else if self.eat("!") {
            self.directive(start)
        } else if self.eat(":") {
            self.hash_keyword(start)
        } else if self.eat("{") {
            let name = self.braced_name(start)?;
            self.identifier(&name, start)
        } else if self.eat("&") {
            self.begin(Open::Literal("#&"), start)
        } else if let Some(&(_, name)) = ABBREVIATIONS.iter().find(|(prefix, _)| self.eat(prefix)) {
            self.begin(Open::Abbreviation(name), start)
        } else {
            self.counted(start)
        }
    }

    /// The syntax that may have digits after its `#`.
    fn counted(&mut self, start: usize) -> Fallible<()> {
        let digits = self.take_until(|c| !c.is_ascii_digit());
        let (name, is_counted) = (digits.trim_start_matches('0'), !digits.is_empty());
        if is_counted && self.eat("=") {
            self.label(name, start)
        } else if is_counted && self.eat("#") {
            self.labelled_datum(name, start)
        } else if matches!(digits, "" | "2" | "3") && self.eat("%") {
            self.begin(Open::Primitive(digits), start)
        } else if is_counted && !self.is_guile() && self.eat("(") {
            self.begin_with_length(Shape::Vector, digits, start)
        } else if is_counted && !self.is_guile() && self.eat("vu8(") {
            self.begin_with_length(Shape::Bytevector, digits, start)
        } else if digits == "1" && self.eat("(") {
            self.begin_sequence(Shape::Vector, ')', start)
        } else {
            self.hash_word(start)
        }
    }

    fn hash_word(&mut self, start: usize) -> Fallible<()> {
        self.take_until(|c| matches!(c, '|' | '\'' | '`' | ',') || lexeme::is_delimiter(c));
        let word = &self.text[start..self.position];
        match &word.to_ascii_lowercase()[1..] {
            "t" | "true" => self.atom(Datum::Boolean(true), start),
            "f" | "false" => self.atom(Datum::Boolean(false), start),
            "nil" => self.token("#nil", start),
            "lang" => self.fail(start, "`#lang` starts a Racket module, and flowgap reads only Scheme"),
            _ if number::is_number(word) => {
                let plain =
                    self.rest().starts_with('|').then(|| self.without_mantissa_widths(start)).flatten();
                self.number(plain.as_deref().unwrap_or(word), start)
            }
            name => self.other_literal(name, start).unwrap_or_else(|| self.begin_unknown(start)),
        }
    }

    /// What follows `#:`. In Chez that is a fresh symbol, which prints back just as well.
    fn hash_keyword(&mut self, start: usize) -> Fallible<()> {
        if self.is_guile() {
            self.take_until(|c| !lexeme::is_blank(c));
        }
        if self.eat("#{") {
            let name = self.braced_name(start)?;
            return self.keyword(&name, start);
        }
        let name = self.plain_name();
        if self.is_guile() {
            self.keyword(&self.folded(name), start)
        } else {
            self.token(&format!("#:{}", self.folded(name)), start)
        }
    }

    /// `#%car` is `($primitive car)`, and `#3%car` is `($primitive 3 car)`.
    pub(super) fn primitive(&mut self, level: &str, name: DatumId, prefix: Span) -> DatumId {
        let mut items = vec![self.data.symbol("$primitive", prefix)];
        if !level.is_empty() {
            let level = self.data.intern(level);
            items.push(self.data.add(Datum::Number(level), prefix));
        }
        items.push(name);
        self.data.list(&items, prefix.to(self.span(self.position)))
    }

    /// The word at `start` is a prefix, or starts with one that is all punctuation, as `#?x` does.
    fn begin_unknown(&mut self, start: usize) -> Fallible<()> {
        let word = &self.text[start + 1..self.position];
        let is_attached = self.rest().starts_with(['(', '[', '"']);
        let seems_a_number = word.starts_with(|c: char| c.is_ascii_digit() || "bodxeiBODXEI".contains(c));
        if !is_attached && (word.is_empty() || seems_a_number) {
            return self.not_standard(start);
        }
        if let Some(length @ 1..) = word.find(char::is_alphanumeric) {
            self.position = start + 1 + length;
        }
        if matches!(self.rest().trim_start().chars().next(), None | Some(')' | ']')) {
            return self.not_standard(start);
        }
        self.begin(Open::Unknown(&self.text[start..self.position]), start)
    }

    pub(super) fn unknown(&mut self, syntax: &str, datum: DatumId, prefix: Span) -> DatumId {
        let (head, span) = (self.data.symbol(syntax, prefix), prefix.to(self.span(self.position)));
        self.unknown_syntax.push(span);
        self.data.list(&[head, datum], span)
    }

    pub(super) fn not_standard(&self, start: usize) -> Fallible<()> {
        self.fail(start, "this `#` syntax is not standard Scheme")
    }

    fn label(&mut self, name: &'a str, start: usize) -> Fallible<()> {
        if let Some(Label::Open(_)) = self.labels.insert(name, Label::Open(Vec::new())) {
            return self.fail(start, "this label is defined inside its own datum");
        }
        self.begin(Open::Label(name), start)
    }

    fn labelled_datum(&mut self, name: &str, start: usize) -> Fallible<()> {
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
