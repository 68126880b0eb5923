//! R6RS: the libraries `(rnrs …)`.

use std::borrow::Cow;
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builtin, EMPTY};
use crate::ast::{Datum, DatumId, Expr, ExprId, Forms};
use crate::scheme::expand::{Context, Expander, Native};
use crate::scheme::print;
use crate::source::Fallible;

pub(super) const FEATURES: &str = "r6rs exact-closed exact-complex ieee-float full-unicode ratios flowgap";

pub(super) static R6RS: Builtin = Builtin {
    name: "r6rs",
    forms: &[
        ("file-options", Native::Expression(file_options)),
        ("%declared-type", Native::Rewrite(|expander, form| expander.declared_type(form))),
        (
            "define-condition-type",
            Native::Definition(|expander, form, context| expander.condition_type_forms(form, context)),
        ),
        (
            "record-type-descriptor",
            Native::Expression(|expander, form| expander.record_type_descriptor(form)),
        ),
        (
            "record-constructor-descriptor",
            Native::Expression(|expander, form| expander.record_constructor_descriptor(form)),
        ),
    ],
    texts: &[("r6rs.scm", include_str!("r6rs.scm"))],
    procedures: &["assertion-violation"],
    models: crate::models::R6RS,
    has_export: Some(has_export),

    ..EMPTY
};

pub(super) fn library(name: &[&str]) -> Option<&'static Builtin> {
    (name[0] == "rnrs").then_some(&R6RS)
}

/// The names that each library exports, by what follows `rnrs` in its name.
pub(super) fn exports() -> &'static FxHashMap<&'static str, FxHashSet<&'static str>> {
    static EXPORTS: LazyLock<FxHashMap<&str, FxHashSet<&str>>> = LazyLock::new(|| {
        let (mut exports, mut library) = (FxHashMap::<_, FxHashSet<_>>::default(), "");
        for line in include_str!("r6rs-exports.txt").lines() {
            let Some(names) = line.strip_prefix("    ") else {
                library = line.trim_end_matches(':');
                continue;
            };
            exports.entry(library).or_default().extend(names.split(' '));
            if !matches!(library, "eval" | "mutable-pairs" | "mutable-strings" | "r5rs") {
                exports.entry("").or_default().extend(names.split(' '));
            }
        }
        exports
    });
    &EXPORTS
}

fn has_export(library: &[&str], name: &str) -> bool {
    let key = match library {
        [_] => "".into(),
        [_, only] => Cow::Borrowed(*only),
        _ => library[1..].join(" ").into(),
    };
    exports().get(&*key).is_some_and(|names| names.contains(name))
}

/// It holds no value of the program's, and is printed as it was written.
fn file_options(expander: &mut Expander<'_>, form: DatumId) -> Fallible<ExprId> {
    let (system, data) = (expander.tree.dialect, &mut expander.tree.data);
    let (head, options) = (print::r6rs_name(data, "file-options", system), data.tail(form, 1));
    let (code, name) = (data.rebuilt(&[head], options, form), print::write::in_dialect(data, form, system));
    let name = data.intern(&name);
    let expr = expander.add(Expr::Undefined(name), form);
    expander.tree.models.of.insert(expr, Default::default());
    expander.tree.spellings.insert(expr, code);
    Ok(expr)
}

/// The Scheme libraries of the SRFIs include their reference code by a macro that searches the library path.
pub(super) const INCLUDE_FROM_PATH: Native = Native::Definition(include_from_path);

fn include_from_path(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(include/resolve (FOLDER...) FILE)";
    let [_, folders, file] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let part = |&part: &DatumId| match expander.tree.data.get(part) {
        Datum::String(text) => Ok(expander.tree.data.name(text)),
        _ => expander.malformed(form, SHAPE),
    };
    let path = expander
        .elements(folders, SHAPE)?
        .iter()
        .chain([&file])
        .map(part)
        .collect::<Fallible<Vec<_>>>()?
        .join("/");
    expander.include_from_path(&[path], file, form)
}
