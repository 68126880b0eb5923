//! Finding what a user's PLACE means: `FILE:LINE:COLUMN`, perhaps with an end, or a unique name.

use rustc_hash::FxHashSet;

use super::Program;
use crate::ast::{Expr, ExprId, Language};
use crate::constraints::{Kind, Named, Region, Rule, Value, ValueLabel, Variable};
use crate::source::{Error, Fault, Span};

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

/// Where something starts, and perhaps where its last character starts.
#[derive(Clone, Copy)]
struct Extent {
    start: u32,
    last: Option<u32>,
}

impl Program {
    pub(crate) fn locate(&self, place: &str) -> Result<Located, Error> {
        if let Some(found) = self.among_variables(|named| self.tree.is_spelt(named.name, place)) {
            self.check_unique(place, found.named.iter().map(|&index| self.labels.variables[index].span))?;
            return Ok(found);
        }
        let extent = self.extent_as_reported("variable", place)?;
        // A free variable of the calculus is placed at an occurrence, where a wider term may start too.
        let found = self
            .among_variables(|named| named.span.is_some_and(|span| self.fits(span, extent)))
            .or_else(|| self.among_expressions(self.widest(self.tree.occurrences.iter().copied(), extent)))
            .or_else(|| self.direct_call_at(extent))
            .or_else(|| self.part_of_form_at(extent))
            .or_else(|| self.unknown_code_at(extent))
            .or_else(|| self.fact_at(extent));
        let problem = match extent.last {
            None => "no variable or expression starts here",
            Some(_) => "no variable or expression starts here and ends at that place",
        };
        found.ok_or_else(|| self.error_at(extent, problem))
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
        let holders = Vec::from_iter(self.labels.escaped.map(|escaped| (escaped, Region::ROOT)));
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
        let labels = &self.labels;
        let matching = |is_meant: &dyn Fn(ValueLabel) -> bool| {
            labels
                .values
                .iter()
                .filter(|&(_, &label)| label.kind != Kind::Internal && is_meant(label))
                .map(|(value, _)| value)
                .collect::<Vec<_>>()
        };
        let called = |name: &str| {
            matching(&|label| {
                label.name.map_or(label.span.is_none() && label.kind.name() == name, |own| {
                    self.tree.is_spelt(own, name)
                })
            })
        };
        let named = called(place);
        if !named.is_empty() {
            return self
                .check_unique(place, named.iter().map(|&value| labels.values[value].span))
                .map(|()| named);
        }
        let extent = self.extent_as_reported("value", place)?;
        let mut found = matching(&|label| label.span.is_some_and(|span| self.fits(span, extent)));
        // The name in a definition stands for the function that is defined.
        if let (true, Some(binder)) = (
            found.is_empty(),
            labels.variables.iter().find(|named| named.span.is_some_and(|span| self.fits(span, extent))),
        ) {
            let defined = called(self.tree.data.name(binder.name)).into_iter();
            found.extend(
                defined
                    .filter(|&value| labels.values[value].span.is_some_and(|span| span.end > extent.start))
                    .min_by_key(|&value| labels.values[value].span),
            );
        }
        if found.is_empty() { Err(self.error_at(extent, "no value is made here")) } else { Ok(found) }
    }

    fn error_at(&self, extent: Extent, message: &str) -> Error {
        self.sources.error(&Fault::new(Span { start: extent.start, end: extent.start }, message))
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

    /// A place, or `name@LINE:COLUMN` as reports write it.
    fn extent_as_reported(&self, what: &str, place: &str) -> Result<Extent, Error> {
        // The name and the file may both have an `@` of their own.
        let after_signs = place.match_indices('@').map(|(at, _)| &place[at + 1..]);
        let mut extent = self.extent(place);
        for bare in after_signs {
            if !matches!(extent, Ok(Some(_))) {
                extent = self.extent(bare);
            }
        }
        extent?.ok_or_else(|| no_such_name(what, place))
    }

    /// `None` if the text is not shaped like a place. The file may be left out if there is only one.
    fn extent(&self, place: &str) -> Result<Option<Extent>, Error> {
        let with_end = place
            .rsplit_once('-')
            .and_then(|(start, end)| Some((position(start)?, position(end).filter(|end| end.0.is_empty())?)));
        let ((file, line, column), end) = match (with_end, position(place)) {
            (Some((start, end)), _) => (start, Some(end)),
            (None, Some(start)) => (start, None),
            (None, None) => return Ok(None),
        };
        let file = self.sources.file_named(file)?;
        let offset = |line, column| {
            file.offset(line, column)
                .ok_or_else(|| Error::new(format!("{} has no line {line} with a column {column}", file.name)))
        };
        Ok(Some(Extent {
            start: offset(line, column)?,
            last: end.map(|(_, line, column)| offset(line, column)).transpose()?,
        }))
    }
}

fn no_such_name(what: &str, name: &str) -> Error {
    if name.rsplit_once(':').is_some_and(|(_, line)| line.parse::<u32>().is_ok()) {
        return Error::new(format!("`{name}` lacks a column: a place is FILE:LINE:COLUMN"));
    }
    Error::new(format!("no {what} is called `{name}`; a place is FILE:LINE:COLUMN, or a unique name"))
}

fn position(text: &str) -> Option<(&str, u32, u32)> {
    let (rest, column) = text.rsplit_once(':')?;
    let (file, line) = rest.rsplit_once(':').unwrap_or(("", rest));
    Some((file, line.parse().ok()?, column.parse().ok()?))
}
