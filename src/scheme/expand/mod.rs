//! The expander: data to the core tree.
//!
//! A body, or the top level, is expanded in two passes. The first expands just enough of each form to
//! find the definitions, so that the second can resolve every name.

mod assignable;
mod bindings;
mod body;
mod budget;
mod conditionals;
mod embedded;
mod expression;
mod globals;
mod guess;
mod immutable;
mod link;
mod live;
mod macros;
mod models;
mod notes;
mod opaque;
mod pattern;
mod procedures;
mod quasiquote;
mod records;
mod rules;
mod running;
mod scopes;
mod syntax_case;
mod synthesis;
mod template;
mod top;
mod transformers;

use std::borrow::Cow;
use std::path::PathBuf;
use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

pub(super) use self::body::Context;
use self::globals::Earlier;
pub(super) use self::macros::{Kind, Native};
pub(super) use self::notes::Note;
pub(super) use self::records::RecordOutline;
pub(super) use self::scopes::{Environment, Lookup, Meaning, ModuleId, Renaming};
use self::scopes::{MacroId, Scopes};
use self::top::Situation;
use super::dialects::{self, r7rs::Keyword};
use super::modules::{Folders, Loads, Module, Modules, Origin};
use crate::ast::{
    Assumption, AssumptionKind, BinderId, DatumId, Dialect, Expr, ExprId, Forms, Identifier, Symbol, Tree,
};
use crate::source::{Fallible, Fault, Sources, Span};
use crate::stack::{MAX_NESTING, deeper};

const STACK_PER_LEVEL: usize = 4 << 10;

/// What the user may choose about reading a Scheme program.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) library_paths: Vec<PathBuf>,
    pub(crate) features: Vec<String>,
    pub(crate) open: bool,
    pub(crate) fold_case: bool,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) keep_going: bool,
    pub(crate) no_installed: bool,
    pub(crate) all_exports: bool,
    pub(crate) reflective: bool,
    pub(crate) models: Vec<PathBuf>,
}

/// Expands the files that `inputs` span as one program.
pub(crate) fn expand(sources: &mut Sources, inputs: &[Span], settings: &Settings) -> Fallible<Tree> {
    let files = sources.files().len();
    let (tree, loads) = expand_with(sources, inputs, settings, &[])?;
    if !loads.define_macros {
        return Ok(tree);
    }
    // A nested `load` is found only after the code around it is expanded, which was too late.
    sources.truncate(files);
    Ok(expand_with(sources, inputs, settings, &loads.nested)?.0)
}

fn expand_with(
    sources: &mut Sources,
    inputs: &[Span],
    settings: &Settings,
    nested_loads: &[PathBuf],
) -> Fallible<(Tree, Loads)> {
    let mut modules = Modules::default();
    modules.folders = Folders::new(settings.library_paths.clone(), !settings.no_installed);
    let program = modules.all.push(Module::default());
    let mut budget = budget::Budget::new();
    let bytes = inputs.iter().map(|file| (file.end - file.start) as usize).sum();
    budget.earn(bytes);
    let mut expander = Expander {
        sources,
        settings,
        tree: Tree::with_room(bytes),
        scopes: Scopes::new(program),
        program,
        common: program,
        builtins: FxHashMap::default(),
        given_system: None,
        is_one_file: inputs.len() == 1,
        modules,
        macros: PrimaryMap::new(),
        has_procedural_macros: false,
        transformers: transformers::Transformers::default(),
        globals: globals::Globals::default(),
        loads: Loads::default(),
        own_definers: Vec::new(),
        top: top::Top::default(),
        failures: FxHashMap::default(),
        unexpanded: Vec::new(),
        budget,
        notes: notes::Notes::default(),
        attached: models::Attached::default(),
        nesting: 0,
        spare: Vec::new(),
        situation: Situation::default(),
    };
    expander.common = expander.builtin(&dialects::COMMON)?;
    expander.expand_program(inputs, nested_loads)?;
    Ok((expander.tree, expander.loads))
}

pub(crate) struct Expander<'a> {
    pub(super) sources: &'a mut Sources,
    pub(super) settings: &'a Settings,
    pub(super) tree: Tree,
    pub(super) scopes: Scopes,
    pub(super) program: ModuleId,
    /// The built-in module that all code sees, and the others by name.
    pub(super) common: ModuleId,
    pub(super) builtins: FxHashMap<Cow<'static, str>, ModuleId>,
    /// The system that the user has named, or that the inputs show.
    pub(super) given_system: Option<Dialect>,
    pub(super) is_one_file: bool,
    pub(super) modules: Modules,
    macros: PrimaryMap<MacroId, Rc<macros::Macro>>,
    /// Until there is one, no name alone can be a macro's use.
    has_procedural_macros: bool,
    transformers: transformers::Transformers,
    pub(super) globals: globals::Globals,
    pub(super) loads: Loads,
    /// Spellings such as `DEFINE` that the program gives a meaning of its own.
    pub(super) own_definers: Vec<String>,
    pub(super) top: top::Top,
    /// The forms that are unknown code, each with what went wrong unless that has been told.
    pub(super) failures: FxHashMap<DatumId, Option<Box<Fault>>>,
    /// The expression made of each unexpanded form, and the name of its macro.
    unexpanded: Vec<(ExprId, String)>,
    pub(super) budget: budget::Budget,
    notes: notes::Notes,
    attached: models::Attached,
    nesting: usize,
    /// An empty list with room, for the next template.
    spare: Vec<DatumId>,
    pub(super) situation: Situation,
}

/// What an identifier refers to.
#[derive(Clone, Copy)]
pub(crate) enum Resolved {
    Bound(Meaning),
    Free(Symbol, ModuleId),
}

impl Expander<'_> {
    fn expand_program(&mut self, inputs: &[Span], nested_loads: &[PathBuf]) -> Fallible<()> {
        let mut files = Vec::new();
        for forms in self.read_inputs(inputs)? {
            files.push(self.declare(&forms, true)?);
        }
        self.read_models(&self.settings.models)?;
        let dialect =
            files.iter().filter_map(|forms| self.dialect_at(*forms.first()?)).next().or(self.given_system);
        self.tree.dialect = self.tree.dialect.or(dialect);
        self.module_mut().dialect = dialect;
        self.module_mut().base = self.base_of(dialect)?;
        let Some(&first) = inputs.first() else { return Ok(()) };
        let request = self.tree.data.list(&[], Span { end: first.start, ..first });
        self.as_one_file(|this| {
            files.iter().try_for_each(|forms| this.scan_file(forms, request))?;
            for path in nested_loads {
                let forms = this.load_nested(path.clone(), request)?;
                this.scan(&forms, Context::Loaded)?;
            }
            Ok(())
        })?;
        self.export_unimported_modules(request)?;
        self.finish_loads()?;
        if self.settings.open {
            self.in_module(self.program, Self::export_top_level)?;
        }
        if self.settings.reflective {
            self.expose_every_variable();
        }
        self.link()?;
        self.note_guessed_models();
        self.hint_at_case();
        self.finish_notes();
        self.tree.is_folded |= self.settings.fold_case;
        Ok(())
    }

    #[inline]
    pub(super) fn spend(&mut self, work: usize, form: DatumId) -> Fallible<()> {
        if work > self.budget.steps || self.tree.bytes() + self.scopes.bytes() > self.budget.memory {
            return Err(self.overspent(form));
        }
        self.budget.steps -= work;
        Ok(())
    }

    #[cold]
    fn overspent(&self, form: DatumId) -> Box<Fault> {
        let message = "expansion does not end, or grows too large: check the macro that is used here";
        Fault::fatal(self.span(form), message)
    }

    /// Does work one level further down, where every recursion over forms must pass.
    pub(super) fn nested<T>(
        &mut self,
        form: DatumId,
        work: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<T> {
        self.spend(1, form)?;
        if self.nesting >= MAX_NESTING {
            let message =
                format!("nested more than {MAX_NESTING} levels deep: does a macro expand for ever?");
            return Err(Fault::fatal(self.span(form), message));
        }
        // The text pays for the stack that its own nesting takes, but not for what macros add.
        let stack = if self.nesting > 1_000 && !self.loads.has_read(form) { STACK_PER_LEVEL } else { 0 };
        let held = self.budget.hold(stack);
        self.nesting += 1;
        let result = deeper(|| work(self));
        self.budget.memory += held;
        self.nesting -= 1;
        result
    }

    /// Does work in a new scope.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        let outer = self.scopes.here();
        self.scopes.open();
        let result = work(self);
        self.scopes.return_to(outer);
        result
    }

    /// Expands code that need not run where it stands.
    pub(super) fn delaying<T>(&mut self, work: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        self.situated(|own| own.is_delayed = true, work)
    }

    /// Whether the code at hand shows that it is R7RS. Other code may be for Guile or Chez as well.
    pub(super) fn is_r7rs(&self) -> bool {
        self.module().dialect == Some(Dialect::R7rs)
    }

    pub(super) fn resolve_in(&self, identifier: Identifier, environment: Environment) -> Resolved {
        match self.scopes.lookup(identifier, environment) {
            Lookup::Bound(meaning) => Resolved::Bound(meaning),
            Lookup::Later(name, module, later) => self.before_definition(name, module, later),
            Lookup::Free(name, module) => match self.origin(module, name) {
                Origin::Syntax(meaning) => Resolved::Bound(meaning),
                _ => Resolved::Free(name, module),
            },
        }
    }

    /// What a name means in the forms above its top-level definition.
    fn before_definition(&self, name: Symbol, module: ModuleId, later: Meaning) -> Resolved {
        let own = &self.modules.all[module];
        if own.is_one_body {
            return Resolved::Bound(later);
        }
        // A program may use the name of a newer keyword for a variable of its own, even above its definition.
        let holds = |earlier| match earlier {
            _ if own.dialect == Some(Dialect::Guile) || !matches!(later, Meaning::Variable(_)) => true,
            Meaning::Keyword(keyword) => keyword.is_classic() && own.imports.is_empty(),
            Meaning::Macro(id) => self.modules.all[self.macros[id].home.module].builtin.is_none(),
            _ => true,
        };
        match self.origin(module, name) {
            Origin::Syntax(earlier) if holds(earlier) => Resolved::Bound(earlier),
            Origin::Standard(..) | Origin::Variable(_)
                if matches!(later, Meaning::Macro(_)) && own.dialect != Some(Dialect::R7rs) =>
            {
                Resolved::Free(name, module)
            }
            _ => Resolved::Bound(later),
        }
    }

    pub(super) fn meaning(&self, form: DatumId) -> Option<Meaning> {
        match self.resolve_in(self.tree.data.identifier(form)?, self.scopes.here()) {
            Resolved::Bound(meaning) => Some(meaning),
            Resolved::Free(..) => None,
        }
    }

    pub(super) fn head_meaning(&self, form: DatumId) -> Option<Meaning> {
        self.meaning(self.tree.data.head(form)?)
    }

    pub(super) fn is_keyword(&self, form: DatumId, keyword: Keyword) -> bool {
        self.meaning(form) == Some(Meaning::Keyword(keyword))
    }

    pub(super) fn span(&self, form: DatumId) -> Span {
        self.tree.data.span(form)
    }

    pub(super) fn fail<T>(&self, form: DatumId, message: impl Into<String>) -> Fallible<T> {
        Err(Fault::new(self.span(form), message))
    }

    pub(super) fn malformed<T>(&self, form: DatumId, shape: &str) -> Fallible<T> {
        self.fail(form, format!("bad syntax: expected {shape}"))
    }

    /// The elements of a form that must be a proper list, of the given shape.
    pub(super) fn elements(&self, form: DatumId, shape: &str) -> Fallible<Forms> {
        self.tree.data.elements(form).map_or_else(|| self.malformed(form, shape), Ok)
    }

    pub(super) fn identifier(&self, form: DatumId) -> Fallible<Identifier> {
        self.tree.data.identifier(form).map_or_else(|| self.malformed(form, "a name"), Ok)
    }

    pub(super) fn add(&mut self, expr: Expr, form: DatumId) -> ExprId {
        self.tree.add(expr, self.span(form))
    }

    /// A variable for the name at `form`, not yet in scope.
    pub(super) fn binder(&mut self, form: DatumId) -> Fallible<BinderId> {
        let name = self.identifier(form)?.symbol;
        let binder = self.tree.binder(name, self.span(form), true);
        self.tree.binders[binder].is_added = self.tree.data.added.contains(form);
        Ok(binder)
    }

    /// A variable of the innermost scope, which is not the top level, for the name at `form`.
    pub(super) fn bind(&mut self, form: DatumId) -> Fallible<BinderId> {
        let (identifier, binder) = (self.identifier(form)?, self.binder(form)?);
        if self.scopes.bound_here(identifier).is_some() {
            return self.fail(form, format!("`{}` is bound twice here", self.tree.binder_name(binder)));
        }
        self.scopes.bind(identifier, Meaning::Variable(binder));
        Ok(binder)
    }

    pub(super) fn temporary(&mut self, name: &str, form: DatumId) -> BinderId {
        let name = self.tree.data.intern(name);
        self.tree.binder(name, self.span(form), false)
    }

    /// A call of a standard procedure that a derived form stands for.
    pub(super) fn call_standard(&mut self, name: &str, operands: &[ExprId], form: DatumId) -> ExprId {
        let name = self.tree.data.intern(name);
        let operator = self.add(Expr::Standard(name), form);
        self.tree.application(operator, operands, self.span(form), false)
    }

    pub(super) fn assume(&mut self, kind: AssumptionKind, name: String, span: Span) {
        self.tree.assumptions.push(Assumption { kind, name, span });
    }
}
