//! An order of the meeting points that does not depend on the order of the input files.

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;

use super::meeting::{Bundle, MeetingPoint, Meetings};
use crate::ast::Expr;
use crate::constraints::{RowId, Rule, Variable};
use crate::program::{Program, Roles};
use crate::source::Span;

/// Where a span would start if the files were in the order of their names, and its length.
type Position = (u32, u32);

struct Places<'a> {
    program: &'a Program,
    /// For each file, where it would start.
    starts: Vec<u32>,
}

impl<'a> Places<'a> {
    fn new(program: &'a Program) -> Self {
        let files = program.sources.files();
        let mut by_name = Vec::from_iter(0..files.len());
        by_name.sort_by_key(|&file| &files[file].name);
        let (mut starts, mut next) = (vec![0; files.len()], 0);
        for file in by_name {
            starts[file] = next;
            next += files[file].text.len() as u32 + 1;
        }
        Self { program, starts }
    }

    fn of_span(&self, span: Span) -> Position {
        let file = self.program.sources.file_index(span);
        (
            self.starts[file] + (span.start - self.program.sources.files()[file].span().start),
            span.end - span.start,
        )
    }

    /// Unknown code's rows come last, since they are said to be wherever it is first used.
    fn of_row(&self, row: RowId) -> (bool, Position) {
        let Program { constraints, labels, tree, .. } = self.program;
        let is_unknown =
            matches!(constraints.rows[row].rule, Rule::Copy { from, .. } if constraints.is_sink(from));
        (is_unknown, self.of_span(tree.span(labels.origins[row].at)))
    }

    /// The top-level form that a row is part of. It tells apart the copies that a macro makes in several files.
    fn of_form(&self, row: RowId) -> Option<Position> {
        let Program { labels, tree, .. } = self.program;
        let (variable, _) = labels.expressions[labels.origins[row].at]?;
        let form = *tree.forms.get(labels.form_ends.partition_point(|&end| end <= variable.as_u32()))?;
        Some(self.of_span(match tree.get(form) {
            Expr::Define { binder, .. } => tree.binders[binder].span,
            _ => tree.span(form),
        }))
    }
}

/// Gives each point the first of its rows, and sorts the points. Those with the most feeds and the best names come
/// last, so that the blame falls on them. Among equals the place decides.
pub(super) fn sort(program: &Program, roles: &Roles, Meetings { points, bundles }: &mut Meetings) {
    let places = Places::new(program);
    let mut firsts = SecondaryMap::<Bundle, Option<((bool, Position), RowId)>>::new();
    for (bundle, rows) in bundles.iter() {
        firsts[bundle] = rows.iter().map(|&row| (places.of_row(row), row)).min();
    }
    let named = |variable: Variable| program.labels.variables[roles.named(variable)?].span;
    // One store may feed the fields of many values.
    let made = |variable| Some(places.of_span(program.labels.values[roles.owner(variable)?.0].span?));
    let mut keyed = Vec::from_iter(points.drain(..).filter_map(|point| {
        // A row that feeds it directly says more of it than a store does.
        let is_store = |row: RowId| matches!(program.constraints.rows[row].rule, Rule::Store { .. });
        let rows = point.bundles.iter().filter_map(|&bundle| firsts[bundle]);
        let (fed_at, row) = rows.min_by_key(|&(place, row)| (is_store(row), place))?;
        let place = named(point.variable).map_or(fed_at.1, |span| places.of_span(span));
        let feeds: usize = point.bundles.iter().map(|&bundle| bundles[bundle].len()).sum();
        Some(((feeds, Reverse(roles.rank(point.variable)), place), MeetingPoint { row, ..point }))
    }));
    keyed.sort_unstable_by_key(|(key, _)| *key);
    for tied in keyed.chunk_by_mut(|a, b| a.0 == b.0).filter(|tied| tied.len() > 1) {
        tied.sort_by_cached_key(|(_, point)| {
            (places.of_form(point.row), made(point.variable), point.variable)
        });
    }
    points.extend(keyed.into_iter().map(|(_, point)| point));
}
