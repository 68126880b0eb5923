//! The calling conventions.
//!
//! A call stores its arguments and loads its result, in fields named by position and arity. A call that
//! does not know its arity stores one list instead, and the callee takes that list apart in a region
//! that stays dead until such a call arrives. So unused plumbing unifies nothing.

use std::ops::RangeInclusive;

use smallvec::{SmallVec, smallvec};

use super::arguments::{MANY, MAX_FIELDED, Parameters, Variables, argument, result};
use super::keywords::Unsorted;
use super::spreading::Forwarded;
use super::*;
use crate::ast::{AbstractionId, Clause, Keys};

/// One clause of a function of the program's, as an ordinary call sees it.
pub(super) struct Function {
    value: Value,
    at: ExprId,
    parameters: Parameters,
    forwarded: Option<Forwarded>,
    /// The region that sorts further arguments, if it takes keywords.
    sorting: Option<Region>,
    result: Variable,
    body: Region,
}

impl Generator<'_> {
    pub(super) fn abstraction(&mut self, id: AbstractionId, target: Variable) {
        let abstraction = &self.tree.abstractions[id];
        let kind = match (abstraction.written, abstraction.is_method) {
            _ if self.copies.is_inside => self.kind_of_copy(),
            (false, _) => Kind::Internal,
            (true, false) => Kind::Closure,
            (true, true) => Kind::Method,
        };
        let name = if self.copies.is_inside { self.origin.model } else { abstraction.name };
        let value = self.allocate(kind, name, target);
        let outer = self.caller;
        if outer.is_some() {
            self.labels.enclosing[value] = outer;
        }
        self.caller = if abstraction.written && !self.copies.is_inside { Some(value) } else { outer };
        let mut taken = rustc_hash::FxHashSet::default();
        let (mut taken_from, mut clauses) = (MANY, SmallVec::<[_; 1]>::new());
        for clause in &abstraction.clauses {
            let (formals, function) = (&clause.formals, self.clause(value, clause, abstraction.itself));
            let (least, is_unlimited) = (formals.required.len(), function.parameters.rest.is_some());
            let most = if is_unlimited { MAX_FIELDED } else { formals.positional_count() };
            // Whether a clause with keywords fits depends on the arguments, so it hides no later one.
            let is_sure = formals.keys == Keys::None;
            for arity in (least..=most).filter(|&arity| arity < taken_from) {
                if !taken.contains(&arity) {
                    self.accept_arity(&function, formals, arity);
                }
                if is_sure {
                    taken.insert(arity);
                }
            }
            if least < taken_from {
                clauses.push(function);
                taken_from = if is_unlimited && is_sure { least } else { taken_from };
            }
        }
        self.functions.extend(clauses);
        self.caller = outer;
    }

    /// Generates the rows of a clause's defaults and body.
    fn clause(
        &mut self,
        value: Value,
        Clause { formals, body: expr }: &Clause,
        itself: Option<BinderId>,
    ) -> Function {
        // What a model makes is no function of the program's, and its code counts only once it is called.
        let body = if self.copies.is_inside { self.builder.new_region() } else { self.builder.new_body() };
        self.labels.bodies.extend((!self.copies.is_inside).then_some((value, body)));
        let positional =
            formals.binders().take(formals.positional_count()).map(|own| self.bind(own)).collect();
        formals.required.iter().for_each(|&own| self.labels.homes[own] = Some(body));
        let forwarded = formals.rest.and_then(|rest| self.forward(rest, formals.required.len()));
        let (rest, result) = self.within(body, |this| {
            if let Some(itself) = itself.map(|binder| this.bind(binder)) {
                this.put(value, itself);
            }
            let rest = formals.rest.map(|binder| this.bind(binder));
            let elements = rest.map(|list| this.new_proper_list(list));
            this.labels.rest_lists.extend(rest.zip(elements));
            for optional in &formals.optional {
                let (parameter, default) = (this.bind(optional.binder), this.expression(optional.default));
                this.copy(default, parameter);
            }
            (elements, this.expression(*expr))
        });
        let (mut parameters, mut sorting) = (Parameters { positional, rest }, None);
        if formals.keys != Keys::None {
            let Unsorted { arguments, region } =
                self.accept_keywords(value, formals, &parameters, result, body);
            parameters.positional.truncate(formals.required.len());
            parameters.rest = Some(arguments);
            sorting = Some(region);
        }
        Function { value, at: self.origin.at, parameters, forwarded, sorting, result, body }
    }

    /// Gives a function the fields for calls with so many arguments.
    fn accept_arity(&mut self, function: &Function, formals: &Formals, arity: usize) {
        let (value, rest, least) = (function.value, function.parameters.rest, formals.required.len());
        let mut parameters = function.parameters.positional.clone();
        if let Some(forwarded) = &function.forwarded {
            // The elements of a list that only goes on to `apply` need not meet.
            let is_read = formals.rest.is_some_and(|rest| self.shapes.is_read(rest));
            let own = &forwarded.by_length[arity - least];
            parameters.extend_from_slice(own);
            let region = self.entered_by(value, result(arity));
            self.within(region, |this| {
                this.wake_spreaders(forwarded, Some(arity - least));
                if let Some(elements) = rest.filter(|_| is_read) {
                    own.iter().for_each(|&element| this.copy(element, elements));
                }
            });
        }
        let parameters = parameters.into_iter().chain(rest.into_iter().cycle());
        (0..arity)
            .zip(parameters)
            .for_each(|(at, parameter)| self.slot(value, argument(at, arity), parameter));
        self.slot(value, result(arity), function.result);
        self.entry(value, result(arity), function.body);
        if let Some(sorting) = function.sorting.filter(|_| arity > least) {
            self.entry(value, result(arity), sorting);
        }
    }

    /// Gives every function the fields for the listed calls that the program has.
    pub(super) fn accept_argument_lists(&mut self) {
        let functions = std::mem::take(&mut self.functions);
        for listed in [Listed::Spread, Listed::Long] {
            if !self.has_listed_calls[listed as usize] {
                continue;
            }
            for clauses in functions.chunk_by(|first, second| first.value == second.value) {
                let mut clauses = clauses
                    .iter()
                    .filter(|clause| listed == Listed::Spread || clause.parameters.rest.is_some())
                    .peekable();
                let Some(&&Function { value, at, .. }) = clauses.peek() else { continue };
                self.origin.at = at;
                self.scope = self.value_scopes[value];
                self.when_listed(value, listed, |this, list, returned| {
                    for clause in clauses {
                        for region in std::iter::once(clause.body).chain(clause.sorting) {
                            this.entry(value, FieldLabel::ListedResult(listed), region);
                        }
                        let tail =
                            this.take_apart(list, &clause.parameters.positional, clause.parameters.rest);
                        if let Some(forwarded) = &clause.forwarded {
                            this.copy(tail, forwarded.listed);
                            this.wake_spreaders(forwarded, None);
                        }
                        this.copy(clause.result, returned);
                    }
                });
            }
        }
    }

    /// Generates rows that count once `value` is called with a list. `work` gets the list and the result.
    fn when_listed(
        &mut self,
        value: Value,
        listed: Listed,
        work: impl FnOnce(&mut Self, Variable, Variable),
    ) {
        let list = self.new_slot(value, FieldLabel::ArgumentList(listed));
        let returned = self.new_slot(value, FieldLabel::ListedResult(listed));
        let region = self.entered_by(value, FieldLabel::ListedResult(listed));
        self.within(region, |this| work(this, list, returned));
    }

    /// Returns the part of the list that `rest` gets the elements of.
    pub(super) fn take_apart(
        &mut self,
        mut list: Variable,
        required: &[Variable],
        rest: Option<Variable>,
    ) -> Variable {
        for (position, &parameter) in required.iter().enumerate() {
            self.load(list, FieldLabel::Car, parameter);
            if position + 1 < required.len() || rest.is_some() {
                list = self.loaded(list, FieldLabel::Cdr);
            }
        }
        if let Some(rest) = rest {
            self.elements(list, rest);
        }
        list
    }

    /// Makes `value` callable, with an instance of `model` for each arity and each sort of list.
    pub(super) fn modelled(
        &mut self,
        value: Value,
        arities: RangeInclusive<usize>,
        model: impl Fn(&mut Self, &Arguments, Variable),
    ) {
        let (least, most) = arities.into_inner();
        let is_variadic = most == MANY;
        for arity in least..=if is_variadic { MAX_FIELDED } else { most } {
            let parameters: Variables =
                (0..arity).map(|at| self.new_slot(value, argument(at, arity))).collect();
            let returned = self.new_slot(value, result(arity));
            let region = self.entered_by(value, result(arity));
            self.within(region, |this| model(this, &Arguments::exactly(&parameters), returned));
        }
        for listed in [Listed::Spread].into_iter().chain(is_variadic.then_some(Listed::Long)) {
            self.when_listed(value, listed, |this, list, returned| {
                let fixed: Variables =
                    (0..if is_variadic { least } else { most }).map(|_| this.fresh()).collect();
                let more = is_variadic.then(|| this.fresh());
                this.take_apart(list, &fixed, more);
                model(this, &Arguments { fixed, more, list: Some(list) }, returned);
            });
        }
    }

    /// The procedures in `operator` that take so many arguments.
    pub(super) fn targets(&mut self, operator: Variable, arity: usize) -> SmallVec<[Targets; 1]> {
        let results = [result(arity)]
            .into_iter()
            .chain((arity > MAX_FIELDED).then_some(FieldLabel::ListedResult(Listed::Long)));
        results.map(|result| Targets { operator, result: self.field(result), region: self.region }).collect()
    }

    pub(super) fn call(
        &mut self,
        operator: Variable,
        arguments: &[Variable],
        target: Variable,
    ) -> SmallVec<[Targets; 1]> {
        let arity = arguments.len();
        arguments
            .iter()
            .enumerate()
            .for_each(|(at, &operand)| self.store(operator, argument(at, arity), operand));
        self.load(operator, result(arity), target);
        if arity > MAX_FIELDED {
            let list = self.argument_list(arguments, None);
            self.call_listed(operator, Listed::Long, list, target);
        }
        self.targets(operator, arity)
    }

    pub(super) fn call_listed(
        &mut self,
        operator: Variable,
        listed: Listed,
        list: Variable,
        target: Variable,
    ) -> SmallVec<[Targets; 1]> {
        self.has_listed_calls[listed as usize] = true;
        self.store(operator, FieldLabel::ArgumentList(listed), list);
        self.load(operator, FieldLabel::ListedResult(listed), target);
        smallvec![Targets {
            operator,
            result: self.field(FieldLabel::ListedResult(listed)),
            region: self.region
        }]
    }

    /// A list of the `fixed` arguments, and then any number from `more`.
    pub(super) fn argument_list(&mut self, fixed: &[Variable], more: Option<Variable>) -> Variable {
        let list = self.fresh();
        let end = self.new_pairs(Kind::Internal, fixed, list);
        if let Some(more) = more {
            let (elements, _) = self.new_list(Kind::Internal, end);
            self.copy(more, elements);
        }
        list
    }

    /// Records calls that a model makes, under the expression that the user wrote.
    pub(super) fn note_callback(&mut self, targets: SmallVec<[Targets; 1]>) {
        if self.copies.is_shared {
            return self.note_shared_callback(&targets);
        }
        let at = self.origin.at;
        let is_implicit = matches!(self.tree.get(at), crate::ast::Expr::Application { written: false, .. });
        let sites = if is_implicit { &mut self.labels.implicit_calls } else { &mut self.labels.callbacks };
        match sites.last_mut() {
            Some(site) if site.at == at => site.targets.extend(targets),
            _ => sites.push(Site { at, caller: self.caller, model: self.origin.model, targets }),
        }
    }
}
