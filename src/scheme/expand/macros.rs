//! Defining macros and using them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Expander;
use super::pattern::{Match, Pattern, Syntax, Variables};
use super::scopes::{Environment, Meaning};
use super::template::Template;
use crate::ast::{Datum, DatumId, ExprId, Forms, Identifier};
use crate::scheme::dialects::r7rs::Keyword;
use crate::source::Fallible;

pub(crate) struct Macro {
    /// `None` for a procedural macro, which we cannot run.
    rules: Option<Vec<Rule>>,
    pub(crate) definition: DatumId,
    pub(crate) home: Environment,
}

impl Macro {
    pub(crate) fn is_procedural(&self) -> bool {
        self.rules.is_none()
    }
}

struct Rule {
    pattern: Pattern,
    variables: usize,
    template: Template,
}

impl Expander<'_> {
    /// Expands macro uses until the form is none, and gives the meaning of its head then.
    pub(crate) fn expand_head(&mut self, mut form: DatumId) -> Fallible<(DatumId, Option<Meaning>)> {
        loop {
            let head = self.head_meaning(form);
            let Some(Meaning::Macro(id)) = head else { return Ok((form, head)) };
            let used = Rc::clone(&self.macros[id]);
            let Some(rules) = &used.rules else { return Ok((form, head)) };
            form = self.apply_rules(rules, used.home, form)?;
        }
    }

    fn apply_rules(&mut self, rules: &[Rule], home: Environment, form: DatumId) -> Fallible<DatumId> {
        let operands = self.tree.data.tail(form, 1);
        let mut found = Vec::new();
        for rule in rules {
            found.resize(rule.variables, Match::One(form));
            let matched = self.matches(&rule.pattern, operands, home, &mut found);
            self.spend(1, form)?;
            if matched {
                return self.fill(&rule.template, &found, home, form);
            }
        }
        let name = self.tree.data.head_spelling(form).unwrap_or_default();
        self.fail(form, format!("no rule of the macro `{name}` matches this form"))
    }

    pub(crate) fn define_syntax(&mut self, form: DatumId) -> Fallible<()> {
        const SHAPE: &str = "(define-syntax NAME TRANSFORMER)";
        match self.elements(form, SHAPE)?[..] {
            [_, name, transformer] if self.tree.data.head(name).is_none() => {
                let meaning = self.transformer(transformer, self.scopes.here())?;
                self.bind_macro(name, meaning)
            }
            _ => self.define_procedural_macro(form),
        }
    }

    /// `(define-macro (NAME ...) ...)`, `(defmacro NAME ...)` and the like.
    pub(crate) fn define_procedural_macro(&mut self, form: DatumId) -> Fallible<()> {
        const SHAPE: &str = "a macro's name and its definition";
        let [_, header, _, ..] = self.elements(form, SHAPE)?[..] else { return self.malformed(form, SHAPE) };
        let definition = self.tree.data.tail(form, 1);
        let id = self.macros.push(Rc::new(Macro { rules: None, definition, home: self.scopes.here() }));
        self.bind_macro(self.tree.data.head(header).unwrap_or(header), Meaning::Macro(id))
    }

    fn bind_macro(&mut self, name: DatumId, meaning: Meaning) -> Fallible<()> {
        let identifier = self.identifier(name)?;
        self.scopes.bind(identifier, meaning);
        self.loads.define_macros |= self.scopes.is_top_level() && self.loads.is_loaded_at(self.scopes.time);
        if self.scopes.is_top_level() && self.scopes.module == self.program {
            self.globals.program_macros.push(name);
        }
        Ok(())
    }

    fn transformer(&mut self, definition: DatumId, home: Environment) -> Fallible<Meaning> {
        if let Some(alias @ (Meaning::Keyword(_) | Meaning::Macro(_))) = self.meaning(definition) {
            return Ok(alias);
        }
        let (definition, head) = self.expand_head(definition)?;
        let is_rules = head == Some(Meaning::Keyword(Keyword::SyntaxRules));
        let rules = if is_rules { Some(self.syntax_rules(definition)?) } else { None };
        Ok(Meaning::Macro(self.macros.push(Rc::new(Macro { rules, definition, home }))))
    }

    fn syntax_rules(&mut self, form: DatumId) -> Fallible<Vec<Rule>> {
        const SHAPE: &str = "(syntax-rules (LITERAL...) (PATTERN TEMPLATE)...)";
        let size = self.tree.data.walk(form).take(self.budget.steps + 1).count();
        self.spend(size, form)?;
        self.budget.hold(size_of::<Macro>() + size * size_of::<Pattern>());
        let parts = self.elements(form, SHAPE)?;
        let ellipsis = parts.get(1).and_then(|&first| self.tree.data.identifier(first));
        let [literals, rules @ ..] = &parts[1 + usize::from(ellipsis.is_some())..] else {
            return self.malformed(form, SHAPE);
        };
        let literals = self.elements(*literals, "a list of literals")?;
        let literals =
            literals.iter().map(|&literal| self.identifier(literal)).collect::<Fallible<Vec<_>>>()?;
        let mut compiled = Vec::new();
        for &rule in rules {
            let (pattern, template) = match self.elements(rule, SHAPE)?[..] {
                [pattern, template] if self.tree.data.head(pattern).is_some() => {
                    (self.tree.data.tail(pattern, 1), template)
                }
                _ => return self.malformed(rule, "a rule ((_ PATTERN...) TEMPLATE)"),
            };
            let syntax = Syntax { expander: self, data: &self.tree.data, ellipsis, literals: &literals };
            let mut variables = Variables::default();
            let pattern = variables.compile(&syntax, pattern, 0)?;
            let template = Template::compile(&syntax, &variables, template)?;
            compiled.push(Rule { pattern, variables: variables.ellipses.len(), template });
        }
        Ok(compiled)
    }

    /// Runs `work` on the body of a `let-syntax` or `letrec-syntax`, with its macros in scope.
    fn with_macros<T>(
        &mut self,
        keyword: Keyword,
        form: DatumId,
        work: impl FnOnce(&mut Self, &[DatumId]) -> Fallible<T>,
    ) -> Fallible<T> {
        let parts = self.elements(form, "a list of macros and a body")?;
        let (bindings, body) = self.bindings(&parts[1..], form)?;
        let outer = self.scopes.here();
        self.scoped(|this| {
            let home = if keyword == Keyword::LetrecSyntax { this.scopes.here() } else { outer };
            let meanings = bindings
                .iter()
                .map(|&(_, value)| this.transformer(value, home))
                .collect::<Fallible<Vec<_>>>()?;
            bindings
                .iter()
                .zip(meanings)
                .try_for_each(|(&(name, _), meaning)| this.bind_macro(name, meaning))?;
            work(this, body)
        })
    }

    pub(crate) fn let_syntax(&mut self, keyword: Keyword, form: DatumId) -> Fallible<ExprId> {
        self.with_macros(keyword, form, |this, body| this.body(body, form))
    }

    /// R7RS gives a `let-syntax` a body of its own; older systems splice it. One that ends in a
    /// definition is no R7RS body, so it must be meant to be spliced.
    pub(crate) fn ends_in_definition(&mut self, form: DatumId) -> Fallible<bool> {
        use Keyword::*;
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
        let parts = self.elements(form, "a list of macros and a body")?;
        let (bindings, body) = self.bindings(&parts[1..], form)?;
        let mut fresh = FxHashMap::default();
        for &(name, _) in &bindings {
            let old = self.identifier(name)?;
            fresh.insert(old, Identifier { mark: self.scopes.new_mark(old.mark, self.scopes.here()), ..old });
        }
        for (name, mut definition) in bindings {
            if keyword == Keyword::LetrecSyntax {
                definition = self.renamed(definition, &fresh)?;
            }
            let meaning = self.transformer(definition, self.scopes.here())?;
            self.scopes.bind(fresh[&self.identifier(name)?], meaning);
        }
        body.iter().map(|&form| self.renamed(form, &fresh)).collect()
    }

    fn renamed(&mut self, form: DatumId, fresh: &FxHashMap<Identifier, Identifier>) -> Fallible<DatumId> {
        let (items, shape): (_, fn(_) -> Datum) = match self.tree.data.get(form) {
            Datum::Identifier(old) if fresh.contains_key(&old) => {
                return Ok(self.tree.data.add(Datum::Identifier(fresh[&old]), self.span(form)));
            }
            Datum::List(items) => (items, Datum::List),
            Datum::Dotted(items) => (items, Datum::Dotted),
            Datum::Vector(items) => (items, Datum::Vector),
            _ => return Ok(form),
        };
        let old = Forms::from_slice(self.tree.data.items(items));
        let new = old
            .iter()
            .map(|&item| self.nested(item, |this| this.renamed(item, fresh)))
            .collect::<Fallible<Forms>>()?;
        if new == old {
            return Ok(form);
        }
        let items = self.tree.data.store(&new);
        Ok(self.tree.data.add(shape(items), self.span(form)))
    }
}
