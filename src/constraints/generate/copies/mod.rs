//! Models that are written in Scheme. Each use gets a copy, whose rows all come from the user's call.
//!
//! A call takes the one clause that fits, and its parameters are the operands' own variables. A function that
//! calls itself does so through one closure for the whole use. What is no function, such as a table, is shared.

mod inside;
mod shared;

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::arguments::{MANY, Variables};
use super::expressions::Known;
use super::*;
use crate::ast::{AbstractionId, AssumptionKind, Clause, Datum, Expr, Exprs, Keys};
use crate::constraints::CopyBudget;

/// The standard procedures that only call the functions which they are given.
const CALLERS: &[&str] = &[
    "apply",
    "call-with-current-continuation",
    "call-with-values",
    "call/cc",
    "dynamic-wind",
    "for-each",
    "map",
    "with-exception-handler",
];

pub(super) struct Copies {
    is_enabled: bool,
    /// Whether the expression at hand is a model's, and whether all uses share its rows.
    pub(super) is_inside: bool,
    pub(super) is_shared: bool,
    budget: CopyBudget,
    activation: Activation,
    /// The functions that are being copied, and the closures of those that have called themselves.
    open: FxHashSet<BinderId>,
    closures: FxHashMap<BinderId, Variable>,
    /// The variables that hold one constant and nothing else.
    pub(super) literals: FxHashMap<Variable, Datum>,
    /// The functions that are only called by the model that makes them.
    hidden: FxHashSet<ExprId>,
    shared: FxHashMap<BinderId, Variable>,
    shared_forms: FxHashSet<ExprId>,
    /// What shared code calls, by the field of the result. Each of its users is said to make those calls.
    shared_callees: Vec<(Field, Variable)>,
    sharers: Vec<Site>,
}

/// The variables of one copy of a function.
#[derive(Default)]
struct Activation {
    locals: FxHashMap<BinderId, Variable>,
    /// A rest list is made only if it is used as a list.
    rests: FxHashMap<BinderId, (Arguments, Region)>,
}

/// What a top-level variable of a model holds.
enum Model<'a> {
    Function(BinderId, AbstractionId),
    Known(Known<'a>),
    Constant(ExprId),
    Shared(BinderId),
}

impl Copies {
    pub(super) fn new(program_size: usize, is_enabled: bool) -> Self {
        Self {
            is_enabled,
            is_inside: false,
            is_shared: false,
            budget: CopyBudget::for_models(program_size),
            activation: Activation::default(),
            open: FxHashSet::default(),
            closures: FxHashMap::default(),
            literals: FxHashMap::default(),
            hidden: FxHashSet::default(),
            shared: FxHashMap::default(),
            shared_forms: FxHashSet::default(),
            shared_callees: Vec::new(),
            sharers: Vec::new(),
        }
    }
}

impl<'a> Generator<'a> {
    pub(super) fn has_models(&self, name: ExprId) -> bool {
        self.copies.is_enabled && self.tree.models.of.contains_key(&name)
    }

    fn model(&self, mut binder: BinderId) -> Model<'a> {
        // Names may be defined as one another in a ring.
        for _ in 0..64 {
            if let Some(&known) = self.known.get(&binder) {
                return Model::Known(known);
            }
            let value = match self.tree.models.definitions.get(&binder).map(|forms| &forms[..]) {
                Some(&[form]) if self.tree.binders[binder].writes == 1 => self.tree.definition(form),
                _ => None,
            };
            let Some((_, value)) = value else { break };
            match self.tree.get(value) {
                Expr::Abstraction(id) => return Model::Function(binder, id),
                Expr::Constant(datum) if self.is_atom(datum) => return Model::Constant(value),
                Expr::Variable(other) if self.tree.binders[other].writes == 1 => binder = other,
                _ => break,
            }
        }
        Model::Shared(binder)
    }

    /// Does work for the user's mention of a name, or inside a model for one that is under way.
    fn as_use_of(&mut self, name: ExprId, work: impl FnOnce(&mut Self)) {
        let (Expr::Undefined(name), false) = (self.tree.get(name), self.copies.is_inside) else {
            return work(self);
        };
        let outer = self.origin.model.replace(name);
        self.copies.is_inside = true;
        work(self);
        self.copies.is_inside = false;
        self.copies.closures.clear();
        self.copies.literals.clear();
        self.origin.model = outer;
    }

    /// A call of an `Undefined` that has models.
    pub(super) fn call_of_model(&mut self, name: ExprId, arguments: &Arguments, target: Variable) {
        let is_users = !self.copies.is_inside;
        self.as_use_of(name, |this| {
            let (models, count) = (&this.tree.models.of[&name], arguments.fixed.len());
            models.iter().for_each(|&binder| this.call_definition(binder, arguments, target));
            // Some system may give it a meaning with so many arguments.
            let arities = || models.iter().filter_map(|&binder| this.arities(binder));
            if is_users && arities().next().is_some() && !models.iter().any(|&own| this.takes(own, count)) {
                let is_more = arities().all(|own| count > *own.end());
                let kind =
                    if is_more { AssumptionKind::ExtraArguments } else { AssumptionKind::UndefinedName };
                this.unknown_call(kind, arguments, target);
            } else if this.is_extended() && is_users {
                this.unknown_call(AssumptionKind::Extended, arguments, target);
            }
        });
    }

    fn is_extended(&self) -> bool {
        self.origin.model.is_some_and(|name| self.tree.models.extended.contains(&name))
    }

    pub(super) fn model_as_value(&mut self, name: ExprId, target: Variable) {
        self.as_use_of(name, |this| {
            this.definitions_as_value(&this.tree.models.of[&name], target);
            if this.is_extended() {
                this.put_unknown(target);
            }
        });
    }

    /// One procedure stands for all the functions among them.
    fn definitions_as_value(&mut self, binders: &[BinderId], target: Variable) {
        let (mut functions, mut least, mut most) = (SmallVec::<[_; 1]>::new(), MANY, 0);
        for &binder in binders {
            match (self.arities(binder), self.model(binder)) {
                (_, Model::Function(own, _)) if self.must_share(own) => {
                    let closure = self.closure_of(own);
                    self.copy(closure, target);
                }
                (Some(arities), _) => {
                    functions.push(binder);
                    least = least.min(*arities.start());
                    most = most.max(*arities.end());
                }
                (_, Model::Known(Known::Modelled(name))) => self.model_as_value(name, target),
                (_, Model::Constant(constant)) => {
                    let value = self.expression(constant);
                    self.copy(value, target);
                }
                (_, Model::Shared(own)) => {
                    let value = self.shared_variable(own);
                    self.copy(value, target);
                }
                _ => {}
            }
        }
        if !functions.is_empty() {
            let value = self.allocate(Kind::Primitive, self.origin.model, target);
            self.modelled(value, least..=most, |this, arguments, result| {
                functions.iter().for_each(|&binder| this.call_definition(binder, arguments, result));
            });
        }
    }

    /// The fewest and the most arguments that a function takes.
    fn arities(&self, binder: BinderId) -> Option<RangeInclusive<usize>> {
        match self.model(binder) {
            Model::Function(_, id) => {
                let formals = || self.tree.abstractions[id].clauses.iter().map(|clause| &clause.formals);
                let most = |own: &Formals| if own.may_take(MANY) { MANY } else { own.positional_count() };
                Some(formals().map(|own| own.required.len()).min()?..=formals().map(most).max()?)
            }
            Model::Known(Known::Standard(name)) => {
                Some(table::model(self.tree.data.name(name)).arities.clone())
            }
            Model::Known(Known::Record(_, procedure)) => {
                Some(records::arity(procedure)..=records::arity(procedure))
            }
            _ => None,
        }
    }

    fn takes(&self, binder: BinderId, count: usize) -> bool {
        match self.model(binder) {
            Model::Function(_, id) => {
                self.tree.abstractions[id].clauses.iter().any(|own| own.formals.may_take(count))
            }
            _ => self.arities(binder).is_none_or(|arities| arities.contains(&count)),
        }
    }

    fn call_definition(&mut self, binder: BinderId, arguments: &Arguments, target: Variable) {
        match self.model(binder) {
            Model::Known(known) => self.call_known(known, arguments, target),
            Model::Constant(_) => {}
            Model::Shared(binder) => {
                let procedure = self.shared_variable(binder);
                let targets = self.call_with(procedure, arguments, target);
                self.note_callback(targets);
            }
            Model::Function(binder, _) if self.must_share(binder) => {
                let closure = self.closure_of(binder);
                self.call_with(closure, arguments, target);
            }
            Model::Function(binder, id) => {
                let clauses = self.tree.abstractions[id].clauses.iter();
                let is_exact = arguments.list.is_none();
                self.copies.open.insert(binder);
                for clause in clauses.filter(|own| !is_exact || own.formals.may_take(arguments.fixed.len())) {
                    self.in_activation(|this| this.copy_clause(clause, arguments, target));
                    if is_exact && clause.formals.keys == Keys::None {
                        break;
                    }
                }
                self.copies.open.remove(&binder);
            }
        }
    }

    fn call_known(&mut self, known: Known<'_>, arguments: &Arguments, target: Variable) {
        match known {
            Known::Standard(name) => self.standard_call(name, arguments, target),
            Known::Modelled(name) => self.call_of_model(name, arguments, target),
            Known::Record(record, procedure) if arguments.list.is_some() => {
                let given = arguments.fixed.iter().copied().chain(arguments.more.into_iter().cycle());
                let given: Variables = given.take(records::arity(procedure)).collect();
                self.record_call(record, procedure, &Arguments::exactly(&given), target);
            }
            Known::Record(record, procedure) => self.record_call(record, procedure, arguments, target),
        }
    }

    fn call_with(
        &mut self,
        procedure: Variable,
        arguments: &Arguments,
        target: Variable,
    ) -> SmallVec<[Targets; 1]> {
        match arguments.list {
            Some(list) => self.call_listed(procedure, Listed::Spread, list, target),
            None => self.call(procedure, &arguments.fixed, target),
        }
    }

    fn in_activation<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::take(&mut self.copies.activation), std::mem::take(&mut self.forwarded));
        let result = work(self);
        (self.copies.activation, self.forwarded) = outer;
        result
    }

    fn copy_clause(&mut self, Clause { formals, body }: &Clause, arguments: &Arguments, target: Variable) {
        let (required, is_exact) = (formals.required.len(), arguments.list.is_none());
        let given = |position: usize| arguments.fixed.get(position).copied().or(arguments.more);
        for (position, &parameter) in formals.required.iter().enumerate() {
            self.bind_parameter(parameter, given(position).as_slice());
        }
        let by_keyword = self.by_keyword(formals, arguments);
        for (position, optional) in (required..).zip(&formals.optional) {
            let (mut sources, is_given): (Variables, _) = match &by_keyword {
                _ if formals.keys == Keys::None => (given(position).into_iter().collect(), is_exact),
                Some(pairs) => {
                    let own = pairs.iter().filter(|&&(keyword, _)| Some(keyword) == optional.keyword);
                    (own.map(|&(_, value)| value).collect(), true)
                }
                None => (arguments.from(required), false),
            };
            if sources.is_empty() || !is_given {
                sources.push(self.expression(optional.default));
            }
            self.bind_parameter(optional.binder, &sources);
        }
        if let Some(rest) = formals.rest {
            let first = if formals.keys == Keys::None { formals.positional_count() } else { required };
            let fixed = arguments.fixed.iter().skip(first).copied().collect();
            // Where arguments came as a list, those that are named may be absent.
            let list = if is_exact {
                Arguments::exactly(&Variables::from_vec(fixed))
            } else {
                let all = self.fresh();
                fixed.into_iter().chain(arguments.more).for_each(|own| self.copy(own, all));
                Arguments { fixed: Variables::new(), more: Some(all), list: None }
            };
            self.copies.activation.rests.insert(rest, (list, self.region));
        }
        let result = self.expression(*body);
        self.copy(result, target);
    }

    /// The keyword arguments, if the text shows what each is for.
    fn by_keyword(&self, formals: &Formals, arguments: &Arguments) -> Option<Vec<(Symbol, Variable)>> {
        let further = arguments.fixed.get(formals.required.len()..).filter(|_| arguments.list.is_none())?;
        let pair = |pair: &[Variable]| match (self.copies.literals.get(&pair[0]), pair.get(1)) {
            (Some(&Datum::Token(keyword)), Some(&value)) => Some((keyword, value)),
            _ => None,
        };
        further.chunks(2).map(pair).collect()
    }

    fn bind_parameter(&mut self, parameter: BinderId, sources: &[Variable]) {
        let variable = match *sources {
            [only] if self.tree.binders[parameter].writes == 0 => only,
            _ => self.fill(|this, own| sources.iter().for_each(|&source| this.copy(source, own))),
        };
        self.copies.activation.locals.insert(parameter, variable);
    }

    /// Whether a function calls itself, or there is no budget for another copy.
    fn must_share(&self, function: BinderId) -> bool {
        self.copies.open.contains(&function) || self.copies.budget.is_spent()
    }

    fn closure_of(&mut self, function: BinderId) -> Variable {
        if self.copies.budget.is_spent() {
            let name = self.tree.binders[function].name;
            if !self.copies.shared.contains_key(&function) {
                self.labels.shared_models.push(name);
            }
            return self.shared_variable(function);
        }
        if let Some(&closure) = self.copies.closures.get(&function) {
            return closure;
        }
        let (closure, form) = (self.fresh(), self.tree.models.definitions[&function][0]);
        self.copies.closures.insert(function, closure);
        // Any part of the use may call it, whichever of them are alive.
        self.within(Region::ROOT, |this| {
            let made = this.in_activation(|this| this.expression(this.tree.children(form)[0]));
            this.copy(made, closure);
        });
        closure
    }
}
