//! Uses of macros that cannot be expanded. They are unknown code that has the variables they name.

use rustc_hash::FxHashSet;

use super::Expander;
use super::scopes::{Environment, Meaning};
use crate::ast::{AssumptionKind, DatumId, Expr, ExprId};
use crate::source::Fallible;

/// A text to search for names, and where they are looked up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Text {
    /// Code that ends up in the expansion.
    Code(DatumId, Environment),
    /// A function that a macro may run: only what it quotes ends up there.
    Helper(DatumId, Environment),
}

impl Expander<'_> {
    pub(crate) fn unexpanded(&mut self, form: DatumId) -> Fallible<ExprId> {
        let data = &self.tree.data;
        let name = data.head_spelling(form).or(data.spelling(form)).unwrap_or_default().to_owned();
        // Taking every standard name in it to be redefined would merge the whole program, so only one in
        // the place of a definition's name is.
        let subject = data
            .items(data.parts(form).0)
            .get(1)
            .map(|&first| data.head(first).filter(|_| name.contains("def")).unwrap_or(first));
        if let Some(subject) = subject
            .filter(|&subject| self.scopes.is_top_level() && self.standard_procedure(subject).is_some())
        {
            self.assigned_variable(subject)?;
        }
        self.assume(AssumptionKind::UnexpandedMacro, name, self.span(form));
        self.opaque(form)
    }

    /// Unknown code that has every variable named in `form`, in a macro that it names, or in what the
    /// functions of a procedural macro quote.
    pub(crate) fn opaque(&mut self, form: DatumId) -> Fallible<ExprId> {
        let here = self.scopes.here();
        let mut pending = vec![(Text::Code(form, here), false)];
        let (mut texts_seen, mut binders_seen, mut variables) =
            (FxHashSet::default(), FxHashSet::default(), Vec::new());
        while let Some((text, is_run)) = pending.pop() {
            let (Text::Code(datum, environment) | Text::Helper(datum, environment)) = text;
            if !texts_seen.insert(text) {
                continue;
            }
            let parts: Vec<_> = self.tree.data.walk(datum).take(self.budget.steps + 1).collect();
            self.spend(parts.len(), form)?;
            for part in parts {
                let is_code = matches!(text, Text::Code(..));
                if !is_code
                    && matches!(
                        self.tree.data.head_spelling(part),
                        Some("quote" | "quasiquote" | "syntax" | "quasisyntax")
                    )
                {
                    pending.extend([environment, here].map(|place| (Text::Code(part, place), false)));
                }
                let Some(identifier) = self.tree.data.identifier(part) else { continue };
                match self.meaning_in(identifier, environment, part) {
                    Meaning::Variable(binder) => {
                        if is_code && binders_seen.insert(binder) {
                            variables.push(self.mention(binder, part));
                        }
                        // Following calls into other files would soon take in every symbol that the program quotes.
                        let is_beside = |&&(definition, _): &&(DatumId, _)| {
                            self.sources.file_index(self.span(definition))
                                == self.sources.file_index(self.span(datum))
                        };
                        let definition =
                            self.globals.definitions.get(&binder).filter(|_| is_run).filter(is_beside);
                        pending.extend(
                            definition.map(|&(definition, home)| (Text::Helper(definition, home), true)),
                        );
                    }
                    Meaning::Macro(id) if is_code => {
                        let used = &self.macros[id];
                        // A macro without hygiene means its names where it is used.
                        pending.extend(
                            used.is_procedural().then_some((Text::Code(used.definition, here), true)),
                        );
                        pending.push((Text::Code(used.definition, used.home), used.is_procedural()));
                    }
                    _ => {}
                }
            }
        }
        let variables = self.tree.store(&variables);
        Ok(self.add(Expr::Opaque { form, variables }, form))
    }
}
