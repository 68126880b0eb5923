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
    /// The same, as a bit for each value.
    is_counted: Vec<u64>,
    /// For each field, the counted values that have it.
    holders: Vec<SetId>,
}

/// A solution, and which of its sets a reader has copied.
pub(crate) struct Source<'a> {
    pub(crate) solution: &'a Solution,
    is_whole: bool,
    copies: Vec<SetId>,
    counted_copies: Vec<Option<SetId>>,
}

impl<'a> Source<'a> {
    /// For reading own sets.
    pub(crate) fn own(solution: &'a Solution) -> Self {
        Self { solution, is_whole: false, copies: Vec::new(), counted_copies: Vec::new() }
    }

    /// For reading whole sets.
    pub(crate) fn whole(solution: &'a Solution) -> Self {
        Self { is_whole: true, ..Self::own(solution) }
    }
}

impl<'a> Reader<'a> {
    pub(crate) fn new(program: &'a Program, counted: Counted) -> Self {
        Self::counting_too(program, counted, &[])
    }

    /// Counts some `further` values, whatever their kinds.
    pub(crate) fn counting_too(program: &'a Program, counted: Counted, further: &[Value]) -> Self {
        let constraints = &program.constraints;
        let counts = |kind: Kind| kind.is_callable() || (counted == Counted::All && kind != Kind::Internal);
        let values = program
            .labels
            .values
            .iter()
            .filter(|(value, label)| counts(label.kind) || further.contains(value));
        let values = Vec::from_iter(values.map(|(value, _)| value));
        let (mut is_counted, mut by_field) =
            (vec![0; constraints.value_count.div_ceil(64)], vec![Vec::new(); constraints.field_count]);
        for &value in &values {
            is_counted[value.index() / 64] |= 1 << (value.index() % 64);
            constraints.slots.of(value).iter().for_each(|&(field, _)| by_field[field.index()].push(value));
        }
        let mut sets = Sets::new(constraints.value_count);
        let holders = by_field.iter().map(|values| sets.collect(values)).collect();
        Self { program, counted: sets.collect(&values), sets, is_counted, holders }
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
        let Source { solution, is_whole, copies, .. } = source;
        let implied = if *is_whole { solution.implied(variable) } else { SetId::EMPTY };
        let [own, implied] =
            [solution.set(variable), implied].map(|set| self.sets.import(&solution.sets, set, copies));
        self.sets.union(own, implied)
    }

    pub(crate) fn values(&mut self, source: &mut Source<'_>, variable: Variable) -> SetId {
        let own = self.counted_part(source, source.solution.set(variable));
        let implied = if source.is_whole {
            self.counted_part(source, source.solution.implied(variable))
        } else {
            SetId::EMPTY
        };
        self.sets.union(own, implied)
    }

    /// The counted values in one of a solution's sets. Only those are copied, since data far outnumbers them.
    fn counted_part(&mut self, source: &mut Source<'_>, set: SetId) -> SetId {
        self.sets.import_within(&source.solution.sets, set, &self.is_counted, &mut source.counted_copies)
    }

    /// What the whole set at a point has beside the own one. It is the same at most points that have any.
    pub(crate) fn implied(&mut self, source: &mut Source<'_>, point: Point) -> SetId {
        let solution = source.solution;
        let Some(site) = self.program.site(point) else {
            let Point::Variable(index) = point else { return SetId::EMPTY };
            return self
                .counted_part(source, solution.implied(self.program.labels.variables[index].variable));
        };
        site.targets.iter().filter(|targets| solution.is_alive(targets.region)).fold(
            SetId::EMPTY,
            |found, targets| {
                let operators = self.counted_part(source, solution.implied(targets.operator));
                let fitting = self.holding(operators, targets.result);
                self.sets.union(found, fitting)
            },
        )
    }

    pub(crate) fn counts(&self, value: Value) -> bool {
        self.is_counted[value.index() / 64] >> (value.index() % 64) & 1 == 1
    }

    /// Whether a set has the value `unknown`.
    pub(crate) fn has_unknown(&self, set: SetId) -> bool {
        self.program.constraints.unknown().is_some_and(|unknown| self.sets.contains(set, unknown))
    }

    /// Those of some counted values that have a field.
    pub(crate) fn holding(&mut self, values: SetId, field: Field) -> SetId {
        self.sets.intersection(values, self.holders[field.index()])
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
