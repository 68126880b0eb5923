//! The points that reports speak of.

use super::{Located, Program};
use crate::ast::ExprId;
use crate::constraints::{FieldLabel, Site, Value, Variable};
use crate::source::Span;

/// A variable, a call or a callback, by its position among the program's labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Point {
    Variable(usize),
    Call(usize),
    Callback(usize),
}

impl Program {
    /// The variables, then the calls, then the callbacks.
    pub(crate) fn points(&self) -> impl Iterator<Item = Point> + use<> {
        let labels = &self.labels;
        let sites =
            (0..labels.calls.len()).map(Point::Call).chain((0..labels.callbacks.len()).map(Point::Callback));
        (0..labels.variables.len()).map(Point::Variable).chain(sites)
    }

    pub(crate) fn site(&self, point: Point) -> Option<&Site> {
        match point {
            Point::Variable(_) => None,
            Point::Call(index) => Some(&self.labels.calls[index]),
            Point::Callback(index) => Some(&self.labels.callbacks[index]),
        }
    }

    /// Every call and callback, points or not, with whether it is implicit.
    pub(crate) fn all_sites(&self) -> impl Iterator<Item = (&Site, bool)> {
        let labels = &self.labels;
        let written = labels.calls.iter().chain(&labels.callbacks).chain(&labels.left_out_calls);
        written.map(|site| (site, false)).chain(labels.implicit_calls.iter().map(|site| (site, true)))
    }

    /// Only a variable of a facts folder has no span.
    pub(crate) fn span(&self, point: Point) -> Option<Span> {
        match point {
            Point::Variable(index) => self.labels.variables[index].span,
            _ => self.site(point).map(|site| self.tree.span(site.at)),
        }
    }

    /// The function, object or channel that an expression makes.
    pub(crate) fn value_made_by(&self, expr: ExprId) -> Option<Value> {
        self.labels.made[expr]
    }

    pub(crate) fn slot(&self, value: Value, field: FieldLabel) -> Option<Variable> {
        self.constraints
            .slots
            .of(value)
            .iter()
            .find(|&&(own, _)| self.labels.fields[own] == field)
            .map(|&(_, slot)| slot)
    }

    pub(crate) fn is_at(&self, point: Point, located: &Located) -> bool {
        match point {
            Point::Variable(index) => located.named.binary_search(&index).is_ok(),
            _ => self.site(point).is_some_and(|site| located.exprs.binary_search(&site.at).is_ok()),
        }
    }
}
