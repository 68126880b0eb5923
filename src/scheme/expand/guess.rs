//! The guess whether a form whose head is undefined is a call, or the use of a macro that we lack.

use super::Expander;
use super::scopes::Meaning;
use crate::ast::{Datum, DatumId};
use crate::scheme::dialects::r7rs::Keyword;

/// Names that are syntax wherever a system has them. One that ends in `-` stands for all that start so.
/// A macro whose operands are all expressions, as those of `time` are, does no harm as a call.
const KNOWN_SYNTAX: &str = "define- let- match- lambda- define* lambda* case-lambda* let1 letrec-values match \
    and-let* syntax-case with-syntax quasisyntax syntax named-lambda rec cut cute while until dotimes dolist \
    set!-values inc! dec! push! pop! swap! defstruct defun defvar record-case cases destructuring-bind \
    module use-modules λ @ @@ eval-when fluid-let-syntax syntax-parameterize with-fluids foreign-procedure \
    trace-define trace-lambda trace-let trace-do trace-case-lambda exclusive-cond meta-cond";

/// Words in the names of macros that take bindings or clauses.
const SYNTAX_WORDS: &str = "let letrec cond case match switch bind with parameterize do for loop";

/// The usual tests whose names do not end in `?`.
const TESTS: &str = "= < > <= >= not memq memv member assq assv assoc";

/// Macros can make forms of any size, so the guess looks only this far down and along.
const MAX_DEPTH: usize = 8;
const MAX_SEARCH: usize = 1_000;

impl Expander<'_> {
    /// Whether the form has a well-known name, or an operand that looks like bindings or a clause.
    pub(crate) fn seems_to_use_a_macro(&self, form: DatumId) -> bool {
        let data = &self.tree.data;
        let name = data.head_spelling(form).unwrap_or_default();
        let is_known = |known: &str| name == known || (known.ends_with('-') && name.starts_with(known));
        if name.starts_with('#') || KNOWN_SYNTAX.split_whitespace().any(is_known) {
            return true;
        }
        let sounds_like_syntax = || name.split(['-', '*', '/', ':']).any(|word| is_among(word, SYNTAX_WORDS));
        let parts = data.items(data.parts(form).0);
        parts.iter().enumerate().any(|(position, &operand)| {
            let starts_with_list = data
                .head(operand)
                .is_some_and(|head| matches!(data.get(head), Datum::List(_) | Datum::Dotted(_)));
            starts_with_list && (sounds_like_syntax() || !self.seems_a_call(operand, &parts[position + 1..]))
        })
    }

    /// Whether `((f x) y)` calls what `f` returns. It could also bind `f` in the forms that are `later`, or
    /// be a clause with the test or the pattern `(f x)`.
    fn seems_a_call(&self, operand: DatumId, later: &[DatumId]) -> bool {
        let data = &self.tree.data;
        let Some(first) =
            std::iter::successors(Some(operand), |&form| data.head(form)).take(MAX_DEPTH).last()
        else {
            return false;
        };
        let Some(name) = data.spelling(first) else { return false };
        if let Some(Meaning::Keyword(keyword)) = self.meaning(first) {
            return !matches!(keyword, Keyword::And | Keyword::Or | Keyword::Quote | Keyword::Quasiquote);
        }
        let is_test = name.ends_with('?') || is_among(name, TESTS);
        let is_binding = |&part: &DatumId| data.elements(part).is_some_and(|parts| parts.len() == 2);
        let is_bound_for_later = || {
            let mut mentions = later.iter().flat_map(|&form| data.walk(form)).take(MAX_SEARCH);
            // A second call in the same shape is no use of a binding.
            let is_repeated = later.first().is_some_and(|&next| {
                data.head(next).and_then(|operator| data.head_spelling(operator)) == Some(name)
            });
            data.items(data.parts(operand).0).iter().all(is_binding)
                && !is_repeated
                && mentions.any(|part| data.spelling(part) == Some(name))
        };
        !self.is_undefined(first) && !is_test && !is_bound_for_later() && !self.seems_a_pattern(operand)
    }

    /// Whether `((x y) body)` starts with nothing but names, of which the body uses one.
    fn seems_a_pattern(&self, clause: DatumId) -> bool {
        let data = &self.tree.data;
        let [pattern, body @ ..] = data.items(data.parts(clause).0) else { return false };
        let parts = data.items(data.parts(*pattern).0).iter().take(MAX_SEARCH);
        let names: Option<Vec<_>> = parts.map(|&part| data.identifier(part)).collect();
        let mut mentions = body.iter().flat_map(|&form| data.walk(form)).take(MAX_SEARCH);
        names.is_some_and(|names| {
            mentions.any(|part| data.identifier(part).is_some_and(|own| names.contains(&own)))
        })
    }
}

fn is_among(name: &str, names: &str) -> bool {
    names.split(' ').any(|own| own == name)
}
