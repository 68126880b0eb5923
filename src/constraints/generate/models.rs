//! The language that models of standard procedures are written in, and its meaning in rows. Each call
//! and each mention as a value gets variables of its own.

use super::arguments::{MANY, Variables};
use super::*;
use crate::ast::{Assumption, AssumptionKind, Dialect, Expr};

/// `list` makes a pair for each of this many arguments, so that short lists keep their elements apart.
const MAX_SEPARATE_PAIRS: usize = 8;

/// A set of values, and the effects of computing it.
pub(super) enum Term {
    /// The argument at this position, if the call has one.
    Argument(usize),
    /// The arguments from this position on.
    From(usize),
    Last,
    AllButLast,
    Atom(Kind),
    Any(&'static [Term]),
    /// The effects of the first, and the values of the second.
    Then(&'static Term, &'static Term),
    Get(FieldLabel, &'static Term),
    /// Stores the second in a field of the first.
    Set(FieldLabel, &'static Term, &'static Term),
    New(Kind, &'static [(FieldLabel, Term)]),
    /// Follows the `a`s and `d`s in the procedure's own name.
    Path,
    /// A list, and all that `cdr` leads to from it.
    Tails(&'static Term),
    Elements(&'static Term),
    /// A new list of any length.
    ListOf(&'static Term),
    /// New pairs that hold the first and end in the second, or the second alone.
    Onto(&'static Term, &'static Term),
    /// A new list of the arguments from this position on.
    ListFrom(usize),
    AnyDatum,
    /// Any datum, which may hold the arguments and their parts.
    Rearranged,
    /// Data that the system may keep, and return from every call.
    Kept(&'static Term),
    /// A call, if the procedure is given at all.
    Call(&'static Term, &'static [Term]),
    /// Calls the first argument with an element of each of the others.
    CallAcross(Sequence),
    /// Only in a call with more than so many arguments.
    Beyond(usize, &'static Term),
    /// Only in a program for Chez or R6RS, or only in one for Guile.
    InChez(&'static Term),
    InGuile(&'static Term),
    /// Calls whose result only Chez returns.
    LastCall(&'static Term),
    Apply,
    /// The arguments as multiple values.
    Values,
    TwoNumbers,
    CallWithValues,
    CallWithContinuation,
    MakeParameter,
    Force,
    Raise {
        object: &'static Term,
        continuable: bool,
    },
    /// Installs the first argument as a handler.
    Handle,
    /// What any handler returns.
    Resumed,
    /// Hands the arguments to unknown code.
    Unknown,
    /// The same, where a model says so.
    UnknownInModel,
    /// Any one of the arguments, which may be multiple values.
    Either,
    /// What only models have, for records and objects whose types they do not know.
    Reflect(fn(&mut Generator<'_>, &Arguments, Variable)),
}

impl Term {
    /// How many values it gives in a call with so many arguments.
    pub(super) fn returns(&self, arguments: usize) -> Returns {
        use Term::*;
        match self {
            Values => Returns::Exactly(arguments),
            TwoNumbers => Returns::Exactly(2),
            Raise { continuable: false, .. } => Returns::Never,
            Then(_, last) => last.returns(arguments),
            Beyond(count, term) => {
                if arguments > *count {
                    term.returns(arguments)
                } else {
                    Returns::Never
                }
            }
            Any(terms) => {
                terms.iter().map(|term| term.returns(arguments)).fold(Returns::Never, |a, b| match (a, b) {
                    (Returns::Never, only) | (only, Returns::Never) => only,
                    _ if a == b => a,
                    _ => Returns::Unknown,
                })
            }
            Atom(Kind::Unspecified)
            | Set(..)
            | Call(..)
            | CallAcross(_)
            | Apply
            | CallWithValues
            | CallWithContinuation
            | Force
            | Raise { .. }
            | Handle
            | Resumed
            | Either
            | InChez(_)
            | InGuile(_)
            | LastCall(_)
            | UnknownInModel
            | Unknown => Returns::Unknown,
            _ => Returns::Exactly(1),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Sequence {
    List,
    Vector,
    String,
}

impl Generator<'_> {
    pub(super) fn standard_call(&mut self, name: Symbol, arguments: &Arguments, target: Variable) {
        let outer = (self.origin.model, self.standard.replace(name));
        if !self.copies.is_inside {
            self.origin.model = Some(name);
        }
        let model = *self.models.entry(name).or_insert_with(|| table::model(self.tree.data.name(name)));
        self.instance(Some(name), arguments, target, |this| {
            this.term(&model.result, arguments, target);
            // Some system may give the further arguments a meaning.
            if arguments.fixed.len() > *model.arities.end() && !this.copies.is_inside {
                this.unknown_call(AssumptionKind::ExtraArguments, arguments, target);
            }
            if this.tree.models.extended.contains(&name) && !this.copies.is_inside {
                this.unknown_call(AssumptionKind::Extended, arguments, target);
            }
        });
        (self.origin.model, self.standard) = outer;
    }

    /// Makes the call at hand unknown code, with a warning under the name that the user called.
    pub(super) fn unknown_call(&mut self, kind: AssumptionKind, arguments: &Arguments, target: Variable) {
        self.term(&Term::Unknown, arguments, target);
        let name = self.origin.model.map_or("", |name| self.tree.data.name(name)).to_owned();
        self.labels.unknown_uses.insert(match self.tree.get(self.origin.at) {
            Expr::Application { operator, .. } => operator,
            _ => self.origin.at,
        });
        self.labels.assumptions.push(Assumption { kind, name, span: self.tree.span(self.origin.at) });
    }

    pub(super) fn standard_as_value(&mut self, name: Symbol, target: Variable) {
        let arities = table::model(self.tree.data.name(name)).arities.clone();
        let value = if self.copies.is_inside {
            self.allocate(Kind::Primitive, self.origin.model, target)
        } else {
            self.allocate(Kind::Primitive, Some(name), target)
        };
        if self.tree.models.extended.contains(&name) {
            self.put_unknown(target);
        }
        self.modelled(value, arities, |this, arguments, result| this.standard_call(name, arguments, result));
    }

    /// The variables that together hold a term's values.
    fn sources(&mut self, term: &Term, arguments: &Arguments) -> Variables {
        let Arguments { fixed, more, .. } = arguments;
        match *term {
            Term::Argument(position) => fixed.get(position).copied().or(*more).into_iter().collect(),
            Term::From(first) => arguments.from(first),
            Term::Last => arguments.from(fixed.len().saturating_sub(1)),
            Term::AllButLast if more.is_some() => arguments.from(0),
            Term::AllButLast => Variables::from_slice(&fixed[..fixed.len().saturating_sub(1)]),
            Term::Tails(list) => {
                self.sources(list, arguments).into_iter().map(|list| self.tails(list)).collect()
            }
            _ => {
                let variable = self.fresh();
                self.term(term, arguments, variable);
                Variables::from_slice(&[variable])
            }
        }
    }

    fn source(&mut self, term: &Term, arguments: &Arguments) -> Variable {
        match self.sources(term, arguments)[..] {
            [only] => only,
            ref several => {
                let all = self.fresh();
                several.iter().for_each(|&one| self.copy(one, all));
                all
            }
        }
    }

    /// Puts a term's values in `target`.
    fn term(&mut self, term: &Term, arguments: &Arguments, target: Variable) {
        match *term {
            Term::Argument(_) | Term::From(_) | Term::Last | Term::AllButLast | Term::Tails(_) => {
                self.sources(term, arguments).into_iter().for_each(|source| self.copy(source, target));
            }
            Term::Atom(kind) => self.atom(kind, target),
            Term::Any(terms) => terms.iter().for_each(|term| self.term(term, arguments, target)),
            Term::Then(first, second) => {
                self.sources(first, arguments);
                self.term(second, arguments, target);
            }
            Term::Get(field, base) => {
                self.sources(base, arguments).into_iter().for_each(|base| self.load(base, field, target))
            }
            Term::Set(field, base, value) => {
                let (base, value) = (self.source(base, arguments), self.source(value, arguments));
                self.store(base, field, value);
                self.atom(Kind::Unspecified, target);
            }
            Term::New(kind, fields) => {
                let value = self.allocate(kind, None, target);
                for (field, content) in fields {
                    let slot = self.new_slot(value, *field);
                    self.term(content, arguments, slot);
                }
            }
            Term::Path => {
                let pair = self.source(&Term::Argument(0), arguments);
                self.follow_path(pair, target);
            }
            Term::Elements(list) => {
                self.sources(list, arguments).into_iter().for_each(|list| self.elements(list, target))
            }
            Term::ListOf(elements) => {
                let cars = self.new_proper_list(target);
                self.term(elements, arguments, cars);
            }
            Term::Onto(elements, end) => {
                let (cars, cdrs) = self.new_list(Kind::Pair, target);
                self.term(elements, arguments, cars);
                for end in self.sources(end, arguments) {
                    self.copy(end, cdrs);
                    self.copy(end, target);
                }
            }
            Term::ListFrom(first) => self.list_from(first, arguments, target),
            Term::AnyDatum => self.any_datum(target),
            Term::Rearranged => {
                let parts = self.fresh();
                self.term(&Term::From(0), arguments, parts);
                self.any_datum(parts);
                let (pair, vector) =
                    (self.allocate(Kind::Pair, None, parts), self.allocate(Kind::Vector, None, parts));
                for (whole, field) in
                    [(pair, FieldLabel::Car), (pair, FieldLabel::Cdr), (vector, FieldLabel::Element)]
                {
                    let slot = self.new_slot(whole, field);
                    self.copy(parts, slot);
                    self.load(parts, field, parts);
                }
                self.copy(parts, target);
            }
            Term::Kept(data) => {
                let kept = self.kept.get(&self.standard).copied().unwrap_or_else(|| {
                    self.in_scope(None.into(), |this| {
                        this.within(Region::ROOT, |this| this.source(data, &Arguments::exactly(&[])))
                    })
                });
                self.kept.insert(self.standard, kept);
                // In Chez an argument replaces it.
                self.term(&Term::From(0), arguments, kept);
                self.copy(kept, target);
            }
            Term::Call(procedure, operands) => {
                for procedure in self.sources(procedure, arguments) {
                    let operands: Variables =
                        operands.iter().map(|operand| self.source(operand, arguments)).collect();
                    self.call_back(procedure, &operands, target);
                }
            }
            Term::CallAcross(sequence) => self.call_across(sequence, arguments, target),
            Term::Apply => {
                let procedure = self.source(&Term::Argument(0), arguments);
                self.apply(procedure, arguments, target);
            }
            Term::Beyond(count, term) => {
                if arguments.fixed.len() > count || arguments.more.is_some() {
                    self.term(term, arguments, target);
                }
            }
            Term::InChez(term) if Dialect::is_r6rs(self.tree.dialect) => self.term(term, arguments, target),
            Term::InGuile(term) if self.tree.dialect == Some(Dialect::Guile) => {
                self.term(term, arguments, target)
            }
            Term::InChez(_) | Term::InGuile(_) => {}
            Term::LastCall(call) if Dialect::is_r6rs(self.tree.dialect) => self.term(call, arguments, target),
            Term::LastCall(call) => _ = self.sources(call, arguments),
            Term::Values => self.return_values(arguments, target),
            Term::TwoNumbers => {
                let numbers = [(); 2].map(|()| self.source(&Term::Atom(Kind::Number), arguments));
                self.return_values(&Arguments::exactly(&numbers), target);
            }
            Term::CallWithValues => {
                let produced = self.source(&Term::Call(&Term::Argument(0), &[]), arguments);
                let consumer = self.source(&Term::Argument(1), arguments);
                self.consume(produced, consumer, target);
            }
            Term::CallWithContinuation => {
                let (receiver, holder) = (self.source(&Term::Argument(0), arguments), self.fresh());
                let continuation = self.allocate(Kind::Continuation, None, holder);
                self.modelled(continuation, 0..=MANY, |this, passed, _| this.return_values(passed, target));
                self.call_back(receiver, &[holder], target);
            }
            Term::MakeParameter => self.make_parameter(arguments, target),
            Term::Force => {
                let promise = self.source(&Term::Argument(0), arguments);
                self.force(promise, target);
            }
            Term::Raise { object, continuable } => self.when_handled(|this, exceptions| {
                // By way of a copy, which the search for causes can leave out.
                let object = this.source(object, arguments);
                this.copy(object, exceptions.raised);
                if continuable {
                    this.copy(exceptions.resumed, target);
                }
            }),
            Term::Handle => {
                let (handler, exceptions) =
                    (self.source(&Term::Argument(0), arguments), self.install_handler());
                self.call_back(handler, &[exceptions.raised], exceptions.resumed);
            }
            Term::Resumed => self.when_handled(|this, exceptions| this.copy(exceptions.resumed, target)),
            Term::Either => self.term(&Term::From(0), arguments, target),
            Term::Reflect(reflect) => reflect(self, arguments, target),
            Term::UnknownInModel => self.unknown_call(AssumptionKind::UndefinedName, arguments, target),
            Term::Unknown => {
                arguments.from(0).into_iter().for_each(|argument| self.escape(argument));
                self.receive_unknown(target);
            }
        }
    }

    pub(super) fn call_back(&mut self, procedure: Variable, operands: &[Variable], target: Variable) {
        let targets = self.call(procedure, operands, target);
        self.note_callback(targets);
    }

    pub(super) fn spread_back(&mut self, procedure: Variable, list: Variable, target: Variable) {
        let targets = self.call_listed(procedure, Listed::Spread, list, target);
        self.note_callback(targets);
    }

    fn follow_path(&mut self, mut pair: Variable, target: Variable) {
        let name = self.standard.map_or("", |name| self.tree.data.name(name));
        let mut steps = name.bytes().rev().filter(|letter| matches!(letter, b'a' | b'd')).peekable();
        while let Some(step) = steps.next() {
            let next = if steps.peek().is_some() { self.fresh() } else { target };
            self.load(pair, if step == b'a' { FieldLabel::Car } else { FieldLabel::Cdr }, next);
            pair = next;
        }
    }

    pub(super) fn list_from(&mut self, first: usize, arguments: &Arguments, target: Variable) {
        let elements = arguments.from(first);
        let separate = if arguments.more.is_some() { 0 } else { elements.len().min(MAX_SEPARATE_PAIRS) };
        let end = self.new_pairs(Kind::Pair, &elements[..separate], target);
        if separate == elements.len() {
            return self.atom(Kind::Null, end);
        }
        let cars = self.new_proper_list(end);
        elements[separate..].iter().for_each(|&element| self.copy(element, cars));
    }

    fn call_across(&mut self, sequence: Sequence, arguments: &Arguments, target: Variable) {
        let procedure = self.source(&Term::Argument(0), arguments);
        let mut element_of = |whole: Variable| {
            let element = self.fresh();
            match sequence {
                Sequence::List => self.elements(whole, element),
                Sequence::Vector => self.load(whole, FieldLabel::Element, element),
                Sequence::String => self.atom(Kind::Character, element),
            }
            element
        };
        let operands: Variables = arguments.fixed.iter().skip(1).map(|&whole| element_of(whole)).collect();
        match arguments.more.map(element_of) {
            None => self.call_back(procedure, &operands, target),
            more => {
                let list = self.argument_list(&operands, more);
                self.spread_back(procedure, list, target);
            }
        }
    }

    fn make_parameter(&mut self, arguments: &Arguments, target: Variable) {
        let parameter = self.allocate(Kind::Parameter, None, target);
        let (given, current) = (self.new_slot(parameter, FieldLabel::Setting), self.fresh());
        self.term(&Term::Argument(0), arguments, given);
        let converter = arguments.fixed.get(1);
        if let Some(&converter) = converter {
            self.call_back(converter, &[given], current);
        }
        if converter.is_none() || arguments.list.is_some() {
            self.copy(given, current);
        }
        // Most systems let a call with one argument set it.
        self.modelled(parameter, 0..=1, |this, passed, result| {
            passed.fixed.iter().for_each(|&setting| this.copy(setting, given));
            this.copy(current, result);
        });
    }

    /// Forcing what is no promise may return it.
    pub(super) fn force(&mut self, promise: Variable, target: Variable) {
        self.load(promise, FieldLabel::Promised, target);
        self.load(promise, FieldLabel::Itself { kind: Kind::Promise, is: false }, target);
        self.atom(Kind::Atom, target);
    }
}

/// How many values a standard procedure returns.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Returns {
    Never,
    Exactly(usize),
    Unknown,
}
