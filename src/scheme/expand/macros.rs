//! Defining macros, and finding the one that a form uses.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Expander;
use super::body::Context;
use super::pattern::Pattern;
use super::rules::Rule;
use super::running::{Running, Stop};
use super::scopes::{Environment, MacroId, Meaning};
use super::transformers::Style;
use crate::ast::{DatumId, ExprId, Forms, Identifier};
use crate::scheme::dialects::{self, r7rs::Keyword};
use crate::scheme::eval::Value;
use crate::source::{Fallible, Fault};

/// A form of a dialect's that is written in Rust.
#[derive(Clone, Copy)]
pub(crate) enum Native {
    /// Gives the form that takes its place.
    Rewrite(fn(&mut Expander<'_>, DatumId) -> Fallible<DatumId>),
    /// Gives an identifier, which may also stand for a macro or be assigned.
    Name(fn(&mut Expander<'_>, DatumId) -> Fallible<DatumId>),
    Expression(fn(&mut Expander<'_>, DatumId) -> Fallible<ExprId>),
    /// Acts in the first pass, and gives the forms that take its place.
    Definition(fn(&mut Expander<'_>, DatumId, Context) -> Fallible<Forms>),
}

pub(crate) enum Kind {
    Rules(Vec<Rule>),
    /// Its definition is evaluated at its first use: the time of that definition, and whether it is `define-macro`'s.
    Unevaluated {
        time: u32,
        is_plain: bool,
    },
    Procedure(Value, Style),
    Native(Native),
    /// Why it cannot be used.
    Failed(String),
}

pub(crate) struct Macro {
    pub(crate) kind: Kind,
    /// A native form has no text.
    pub(crate) definition: Option<DatumId>,
    pub(crate) home: Environment,
    /// The macro that had its name at top level before.
    pub(crate) replaces: Option<MacroId>,
    /// Whether it is a syntax parameter, to which the code around a use may give any transformer.
    pub(crate) is_parameter: bool,
}

impl Macro {
    pub(crate) fn has_rules(&self) -> bool {
        matches!(self.kind, Kind::Rules(_))
    }

    pub(crate) fn native(&self) -> Option<Native> {
        if let Kind::Native(native) = self.kind { Some(native) } else { None }
    }
}

impl Expander<'_> {
    pub(crate) fn new_macro(
        &mut self,
        kind: Kind,
        definition: Option<DatumId>,
        home: Environment,
    ) -> Meaning {
        self.tree.macro_definitions.extend(definition);
        Meaning::Macro(self.macros.push(Rc::new(Macro {
            kind,
            definition,
            home,
            replaces: None,
            is_parameter: false,
        })))
    }

    pub(crate) fn native(&self, meaning: Option<Meaning>) -> Option<Native> {
        if let Some(Meaning::Macro(id)) = meaning { self.macros[id].native() } else { None }
    }

    /// Expands macro uses until the form is none, and gives the meaning of its head then. That is a macro only
    /// if it is native, or if it could not be expanded.
    pub(crate) fn expand_head(&mut self, mut form: DatumId) -> Fallible<(DatumId, Option<Meaning>)> {
        loop {
            let (data, is_bare) = (&self.tree.data, self.tree.data.head(form).is_none());
            let head = match data.head(form) {
                None if self.has_procedural_macros => self.meaning(form),
                None => None,
                Some(head)
                    if data.head(head).is_some()
                        && let Some(name) = self.written_name(head)? =>
                {
                    let operands = self.tree.data.tail(form, 1);
                    form = self.tree.data.rebuilt(&[name], operands, form);
                    continue;
                }
                Some(head) => self.meaning(head),
            };
            let Some(Meaning::Macro(id)) = head else { return Ok((form, head.filter(|_| !is_bare))) };
            if self.failures.contains_key(&form) {
                return Ok((form, head));
            }
            match self.use_macro(id, form, is_bare) {
                Ok(Some(expansion)) => form = expansion,
                Ok(None) => return Ok((form, head.filter(|_| !is_bare))),
                Err(Stop::Fault(fault)) => return Err(fault),
                Err(Stop::Failed(why)) => {
                    let name = self
                        .tree
                        .data
                        .head_spelling(form)
                        .or(self.tree.data.spelling(form))
                        .unwrap_or_default();
                    let fault =
                        Fault::new(self.span(form), format!("the macro `{name}` was not expanded: {why}"));
                    self.failures.insert(form, Some(fault));
                    return Ok((form, head));
                }
            }
        }
    }

    /// The identifier for a form such as Guile's `(@ MODULE NAME)`.
    pub(crate) fn written_name(&mut self, form: DatumId) -> Fallible<Option<DatumId>> {
        match self.native(self.head_meaning(form)) {
            Some(Native::Name(expand)) => expand(self, form).map(Some),
            _ => Ok(None),
        }
    }

    /// `None` if the form is left as it is.
    fn use_macro(&mut self, id: MacroId, form: DatumId, is_bare: bool) -> Running<Option<DatumId>> {
        let used = self.evaluated(id)?;
        // A file that is loaded at an unknown time could meet either meaning.
        if used.replaces.is_some()
            && self.loads.is_loaded_at(self.scopes.time)
            && !self.loads.is_loaded_text(used.definition)
        {
            return Err(Stop::Failed(
                "it is redefined, and this file may be loaded before or after that".to_owned(),
            ));
        }
        Ok(Some(match &used.kind {
            Kind::Procedure(procedure, style)
                if !is_bare || matches!(style, Style::Syntax | Style::Variable) =>
            {
                self.transform(*procedure, *style, used.home, form)?
            }
            Kind::Failed(why) => return Err(Stop::Failed(why.clone())),
            _ if is_bare => return Ok(None),
            Kind::Rules(rules) => self.apply_rules(rules, used.home, form)?,
            Kind::Native(Native::Rewrite(expand) | Native::Name(expand)) => expand(self, form)?,
            _ => return Ok(None),
        }))
    }

    /// What `(set! NAME VALUE)` becomes, if the name is a macro that takes assignments.
    pub(crate) fn assigned_macro(&mut self, name: DatumId, form: DatumId) -> Fallible<Option<DatumId>> {
        let Some(Meaning::Macro(id)) = self.meaning(name) else { return Ok(None) };
        let used = self.evaluated(id)?;
        let result = match &used.kind {
            Kind::Procedure(procedure, Style::Variable) => {
                self.transform(*procedure, Style::Variable, used.home, form)
            }
            Kind::Failed(why) => Err(Stop::Failed(why.clone())),
            _ => return Ok(None),
        };
        match result {
            Ok(expansion) => Ok(Some(expansion)),
            Err(Stop::Fault(fault)) => Err(fault),
            Err(Stop::Failed(why)) => {
                self.failures.insert(
                    form,
                    Some(Fault::new(self.span(form), format!("this assignment was not expanded: {why}"))),
                );
                Ok(Some(form))
            }
        }
    }

    pub(super) fn value_of_macro(&mut self, id: MacroId) -> Running<Option<Value>> {
        match &self.evaluated(id)?.kind {
            Kind::Procedure(value, _) => Ok(Some(*value)),
            Kind::Failed(why) => Err(Stop::Failed(why.clone())),
            _ => Ok(None),
        }
    }

    /// The macro, once its definition has been evaluated.
    fn evaluated(&mut self, id: MacroId) -> Fallible<Rc<Macro>> {
        let old = Rc::clone(&self.macros[id]);
        let (Kind::Unevaluated { time, is_plain }, Some(definition)) = (&old.kind, old.definition) else {
            return Ok(old);
        };
        let with_kind = |kind| Rc::new(Macro { kind, ..*old });
        self.macros[id] = with_kind(Kind::Failed("its definition uses the macro itself".to_owned()));
        let kind = self.nested(definition, |this| {
            this.in_module(old.home.module, |this| {
                this.scopes.time = *time;
                this.kind_of(definition, *is_plain)
            })
        })?;
        self.macros[id] = with_kind(kind);
        Ok(Rc::clone(&self.macros[id]))
    }

    /// Evaluates a transformer. Whatever goes wrong is told where the macro is used.
    fn kind_of(&mut self, definition: DatumId, is_plain: bool) -> Fallible<Kind> {
        let kind = self.expand_head(definition).map_err(Stop::from).and_then(|(form, head)| {
            if head == Some(Meaning::Keyword(Keyword::SyntaxRules)) && !self.has_fenders(form) {
                return Ok(Kind::Rules(self.syntax_rules(form)?));
            }
            let value = self.evaluate(form)?;
            let (procedure, style) =
                if is_plain { (value, Style::Plain) } else { self.unwrap_transformer(value) };
            Ok(Kind::Procedure(procedure, style))
        });
        match kind {
            Ok(kind) => Ok(kind),
            Err(Stop::Failed(why)) => Ok(Kind::Failed(why)),
            Err(Stop::Fault(fault)) if fault.fatal => Err(fault),
            Err(Stop::Fault(fault)) => {
                Ok(Kind::Failed(format!("{}: {}", self.sources.place(fault.span), fault.message)))
            }
        }
    }

    pub(crate) fn define_syntax(&mut self, form: DatumId) -> Fallible<()> {
        const SHAPE: &str = "(define-syntax NAME TRANSFORMER)";
        let (name, transformer) = match self.elements(form, SHAPE)?[..] {
            [_, name, transformer] if self.tree.data.head(name).is_none() => (name, transformer),
            [_, header, _, ..] => {
                self.with_header(header, self.tree.data.parts(form).0.len().min(2), form)?
            }
            _ => return self.malformed(form, SHAPE),
        };
        let meaning = match self.replacement(name) {
            Some(native) => self.new_macro(Kind::Native(native), None, self.scopes.here()),
            None => self.transformer(transformer, self.scopes.here(), false)?,
        };
        self.bind_macro(name, meaning)
    }

    pub(crate) fn define_syntax_parameter(&mut self, form: DatumId) -> Fallible<()> {
        let id = self.macros.next_key();
        self.define_syntax(form)?;
        if let Some(defined) = self.macros.last_mut().filter(|&(last, _)| last >= id)
            && let Some(defined) = Rc::get_mut(defined.1)
        {
            defined.is_parameter = true;
        }
        Ok(())
    }

    fn replacement(&self, name: DatumId) -> Option<Native> {
        let module = self.module().name.filter(|_| self.scopes.is_top_level())?;
        dialects::replacement(&self.library_name(module).ok()?, self.tree.data.spelling(name)?)
    }

    /// For `(NAME . FORMALS)`: the name, and a `lambda` whose body is what follows so many parts of the form.
    fn with_header(
        &mut self,
        header: DatumId,
        skipped: usize,
        form: DatumId,
    ) -> Fallible<(DatumId, DatumId)> {
        let Some(name) = self.tree.data.head(header) else {
            return self.malformed(header, "(NAME FORMAL...)");
        };
        let parts = [self.tree.data.tail(header, 1), self.tree.data.tail(form, skipped)];
        Ok((name, self.code("(lambda %0 . %1)", &parts, form)))
    }

    /// `define-macro`, `defmacro` and `define-syntax-rule`.
    pub(crate) fn define_macro(&mut self, keyword: Keyword, form: DatumId) -> Fallible<()> {
        const SHAPE: &str = "a macro's name and its definition";
        let parts = self.elements(form, SHAPE)?;
        let (name, transformer) = match (keyword, &parts[1..]) {
            (Keyword::DefineSyntaxRule, &[header, .., template])
                if let Some(name) = self.tree.data.head(header) =>
            {
                (name, self.code("(syntax-rules () (%0 %1))", &[header, template], form))
            }
            (_, &[header, _, ..]) if self.tree.data.head(header).is_some() => {
                self.with_header(header, 2, form)?
            }
            (Keyword::Defmacro, &[name, _, _, ..]) => {
                let function = self.tree.data.tail(form, 2);
                (name, self.code("(lambda . %0)", &[function], form))
            }
            (Keyword::DefineMacro, &[name, .., transformer]) => (name, transformer),
            _ => return self.malformed(form, SHAPE),
        };
        let meaning =
            self.transformer(transformer, self.scopes.here(), keyword != Keyword::DefineSyntaxRule)?;
        self.bind_macro(name, meaning)
    }

    pub(crate) fn bind_macro(&mut self, name: DatumId, meaning: Meaning) -> Fallible<()> {
        let identifier = self.identifier(name)?;
        if self.scopes.is_top_level() {
            if let (Some(Meaning::Macro(old)), Meaning::Macro(new)) =
                (self.scopes.bound_here(identifier), meaning)
                && let Some(new) = Rc::get_mut(&mut self.macros[new]).filter(|_| new > old)
            {
                new.replaces = Some(old);
            }
            self.loads.define_macros |=
                self.scopes.module == self.program && self.loads.is_loaded_at(self.scopes.time);
            self.globals.program_macros.extend((self.scopes.module == self.program).then_some(name));
        }
        self.scopes.bind(identifier, meaning);
        Ok(())
    }

    fn transformer(&mut self, definition: DatumId, home: Environment, is_plain: bool) -> Fallible<Meaning> {
        match self.meaning(definition) {
            Some(Meaning::Macro(id)) if matches!(self.macros[id].kind, Kind::Procedure(_, Style::Value)) => {}
            Some(alias @ (Meaning::Keyword(_) | Meaning::Macro(_))) => return Ok(alias),
            _ => {}
        }
        let is_rules = self.head_meaning(definition) == Some(Meaning::Keyword(Keyword::SyntaxRules))
            && !self.has_fenders(definition);
        let can_wait = self.scopes.is_top_level() && (!is_rules || self.module().is_installed);
        let kind = match (can_wait, is_rules) {
            (true, _) => Kind::Unevaluated { time: self.scopes.time, is_plain },
            (false, true) => Kind::Rules(self.syntax_rules(definition)?),
            (false, false) => self.kind_of(definition, is_plain)?,
        };
        self.has_procedural_macros |= !is_rules;
        self.budget.hold(size_of::<Macro>());
        Ok(self.new_macro(kind, Some(definition), home))
    }

    /// Charges for the compiled form of a pattern or a template.
    pub(super) fn weigh(&mut self, form: DatumId) -> Fallible<()> {
        let size = self.tree.data.walk(form).take(self.budget.steps + 1).count();
        self.budget.hold(size * size_of::<Pattern>());
        self.spend(size, form)
    }

    /// `syntax-rules` where a procedure is wanted.
    pub(crate) fn rules_as_procedure(&mut self, form: DatumId) -> Fallible<ExprId> {
        let procedure = dialects::in_procedural(self, "%rules", form)?;
        self.expression(procedure)
    }

    /// The names of a `let-syntax` or the like, their transformers, and its body.
    fn macro_bindings(&mut self, form: DatumId) -> Fallible<(Vec<(DatumId, DatumId)>, Forms)> {
        let parts = self.elements(form, "a list of macros and a body")?;
        let (bindings, body) = self.bindings(&parts[1..], form)?;
        Ok((bindings, Forms::from_slice(body)))
    }

    /// Runs `work` on the body of a `let-syntax` or `letrec-syntax`, with its macros in scope.
    fn with_macros<T>(
        &mut self,
        keyword: Keyword,
        form: DatumId,
        work: impl FnOnce(&mut Self, &[DatumId]) -> Fallible<T>,
    ) -> Fallible<T> {
        let ((bindings, body), outer) = (self.macro_bindings(form)?, self.scopes.here());
        let first = self.macros.next_key();
        let define = |this: &mut Self, home| {
            bindings
                .iter()
                .map(|&(_, value)| this.transformer(value, home, false))
                .collect::<Fallible<Vec<_>>>()
        };
        let outside = (keyword == Keyword::LetSyntax).then(|| define(self, outer)).transpose()?;
        self.scoped(|this| {
            let meanings = outside.map_or_else(|| define(this, this.scopes.here()), Ok)?;
            bindings
                .iter()
                .zip(&meanings)
                .try_for_each(|(&(name, _), &meaning)| this.bind_macro(name, meaning))?;
            let result = work(this, &body);
            // Pattern matchers define thousands of these, and nothing can name one after its scope.
            for meaning in meanings {
                if let Meaning::Macro(id) = meaning
                    && id >= first
                    && let Some(own) = Rc::get_mut(&mut this.macros[id])
                {
                    own.kind = Kind::Failed(String::new());
                }
            }
            result
        })
    }

    pub(crate) fn let_syntax(&mut self, keyword: Keyword, form: DatumId) -> Fallible<ExprId> {
        self.with_macros(keyword, form, |this, body| this.body(body, form))
    }

    /// Gives macros other transformers while the body is expanded, wherever their names come from.
    pub(crate) fn syntax_parameterize(&mut self, form: DatumId) -> Fallible<ExprId> {
        let ((bindings, body), home) = (self.macro_bindings(form)?, self.scopes.here());
        let meanings = bindings
            .iter()
            .map(|&(_, value)| self.transformer(value, home, false))
            .collect::<Fallible<Vec<_>>>()?;
        let mut saved = Vec::new();
        let result = self.scoped(|this| {
            for (&(name, _), meaning) in bindings.iter().zip(meanings) {
                match (this.meaning(name), meaning) {
                    (Some(Meaning::Macro(old)), Meaning::Macro(new)) => {
                        let new = this.evaluated(new)?;
                        saved.push((old, std::mem::replace(&mut this.macros[old], new)));
                    }
                    _ => this.bind_macro(name, meaning)?,
                }
            }
            this.body(&body, form)
        });
        saved.into_iter().rev().for_each(|(id, old)| self.macros[id] = old);
        result
    }

    /// R7RS gives a `let-syntax` a body of its own; other systems splice it. One that ends in a
    /// definition is no R7RS body, so it must be meant to be spliced.
    pub(crate) fn ends_in_definition(&mut self, form: DatumId) -> Fallible<bool> {
        use Keyword::*;
        self.top.has_dead_code = true;
        let found = self.nested(form, |this| {
            let (form, Some(Meaning::Keyword(keyword))) = this.expand_head(form)? else { return Ok(false) };
            let last_of = |this: &mut Self, body: &[DatumId]| {
                body.last().map_or(Ok(true), |&last| this.ends_in_definition(last))
            };
            match keyword {
                Define | DefineValues | DefineRecordType | DefineSyntax | DefineMacro | Defmacro
                | DefineSyntaxRule => Ok(true),
                LetSyntax | LetrecSyntax => this.with_macros(keyword, form, last_of),
                Begin => last_of(this, &this.elements(form, "(begin FORM...)")?[1..]),
                _ => Ok(false),
            }
        });
        // This is only a look ahead. If the form is wrong, expanding it will say so.
        found.or_else(|fault| if fault.fatal { Err(fault) } else { Ok(false) })
    }

    /// Defines the macros in the enclosing scope, under fresh names that only the body uses.
    pub(crate) fn splice_let_syntax(&mut self, keyword: Keyword, form: DatumId) -> Fallible<Forms> {
        let ((bindings, body), mut fresh) = (self.macro_bindings(form)?, FxHashMap::default());
        for &(name, _) in &bindings {
            let old = self.identifier(name)?;
            fresh.insert(old, Identifier { mark: self.scopes.new_mark(old.mark, self.scopes.here()), ..old });
        }
        let (data, span) = (&self.tree.data, self.span(form));
        if data
            .walk_shared(form)
            .any(|part| data.head_spelling(part).is_some_and(|head| head.starts_with("include")))
        {
            self.loads.spliced_macros.retain(|&(own, _)| own != span);
            self.loads.spliced_macros.push((span, fresh.clone()));
        }
        let mut rename = |old| fresh.get(&old).copied().unwrap_or(old);
        for (name, mut definition) in bindings {
            if keyword == Keyword::LetrecSyntax {
                definition = self.renamed(definition, &mut rename)?;
            }
            let meaning = self.transformer(definition, self.scopes.here(), false)?;
            self.scopes.bind(rename(self.identifier(name)?), meaning);
        }
        body.iter().map(|&form| self.renamed(form, &mut rename)).collect()
    }

    pub(crate) fn renamed(
        &mut self,
        form: DatumId,
        rename: &mut dyn FnMut(Identifier) -> Identifier,
    ) -> Fallible<DatumId> {
        self.spend(self.tree.data.walk_shared(form).count(), form)?;
        Ok(self.tree.data.map_identifiers(form, rename))
    }
}
