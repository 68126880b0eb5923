//! Formals with `#!optional`, `#!rest` and `#!key`. They become a rest list, which the body takes apart.

use crate::ast::{BinderId, Clause, Datum, DatumId, Expr, ExprId, Formals};
use crate::scheme::expand::Expander;
use crate::source::Fallible;

#[derive(Clone, Copy)]
enum Section {
    Required,
    Optional,
    Rest,
    Key,
}

impl Expander<'_> {
    pub(crate) fn has_markers(&self, formals: DatumId) -> bool {
        let data = &self.tree.data;
        data.items(data.parts(formals).0).iter().any(|&item| matches!(data.get(item), Datum::Token(_)))
    }

    pub(crate) fn clause_with_markers(
        &mut self,
        formals: DatumId,
        body: impl FnOnce(&mut Self) -> Fallible<ExprId>,
    ) -> Fallible<Clause> {
        let (items, tail) = self.tree.data.parts(formals);
        self.spend(items.len(), formals)?;
        let all = self.temporary("arguments", formals);
        let (mut section, mut left, mut required, mut bindings) =
            (Section::Required, all, Vec::new(), Vec::new());
        for item in self.tree.data.items(items).to_vec() {
            if let Datum::Token(marker) = self.tree.data.get(item) {
                section = match &self.tree.data.name(marker)[2..] {
                    "optional" => Section::Optional,
                    "rest" => Section::Rest,
                    "key" => Section::Key,
                    _ => return self.malformed(item, "a name, #!optional, #!rest or #!key"),
                };
                continue;
            }
            let (name, value) = match section {
                Section::Required => {
                    required.push(self.bind(item)?);
                    continue;
                }
                Section::Rest => (item, self.add(Expr::Variable(left), item)),
                Section::Optional => {
                    let (name, default) = self.name_and_default(item)?;
                    let (before, spent) = (left, self.add(Expr::Variable(left), item));
                    left = self.temporary("arguments", item);
                    bindings.push((left, self.part_or(before, "cdr", spent, item)));
                    (name, self.part_or(before, "car", default, item))
                }
                Section::Key => {
                    let ((name, default), found) =
                        (self.name_and_default(item)?, self.temporary("found", item));
                    let keyword = format!("{}:", self.tree.data.name(self.identifier(name)?.symbol));
                    let keyword = Datum::Token(self.tree.data.intern(&keyword));
                    let operands = [self.literal(keyword, item), self.add(Expr::Variable(left), item)];
                    bindings.push((found, self.call_standard("memq", &operands, item)));
                    (name, self.part_or(found, "cadr", default, item))
                }
            };
            bindings.push((self.bind(name)?, value));
        }
        if let Some(name) = tail {
            bindings.push((self.bind(name)?, self.add(Expr::Variable(left), name)));
        }
        let (body, span) = (body(self)?, self.span(formals));
        let body =
            bindings.into_iter().rfold(body, |inner, binding| self.tree.let_in(&[binding], inner, span));
        Ok(Clause { formals: Formals::new(required, Some(all)), body })
    }

    fn name_and_default(&mut self, item: DatumId) -> Fallible<(DatumId, ExprId)> {
        if let Some(&[name, default]) = self.tree.data.elements(item).as_deref() {
            return Ok((name, self.expression(default)?));
        }
        // MIT Scheme passes a special object, where the others pass false.
        let is_mit = ["default-object?", "#!default"].iter().any(|name| self.tree.data.knows(name));
        let absent =
            if is_mit { Datum::Token(self.tree.data.intern("#!default")) } else { Datum::Boolean(false) };
        Ok((item, self.literal(absent, item)))
    }

    /// `(if (pair? list) (accessor list) otherwise)`
    fn part_or(&mut self, list: BinderId, accessor: &str, otherwise: ExprId, form: DatumId) -> ExprId {
        let [test, then] = ["pair?", accessor].map(|name| {
            let list = self.add(Expr::Variable(list), form);
            self.call_standard(name, &[list], form)
        });
        self.add(Expr::If { test, then, otherwise }, form)
    }
}
