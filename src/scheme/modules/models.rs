//! Files of models as modules, and which of them speak for a name that the program does not define.

use std::path::Path;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Home, MAX_HOPS, Module, Name, Origin, Source, find};
use crate::ast::{BinderId, DatumId, Dialect, Identifier, Symbol};
use crate::models::{self, Library};
use crate::scheme::dialects;
use crate::scheme::expand::{Context, Expander, Meaning, ModuleId};
use crate::scheme::read::Manner;
use crate::source::{Fallible, Fault, Input, Span};

#[derive(Default)]
pub(crate) struct ModelModules {
    /// All the files after `--models`.
    pub(crate) users: Option<ModuleId>,
    /// The names that one file takes from another.
    pub(crate) aliases: FxHashMap<(ModuleId, Symbol), (&'static Library, Symbol)>,
    /// The name by which each file was imported.
    pub(crate) imported_as: FxHashMap<ModuleId, DatumId>,
    /// The real code for models that only macros use.
    pub(crate) printed: FxHashMap<BinderId, DatumId>,
}

/// The models of one name.
#[derive(Clone, Default)]
pub(crate) struct Modelled {
    pub(crate) definitions: SmallVec<[BinderId; 1]>,
    /// Whether nothing in the program shows that the name is a system's at all.
    pub(crate) is_guessed: bool,
}

impl Modelled {
    fn certain(definition: Option<BinderId>) -> Self {
        Self { definitions: definition.into_iter().collect(), is_guessed: false }
    }
}

impl Expander<'_> {
    /// Reads the files after `--models`. A library in one is like an installed one.
    pub(crate) fn read_models(&mut self, paths: &[impl AsRef<Path>]) -> Fallible<()> {
        if paths.is_empty() {
            return Ok(());
        }
        let module = self.new_builtin(&dialects::MODELS)?;
        self.modules.models.users = Some(module);
        let mut forms = Vec::new();
        for path in paths {
            let (known, input) = (self.sources.files().len(), Input::path(path.as_ref()));
            let file =
                self.sources.add(&input).map_err(|error| Fault::fatal(Span::default(), error.message()))?;
            if !self.sources.is_installed(file) && self.sources.files().len() == known {
                return Err(Fault::fatal(file, "a file of models cannot be part of the program too"));
            }
            self.sources.mark_installed(file);
            let read = self.read_forms(file, Manner::default())?;
            forms.extend(self.declare(&read, false)?);
        }
        let (imports, is_standard) = (self.tree.foreign_imports.take(), self.tree.imports_standard);
        self.in_module(module, |this| this.scan(&forms, Context::TopLevel))?;
        self.tree.foreign_imports = imports;
        self.tree.imports_standard = is_standard;
        Ok(())
    }

    /// A built-in file of models, which is read when it is first needed.
    pub(super) fn model_module(&mut self, library: &'static Library) -> Fallible<ModuleId> {
        let name = format!("models/{}.scm", library.name);
        if let Some(&module) = self.builtins.get(&*name) {
            return Ok(module);
        }
        let module = self.new_builtin(&dialects::MODELS)?;
        self.builtins.insert(name.clone().into(), module);
        self.in_module(module, |this| this.scan_built_in(&name, library.text))?;
        Ok(module)
    }

    /// The model to use for an import, unless the user has the library's source.
    pub(super) fn model_instead_of(&mut self, name: &Name, form: DatumId) -> Option<&'static Library> {
        let library = models::imported(name)?;
        let is_declared = |name: &Name| {
            self.modules.declared.contains_key(name)
                || self.modules.by_name.get(name).is_some_and(|&own| !self.modules.all[own].is_left_to_system)
        };
        if find::spellings(name).iter().any(is_declared) {
            return None;
        }
        let used = self.modules.folders.used.len();
        let is_found = self.library_file(name, form, &[]).is_some_and(|found| !found.is_installed);
        self.modules.folders.used.truncate(used);
        (!is_found).then_some(library)
    }

    /// Whether a file of models offers a name. Those that start with `%%` are for its own use.
    pub(super) fn model_exports(&self, module: ModuleId, name: Symbol) -> bool {
        let is_defined = || self.scopes.defined_in(module, Identifier::plain(name)).is_some();
        self.modules.all[module].exports.contains_key(&name)
            || (is_defined() && !self.tree.data.name(name).starts_with("%%"))
    }

    /// What an import of a modelled library gives. Its variables stay the system's until linking.
    pub(super) fn offered_by_model(&self, module: ModuleId, name: Symbol, home: Home) -> Origin {
        match self.scopes.defined_in(module, Identifier::plain(name)) {
            Some(Meaning::Variable(_)) => Origin::Foreign(name, home),
            Some(syntax) => Origin::Syntax(syntax),
            None if self.modules.models.aliases.contains_key(&(module, name)) => Origin::Foreign(name, home),
            None => self.built_in(self.common, name, home).unwrap_or(Origin::Foreign(name, home)),
        }
    }

    /// The macro that the user's models have for a name that would be undefined.
    pub(super) fn modelled_syntax(&self, name: Symbol) -> Option<Origin> {
        match self.scopes.defined_in(self.modules.models.users?, Identifier::plain(name))? {
            Meaning::Variable(_) => None,
            syntax => Some(Origin::Syntax(syntax)),
        }
    }

    /// The models for what a name means in a module that does not define it.
    pub(crate) fn models_of(&mut self, module: ModuleId, name: Symbol) -> Fallible<Modelled> {
        let origin = self.origin(module, name);
        let (Origin::Foreign(own, _) | Origin::Unbound(_, own)) = origin else {
            return Ok(Modelled::default());
        };
        let is_built_in = |owner: ModuleId| self.is_model(owner) && Some(owner) != self.modules.models.users;
        if let Some(users) =
            self.modules.models.users.filter(|&users| users != module && !is_built_in(module))
            && let Some(definition) = self.defined_by_model(users, own)?
        {
            return Ok(Modelled::certain(Some(definition)));
        }
        let definition = match origin {
            Origin::Foreign(_, Home::ExportOf(library)) => self.model_in_library(library, own)?,
            // A library that we lack has it.
            Origin::Foreign(..) if self.imported(module, name).is_some() => None,
            Origin::Unbound(owner, _) if self.modules.models.aliases.contains_key(&(owner, own)) => {
                self.defined_by_model(owner, own)?
            }
            Origin::Unbound(owner, _) => return self.unimported_models(owner, own),
            _ => return self.unimported_models(module, own),
        };
        Ok(Modelled::certain(definition))
    }

    pub(crate) fn is_model(&self, module: ModuleId) -> bool {
        self.modules.all[module].builtin.is_some_and(|builtin| builtin.is_model)
    }

    fn model_in_library(&mut self, library: DatumId, name: Symbol) -> Fallible<Option<BinderId>> {
        let Ok(library) = self.library_name(library) else { return Ok(None) };
        if let Some(library) = models::imported(&library) {
            return self.first_model(&[library.name], name);
        }
        let files = dialects::system_library(&library).map_or(&[][..], |builtin| builtin.models);
        self.first_model(files, name)
    }

    fn unimported_models(&mut self, module: ModuleId, name: Symbol) -> Fallible<Modelled> {
        // A library of the system's whose names cannot be listed has it, if anything does.
        let open = self.modules.all[module].imports.iter().rev().filter_map(|import| match import.source {
            Source::System(system) if import.original(&self.tree.data, name)?.name == name => {
                self.modules.all[system].builtin.filter(|own| own.has_export.is_none())
            }
            _ => None,
        });
        for builtin in Vec::from_iter(open) {
            if let Some(definition) = self.first_model(builtin.models, name)? {
                return Ok(Modelled::certain(Some(definition)));
            }
        }
        let own: &Module = &self.modules.all[module];
        let is_users = Some(module) == self.modules.models.users;
        let dialect = if is_users { self.tree.dialect } else { own.dialect };
        let is_guile_s = dialect == Some(Dialect::Guile) && !dialects::guile::has(self.tree.data.name(name));
        let files = match (own.builtin.filter(|_| !is_users), dialect) {
            (Some(builtin), _) => builtin.models,
            _ if is_guile_s && self.is_part_of_guile(module) => models::GUILE_MODULES,
            _ if is_guile_s => &[],
            (_, Some(Dialect::Guile)) => models::GUILE,
            _ if own.may_have_missing_names() => &[],
            (_, Some(Dialect::R6rs))
                if self.tree.dialect == Some(Dialect::Guile) && self.is_part_of_guile(module) =>
            {
                models::GUILE_MODULES
            }
            (_, Some(Dialect::Chez)) => models::CHEZ,
            (_, Some(Dialect::R6rs)) => models::R6RS,
            _ => return self.models_in_any_system(name),
        };
        self.first_model(files, name).map(Modelled::certain)
    }

    /// Whether a module has a name that only Guile's own have. Its C code defines names inside those.
    fn is_part_of_guile(&self, module: ModuleId) -> bool {
        let name = self.modules.all[module].name.and_then(|name| self.tree.data.head_spelling(name));
        matches!(name, Some("ice-9" | "language" | "oop" | "rnrs" | "scheme" | "srfi" | "system"))
    }

    fn models_in_any_system(&mut self, name: Symbol) -> Fallible<Modelled> {
        if let Some(definition) = self.first_model(models::OLDER, name)? {
            return Ok(Modelled::certain(Some(definition)));
        }
        let mut definitions = SmallVec::new();
        for files in models::ANY_SYSTEM {
            let found = self.first_model(files, name)?;
            definitions.extend(found.filter(|own| !definitions.contains(own)));
        }
        Ok(Modelled { definitions, is_guessed: true })
    }

    fn first_model(&mut self, files: &[&str], name: Symbol) -> Fallible<Option<BinderId>> {
        for library in files.iter().filter_map(|&file| models::named(file)) {
            let module = self.model_module(library)?;
            if self.model_exports(module, name) {
                return self.defined_by_model(module, name);
            }
        }
        Ok(None)
    }

    fn defined_by_model(&mut self, module: ModuleId, name: Symbol) -> Fallible<Option<BinderId>> {
        if let Some(Meaning::Variable(binder)) = self.scopes.defined_in(module, Identifier::plain(name)) {
            return Ok(Some(binder));
        }
        let Some(&(library, old)) = self.modules.models.aliases.get(&(module, name)) else { return Ok(None) };
        self.first_model(&[library.name], old)
    }

    /// The real definition of a modelled library's procedure, for a transformer to run.
    pub(crate) fn installed_definition(
        &mut self,
        library: DatumId,
        name: Symbol,
    ) -> Fallible<Option<BinderId>> {
        let library_name = self.library_name(library)?;
        let before = (self.tree.dialect, self.tree.foreign_imports.clone(), self.tree.imports_standard);
        let module = self.load_module(&library_name, library)?;
        (self.tree.dialect, self.tree.foreign_imports, self.tree.imports_standard) = before;
        let Some(module) = module else { return Ok(None) };
        self.modules.all[module].is_left_to_system = true;
        let import = super::Import::whole(Source::Module(module), library);
        Ok(match self.offered(&import, name, name, MAX_HOPS) {
            Some(Origin::Variable(binder)) => Some(binder),
            _ => None,
        })
    }
}
