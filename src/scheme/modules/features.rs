//! `cond-expand`.

use crate::ast::{DatumId, Dialect, Forms};
use crate::scheme::dialects::{self, r7rs::Keyword};
use crate::scheme::expand::{Expander, Note};
use crate::source::Fallible;

impl Expander<'_> {
    /// The system that the code at hand runs in. R7RS and R6RS code may be part of a program for Guile.
    pub(crate) fn system(&self) -> Option<Dialect> {
        match self.module().dialect {
            Some(Dialect::Guile) => Some(Dialect::Guile),
            own => self.given_system.or(own),
        }
    }

    /// The forms of the first clause whose requirement holds.
    pub(crate) fn cond_expand(&mut self, form: DatumId) -> Fallible<Forms> {
        const SHAPE: &str = "a clause (REQUIREMENT FORM...)";
        for &clause in &self.elements(form, "(cond-expand CLAUSE...)")?[1..] {
            let parts = self.elements(clause, SHAPE)?;
            let Some((&requirement, forms)) = parts.split_first() else {
                return self.malformed(clause, SHAPE);
            };
            if self.holds(requirement)? {
                return Ok(Forms::from_slice(forms));
            }
        }
        let text =
            "no clause of this `cond-expand` is chosen, so none is analysed; --feature makes a feature true";
        self.note(Note::NoClause, self.span(form), text);
        Ok(Forms::new())
    }

    fn holds(&mut self, requirement: DatumId) -> Fallible<bool> {
        const SHAPE: &str = "a feature, or and, or, not or library";
        if let Some(feature) = self.tree.data.spelling(requirement) {
            return Ok(feature == "else"
                || self.is_keyword(requirement, Keyword::Else)
                || dialects::features(self.system()).split_whitespace().any(|own| own == feature)
                || self.settings.features.iter().any(|own| own == feature)
                || self.imports_srfi(feature));
        }
        let parts = self.elements(requirement, SHAPE)?;
        let operator = self.tree.data.head_spelling(requirement).unwrap_or_default().to_owned();
        if let ("library", &[_, library]) = (operator.as_str(), &parts[..]) {
            return self.has_library(library);
        }
        let operands = parts.iter().skip(1).map(|&part| self.nested(part, |this| this.holds(part)));
        match (operator.as_str(), &operands.collect::<Fallible<Vec<_>>>()?[..]) {
            ("and", truths) => Ok(!truths.contains(&false)),
            ("or", truths) => Ok(truths.contains(&true)),
            ("not", [truth]) => Ok(!truth),
            _ => self.malformed(requirement, SHAPE),
        }
    }

    /// In Guile, using the module of a SRFI makes its feature true.
    fn imports_srfi(&self, feature: &str) -> bool {
        let is_meant = |library| self.library_name(library).is_ok_and(|name| name == ["srfi", feature]);
        self.module().dialect == Some(Dialect::Guile)
            && self.module().imports.iter().any(|import| is_meant(import.library))
    }
}
