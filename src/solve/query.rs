//! Inclusion on demand. The fast pass bounds what a variable can depend on, and only that is solved.
//!
//! A row that the fast answer does not connect to the variable cannot matter to it under inclusion
//! either, since each inclusion set lies within the fast one.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Analysis, Limits, SetId, Solution, regions, solve_within};
use crate::constraints::{Constraints, Field, Region, RowId, Rule, Value, Variable};
use crate::source::Error;

/// Answers from the fast pass at once, and from the precise one on request.
///
/// ```
/// use flowgap::{Analysis, Input, Options, Program, Query};
///
/// let text = "(define (a) 1) (define (b) 2) (define either (if (read) a b))";
/// let program = Program::load(&[Input::text("p.scm", text)], &Options::default())?;
/// let (query, a) = (Query::new(program.constraints(), Analysis::Inclusion)?, program.variable("a")?.id());
/// assert_eq!(query.fast().values(a).len(), 2);
/// assert_eq!(query.precise(a)?.len(), 1);
/// # Ok::<(), flowgap::Error>(())
/// ```
pub struct Query<'a> {
    constraints: &'a Constraints,
    analysis: Analysis,
    fast: Solution,
    /// The rows of `value`, `copy` and `load` that feed each variable.
    feeding: SecondaryMap<Variable, SmallVec<[RowId; 2]>>,
    /// The loads and the stores of a field of a set in the fast answer.
    accesses: FxHashMap<(SetId, Field), SmallVec<[RowId; 2]>>,
    /// The slots for a field of such a set's values.
    slots: FxHashMap<(SetId, Field), SmallVec<[Variable; 2]>>,
    /// The fields of sets that each variable is a slot for, and those that enter each region.
    owners: SecondaryMap<Variable, SmallVec<[(SetId, Field); 1]>>,
    entrances: SecondaryMap<Region, SmallVec<[(SetId, Field); 1]>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Variable(Variable),
    Region(Region),
    Row(RowId),
    Slots(SetId, Field),
    Stores(SetId, Field),
    /// Whether anything meets this field of this set.
    Accesses(SetId, Field),
}

impl<'a> Query<'a> {
    /// Runs `Equality` as the fast pass. `analysis` is the precise one: `Inclusion` or `InclusionReach`.
    pub fn new(constraints: &'a Constraints, analysis: Analysis) -> Result<Self, Error> {
        match analysis {
            Analysis::Inclusion => Self::with_fast_pass(constraints, Analysis::Equality),
            Analysis::InclusionReach => Self::with_fast_pass(constraints, Analysis::EqualityReach),
            _ => Err(Error::new(format!("only inclusion is solved on demand; solve {analysis} whole"))),
        }
    }

    /// Runs another fast pass, such as `Bounded`, whose answer is closer and leaves less to solve. The precise
    /// analysis is `Inclusion`, or `InclusionReach` if the fast one has `+reach`.
    pub fn with_fast_pass(constraints: &'a Constraints, fast: Analysis) -> Result<Self, Error> {
        let analysis = fast.inclusion();
        if fast == analysis || !analysis.is_within(fast) {
            return Err(Error::new(format!(
                "{fast} is no fast pass for {analysis}; choose bounded, conditional or equality"
            )));
        }
        let (feeding, accesses, slots, owners, entrances) = Default::default();
        let fast = super::solve(constraints, fast)?;
        let mut query = Self { constraints, analysis, fast, feeding, accesses, slots, owners, entrances };
        query.index();
        Ok(query)
    }

    fn index(&mut self) {
        let mut bases = Vec::new();
        for (id, row) in self.constraints.rows.iter().filter(|(_, row)| self.fast.is_alive(row.region)) {
            if let Rule::Value { variable: to, .. } | Rule::Copy { to, .. } | Rule::Load { to, .. } = row.rule
            {
                self.feeding[to].push(id);
            }
            if let Rule::Load { base, field, .. } | Rule::Store { base, field, .. } = row.rule {
                self.accesses.entry((self.fast.set(base), field)).or_default().push(id);
                bases.push(self.fast.set(base));
            }
        }
        bases.sort_unstable();
        bases.dedup();
        for (set, value) in
            bases.into_iter().flat_map(|set| self.fast.sets.iter(set).map(move |value| (set, value)))
        {
            let is_used = |field| self.accesses.contains_key(&(set, field));
            for &(field, slot) in self.constraints.slots.of(value).iter().filter(|own| is_used(own.0)) {
                self.slots.entry((set, field)).or_default().push(slot);
                self.owners[slot].push((set, field));
            }
            for &(field, region) in self.constraints.entries.of(value).iter().filter(|own| is_used(own.0)) {
                self.entrances[region].push((set, field));
            }
        }
    }

    /// The fast pass's answer, which contains the precise one.
    pub fn fast(&self) -> &Solution {
        &self.fast
    }

    /// A variable's whole set under the precise analysis, in increasing order.
    pub fn precise(&self, variable: Variable) -> Result<Vec<Value>, Error> {
        let escaped = self.constraints.escaped().filter(|_| self.fast.receives_unknown(variable));
        let needed = Vec::from_iter(escaped.into_iter().chain([variable]));
        Ok(self.solve_for(&needed, &[], &Limits::default())?.values(variable).collect())
    }

    /// Its own set. That can need much less of the program, since it does not depend on all that escapes.
    pub fn precise_own(&self, variable: Variable) -> Result<Vec<Value>, Error> {
        Ok(self.solve_for(&[variable], &[], &Limits::default())?.own_values(variable).collect())
    }

    /// A solution that has the right own sets for these variables, is right for these regions, and is too small elsewhere.
    pub(crate) fn solve_for(
        &self,
        variables: &[Variable],
        regions: &[Region],
        limits: &Limits,
    ) -> Result<Solution, Error> {
        let rows = self.slice(
            variables
                .iter()
                .copied()
                .map(Need::Variable)
                .chain(regions.iter().copied().map(Need::Region))
                .collect(),
        );
        solve_within(&self.constraints.with_rows(&rows), self.analysis, limits)
    }

    fn slice(&self, mut pending: Vec<Need>) -> Vec<RowId> {
        let (mut seen, mut rows) = (FxHashSet::default(), Vec::new());
        let is_sure = regions::alive_at_first(self.constraints, self.analysis);
        let accesses = |set, field| self.accesses.get(&(set, field)).into_iter().flatten().copied();
        // What flows out of a sink does not depend on what flows in.
        let source = |variable| (!self.constraints.is_sink(variable)).then_some(Need::Variable(variable));
        while let Some(need) = pending.pop() {
            match need {
                _ if !seen.insert(need) => {}
                Need::Variable(variable) => {
                    pending.extend(self.feeding[variable].iter().copied().map(Need::Row));
                    pending
                        .extend(self.owners[variable].iter().map(|&(set, field)| Need::Stores(set, field)));
                }
                Need::Region(region) if is_sure[region.index()] => {}
                Need::Region(region) => pending
                    .extend(self.entrances[region].iter().map(|&(set, field)| Need::Accesses(set, field))),
                Need::Slots(set, field) => pending
                    .extend(self.slots.get(&(set, field)).into_iter().flatten().copied().filter_map(source)),
                Need::Stores(set, field) => {
                    pending.extend(
                        accesses(set, field)
                            .filter(|&row| matches!(self.constraints.rows[row].rule, Rule::Store { .. }))
                            .map(Need::Row),
                    );
                }
                // What such an access moves does not matter, only what it meets.
                Need::Accesses(set, field) => {
                    for id in accesses(set, field) {
                        let row = self.constraints.rows[id];
                        if let Rule::Load { base, .. } | Rule::Store { base, .. } = row.rule {
                            pending.extend([Need::Variable(base), Need::Region(row.region)]);
                        }
                        rows.push(id);
                    }
                }
                Need::Row(id) => {
                    let row = self.constraints.rows[id];
                    match row.rule {
                        Rule::Value { .. } => {}
                        Rule::Copy { from, .. } => pending.extend(source(from)),
                        Rule::Load { base, field, .. } => {
                            pending.extend([Need::Variable(base), Need::Slots(self.fast.set(base), field)])
                        }
                        Rule::Store { base, from, .. } => {
                            pending.extend(source(from).into_iter().chain([Need::Variable(base)]))
                        }
                    }
                    pending.push(Need::Region(row.region));
                    rows.push(id);
                }
            }
        }
        rows.sort_unstable();
        rows.dedup();
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Family, Input, Options, Program};

    #[test]
    fn a_point_of_a_modular_program_needs_few_of_its_rows() {
        let mut text = Vec::new();
        crate::generate(Family::Sparse, 1000, 0, &mut text).unwrap();
        let program = Program::load(&[Input::text("p.scm", text)], &Options::default()).unwrap();
        let query = Query::new(&program.constraints, Analysis::Inclusion).unwrap();
        let most = program
            .variables()
            .step_by(50)
            .map(|own| query.slice(vec![Need::Variable(own.id())]).len())
            .max()
            .unwrap();
        assert!(most > 10 && 50 * most < program.constraints.rows.len(), "{most}");
    }
}
