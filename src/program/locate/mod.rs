//! Finding what a user's PLACE means: `FILE:LINE:COLUMN`, perhaps with an end, `FILE:LINE`, or a unique name.

mod nearest;
mod typed;

use rustc_hash::FxHashSet;

use self::nearest::Candidate;
use self::typed::{Extent, Typed};
use super::{Point, Program};
use crate::ast::{Expr, ExprId, Language};
use crate::constraints::{Kind, Named, Region, Rule, Value, ValueLabel, Variable};
use crate::source::{Error, Span};

/// A variable or an expression. A macro may have made several copies of it.
#[derive(Clone, Debug)]
pub(crate) struct Located {
    pub(crate) span: Option<Span>,
    /// For a variable, its copies' positions among the named variables.
    pub(crate) named: Vec<usize>,
    /// For an expression, its copies.
    pub(crate) exprs: Vec<ExprId>,
    /// The variables that hold its values, each as long as a region is alive.
    pub(crate) holders: Vec<(Variable, Region)>,
}

impl Program {
    pub(crate) fn locate(&self, place: &str) -> Result<Located, Error> {
        if let Some(found) = self.among_variables(|named| self.tree.is_spelt(named.name, place)) {
            self.check_unique(place, found.named.iter().map(|&index| self.labels.variables[index].span))?;
            return Ok(found);
        }
        let typed = self.typed(place)?;
        if let Typed::At(Extent { start, .. }) | Typed::Line(Span { start, .. }) = typed
            && self.sources.file(Span { start, end: start }).is_excluded
        {
            return Err(Error::new(format!("{place} is in an excluded file")));
        }
        if let Typed::At(extent) = typed
            && let Some(found) = self.starting_at(extent)
        {
            return Ok(found);
        }
        let point = |point| match point {
            Point::Variable(index) => {
                Some((self.span(point)?, Some(self.tree.data.name(self.labels.variables[index].name))))
            }
            _ => Some((self.span(point)?, None)),
        };
        let mut candidates = Vec::from_iter(self.points().filter_map(point));
        if let Typed::At(Extent { start, .. }) = typed {
            let expressions = self.tree.occurrences.iter().filter(|&&(span, expr)| {
                (span.start..span.end).contains(&start) && self.labels.expressions[expr].is_some()
            });
            candidates.extend(expressions.map(|&(span, _)| (span, None)));
        }
        let what = match typed {
            Typed::Name => "variable",
            Typed::Line(_) => "variable or call",
            Typed::At(_) => "variable or expression",
        };
        let span = self.choose(what, place, typed, &candidates)?;
        let last = self.sources.text(span).chars().next_back().map(|last| span.end - last.len_utf8() as u32);
        let found = self.starting_at(Extent { start: span.start, last });
        found.ok_or_else(|| Error::new(format!("the {what} at {} has no set", self.sources.place(span))))
    }

    fn starting_at(&self, extent: Extent) -> Option<Located> {
        // A free variable of the calculus is placed at an occurrence, where a wider term may start too.
        self.among_variables(|named| named.span.is_some_and(|span| self.fits(span, extent)))
            .or_else(|| self.among_expressions(self.widest(self.tree.occurrences.iter().copied(), extent)))
            .or_else(|| self.direct_call_at(extent))
            .or_else(|| self.part_of_form_at(extent))
            .or_else(|| self.unknown_code_at(extent))
            .or_else(|| self.fact_at(extent))
    }

    fn among_variables(&self, is_meant: impl Fn(Named) -> bool) -> Option<Located> {
        let variables = &self.labels.variables;
        let named: Vec<_> = (0..variables.len()).filter(|&index| is_meant(variables[index])).collect();
        let holders = named.iter().map(|&index| (variables[index].variable, Region::ROOT)).collect();
        Some(Located { span: variables[*named.first()?].span, named, exprs: Vec::new(), holders })
    }

    fn among_expressions(&self, found: Vec<(Span, ExprId)>) -> Option<Located> {
        let mut exprs: Vec<_> = found.iter().map(|&(_, expr)| expr).collect();
        exprs.sort_unstable();
        exprs.dedup();
        let holders: Vec<_> = exprs.iter().filter_map(|&expr| self.labels.expressions[expr]).collect();
        (!holders.is_empty()).then(|| Located { span: Some(found[0].0), named: Vec::new(), exprs, holders })
    }

    /// The widest of the candidates that fit, with its copies.
    fn widest(
        &self,
        candidates: impl Iterator<Item = (Span, ExprId)>,
        extent: Extent,
    ) -> Vec<(Span, ExprId)> {
        let mut fitting: Vec<_> = candidates.filter(|&(span, _)| self.fits(span, extent)).collect();
        let width = |&(span, _): &(Span, ExprId)| span.end - span.start;
        let widest = fitting.iter().map(width).max();
        fitting.retain(|own| Some(width(own)) == widest);
        fitting
    }

    /// The operator of a direct call has no set of its own, so it stands for the call.
    fn direct_call_at(&self, extent: Extent) -> Option<Located> {
        let tree = &self.tree;
        let is_meant = |&expr: &ExprId| match tree.get(expr) {
            Expr::Application { operator, written: true, .. } => {
                self.labels.expressions[operator].is_none() && self.fits(tree.span(operator), extent)
            }
            _ => false,
        };
        self.among_expressions(tree.expr_ids().filter(is_meant).map(|call| (tree.span(call), call)).collect())
    }

    /// What is no expression as written: a `=>` clause is its call, a definition its variables, and a part
    /// of a quasiquote the values that it makes.
    fn part_of_form_at(&self, extent: Extent) -> Option<Located> {
        let tree = &self.tree;
        let parts = self.widest(tree.expr_ids().map(|expr| (tree.span(expr), expr)), extent);
        let is_call = |&(_, expr): &_| matches!(tree.get(expr), Expr::Application { written: true, .. });
        let defined: FxHashSet<_> = parts
            .iter()
            .flat_map(|&(_, expr)| match tree.get(expr) {
                Expr::Define { binder, .. } => vec![binder],
                Expr::DefineRecord(record) => tree.records[record].binders().collect(),
                _ => Vec::new(),
            })
            .collect();
        self.among_expressions(parts.iter().copied().filter(is_call).collect())
            .or_else(|| self.among_variables(|named| named.binder.is_some_and(|own| defined.contains(&own))))
            .or_else(|| self.among_expressions(parts))
    }

    /// The name of a missing library stands for all that unknown code may hold.
    fn unknown_code_at(&self, extent: Extent) -> Option<Located> {
        let assumption = self.tree.assumptions.iter().find(|own| self.fits(own.span, extent))?;
        let holders = Vec::from_iter(self.constraints.escaped().map(|escaped| (escaped, Region::ROOT)));
        Some(Located { span: Some(assumption.span), named: Vec::new(), exprs: Vec::new(), holders })
    }

    /// A row of a facts folder stands for the variable that it adds to, or stores through.
    fn fact_at(&self, extent: Extent) -> Option<Located> {
        let mut origins = self.labels.origins.iter().filter(|_| self.tree.language == Language::Facts);
        let (row, _) = origins.find(|(_, origin)| self.fits(self.tree.span(origin.at), extent))?;
        let (Rule::Value { variable, .. }
        | Rule::Copy { to: variable, .. }
        | Rule::Load { to: variable, .. }
        | Rule::Store { base: variable, .. }) = self.constraints.rows[row].rule;
        self.among_variables(|named| named.variable == variable)
    }

    /// The values that are made at a place or have a name, in increasing order. There is at least one.
    pub(crate) fn locate_value(&self, place: &str) -> Result<Vec<Value>, Error> {
        self.locate_among("value", place, |kind| kind != Kind::Internal)
    }

    /// The same, among the values that can be called.
    pub(crate) fn locate_function(&self, place: &str) -> Result<Vec<Value>, Error> {
        self.locate_among("function", place, Kind::is_callable)
    }

    fn locate_among(
        &self,
        what: &str,
        place: &str,
        is_wanted: fn(Kind) -> bool,
    ) -> Result<Vec<Value>, Error> {
        let labels = &self.labels;
        let wanted = || labels.values.iter().filter(|(_, label)| is_wanted(label.kind));
        let matching = |is_meant: &dyn Fn(ValueLabel) -> bool| {
            Vec::from_iter(wanted().filter(|&(_, &label)| is_meant(label)).map(|(value, _)| value))
        };
        let called = |name: &str| {
            matching(&|label| {
                label.name.map_or(label.span.is_none() && label.kind.name() == name, |own| {
                    self.tree.is_spelt(own, name)
                })
            })
        };
        let mut named = called(place);
        if !named.is_empty() {
            // The user's own definition hides a library's.
            let is_own = |&value: &Value| {
                labels.values[value].span.is_some_and(|span| !self.sources.is_left_out(span))
            };
            if named.iter().any(is_own) {
                named.retain(is_own);
            }
            return self
                .check_unique(place, named.iter().map(|&value| labels.values[value].span))
                .map(|()| named);
        }
        let typed = self.typed(place)?;
        if let Typed::At(extent) = typed {
            let mut found = matching(&|label| label.span.is_some_and(|span| self.fits(span, extent)));
            // The name in a definition stands for the function that is defined.
            let is_around = |span: Span| (span.start..span.end).contains(&extent.start);
            if let (true, Some(binder)) =
                (found.is_empty(), labels.variables.iter().find(|named| named.span.is_some_and(is_around)))
            {
                let defined = called(self.tree.data.name(binder.name)).into_iter();
                found.extend(
                    defined
                        .filter(|&value| {
                            labels.values[value].span.is_some_and(|span| span.end > extent.start)
                        })
                        .min_by_key(|&value| labels.values[value].span),
                );
            }
            if !found.is_empty() {
                return Ok(found);
            }
        }
        let candidate = |(_, label): (_, &ValueLabel)| -> Option<Candidate<'_>> {
            Some((label.span?, label.name.map(|name| self.tree.data.name(name))))
        };
        let span = self.choose(what, place, typed, &Vec::from_iter(wanted().filter_map(candidate)))?;
        Ok(matching(&|label| label.span == Some(span)))
    }

    fn fits(&self, span: Span, extent: Extent) -> bool {
        let is_last = |last| {
            span.end > last && self.sources.text(Span { start: last, end: span.end }).chars().nth(1).is_none()
        };
        span.start == extent.start && extent.last.is_none_or(is_last)
    }

    /// Refuses a name that things at different places have.
    fn check_unique(&self, name: &str, spans: impl Iterator<Item = Option<Span>>) -> Result<(), Error> {
        let spans: std::collections::BTreeSet<_> = spans.flatten().collect();
        if spans.len() <= 1 {
            return Ok(());
        }
        let places: Vec<_> = spans.iter().take(5).map(|&span| self.sources.place(span).to_string()).collect();
        let more = if spans.len() > places.len() { ", …" } else { "" };
        Err(Error::new(format!("`{name}` is not unique, so give its place: {}{more}", places.join(", "))))
    }
}
