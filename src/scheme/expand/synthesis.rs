//! Forms that the expander writes itself.

use super::{Environment, Expander, Meaning, ModuleId};
use crate::ast::{BinderId, Datum, DatumId, Forms, Identifier, Mark, Symbol};

impl Expander<'_> {
    /// An identifier that means what a name does at the top level of a module.
    pub(crate) fn identifier_in(&mut self, module: ModuleId, symbol: Symbol, form: DatumId) -> DatumId {
        let mark = self.scopes.new_mark(Mark::NONE, Environment::top(module));
        self.tree.data.add_at_use(Datum::Identifier(Identifier { symbol, mark }), self.span(form))
    }

    /// An identifier with its standard meaning, whatever the user has bound.
    pub(crate) fn core(&mut self, name: &str, form: DatumId) -> DatumId {
        let symbol = self.tree.data.intern(name);
        self.identifier_in(self.common, symbol, form)
    }

    /// The variable that a name stands for, if the program has defined it so far.
    pub(crate) fn known_variable(&mut self, name: DatumId) -> Option<BinderId> {
        let Meaning::Variable(own) =
            self.meaning_in(self.tree.data.identifier(name)?, self.scopes.here(), name)
        else {
            return None;
        };
        Some(self.target(own)).filter(|&binder| self.globals.is_defined(binder))
    }

    /// An identifier that no other is the same as.
    pub(crate) fn fresh_identifier(&mut self, name: &str, form: DatumId) -> DatumId {
        self.core(name, form)
    }

    /// The form in `text`, which has only lists, names and `#f`. `%0`, `%1` and so on stand for the `parts`, and
    /// other names have their standard meanings.
    pub(crate) fn code(&mut self, text: &str, parts: &[DatumId], form: DatumId) -> DatumId {
        let (span, mark) = (self.span(form), self.scopes.new_mark(Mark::NONE, Environment::top(self.common)));
        let (data, mut open) = (&mut self.tree.data, vec![(Forms::new(), false)]);
        for word in text.replace('(', "( ").replace(')', " )").split_whitespace() {
            let datum = match word {
                "(" => {
                    open.push((Forms::new(), false));
                    continue;
                }
                "." => {
                    open.last_mut().into_iter().for_each(|(_, is_dotted)| *is_dotted = true);
                    continue;
                }
                ")" => match open.pop().unwrap_or_default() {
                    (items, true) => data.dotted(&items[..items.len() - 1], items[items.len() - 1], span),
                    (items, false) => data.list(&items, span),
                },
                "#f" => data.add(Datum::Boolean(false), span),
                _ if let Some(position) =
                    word.strip_prefix('%').and_then(|digits| digits.parse::<usize>().ok()) =>
                {
                    parts[position]
                }
                _ => {
                    let symbol = data.intern(word);
                    data.add_at_use(Datum::Identifier(Identifier { symbol, mark }), span)
                }
            };
            if !parts.contains(&datum) {
                data.added.insert(datum);
            }
            open.last_mut().into_iter().for_each(|(items, _)| items.push(datum));
        }
        open[0].0[0]
    }
}
