//! Keyword arguments.
//!
//! A call that knows its function, and whose keywords are literal, stores each argument in a field named by its
//! keyword. Any other call is an ordinary one. What that passes after the required arguments may reach every
//! other parameter, in a region that only such a call wakes.

use smallvec::SmallVec;

use super::arguments::{Parameters, argument, result};
use super::*;
use crate::ast::{Expr, Formals, Keys};

/// The arguments that an ordinary call gives to a function with keywords, after the required ones.
#[derive(Clone, Copy)]
pub(super) struct Unsorted {
    pub(super) arguments: Variable,
    pub(super) region: Region,
}

/// The formals of each variable that holds one function with keywords for good.
pub(super) fn keyed_functions<'a>(
    tree: &'a Tree,
    definitions: &Definitions,
) -> FxHashMap<BinderId, &'a Formals> {
    let keyed = |&(binder, value)| {
        let Expr::Abstraction(id) = tree.get(value) else { return None };
        let [clause] = &tree.abstractions[id].clauses[..] else { return None };
        (clause.formals.keys != Keys::None && tree.binders[binder].writes == 1)
            .then_some((binder, &clause.formals))
    };
    definitions.iter().filter_map(keyed).collect()
}

impl Generator<'_> {
    /// Gives a function the fields for calls by keyword.
    pub(super) fn accept_keywords(
        &mut self,
        value: Value,
        formals: &Formals,
        parameters: &Parameters,
        returned: Variable,
        body: Region,
    ) -> Unsorted {
        for (position, &parameter) in parameters.positional.iter().enumerate() {
            self.slot(value, argument(position, BY_KEYWORD as usize), parameter);
        }
        if let Some(elements) = parameters.rest {
            self.slot(value, FieldLabel::Rest, elements);
        }
        self.slot(value, result(BY_KEYWORD as usize), returned);
        self.entry(value, result(BY_KEYWORD as usize), body);

        let unsorted = Unsorted { arguments: self.fresh(), region: self.builder.new_region() };
        self.within(unsorted.region, |this| {
            for optional in &formals.optional {
                let parameter = this.variable(optional.binder);
                if let Some(keyword) = optional.keyword {
                    this.slot(value, FieldLabel::Keyword(keyword), parameter);
                }
                this.copy(unsorted.arguments, parameter);
            }
            if let Some(elements) = parameters.rest {
                this.copy(unsorted.arguments, elements);
            }
        });
        unsorted
    }

    /// Makes a call by keyword, if the text shows which parameter each operand is for. `arguments` are the
    /// variables of the `operands`.
    pub(super) fn call_by_keyword(
        &mut self,
        operator: ExprId,
        operands: &[ExprId],
        called: Variable,
        arguments: &[Variable],
        target: Variable,
    ) -> Option<SmallVec<[Targets; 1]>> {
        let Expr::Variable(binder) = self.tree.get(operator) else { return None };
        let formals = *self.keyed_functions.get(&binder)?;
        let required = formals.required.len();
        let optional =
            operands.get(required..)?.iter().take_while(|&&own| self.keyword(own).is_none()).count();
        let positional = required + optional;
        let pairs = operands[positional..].chunks(2);
        let keywords = pairs.map(|pair| self.keyword(pair[0]).filter(|_| pair.len() == 2));
        let keywords =
            keywords.collect::<Option<Vec<_>>>().filter(|_| positional <= formals.positional_count())?;

        for (position, &operand) in arguments[..positional].iter().enumerate() {
            self.store(called, argument(position, BY_KEYWORD as usize), operand);
        }
        for (keyword, pair) in keywords.into_iter().zip(arguments[positional..].chunks(2)) {
            self.store(called, FieldLabel::Keyword(keyword), pair[1]);
            if formals.rest.is_some() {
                pair.iter().for_each(|&operand| self.store(called, FieldLabel::Rest, operand));
            }
        }
        self.load(called, result(BY_KEYWORD as usize), target);

        // A keyword in an optional argument's place starts the keyword arguments early. That works if those come
        // out in pairs, or if a rest parameter takes what is left over.
        let could_work = |at: usize| formals.rest.is_some() || (operands.len() - at).is_multiple_of(2);
        let doubtful = (required..positional).filter(|&at| at + 1 < operands.len() && could_work(at));
        let doubtful = doubtful.filter(|&at| !matches!(self.tree.get(operands[at]), Expr::Constant(_)));
        let doubtful: Vec<_> = doubtful.map(|at| arguments[at]).collect();
        if !doubtful.is_empty() {
            let region = self.when_a_keyword(&doubtful);
            self.within(region, |this| this.call(called, arguments, target));
        }
        let result = self.field(result(BY_KEYWORD as usize));
        Some(SmallVec::from_buf([Targets { operator: called, result, region: self.region }]))
    }

    fn keyword(&self, expr: ExprId) -> Option<Symbol> {
        let Expr::Constant(datum) = self.tree.get(expr) else { return None };
        self.tree.data.keyword(datum)
    }

    /// A new region that comes alive once one of the variables may hold a keyword.
    fn when_a_keyword(&mut self, variables: &[Variable]) -> Region {
        let (field, region) =
            (FieldLabel::MayBeKeyword(self.keyword_tests.len() as u32), self.builder.new_region());
        self.keyword_tests.push(region);
        for &variable in variables {
            self.loaded(variable, field);
        }
        region
    }

    /// A keyword is an atom of no other kind, or comes from unknown code.
    pub(super) fn answer_keyword_tests(&mut self) {
        let suspects = [self.atoms[Kind::Atom as usize], self.unknown_value()];
        for (test, region) in (0..).zip(std::mem::take(&mut self.keyword_tests)) {
            for value in suspects.into_iter().flatten() {
                self.entry(value, FieldLabel::MayBeKeyword(test), region);
            }
        }
    }
}
