//! Expressions: the dispatch on a form's head, and the forms that bind nothing.

use smallvec::SmallVec;

use super::Expander;
use super::scopes::{Lookup, Meaning};
use crate::ast::{Datum, DatumId, Expr, ExprId};
use crate::scheme::dialects::r7rs::{self, Keyword, Standard};
use crate::scheme::print::write;
use crate::source::{Fallible, Fault};

impl Expander<'_> {
    pub(crate) fn expression(&mut self, written: DatumId) -> Fallible<ExprId> {
        self.nested(written, |this| {
            let (form, head) = this.expand_head(written)?;
            let expr = match (this.tree.data.get(form), head) {
                (_, Some(Meaning::Keyword(keyword))) => this.special_form(keyword, form),
                (_, Some(Meaning::Macro(_))) => this.unexpanded(form),
                (Datum::Identifier(_), _) => this.reference(form),
                // Old programs leave the empty list unquoted.
                (Datum::List(items), _) if items.len() == 0 => this.constant(form),
                (Datum::List(_), _) if let Some(keyword) = this.replaced_keyword(form) => {
                    this.both_readings(keyword, form)
                }
                (Datum::List(_) | Datum::Dotted(_), _) => this.application(form),
                (Datum::Cycle(_), _) => Err(Fault::fatal(this.span(form), "code cannot be circular")),
                _ => this.constant(form),
            }?;
            this.stands_for(form, expr);
            Ok(if form == written { expr } else { this.stands_for(written, expr) })
        })
    }

    /// Records that a place in the text means `expr`.
    pub(crate) fn stands_for(&mut self, form: DatumId, expr: ExprId) -> ExprId {
        self.tree.occurrences.push((self.span(form), expr));
        expr
    }

    pub(crate) fn expressions(&mut self, forms: &[DatumId]) -> Fallible<SmallVec<[ExprId; 8]>> {
        forms.iter().map(|&form| self.expression(form)).collect()
    }

    pub(crate) fn constant(&mut self, datum: DatumId) -> Fallible<ExprId> {
        // Macros share structure, so a constant can be far larger than the work that made it.
        let size = self.tree.data.walk(datum).take(self.budget.steps + 1).count();
        self.spend(size, datum)?;
        Ok(self.add(Expr::Constant(datum), datum))
    }

    fn application(&mut self, form: DatumId) -> Fallible<ExprId> {
        if self.load_later(form) {
            return Ok(self.add(Expr::Unspecified, form));
        }
        let is_undefined = self.tree.data.head(form).is_some_and(|head| self.is_undefined(head));
        if is_undefined && self.seems_to_use_a_macro(form) {
            return self.unexpanded(form);
        }
        let parts = self.attempt(|this| {
            this.elements(form, "a call, which has no dot").and_then(|parts| this.expressions(&parts))
        })?;
        match parts {
            Ok(parts) => Ok(self.tree.application(parts[0], &parts[1..], self.span(form), true)),
            // An undefined name whose operands are no expressions is a macro that we do not have.
            Err(_) if is_undefined => self.unexpanded(form),
            Err(fault) => Err(fault),
        }
    }

    /// Does work that another reading may replace. The outer error is one that no reading can help.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<Fallible<T>> {
        let (references, assumptions) = (self.globals.checkpoint(), self.tree.assumptions.len());
        match work(self) {
            Err(fault) if fault.fatal => Err(fault),
            Err(fault) => {
                self.globals.rewind(references);
                self.tree.assumptions.truncate(assumptions);
                Ok(Err(fault))
            }
            done => Ok(done),
        }
    }

    /// The syntax that starts `form` in Guile or Chez, if only a later definition makes that name a variable.
    fn replaced_keyword(&self, form: DatumId) -> Option<Keyword> {
        let head = self.tree.data.identifier(self.tree.data.head(form)?)?;
        let Lookup::Later(name, _) = self.scopes.lookup(head, self.scopes.here()) else { return None };
        match r7rs::lookup(self.tree.data.name(name))? {
            Standard::Keyword(keyword) if keyword.is_in_chez() && !self.is_r7rs() => Some(keyword),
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
                let size_checked = self.constant(datum)?;
                Ok(self.add(self.tree.get(size_checked), form))
            }
            (Quote, _) => self.malformed(form, "(quote DATUM)"),
            (Quasiquote, &[template]) => self.quasiquote(template),
            (Quasiquote, _) => self.malformed(form, "(quasiquote TEMPLATE)"),
            (Lambda, [formals, body @ ..]) => self.lambda(&[*formals], body, form),
            (Lambda, _) => self.malformed(form, "(lambda FORMALS BODY...)"),
            (CaseLambda, _) => self.case_lambda(operands, form),
            (Set, &[name, value]) => {
                let value = self.expression(value)?;
                self.assignment(name, value, form)
            }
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
            ) => match self.scopes.is_top_level() {
                true => self.sequence(&[form], form),
                false => self.fail(form, "a definition cannot stand where a value is needed"),
            },
            (SyntaxError, _) => {
                let show = |&datum| match self.tree.data.get(datum) {
                    Datum::String(text) => self.tree.data.name(text).to_owned(),
                    _ => write::abridged(&self.tree.data, datum),
                };
                Err(Fault::fatal(self.span(form), operands.iter().map(show).collect::<Vec<_>>().join(" ")))
            }
            (DefineLibrary | Import, _) => self.fail(form, "this form belongs at the top level of a file"),
            (Unquote | UnquoteSplicing, _) => self.fail(form, "an unquote belongs inside a quasiquote"),
            (Else | Arrow | Ellipsis | Underscore | SyntaxRules, _) => self.misplaced_keyword(parts[0]),
        }
    }

    pub(crate) fn misplaced_keyword<T>(&self, name: DatumId) -> Fallible<T> {
        let spelling = self.tree.data.spelling(name).unwrap_or_default();
        self.fail(name, format!("`{spelling}` is syntax, and cannot stand here"))
    }
}
