//! Sequences that may hold definitions: bodies and the top level.

use smallvec::SmallVec;

use super::notes::Note;
use super::scopes::Meaning;
use super::{Expander, Native};
use crate::ast::{BinderId, DatumId, Expr, ExprId, Formals, Forms};
use crate::scheme::dialects;
use crate::scheme::dialects::r7rs::Keyword;
use crate::source::Fallible;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Context {
    TopLevel,
    /// The top level of a file that is loaded at a time we do not know, if at all.
    Loaded,
    /// Inside a top-level form, but in no scope: a definition here may or may not run.
    Conditional,
    Body,
}

/// A form after the first pass.
pub(crate) enum Item {
    /// `form` is `written` with the macros at its head expanded.
    Expression {
        form: DatumId,
        written: DatumId,
    },
    Variable {
        binder: BinderId,
        value: Option<DatumId>,
        form: DatumId,
    },
    /// `formals` has one entry for each level of a curried definition, outermost function first.
    Procedure {
        binder: BinderId,
        formals: Forms,
        body: Forms,
        form: DatumId,
    },
    Values {
        targets: Formals,
        value: DatumId,
        form: DatumId,
    },
    Done(ExprId),
}

enum Scanned {
    Item(Item),
    Forms { forms: Forms, is_doubtful: bool },
}

const LONG_SCAN: usize = 1_000;

impl Expander<'_> {
    /// The body of a binding form.
    pub(crate) fn body(&mut self, forms: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        if forms.is_empty() {
            return self.fail(form, "this form needs a body");
        }
        self.scoped(|this| this.block(forms, Context::Body, form))
    }

    /// The forms of a `begin` or a clause. Real systems allow definitions there too.
    pub(crate) fn sequence(&mut self, forms: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        if self.scopes.is_top_level() {
            self.block(forms, Context::Conditional, form)
        } else {
            self.scoped(|this| this.block(forms, Context::Body, form))
        }
    }

    fn block(&mut self, forms: &[DatumId], context: Context, form: DatumId) -> Fallible<ExprId> {
        let items = self.scan(forms, context)?;
        let defines =
            context == Context::Body && items.iter().any(|item| !matches!(item, Item::Expression { .. }));
        let (count, mut exprs) = (items.len(), SmallVec::<[_; 8]>::new());
        for item in items {
            self.situation.definition_place = match item {
                Item::Expression { form, .. } if exprs.len() + 1 < count => Some(form),
                _ => None,
            };
            exprs.push(self.finish(item)?);
        }
        let span = self.span(form);
        Ok(if defines { self.tree.body(&exprs, span) } else { self.tree.sequence(&exprs, span) })
    }

    /// The first pass: splices, defines macros, and binds the names that definitions introduce. The items of a
    /// top level are not returned, but join the top-level forms.
    pub(crate) fn scan(&mut self, forms: &[DatumId], context: Context) -> Fallible<Vec<Item>> {
        let is_top = matches!(context, Context::TopLevel | Context::Loaded);
        let mut items = Vec::with_capacity(if is_top { 0 } else { forms.len() });
        let mut pending: Forms = forms.iter().rev().copied().collect();
        // While more forms are pending than this, they come from a `let-syntax` that R7RS would not splice.
        let mut doubtful_above = usize::MAX;
        let mut unwritten = 0;
        while let Some(written) = pending.pop() {
            self.spend(1, written)?;
            if pending.len() < doubtful_above {
                doubtful_above = usize::MAX;
            }
            if is_top {
                self.top.clock += 1;
                self.scopes.time = self.top.clock;
            }
            let ends_body = context == Context::Body && pending.is_empty();
            let item = match self.scan_form(written, context, ends_body, doubtful_above != usize::MAX) {
                Ok(Scanned::Forms { forms, is_doubtful }) => {
                    if is_doubtful && doubtful_above == usize::MAX {
                        doubtful_above = pending.len();
                    }
                    unwritten += forms.len();
                    pending.extend(forms.into_iter().rev());
                    continue;
                }
                Ok(Scanned::Item(item)) => item,
                Err(fault) => {
                    self.forgive(written, fault).map(|()| Item::Expression { form: written, written })?
                }
            };
            // Only a scan that goes on and on holds its items for long.
            if unwritten > LONG_SCAN {
                self.budget.hold(2 * size_of::<Item>());
            }
            if is_top { self.add_form(item) } else { items.push(item) }
        }
        Ok(items)
    }

    fn scan_form(
        &mut self,
        written: DatumId,
        context: Context,
        ends_body: bool,
        is_doubtful: bool,
    ) -> Fallible<Scanned> {
        let (form, head) = self.expand_head(written)?;
        if self.failures.contains_key(&form) {
            return Ok(Scanned::Item(Item::Expression { form, written }));
        }
        let context = if is_doubtful { self.doubt(form, head, context) } else { context };
        if let Some(forms) = self.splice(form, head, context, ends_body)? {
            let is_doubtful =
                matches!(head, Some(Meaning::Keyword(Keyword::LetSyntax | Keyword::LetrecSyntax)))
                    && self.module().dialect.is_none()
                    && !self.module().is_installed
                    && !self.ends_in_definition(form)?;
            return Ok(Scanned::Forms { forms, is_doubtful });
        }
        Ok(Scanned::Item(match head {
            Some(Meaning::Keyword(Keyword::Define)) => self.define(form, context)?,
            Some(Meaning::Keyword(Keyword::DefineValues)) => self.define_values(form, context)?,
            Some(Meaning::Keyword(Keyword::DefineRecordType)) => {
                Item::Done(self.define_record(form, context)?)
            }
            _ if context == Context::Body => Item::Expression { form, written },
            _ => self.check_dialect(form).map(|()| Item::Expression { form, written })?,
        }))
    }

    /// The context for a form that Guile and Chez splice, but whose definition R7RS would keep local.
    fn doubt(&mut self, form: DatumId, head: Option<Meaning>, context: Context) -> Context {
        let Some(Meaning::Keyword(keyword @ (Keyword::Define | Keyword::DefineSyntax))) = head else {
            return context;
        };
        let data = &self.tree.data;
        let name = data.items(data.parts(form).0).get(1).map(|&target| data.head(target).unwrap_or(target));
        let Some(name) = name.filter(|&name| !self.is_undefined(name)) else { return context };
        let is_syntax = keyword == Keyword::DefineSyntax
            || matches!(self.meaning(name), Some(Meaning::Macro(_) | Meaning::Keyword(_)));
        if context == Context::TopLevel && !is_syntax {
            return Context::Conditional;
        }
        let text =
            "this definition lasts beyond its `let-syntax`, as in Guile and Chez; in R7RS it would not";
        self.note(Note::SplicedDefinition, self.span(form), text);
        context
    }

    /// The forms that take the place of `form`, if it is one that leaves no code of its own.
    fn splice(
        &mut self,
        form: DatumId,
        head: Option<Meaning>,
        context: Context,
        ends_body: bool,
    ) -> Fallible<Option<Forms>> {
        use Keyword::*;
        let keyword = match (head, self.native(head)) {
            (Some(Meaning::Keyword(Let)), _) if context == Context::TopLevel => {
                return dialects::top_level_call(self, form);
            }
            (Some(Meaning::Keyword(keyword)), _) => keyword,
            (_, Some(Native::Definition(define))) => return define(self, form, context).map(Some),
            _ if context != Context::TopLevel => return Ok(None),
            _ => {
                return self
                    .load_in_place(form)?
                    .map_or_else(|| dialects::top_level_call(self, form), |forms| Ok(Some(forms)));
            }
        };
        let mut forms = Forms::new();
        match keyword {
            Begin => forms.extend_from_slice(&self.elements(form, "(begin FORM...)")?[1..]),
            CondExpand => forms = self.cond_expand(form)?,
            Include | IncludeCi => forms = self.include(form, keyword == IncludeCi)?,
            DefineSyntax => self.define_syntax(form)?,
            DefineMacro | Defmacro | DefineSyntaxRule => self.define_macro(keyword, form)?,
            LetSyntax | LetrecSyntax
                if !ends_body && (!self.is_r7rs() || self.ends_in_definition(form)?) =>
            {
                forms = self.splice_let_syntax(keyword, form)?;
            }
            DefineRecordType => return self.record_forms(form, context),
            Import => self.import(form)?,
            DefineLibrary if context == Context::TopLevel || context == Context::Loaded => {
                self.declare_library(form, self.scopes.module == self.program)?
            }
            _ => return Ok(None),
        }
        Ok(Some(forms))
    }

    fn define(&mut self, form: DatumId, context: Context) -> Fallible<Item> {
        const SHAPE: &str = "(define NAME VALUE) or (define (NAME FORMAL...) BODY...)";
        let parts = self.elements(form, SHAPE)?;
        let [_, mut target, ref body @ ..] = parts[..] else { return self.malformed(form, SHAPE) };
        let mut formals = Forms::new();
        while let Some(inner) = self.tree.data.head(target) {
            formals.push(self.tree.data.tail(target, 1));
            target = inner;
        }
        formals.reverse();
        let binder = self.define_name(target, context)?;
        if context != Context::Body {
            self.globals.definitions.insert(binder, (form, self.scopes.here()));
        }
        match body {
            _ if !formals.is_empty() => {
                Ok(Item::Procedure { binder, formals, body: Forms::from_slice(body), form })
            }
            [] | [_] => Ok(Item::Variable { binder, value: body.first().copied(), form }),
            _ => self.malformed(form, SHAPE),
        }
    }

    fn define_values(&mut self, form: DatumId, context: Context) -> Fallible<Item> {
        const SHAPE: &str = "(define-values FORMALS VALUE)";
        let [_, names, value] = self.elements(form, SHAPE)?[..] else { return self.malformed(form, SHAPE) };
        let targets = self.formals(names, |this, name| this.define_name(name, context))?;
        Ok(Item::Values { targets, value, form })
    }

    /// The variable that a definition of the name at `form` gives a value to.
    pub(crate) fn define_name(&mut self, form: DatumId, context: Context) -> Fallible<BinderId> {
        if context != Context::Body {
            return self.define_global(form, context);
        }
        let identifier = self.identifier(form)?;
        if let Some(Meaning::Variable(binder)) = self.scopes.bound_here(identifier) {
            return Ok(binder);
        }
        let binder = self.binder(form)?;
        self.scopes.bind(identifier, Meaning::Variable(binder));
        Ok(binder)
    }

    /// The second pass.
    pub(super) fn finish(&mut self, item: Item) -> Fallible<ExprId> {
        let (binder, value, form) = match item {
            Item::Expression { form, written } if form == written => return self.expression(form),
            Item::Expression { form, written } => {
                return self.expression(form).map(|expr| self.stands_for(written, expr));
            }
            Item::Done(expr) => return Ok(expr),
            Item::Values { targets, value, form } => return self.spread_into(&targets, value, form),
            Item::Variable { binder, value: Some(value), form } => (binder, self.expression(value)?, form),
            Item::Variable { binder, value: None, form } => (binder, self.add(Expr::Unspecified, form), form),
            Item::Procedure { binder, formals, body, form } => {
                let function = match self.lambda(&formals, &body, form) {
                    Err(fault) => self.forgive(form, fault).and_then(|()| self.unexpanded(form)),
                    function => function,
                }?;
                (binder, self.stands_for(form, function), form)
            }
        };
        Ok(self.add(Expr::Define { binder, value }, form))
    }

    /// `define-values`: defines each new target with no value, then assigns them all.
    fn spread_into(&mut self, targets: &Formals, value: DatumId, form: DatumId) -> Fallible<ExprId> {
        let value = self.expression(value)?;
        let (mut steps, mut assignments) = (Vec::new(), Vec::new());
        let mut stand_in = |binder: BinderId| {
            let temporary = self.temporary("value", form);
            let (nothing, value) =
                (self.add(Expr::Unspecified, form), self.add(Expr::Variable(temporary), form));
            if self.tree.binders[binder].writes == 0 {
                steps.push(self.tree.define(binder, nothing));
            }
            assignments.push(self.add(Expr::Assign { binder, value }, form));
            temporary
        };
        let required = targets.required.iter().map(|&binder| stand_in(binder)).collect();
        let formals = Formals::new(required, targets.rest.map(stand_in));
        let assign = self.tree.sequence(&assignments, self.span(form));
        steps.push(self.with_values(value, formals, assign, form));
        Ok(self.tree.sequence(&steps, self.span(form)))
    }

    /// Reads `(a b . rest)`, making each name a variable with `bind`.
    pub(crate) fn formals(
        &mut self,
        list: DatumId,
        mut bind: impl FnMut(&mut Self, DatumId) -> Fallible<BinderId>,
    ) -> Fallible<Formals> {
        let (names, rest) = self.tree.data.parts(list);
        let names = Forms::from_slice(self.tree.data.items(names));
        self.spend(names.len(), list)?;
        let required = names.iter().map(|&name| bind(self, name)).collect::<Fallible<_>>()?;
        Ok(Formals::new(required, rest.map(|name| bind(self, name)).transpose()?))
    }
}
