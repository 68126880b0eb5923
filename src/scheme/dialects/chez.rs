//! Chez Scheme: what it adds to R6RS.

use rustc_hash::FxHashMap;

use super::{Builtin, EMPTY};
use crate::ast::{Datum, DatumId, Forms, Identifier};
use crate::scheme::expand::{Context, Expander, Meaning, Native, Renaming};
use crate::scheme::modules::Module;
use crate::source::Fallible;

pub(super) const FEATURES: &str =
    "chezscheme r6rs exact-closed exact-complex ieee-float full-unicode ratios flowgap";

pub(super) static CHEZ: Builtin = Builtin {
    name: "chez",
    below: Some(&super::r6rs::R6RS),
    forms: &[
        ("module", Native::Definition(module)),
        ("%offer", Native::Definition(offer)),
        ("import-only", Native::Definition(|expander, form, _| expander.import(form).map(|()| Forms::new()))),
        ("export", Native::Definition(export)),
        ("alias", Native::Definition(alias)),
        ("meta", Native::Definition(meta)),
        ("define-property", Native::Definition(define_property)),
        ("fluid-let-syntax", Native::Expression(|expander, form| expander.syntax_parameterize(form))),
        ("$primitive", Native::Name(primitive)),
    ],
    texts: &[("chez.scm", include_str!("chez.scm"))],
    unexpanded: "define-ftype extend-syntax foreign-callable foreign-procedure ftype-&ref ftype-guardian ftype-init-lock!
        ftype-lock! ftype-locked-decr! ftype-locked-incr! ftype-pointer? ftype-ref ftype-set! ftype-sizeof
        ftype-spin-lock! ftype-unlock! make-ftype-pointer top-level-program trace untrace",
    procedures: &["gensym"],
    differing: &["syntax-error"],
 models: crate::models::CHEZ,
    ..EMPTY
};

pub(super) fn library(name: &[&str]) -> Option<&'static Builtin> {
    matches!(name, ["chezscheme", ..] | ["scheme"] | ["scheme", "csv7"]).then_some(&CHEZ)
}

/// The body is spliced in with a mark of its own, which keeps its definitions from the code around it.
fn module(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(module NAME (EXPORT...) FORM...), with or without the name";
    let parts = expander.elements(form, SHAPE)?;
    let is_named = parts.get(1).is_some_and(|&name| expander.tree.data.identifier(name).is_some());
    let Some(&exports) = parts.get(1 + usize::from(is_named)) else { return expander.malformed(form, SHAPE) };
    // An export may come with the names that its expansions need.
    let exports: Forms = expander
        .elements(exports, SHAPE)?
        .iter()
        .map(|&own| expander.tree.data.head(own).unwrap_or(own))
        .collect();
    let (outer, body) = (
        expander.tree.data.list(&exports, expander.span(form)),
        expander.tree.data.tail(form, 2 + usize::from(is_named)),
    );
    let (here, both, mut renaming) =
        (expander.scopes.here(), expander.code("(%0 . %1)", &[outer, body], form), Renaming::of_scope());
    expander.spend(expander.tree.data.walk_shared(both).count(), form)?;
    let Expander { tree, scopes, .. } = expander;
    let marked = tree.data.map_identifiers(both, &mut |old| Identifier {
        mark: scopes.rename(&mut renaming, old.mark, here),
        ..old
    });
    let mut forms = expander.elements(marked, SHAPE)?;
    let inner = forms.remove(0);
    let name =
        if is_named { parts[1] } else { expander.tree.data.add(Datum::Boolean(false), expander.span(form)) };
    let (chez, offer) = (expander.builtin(&CHEZ)?, expander.tree.data.intern("%offer"));
    let offer = expander.identifier_in(chez, offer, form);
    forms.push(expander.code("(%0 %1 %2 %3)", &[offer, name, outer, inner], form));
    Ok(forms)
}

/// `(%offer NAME (OUTER...) (INNER...))` follows a module's body, and makes its exports known.
fn offer(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "a module's exports";
    let [_, name, outer, inner] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let (mut module, mut members) = (Module::default(), FxHashMap::default());
    for (outer, inner) in expander.elements(outer, SHAPE)?.into_iter().zip(expander.elements(inner, SHAPE)?) {
        let (identifier, meaning) = (
            expander.identifier(outer)?,
            expander.meaning_in(expander.identifier(inner)?, expander.scopes.here(), inner),
        );
        if expander.tree.data.identifier(name).is_none() {
            expander.scopes.bind(identifier, meaning);
        }
        module.exports.insert(identifier.symbol, inner);
        members.insert(identifier.symbol, meaning);
    }
    if let Some(name) = expander.tree.data.identifier(name) {
        let module = expander.modules.all.push(module);
        expander.modules.members.insert(module, members);
        expander.scopes.bind(name, Meaning::Module(module));
    }
    Ok(Forms::new())
}

fn export(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    let parts = expander.elements(form, "(export NAME...)")?;
    parts[1..].iter().try_for_each(|&specification| expander.export(specification)).map(|()| Forms::new())
}

fn alias(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(alias NEW OLD)";
    let [_, new, old] = expander.elements(form, SHAPE)?[..] else { return expander.malformed(form, SHAPE) };
    let meaning = expander.meaning_in(expander.identifier(old)?, expander.scopes.here(), old);
    expander.scopes.bind(expander.identifier(new)?, meaning);
    Ok(Forms::new())
}

fn meta(expander: &mut Expander<'_>, form: DatumId, context: Context) -> Fallible<Forms> {
    let definition = expander.tree.data.tail(form, 1);
    expander.for_expansion_only(&[definition], context).map(|()| Forms::new())
}

fn define_property(expander: &mut Expander<'_>, form: DatumId, _: Context) -> Fallible<Forms> {
    const SHAPE: &str = "(define-property NAME KEY VALUE)";
    let [_, name, key, value] = expander.elements(form, SHAPE)?[..] else {
        return expander.malformed(form, SHAPE);
    };
    let value = expander.value_for_expansion(value)?;
    expander.define_property(expander.identifier(name)?, expander.identifier(key)?, value);
    Ok(Forms::new())
}

/// `#%car` and `#3%car`.
fn primitive(expander: &mut Expander<'_>, form: DatumId) -> Fallible<DatumId> {
    const SHAPE: &str = "($primitive NAME)";
    let [_, .., name] = expander.elements(form, SHAPE)?[..] else { return expander.malformed(form, SHAPE) };
    let (chez, symbol) = (expander.builtin(&CHEZ)?, expander.identifier(name)?.symbol);
    Ok(expander.identifier_in(chez, symbol, form))
}
