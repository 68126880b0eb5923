//! The procedures on syntax that transformers call.

use super::running::{Running, Stop};
use super::transformers::{Bare, MAKERS};
use super::{Expander, Meaning};
use crate::ast::{Datum, DatumId, Identifier, Mark, Symbol};
use crate::scheme::dialects;
use crate::scheme::eval::Value;
use crate::scheme::print::write;
use crate::source::Fault;

const NAMES: &str = "%syntax %rename %inject %compare %lookup datum->syntax datum->syntax-object bound-identifier=? \
    free-identifier=? literal-identifier=? identifier=? generate-temporaries syntax-violation syntax-error \
    make-syntactic-closure close-syntax syntax->list syntax->vector syntax-source syntax-sourcev syntax->annotation \
    syntax-module current-module module-name defined? eval primitive-eval interaction-environment";

impl Expander<'_> {
    pub(super) fn is_syntax_procedure(&self, symbol: Symbol) -> bool {
        let name = self.tree.data.name(symbol);
        NAMES.split_whitespace().chain(MAKERS.iter().map(|&(own, _)| own)).any(|own| own == name)
    }

    pub(super) fn syntax_procedure(&mut self, symbol: Symbol, arguments: &[Value]) -> Running<Value> {
        if let ("%syntax", [Value::Symbol(operation, _), operands @ ..]) =
            (self.tree.data.name(symbol), arguments)
        {
            return self.perform(*operation, operands);
        }
        let name = self.tree.data.name(symbol).to_owned();
        let (form, home, site) = {
            let current = self.transformers.current();
            (current.form, current.home, current.site)
        };
        Ok(match (name.as_str(), arguments) {
            (_, &[value]) if MAKERS.iter().any(|(own, _)| *own == name) => {
                self.transformers.machine.list(&[Value::Symbol(symbol, None), value])
            }
            ("%rename", &[value]) => {
                let mark = self.introduced_mark(Mark::NONE, home);
                self.closed(value, Bare::Marked(mark))?
            }
            ("%inject", &[value]) => self.closed(value, Bare::KeptOr(self.mark_of(form)))?,
            ("datum->syntax" | "datum->syntax-object", &[context, value, ..]) => {
                let context = self.syntax_here(context)?;
                self.closed(value, Bare::Marked(self.mark_of(context)))?
            }
            ("make-syntactic-closure", &[environment, free, value]) => {
                self.syntactic_closure(value, environment, free)?
            }
            ("close-syntax", &[value, environment]) => {
                self.syntactic_closure(value, environment, Value::Null)?
            }
            ("bound-identifier=?", &[first, second]) => {
                let (first, second) = (self.identifier_of(first, &name)?, self.identifier_of(second, &name)?);
                Value::Boolean(self.scopes.key(first) == self.scopes.key(second))
            }
            ("%compare" | "free-identifier=?" | "literal-identifier=?", &[first, second])
            | ("identifier=?", &[_, first, _, second]) => {
                let (first, second) = (self.syntax_here(first)?, self.syntax_here(second)?);
                let [first, second] =
                    [first, second].map(|own| Some(self.binding(self.tree.data.identifier(own)?, site)));
                Value::Boolean(first.is_some() && first == second)
            }
            ("generate-temporaries", &[list]) => {
                let temporaries: Vec<_> =
                    self.elements_of(list, &name)?.iter().map(|_| self.temporary_identifier(form)).collect();
                self.transformers.machine.list(&temporaries)
            }
            ("syntax->list", &[list]) => {
                self.elements_of(list, &name).map(|items| self.transformers.machine.list(&items))?
            }
            ("syntax->vector", &[vector]) => vector,
            ("syntax-source" | "syntax-sourcev" | "syntax->annotation", [_]) => Value::Boolean(false),
            ("%lookup", &[name, ref key @ ..]) => self.looked_up(name, key.first().copied())?,
            // A module is known to transformers by its name alone.
            ("current-module" | "interaction-environment", []) => self.name_of_module(site.module)?,
            ("module-name", &[module]) => module,
            ("eval", &[_, module]) if !self.is_module(module, site.module)? => {
                return Err(Stop::Failed("it evaluates code in another module (`eval`)".to_owned()));
            }
            ("eval", &[code, _]) | ("primitive-eval", &[code]) => {
                let code = self.syntax_of(code, Bare::Marked(Mark::NONE))?;
                self.nested(code, |this| this.in_module(site.module, |this| Ok(this.evaluate(code))))??
            }
            ("syntax-module", &[identifier]) => {
                let identifier = self.identifier_of(identifier, &name)?;
                self.name_of_module(self.scopes.home_of(identifier, site).module)?
            }
            ("defined?", &[Value::Symbol(symbol, _), ..]) => {
                let identifier = self.identifier_in(site.module, symbol, form);
                let is_modelled = !self.models_of(site.module, symbol)?.definitions.is_empty();
                let name = self.tree.data.name(symbol);
                let is_defined = is_modelled || !self.is_undefined(identifier) || dialects::guile::has(name);
                if !is_defined
                    && (self.sources.file(self.span(form)).text.contains("(load-extension")
                        || self.module().imports_missing())
                {
                    return Err(Stop::Failed(format!(
                        "it asks whether `{name}` is defined, which foreign code may see to"
                    )));
                }
                Value::Boolean(is_defined)
            }
            ("syntax-violation", &[who, message, whole, ref part @ ..]) => {
                return Err(self.violation(
                    Some(who),
                    &[message],
                    part.first().copied().into_iter().chain([whole]),
                ));
            }
            ("syntax-error", &[whole, ref words @ ..]) => {
                return Err(self.violation(None, words, [whole].into_iter()));
            }
            _ => return Err(Stop::Failed(format!("it gives `{name}` arguments that it does not take"))),
        })
    }

    pub(super) fn syntax_here(&mut self, value: Value) -> Running<DatumId> {
        let form = self.transformers.current().form;
        self.syntax_of(value, Bare::KeptOr(self.mark_of(form)))
    }

    fn closed(&mut self, value: Value, bare: Bare) -> Running<Value> {
        self.syntax_of(value, bare).map(|datum| self.syntax_value(datum))
    }

    /// The `free` names are left for the macro itself to bind.
    fn syntactic_closure(&mut self, value: Value, environment: Value, free: Value) -> Running<Value> {
        let closed = self.run(crate::scheme::eval::Task::apply(environment, vec![value]))?;
        let free: Vec<_> = self
            .elements_of(free, "make-syntactic-closure")?
            .into_iter()
            .map(|name| Ok(self.identifier_of(name, "make-syntactic-closure")?.symbol))
            .collect::<Running<_>>()?;
        if free.is_empty() {
            return Ok(closed);
        }
        let (closed, home) = (self.syntax_here(closed)?, self.transformers.current().home);
        let mark = self.introduced_mark(Mark::NONE, home);
        let opened = self.tree.data.map_identifiers(closed, &mut |own| {
            if free.contains(&own.symbol) { Identifier { mark, ..own } } else { own }
        });
        Ok(self.syntax_value(opened))
    }

    fn identifier_of(&mut self, value: Value, procedure: &str) -> Running<Identifier> {
        let datum = self.syntax_here(value)?;
        self.tree
            .data
            .identifier(datum)
            .ok_or_else(|| Stop::Failed(format!("it gives `{procedure}` what is no identifier")))
    }

    fn elements_of(&mut self, list: Value, procedure: &str) -> Running<Vec<Value>> {
        self.transformers
            .machine
            .elements(list, &mut self.tree.data)
            .ok_or_else(|| Stop::Failed(format!("it gives `{procedure}` what is no list")))
    }

    fn temporary_identifier(&mut self, form: DatumId) -> Value {
        self.transformers.temporaries += 1;
        let identifier = self.fresh_identifier(&format!("t~{}", self.transformers.temporaries), form);
        self.syntax_value(identifier)
    }

    fn looked_up(&mut self, name: Value, key: Option<Value>) -> Running<Value> {
        let (name, site) = (self.identifier_of(name, "lookup")?, self.transformers.current().site);
        let found = match (self.binding(name, site), key) {
            (binding, Some(key)) => {
                let key = self.identifier_of(key, "lookup")?;
                self.transformers.properties.get(&(binding, self.binding(key, site))).copied()
            }
            (super::globals::Binding::Meaning(Meaning::Macro(id)), None) => self.value_of_macro(id)?,
            _ => None,
        };
        Ok(found.unwrap_or(Value::Boolean(false)))
    }

    fn is_module(&mut self, value: Value, module: super::ModuleId) -> Running<bool> {
        let (own, Expander { transformers, tree, .. }) = (self.name_of_module(module)?, self);
        Ok(transformers.machine.describe(own, &tree.data) == transformers.machine.describe(value, &tree.data))
    }

    fn name_of_module(&mut self, module: super::ModuleId) -> Running<Value> {
        let form = self.transformers.current().form;
        let span = self.span(form);
        let name = self.modules.all[module].name.unwrap_or_else(|| {
            let user = self.tree.data.symbol("guile-user", span);
            self.tree.data.list(&[user], span)
        });
        Ok(self
            .transformers
            .machine
            .from_datum(name, &self.tree.data, &|_, own| Value::Symbol(own.symbol, None))?)
    }

    /// An error at the first of the `places` that the user wrote, or else at the macro's use.
    pub(super) fn violation(
        &mut self,
        who: Option<Value>,
        words: &[Value],
        places: impl Iterator<Item = Value>,
    ) -> Stop {
        let places: Vec<_> = places
            .filter(|own| !matches!(own, Value::Boolean(false)))
            .filter_map(|own| self.syntax_here(own).ok())
            .collect();
        let (machine, data) = (&self.transformers.machine, &self.tree.data);
        let who = who
            .filter(|who| !matches!(who, Value::Boolean(_)))
            .map_or(String::new(), |who| machine.describe(who, data) + ": ");
        let mut message =
            words.iter().map(|&word| machine.describe(word, data)).collect::<Vec<_>>().join(" ");
        if message.is_empty() {
            message = "bad syntax".to_owned();
        }
        let written = places.iter().copied().find(|&place| !data.added.contains(place));
        if let (None, Some(&place)) =
            (written, places.first().filter(|&&place| !matches!(data.get(place), Datum::Embedded(_))))
        {
            message += &format!(" in {}", write::abridged(data, place));
        }
        let place = written.unwrap_or(self.transformers.current().form);
        Stop::Fault(Fault::deliberate(self.span(place), who + &message))
    }
}
