//! Import sets: views of a library that hide and rename its names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{MAX_HOPS, Origin};
use crate::ast::{AssumptionKind, Data, DatumId, Dialect, Identifier, Symbol};
use crate::scheme::dialects::r7rs;
use crate::scheme::expand::{Expander, Meaning, ModuleId, Note};
use crate::scheme::print::write;
use crate::source::Fallible;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Source {
    Module(ModuleId),
    /// `(scheme base)` or another library of R7RS.
    Standard(&'static str),
    /// A library of the system's, whose syntax is in this built-in module.
    System(ModuleId),
    /// A library that this file of models stands for.
    Model(ModuleId),
    Missing,
}

impl Source {
    /// Whether its names cannot be listed.
    pub(super) fn is_open(self) -> bool {
        matches!(self, Source::System(_) | Source::Missing)
    }

    pub(super) fn module(self) -> Option<ModuleId> {
        if let Source::Module(module) = self { Some(module) } else { None }
    }
}

#[derive(Clone)]
pub(crate) enum Step {
    Only(FxHashSet<Symbol>),
    Except(FxHashSet<Symbol>),
    Prefix(String),
    /// Chez's `drop-prefix`.
    DropPrefix(String),
    /// From each new name to its old one.
    Rename(FxHashMap<Symbol, Symbol>),
}

#[derive(Clone)]
pub(crate) struct Import {
    pub(crate) source: Source,
    /// The library's name, as it was written.
    pub(crate) library: DatumId,
    /// The innermost first.
    pub(crate) steps: Vec<Step>,
    /// Whether each use of a name spells out the library.
    pub(super) is_qualified: bool,
}

/// A name as the library itself has it.
#[derive(Clone, Copy)]
pub(super) struct Original {
    pub(super) name: Symbol,
    /// Whether the import set spells it out.
    pub(super) is_listed: bool,
}

impl Import {
    pub(super) fn whole(source: Source, library: DatumId) -> Self {
        Self { source, library, steps: Vec::new(), is_qualified: false }
    }

    /// Narrows it to one name, whose uses spell out the library.
    pub(crate) fn qualify(&mut self, name: Symbol) {
        self.steps.push(Step::Only(FxHashSet::from_iter([name])));
        self.is_qualified = true;
    }

    /// `None` if the import set hides the name, whatever the library has.
    pub(super) fn original(&self, data: &Data, mut name: Symbol) -> Option<Original> {
        let mut is_listed = false;
        for step in self.steps.iter().rev() {
            match step {
                Step::Only(names) if names.contains(&name) => is_listed = true,
                Step::Except(names) if !names.contains(&name) => {}
                Step::Only(_) | Step::Except(_) => return None,
                Step::Prefix(prefix) => name = data.find(data.name(name).strip_prefix(prefix.as_str())?)?,
                Step::DropPrefix(prefix) => name = data.find(&format!("{prefix}{}", data.name(name)))?,
                Step::Rename(old_names) => match old_names.get(&name) {
                    Some(&old) => {
                        name = old;
                        is_listed = true;
                    }
                    None if old_names.values().any(|&old| old == name) => return None,
                    None => {}
                },
            }
        }
        Some(Original { name, is_listed })
    }

    /// Whether it may bring in names that nothing shows to be its own.
    pub(super) fn has_unlisted_names(&self) -> bool {
        !self.steps.iter().any(|step| matches!(step, Step::Only(_) | Step::Prefix(_)))
    }
}

impl Expander<'_> {
    /// `(import SET...)`. Inside a body it binds names as a definition does.
    pub(crate) fn import(&mut self, form: DatumId) -> Fallible<()> {
        self.elements(form, "(import IMPORT-SET...)")?[1..]
            .iter()
            .try_for_each(|&set| self.import_or_recover(set))
    }

    /// Where one bad part need not cost the whole answer, an import set that is wrong is a missing library.
    pub(crate) fn import_or_recover(&mut self, set: DatumId) -> Fallible<()> {
        let import = match self.import_set(set) {
            Err(fault) if self.is_forgiven(&fault) => {
                self.note(
                    Note::Unexpanded,
                    fault.span,
                    &format!("{}; this import counts as a missing library", fault.message),
                );
                self.assume(
                    AssumptionKind::MissingLibrary,
                    write::abridged(&self.tree.data, set),
                    self.span(set),
                );
                Import::whole(Source::Missing, set)
            }
            other => other?,
        };
        let is_local =
            import.source.module().is_some_and(|module| self.modules.members.contains_key(&module));
        if self.scopes.is_top_level() && !is_local {
            self.add_import(import, set);
            return Ok(());
        }
        let (mark, window) = (self.mark_of(import.library), self.window(import.clone()));
        for symbol in self.listed_names(&import) {
            if let Some(meaning) = self.meaning_through(&import, window, symbol, set) {
                self.scopes.bind(Identifier { symbol, mark }, meaning);
            }
        }
        Ok(())
    }

    fn meaning_through(
        &mut self,
        import: &Import,
        window: ModuleId,
        name: Symbol,
        set: DatumId,
    ) -> Option<Meaning> {
        let original = import.original(&self.tree.data, name)?.name;
        if let Some(members) = import.source.module().and_then(|module| self.modules.members.get(&module)) {
            return members.get(&original).copied();
        }
        Some(match self.offered(import, original, name, MAX_HOPS)? {
            Origin::Syntax(meaning) => meaning,
            _ => Meaning::Variable(self.stand_in(window, name, set)),
        })
    }

    /// Offers the names of an import set as exports of the module at hand.
    pub(super) fn export_import(&mut self, set: DatumId) -> Fallible<()> {
        let import = self.import_set(set)?;
        let (names, window) = (self.listed_names(&import), self.window(import));
        for name in names {
            let inner = self.identifier_in(window, name, set);
            self.module_mut().exports.insert(name, inner);
        }
        Ok(())
    }

    /// A new module that has this import and nothing else.
    pub(crate) fn window(&mut self, import: Import) -> ModuleId {
        self.modules.all.push(super::Module { imports: vec![import], ..super::Module::default() })
    }

    pub(crate) fn add_import(&mut self, import: Import, set: DatumId) {
        let imports = self.tree.foreign_imports.get_or_insert_default();
        match import.source {
            Source::Missing => imports.push(set),
            Source::Module(module) if self.modules.all[module].dialect != Some(Dialect::R7rs) => {}
            Source::Standard(_) | Source::Module(_) => self.tree.imports_standard = true,
            Source::Model(_) => {}
            Source::System(_) => self.tree.system_libraries.push(import.library),
        }
        let module = self.scopes.module;
        let is_checked = !self.module().is_installed
            && !self.module().imports.is_empty()
            && !import.source.is_open()
            && !matches!(import.source, Source::Model(_));
        let names = if is_checked { self.listed_names(&import) } else { Vec::new() };
        let earlier: Vec<_> =
            names.into_iter().filter_map(|name| Some((name, self.listed_import(module, name)?))).collect();
        self.module_mut().imports.push(import);
        for (name, before) in earlier {
            self.check_conflict(name, before, set);
        }
    }

    /// What an import that is known to have the name gives for it.
    fn listed_import(&self, module: ModuleId, name: Symbol) -> Option<Origin> {
        let has = |import: &Import| {
            !import.source.is_open()
                && import
                    .original(&self.tree.data, name)
                    .is_some_and(|own| self.has_export(import, own.name, MAX_HOPS))
        };
        self.modules.all[module].imports.iter().any(has).then(|| self.imported(module, name))?
    }

    fn check_conflict(&mut self, name: Symbol, before: Origin, set: DatumId) {
        let module = self.scopes.module;
        let Some(after) = self.imported(module, name) else { return };
        let is_settled = self
            .module()
            .imports
            .iter()
            .filter_map(|import| import.source.module())
            .any(|own| self.modules.all[own].replacing.contains(&name));
        match (before, after) {
            _ if before == after || is_settled => return,
            (Origin::Variable(other), Origin::Variable(_)) if self.module().merges_generics => {
                return self.import_both(name, other, set);
            }
            (Origin::Standard(first, _), Origin::Standard(second, _)) if first == second => return,
            (Origin::Foreign(..) | Origin::Unbound(..), _)
            | (_, Origin::Foreign(..) | Origin::Unbound(..)) => return,
            // Systems differ on which wins.
            (Origin::Variable(other), Origin::Standard(..)) => self.import_both(name, other, set),
            (
                Origin::Syntax(own @ Meaning::Macro(_)),
                Origin::Standard(..) | Origin::Syntax(Meaning::Keyword(_)),
            ) => {
                self.scopes.bind(Identifier::plain(name), own);
            }
            _ => {}
        }
        let name = self.tree.data.name(name);
        let how = if self.module().dialect == Some(Dialect::Guile) {
            "#:hide or #:prefix"
        } else {
            "`except` or `rename`"
        };
        let text =
            format!("`{name}` is imported twice, with different meanings; {how} settles which is meant");
        self.note(Note::ConflictingImports, self.span(set), &text);
    }

    /// The names that an import is known to bring in, in order.
    fn listed_names(&mut self, import: &Import) -> Vec<Symbol> {
        let data = &mut self.tree.data;
        let mut names: Vec<Symbol> = match import.source {
            Source::Module(module) => self.modules.all[module].exports.keys().copied().collect(),
            Source::Standard(library) => {
                r7rs::exports(library).iter().map(|name| data.intern(name)).collect()
            }
            Source::Model(module) => {
                let listed = self.modules.all[module].exports.keys().copied();
                listed
                    .chain(self.scopes.names_defined_in(module))
                    .filter(|&name| !data.name(name).starts_with("%%"))
                    .collect()
            }
            Source::System(_) | Source::Missing => Vec::new(),
        };
        for step in &import.steps {
            match step {
                Step::Only(kept) => names = kept.iter().copied().collect(),
                Step::Except(hidden) => names.retain(|name| !hidden.contains(name)),
                Step::Prefix(prefix) => names
                    .iter_mut()
                    .for_each(|name| *name = data.intern(&format!("{prefix}{}", data.name(*name)))),
                Step::DropPrefix(prefix) => {
                    let shorter: Vec<_> = names
                        .iter()
                        .filter_map(|&name| data.name(name).strip_prefix(prefix.as_str()).map(str::to_owned))
                        .collect();
                    names = shorter.iter().map(|name| data.intern(name)).collect();
                }
                Step::Rename(old_names) => {
                    let old: FxHashSet<_> = old_names.values().collect();
                    names.retain(|name| !old.contains(name));
                    names.extend(old_names.keys());
                }
            }
        }
        names.sort_unstable();
        names
    }

    pub(crate) fn import_set(&mut self, set: DatumId) -> Fallible<Import> {
        if let Some(Meaning::Module(module)) = self.meaning(set) {
            return Ok(Import::whole(Source::Module(module), set));
        }
        // Chez's modules of its own are named by a bare word.
        if self.tree.data.spelling(set) == Some("scheme") {
            let library = self.tree.data.list(&[set], self.span(set));
            return Ok(Import::whole(self.library(library)?, library));
        }
        let parts = self.elements(set, "an import set, such as (scheme base)")?;
        let data = &self.tree.data;
        let is_set = |inner: DatumId| {
            data.head(inner).is_some_and(|head| data.identifier(head).is_some())
                || matches!(self.meaning(inner), Some(Meaning::Module(_)))
                || data.spelling(inner) == Some("scheme")
        };
        let modifier = data.head_spelling(set).filter(|&word| {
            matches!(
                word,
                "only"
                    | "except"
                    | "prefix"
                    | "add-prefix"
                    | "drop-prefix"
                    | "rename"
                    | "alias"
                    | "for"
                    | "library"
            ) && parts.get(1).is_some_and(|&inner| is_set(inner))
        });
        let Some(modifier) = modifier.map(str::to_owned) else {
            let source = self.nested(set, |this| this.library(set))?;
            return Ok(Import::whole(source, set));
        };
        let mut import = self.nested(set, |this| this.import_set(parts[1]))?;
        let step = match (modifier.as_str(), &parts[2..]) {
            // Every definition is there in every phase.
            ("for" | "library", _) => return Ok(import),
            ("only", names) => Step::Only(self.exported_names(&import, names)?.into_iter().collect()),
            ("except", names) => Step::Except(self.exported_names(&import, names)?.into_iter().collect()),
            ("prefix" | "add-prefix", &[prefix]) => Step::Prefix(self.name_at(prefix)?),
            ("drop-prefix", &[prefix]) => Step::DropPrefix(self.name_at(prefix)?),
            ("rename" | "alias", _) => {
                let pairs = self.tree.data.tail(set, 2);
                let (old, new): (Vec<_>, Vec<_>) = self.bindings(&[pairs], set)?.0.into_iter().unzip();
                let old = self.exported_names(&import, &old)?;
                let new = new
                    .iter()
                    .map(|&name| Ok(self.identifier(name)?.symbol))
                    .collect::<Fallible<Vec<_>>>()?;
                let kept = old.iter().map(|&name| (name, name)).filter(|_| modifier == "alias");
                Step::Rename(new.into_iter().zip(old.iter().copied()).chain(kept).collect())
            }
            _ => return self.malformed(set, "a library's name, or only, except, prefix or rename"),
        };
        self.add_step(&mut import, step);
        Ok(import)
    }

    fn add_step(&mut self, import: &mut Import, step: Step) {
        if let Step::Prefix(prefix) = &step
            && import.source.module().is_none()
        {
            self.modules.prefixes.push(prefix.clone());
            self.intern_unprefixed();
        }
        import.steps.push(step);
    }

    /// Looking a name up interns nothing, so what is left of each without a prefix must be there before.
    pub(crate) fn intern_unprefixed(&mut self) {
        for prefix in &self.modules.prefixes {
            self.tree.data.intern_without(prefix);
        }
    }

    fn name_at(&self, form: DatumId) -> Fallible<String> {
        Ok(self.tree.data.name(self.identifier(form)?.symbol).to_owned())
    }

    fn exported_names(&self, import: &Import, names: &[DatumId]) -> Fallible<Vec<Symbol>> {
        let exported = |&name: &DatumId| {
            let symbol = self.identifier(name)?.symbol;
            // A Guile module may export more as it goes on, and a system's SRFI more than our model.
            let may_grow = matches!(import.source, Source::Model(_))
                || import
                    .source
                    .module()
                    .is_some_and(|own| self.modules.all[own].dialect == Some(Dialect::Guile));
            let original = import.original(&self.tree.data, symbol);
            if may_grow || original.is_some_and(|own| self.has_export(import, own.name, MAX_HOPS)) {
                return Ok(symbol);
            }
            self.fail(name, format!("the library does not export `{}`", self.tree.data.name(symbol)))
        };
        names.iter().map(exported).collect()
    }
}
