//! Forms that choose a branch. Each becomes a chain of `If`s.

use super::Expander;
use crate::ast::{BinderId, Datum, DatumId, Dialect, Expr, ExprId};
use crate::scheme::dialects::r7rs::Keyword;
use crate::source::Fallible;

/// One link of a chain. With `held`, that variable holds the test's value.
struct Branch {
    held: Option<BinderId>,
    test: ExprId,
    then: ExprId,
}

impl Expander<'_> {
    pub(crate) fn if_form(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        if !matches!(operands.len(), 2 | 3) {
            return self.malformed(form, "(if TEST THEN) or (if TEST THEN ELSE)");
        }
        let parts = self.expressions(operands)?;
        let otherwise = parts.get(2).copied().unwrap_or_else(|| self.add(Expr::Unspecified, form));
        Ok(self.add(Expr::If { test: parts[0], then: parts[1], otherwise }, form))
    }

    pub(crate) fn one_armed(
        &mut self,
        keyword: Keyword,
        operands: &[DatumId],
        form: DatumId,
    ) -> Fallible<ExprId> {
        let [test, body @ ..] = operands else { return self.malformed(form, "a test and a body") };
        let test = self.expression(*test)?;
        let (body, nothing) = (self.sequence(body, form)?, self.add(Expr::Unspecified, form));
        let (then, otherwise) = if keyword == Keyword::When { (body, nothing) } else { (nothing, body) };
        Ok(self.add(Expr::If { test, then, otherwise }, form))
    }

    /// `and` or `or`.
    pub(crate) fn connective(
        &mut self,
        keyword: Keyword,
        operands: &[DatumId],
        form: DatumId,
    ) -> Fallible<ExprId> {
        let mut tests = self.expressions(operands)?;
        let last = tests.pop().unwrap_or_else(|| self.boolean(keyword == Keyword::And, form));
        if keyword == Keyword::Or {
            let branches = tests.into_iter().map(|test| self.own_value(test, form)).collect();
            return Ok(self.chain(branches, last, form));
        }
        Ok(tests.into_iter().rfold(last, |then, test| {
            let otherwise = self.boolean(false, form);
            self.add(Expr::If { test, then, otherwise }, form)
        }))
    }

    fn boolean(&mut self, value: bool, form: DatumId) -> ExprId {
        let datum = self.tree.data.add(Datum::Boolean(value), self.span(form));
        self.add(Expr::Constant(datum), form)
    }

    /// A branch whose result is the value of its test.
    fn own_value(&mut self, test: ExprId, form: DatumId) -> Branch {
        let held = self.temporary("test", form);
        Branch { held: Some(held), test, then: self.add(Expr::Variable(held), form) }
    }

    fn chain(&mut self, branches: Vec<Branch>, last: ExprId, form: DatumId) -> ExprId {
        branches.into_iter().rfold(last, |otherwise, Branch { held, test, then }| {
            let Some(held) = held else { return self.add(Expr::If { test, then, otherwise }, form) };
            let value = self.add(Expr::Variable(held), form);
            let choice = self.add(Expr::If { test: value, then, otherwise }, form);
            self.tree.let_in(&[(held, test)], choice, self.span(form))
        })
    }

    /// Calls the receiver of a `=>` clause.
    fn send(&mut self, receiver: DatumId, held: BinderId, clause: DatumId) -> Fallible<ExprId> {
        let (receiver, value) = (self.expression(receiver)?, self.add(Expr::Variable(held), clause));
        Ok(self.tree.application(
            receiver,
            &[value],
            self.span(clause),
            !self.tree.data.added.contains(clause),
        ))
    }

    /// The clauses of `cond` or `guard`. `unmatched` is the result if none is taken.
    pub(crate) fn cond(&mut self, clauses: &[DatumId], unmatched: Expr, form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "a clause (TEST BODY...)";
        let (mut branches, mut last) = (Vec::new(), None);
        for &clause in clauses {
            if last.is_some() {
                return self.fail(clause, "no clause may follow `else`");
            }
            match self.elements(clause, SHAPE)?[..] {
                [] => return self.malformed(clause, SHAPE),
                [test, ref body @ ..] if self.is_keyword(test, Keyword::Else) => {
                    last = Some(self.sequence(body, clause)?)
                }
                [test] => {
                    let test = self.expression(test)?;
                    branches.push(self.own_value(test, clause));
                }
                [test, arrow, receiver] if self.is_keyword(arrow, Keyword::Arrow) => {
                    let (test, held) = (self.expression(test)?, self.temporary("test", clause));
                    branches.push(Branch {
                        held: Some(held),
                        test,
                        then: self.send(receiver, held, clause)?,
                    });
                }
                // SRFI 61: the guard and the receiver get all of the generator's values.
                [generator, guard, arrow, receiver] if self.is_keyword(arrow, Keyword::Arrow) => {
                    let text = "(call-with-values (lambda () %0) (lambda all (and (apply %1 all) (lambda () (apply %2 all)))))";
                    let test = self.code(text, &[generator, guard, receiver], clause);
                    let (test, held) = (self.expression(test)?, self.temporary("test", clause));
                    let chosen = self.add(Expr::Variable(held), clause);
                    branches.push(Branch {
                        held: Some(held),
                        test,
                        then: self.tree.application(chosen, &[], self.span(clause), false),
                    });
                }
                [test, ref body @ ..] => {
                    branches.push(Branch {
                        held: None,
                        test: self.expression(test)?,
                        then: self.sequence(body, clause)?,
                    });
                }
            }
        }
        let last = last.unwrap_or_else(|| self.add(unmatched, form));
        Ok(self.chain(branches, last, form))
    }

    pub(crate) fn case(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "a clause ((DATUM...) BODY...)";
        let [key, clauses @ ..] = operands else { return self.malformed(form, "(case KEY CLAUSE...)") };
        let (value, held) = (self.expression(*key)?, self.temporary("key", form));
        let (mut branches, mut last) = (Vec::new(), None);
        for &clause in clauses {
            if last.is_some() {
                return self.fail(clause, "no clause may follow `else`");
            }
            let (data, then) = match self.elements(clause, SHAPE)?[..] {
                [] => return self.malformed(clause, SHAPE),
                [data, arrow, receiver] if self.is_keyword(arrow, Keyword::Arrow) => {
                    (data, self.send(receiver, held, clause)?)
                }
                [data, ref body @ ..] => (data, self.sequence(body, clause)?),
            };
            // By its name too: old programs define `else` as a true variable.
            if self.is_keyword(data, Keyword::Else) || self.tree.data.spelling(data) == Some("else") {
                last = Some(then);
                continue;
            }
            // Chez takes a single datum without its list.
            let is_single = self.tree.data.elements(data).is_none() && self.system() == Some(Dialect::Chez);
            let data = if is_single { self.tree.data.list(&[data], self.span(data)) } else { data };
            self.elements(data, "a list of data to compare with")?;
            self.constant(data)?;
            let key = self.add(Expr::Variable(held), clause);
            branches.push(Branch { held: None, test: self.add(Expr::OneOf { key, data }, data), then });
        }
        let last = last.unwrap_or_else(|| self.add(Expr::Unspecified, form));
        let choice = self.chain(branches, last, form);
        Ok(self.tree.let_in(&[(held, value)], choice, self.span(form)))
    }

    pub(crate) fn guard(&mut self, operands: &[DatumId], form: DatumId) -> Fallible<ExprId> {
        const SHAPE: &str = "(guard (NAME CLAUSE...) BODY...)";
        let [header, body @ ..] = operands else { return self.malformed(form, SHAPE) };
        let header = self.elements(*header, SHAPE)?;
        let Some((&name, clauses)) = header.split_first() else { return self.malformed(form, SHAPE) };
        let (binder, handler) =
            self.scoped(|this| Ok((this.bind(name)?, this.cond(clauses, Expr::Reraise, form)?)))?;
        let body = self.body(body, form)?;
        Ok(self.add(Expr::Guard { binder, handler, body }, form))
    }
}
