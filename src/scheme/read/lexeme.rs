//! The syntax of characters and escapes.

const CHARACTER_NAMES: &[(&str, char)] = &[
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7f'),
    ("escape", '\x1b'),
    ("newline", '\n'),
    ("null", '\0'),
    ("return", '\r'),
    ("space", ' '),
    ("tab", '\t'),
    // Names from before R7RS.
    ("altmode", '\x1b'),
    ("formfeed", '\x0c'),
    ("linefeed", '\n'),
    ("nl", '\n'),
    ("np", '\x0c'),
    ("page", '\x0c'),
    ("rubout", '\x7f'),
    ("del", '\x7f'),
    ("vtab", '\x0b'),
    // Chez's own.
    ("nel", '\u{85}'),
    ("ls", '\u{2028}'),
];

/// ASCII's own names, in the order of their codes.
const CONTROL_NAMES: &str = "nul soh stx etx eot enq ack bel bs ht lf vt ff cr so si dle dc1 dc2 dc3 dc4 nak syn etb can \
    em sub esc fs gs rs us sp";

/// The character that `text` names after `#\`.
pub(crate) fn character(text: &str) -> Option<char> {
    let mut characters = text.chars();
    let (first, rest) = (characters.next()?, characters.as_str());
    let controls = CONTROL_NAMES.split(' ').zip('\0'..);
    let named = || {
        CHARACTER_NAMES
            .iter()
            .copied()
            .chain(controls)
            .find(|(name, _)| name.eq_ignore_ascii_case(text))
            .map(|(_, c)| c)
    };
    match first {
        _ if rest.is_empty() => Some(first),
        'x' | 'X' | 'u' | 'U' => scalar(rest, 16).or_else(named),
        '0'..='7' => scalar(text, 8),
        _ => named(),
    }
}

pub(crate) fn scalar(digits: &str, radix: u32) -> Option<char> {
    char::from_u32(u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))?)
}

/// What ends an identifier, a number or a character name.
pub(crate) fn is_delimiter(c: char) -> bool {
    matches!(c, '(' | ')' | '[' | ']' | '"' | ';') || is_blank(c)
}

/// White space, with the marks that old editors and joined files leave behind.
pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{FEFF}' | '\x1a')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn characters_have_names_and_codes() {
        for (text, expected) in [
            ("x", 'x'),
            ("x41", 'A'),
            ("SPACE", ' '),
            ("λ", 'λ'),
            ("nul", '\0'),
            ("101", 'A'),
            ("us", '\x1f'),
            ("sp", ' '),
        ] {
            assert_eq!(character(text), Some(expected), "{text}");
        }
        for text in ["", "xD800", "x+41", "spaces"] {
            assert_eq!(character(text), None, "{text}");
        }
    }
}
