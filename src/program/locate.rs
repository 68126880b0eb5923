//! Finding what a user's PLACE means: `FILE:LINE:COLUMN`, perhaps with an end, or a unique name.

use super::Program;
use crate::ast::ExprId;
use crate::constraints::{Kind, Region, Value, ValueLabel, Variable};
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
        let variables = &self.labels.variables;
        let among_variables = |is_meant: &dyn Fn(usize) -> bool| {
            let named: Vec<_> = (0..variables.len()).filter(|&index| is_meant(index)).collect();
            let holders = named.iter().map(|&index| (variables[index].variable, Region::ROOT)).collect();
            Some(Located { span: variables[*named.first()?].span, named, exprs: Vec::new(), holders })
        };
        if let Some(found) = among_variables(&|index| self.tree.is_spelt(variables[index].name, place)) {
            self.check_unique(place, found.named.iter().map(|&index| variables[index].span))?;
            return Ok(found);
        }
        let extent = self.extent_as_reported("variable", place)?;
        let fitting = || self.tree.occurrences.iter().filter(|(span, _)| self.fits(*span, extent));
        let widest = fitting().map(|&(span, _)| span).max();
        // A free variable of the calculus is placed at an occurrence, where a wider term may start too.
        let is_binder = |index: usize| variables[index].span.is_some_and(|span| self.fits(span, extent));
        if let Some(found) = among_variables(&is_binder) {
            return Ok(found);
        }
        let mut exprs: Vec<_> =
            fitting().filter(|&&(span, _)| Some(span) == widest).map(|&(_, expr)| expr).collect();
        exprs.sort_unstable();
        exprs.dedup();
        let holders: Vec<_> = exprs.iter().filter_map(|&expr| self.labels.expressions[expr]).collect();
        let problem = match (exprs.is_empty(), extent.last) {
            _ if !holders.is_empty() => {
                return Ok(Located { span: widest, named: Vec::new(), exprs, holders });
            }
            (false, _) => "this is called directly and has no set of its own: ask about the call",
            (true, None) => "no variable or expression starts here",
            (true, Some(_)) => "no variable or expression starts here and ends at that place",
        };
        Err(self.error_at(extent, problem))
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
        let bare = place
            .rsplit_once('@')
            .map(|(_, bare)| bare)
            .filter(|_| !matches!(self.extent(place), Ok(Some(_))));
        self.extent(bare.unwrap_or(place))?.ok_or_else(|| no_such_name(what, place))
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
