//! The errors that a system signals are assumed to carry none of the program's values. That can hide a
//! call only if a handler takes the irritants out of such an error, and one of them reaches an operator.

use super::Program;
use crate::ast::{ExprId, Tree};
use crate::constraints::{Constraints, FieldLabel, Kind, Labels, Region, Rule, Value, Variable};
use crate::solve::Solution;
use crate::source::{Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct IrritantCall {
    call: Span,
    read: Span,
}

/// An expression, and the variable and region that make it part of such a call.
struct Suspect {
    at: ExprId,
    variable: Variable,
    region: Region,
}

impl IrritantCall {
    /// The first in the source.
    pub(crate) fn find(
        tree: &Tree,
        constraints: &Constraints,
        labels: &Labels,
        solution: &Solution,
    ) -> Option<Self> {
        labels.system_irritant?;
        let call = calls(labels, solution).map(|call| tree.span(call.at)).min()?;
        let read = reads(constraints, labels, solution).map(|read| tree.span(read.at)).min()?;
        Some(Self { call, read })
    }

    pub(super) fn warning(self, sources: &Sources) -> String {
        format!(
            "{}: this may call an irritant that is read at {}, and errors that the system signals are assumed to carry none of the program's values; to have such a callee found, test for the fault and raise it yourself with `error`",
            sources.place(self.call),
            sources.place(self.read),
        )
    }
}

/// What a solution within `coarser` must be right about, for [`IrritantCall::find`] to be.
pub(super) fn deciding(program: &Program, coarser: &Solution) -> Vec<(Variable, Region)> {
    let reads: Vec<_> = reads(&program.constraints, &program.labels, coarser).collect();
    if reads.is_empty() {
        return Vec::new();
    }
    calls(&program.labels, coarser).chain(reads).map(|own| (own.variable, own.region)).collect()
}

fn calls<'a>(labels: &'a Labels, solution: &'a Solution) -> impl Iterator<Item = Suspect> + 'a {
    let is_marked = |own: &Suspect| {
        labels.system_irritant.is_some_and(|marker| solution.contains(own.variable, marker))
            && solution.is_alive(own.region)
    };
    let sites = labels.calls.iter().chain(&labels.callbacks).chain(&labels.left_out_calls);
    let operators = sites.flat_map(|site| {
        site.targets.iter().map(|own| Suspect { at: site.at, variable: own.operator, region: own.region })
    });
    operators.filter(is_marked)
}

/// The uses of `error-object-irritants` that the system's error object reaches.
fn reads<'a>(
    constraints: &'a Constraints,
    labels: &'a Labels,
    solution: &'a Solution,
) -> impl Iterator<Item = Suspect> + 'a {
    // The program's own error objects are made at some place.
    let is_the_systems =
        |value: Value| labels.values[value].kind == Kind::ErrorObject && labels.values[value].span.is_none();
    constraints.rows.iter().filter_map(move |(id, row)| {
        let Rule::Load { base, field, .. } = row.rule else { return None };
        // Unknown code loads every field, but not as part of a model.
        let is_read = labels.fields[field] == FieldLabel::Irritants && labels.origins[id].model.is_some();
        (is_read && solution.is_alive(row.region) && solution.values(base).any(is_the_systems))
            .then(|| Suspect { at: labels.origins[id].at, variable: base, region: row.region })
    })
}
