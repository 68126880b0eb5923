//! Using a procedural macro: the form goes to the evaluator as a value, and the result comes back as syntax.
//!
//! Hygiene is that of `syntax-rules`. What a transformer introduces in one use gets that use's marks. Syntax
//! is stamped with the use that it comes from, so that what a transformer has kept is marked afresh later.

use rustc_hash::{FxHashMap, FxHashSet};

use super::globals::Binding;
use super::running::{Effects, Running, Stop};
use super::scopes::Renaming;
use super::syntax_case::Operation;
use super::{Environment, Expander, ModuleId};
use crate::ast::{BinderId, Data, Datum, DatumId, ExprId, Identifier, Mark, Symbol};
use crate::scheme::eval::{Machine, Task, Value};
use crate::source::{Fallible, Fault, Span};

/// How a transformer takes its form, and what a bare symbol in its result means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    /// R6RS: syntax objects.
    Syntax,
    /// The same, for `set!` too.
    Variable,
    /// `define-macro`: the operands as plain data.
    Plain,
    ExplicitRenaming,
    ImplicitRenaming,
    SyntacticClosure,
    ReverseSyntacticClosure,
    /// No transformer, but a value for other macros to look up.
    Value,
}

/// The procedures that make transformers.
pub(super) const MAKERS: &[(&str, Style)] = &[
    ("make-variable-transformer", Style::Variable),
    ("er-macro-transformer", Style::ExplicitRenaming),
    ("ir-macro-transformer", Style::ImplicitRenaming),
    ("sc-macro-transformer", Style::SyntacticClosure),
    ("rsc-macro-transformer", Style::ReverseSyntacticClosure),
    ("make-compile-time-value", Style::Value),
];

/// One use of a macro, or one evaluation of a transformer's definition.
pub(super) struct Use {
    pub(super) form: DatumId,
    /// Where the macro was defined.
    pub(super) home: Environment,
    /// Where it is used, and when.
    pub(super) site: Environment,
    time: u32,
    pub(super) renaming: Renaming,
    /// The spans in the form, once they have been needed.
    spans: Option<FxHashSet<Span>>,
}

#[derive(Default)]
pub(crate) struct Transformers {
    pub(super) machine: Machine,
    uses: Vec<Use>,
    /// For each stamp, where its use stood.
    sites: Vec<Environment>,
    pub(super) effects: Effects,
    pub(super) redefined: Vec<BinderId>,
    pub(super) operations: FxHashMap<Symbol, std::rc::Rc<Operation>>,
    /// For each pattern variable of a `syntax-case`, the ellipses that follow it.
    pub(super) pattern_variables: FxHashMap<BinderId, Vec<DatumId>>,
    /// What Chez's `define-property` has attached to a binding, under a key.
    pub(super) properties: FxHashMap<(Binding, Binding), Value>,
    pub(super) temporaries: usize,
}

impl Transformers {
    pub(super) fn current(&mut self) -> &mut Use {
        self.uses.last_mut().expect("the evaluator runs only within a use")
    }

    pub(super) fn place(&self) -> Option<(ModuleId, u32)> {
        self.uses.last().map(|own| (own.site.module, own.time))
    }

    pub(super) fn note_definition(&mut self, binder: BinderId) {
        if self.machine.global(binder).is_some() {
            self.redefined.push(binder);
        }
    }
}

/// What a bare symbol becomes.
#[derive(Clone, Copy)]
pub(super) enum Bare {
    /// An identifier with this mark.
    Marked(Mark),
    /// The same, unless it is an identifier of the macro's input.
    KeptOr(Mark),
}

impl Expander<'_> {
    /// Does work that runs the evaluator.
    pub(super) fn as_use<T>(
        &mut self,
        form: DatumId,
        home: Environment,
        work: impl FnOnce(&mut Self) -> Running<T>,
    ) -> Running<T> {
        self.top.has_dead_code = true;
        let (site, time, transformers) = (self.scopes.here(), self.scopes.time, &mut self.transformers);
        transformers.sites.push(site);
        let renaming = Renaming::new(transformers.sites.len() as u32);
        transformers.uses.push(Use { form, home, site, time, renaming, spans: None });
        let checkpoint = transformers.machine.begin();
        let symbols_were_identifiers = transformers.machine.symbols_are_identifiers;
        let result = self.catch_up().and_then(|()| work(self));
        self.transformers.machine.symbols_are_identifiers = symbols_were_identifiers;
        self.transformers.machine.end(checkpoint);
        self.transformers.uses.pop();
        result
    }

    /// The value of an expression that is written for expansion time.
    pub(crate) fn evaluate(&mut self, form: DatumId) -> Running<Value> {
        let home = self.scopes.here();
        self.top.has_dead_code = true;
        let in_transformer = |own: &mut super::Situation| {
            own.transformer_home = Some(home);
            own.is_guessing = false;
            own.unfinished_from = None;
        };
        let expr = self.situated(in_transformer, |this| this.scoped(|this| this.expression(form)))?;
        self.as_use(form, home, |this| {
            this.transformers.machine.keep();
            this.run(Task::evaluate(expr))
        })
    }

    /// The same, for a form that cannot do without the value.
    pub(crate) fn value_for_expansion(&mut self, form: DatumId) -> Fallible<Value> {
        self.evaluate(form).map_err(|stop| self.fault_of(stop, form))
    }

    pub(super) fn run_now(&mut self, expr: ExprId, form: DatumId) -> Fallible<()> {
        self.as_use(form, self.scopes.here(), |this| this.run(Task::evaluate(expr)))
            .map(drop)
            .map_err(|stop| self.fault_of(stop, form))
    }

    fn fault_of(&self, stop: Stop, form: DatumId) -> Box<Fault> {
        match stop {
            Stop::Fault(fault) => fault,
            Stop::Failed(why) => Fault::new(self.span(form), format!("this could not be evaluated: {why}")),
        }
    }

    pub(crate) fn define_property(&mut self, name: Identifier, key: Identifier, value: Value) {
        let [name, key] = [name, key].map(|own| self.binding(own, self.scopes.here()));
        self.transformers.properties.insert((name, key), value);
    }

    /// A transformer's procedure and style, from the value of its definition.
    pub(super) fn unwrap_transformer(&mut self, value: Value) -> (Value, Style) {
        if let Some(&[Value::Symbol(tag, None), inner]) =
            self.transformers.machine.elements(value, &mut self.tree.data).as_deref()
            && let Some(&(_, style)) = MAKERS.iter().find(|(name, _)| *name == self.tree.data.name(tag))
        {
            return (inner, style);
        }
        (value, if self.transformers.machine.is_procedure(value) { Style::Syntax } else { Style::Value })
    }

    pub(super) fn transform(
        &mut self,
        procedure: Value,
        style: Style,
        home: Environment,
        form: DatumId,
    ) -> Running<DatumId> {
        self.finish_earlier_forms()?;
        self.spend(50, form)?;
        self.as_use(form, home, |this| {
            let arguments = this.arguments(style, form)?;
            this.transformers.machine.symbols_are_identifiers =
                matches!(style, Style::ExplicitRenaming | Style::ImplicitRenaming);
            let mut result = this.run(Task::apply(procedure, arguments))?;
            // In Chez a transformer may ask for a procedure that looks up other macros' values.
            if style != Style::Plain && this.transformers.machine.is_procedure(result) {
                let lookup = this.host_procedure("%lookup");
                result = this.run(Task::apply(result, vec![lookup]))?;
            }
            let bare = match style {
                Style::ImplicitRenaming => Bare::Marked(this.introduced_mark(Mark::NONE, home)),
                Style::SyntacticClosure => Bare::KeptOr(this.introduced_mark(Mark::NONE, home)),
                _ => Bare::KeptOr(this.mark_of(form)),
            };
            this.syntax_of(result, bare)
        })
    }

    fn arguments(&mut self, style: Style, form: DatumId) -> Running<Vec<Value>> {
        let stamp = self.transformers.current().renaming.stamp;
        let leaf = |datum, identifier: Identifier| match style {
            Style::ImplicitRenaming => Value::Syntax(datum, stamp),
            _ if style != Style::Plain && identifier.mark != Mark::NONE => Value::Syntax(datum, stamp),
            _ => Value::Symbol(identifier.symbol, Some(datum)),
        };
        let extras: &[&str] = match style {
            Style::Syntax | Style::Variable => return Ok(vec![self.syntax_value(form)]),
            Style::Value => {
                return Err(Stop::Failed("it is defined as a value, and not as a transformer".to_owned()));
            }
            Style::Plain => &[],
            Style::ExplicitRenaming => &["%rename", "%compare"],
            Style::ImplicitRenaming => &["%inject", "%compare"],
            Style::SyntacticClosure => &["%inject"],
            Style::ReverseSyntacticClosure => &["%rename"],
        };
        let whole = self.transformers.machine.from_datum(form, &self.tree.data, &leaf)?;
        if style != Style::Plain {
            // An environment is the procedure that closes a name in it.
            return Ok(std::iter::once(whole)
                .chain(extras.iter().map(|name| self.host_procedure(name)))
                .collect());
        }
        match self.transformers.machine.elements(whole, &mut self.tree.data) {
            Some(parts) => Ok(parts[1..].to_vec()),
            None => Err(Stop::Failed("its use is no proper list".to_owned())),
        }
    }

    fn host_procedure(&mut self, name: &str) -> Value {
        Machine::host_procedure(self.tree.data.intern(name))
    }

    pub(super) fn syntax_value(&mut self, datum: DatumId) -> Value {
        let stamp = self.transformers.current().renaming.stamp;
        self.transformers.machine.syntax(datum, stamp, &self.tree.data)
    }

    /// The mark of an identifier, or of the one that a form starts with.
    pub(crate) fn mark_of(&self, form: DatumId) -> Mark {
        let data = &self.tree.data;
        let first = std::iter::successors(Some(form), |&own| data.head(own))
            .take(8)
            .find_map(|own| data.identifier(own));
        let mark = first.map_or(Mark::NONE, |identifier| identifier.mark);
        self.modules.written_in.get(&mark).copied().unwrap_or(mark)
    }

    /// The mark that the use at hand gives to what it introduces from `home`.
    pub(super) fn introduced_mark(&mut self, covered: Mark, home: Environment) -> Mark {
        self.scopes.rename(&mut self.transformers.current().renaming, covered, home)
    }

    /// A value as syntax of the use at hand.
    pub(super) fn syntax_of(&mut self, value: Value, bare: Bare) -> Running<DatumId> {
        let (form, stamp) = (self.transformers.current().form, self.transformers.current().renaming.stamp);
        if let Value::Syntax(datum, own) = value
            && own == stamp
        {
            return Ok(datum);
        }
        let (span, first, size) = (self.span(form), self.tree.data.next_id(), self.tree.data.size());
        let Transformers { machine, uses, sites, .. } = &mut self.transformers;
        let (Some(current), scopes) = (uses.last_mut(), &mut self.scopes) else {
            unreachable!("it was just read")
        };
        let mut kept = Vec::new();
        let mut leaf = |data: &mut Data, value| match (value, bare) {
            (Value::Symbol(_, Some(origin)), Bare::KeptOr(_)) if current.has(data, origin) => origin,
            (Value::Symbol(symbol, origin), Bare::Marked(mark) | Bare::KeptOr(mark)) => {
                let identifier = Datum::Identifier(Identifier { symbol, mark });
                match origin.filter(|&origin| current.has(data, origin)) {
                    Some(origin) => data.add_like(identifier, origin),
                    None => data.add_at_use(identifier, span),
                }
            }
            (Value::Syntax(datum, own), _) if own == stamp => datum,
            (Value::Syntax(datum, own), _) => {
                let (start, site) = (data.next_id(), sites[own as usize - 1]);
                let copy = data.map_identifiers(datum, &mut |old| Identifier {
                    mark: scopes.carried_over(old.mark, own, site, current.site, &mut current.renaming),
                    ..old
                });
                kept.push(start..data.next_id());
                copy
            }
            _ => unreachable!("only symbols and syntax are leaves"),
        };
        let result = machine.to_datum(value, span, &mut self.tree.data, &mut leaf)?;
        // A quoted list of the transformer's own has brought its span along.
        let mut kept = kept.into_iter().peekable();
        for datum in self.tree.data.ids_from(first) {
            while kept.next_if(|range| range.end <= datum).is_some() {}
            if !kept.peek().is_some_and(|range| range.contains(&datum))
                && !current.has(&self.tree.data, datum)
            {
                self.tree.data.move_to_use(datum, span);
            }
        }
        self.spend((self.tree.data.size() - size) / 4, form)?;
        Ok(result)
    }
}

impl Use {
    /// Whether a datum is at a place in the macro's input.
    fn has(&mut self, data: &Data, datum: DatumId) -> bool {
        let (whole, span) = (data.span(self.form), data.span(datum));
        (whole.start <= span.start && span.end <= whole.end)
            || self
                .spans
                .get_or_insert_with(|| data.walk_shared(self.form).map(|part| data.span(part)).collect())
                .contains(&span)
    }
}
