//! The language that models are written in: Guile's, with some forms and procedures of its own.

use super::{Builtin, EMPTY};
use crate::ast::{DatumId, Expr, ExprId, Forms, Identifier};
use crate::models;
use crate::scheme::expand::{Context, Expander, Meaning, Native};
use crate::source::Fallible;

pub(crate) static PRELUDE: Builtin = Builtin {
    name: "prelude",
    below: Some(&super::guile::GUILE),
    forms: &[
        ("define-alike", Native::Definition(define_alike)),
        ("same-as", Native::Definition(same_as)),
        ("also-export", Native::Definition(also_export)),
        ("printed-as", Native::Definition(printed_as)),
        ("%by-binding", Native::Definition(by_binding)),
        ("%named", Native::Expression(named)),
        ("%extends", Native::Definition(extends)),
    ],
    texts: &[("prelude.scm", models::PRELUDE)],
    procedures: &[
        "either",
        "element-of",
        "tail-of",
        "list-of",
        "onto",
        "some-atom",
        "some-port",
        "some-datum",
        "unknown-code",
        "raise",
        "make-promise",
        "%error-object",
        "%thrown",
        "%any-field",
        "%set-any-field!",
        "%instantiate",
        "%instances",
        "%relayed",
        "%type-of",
        "%types-with-uid",
        "%part",
        "%slot",
        "%set-slot!",
        "%fill-slots!",
    ],
    is_model: true,
    ..EMPTY
};

/// Stands for each file of models.
pub(crate) static MODELS: Builtin =
    Builtin { name: "models", below: Some(&PRELUDE), is_model: true, ..EMPTY };

/// `(define-alike (NAME...) VALUE)` gives one definition many names.
fn define_alike(expander: &mut Expander<'_>, form: DatumId, context: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(define-alike (NAME...) VALUE)";
    let [_, names, value] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let [first, ref others @ ..] = expander.elements(names, SHAPE)?[..] else { return Ok(Forms::new()) };
    let binder = expander.define_name(first, context)?;
    for &other in others {
        expander.scopes.bind(expander.identifier(other)?, Meaning::Variable(binder));
    }
    Ok(Forms::from_slice(&[expander.code("(define %0 %1)", &[first, value], form)]))
}

/// `(same-as LIBRARY NAME... (NEW OLD)...)` takes models from another file, which is read only if one is used.
fn same_as(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(same-as LIBRARY NAME...), with a library such as srfi-1";
    let parts = expander.elements(form, SHAPE)?;
    let library = parts.get(1).and_then(|&name| models::named(expander.tree.data.spelling(name)?));
    let Some(library) = library else { return expander.malformed(form, SHAPE) };
    for &entry in &parts[2..] {
        let [new, old] = match expander.tree.data.elements(entry).as_deref() {
            Some(&[new, old]) => [new, old],
            _ => [entry; 2],
        };
        let (key, old) = (expander.identifier(new)?.symbol, expander.identifier(old)?.symbol);
        expander.module_mut().exports.insert(key, new);
        expander.modules.models.aliases.insert((expander.scopes.module, key), (library, old));
    }
    Ok(Forms::new())
}

/// `(also-export NAME...)`: the library has these too. They are standard, or else unknown code.
fn also_export(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    for &name in &expander.elements(form, "(also-export NAME...)")?[1..] {
        let symbol = expander.identifier(name)?.symbol;
        expander.module_mut().exports.insert(symbol, name);
    }
    Ok(Forms::new())
}

/// `(printed-as NAME CODE)`: what the real system runs for a model that only our macros use.
fn printed_as(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(printed-as NAME CODE), after the definition of the name";
    let [_, name, code] = expander.elements(form, SHAPE)?[..] else { return expander.malformed(form, SHAPE) };
    let Some(binder) = expander.known_variable(name) else { return expander.malformed(form, SHAPE) };
    expander.modules.models.printed.insert(binder, code);
    Ok(Forms::new())
}

/// `(%by-binding NAME NEW BOUND SYSTEM)` is the form for a name that a generic function may be defined as, for one
/// that has a meaning already, or for one of Guile's own procedures.
fn by_binding(expander: &mut Expander<'_>, form: DatumId, context: Context) -> Fallible<Forms> {
    const SHAPE: &str = "a name and three forms";
    let [_, name, new, bound, system] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let Identifier { symbol, .. } = expander.identifier(name)?;
    let is_free = expander.is_undefined(name) && expander.imported(expander.scopes.module, symbol).is_none();
    let is_the_systems = is_free && super::guile::has(expander.tree.data.name(symbol));
    let chosen = if is_the_systems || expander.standard_procedure(name).is_some() {
        system
    } else if is_free && context != Context::Body && !expander.module().imports_missing() {
        new
    } else {
        bound
    };
    Ok(Forms::from_slice(&[chosen]))
}

/// `(%extends NAME)`: one of the system's procedures gets a method, and so may do anything.
fn extends(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "a name";
    let [_, name] = expander.elements(form, SHAPE)?[..] else { return expander.malformed(form, SHAPE) };
    expander.tree.models.extended.insert(expander.identifier(name)?.symbol);
    Ok(Forms::new())
}

/// `(%named NAME FUNCTION)`: a method is reported under the name of its generic function.
fn named(expander: &mut Expander<'_>, form: DatumId) -> Fallible<ExprId> {
    const SHAPE: &str = "a name and a function";
    let [_, name, function] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let (symbol, function) = (expander.identifier(name)?.symbol, expander.expression(function)?);
    if let Expr::Abstraction(id) = expander.tree.get(function) {
        expander.tree.abstractions[id].name = Some(symbol);
    }
    Ok(function)
}
