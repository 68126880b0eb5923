//! Block comments, and all that starts with `#!`.

use super::{Reader, lexeme};
use crate::ast::Dialect;
use crate::source::Fallible;

impl Reader<'_> {
    pub(super) fn block_comment(&mut self, start: usize) -> Fallible<()> {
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

    /// What follows `#!`: a directive, a dialect's token, Guile's block comment or a script's header.
    pub(super) fn directive(&mut self, start: usize) -> Fallible<()> {
        if start == 0 && self.rest().starts_with(['/', ' ']) {
            self.script_header();
            return Ok(());
        }
        match self.take_until(lexeme::is_delimiter).to_ascii_lowercase().as_str() {
            "fold-case" => self.fold_case = true,
            "no-fold-case" => self.fold_case = false,
            "r6rs" => {
                self.has_r6rs_escapes = true;
                self.show(Dialect::R6rs);
            }
            "chezscheme" => self.show(Dialect::Chez),
            "r5rs" | "r7rs" => {}
            "curly-infix" | "curly-infix-and-bracket-lists" => {
                return self.fail(start, "flowgap does not read curly infix");
            }
            name if (name.is_empty() || self.is_guile())
                && let Some(end) = self.guile_comment_end(start) =>
            {
                self.position = end;
            }
            "" => return self.not_standard(start),
            name => return self.token(&format!("#!{name}"), start),
        }
        Ok(())
    }

    fn guile_comment_end(&self, start: usize) -> Option<usize> {
        let inside = start + 2;
        self.last_guile_comment.get_or_init(|| self.text.rfind("!#")).filter(|&last| last >= inside)?;
        Some(inside + self.text[inside..].find("!#")? + 2)
    }

    /// A first line, which in Guile goes on to `!#`.
    fn script_header(&mut self) {
        self.skip_line();
        let is_header = |&end: &usize| self.is_guile() || !self.text[..end].contains("\n(");
        self.position = self.guile_comment_end(0).filter(is_header).unwrap_or(self.position);
        let header = &self.text[..self.position];
        if header.to_ascii_lowercase().contains("guile") && !header.contains("--r7rs") {
            self.has_r6rs_escapes = header.contains("--r6rs");
            self.show(Dialect::Guile);
        }
    }
}
