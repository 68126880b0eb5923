//! Guile's `lambda*` and `case-lambda*`.

use crate::ast::{Clause, Datum, DatumId, Expr, ExprId, Formals, Keys, Optional, Symbol};
use crate::scheme::expand::Expander;
use crate::scheme::print::write;
use crate::source::Fallible;

const FORMALS: &str = "(NAME... #:optional PARAMETER... #:key PARAMETER... #:allow-other-keys #:rest NAME)";

/// `(lambda* FORMALS BODY...)`
pub(crate) fn lambda_star(expander: &mut Expander<'_>, form: DatumId) -> Fallible<ExprId> {
    let parts = expander.elements(form, "(lambda* FORMALS BODY...)")?;
    let clause = expander.clause_with_optionals(&parts[1..], form)?;
    Ok(expander.tree.abstraction(vec![clause], expander.span(form), true))
}

/// `(case-lambda* (FORMALS BODY...)...)`, which may have a docstring first.
pub(crate) fn case_lambda_star(expander: &mut Expander<'_>, form: DatumId) -> Fallible<ExprId> {
    let parts = expander.elements(form, "(case-lambda* (FORMALS BODY...)...)")?;
    let is_docstring = |&part: &DatumId| matches!(expander.tree.data.get(part), Datum::String(_));
    let first = if parts.get(1).is_some_and(is_docstring) { 2 } else { 1 };
    let mut clauses = Vec::new();
    for &clause in &parts[first..] {
        let parts = expander.elements(clause, "a clause (FORMALS BODY...)")?;
        clauses.push(expander.clause_with_optionals(&parts, clause)?);
    }
    Ok(expander.tree.abstraction(clauses, expander.span(form), true))
}

/// The parts of a list of formals.
#[derive(Default)]
struct Sections {
    required: Vec<DatumId>,
    optional: Vec<Parameter>,
    keyed: Vec<Parameter>,
    allows_other_keys: bool,
    rest: Option<DatumId>,
}

/// `NAME`, `(NAME DEFAULT)` or `(NAME DEFAULT KEYWORD)`.
struct Parameter {
    name: DatumId,
    default: Option<DatumId>,
    keyword: Option<Symbol>,
}

/// In the order in which they must come.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Section {
    Required,
    Optional,
    Keyed,
    OtherKeys,
    Rest,
}

impl Expander<'_> {
    fn clause_with_optionals(&mut self, parts: &[DatumId], form: DatumId) -> Fallible<Clause> {
        let [formals, body @ ..] = parts else { return self.malformed(form, "formals and a body") };
        let sections = self.sections(*formals)?;
        self.scoped(|this| {
            this.delaying(|this| {
                Ok(Clause { formals: this.bind_sections(&sections)?, body: this.body(body, form)? })
            })
        })
    }

    fn sections(&mut self, formals: DatumId) -> Fallible<Sections> {
        let (items, rest) = self.tree.data.parts(formals);
        self.spend(items.len(), formals)?;
        let (mut sections, mut section) = (Sections { rest, ..Sections::default() }, Section::Required);
        for item in self.tree.data.items(items).to_vec() {
            if let Some(marker) = self.tree.data.keyword(item) {
                let next = match self.tree.data.name(marker) {
                    "#:optional" => Section::Optional,
                    "#:key" => Section::Keyed,
                    "#:allow-other-keys" if section == Section::Keyed => Section::OtherKeys,
                    "#:rest" => Section::Rest,
                    _ => Section::Required,
                };
                if next <= section {
                    return self.malformed(item, FORMALS);
                }
                sections.allows_other_keys |= next == Section::OtherKeys;
                section = next;
                continue;
            }
            match section {
                Section::Required => sections.required.push(item),
                Section::Optional => sections.optional.push(self.parameter(item, false)?),
                Section::Keyed => sections.keyed.push(self.parameter(item, true)?),
                Section::Rest if sections.rest.is_none() => sections.rest = Some(item),
                Section::Rest | Section::OtherKeys => return self.malformed(item, FORMALS),
            }
        }
        if section == Section::Rest && sections.rest.is_none() {
            return self.malformed(formals, FORMALS);
        }
        Ok(sections)
    }

    fn parameter(&mut self, item: DatumId, is_keyed: bool) -> Fallible<Parameter> {
        let (name, default, mut keyword) = match self.tree.data.elements(item).as_deref() {
            None => (item, None, None),
            Some(&[name, default]) => (name, Some(default), None),
            Some(&[name, default, keyword])
                if is_keyed && let Some(keyword) = self.tree.data.keyword(keyword) =>
            {
                (name, Some(default), Some(keyword))
            }
            Some(_) => return self.malformed(item, "a parameter NAME or (NAME DEFAULT)"),
        };
        if is_keyed && keyword.is_none() {
            let token = write::keyword(self.tree.data.name(self.identifier(name)?.symbol));
            keyword = Some(self.tree.data.intern(&token));
        }
        Ok(Parameter { name, default, keyword })
    }

    /// A default sees the parameters before it. Guile counts the rest parameter as before the keyed ones.
    fn bind_sections(&mut self, sections: &Sections) -> Fallible<Formals> {
        let required = sections.required.iter().map(|&name| self.bind(name)).collect::<Fallible<_>>()?;
        let mut optional = Vec::new();
        for parameter in &sections.optional {
            optional.push(self.bind_parameter(parameter)?);
        }
        let rest = sections.rest.map(|name| self.bind(name)).transpose()?;
        for parameter in &sections.keyed {
            optional.push(self.bind_parameter(parameter)?);
        }
        let keys = match (sections.allows_other_keys, sections.keyed.is_empty()) {
            (true, _) => Keys::Any,
            (false, false) => Keys::Listed,
            (false, true) => Keys::None,
        };
        Ok(Formals { required, optional, keys, rest })
    }

    fn bind_parameter(&mut self, &Parameter { name, default, keyword }: &Parameter) -> Fallible<Optional> {
        let default = match default {
            Some(default) => self.expression(default)?,
            None => {
                let absent = self.tree.data.add(Datum::Boolean(false), self.span(name));
                self.add(Expr::Constant(absent), name)
            }
        };
        Ok(Optional { binder: self.bind(name)?, keyword, default })
    }
}
