//! What the names in a template stand for.

use rustc_hash::FxHashSet;

use super::{Bound, Operator, Reader};
use crate::ast::{Datum, DatumId, Dialect, Identifier};
use crate::scheme::dialects::guile;
use crate::scheme::expand::globals::Binding;
use crate::scheme::expand::scopes::MacroId;
use crate::scheme::expand::{Meaning, Native, Resolved};

/// In `(((f a) b) c)`, the search for `f` goes no further down than this.
const MAX_CURRYING: usize = 8;

impl<'a> Reader<'a> {
    pub(super) fn operator(&mut self, head: DatumId) -> Operator {
        let expander = self.expander;
        let Some(name) = self.key(head) else { return self.computed_operator(head) };
        match self.bound(head) {
            Some(Bound::Variable) if !self.findings.rebound.contains(&name.symbol) => {
                self.findings.trusted_names.insert(name.symbol);
                return Operator::Procedure;
            }
            Some(_) => return Operator::Unknown,
            None if self.is_unsyntax_name(head) => return Operator::Unknown,
            None => {}
        }
        let operator = match expander.resolve_in(name, self.home) {
            Resolved::Bound(Meaning::Keyword(keyword)) => Operator::Keyword(keyword),
            Resolved::Bound(Meaning::Macro(id)) => self.macro_operator(id, head),
            Resolved::Bound(Meaning::Variable(binder))
                if expander.transformers.pattern_variables.contains_key(&binder) =>
            {
                Operator::Unknown
            }
            Resolved::Bound(Meaning::Module(_)) => Operator::Unknown,
            _ if self.may_be_missing_macro(name) => Operator::Unknown,
            _ => Operator::Procedure,
        };
        match operator {
            Operator::Procedure | Operator::Sparing | Operator::Keyword(_) => {}
            _ => return operator,
        }
        if self.findings.rebound.contains(&name.symbol) {
            return Operator::Unknown;
        }
        self.findings.trusted_names.insert(name.symbol);
        operator
    }

    /// In Guile, a macro's use at the head of a form may expand to `set!`.
    fn computed_operator(&mut self, head: DatumId) -> Operator {
        let data = &self.expander.tree.data;
        let Some(first) = data.head(head) else {
            let is_constant = !matches!(data.get(head), Datum::Cycle(_) | Datum::Embedded(_));
            return if is_constant { Operator::Procedure } else { Operator::Unknown };
        };
        let innermost = std::iter::successors(Some(first), |&part| data.head(part)).take(MAX_CURRYING).last();
        match innermost.filter(|&part| data.head(part).is_none()).map(|part| self.operator(part)) {
            _ if self.is_ellipsis(first) => Operator::Unknown,
            Some(Operator::Procedure | Operator::Keyword(_)) => Operator::Procedure,
            _ => Operator::Unknown,
        }
    }

    fn macro_operator(&mut self, id: MacroId, head: DatumId) -> Operator {
        let expander = self.expander;
        let Some(native) = expander.macros[id].native() else {
            if !self.sparing.contains(&id) {
                return Operator::Unknown;
            }
            self.findings.trusted_macros.insert(id);
            return Operator::Sparing;
        };
        match (native, expander.tree.data.spelling(head).unwrap_or_default()) {
            (Native::Name(_), _) | (Native::Expression(_), "lambda*" | "case-lambda*") => Operator::Sparing,
            (Native::Expression(_), "syntax-case") => Operator::SyntaxCase,
            (Native::Expression(_), "syntax") => Operator::Syntax,
            (Native::Expression(_), "quasisyntax") => Operator::Quasisyntax,
            (Native::Rewrite(_), "with-syntax") => Operator::WithSyntax,
            (Native::Rewrite(_), "identifier-syntax") => Operator::IdentifierSyntax,
            _ => Operator::Unknown,
        }
    }

    /// Where the dialect is known so is its syntax, unless a library is missing.
    fn may_be_missing_macro(&self, name: Identifier) -> bool {
        let expander = self.expander;
        let module = &expander.modules.all[expander.scopes.home_of(name, self.home).module];
        let spelling = expander.tree.data.name(name.symbol);
        let is_open = (Dialect::is_standard(module.dialect) && module.builtin.is_none())
            || module.imports_missing()
            || spelling.starts_with('#');
        is_open
            && matches!(expander.binding(name, self.home), Binding::Unbound(_))
            && !(module.dialect == Some(Dialect::Guile) && guile::has(spelling))
    }

    pub(super) fn is_variable(&mut self, form: DatumId) -> bool {
        self.key(form).is_some() && self.operator(form) == Operator::Procedure
    }

    pub(super) fn binding(&mut self, names: &[(Identifier, Bound)], work: impl FnOnce(&mut Self)) {
        names.iter().for_each(|&(name, bound)| self.bound.entry(name).or_default().push(bound));
        work(self);
        names.iter().for_each(|(name, _)| _ = self.bound.get_mut(name).and_then(Vec::pop));
    }

    /// The variables of some formals. A pattern variable among them stays one.
    pub(super) fn variables(&self, formals: DatumId) -> Vec<(Identifier, Bound)> {
        let data = &self.expander.tree.data;
        if self.is_unsyntax(formals) {
            return Vec::new();
        }
        let (items, tail) = data.parts(formals);
        let names = data.items(items).iter().copied().chain(tail);
        let names = names.filter(|&name| self.bound(name).is_none() && !self.is_ellipsis(name));
        names.filter_map(|name| Some((self.key(name)?, Bound::Variable))).collect()
    }

    pub(super) fn pattern_variables(
        &self,
        pattern: DatumId,
        literals: Option<DatumId>,
    ) -> Vec<(Identifier, Bound)> {
        let data = &self.expander.tree.data;
        let literals: FxHashSet<_> =
            literals.into_iter().flat_map(|list| data.walk(list)).filter_map(|name| self.key(name)).collect();
        let tails: FxHashSet<_> = data
            .walk(pattern)
            .filter(|&part| matches!(data.get(part), Datum::Dotted(_)))
            .filter_map(|part| self.key(data.parts(part).1?))
            .collect();
        let names =
            data.walk(pattern).filter(|&part| !self.is_ellipsis(part)).filter_map(|part| self.key(part));
        names
            .filter(|name| !literals.contains(name))
            .map(|name| (name, if tails.contains(&name) { Bound::PatternTail } else { Bound::Pattern }))
            .collect()
    }

    pub(super) fn has_pattern_variable(&self, form: DatumId) -> bool {
        self.expander.tree.data.walk(form).any(|part| self.is_pattern_variable(part))
    }

    pub(super) fn is_pattern_variable(&self, form: DatumId) -> bool {
        self.bound(form).is_some_and(|bound| bound != Bound::Variable)
    }

    pub(super) fn bound(&self, name: DatumId) -> Option<Bound> {
        self.bound.get(&self.key(name)?)?.last().copied()
    }

    pub(super) fn key(&self, name: DatumId) -> Option<Identifier> {
        self.expander.tree.data.identifier(name).map(|name| self.expander.scopes.key(name))
    }

    /// The elements of a proper list that the expansion has as it stands.
    pub(super) fn list(&self, form: DatumId) -> Option<&'a [DatumId]> {
        let data = &self.expander.tree.data;
        match data.get(form) {
            Datum::List(items) if !data.labelled.contains(&form) && !self.is_unsyntax(form) => {
                Some(data.items(items))
            }
            _ => None,
        }
    }

    /// Whether the first part may become any number of parts, so that the positions of the others are unknown.
    pub(super) fn starts_with_repetition(&self, parts: &[DatumId]) -> bool {
        parts.first().is_some_and(|&first| self.is_unsyntax(first))
            || parts.get(1).is_some_and(|&second| self.is_ellipsis(second))
    }

    /// `...`, or `(... ...)` in the template of a macro that a macro defines.
    fn is_ellipsis(&self, form: DatumId) -> bool {
        let data = &self.expander.tree.data;
        data.walk(form)
            .filter(|&part| data.head(part).is_none())
            .all(|part| data.spelling(part) == Some("..."))
    }

    fn is_unsyntax_name(&self, name: DatumId) -> bool {
        matches!(self.expander.tree.data.spelling(name), Some("unsyntax" | "unsyntax-splicing"))
    }

    /// Whether a transformer computes this part of a template, or its tail.
    pub(super) fn is_unsyntax(&self, form: DatumId) -> bool {
        let data = &self.expander.tree.data;
        data.items(data.parts(form).0).iter().any(|&item| self.is_unsyntax_name(item))
    }
}
