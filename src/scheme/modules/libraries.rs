//! `define-library`, `import` and `cond-expand`. A library is expanded when it is first imported.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{AssumptionKind, Datum, DatumId, Forms, Identifier, Symbol};
use crate::scheme::dialects::r7rs::{self, Keyword, Standard};
use crate::scheme::expand::Context;
use crate::scheme::expand::Earlier;
use crate::scheme::expand::Expander;
use crate::scheme::expand::Note;
use crate::scheme::expand::{Meaning, ModuleId};
use crate::source::{Fallible, Fault};

/// What `cond-expand` takes to be true, besides the user's own features.
const FEATURES: &[&str] =
    &["r7rs", "exact-closed", "exact-complex", "ieee-float", "full-unicode", "ratios", "flowgap"];

#[derive(Default)]
pub(crate) struct Module {
    /// It imports all of a library that we lack, which may have its own `map`, say.
    pub(crate) imports_unknown_names: bool,
    /// It imports something of a library that we lack.
    pub(crate) imports_foreign: bool,
    /// It imports a library that we have, and so is R7RS.
    pub(crate) imports_standard: bool,
    imported: FxHashSet<Symbol>,
}

#[derive(Clone, Copy)]
enum Export {
    Meaning(Meaning),
    Standard(Symbol),
    /// What a library that we lack exports under this name.
    Unknown(Symbol),
}

type Exports = Vec<(Symbol, Export)>;
type Name = Vec<String>;

enum State {
    Declared(DatumId),
    Expanding,
    Expanded(Exports),
}

#[derive(Default)]
pub(crate) struct Libraries {
    states: FxHashMap<Name, State>,
    /// The libraries that the inputs declare, in order.
    declared: Vec<(Name, DatumId)>,
    imported: FxHashSet<Name>,
}

impl Expander<'_> {
    /// Declares the libraries among the inputs, so that their order does not matter. Returns the rest.
    pub(crate) fn declare_libraries(&mut self, forms: &[DatumId]) -> Fallible<Vec<DatumId>> {
        let (libraries, rest): (Vec<_>, _) = forms.iter().partition(|&&form| self.is_library(form));
        libraries.into_iter().try_for_each(|form| self.declare_library(form))?;
        Ok(rest)
    }

    fn is_library(&self, form: DatumId) -> bool {
        self.tree.data.head_spelling(form) == Some("define-library")
    }

    fn declared_name(&self, form: DatumId) -> Fallible<Name> {
        const SHAPE: &str = "(define-library NAME DECLARATION...)";
        self.elements(form, SHAPE)?
            .get(1)
            .map_or_else(|| self.malformed(form, SHAPE), |&name| self.library_name(name))
    }

    pub(crate) fn declare_library(&mut self, form: DatumId) -> Fallible<()> {
        let name = self.declared_name(form)?;
        if self.libraries.states.insert(name.clone(), State::Declared(form)).is_some() {
            return self.fail(form, format!("the library ({}) is defined twice", name.join(" ")));
        }
        self.libraries.declared.push((name, form));
        Ok(())
    }

    fn library_name(&self, form: DatumId) -> Fallible<Name> {
        const SHAPE: &str = "a library's name, such as (scheme base)";
        let part = |&part: &DatumId| match self.tree.data.get(part) {
            Datum::Identifier(Identifier { symbol, .. }) | Datum::Number(symbol) => {
                Ok(self.tree.data.name(symbol).to_owned())
            }
            _ => self.malformed(form, SHAPE),
        };
        let parts = self.elements(form, SHAPE)?;
        if parts.is_empty() { self.malformed(form, SHAPE) } else { parts.iter().map(part).collect() }
    }

    /// Expands the libraries that nothing has imported, and hands their exports to outside code.
    pub(crate) fn export_unimported_libraries(&mut self) -> Fallible<()> {
        let declared = std::mem::take(&mut self.libraries.declared);
        let mut roots = Vec::new();
        for (name, form) in declared {
            if let Some(State::Declared(_)) = self.libraries.states.get(&name) {
                roots.push((self.expand_library(&name, form)?, name));
            }
        }
        for ((module, names), name) in roots {
            if !self.libraries.imported.contains(&name) {
                self.scopes.module = module;
                names.into_iter().try_for_each(|name| self.export_outside(name))?;
                self.scopes.module = self.program;
            }
        }
        Ok(())
    }

    /// Returns the library's module, and the names inside it of what it exports.
    fn expand_library(&mut self, name: &Name, form: DatumId) -> Fallible<(ModuleId, Vec<DatumId>)> {
        const SHAPE: &str = "a library declaration: export, import, begin, include or cond-expand";
        self.libraries.states.insert(name.clone(), State::Expanding);
        let module = self.modules.push(Module::default());
        let outer = std::mem::replace(&mut self.scopes.module, module);
        let mut pending: Forms = self.elements(form, SHAPE)?[2..].iter().rev().copied().collect();
        let (mut body, mut specifications) = (Vec::new(), Vec::new());
        while let Some(declaration) = pending.pop() {
            self.spend(1, declaration)?;
            let parts = self.elements(declaration, SHAPE)?;
            match self.tree.data.head_spelling(declaration) {
                Some("export") => specifications.extend_from_slice(&parts[1..]),
                Some("import") => self.import(declaration)?,
                Some("begin") => body.extend_from_slice(&parts[1..]),
                Some("include") => body.extend(self.include(declaration, false)?),
                Some("include-ci") => body.extend(self.include(declaration, true)?),
                Some("include-library-declarations") => {
                    pending.extend(self.include(declaration, false)?.into_iter().rev())
                }
                Some("cond-expand") => pending.extend(self.cond_expand(declaration)?.into_iter().rev()),
                _ => return self.malformed(declaration, SHAPE),
            }
        }
        self.top_level(&body, Context::TopLevel)?;
        self.scopes.time += 1;

        let (mut exports, mut inner_names) = (Exports::new(), Vec::new());
        for specification in specifications {
            let (inner, outer) = match self.tree.data.elements(specification).as_deref() {
                None => (specification, specification),
                Some(&[head, inner, outer]) if self.tree.data.spelling(head) == Some("rename") => {
                    (inner, outer)
                }
                Some(_) => return self.malformed(specification, "NAME or (rename NAME NEW-NAME)"),
            };
            let export = match self.standard_procedure(inner) {
                Some(procedure) => Export::Standard(procedure),
                None => Export::Meaning(self.meaning_in(self.identifier(inner)?, self.scopes.here(), inner)),
            };
            exports.push((self.identifier(outer)?.symbol, export));
            inner_names.push(inner);
        }
        self.scopes.module = outer;
        self.libraries.states.insert(name.clone(), State::Expanded(exports));
        Ok((module, inner_names))
    }

    pub(crate) fn import(&mut self, form: DatumId) -> Fallible<()> {
        self.tree.foreign_imports.get_or_insert_default();
        for &set in &self.elements(form, "(import IMPORT-SET...)")?[1..] {
            let imported = self.import_set(set)?;
            self.tree.imports_standard |= !imported.is_foreign;
            if imported.is_foreign {
                self.tree.foreign_imports.get_or_insert_default().push(set);
            }
            let module = &mut self.modules[self.scopes.module];
            module.imports_unknown_names |= imported.has_more;
            module.imports_foreign |= imported.is_foreign;
            module.imports_standard |= !imported.is_foreign;
            for (name, export) in imported.names {
                self.bind_import(name, export, set);
            }
        }
        Ok(())
    }

    fn bind_import(&mut self, name: Symbol, export: Export, set: DatumId) {
        let (identifier, module, span) = (Identifier::plain(name), self.scopes.module, self.span(set));
        let earlier = self.scopes.bound_here(identifier);
        let is_same = match (earlier, export) {
            (Some(Meaning::Variable(own)), Export::Standard(other)) => {
                self.globals.standard(own) == Some(other)
            }
            (Some(own), Export::Meaning(other)) => own == other,
            _ => false,
        };
        if is_same {
            return;
        }
        let is_imported_before = !self.modules[module].imported.insert(name);
        if is_imported_before && earlier.is_some() && !matches!(export, Export::Unknown(_)) {
            let text = format!(
                "`{}` is imported twice, with different meanings; `except` or `rename` settles which is meant",
                self.tree.data.name(name)
            );
            self.note(Note::ConflictingImports, span, &text);
        }
        let meaning = match export {
            Export::Standard(procedure)
                if let Some(Meaning::Variable(other)) = earlier
                    && self.globals.is_defined(other) =>
            {
                Meaning::Variable(self.either_import(name, procedure, other, set))
            }
            // A library's own syntax wins over the standard, whatever the order.
            Export::Standard(original) if original == name && earlier.is_some() => return,
            Export::Meaning(Meaning::Keyword(_)) if earlier.is_some() => return,
            Export::Meaning(meaning) => meaning,
            Export::Standard(procedure) => {
                Meaning::Variable(self.new_global(name, module, Earlier::Standard(procedure), span))
            }
            // A portable library's `define-record-type` or `receive` is the one we know.
            Export::Unknown(original)
                if original == name
                    && matches!(r7rs::lookup(self.tree.data.name(name)), Some(Standard::Keyword(_))) =>
            {
                return;
            }
            Export::Unknown(_) => Meaning::Variable(self.new_global(name, module, Earlier::Nothing, span)),
        };
        self.scopes.bind(identifier, meaning);
    }

    fn import_set(&mut self, set: DatumId) -> Fallible<Imported> {
        let parts = self.elements(set, "an import set, such as (scheme base)")?;
        let modifier = self
            .tree
            .data
            .head_spelling(set)
            .filter(|_| parts.get(1).is_some_and(|&inner| self.tree.data.head(inner).is_some()));
        let Some(modifier) = modifier.map(str::to_owned) else {
            return self.nested(set, |this| this.library(set));
        };
        let mut imported = self.nested(set, |this| this.import_set(parts[1]))?;
        match (modifier.as_str(), &parts[2..]) {
            ("only", names) => {
                let keep = |&name: &DatumId| {
                    Ok((self.identifier(name)?.symbol, self.export_named(&imported, name)?))
                };
                imported = Imported {
                    names: names.iter().map(keep).collect::<Fallible<_>>()?,
                    has_more: false,
                    ..imported
                };
            }
            ("except", names) => {
                for &name in names {
                    self.export_named(&imported, name)?;
                    let name = self.identifier(name)?.symbol;
                    imported.names.retain(|&(other, _)| other != name);
                }
            }
            ("prefix", &[prefix]) => {
                let prefix = self.tree.data.name(self.identifier(prefix)?.symbol).to_owned();
                for (name, _) in &mut imported.names {
                    *name = self.tree.data.intern(&format!("{prefix}{}", self.tree.data.name(*name)));
                }
                imported.has_more = false;
            }
            ("rename", _) => {
                let pairs = self.tree.data.tail(set, 2);
                let (mut old_names, mut renamed) = (Vec::new(), Exports::new());
                for (old, new) in self.bindings(&[pairs], set)?.0 {
                    old_names.push(self.identifier(old)?.symbol);
                    renamed.push((self.identifier(new)?.symbol, self.export_named(&imported, old)?));
                }
                imported.names.retain(|(name, _)| !old_names.contains(name));
                imported.names.extend(renamed);
            }
            _ => return self.malformed(set, "a library's name, or only, except, prefix or rename"),
        }
        Ok(imported)
    }

    fn export_named(&self, imported: &Imported, name: DatumId) -> Fallible<Export> {
        let symbol = self.identifier(name)?.symbol;
        match imported.names.iter().find(|&&(other, _)| other == symbol) {
            Some(&(_, export)) => Ok(export),
            None if imported.is_foreign => Ok(Export::Unknown(symbol)),
            None => self.fail(name, format!("the library does not export `{}`", self.tree.data.name(symbol))),
        }
    }

    /// All that the library named at `form` exports.
    fn library(&mut self, form: DatumId) -> Fallible<Imported> {
        let name = self.library_name(form)?;
        let known = |names| Ok(Imported { names, is_foreign: false, has_more: false });
        if let Some(names) = standard_exports(&name).filter(|_| !self.libraries.states.contains_key(&name)) {
            let export = |name| match (self.tree.data.intern(name), r7rs::lookup(name)) {
                (symbol, Some(Standard::Keyword(keyword))) => {
                    (symbol, Export::Meaning(Meaning::Keyword(keyword)))
                }
                (symbol, _) => (symbol, Export::Standard(symbol)),
            };
            return known(names.into_iter().map(export).collect());
        }
        if let Some(path) =
            self.library_file(&name, form).filter(|_| !self.libraries.states.contains_key(&name))
        {
            for declaration in self.read_file(path, false, form)? {
                if self.is_library(declaration) {
                    let declared = self.declared_name(declaration)?;
                    self.libraries.states.entry(declared).or_insert(State::Declared(declaration));
                } else if let Some((dialect, _)) = self.dialect_of(declaration) {
                    self.note_dialect(declaration, dialect);
                }
            }
        }
        self.libraries.imported.insert(name.clone());
        if let Some(&State::Declared(declaration)) = self.libraries.states.get(&name) {
            self.expand_library(&name, declaration)?;
        }
        let shown = format!("({})", name.join(" "));
        match self.libraries.states.get(&name) {
            Some(State::Expanded(exports)) => known(exports.clone()),
            Some(_) => {
                Err(Fault::fatal(self.span(form), format!("the library {shown} ends up importing itself")))
            }
            None => {
                self.assume(AssumptionKind::MissingLibrary, shown, self.span(form));
                Ok(Imported { names: Exports::new(), is_foreign: true, has_more: true })
            }
        }
    }

    /// `(a b)` is `a/b.sld` or the like, under `-L` or beside the importing file.
    fn library_file(&self, name: &Name, form: DatumId) -> Option<PathBuf> {
        let folders = self.settings.library_paths.iter().map(PathBuf::as_path);
        let importer = self.sources.file(self.span(form));
        let stem = name.join("/");
        let candidates = |folder: &std::path::Path| {
            ["sld", "sls", "scm", "ss"].map(|extension| folder.join(format!("{stem}.{extension}")))
        };
        let beside = importer.identity.as_ref().map(|_| importer.folder());
        folders.chain(beside).flat_map(candidates).find(|path| path.is_file())
    }

    /// The forms of the first clause whose requirement holds.
    pub(crate) fn cond_expand(&mut self, form: DatumId) -> Fallible<Forms> {
        const SHAPE: &str = "a clause (REQUIREMENT FORM...)";
        for &clause in &self.elements(form, "(cond-expand CLAUSE...)")?[1..] {
            let parts = self.elements(clause, SHAPE)?;
            let Some((&requirement, forms)) = parts.split_first() else {
                return self.malformed(clause, SHAPE);
            };
            if self.holds(requirement)? {
                return Ok(Forms::from_slice(forms));
            }
        }
        let text =
            "no clause of this `cond-expand` is chosen, so none is analysed; --feature makes a feature true";
        self.note(Note::NoClause, self.span(form), text);
        Ok(Forms::new())
    }

    fn holds(&mut self, requirement: DatumId) -> Fallible<bool> {
        const SHAPE: &str = "a feature, or and, or, not or library";
        if let Some(feature) = self.tree.data.spelling(requirement) {
            return Ok(feature == "else"
                || self.is_keyword(requirement, Keyword::Else)
                || FEATURES.contains(&feature)
                || self.settings.features.iter().any(|own| own == feature));
        }
        let parts = self.elements(requirement, SHAPE)?;
        let operator = self.tree.data.head_spelling(requirement).unwrap_or_default().to_owned();
        if let ("library", &[_, library]) = (operator.as_str(), &parts[..]) {
            let name = self.library_name(library)?;
            let is_known = standard_exports(&name).is_some() || self.libraries.states.contains_key(&name);
            return Ok(is_known || self.library_file(&name, library).is_some());
        }
        let operands = parts.iter().skip(1).map(|&part| self.nested(part, |this| this.holds(part)));
        match (operator.as_str(), &operands.collect::<Fallible<Vec<_>>>()?[..]) {
            ("and", truths) => Ok(!truths.contains(&false)),
            ("or", truths) => Ok(truths.contains(&true)),
            ("not", [truth]) => Ok(!truth),
            _ => self.malformed(requirement, SHAPE),
        }
    }
}

/// What an import set brings in.
struct Imported {
    names: Exports,
    /// It comes from a library that we lack.
    is_foreign: bool,
    /// It has names besides those listed, which may be those of standard procedures.
    has_more: bool,
}

fn standard_exports(name: &[String]) -> Option<Vec<&'static str>> {
    match name {
        [scheme, library] if scheme == "scheme" => r7rs::exports(library),
        _ => None,
    }
}
