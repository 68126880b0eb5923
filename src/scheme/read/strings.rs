//! Strings and characters.

use super::{Reader, lexeme};
use crate::ast::Datum;
use crate::source::Fallible;

impl Reader<'_> {
    /// The rest of a string or a `|symbol|`.
    pub(super) fn quoted(&mut self, closer: char, start: usize) -> Fallible<String> {
        let mut text = String::new();
        let has_escapes = closer == '"' || !self.is_chez();
        loop {
            text += self.take_until(|c| c == closer || (c == '\\' && has_escapes));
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
        let is_guiles_own = self.is_guile() && !self.has_r6rs_escapes;
        if is_guiles_own && self.eat("\n") {
            return Ok(None);
        }
        if self.rest().trim_start_matches(in_line).starts_with('\n') {
            self.skip_line();
            self.position += 1;
            self.take_until(|c| !in_line(c));
            return Ok(None);
        }
        let Some(c) = self.next_character() else { return Ok(None) };
        Ok(Some(match c {
            'a' => '\x07',
            'b' => '\x08',
            'f' => '\x0c',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' if self.is_guile() || self.is_chez() => '\x0b',
            '0' if self.is_guile() => '\0',
            'x' if is_guiles_own => self.code(2, 16, start)?,
            'u' if self.is_guile() => self.code(4, 16, start)?,
            'U' if self.is_guile() => self.code(6, 16, start)?,
            '0'..='3' if self.is_chez() => {
                self.position -= 1;
                self.code(3, 8, start)?
            }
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

    /// The character whose code is the next `length` digits.
    fn code(&mut self, length: usize, radix: u32, start: usize) -> Fallible<char> {
        let Some(c) = self.rest().get(..length).and_then(|digits| lexeme::scalar(digits, radix)) else {
            return self.fail(start, format!("this escape needs a character's code in {length} digits"));
        };
        self.position += length;
        Ok(c)
    }

    /// What follows `#\`.
    pub(super) fn character(&mut self, start: usize) -> Fallible<()> {
        let first = self.next_character();
        if first.is_some_and(char::is_alphanumeric) {
            self.plain_name();
        }
        let named = lexeme::character(&self.text[start + 2..self.position]);
        // Guile writes a combining character beside a dotted circle.
        if self.is_guile() && first.is_some_and(|c| !c.is_ascii()) {
            self.eat("\u{25cc}");
        }
        match named {
            Some(c) => self.atom(Datum::Character(c), start),
            None => self.fail(start, "unknown character name"),
        }
    }
}
