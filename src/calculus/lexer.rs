//! Text to tokens.

use crate::source::{Fallible, Fault, Span};

const KEYWORDS: &[&str] = &[
    "and", "channel", "else", "false", "fn", "fork", "fun", "if", "in", "let", "letrec", "not", "receive",
    "send", "then", "true",
];

/// Longer ones come first. The second column is what a typeset sign stands for.
const SIGNS: &[(&str, &str)] = &[
    ("=>", "=>"),
    ("⇒", "=>"),
    (":=", ":="),
    ("⇐", ":="),
    ("||", "||"),
    ("&&", "&&"),
    ("λ", "\\"),
    ("\\", "\\"),
    (".", "."),
    (",", ","),
    (";", ";"),
    ("(", "("),
    (")", ")"),
    ("[", "["),
    ("]", "]"),
    ("=", "="),
    ("<", "<"),
    ("+", "+"),
    ("-", "-"),
    ("*", "*"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Number(&'a str),
    /// A keyword or a sign.
    Fixed(&'static str),
    End,
}

pub(super) struct Lexer<'a> {
    rest: &'a str,
    /// The offset of `rest` among all files.
    offset: u32,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str, offset: u32) -> Self {
        Self { rest: text, offset }
    }

    fn advance(&mut self, length: usize) -> (&'a str, Span) {
        let (taken, start) = (&self.rest[..length], self.offset);
        self.rest = &self.rest[length..];
        self.offset = start + length as u32;
        (taken, Span { start, end: self.offset })
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> (&'a str, Span) {
        self.advance(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()))
    }

    pub(super) fn next(&mut self) -> Fallible<(Token<'a>, Span)> {
        // The end is placed right after the last token, where something is missing.
        let end = Span { start: self.offset, end: self.offset };
        loop {
            self.take_while(|c| c.is_whitespace() || c == '\u{FEFF}');
            if !self.rest.starts_with('#') {
                break;
            }
            self.take_while(|c| c != '\n');
        }
        let Some(first) = self.rest.chars().next() else { return Ok((Token::End, end)) };
        if let Some(&(sign, meaning)) = SIGNS.iter().find(|(sign, _)| self.rest.starts_with(sign)) {
            return Ok((Token::Fixed(meaning), self.advance(sign.len()).1));
        }
        if first.is_ascii_digit() {
            let (digits, span) = self.take_while(|c| c.is_ascii_digit());
            return Ok((Token::Number(digits), span));
        }
        if first == '_' || unicode_ident::is_xid_start(first) {
            let (word, span) = self
                .take_while(|c| c == '\'' || ('₀'..='₉').contains(&c) || unicode_ident::is_xid_continue(c));
            return Ok((
                KEYWORDS
                    .iter()
                    .find(|&&keyword| keyword == word)
                    .map_or(Token::Name(word), |keyword| Token::Fixed(keyword)),
                span,
            ));
        }
        Err(Fault::fatal(self.advance(first.len_utf8()).1, format!("`{first}` has no meaning in a term")))
    }
}

/// A term's tokens, without comments and layout. `None` if it cannot be read.
pub(crate) fn without_layout(text: &str) -> Option<String> {
    let (mut lexer, mut tokens) = (Lexer::new(text, 0), String::new());
    while let (Token::Name(token) | Token::Number(token) | Token::Fixed(token), _) = lexer.next().ok()? {
        tokens.extend([token, " "]);
    }
    Some(tokens)
}
