//! One file for each dialect: its forms, the names it has without an import, and where it departs from R7RS.
//!
//! A dialect is a built-in module. Its forms are written in Rust, or as macros in the `.scm` file beside it.

mod chez;
pub(super) mod guile;
mod markers;
mod modelling;
mod older;
mod optionals;
mod procedural;
mod r6rs;
pub(super) mod r7rs;
mod records;
#[cfg(test)]
pub(super) mod tests;

pub(super) use self::modelling::MODELS;
pub(super) use self::procedural::{COMMON, in_procedural};
use super::expand::{Context, Expander, Kind, ModuleId, Native};
use super::modules::{Home, Module, Name};
use super::read::{self, Manner};
use crate::ast::{Data, DatumId, Dialect, ExprId, Forms, Identifier, Symbol};
use crate::source::{Fallible, Fault, Input, Span};

pub(crate) struct Builtin {
    name: &'static str,
    /// The built-in module whose names it has too.
    below: Option<&'static Builtin>,
    forms: &'static [(&'static str, Native)],
    /// Its macros, and the procedures that they use.
    texts: &'static [(&'static str, &'static str)],
    /// Syntax of the system's that we do not expand.
    unexpanded: &'static str,
    /// Its procedures beyond R7RS that have models.
    pub(super) procedures: &'static [&'static str],
    /// The names of R7RS that are some other procedure here.
    pub(super) differing: &'static [&'static str],
    /// The files of models for its other procedures.
    pub(super) models: &'static [&'static str],
    /// Whether its own definitions are models.
    pub(super) is_model: bool,
    /// Whether a library so named exports a name, where that can be listed.
    pub(super) has_export: Option<fn(&[&str], &str) -> bool>,
}

const EMPTY: Builtin = Builtin {
    name: "",
    below: None,
    forms: &[],
    texts: &[],
    unexpanded: "",
    procedures: &[],
    differing: &[],
    models: &[],
    is_model: false,
    has_export: None,
};

/// The procedures that transformers may call, apart from the evaluator's primitives.
pub(super) static EVALUATOR: Builtin = Builtin { name: "evaluator", texts: super::eval::LIBRARY, ..EMPTY };

/// The built-in module that stands for a library of some system's.
pub(super) fn system_library(name: &Name) -> Option<&'static Builtin> {
    let parts: Vec<_> = name.iter().map(String::as_str).collect();
    guile::library(&parts).or_else(|| r6rs::library(&parts)).or_else(|| chez::library(&parts))
}

/// What `cond-expand` takes to be true, besides the user's own features.
pub(super) fn features(dialect: Option<Dialect>) -> &'static str {
    match dialect {
        Some(Dialect::Guile) => guile::FEATURES,
        Some(Dialect::Chez) => chez::FEATURES,
        Some(Dialect::R6rs) => r6rs::FEATURES,
        _ => r7rs::FEATURES,
    }
}

/// The code by which a system finds a name, where the name alone would not do.
pub(super) fn spelling(
    system: Dialect,
    data: &mut Data,
    name: Symbol,
    home: Home,
    is_modelled: bool,
    span: Span,
) -> Option<DatumId> {
    let is_spelt = match (system, home) {
        (Dialect::Guile, _) => true,
        // Of the systems that we know, only Guile has both R7RS and these libraries.
        (Dialect::R7rs, Home::ExportOf(library)) => {
            !is_modelled && data.head_spelling(library) != Some("scheme")
        }
        _ => false,
    };
    is_spelt.then(|| guile::spelling(data, name, home, span))?
}

/// Our own version of a well-known macro that does nothing but include source, which no transformer may read.
pub(super) fn replacement(module: &Name, name: &str) -> Option<Native> {
    match name {
        "include/resolve" if module == &["srfi", "private", "include"] => Some(r6rs::INCLUDE_FROM_PATH),
        "include-from-path/filtered" if module == &["sxml", "ssax"] => Some(guile::INCLUDE_FILTERED),
        _ => None,
    }
}

/// Whether a form so named reads a file from the library path.
pub(super) fn includes_from_path(name: &str) -> bool {
    matches!(
        name,
        "include-from-path"
            | "load-from-path"
            | "primitive-load-path"
            | "include/resolve"
            | "include-from-path/filtered"
    )
}

/// The file of a system's module that has none to itself.
pub(super) fn file_of_module(name: &Name) -> Option<&'static str> {
    (name == &["ice-9", "ports", "internal"]).then_some("ice-9/ports.scm")
}

/// The forms that a call at top level stands for, if it is one that changes what modules there are.
pub(super) fn top_level_call(expander: &mut Expander<'_>, form: DatumId) -> Fallible<Option<Forms>> {
    if expander.module().dialect == Some(Dialect::Guile) {
        guile::top_level_call(expander, form)
    } else {
        Ok(None)
    }
}

/// The expression for a call that does what a form would.
pub(super) fn special_call(expander: &mut Expander<'_>, form: DatumId) -> Fallible<Option<ExprId>> {
    if expander.module().dialect == Some(Dialect::Guile) {
        guile::reflective_definition(expander, form)
    } else {
        Ok(None)
    }
}

impl Expander<'_> {
    /// The built-in module whose names a dialect has without an import.
    pub(super) fn base_of(&mut self, dialect: Option<Dialect>) -> Fallible<Option<ModuleId>> {
        let builtin = match dialect {
            Some(Dialect::Guile) => &guile::GUILE,
            Some(Dialect::R6rs) => &r6rs::R6RS,
            Some(Dialect::Chez) => &chez::CHEZ,
            _ => return Ok(None),
        };
        self.builtin(builtin).map(Some)
    }

    /// A built-in module, which is made when it is first needed.
    pub(super) fn builtin(&mut self, builtin: &'static Builtin) -> Fallible<ModuleId> {
        if let Some(&module) = self.builtins.get(builtin.name) {
            return Ok(module);
        }
        let module = self.new_builtin(builtin)?;
        self.builtins.insert(builtin.name.into(), module);
        self.in_module(module, |this| {
            builtin.forms.iter().for_each(|&(name, native)| this.bind_native(name, Kind::Native(native)));
            for name in builtin.unexpanded.split_whitespace() {
                this.bind_native(
                    name,
                    Kind::Failed("flowgap does not know this form of the system's".to_owned()),
                );
            }
            builtin.texts.iter().try_for_each(|&(name, text)| this.scan_built_in(name, text))
        })?;
        Ok(module)
    }

    pub(super) fn new_builtin(&mut self, builtin: &'static Builtin) -> Fallible<ModuleId> {
        let base = if builtin.name == COMMON.name {
            None
        } else {
            Some(self.builtin(builtin.below.unwrap_or(&COMMON))?)
        };
        Ok(self.modules.all.push(Module {
            builtin: Some(builtin),
            base,
            is_one_body: true,
            is_installed: true,
            is_left_to_system: builtin.is_model,
            ..Module::default()
        }))
    }

    fn bind_native(&mut self, name: &str, kind: Kind) {
        let (name, meaning) = (self.tree.data.intern(name), self.new_macro(kind, None, self.scopes.here()));
        self.scopes.bind(Identifier::plain(name), meaning);
    }

    pub(super) fn scan_built_in(&mut self, name: &str, text: &'static str) -> Fallible<()> {
        let input = Input::text(format!("<built-in>/{name}"), text);
        let file =
            self.sources.add(&input).map_err(|error| Fault::fatal(Span::default(), error.message()))?;
        self.sources.mark_installed(file);
        let first = self.tree.data.next_id();
        let forms = read::read(self.sources, file, Manner::default(), &mut self.tree.data)?.forms;
        self.tree.data.set_added_from(first);
        self.scan(&forms, Context::TopLevel).map(drop)
    }
}
