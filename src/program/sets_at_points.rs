//! A solution as the user sees it: a set for each variable and each call that the user wrote.

use cranelift_entity::EntityRef;

use super::{Point, Program};
use crate::constraints::{Field, Kind, Region, Site, Value, Variable};
use crate::solve::{SetId, Sets, Solution};

/// Which values a report counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counted {
    /// Values that can be called, and channels.
    #[default]
    Callable,
    /// Pairs, vectors, records and atoms too.
    All,
}

/// Reads solutions into one store of sets, so that their sets can be compared by id.
pub(crate) struct Reader<'a> {
    pub(crate) program: &'a Program,
    pub(crate) sets: Sets,
    pub(crate) counted: SetId,
    /// For each field, the values that have it.
    holders: Vec<SetId>,
}

/// A solution, and which of its sets a reader has copied.
pub(crate) struct Source<'a> {
    pub(crate) solution: &'a Solution,
    copies: Vec<SetId>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(solution: &'a Solution) -> Self {
        Self { solution, copies: Vec::new() }
    }
}

impl<'a> Reader<'a> {
    pub(crate) fn new(program: &'a Program, counted: Counted) -> Self {
        let constraints = &program.constraints;
        let counts = |kind: Kind| kind.is_callable() || (counted == Counted::All && kind != Kind::Internal);
        let values: Vec<_> = program
            .labels
            .values
            .iter()
            .filter(|(_, label)| counts(label.kind))
            .map(|(value, _)| value)
            .collect();
        let mut sets = Sets::new(constraints.value_count);
        let counted = sets.collect(&values);
        let holders = sets.holders(&constraints.slots, constraints.field_count);
        Self { program, sets, counted, holders }
    }

    /// The counted values of a variable, or the targets of a call.
    pub(crate) fn read(&mut self, source: &mut Source<'_>, point: Point) -> SetId {
        let labels = &self.program.labels;
        match point {
            Point::Variable(index) => self.values(source, labels.variables[index].variable),
            Point::Call(index) => self.targets(source, &labels.calls[index]),
            Point::Callback(index) => self.targets(source, &labels.callbacks[index]),
        }
    }

    /// The counted values of the variables whose regions are alive.
    pub(crate) fn held(&mut self, source: &mut Source<'_>, holders: &[(Variable, Region)]) -> SetId {
        let solution = source.solution;
        holders.iter().filter(|&&(_, region)| solution.is_alive(region)).fold(
            SetId::EMPTY,
            |found, &(holder, _)| {
                let values = self.values(source, holder);
                self.sets.union(found, values)
            },
        )
    }

    /// Every value of a variable, counted or not.
    pub(crate) fn import(&mut self, source: &mut Source<'_>, variable: Variable) -> SetId {
        self.sets.import(&source.solution.sets, source.solution.set(variable), &mut source.copies)
    }

    pub(crate) fn values(&mut self, source: &mut Source<'_>, variable: Variable) -> SetId {
        let all = self.import(source, variable);
        self.sets.intersection(all, self.counted)
    }

    /// Those of the values that have a field.
    pub(crate) fn holding(&mut self, values: SetId, field: Field) -> SetId {
        self.sets.intersection(values, self.holders[field.index()])
    }

    /// Counts these values too, which are in increasing order.
    pub(crate) fn count_too(&mut self, values: &[Value]) {
        let more = self.sets.collect(values);
        self.counted = self.sets.union(self.counted, more);
    }

    /// What a call may invoke: the procedures that reach it and take its arguments.
    pub(crate) fn targets(&mut self, source: &mut Source<'_>, site: &Site) -> SetId {
        let solution = source.solution;
        site.targets.iter().filter(|targets| solution.is_alive(targets.region)).fold(
            SetId::EMPTY,
            |found, targets| {
                let operators = self.values(source, targets.operator);
                let fitting = self.holding(operators, targets.result);
                self.sets.union(found, fitting)
            },
        )
    }

    /// Every call and callback that has a target, in the order of the source, with whether it is implicit.
    pub(crate) fn sites(&mut self, source: &mut Source<'_>) -> Vec<(&'a Site, bool, SetId)> {
        let program = self.program;
        let read = |(site, is_implicit)| (site, is_implicit, self.targets(source, site));
        let mut sites = Vec::from_iter(program.all_sites().map(read).filter(|own| !own.2.is_empty()));
        sites.sort_by_cached_key(|(site, ..)| program.tree.span(site.at));
        sites
    }

    /// Whether a call with these targets is sure to invoke one known procedure.
    pub(crate) fn is_single(&self, targets: SetId) -> bool {
        self.sets.only(targets).is_some_and(|value| self.program.labels.values[value].kind != Kind::Unknown)
    }
}
