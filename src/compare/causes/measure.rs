//! The exact effect of a trial: which over-reported flows are gone.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::trial::{Trial, Weight};
use crate::compare::Difference;
use crate::constraints::{Region, Rule, Value, Variable};
use crate::program::{Point, Reader, Source};
use crate::solve::{SetId, Sets, Solution};

pub(super) struct Scale {
    /// The rows that make counted values.
    makers: Vec<(Value, Variable, Region)>,
    /// The variables with extra values, and those values.
    pub(super) over_reported: Vec<(usize, SetId)>,
    /// The calls that have a single target only in the precise answer, and their extra targets.
    lost_calls: Vec<(Point, SetId)>,
}

pub(super) struct Effect {
    /// The flows that vanish, for each of the scale's variables.
    pub(super) vanished: Vec<SetId>,
    pub(super) total: u64,
    /// The lost calls that have no extra target left.
    pub(super) restored: Vec<Point>,
}

impl Effect {
    /// How many flows vanish under both.
    pub(super) fn shared(&self, other: &[SetId], sets: &mut Sets) -> u64 {
        let both = self.vanished.iter().zip(other).map(|(&own, &other)| {
            let both = sets.intersection(own, other);
            sets.len(both) as u64
        });
        both.sum()
    }
}

impl Scale {
    pub(super) fn new(reader: &Reader<'_>, differences: &[Difference]) -> Self {
        let makers = reader.program.constraints.rows.values().filter_map(|row| match row.rule {
            Rule::Value { value, variable } if reader.sets.contains(reader.counted, value) => {
                Some((value, variable, row.region))
            }
            _ => None,
        });
        let (mut over_reported, mut lost_calls) = (Vec::new(), Vec::new());
        for difference in differences.iter().filter(|difference| !difference.extra.is_empty()) {
            match difference.point {
                Point::Variable(index) => over_reported.push((index, difference.extra)),
                Point::Call(_) if reader.is_single(difference.precise) => {
                    lost_calls.push((difference.point, difference.extra))
                }
                _ => {}
            }
        }
        lost_calls.sort_unstable();
        let mut makers: Vec<_> = makers.collect();
        makers.sort_unstable();
        Self { makers, over_reported, lost_calls }
    }

    /// What each variable weighs alone. A value counts once in each class of the fast answer.
    pub(super) fn weights(
        &self,
        reader: &mut Reader<'_>,
        [fast, precise]: &mut [Source<'_>; 2],
    ) -> Vec<Weight> {
        let mut weights = vec![Weight::default(); reader.program.constraints.variable_count];
        for named in &reader.program.labels.variables {
            let (fast, precise) =
                (reader.values(fast, named.variable), reader.values(precise, named.variable));
            let true_flows = reader.sets.intersection(fast, precise);
            weights[named.variable.index()] =
                Weight { variables: 1, values: 0, true_flows: reader.sets.len(true_flows) as u64 };
        }
        let mut seen = FxHashSet::default();
        for &(value, variable, _) in
            self.makers.iter().filter(|&&(.., region)| fast.solution.is_alive(region))
        {
            weights[variable.index()].values +=
                u32::from(seen.insert((value, fast.solution.class(variable))));
        }
        weights
    }

    pub(super) fn measure_trial(&self, trial: &mut Trial<'_>, reader: &mut Reader<'_>) -> Effect {
        let unifier = &mut trial.unifier;
        let mut members = FxHashMap::<Variable, smallvec::SmallVec<[Value; 2]>>::default();
        for &(value, variable, region) in &self.makers {
            if unifier.is_alive(region) {
                members.entry(unifier.class(variable)).or_default().push(value);
            }
        }
        let class_sets: FxHashMap<_, _> =
            members.into_iter().map(|(class, values)| (class, reader.sets.collect(&values))).collect();
        self.measure(reader, |_, variable, region| {
            let held = class_sets.get(&unifier.class(variable)).filter(|_| unifier.is_alive(region));
            held.copied().unwrap_or_default()
        })
    }

    pub(super) fn measure_solution(&self, solution: &Solution, reader: &mut Reader<'_>) -> Effect {
        let mut source = Source::new(solution);
        self.measure(reader, |reader, variable, region| reader.held(&mut source, &[(variable, region)]))
    }

    /// `held` gives what a variable holds, as long as a region is alive.
    fn measure(
        &self,
        reader: &mut Reader<'_>,
        mut held: impl FnMut(&mut Reader<'_>, Variable, Region) -> SetId,
    ) -> Effect {
        let program = reader.program;
        let mut without = |flows, variable, region| {
            let held = held(reader, variable, region);
            reader.sets.difference(flows, held)
        };
        let gone = |&(index, extra): &(usize, SetId)| {
            without(extra, program.labels.variables[index].variable, Region::ROOT)
        };
        let vanished: Vec<_> = self.over_reported.iter().map(gone).collect();
        let is_restored = |&&(call, extra): &&(Point, SetId)| {
            let targets = program.site(call).into_iter().flat_map(|site| &site.targets);
            targets.fold(extra, |flows, targets| without(flows, targets.operator, targets.region)) == extra
        };
        let restored = self.lost_calls.iter().filter(is_restored).map(|&(call, _)| call).collect();
        Effect { total: vanished.iter().map(|&set| reader.sets.len(set) as u64).sum(), vanished, restored }
    }
}
