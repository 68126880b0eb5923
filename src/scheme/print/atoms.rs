//! Characters, strings and symbols, as each dialect's own system reads them.

use std::fmt::Write;

use crate::ast::Dialect;
use crate::scheme::read::{lexeme, number};
use crate::source::steers;

pub(super) fn character(c: char, out: &mut String) {
    let _ = match c {
        ' ' => write!(out, "#\\space"),
        '\n' => write!(out, "#\\newline"),
        _ if c.is_ascii_graphic() || c.is_alphanumeric() => write!(out, "#\\{c}"),
        _ => write!(out, "#\\x{:x}", c as u32),
    };
}

pub(super) fn string(text: &str, dialect: Option<Dialect>, out: &mut String) {
    quoted(text, '"', dialect, out);
}

fn quoted(text: &str, delimiter: char, dialect: Option<Dialect>, out: &mut String) {
    out.push(delimiter);
    for c in text.chars() {
        let _ = match c {
            '\n' => out.write_str("\\n"),
            '\t' => out.write_str("\\t"),
            '\r' => out.write_str("\\r"),
            _ if c == '\\' || c == delimiter => write!(out, "\\{c}"),
            // R6RS reads a line separator as a newline.
            _ if !steers(c) && c != '\u{2028}' => out.write_char(c),
            _ if dialect == Some(Dialect::Guile) => write!(out, "\\u{:04x}", c as u32),
            _ => write!(out, "\\x{:x};", c as u32),
        };
    }
    out.push(delimiter);
}

pub(super) fn symbol(name: &str, dialect: Option<Dialect>, out: &mut String) {
    match dialect {
        _ if is_plain(name) => out.push_str(name),
        Some(Dialect::Guile) => {
            out.push_str("#{");
            with_codes(name, |c| c == '}' || c == '\\' || steers(c), out);
            out.push_str("}#");
        }
        None | Some(Dialect::R6rs | Dialect::Chez) if is_gensym(name) => out.push_str(name),
        // Chez has no escapes between bars.
        Some(Dialect::R6rs | Dialect::Chez) if needs_escapes(name) => with_codes(name, is_special, out),
        _ => quoted(name, '|', None, out),
    }
}

/// The token of Guile's keyword with this name.
pub(crate) fn keyword(name: &str) -> String {
    let mut token = String::from("#:");
    symbol(name, Some(Dialect::Guile), &mut token);
    token
}

fn with_codes(name: &str, is_escaped: impl Fn(char) -> bool, out: &mut String) {
    for c in name.chars() {
        let _ = if is_escaped(c) { write!(out, "\\x{:x};", c as u32) } else { out.write_char(c) };
    }
}

/// Whether a symbol is written with an escape between its bars, which only R7RS reads.
pub(crate) fn needs_escapes(name: &str) -> bool {
    name.contains(|c| c == '|' || c == '\\' || c == '\u{2028}' || steers(c))
}

fn is_special(c: char) -> bool {
    "|\\'`,#{}".contains(c) || lexeme::is_delimiter(c) || steers(c)
}

fn is_plain(name: &str) -> bool {
    !matches!(name, "" | ".") && !name.contains(is_special) && !number::is_number(name)
}

/// The reader names Chez's `#{name unique}` by that very text.
fn is_gensym(name: &str) -> bool {
    let parts = name.strip_prefix("#{").and_then(|rest| rest.strip_suffix('}')?.split_once(' '));
    parts.is_some_and(|(pretty, unique)| {
        is_plain(pretty) && !unique.is_empty() && !unique.contains(is_special)
    })
}
