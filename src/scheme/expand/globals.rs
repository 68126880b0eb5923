//! Top-level variables. Whether a name is defined, imported, standard or unknown is clear only when every
//! form has been seen. So each module has a stand-in for each name that it uses before defining it, and
//! references are recorded as they come.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::body::{Context, Item};
use super::immutable::User;
use super::scopes::{Environment, Lookup, Meaning, ModuleId};
use super::{Expander, Resolved};
use crate::ast::{BinderId, DatumId, Dialect, Expr, ExprId, Identifier, Symbol};
use crate::scheme::modules::{Home, Origin, Source};
use crate::source::Fallible;

/// What a top-level name means until its module defines it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Earlier {
    Nothing(Symbol, Home),
    Standard(Symbol, Home),
    Imported(BinderId),
}

#[derive(Clone, Copy)]
pub(super) struct Global {
    pub(super) module: ModuleId,
    /// Whether a macro introduced its name, which therefore has no earlier meaning.
    pub(super) is_introduced: bool,
    pub(super) defined: bool,
    pub(super) assigned: bool,
    /// The time of the first definition that is sure to run.
    pub(super) replaced_at: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Read,
    Assign,
    /// A name in unexpanded code, which need not be a variable at all.
    Mention,
}

#[derive(Clone, Copy)]
pub(super) struct Reference {
    pub(super) expr: ExprId,
    pub(super) binder: BinderId,
    pub(super) time: u32,
    pub(super) is_delayed: bool,
    pub(super) access: Access,
    /// Whether it reaches the variable through an import.
    pub(super) is_imported: bool,
}

/// What two identifiers must share for one to match the other as a literal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Binding {
    Meaning(Meaning),
    Standard(Symbol),
    Unbound(Symbol),
}

#[derive(Default)]
pub(crate) struct Globals {
    pub(super) table: SecondaryMap<BinderId, Option<Global>>,
    pub(super) references: Vec<Reference>,
    stand_ins: FxHashMap<(ModuleId, Symbol), BinderId>,
    /// The names of the macros that the program's top level defines.
    pub(super) program_macros: Vec<DatumId>,
    /// The text of each variable's latest `define`, and where it stands.
    pub(super) definitions: FxHashMap<BinderId, (DatumId, Environment)>,
    /// Definitions whose names a macro introduced.
    introduced: FxHashMap<(ModuleId, Symbol), BinderId>,
}

impl Globals {
    pub(crate) fn is_defined(&self, binder: BinderId) -> bool {
        self.table[binder].is_none_or(|global| global.defined)
    }
}

impl Expander<'_> {
    fn new_global(&mut self, name: Symbol, module: ModuleId, is_introduced: bool, form: DatumId) -> BinderId {
        let binder = self.tree.binder(name, self.span(form), true);
        self.globals.table[binder] =
            Some(Global { module, is_introduced, defined: false, assigned: false, replaced_at: None });
        binder
    }

    /// The variable for a name that a module has not defined so far.
    pub(crate) fn stand_in(&mut self, module: ModuleId, name: Symbol, form: DatumId) -> BinderId {
        if let Some(&binder) = self.globals.stand_ins.get(&(module, name)) {
            return binder;
        }
        let binder = self.new_global(name, module, false, form);
        self.globals.stand_ins.insert((module, name), binder);
        binder
    }

    /// What a top-level variable means before its definition, or for good if it has none.
    pub(crate) fn earlier(&self, binder: BinderId) -> Earlier {
        let name = self.tree.binders[binder].name;
        match self.globals.table[binder].filter(|global| !global.is_introduced) {
            Some(global) => self.earlier_in(global.module, name),
            None => Earlier::Nothing(name, Home::Here),
        }
    }

    fn earlier_in(&self, module: ModuleId, name: Symbol) -> Earlier {
        match self.origin(module, name) {
            Origin::Variable(other) => match self.globals.table[other] {
                // A local `import` binds a name to a stand-in.
                Some(global)
                    if !global.defined
                        && self.modules.all[global.module].name.is_none()
                        && global.module != module =>
                {
                    self.earlier(other)
                }
                _ => Earlier::Imported(other),
            },
            Origin::Standard(name, home) => Earlier::Standard(name, home),
            Origin::Foreign(name, home) => Earlier::Nothing(name, home),
            Origin::Syntax(_) => Earlier::Nothing(name, Home::Here),
            Origin::Unbound(owner, own) => {
                let is_assigned =
                    |binder: &&BinderId| self.globals.table[**binder].is_some_and(|global| global.assigned);
                let assigned = self
                    .globals
                    .stand_ins
                    .get(&(owner, own))
                    .filter(|_| (owner, own) != (module, name))
                    .filter(is_assigned);
                // Many systems do not rename what a macro defines at top level.
                match assigned.or(self.globals.introduced.get(&(owner, own))) {
                    Some(&other) => Earlier::Imported(other),
                    None => Earlier::Nothing(own, self.home_inside(owner)),
                }
            }
        }
    }

    /// Guile itself has whatever one of its installed modules uses and we do not see defined.
    pub(super) fn home_inside(&self, module: ModuleId) -> Home {
        let module = &self.modules.all[module];
        module
            .name
            .filter(|_| module.is_installed && module.dialect == Some(Dialect::Guile))
            .map_or(Home::Here, Home::Inside)
    }

    /// The variable that a stand-in is for, as far as we know yet. Any other variable is itself.
    pub(crate) fn target(&self, binder: BinderId) -> BinderId {
        if !self.globals.is_defined(binder)
            && let Earlier::Imported(other) = self.earlier(binder)
        {
            other
        } else {
            binder
        }
    }

    /// The meaning of an identifier. A free one becomes a top-level variable, yet to be defined.
    pub(crate) fn meaning_in(
        &mut self,
        identifier: Identifier,
        environment: Environment,
        form: DatumId,
    ) -> Meaning {
        match self.resolve_in(identifier, environment) {
            Resolved::Bound(meaning) => meaning,
            Resolved::Free(name, module) => Meaning::Variable(self.stand_in(module, name, form)),
        }
    }

    /// What the identifier at `form` stands for, if no definition has given it a value so far.
    fn unwritten_meaning(&self, form: DatumId) -> Option<Earlier> {
        let binder = match self.resolve_in(self.tree.data.identifier(form)?, self.scopes.here()) {
            Resolved::Bound(Meaning::Variable(binder)) => binder,
            Resolved::Bound(_) => return None,
            Resolved::Free(name, module) => match self.globals.stand_ins.get(&(module, name)) {
                Some(&binder) => binder,
                None => return Some(self.earlier_in(module, name)),
            },
        };
        let global = self.globals.table[binder].filter(|global| !global.defined)?;
        Some(self.earlier(binder))
            .filter(|earlier| !global.assigned || matches!(earlier, Earlier::Nothing(..)))
    }

    pub(crate) fn binding(&self, identifier: Identifier, environment: Environment) -> Binding {
        // We let R7RS code use standard names that it has not imported, but they are not bound there.
        if let Lookup::Free(name, module) = self.scopes.lookup(identifier, environment)
            && let imports = &self.modules.all[module].imports
            && self.modules.all[module].dialect == Some(Dialect::R7rs)
            && !imports.is_empty()
            && imports.iter().all(|import| matches!(import.source, Source::Standard(_) | Source::Module(_)))
            && self.imported(module, name).is_none()
        {
            return Binding::Unbound(name);
        }
        let earlier = match self.resolve_in(identifier, environment) {
            Resolved::Free(name, module) => self.earlier_in(module, name),
            Resolved::Bound(Meaning::Variable(binder)) if !self.globals.is_defined(binder) => {
                self.earlier(binder)
            }
            Resolved::Bound(meaning) => return Binding::Meaning(meaning),
        };
        match earlier {
            Earlier::Nothing(name, _) => Binding::Unbound(name),
            Earlier::Standard(name, _) => Binding::Standard(name),
            Earlier::Imported(binder) => Binding::Meaning(Meaning::Variable(binder)),
        }
    }

    /// The standard procedure that the identifier at `form` stands for, as far as we know yet.
    pub(crate) fn standard_procedure(&self, form: DatumId) -> Option<Symbol> {
        if let Earlier::Standard(name, _) = self.unwritten_meaning(form)? { Some(name) } else { None }
    }

    /// Whether `form` is an identifier that has no meaning, as far as we know yet.
    pub(crate) fn is_undefined(&self, form: DatumId) -> bool {
        matches!(self.unwritten_meaning(form), Some(Earlier::Nothing(..)))
    }

    pub(crate) fn reference(&mut self, form: DatumId) -> Fallible<ExprId> {
        match self.meaning_in(self.identifier(form)?, self.scopes.here(), form) {
            Meaning::Variable(binder) => Ok(self.refer(binder, form)),
            Meaning::Macro(id) if !self.macros[id].has_rules() => self.unexpanded(form),
            Meaning::Keyword(_) | Meaning::Macro(_) | Meaning::Module(_) => self.misplaced_keyword(form),
        }
    }

    pub(crate) fn refer(&mut self, binder: BinderId, form: DatumId) -> ExprId {
        self.access(Expr::Variable(binder), binder, Access::Read, form)
    }

    /// A variable that unexpanded code names, and so may read.
    pub(crate) fn mention(&mut self, binder: BinderId, may_assign: bool, form: DatumId) -> ExprId {
        let mention = self.access(Expr::Variable(binder), binder, Access::Mention, form);
        if may_assign {
            self.tree.assigned_mentions.insert(mention);
            // Which top-level variable is meant is settled by linking.
            self.tree.binders[binder].writes += u32::from(self.globals.table[binder].is_none());
        }
        mention
    }

    fn access(&mut self, expr: Expr, binder: BinderId, access: Access, form: DatumId) -> ExprId {
        let expr = self.add(expr, form);
        if self.globals.table[binder].is_some() {
            let (time, is_delayed) = (self.scopes.time, self.situation.is_delayed);
            self.globals.references.push(Reference {
                expr,
                binder,
                time,
                is_delayed,
                access,
                is_imported: false,
            });
        }
        expr
    }

    pub(crate) fn assignment(&mut self, name: DatumId, value: ExprId, form: DatumId) -> Fallible<ExprId> {
        let binder = self.assigned_variable(name)?;
        Ok(self.access(Expr::Assign { binder, value }, binder, Access::Assign, form))
    }

    pub(crate) fn assigned_variable(&mut self, name: DatumId) -> Fallible<BinderId> {
        let Meaning::Variable(binder) = self.meaning_in(self.identifier(name)?, self.scopes.here(), name)
        else {
            return self.misplaced_keyword(name);
        };
        let span = self.span(name);
        if let Some(global) = &mut self.globals.table[binder] {
            if !global.defined && !global.assigned {
                self.tree.binders[binder].span = span;
                self.tree.binders[binder].is_added = self.tree.data.added.contains(name);
            }
            global.assigned = true;
            self.tree.binders[binder].is_global = true;
        }
        Ok(binder)
    }

    /// Makes a name mean both what the imports give and `other`.
    pub(crate) fn import_both(&mut self, name: Symbol, other: BinderId, set: DatumId) {
        // It comes after the modules that the import has loaded.
        self.top.clock += 1;
        self.scopes.time = self.top.clock;
        let binder = self.stand_in(self.scopes.module, name, set);
        self.define_binder(binder, Identifier::plain(name), set, Context::Conditional);
        self.tree.binders[binder].written = false;
        let value = self.refer(other, set);
        let definition = self.tree.define(binder, value);
        self.add_form(Item::Done(definition));
    }

    pub(crate) fn define_global(&mut self, name: DatumId, context: Context) -> Fallible<BinderId> {
        let (identifier, module) = (self.identifier(name)?, self.scopes.module);
        let is_own =
            |binder: BinderId| self.globals.table[binder].is_some_and(|global| global.module == module);
        let binder = match self.scopes.bound_here(identifier) {
            Some(Meaning::Variable(own)) if is_own(own) => own,
            None if identifier == Identifier::plain(identifier.symbol) => {
                self.stand_in(module, identifier.symbol, name)
            }
            _ if identifier == Identifier::plain(identifier.symbol) => {
                self.new_global(identifier.symbol, module, false, name)
            }
            _ => {
                let binder = self.new_global(identifier.symbol, module, true, name);
                self.globals.introduced.insert((module, identifier.symbol), binder);
                binder
            }
        };
        self.define_binder(binder, identifier, name, context);
        Ok(binder)
    }

    fn define_binder(&mut self, binder: BinderId, identifier: Identifier, name: DatumId, context: Context) {
        let span = self.span(name);
        let Some(global) = &mut self.globals.table[binder] else { return };
        if !global.defined {
            global.defined = true;
            self.scopes.bind(identifier, Meaning::Variable(binder));
            self.tree.binders[binder].span = span;
            self.tree.binders[binder].is_added = self.tree.data.added.contains(name);
        }
        self.tree.binders[binder].is_global = true;
        match context {
            Context::TopLevel => global.replaced_at = global.replaced_at.or(Some(self.scopes.time)),
            _ => global.assigned = true,
        }
    }

    /// Hands the meaning of `name` to code outside the program.
    pub(crate) fn export_outside(&mut self, name: DatumId) -> Fallible<()> {
        let export = match self.meaning(name) {
            Some(Meaning::Macro(_)) => self.opaque(name, User::Outside)?,
            Some(Meaning::Keyword(_) | Meaning::Module(_)) => return Ok(()),
            _ => self.reference(name)?,
        };
        self.tree.exports.push(export);
        Ok(())
    }

    pub(crate) fn export_top_level(&mut self) -> Fallible<()> {
        for (binder, global) in self.globals.table.iter() {
            if global.is_some_and(|global| global.defined && global.module == self.program) {
                let export = self.tree.add(Expr::Variable(binder), self.tree.binders[binder].span);
                self.tree.exports.push(export);
            }
        }
        std::mem::take(&mut self.globals.program_macros)
            .into_iter()
            .try_for_each(|name| self.export_outside(name))
    }
}
