//! The syntax of procedural macros, which every dialect has.

use super::{Builtin, EMPTY};
use crate::ast::{DatumId, Forms};
use crate::scheme::expand::{Context, Expander, Native};
use crate::source::Fallible;

pub(crate) static COMMON: Builtin = Builtin {
    name: "common",
    forms: &[
        ("syntax-case", Native::Expression(|expander, form| expander.syntax_case(form))),
        ("syntax", Native::Expression(|expander, form| expander.syntax(form))),
        ("quasisyntax", Native::Expression(|expander, form| expander.quasisyntax(form))),
        ("with-syntax", Native::Rewrite(|expander, form| in_procedural(expander, "with-syntax", form))),
        (
            "identifier-syntax",
            Native::Rewrite(|expander, form| in_procedural(expander, "identifier-syntax", form)),
        ),
        (
            "define-syntax-parameter",
            Native::Definition(|expander, form, _| {
                expander.define_syntax_parameter(form).map(|()| Forms::new())
            }),
        ),
        ("syntax-parameterize", Native::Expression(|expander, form| expander.syntax_parameterize(form))),
        ("eval-when", Native::Definition(eval_when)),
        ("begin-for-syntax", Native::Definition(begin_for_syntax)),
        ("define-for-syntax", Native::Rewrite(define_for_syntax)),
        (
            "library",
            Native::Definition(|expander, form, _| {
                expander.declare_library(form, false).map(|()| Forms::new())
            }),
        ),
    ],
    procedures: &[
        "syntax->datum",
        "datum->syntax",
        "identifier?",
        "free-identifier=?",
        "bound-identifier=?",
        "generate-temporaries",
        "syntax-violation",
    ],
    ..EMPTY
};

/// A program without procedural macros never reads these.
static MACROS: Builtin =
    Builtin { name: "procedural", texts: &[("procedural.scm", include_str!("procedural.scm"))], ..EMPTY };

/// The form with one of those macros as its head.
pub(crate) fn in_procedural(expander: &mut Expander<'_>, name: &str, form: DatumId) -> Fallible<DatumId> {
    let (module, symbol) = (expander.builtin(&MACROS)?, expander.tree.data.intern(name));
    let (head, operands) = (expander.identifier_in(module, symbol, form), expander.tree.data.tail(form, 1));
    Ok(expander.tree.data.rebuilt(&[head], operands, form))
}

/// Guile and Chez have different words for the same two times.
fn eval_when(expander: &mut Expander<'_>, form: DatumId, context: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(eval-when (SITUATION...) FORM...)";
    let [_, situations, ref body @ ..] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let situations = expander.elements(situations, SHAPE)?;
    let has = |words: &[&str]| {
        situations.iter().any(|&own| expander.tree.data.spelling(own).is_some_and(|own| words.contains(&own)))
    };
    let (is_early, is_late) = (has(&["expand", "compile", "visit"]), has(&["load", "eval", "revisit"]));
    if !is_early || !matches!(context, Context::TopLevel | Context::Loaded) {
        return Ok(if is_late || is_early { Forms::from_slice(body) } else { Forms::new() });
    }
    expander.scan_for_expansion(body, context, !is_late).map(|()| Forms::new())
}

fn begin_for_syntax(expander: &mut Expander<'_>, form: DatumId, context: Context) -> Fallible<Forms> {
    let parts = expander.elements(form, "(begin-for-syntax FORM...)")?;
    expander.for_expansion_only(&parts[1..], context).map(|()| Forms::new())
}

fn define_for_syntax(expander: &mut Expander<'_>, form: DatumId) -> Fallible<DatumId> {
    let operands = expander.tree.data.tail(form, 1);
    Ok(expander.code("(begin-for-syntax (define . %0))", &[operands], form))
}
