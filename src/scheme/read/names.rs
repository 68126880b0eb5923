//! Identifiers, keywords and numbers, which only their whole text tells apart.

use super::{Open, Reader, Shape, lexeme, number};
use crate::ast::{Datum, Dialect, Identifier, fold_case};
use crate::scheme::print::write;
use crate::source::Fallible;

/// How Guile's keywords may be written besides `#:name`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum KeywordStyle {
    Hash,
    Prefix,
    Postfix,
}

impl<'a> Reader<'a> {
    /// An identifier, a number or a dot.
    pub(super) fn word(&mut self, start: usize) -> Fallible<()> {
        self.position = start;
        self.skip_bytes(|byte| matches!(byte, b'a'..=b'z' | b'*' | b'+' | b'-'..=b':' | b'<'..=b'Z' | b'!'));
        if self.is_chez() && self.position == start && (self.eat("{") || self.eat("}")) {
            return self.identifier(&self.text[start..self.position], start);
        }
        if !matches!(self.text.as_bytes().get(self.position), Some(b' ' | b')' | b'\n')) {
            self.plain_name();
        }
        let word = &self.text[start..self.position];
        let is_ended = match self.rest().as_bytes().first() {
            Some(b'|') if let Some(number) = self.without_mantissa_widths(start) => {
                return self.number(&number, start);
            }
            Some(b'|') => !word.is_empty() && self.dialect == Some(Dialect::R7rs),
            Some(b'\\') => false,
            _ => true,
        };
        if !is_ended {
            let name = self.escaped_name(start)?;
            self.identifier(&name, start)
        } else if word == "." {
            self.dot(start)
        } else if number::is_number(word) {
            self.number(word, start)
        } else if let Some(name) = self.keyword_name(word) {
            self.keyword(&self.folded(name), start)
        } else {
            self.notice_word(word);
            self.identifier(&self.folded(word), start)
        }
    }

    pub(super) fn identifier(&mut self, name: &str, start: usize) -> Fallible<()> {
        let symbol = self.data.intern(name);
        self.atom(Datum::Identifier(Identifier::plain(symbol)), start)
    }

    pub(super) fn number(&mut self, text: &str, start: usize) -> Fallible<()> {
        let text = self.data.intern(text);
        self.atom(Datum::Number(text), start)
    }

    pub(super) fn token(&mut self, text: &str, start: usize) -> Fallible<()> {
        let text = self.data.intern(text);
        self.atom(Datum::Token(text), start)
    }

    /// Each keyword has one text, however it was written.
    pub(super) fn keyword(&mut self, name: &str, start: usize) -> Fallible<()> {
        self.token(&write::keyword(name), start)
    }

    fn keyword_name(&self, word: &'a str) -> Option<&'a str> {
        let name = match self.keywords {
            KeywordStyle::Hash => None,
            KeywordStyle::Prefix => word.strip_prefix(':'),
            KeywordStyle::Postfix => word.strip_suffix(':'),
        };
        name.filter(|name| !name.is_empty())
    }

    /// As much of a name as has no escapes.
    pub(super) fn plain_name(&mut self) -> &'a str {
        let (rest, is_guile, is_chez) = (self.rest(), self.is_guile(), self.is_chez());
        let is_end = |&(at, c): &(usize, char)| match c {
            '|' | '\\' => !is_guile,
            '\'' | '`' | ',' | '{' | '}' => is_chez,
            '#' => is_chez && rest[at + 1..].starts_with(['\'', '`', ',', '(', ';', '|', '\\']),
            _ => lexeme::is_delimiter(c),
        };
        let length = rest.char_indices().find(is_end).map_or(rest.len(), |(at, _)| at);
        self.position += length;
        &rest[..length]
    }

    /// The number in R6RS's `1.5|53`. A width makes it inexact, and Chez heeds it no further.
    pub(super) fn without_mantissa_widths(&mut self, start: usize) -> Option<String> {
        let is_numeric = |c: char| c.is_ascii_alphanumeric() || "#+-./@|".contains(c);
        if !self.is_chez() || !number::is_number(&self.text[start..self.position]) {
            return None;
        }
        let text = self.text[start..].split(|c| !is_numeric(c)).next()?;
        let mut pieces = text.split('|');
        let mut plain = pieces.next()?.to_owned();
        for piece in pieces {
            let after = piece.trim_start_matches(|c: char| c.is_ascii_digit());
            plain += Some(after).filter(|after| after.len() < piece.len())?;
        }
        if !plain.contains(['.', '#', 'e', 'E']) {
            plain.insert_str(0, "#i");
        }
        number::is_number(&plain).then(|| {
            self.position = start + text.len();
            plain
        })
    }

    /// What follows `#{`: Guile's `#{any name}#`, or Chez's `#{name unique}`, whose name is all that text.
    pub(super) fn braced_name(&mut self, start: usize) -> Fallible<String> {
        let inside = self.rest().split_once('}').filter(|(_, after)| !after.starts_with('#'));
        if let Some((inside, _)) = inside.filter(|_| !self.is_guile()) {
            self.position += inside.len() + 1;
            return Ok(format!("#{{{}}}", inside.split_whitespace().collect::<Vec<_>>().join(" ")));
        }
        let mut name = String::new();
        loop {
            name += self.take_until(|c| c == '}' || c == '\\');
            if self.eat("}#") {
                return Ok(name);
            }
            let escaped = if self.eat("\\") { self.inline_escape() } else { None };
            let Some(c) = escaped.or_else(|| self.next_character()) else {
                self.position = start + 2;
                return self.fail(start, "this name is never closed: the file ends before its `}#`");
            };
            name.push(c);
        }
    }

    /// A name with bars or backslashes. In R7RS a bar ends a name, where older systems join the pieces.
    fn escaped_name(&mut self, start: usize) -> Fallible<String> {
        self.position = start;
        let joins = self.dialect != Some(Dialect::R7rs);
        let mut name = String::new();
        loop {
            let plain = self.plain_name();
            name += &self.folded(plain);
            let is_first = self.position == start;
            if (joins || is_first) && self.eat("|") {
                name += &self.quoted('|', self.position - 1)?;
                if !joins || (is_first && !self.is_chez() && self.rest().starts_with('|')) {
                    return Ok(name);
                }
                let is_whole = is_first && self.rest().chars().next().is_none_or(lexeme::is_delimiter);
                if !is_whole && !self.is_chez() && self.joined_name.is_none() {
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

    pub(super) fn folded(&self, word: &'a str) -> std::borrow::Cow<'a, str> {
        if self.fold_case { fold_case(word).into() } else { word.into() }
    }

    fn dot(&mut self, start: usize) -> Fallible<()> {
        let is_guile = self.is_guile();
        match self.open.last_mut() {
            // Guile reads `( . x)` as `x`.
            Some((Open::Sequence { shape: Shape::List, first, dot: dot @ None, .. }, _))
                if self.items.len() > *first || is_guile =>
            {
                *dot = Some(self.items.len() - *first);
                Ok(())
            }
            Some((Open::Abbreviation(_), _)) if is_guile => self.identifier(".", start),
            _ => self.fail(start, "a dot belongs just before the last datum of a list"),
        }
    }
}
