//! Top-level variables. Whether a name is defined, standard or unknown is clear only when every form
//! has been seen, so references are recorded as they come and linked at the end.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Context;
use super::scopes::{Environment, Lookup, Meaning, ModuleId};
use super::{Expander, Resolved};
use crate::ast::{AssumptionKind, BinderId, DatumId, Expr, ExprId, Identifier, Symbol};
use crate::scheme::dialects::r7rs::{self, Standard};
use crate::source::{Fallible, Span};

/// What a top-level name means until the module defines it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Earlier {
    Nothing,
    Standard(Symbol),
    Imported(BinderId),
}

#[derive(Clone, Copy)]
struct Global {
    module: ModuleId,
    earlier: Earlier,
    defined: bool,
    assigned: bool,
    /// The time of the first definition that is sure to run.
    replaced_at: Option<u32>,
}

#[derive(Clone, Copy)]
struct Reference {
    expr: ExprId,
    binder: BinderId,
    time: u32,
    delayed: bool,
    /// A name in unexpanded code, which need not be a variable at all.
    is_mention: bool,
}

/// What two identifiers must share for one to match the other as a literal.
#[derive(PartialEq)]
pub(crate) enum Binding {
    Meaning(Meaning),
    Standard(Symbol),
    Unbound(Symbol),
}

#[derive(Default)]
pub(crate) struct Globals {
    table: SecondaryMap<BinderId, Option<Global>>,
    references: Vec<Reference>,
    /// The names of the macros that the program's top level defines.
    pub(crate) program_macros: Vec<DatumId>,
    /// The text of each variable's latest `define`, and where it stands.
    pub(crate) definitions: FxHashMap<BinderId, (DatumId, Environment)>,
    /// The variables that stand for names which nothing had imported or defined.
    pub(crate) unimported: FxHashSet<BinderId>,
    /// Definitions whose names a macro introduced.
    introduced: FxHashMap<(ModuleId, Symbol), BinderId>,
}

impl Globals {
    pub(crate) fn is_defined(&self, binder: BinderId) -> bool {
        self.table[binder].is_none_or(|global| global.defined)
    }

    /// The standard procedure that a variable stands for, if nothing has replaced it so far.
    pub(crate) fn standard(&self, binder: BinderId) -> Option<Symbol> {
        match self.table[binder]? {
            Global { earlier: Earlier::Standard(name), defined: false, assigned: false, .. } => Some(name),
            _ => None,
        }
    }

    pub(crate) fn checkpoint(&self) -> usize {
        self.references.len()
    }

    pub(crate) fn rewind(&mut self, checkpoint: usize) {
        self.references.truncate(checkpoint);
    }
}

impl Expander<'_> {
    pub(crate) fn new_global(
        &mut self,
        name: Symbol,
        module: ModuleId,
        earlier: Earlier,
        span: Span,
    ) -> BinderId {
        let binder = self.tree.binder(name, span, true);
        self.globals.table[binder] =
            Some(Global { module, earlier, defined: false, assigned: false, replaced_at: None });
        binder
    }

    /// What a name means in a module that neither defines nor imports it.
    fn default_meaning(&self, name: Symbol, module: ModuleId) -> Earlier {
        let is_standard = r7rs::lookup(self.tree.data.name(name)) == Some(Standard::Procedure);
        if is_standard && !self.modules[module].imports_unknown_names {
            Earlier::Standard(name)
        } else {
            Earlier::Nothing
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
            Resolved::Free(name, module) => {
                let binder =
                    self.new_global(name, module, self.default_meaning(name, module), self.span(form));
                self.scopes.bind_at_start(module, Identifier::plain(name), Meaning::Variable(binder));
                self.globals.unimported.insert(binder);
                Meaning::Variable(binder)
            }
        }
    }

    pub(crate) fn binding(&self, identifier: Identifier, environment: Environment) -> Binding {
        // We let code use standard names that it has not imported, but they are not bound there.
        let is_unbound_in =
            |module: ModuleId| self.modules[module].imports_standard && !self.modules[module].imports_foreign;
        let of_name = |name| match r7rs::lookup(self.tree.data.name(name)) {
            Some(_) => Binding::Standard(name),
            None => Binding::Unbound(name),
        };
        match (self.scopes.lookup(identifier, environment), self.resolve_in(identifier, environment)) {
            (Lookup::Free(name, module), _) if is_unbound_in(module) => Binding::Unbound(name),
            (_, Resolved::Free(name, _)) => of_name(name),
            (_, Resolved::Bound(Meaning::Variable(binder)))
                if let Some(global) = self.globals.table[binder]
                    && !global.defined =>
            {
                let name = self.tree.binders[binder].name;
                if self.globals.unimported.contains(&binder) && is_unbound_in(global.module) {
                    return Binding::Unbound(name);
                }
                self.globals.standard(binder).map_or_else(|| of_name(name), Binding::Standard)
            }
            (_, Resolved::Bound(meaning)) => Binding::Meaning(meaning),
        }
    }

    /// The standard procedure that the identifier at `form` stands for, as far as we know yet.
    pub(crate) fn standard_procedure(&self, form: DatumId) -> Option<Symbol> {
        match self.resolve_in(self.tree.data.identifier(form)?, self.scopes.here()) {
            Resolved::Bound(Meaning::Variable(binder)) => self.globals.standard(binder),
            Resolved::Bound(_) => None,
            Resolved::Free(name, module) => {
                (self.default_meaning(name, module) != Earlier::Nothing).then_some(name)
            }
        }
    }

    /// Whether `form` is an identifier that has no meaning, as far as we know yet.
    pub(crate) fn is_undefined(&self, form: DatumId) -> bool {
        let unbound = match self.meaning(form) {
            Some(Meaning::Variable(binder)) => !self.globals.is_defined(binder),
            Some(_) => false,
            None => self.tree.data.identifier(form).is_some(),
        };
        unbound && self.standard_procedure(form).is_none()
    }

    pub(crate) fn reference(&mut self, form: DatumId) -> Fallible<ExprId> {
        match self.meaning_in(self.identifier(form)?, self.scopes.here(), form) {
            Meaning::Variable(binder) => Ok(self.refer(binder, form, false)),
            Meaning::Macro(id) if self.macros[id].is_procedural() => self.unexpanded(form),
            Meaning::Keyword(_) | Meaning::Macro(_) => self.misplaced_keyword(form),
        }
    }

    /// A variable that unexpanded code names, and so may assign.
    pub(crate) fn mention(&mut self, binder: BinderId, form: DatumId) -> ExprId {
        self.tree.binders[binder].writes += 1;
        self.refer(binder, form, true)
    }

    fn refer(&mut self, binder: BinderId, form: DatumId, is_mention: bool) -> ExprId {
        let expr = self.add(Expr::Variable(binder), form);
        if self.globals.table[binder].is_some() {
            let reference =
                Reference { expr, binder, time: self.scopes.time, delayed: self.delayed, is_mention };
            self.globals.references.push(reference);
        }
        expr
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
            }
            global.assigned = true;
            self.tree.binders[binder].is_global = true;
        }
        Ok(binder)
    }

    /// A variable that may be a standard procedure or `other`, since systems differ on which import wins.
    pub(crate) fn either_import(
        &mut self,
        name: Symbol,
        standard: Symbol,
        other: BinderId,
        set: DatumId,
    ) -> BinderId {
        let binder = self.new_global(name, self.scopes.module, Earlier::Standard(standard), self.span(set));
        self.tree.binders[binder].written = false;
        self.tree.binders[binder].is_global = true;
        if let Some(global) = &mut self.globals.table[binder] {
            global.defined = true;
            global.assigned = true;
        }
        let value = self.refer(other, set, false);
        let definition = self.tree.define(binder, value);
        self.forms.push((self.scopes.time, definition));
        binder
    }

    pub(crate) fn define_global(&mut self, name: DatumId, context: Context) -> Fallible<BinderId> {
        let (identifier, module, span) = (self.identifier(name)?, self.scopes.module, self.span(name));
        let binder = match self.scopes.bound_here(identifier) {
            Some(Meaning::Variable(own))
                if self.globals.table[own].is_some_and(|global| global.module == module) =>
            {
                own
            }
            Some(Meaning::Variable(imported)) => {
                let binder = self.new_global(identifier.symbol, module, Earlier::Imported(imported), span);
                self.scopes.bind_throughout(module, identifier, Meaning::Variable(binder));
                binder
            }
            _ => {
                let is_plain = identifier == Identifier::plain(identifier.symbol);
                let earlier =
                    if is_plain { self.default_meaning(identifier.symbol, module) } else { Earlier::Nothing };
                let binder = self.new_global(identifier.symbol, module, earlier, span);
                self.scopes.bind(identifier, Meaning::Variable(binder));
                if !is_plain {
                    self.globals.introduced.insert((module, identifier.symbol), binder);
                }
                binder
            }
        };
        if let Some(global) = &mut self.globals.table[binder] {
            if !std::mem::replace(&mut global.defined, true) {
                self.tree.binders[binder].span = span;
            }
            self.tree.binders[binder].is_global = true;
            match context {
                Context::TopLevel => global.replaced_at = global.replaced_at.or(Some(self.scopes.time)),
                _ => global.assigned = true,
            }
        }
        Ok(binder)
    }

    /// Hands the meaning of `name` to code outside the program.
    pub(crate) fn export_outside(&mut self, name: DatumId) -> Fallible<()> {
        let export = match self.meaning(name) {
            Some(Meaning::Macro(_)) => self.opaque(name)?,
            Some(Meaning::Keyword(_)) => return Ok(()),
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

    /// Settles what each reference to a top-level name can see.
    pub(crate) fn link(&mut self) {
        let mut references = std::mem::take(&mut self.globals.references);
        references.sort_by_key(|reference| reference.time);
        let first_runs = self.first_runs(&references);
        // A continuation or a second `load` can run an old top-level form again, after a later definition.
        let captures = ["call/cc", "call-with-current-continuation"]
            .map(|name| Earlier::Standard(self.tree.data.intern(name)));
        let may_rerun = self.loads.is_repeated
            || references.iter().any(|r| {
                self.globals.table[r.binder].is_some_and(|global| captures.contains(&global.earlier))
            });

        for reference in references {
            let Reference { expr, binder, time, delayed, is_mention } = reference;
            let Some(global) = self.globals.table[binder] else { continue };
            let (name, span) = (self.tree.binders[binder].name, self.tree.span(expr));
            let first_run = first_runs.get(&time).copied().unwrap_or(time);
            // Chez settles what a standard name means when it reads a form, and Guile when the form runs.
            let is_settled = matches!(global.earlier, Earlier::Standard(_))
                && !self.modules[global.module].imports_standard;
            let is_early = global
                .replaced_at
                .is_none_or(|replaced| first_run <= replaced || (is_settled && time < replaced));
            let earlier = match global.earlier {
                _ if global.defined && !is_early => continue,
                Earlier::Standard(name) => Expr::Standard(name),
                Earlier::Imported(other) => Expr::Variable(other),
                // Reading a name before its file defines it works only if the system has that name too.
                Earlier::Nothing if global.defined => {
                    let same_file = self.sources.file_index(span)
                        == self.sources.file_index(self.tree.binders[binder].span);
                    if delayed
                        || is_mention
                        || !same_file
                        || global.replaced_at.is_none()
                        || self.loads.is_loaded_at(time)
                    {
                        continue;
                    }
                    Expr::Undefined(name)
                }
                Earlier::Nothing if global.assigned => continue,
                // Many systems do not rename what a macro defines at top level.
                Earlier::Nothing => match self.globals.introduced.get(&(global.module, name)) {
                    Some(&introduced) => {
                        self.tree.binders[introduced].writes += u32::from(is_mention);
                        Expr::Variable(introduced)
                    }
                    None => Expr::Undefined(name),
                },
            };
            self.note_unknown(earlier, reference);
            let only_earlier = !global.assigned
                && (!global.defined
                    || (!delayed && !is_mention && !may_rerun && global.earlier != Earlier::Nothing));
            let linked = if only_earlier {
                earlier
            } else {
                Expr::Redefined { binder, earlier: self.tree.add(earlier, span) }
            };
            self.tree.replace(expr, linked);
        }
        self.mark_foreign_variables();
    }

    fn note_unknown(&mut self, expr: Expr, reference: Reference) {
        let (kind, name) = match expr {
            _ if reference.is_mention => return,
            Expr::Undefined(name) => (AssumptionKind::UndefinedName, name),
            Expr::Standard(name) if matches!(self.tree.data.name(name), "eval" | "load") => {
                (AssumptionKind::Evaluation, name)
            }
            _ => return,
        };
        self.assume(kind, self.tree.data.name(name).to_owned(), self.tree.span(reference.expr));
    }

    fn mark_foreign_variables(&mut self) {
        for binder in self.globals.table.keys() {
            let Some(Global { earlier: Earlier::Nothing, defined: false, assigned: true, .. }) =
                self.globals.table[binder]
            else {
                continue;
            };
            self.tree.binders[binder].foreign = true;
            self.assume(
                AssumptionKind::UndefinedName,
                self.tree.binder_name(binder).to_owned(),
                self.tree.binders[binder].span,
            );
        }
    }

    /// For the times of the forms that only define a function, the earliest time that its body can
    /// run: that of the first other form which reaches it through names.
    fn first_runs(&self, references: &[Reference]) -> FxHashMap<u32, u32> {
        let mut functions = FxHashMap::<BinderId, Vec<u32>>::default();
        let mut first_runs = FxHashMap::default();
        for &(time, form) in &self.forms {
            if self.loads.is_loaded_at(time) {
                first_runs.insert(time, 0);
            } else if let Expr::Define { binder, value } = self.tree.get(form)
                && let Expr::Abstraction(_) = self.tree.get(value)
            {
                functions.entry(binder).or_default().push(time);
                first_runs.insert(time, u32::MAX);
            }
        }
        let named_by = |time: u32| {
            let start = references.partition_point(|reference| reference.time < time);
            references[start..]
                .iter()
                .take_while(move |reference| reference.time == time)
                .map(|reference| reference.binder)
        };
        let mut starts: Vec<_> =
            self.forms.iter().map(|&(time, _)| (*first_runs.get(&time).unwrap_or(&time), time)).collect();
        starts.sort_unstable();
        let mut reached = FxHashSet::default();
        for (start, time) in starts.into_iter().take_while(|&(start, _)| start != u32::MAX) {
            let mut pending: Vec<_> = named_by(time).collect();
            while let Some(binder) = pending.pop() {
                for &defined_at in
                    functions.get(&binder).filter(|_| reached.insert(binder)).into_iter().flatten()
                {
                    first_runs.insert(defined_at, start.max(defined_at + 1));
                    pending.extend(named_by(defined_at));
                }
            }
        }
        first_runs
    }
}
