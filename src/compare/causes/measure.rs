//! The exact effect of a trial: which over-reported flows are gone.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::trial::{Trial, Weight};
use crate::compare::{Difference, PointSets};
use crate::constraints::{Region, Rule, Value, Variable};
use crate::program::{Point, Program, Reader, Source};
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
        // Neighbours mostly have the same sets.
        let mut last = ((SetId::EMPTY, SetId::EMPTY), SetId::EMPTY);
        let both = self.vanished.iter().zip(other).map(|(&own, &other)| {
            let (pair, both) = &mut last;
            if *pair != (own, other) {
                *pair = (own, other);
                *both = sets.intersection(own, other);
            }
            sets.len(*both) as u64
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

    /// What variables weigh alone. A value counts once in each class of the fast answer.
    pub(super) fn weights(
        &self,
        reader: &Reader<'_>,
        fast: &Solution,
        answers: &[PointSets],
    ) -> Vec<(Variable, Weight)> {
        let len = |set| reader.sets.len(set) as u64;
        let extras = FxHashMap::from_iter(self.over_reported.iter().copied());
        let named = answers.iter().filter_map(|&PointSets { point, fast, .. }| {
            let Point::Variable(index) = point else { return None };
            let true_flows = len(fast) - extras.get(&index).map_or(0, |&extra| len(extra));
            Some((
                reader.program.labels.variables[index].variable,
                Weight { variables: 1, values: 0, true_flows },
            ))
        });
        let mut seen = FxHashSet::default();
        let made = self.makers.iter().filter(|&&(value, variable, region)| {
            fast.is_alive(region) && seen.insert((value, fast.class(variable)))
        });
        named
            .chain(made.map(|&(_, variable, _)| (variable, Weight { values: 1, ..Weight::default() })))
            .collect()
    }

    /// The questions that settle an effect. Variables with one `class` are asked about once.
    fn questions(&self, program: &Program, mut class: impl FnMut(Variable) -> Variable) -> Questions {
        let (mut distinct, mut positions) = (Vec::new(), FxHashMap::default());
        let mut ask = |flows, variable, region| {
            *positions.entry((flows, class(variable), region)).or_insert_with_key(|&question| {
                distinct.push(question);
                distinct.len() as u32 - 1
            })
        };
        let of_variable = |&(index, extra): &(usize, SetId)| {
            ask(extra, program.labels.variables[index].variable, Region::ROOT)
        };
        let variables = self.over_reported.iter().map(of_variable).collect();
        let of_call = |&(call, extra): &(Point, SetId)| {
            let targets = program.site(call).into_iter().flat_map(|site| &site.targets);
            (call, targets.map(|targets| ask(extra, targets.operator, targets.region)).collect())
        };
        let calls = self.lost_calls.iter().map(of_call).collect();
        Questions { distinct, variables, calls }
    }

    /// Readies the measuring of trials that all have at least the rows of this one.
    pub(super) fn gauge(&self, trial: &mut Trial<'_>, fast: &Solution, reader: &mut Reader<'_>) -> Gauge {
        let unifier = &mut trial.unifier;
        let mut members = Vec::from_iter(self.makers.iter().map(|&(value, variable, region)| {
            (unifier.class(variable), if unifier.is_alive(region) { Region::ROOT } else { region }, value)
        }));
        members.sort_unstable();
        let made = members.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(|own| {
            (own[0].0, own[0].1, reader.sets.collect(&Vec::from_iter(own.iter().map(|&(.., value)| value))))
        });
        let (made, mut parts) = (Vec::from_iter(made), FxHashMap::<_, Vec<_>>::default());
        made.iter().for_each(|&(class, _, values)| parts.entry(fast.class(class)).or_default().push(values));
        let wholes =
            parts.into_iter().map(|(class, mut own)| (class, reader.sets.union_of(&mut own))).collect();
        Gauge { made, wholes, questions: self.questions(reader.program, |own| unifier.class(own)) }
    }

    pub(super) fn measure_solution(&self, solution: &Solution, reader: &mut Reader<'_>) -> Effect {
        let mut source = Source::new(solution);
        self.questions(reader.program, |own| own).answer(reader, |reader, flows, variable, region| {
            let held = reader.held(&mut source, &[(variable, region)]);
            reader.sets.difference(flows, held)
        })
    }
}

/// Which of some flows does a variable lack, as long as a region is alive?
struct Questions {
    distinct: Vec<(SetId, Variable, Region)>,
    /// Positions among those, for the scale's variables and its calls.
    variables: Vec<u32>,
    calls: Vec<(Point, SmallVec<[u32; 4]>)>,
}

impl Questions {
    fn answer(
        &self,
        reader: &mut Reader<'_>,
        mut lacks: impl FnMut(&mut Reader<'_>, SetId, Variable, Region) -> SetId,
    ) -> Effect {
        let lacking = Vec::from_iter(
            self.distinct.iter().map(|&(flows, own, region)| lacks(reader, flows, own, region)),
        );
        let vanished = Vec::from_iter(self.variables.iter().map(|&own| lacking[own as usize]));
        let lacks_all = |&own: &u32| lacking[own as usize] == self.distinct[own as usize].0;
        let restored = self.calls.iter().filter(|(_, own)| own.iter().all(lacks_all)).map(|&(call, _)| call);
        let total = vanished.iter().map(|&set| reader.sets.len(set) as u64).sum();
        Effect { total, vanished, restored: restored.collect() }
    }
}

pub(super) struct Gauge {
    /// The counted values that each class is given, if a region is alive.
    made: Vec<(Variable, Region, SetId)>,
    /// Those of each class of the fast answer.
    wholes: FxHashMap<Option<Variable>, SetId>,
    questions: Questions,
}

impl Gauge {
    pub(super) fn measure(&self, trial: &mut Trial<'_>, fast: &Solution, reader: &mut Reader<'_>) -> Effect {
        let unifier = &mut trial.unifier;
        let mut members = FxHashMap::<Variable, SmallVec<[SetId; 4]>>::default();
        for &(variable, region, values) in &self.made {
            if unifier.is_alive(region) {
                members.entry(unifier.class(variable)).or_default().push(values);
            }
        }
        // What each class has and what it has lost. One of those is mostly small, which makes an operation quick.
        let mut known = FxHashMap::default();
        self.questions.answer(reader, |Reader { sets, .. }, flows, variable, region| {
            let class = unifier.class(variable);
            let Some(parts) = members.get(&class).filter(|_| unifier.is_alive(region)) else { return flows };
            let (held, lost) = *known.entry(class).or_insert_with(|| {
                let (held, whole) = (sets.union_of(&mut parts.to_vec()), self.wholes[&fast.class(class)]);
                (held, (2 * sets.len(held) > sets.len(whole)).then(|| sets.difference(whole, held)))
            });
            match lost {
                Some(lost) => sets.intersection(flows, lost),
                None => sets.difference(flows, held),
            }
        })
    }
}
