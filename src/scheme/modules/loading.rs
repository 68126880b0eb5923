//! From a library's name to its module. A library is expanded when it is first imported.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::find::{self, Found};
use super::{Module, Name, Source};
use crate::ast::{AssumptionKind, Datum, DatumId, Dialect, Identifier};
use crate::scheme::dialects::{self, r7rs};
use crate::scheme::expand::{Context, Expander, ModuleId, Note};
use crate::source::{Fallible, Fault};

#[derive(Clone)]
pub(super) enum Declaration {
    /// A `define-library` or a `library`.
    Library(DatumId),
    /// The forms of a file that has a `define-module`.
    File(Rc<[DatumId]>),
}

impl Expander<'_> {
    /// Declares the libraries and modules of a file, so that the order of files does not matter. Returns
    /// the forms that belong to none.
    pub(crate) fn declare(&mut self, forms: &[DatumId], is_input: bool) -> Fallible<Vec<DatumId>> {
        let (libraries, rest): (Vec<_>, Vec<_>) = forms
            .iter()
            .partition(|&&form| self.declared_name(form, &["define-library", "library"]).is_some());
        for form in libraries {
            self.declare_library(form, is_input)?;
        }
        let modules: Vec<_> =
            rest.iter().filter_map(|&form| self.declared_name(form, &["define-module"])).collect();
        if modules.is_empty() {
            return Ok(rest);
        }
        let (file, mut is_new) = (Rc::<[DatumId]>::from(&rest[..]), false);
        for name in modules {
            is_new |= self.add_declaration(name, Declaration::File(Rc::clone(&file)), is_input)?;
        }
        // A file that only adds to modules of other files runs as part of the program.
        Ok(if is_new { Vec::new() } else { rest })
    }

    /// The name in a form that starts with one of the keywords and a list.
    fn declared_name(&self, form: DatumId, keywords: &[&str]) -> Option<DatumId> {
        let data = &self.tree.data;
        let &name = data.items(data.parts(form).0).get(1)?;
        (keywords.contains(&data.head_spelling(form)?) && data.head(name).is_some()).then_some(name)
    }

    pub(crate) fn declare_library(&mut self, form: DatumId, is_input: bool) -> Fallible<()> {
        const SHAPE: &str = "a library's name and its declarations";
        let [_, name, ..] = self.elements(form, SHAPE)?[..] else { return self.malformed(form, SHAPE) };
        if self.add_declaration(name, Declaration::Library(form), is_input)? || !is_input {
            return Ok(());
        }
        let text = format!("the library ({}) is defined twice", self.library_name(name)?.join(" "));
        if self.is_one_file {
            return self.fail(form, text);
        }
        self.note(Note::Repeated, self.span(form), &(text + ", and this definition is left out"));
        Ok(())
    }

    /// Returns whether the name is new.
    fn add_declaration(
        &mut self,
        written: DatumId,
        declaration: Declaration,
        is_input: bool,
    ) -> Fallible<bool> {
        let name = self.library_name(written)?;
        if self.modules.declared.contains_key(&name) || self.modules.by_name.contains_key(&name) {
            return Ok(false);
        }
        if is_input {
            let file = self.sources.file(self.span(written));
            if file.identity.is_some() {
                self.modules.folders.add_root(Path::new(&file.name), &name);
            }
            self.modules.among_inputs.push(name.clone());
        }
        self.modules.declared.insert(name, declaration);
        Ok(true)
    }

    pub(crate) fn library_name(&self, form: DatumId) -> Fallible<Name> {
        const SHAPE: &str = "a library's name, such as (scheme base)";
        let mut parts = self.elements(form, SHAPE)?;
        // Any version will do.
        if parts.last().is_some_and(|&last| matches!(self.tree.data.get(last), Datum::List(_))) {
            parts.pop();
        }
        let part = |&part: &DatumId| match self.tree.data.get(part) {
            Datum::Identifier(Identifier { symbol, .. }) | Datum::Number(symbol) | Datum::Token(symbol) => {
                Ok(self.tree.data.name(symbol).to_owned())
            }
            _ => self.malformed(form, SHAPE),
        };
        if parts.is_empty() { self.malformed(form, SHAPE) } else { parts.iter().map(part).collect() }
    }

    /// A new module of the file that `name` stands in.
    pub(crate) fn new_module(&mut self, name: DatumId, dialect: Dialect) -> Fallible<ModuleId> {
        let (key, base) = (self.library_name(name)?, self.base_of(Some(dialect))?);
        let is_installed = self.sources.is_installed(self.span(name));
        let is_one_body = dialect != Dialect::Guile;
        let module = self.modules.all.push(Module {
            name: Some(name),
            dialect: Some(dialect),
            is_one_body,
            is_installed,
            base,
            ..Module::default()
        });
        self.modules.declared.remove(&key);
        self.modules.by_name.insert(key, module);
        Ok(module)
    }

    /// The library that `form` names, which is expanded if it has not been.
    pub(crate) fn library(&mut self, form: DatumId) -> Fallible<Source> {
        let name = self.library_name(form)?;
        let is_own = |this: &Self| {
            matches!(this.modules.declared.get(&name), Some(Declaration::Library(_)))
                || this.modules.by_name.get(&name).is_some_and(|&own| this.modules.all[own].is_one_body)
        };
        if !is_own(self) {
            if let Some(library) = r7rs::library(&name) {
                return Ok(Source::Standard(library));
            }
            if let Some(builtin) = dialects::system_library(&name) {
                return Ok(Source::System(self.builtin(builtin)?));
            }
        }
        if let Some(library) = self.model_instead_of(&name, form) {
            let module = self.model_module(library)?;
            self.modules.models.imported_as.insert(module, form);
            return Ok(Source::Model(module));
        }
        let Some(module) = self.load_module(&name, form)? else {
            let shown = format!("({})", name.join(" "));
            self.assume(AssumptionKind::MissingLibrary, shown, self.span(form));
            return Ok(Source::Missing);
        };
        if self.modules.unfinished.contains(&module) {
            return Err(Fault::fatal(
                self.span(form),
                format!("the library ({}) ends up importing itself", name.join(" ")),
            ));
        }
        self.modules.all[module].is_imported |= module != self.scopes.module;
        Ok(Source::Module(module))
    }

    pub(super) fn load_module(&mut self, name: &Name, form: DatumId) -> Fallible<Option<ModuleId>> {
        let mut spellings = find::spellings(name);
        // `(srfi :2)` may itself import `(srfi :2 and-let*)`.
        spellings.retain(|own| {
            own == name
                || !self.modules.by_name.get(own).is_some_and(|own| self.modules.unfinished.contains(own))
        });
        if let Some(known) = spellings.iter().find(|&name| self.is_declared(name)) {
            return self.expand_declared(known, form);
        }
        // A file may have the library's name by chance, as a script `json.scm` that imports `(json)` has.
        let mut tried = Vec::new();
        while let Some(found) = self.library_file(name, form, &tried) {
            let (path, is_installed) = (found.path.clone(), found.is_installed);
            match self.read_file(found, false, form) {
                Ok(forms) => _ = self.declare(&forms, false)?,
                Err(fault) if is_installed || self.settings.keep_going => {
                    self.note_unreadable(&fault);
                    break;
                }
                Err(fault) => return Err(fault),
            }
            if let Some(known) = spellings.iter().find(|&name| self.is_declared(name)) {
                if !is_installed {
                    self.modules.folders.add_root(&path, known);
                }
                return self.expand_declared(known, form);
            }
            tried.push(path);
        }
        Ok(None)
    }

    fn is_declared(&self, name: &Name) -> bool {
        self.modules.declared.contains_key(name) || self.modules.by_name.contains_key(name)
    }

    /// Whether `(library NAME)` holds in a `cond-expand`.
    pub(crate) fn has_library(&mut self, form: DatumId) -> Fallible<bool> {
        let name = self.library_name(form)?;
        let is_built_in = r7rs::library(&name).is_some()
            || dialects::system_library(&name).is_some()
            || crate::models::imported(&name).is_some();
        Ok(is_built_in
            || find::spellings(&name).iter().any(|name| self.is_declared(name))
            || self.library_file(&name, form, &[]).is_some())
    }

    pub(super) fn library_file(&mut self, name: &Name, form: DatumId, tried: &[PathBuf]) -> Option<Found> {
        let system = self.system();
        let files = match dialects::file_of_module(name) {
            Some(file) => vec![file.to_owned()],
            None => find::spellings(name).iter().flat_map(|name| find::file_names(name, system)).collect(),
        };
        let importer = self.sources.file(self.span(form));
        let beside = importer.identity.as_ref().filter(|_| !importer.is_installed).map(|_| importer.folder());
        self.modules.folders.find_other(&files, beside, system, tried)
    }

    fn expand_declared(&mut self, name: &Name, request: DatumId) -> Fallible<Option<ModuleId>> {
        match self.modules.declared.remove(name) {
            Some(Declaration::Library(form)) => self.expand_library(form)?,
            Some(Declaration::File(forms)) => {
                self.modules.declared.retain(
                    |_, other| !matches!(other, Declaration::File(other) if Rc::ptr_eq(other, &forms)),
                );
                let (dialect, base) = (Some(Dialect::Guile), self.base_of(Some(Dialect::Guile))?);
                // What comes before the `define-module` has a top level of its own.
                let start = self.modules.all.push(Module { dialect, base, ..Module::default() });
                self.nested(request, |this| {
                    this.in_module(start, |this| this.top_level(&forms, Context::TopLevel))
                })?;
            }
            None => {}
        }
        Ok(self.modules.by_name.get(name).copied())
    }

    /// Leaves a module to be loaded when the file at hand has been scanned, as Guile's `#:autoload` allows.
    pub(crate) fn postpone(&mut self, specification: DatumId) {
        self.modules.postponed.push((self.scopes.module, specification));
    }

    pub(crate) fn postponed_count(&self) -> usize {
        self.modules.postponed.len()
    }

    pub(crate) fn import_postponed(&mut self, first: usize) -> Fallible<()> {
        for (module, set) in self.modules.postponed.split_off(first) {
            self.in_module(module, |this| this.import_or_recover(set))?;
        }
        Ok(())
    }

    /// Expands the inputs' modules that nothing has imported, and hands their exports to outside code.
    pub(crate) fn export_unimported_modules(&mut self, request: DatumId) -> Fallible<()> {
        let names = std::mem::take(&mut self.modules.among_inputs);
        for name in &names {
            self.expand_declared(name, request)?;
        }
        for name in &names {
            let Some(&module) = self
                .modules
                .by_name
                .get(name)
                .filter(|&&own| self.settings.all_exports || !self.modules.all[own].is_imported)
            else {
                continue;
            };
            let (mut pending, mut seen) = (vec![module], rustc_hash::FxHashSet::default());
            while let Some(next) = pending.pop() {
                if !seen.insert(next) {
                    continue;
                }
                let own = &self.modules.all[next];
                pending.extend(own.passed_on.iter().filter_map(|import| import.source.module()));
                let mut exports: Vec<_> = own.exports.values().copied().collect();
                exports.sort_unstable();
                self.in_module(next, |this| {
                    exports.into_iter().try_for_each(|name| this.export_outside(name))
                })?;
            }
        }
        Ok(())
    }
}
