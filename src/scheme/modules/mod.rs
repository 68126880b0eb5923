//! One graph of modules behind `define-library`, `library` and `define-module`. Nothing here knows expressions.
//!
//! An import is a view, not a copy. A name is followed through the views when it is looked up, so modules
//! may import one another, and may export what they define only later.

mod features;
mod files;
mod find;
mod imports;
mod libraries;
mod loading;
mod memo;
mod models;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub(crate) use self::files::{Loads, Reading};
pub(crate) use self::find::Folders;
pub(crate) use self::imports::{Import, Source};

pub(crate) use self::models::Modelled;
use super::dialects::{self, Builtin, r7rs};
use super::expand::{Expander, Lookup, Meaning, ModuleId};
use crate::ast::{BinderId, DatumId, Dialect, Identifier, Mark, Symbol};

/// A name is followed through no more modules than this, which ends cycles of re-exports.
const MAX_HOPS: usize = 64;

/// A library's name, without its version.
pub(crate) type Name = Vec<String>;

#[derive(Default)]
pub(crate) struct Module {
    /// Its name, as it was written.
    pub(crate) name: Option<DatumId>,
    pub(crate) dialect: Option<Dialect>,
    /// Whether a definition holds throughout its body, and not just from where it stands.
    pub(crate) is_one_body: bool,
    /// Whether it was found where a Scheme system keeps its sources.
    pub(crate) is_installed: bool,
    /// Whether only its macros are read, and its variables are unknown code.
    pub(crate) is_left_to_system: bool,
    /// The built-in module whose names it has without an import.
    pub(crate) base: Option<ModuleId>,
    pub(crate) builtin: Option<&'static Builtin>,
    pub(crate) imports: Vec<Import>,
    /// Each name that it offers, and the identifier for that inside it.
    pub(crate) exports: FxHashMap<Symbol, DatumId>,
    /// The exports that are meant to hide another module's.
    pub(crate) replacing: FxHashSet<Symbol>,
    /// The modules all of whose exports it offers too.
    pub(crate) passed_on: Vec<Import>,
    pub(crate) is_imported: bool,
    /// Whether a name that two imports have means both, as for GOOPS's `merge-generics`.
    pub(crate) merges_generics: bool,
}

enum Exporter<'a> {
    Module(ModuleId),
    BuiltIn(&'a Import),
}

impl Module {
    /// Whether a library that we lack may give it any name.
    fn may_have_missing_names(&self) -> bool {
        self.imports.iter().any(|import| import.source == Source::Missing && import.has_unlisted_names())
    }

    pub(crate) fn imports_missing(&self) -> bool {
        self.imports.iter().any(|import| import.source == Source::Missing)
    }
}

#[derive(Default)]
pub(crate) struct Modules {
    pub(crate) all: PrimaryMap<ModuleId, Module>,
    pub(crate) by_name: FxHashMap<Name, ModuleId>,
    /// What the files read so far declare, until it is expanded.
    declared: FxHashMap<Name, loading::Declaration>,
    /// The modules that the inputs declare, in order.
    among_inputs: Vec<Name>,
    /// The libraries that are being expanded.
    unfinished: FxHashSet<ModuleId>,
    /// Imports that wait for the end of their file.
    postponed: Vec<(ModuleId, DatumId)>,
    pub(crate) folders: Folders,
    /// The prefixes of imports whose names cannot be listed.
    prefixes: Vec<String>,
    /// For the mark of each `(@ MODULE NAME)`, the mark of the code where that was written.
    pub(crate) written_in: FxHashMap<Mark, Mark>,
    /// How often a module has been changed.
    changes: u64,
    origins: memo::Origins,
    pub(crate) models: models::ModelModules,
    /// What each of Chez's local modules offers.
    pub(crate) members: FxHashMap<ModuleId, FxHashMap<Symbol, Meaning>>,
}

/// How the system itself would find a name that we leave to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Home {
    /// Under that name.
    Here,
    ExportOf(DatumId),
    Inside(DatumId),
}

/// What a name means in a module that does not define it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Syntax(Meaning),
    Variable(BinderId),
    /// A procedure that has a model.
    Standard(Symbol, Home),
    /// Something of the system's, or of a library that we lack.
    Foreign(Symbol, Home),
    /// Nothing so far, under this name in this module.
    Unbound(ModuleId, Symbol),
}

impl Expander<'_> {
    pub(crate) fn module(&self) -> &Module {
        &self.modules.all[self.scopes.module]
    }

    pub(crate) fn module_mut(&mut self) -> &mut Module {
        self.modules.changes += 1;
        &mut self.modules.all[self.scopes.module]
    }

    pub(crate) fn origin(&self, module: ModuleId, name: Symbol) -> Origin {
        let version = self.modules.changes + self.scopes.top_level_changes();
        self.modules.origins.get(version, module, name, || match self.origin_within(module, name, MAX_HOPS) {
            undefined @ (Origin::Foreign(own, _) | Origin::Unbound(_, own)) if !self.is_model(module) => {
                self.modelled_syntax(own).unwrap_or(undefined)
            }
            origin => origin,
        })
    }

    fn origin_within(&self, module: ModuleId, name: Symbol, hops: usize) -> Origin {
        self.imported_within(module, name, hops).unwrap_or_else(|| self.unimported(module, name))
    }

    /// What a module's imports give for a name. The last that has it wins.
    pub(crate) fn imported(&self, module: ModuleId, name: Symbol) -> Option<Origin> {
        self.imported_within(module, name, MAX_HOPS)
    }

    fn imported_within(&self, module: ModuleId, name: Symbol, hops: usize) -> Option<Origin> {
        let imports = &self.modules.all[module].imports;
        let offers = || {
            imports.iter().rev().filter_map(|import| Some((import, import.original(&self.tree.data, name)?)))
        };
        let mut listed = offers().filter(|(import, original)| original.is_listed || !import.source.is_open());
        let Some((mut import, mut original)) = listed.find(|(import, original)| {
            let is_beyond_model = original.is_listed && matches!(import.source, Source::Model(_));
            is_beyond_model || self.has_export(import, original.name, hops)
        }) else {
            // A library whose names cannot be listed is taken to have whatever no other has.
            let mut open = offers().filter(|(import, _)| import.source.is_open());
            return open.find_map(|(import, original)| self.guessed(import, original.name, name));
        };
        let replaces = |import: &Import, name| matches!(import.source, Source::Module(own) if self.modules.all[own].replacing.contains(&name));
        if self.modules.all[module].dialect == Some(Dialect::Guile) && !replaces(import, original.name) {
            (import, original) = listed
                .find(|(import, original)| replaces(import, original.name))
                .unwrap_or((import, original));
        }
        self.offered(import, original.name, name, hops)
    }

    fn has_export(&self, import: &Import, name: Symbol, hops: usize) -> bool {
        match import.source {
            Source::Module(module) => self.exporter(module, name, hops).is_some(),
            Source::Standard(library) => r7rs::exports(library).contains(self.tree.data.name(name)),
            Source::Model(module) => self.model_exports(module, name),
            Source::System(_) | Source::Missing => true,
        }
    }

    /// What lists an export of `module`: that module, or a library whose exports it passes on.
    fn exporter(&self, module: ModuleId, name: Symbol, hops: usize) -> Option<Exporter<'_>> {
        let own = &self.modules.all[module];
        if own.exports.contains_key(&name) || own.passed_on.is_empty() {
            return own.exports.contains_key(&name).then_some(Exporter::Module(module));
        }
        let (mut pending, mut seen) = (vec![module], FxHashSet::default());
        while let Some(next) = pending.pop().filter(|_| hops > 0) {
            let own = &self.modules.all[next];
            if own.exports.contains_key(&name) {
                return Some(Exporter::Module(next));
            }
            for import in &own.passed_on {
                match import.source {
                    Source::Module(other) => pending.extend(seen.insert(other).then_some(other)),
                    Source::Model(_) | Source::Standard(_) if self.has_export(import, name, hops) => {
                        return Some(Exporter::BuiltIn(import));
                    }
                    _ => {}
                }
            }
        }
        None
    }

    /// What an import gives for the name that is `original` there and `local` here.
    pub(crate) fn offered(
        &self,
        import: &Import,
        original: Symbol,
        local: Symbol,
        hops: usize,
    ) -> Option<Origin> {
        let home = Home::ExportOf(import.library);
        Some(match import.source {
            Source::Module(module) => match self.exporter(module, original, hops)? {
                Exporter::Module(module) => {
                    let inner = self.tree.data.identifier(self.modules.all[module].exports[&original])?;
                    self.inside(module, inner, hops.checked_sub(1)?)
                }
                Exporter::BuiltIn(import) => self.offered(import, original, local, hops)?,
            },
            Source::Standard(_) => self.built_in(self.common, original, home)?,
            Source::Model(module) => self.offered_by_model(module, original, home),
            Source::System(system) => {
                self.built_in(system, original, home).unwrap_or(Origin::Foreign(original, home))
            }
            // A portable library's `define-record-type` or `receive` is the one we know.
            Source::Missing => match self.built_in(self.common, original, home) {
                Some(syntax @ Origin::Syntax(_)) if original == local => syntax,
                _ if import.is_qualified => Origin::Foreign(original, home),
                _ => Origin::Foreign(local, Home::Here),
            },
        })
    }

    fn guessed(&self, import: &Import, original: Symbol, local: Symbol) -> Option<Origin> {
        match import.source {
            Source::System(system) if original == local => {
                let home = Home::ExportOf(import.library);
                let Some(has_export) = self.modules.all[system].builtin?.has_export else {
                    return self.built_in(system, local, home);
                };
                let data = &self.tree.data;
                let library: SmallVec<[_; 4]> = data
                    .items(data.parts(import.library).0)
                    .iter()
                    .filter_map(|&part| data.spelling(part))
                    .collect();
                has_export(&library, data.name(local)).then(|| self.offered(import, local, local, 0))?
            }
            _ if original != local => self.offered(import, original, local, 0),
            _ => None,
        }
    }

    /// What an identifier means at the top level of a module, as far as that has been expanded.
    fn inside(&self, module: ModuleId, identifier: Identifier, hops: usize) -> Origin {
        match self.scopes.latest(identifier, module) {
            Lookup::Bound(meaning) | Lookup::Later(_, _, meaning) => match meaning {
                Meaning::Variable(binder) => Origin::Variable(binder),
                syntax => Origin::Syntax(syntax),
            },
            Lookup::Free(name, module) => self.origin_within(module, name, hops),
        }
    }

    /// What a name means where nothing imports or defines it.
    fn unimported(&self, module: ModuleId, name: Symbol) -> Origin {
        let own = &self.modules.all[module];
        let is_guile = own.dialect == Some(Dialect::Guile);
        let found =
            self.built_in(own.builtin.map(|_| module).or(own.base).unwrap_or(self.common), name, Home::Here);
        let may_be_missing = || own.may_have_missing_names();
        match found {
            // A library that we lack may have its own `map`, say. Guile's own are imported, in effect.
            Some(Origin::Standard(..)) if !is_guile && may_be_missing() => Origin::Unbound(module, name),
            Some(_) if is_guile && !dialects::guile::has(self.tree.data.name(name)) => match found {
                Some(syntax @ Origin::Syntax(_)) if may_be_missing() => syntax,
                _ => Origin::Unbound(module, name),
            },
            found => found.unwrap_or(Origin::Unbound(module, name)),
        }
    }

    /// A name of a built-in module, of one below it, or of the standard.
    fn built_in(&self, system: ModuleId, name: Symbol, home: Home) -> Option<Origin> {
        let text = self.tree.data.name(name);
        for module in std::iter::successors(Some(system), |&own| self.modules.all[own].base) {
            match self.scopes.defined_in(module, Identifier::plain(name)) {
                Some(Meaning::Variable(binder)) => return Some(Origin::Variable(binder)),
                Some(syntax) => return Some(Origin::Syntax(syntax)),
                _ if self.modules.all[module]
                    .builtin
                    .is_some_and(|builtin| builtin.procedures.contains(&text)) =>
                {
                    return Some(Origin::Standard(name, home));
                }
                _ if self.modules.all[module]
                    .builtin
                    .is_some_and(|builtin| builtin.differing.contains(&text)) =>
                {
                    return Some(Origin::Foreign(name, home));
                }
                _ => {}
            }
        }
        r7rs::lookup(text).map(|standard| match standard {
            r7rs::Standard::Keyword(keyword) => Origin::Syntax(Meaning::Keyword(keyword)),
            r7rs::Standard::Procedure => Origin::Standard(name, home),
        })
    }
}
