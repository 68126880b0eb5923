//! Expressions: the dispatch on a form's head, and the forms that bind nothing.

use smallvec::SmallVec;

use super::scopes::{Lookup, Meaning};
use super::{Expander, Native};
use crate::ast::{BinderId, Datum, DatumId, Dialect, Expr, ExprId};
use crate::scheme::dialects::r7rs::{self, Keyword, Standard};
use crate::scheme::dialects::{self, guile};
use crate::scheme::eval::Value;
use crate::scheme::print::write;
use crate::source::{Fallible, Fault};

impl Expander<'_> {
    pub(crate) fn expression(&mut self, written: DatumId) -> Fallible<ExprId> {
        self.nested(written, |this| {
            let expr = match this.expanded_expression(written) {
                Err(fault) => this.forgive(written, fault).and_then(|()| this.unexpanded(written)),
                expr => expr,
            }?;
            Ok(this.stands_for(written, expr))
        })
    }

    fn expanded_expression(&mut self, written: DatumId) -> Fallible<ExprId> {
        if let Some(binder) = self.variable_at(written) {
            return Ok(self.refer(binder, written));
        }
        let (form, head) = self.expand_head(written)?;
        let is_bound =
            matches!(head, Some(Meaning::Variable(binder)) if self.globals.table[binder].is_none());
        let expr = match (self.tree.data.get(form), head) {
            _ if self.has_failed(form) => self.unexpanded(form),
            (_, Some(Meaning::Keyword(keyword))) => self.special_form(keyword, form),
            (_, Some(Meaning::Macro(_))) => match self.native(head) {
                Some(Native::Expression(expand)) => expand(self, form),
                Some(Native::Definition(_)) => self.sequence(&[form], form),
                _ => self.unexpanded(form),
            },
            (Datum::Identifier(_), _) => self.reference(form),
            // Old programs leave the empty list unquoted.
            (Datum::List(items), _) if items.len() == 0 => self.constant(form),
            (Datum::List(_), Some(_)) if !is_bound && let Some(keyword) = self.replaced_keyword(form) => {
                self.both_readings(keyword, form)
            }
            (Datum::List(_), _) if is_bound => self.call(form),
            (Datum::List(_) | Datum::Dotted(_), _) => self.application(form),
            (Datum::Cycle(_), _) => Err(Fault::fatal(self.span(form), "code cannot be circular")),
            _ => self.constant(form),
        }?;
        Ok(if form == written { expr } else { self.stands_for(form, expr) })
    }

    /// The variable that an identifier stands for, if it is no syntax.
    fn variable_at(&mut self, form: DatumId) -> Option<BinderId> {
        let identifier = self.tree.data.identifier(form).filter(|_| !self.has_failed(form))?;
        match self.meaning_in(identifier, self.scopes.here(), form) {
            Meaning::Variable(binder) => Some(binder),
            _ => None,
        }
    }

    pub(super) fn has_failed(&self, form: DatumId) -> bool {
        !self.failures.is_empty() && self.failures.contains_key(&form)
    }

    /// Records that a place in the text means `expr`.
    pub(crate) fn stands_for(&mut self, form: DatumId, expr: ExprId) -> ExprId {
        if !self.tree.data.added.contains(form) {
            self.tree.occurrences.push((self.span(form), expr));
        }
        expr
    }

    pub(crate) fn expressions(&mut self, forms: &[DatumId]) -> Fallible<SmallVec<[ExprId; 8]>> {
        let mut exprs = SmallVec::new();
        for &form in forms {
            exprs.push(self.expression(form)?);
        }
        Ok(exprs)
    }

    pub(crate) fn constant(&mut self, datum: DatumId) -> Fallible<ExprId> {
        // Macros share structure, so a constant can be far larger than the work that made it.
        let (mut size, mut embedded) = (0, None);
        for part in self.tree.data.walk(datum).take(self.budget.steps + 1) {
            size += 1;
            if let Datum::Embedded(number) = self.tree.data.get(part) {
                embedded = Some((part, self.transformers.machine.embedded(number)));
            }
        }
        self.spend(size, datum)?;
        let expr = match embedded {
            Some((part, Value::Unspecified)) if part == datum => Expr::Unspecified,
            None | Some((_, Value::Unspecified)) => Expr::Constant(datum),
            _ if self.situation.transformer_home.is_some() || self.situation.is_for_expansion => {
                Expr::Constant(datum)
            }
            Some((part, value))
                if part == datum
                    && let Some(code) = self.code_for(value, datum)? =>
            {
                return self.expression(code);
            }
            _ => {
                let fault = Fault::new(
                    self.span(datum),
                    "a macro has put a value with no written form into the program",
                );
                self.failures.insert(datum, Some(fault));
                return self.unexpanded(datum);
            }
        };
        Ok(self.add(expr, datum))
    }

    pub(crate) fn literal(&mut self, datum: Datum, form: DatumId) -> ExprId {
        let datum = self.tree.data.add(datum, self.span(form));
        self.add(Expr::Constant(datum), form)
    }

    fn application(&mut self, form: DatumId) -> Fallible<ExprId> {
        if self.load_later(form) {
            return Ok(self.add(Expr::Unspecified, form));
        }
        if let Some(expr) = dialects::special_call(self, form)? {
            return Ok(expr);
        }
        // Where the dialect is known so is its syntax, unless a library is missing.
        let module = self.module();
        let may_be_macro = |head| {
            let is_open = (Dialect::is_standard(module.dialect) && module.builtin.is_none())
                || module.imports_missing();
            (is_open || self.tree.data.spelling(head).is_some_and(|name| name.starts_with('#')))
                && self.is_undefined(head)
        };
        if !self.tree.data.head(form).is_some_and(may_be_macro) {
            return self.call(form);
        }
        if self.seems_to_use_a_macro(form) {
            return self.unexpanded(form);
        }
        // An undefined name whose operands are no expressions is a macro that we do not have.
        self.attempt(|this| this.call(form))?.or_else(|_| self.unexpanded(form))
    }

    fn call(&mut self, form: DatumId) -> Fallible<ExprId> {
        let parts = self.expressions(&self.elements(form, "a call, which has no dot")?)?;
        Ok(self.tree.application(
            parts[0],
            &parts[1..],
            self.span(form),
            !self.tree.data.added.contains(form),
        ))
    }

    /// Does work that another reading may replace. The outer error is one that no reading can help.
    pub(crate) fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Fallible<T>,
    ) -> Fallible<Fallible<T>> {
        match self.situated(|own| own.is_guessing = true, work) {
            Err(fault) if fault.fatal || fault.is_deliberate => Err(fault),
            result => {
                self.top.has_dead_code |= result.is_err();
                Ok(result)
            }
        }
    }

    fn set(&mut self, target: DatumId, value: DatumId, form: DatumId) -> Fallible<ExprId> {
        let name = self.written_name(target)?.unwrap_or(target);
        if let Some(expansion) = self.assigned_macro(name, form)? {
            return self.expression(expansion);
        }
        // SRFI 17, which Guile has without an import.
        if let (Some([getter, operands @ ..]), Some(Dialect::Guile)) =
            (self.tree.data.elements(name).as_deref(), self.system())
        {
            let (expansion, head) = self.expand_head(name)?;
            if expansion != name && head.is_none() {
                return self.nested(form, |this| this.set(expansion, value, form));
            }
            let setter = self.builtin_form(&guile::GUILE, "setter", &[*getter], form)?;
            let call = self.tree.data.list(&[&[setter], operands, &[value]].concat(), self.span(form));
            self.tree.data.added.insert(call);
            return self.expression(call);
        }
        let value = self.expression(value)?;
        self.assignment(name, value, form)
    }

    /// The operands of a `syntax-error`, as words.
    pub(crate) fn message(&self, operands: &[DatumId]) -> String {
        let show = |&datum| match self.tree.data.get(datum) {
            Datum::String(text) => self.tree.data.name(text).to_owned(),
            _ => write::abridged(&self.tree.data, datum),
        };
        operands.iter().map(show).collect::<Vec<_>>().join(" ")
    }

    /// The syntax that starts `form` in Guile or Chez, if only a later definition makes that name a variable.
    fn replaced_keyword(&self, form: DatumId) -> Option<Keyword> {
        let head = self.tree.data.identifier(self.tree.data.head(form)?)?;
        let Lookup::Later(name, ..) = self.scopes.lookup(head, self.scopes.here()) else { return None };
        match r7rs::lookup(self.tree.data.name(name))? {
            Standard::Keyword(keyword)
                if keyword.is_in_chez()
                    && self.scopes.module == self.program
                    && self.module().dialect.is_none() =>
            {
                Some(keyword)
            }
            _ => None,
        }
    }

    /// A form that is syntax in a system that has the keyword, and a call in one that lacks it.
    fn both_readings(&mut self, keyword: Keyword, form: DatumId) -> Fallible<ExprId> {
        let syntax = self.attempt(|this| this.special_form(keyword, form))?;
        match (syntax, self.attempt(|this| this.application(form))?) {
            (Ok(then), Ok(otherwise)) => {
                let test = self.add(Expr::Unspecified, form);
                Ok(self.add(Expr::If { test, then, otherwise }, form))
            }
            (syntax, call) => syntax.or(call),
        }
    }

    fn special_form(&mut self, keyword: Keyword, form: DatumId) -> Fallible<ExprId> {
        use Keyword::*;
        let parts = self.elements(form, "a form without a dot")?;
        let operands = &parts[1..];
        match (keyword, operands) {
            (Quote, &[datum]) => {
                let expr = self.constant(datum)?;
                match self.tree.get(expr) {
                    constant @ (Expr::Constant(_) | Expr::Unspecified) => Ok(self.add(constant, form)),
                    _ => Ok(expr),
                }
            }
            (Quote, _) => self.malformed(form, "(quote DATUM)"),
            (Quasiquote, &[template]) => self.quasiquote(template),
            (Quasiquote, _) => self.malformed(form, "(quasiquote TEMPLATE)"),
            (Lambda, [formals, body @ ..]) => self.lambda(&[*formals], body, form),
            (Lambda, _) => self.malformed(form, "(lambda FORMALS BODY...)"),
            (CaseLambda, _) => self.case_lambda(operands, form),
            (Set, &[target, value]) => self.set(target, value, form),
            (Set, _) => self.malformed(form, "(set! NAME VALUE)"),
            (Begin, _) => self.sequence(operands, form),
            (If, _) => self.if_form(operands, form),
            (Cond, _) => self.cond(operands, Expr::Unspecified, form),
            (Case, _) => self.case(operands, form),
            (And | Or, _) => self.connective(keyword, operands, form),
            (When | Unless, _) => self.one_armed(keyword, operands, form),
            (Guard, _) => self.guard(operands, form),
            (Let, _) => self.let_form(operands, form),
            (LetStar, _) => self.let_star(operands, form),
            (Letrec | LetrecStar, _) => self.letrec(keyword, operands, form),
            (LetValues | LetStarValues, _) => self.let_values(keyword, operands, form),
            (Receive, _) => self.receive(operands, form),
            (Do, _) => self.do_loop(operands, form),
            (FluidLet, _) => self.fluid_let(operands, form),
            (Parameterize, _) => self.parameterize(operands, form),
            (Delay | DelayForce, &[body]) => {
                let body = self.delaying(|this| this.expression(body))?;
                Ok(self.add(Expr::Delay { body, chained: keyword == DelayForce }, form))
            }
            (Delay | DelayForce, _) => self.malformed(form, "one expression to delay"),
            (LetSyntax | LetrecSyntax, _) => self.let_syntax(keyword, form),
            (CondExpand | Include | IncludeCi, _) => self.sequence(&[form], form),
            // Old programs define top-level names under a test.
            (
                Define | DefineValues | DefineRecordType | DefineSyntax | DefineMacro | Defmacro
                | DefineSyntaxRule,
                _,
            ) => {
                if self.scopes.is_top_level() {
                    self.sequence(&[form], form)
                } else {
                    self.fail(form, "a definition cannot stand where a value is needed")
                }
            }
            (SyntaxError, _) => Err(Fault::deliberate(self.span(form), self.message(operands))),
            (SyntaxRules, _) => self.rules_as_procedure(form),
            (DefineLibrary | Import, _) => self.fail(form, "this form belongs at the top level of a file"),
            (Unquote | UnquoteSplicing, _) => self.fail(form, "an unquote belongs inside a quasiquote"),
            (Else | Arrow | Ellipsis | Underscore, _) => self.misplaced_keyword(parts[0]),
        }
    }

    pub(crate) fn misplaced_keyword<T>(&self, name: DatumId) -> Fallible<T> {
        let spelling = self.tree.data.spelling(name).unwrap_or_default();
        self.fail(name, format!("`{spelling}` is syntax, and cannot stand here"))
    }
}
