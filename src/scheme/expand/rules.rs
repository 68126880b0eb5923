//! `syntax-rules`.

use super::Expander;
use super::pattern::{Match, Pattern, Syntax, Variables};
use super::scopes::{Environment, Renaming};
use super::template::Template;
use crate::ast::{Datum, DatumId, Dialect};
use crate::source::Fallible;

pub(crate) struct Rule {
    pattern: Pattern,
    variables: usize,
    template: Template,
}

impl Expander<'_> {
    pub(super) fn apply_rules(
        &mut self,
        rules: &[Rule],
        home: Environment,
        form: DatumId,
    ) -> Fallible<DatumId> {
        let operands = self.tree.data.tail(form, 1);
        let most = rules.iter().map(|rule| rule.variables).max().unwrap_or(0);
        let mut found = Vec::from_iter((0..most).map(|_| Match::One(form)));
        for rule in rules {
            let matched = self.matches(&rule.pattern, operands, home, &mut found);
            if matched {
                self.spend(1, form)?;
                return self.fill(&rule.template, &found, home, form, &mut Renaming::new(0));
            }
        }
        self.spend(1, form)?;
        let name = self.tree.data.head_spelling(form).unwrap_or_default();
        self.fail(form, format!("no rule of the macro `{name}` matches this form"))
    }

    /// Chez lets a rule have a test between its pattern and its template, which must be run.
    pub(super) fn has_fenders(&self, form: DatumId) -> bool {
        let data = &self.tree.data;
        Dialect::is_r6rs(self.module().dialect)
            && data.items(data.parts(form).0).iter().skip(2).any(|&rule| data.parts(rule).0.len() == 3)
    }

    pub(super) fn syntax_rules(&mut self, form: DatumId) -> Fallible<Vec<Rule>> {
        const SHAPE: &str = "(syntax-rules (LITERAL...) (PATTERN TEMPLATE)...)";
        self.weigh(form)?;
        let parts = self.elements(form, SHAPE)?;
        let ellipsis = parts.get(1).and_then(|&first| self.tree.data.identifier(first));
        let [literals, rules @ ..] = &parts[1 + usize::from(ellipsis.is_some())..] else {
            return self.malformed(form, SHAPE);
        };
        let literals = self.elements(*literals, "a list of literals")?;
        let literals =
            literals.iter().map(|&literal| self.identifier(literal)).collect::<Fallible<Vec<_>>>()?;
        let is_documentation = |&&rule: &&DatumId| matches!(self.tree.data.get(rule), Datum::String(_));
        let mut compiled = Vec::new();
        for rule in Vec::from_iter(rules.iter().skip_while(is_documentation).copied()) {
            let (pattern, template) = match self.elements(rule, SHAPE)?[..] {
                [pattern, template] if self.tree.data.head(pattern).is_some() => {
                    (self.tree.data.tail(pattern, 1), template)
                }
                _ => return self.malformed(rule, "a rule ((_ PATTERN...) TEMPLATE)"),
            };
            let ellipsis = ellipsis.or(self.situation.ellipsis);
            let syntax = Syntax { expander: self, data: &self.tree.data, ellipsis, literals: &literals };
            let mut variables = Variables::default();
            let pattern = variables.compile(&syntax, pattern, 0)?;
            let template = Template::compile(&syntax, &variables, template)?;
            compiled.push(Rule { pattern, variables: variables.ellipses.len(), template });
        }
        Ok(compiled)
    }
}
