//! The expander: data to the core tree.
//!
//! A body, or the top level, is expanded in two passes. The first expands just enough of each form to
//! find the definitions, so that the second can resolve every name.

mod bindings;
mod body;
mod budget;
mod conditionals;

mod expression;

mod globals;
mod guess;

mod macros;
mod notes;
mod opaque;

mod pattern;
mod quasiquote;
mod records;
mod scopes;
mod template;

use std::path::PathBuf;
use std::rc::Rc;

use cranelift_entity::PrimaryMap;

pub(super) use self::body::Context;
pub(super) use self::globals::Earlier;
pub(super) use self::notes::Note;
pub(super) use self::scopes::{Environment, Lookup, Meaning, ModuleId};
use self::scopes::{MacroId, Scopes};
use super::modules::{Libraries, Loads, Module};
use crate::ast::{
    Assumption, AssumptionKind, BinderId, DatumId, Dialect, Expr, ExprId, Forms, Identifier, Symbol, Tree,
};
use crate::scheme::dialects::r7rs::{self, Keyword, Standard};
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
    let mut modules = PrimaryMap::new();
    let program = modules.push(Module::default());
    let mut budget = budget::Budget::new();
    budget.earn(inputs.iter().map(|file| (file.end - file.start) as usize).sum());
    let mut expander = Expander {
        sources,
        settings,
        tree: Tree::default(),
        scopes: Scopes::new(program),
        program,
        modules,
        macros: PrimaryMap::new(),
        globals: globals::Globals::default(),
        libraries: Libraries::default(),
        loads: Loads::default(),
        own_definers: Vec::new(),
        forms: Vec::new(),
        budget,
        notes: notes::Notes::default(),
        nesting: 0,
        delayed: false,
    };
    expander.tree.dialect = settings.dialect;
    expander.expand_program(inputs, nested_loads)?;
    Ok((expander.tree, expander.loads))
}

pub(crate) struct Expander<'a> {
    pub(super) sources: &'a mut Sources,
    pub(super) settings: &'a Settings,
    pub(super) tree: Tree,
    pub(super) scopes: Scopes,
    pub(super) program: ModuleId,
    pub(super) modules: PrimaryMap<ModuleId, Module>,
    pub(super) macros: PrimaryMap<MacroId, Rc<macros::Macro>>,
    pub(super) globals: globals::Globals,
    pub(super) libraries: Libraries,
    pub(super) loads: Loads,
    /// Spellings such as `DEFINE` that the program gives a meaning of its own.
    pub(super) own_definers: Vec<String>,
    /// The finished top-level forms of all modules, with their times.
    pub(super) forms: Vec<(u32, ExprId)>,
    pub(super) budget: budget::Budget,
    pub(super) notes: notes::Notes,
    pub(super) nesting: usize,
    /// Whether the expression at hand may run later than its top-level form.
    pub(super) delayed: bool,
}

/// What an identifier refers to.
#[derive(Clone, Copy)]
pub(crate) enum Resolved {
    Bound(Meaning),
    Free(Symbol, ModuleId),
}

impl Expander<'_> {
    fn expand_program(&mut self, inputs: &[Span], nested_loads: &[PathBuf]) -> Fallible<()> {
        let forms = self.read_inputs(inputs)?;
        let forms = self.declare_libraries(&forms)?;
        let mut items = self.scan(&forms, Context::TopLevel)?;
        for path in nested_loads {
            let request = self.tree.data.list(&[], inputs[0]);
            let forms = self.load_nested(path.clone(), request)?;
            items.extend(self.scan(&forms, Context::Loaded)?);
        }
        self.finish_top_level(items)?;
        self.export_unimported_libraries()?;
        self.finish_loads()?;
        if self.settings.open {
            self.export_top_level()?;
        }
        self.forms.sort_by_key(|&(time, _)| time);
        self.tree.forms = self.forms.iter().map(|&(_, form)| form).collect();
        self.link();
        self.hint_at_case();
        self.finish_notes();
        self.tree.is_folded |= self.settings.fold_case;
        Ok(())
    }

    pub(super) fn spend(&mut self, work: usize, form: DatumId) -> Fallible<()> {
        let message = "expansion does not end, or grows too large: check the macro that is used here";
        if work > self.budget.steps || self.tree.bytes() + self.scopes.bytes() > self.budget.memory {
            return Err(Fault::fatal(self.span(form), message));
        }
        self.budget.steps -= work;
        Ok(())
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
        let before = std::mem::replace(&mut self.delayed, true);
        let result = work(self);
        self.delayed = before;
        result
    }

    /// Whether the code at hand shows that it is R7RS. Other code may be for Guile or Chez as well.
    pub(super) fn is_r7rs(&self) -> bool {
        self.modules[self.scopes.module].imports_standard
    }

    pub(super) fn resolve_in(&self, identifier: Identifier, environment: Environment) -> Resolved {
        let keyword = |symbol| match r7rs::lookup(self.tree.data.name(symbol)) {
            Some(Standard::Keyword(keyword)) => Some(keyword),
            _ => None,
        };
        match self.scopes.lookup(identifier, environment) {
            Lookup::Bound(meaning) => Resolved::Bound(meaning),
            // Code that comes before a macro's definition has the procedure that the macro replaces.
            Lookup::Later(symbol, Meaning::Macro(_))
                if environment.module == self.program
                    && r7rs::lookup(self.tree.data.name(symbol)) == Some(Standard::Procedure)
                    && !self.is_r7rs() =>
            {
                Resolved::Free(symbol, environment.module)
            }
            Lookup::Later(symbol, later) => {
                let holds = |keyword: &Keyword| {
                    (keyword.is_classic() && self.tree.foreign_imports.is_none())
                        || !matches!(later, Meaning::Variable(_))
                };
                Resolved::Bound(keyword(symbol).filter(holds).map_or(later, Meaning::Keyword))
            }
            Lookup::Free(symbol, module) => keyword(symbol)
                .map_or(Resolved::Free(symbol, module), |found| Resolved::Bound(Meaning::Keyword(found))),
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
