//! The exact effect of a trial: which over-reported flows are gone.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::trial::Trial;
use crate::compare::{Difference, PointSets};
use crate::constraints::{Marks, Reading, Region, Rule, Value, Variable};
use crate::program::{Point, Program, Reader, Source};
use crate::solve::{SetId, Sets, Solution};

/// A variable with extra values.
#[derive(Clone, Copy)]
pub(super) struct OverReported {
    /// Its position among the named variables.
    pub(super) named: usize,
    pub(super) variable: Variable,
    pub(super) extra: SetId,
    /// Its precise whole set, in two parts that share no value. Most variables have one of them in common.
    pub(super) allowed: [SetId; 2],
}

pub(super) struct Scale {
    /// The rows that make counted values other than `unknown`, sorted.
    pub(super) makers: Vec<(Value, Variable, Region)>,
    /// In the order of the source.
    pub(super) over_reported: Vec<OverReported>,
    /// How many extra values those have in all.
    pub(super) total: u64,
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
    pub(super) fn shared(&self, other: &[SetId], sets: &Sets) -> u64 {
        // Many variables have the same sets.
        let mut known = FxHashMap::default();
        let pairs =
            self.vanished.iter().zip(other).filter(|(ours, theirs)| !ours.is_empty() && !theirs.is_empty());
        pairs
            .map(|(&ours, &theirs)| {
                *known.entry((ours, theirs)).or_insert_with(|| sets.common(ours, theirs) as u64)
            })
            .sum()
    }
}

impl Scale {
    pub(super) fn new(reader: &mut Reader<'_>, answers: &[PointSets], differences: &[Difference]) -> Self {
        let Program { constraints, labels, .. } = reader.program;
        let makers = constraints.rows.values().filter_map(|row| match row.rule {
            Rule::Value { value, variable }
                if reader.counts(value) && constraints.read(row.rule) == Reading::Ordinary =>
            {
                Some((value, variable, row.region))
            }
            _ => None,
        });
        let mut makers = Vec::from_iter(makers);
        makers.sort_unstable();
        let (mut over_reported, mut lost_calls) = (Vec::new(), Vec::new());
        for &Difference { point, precise, extra, .. } in
            differences.iter().filter(|difference| !difference.extra.is_empty())
        {
            match point {
                Point::Variable(named) => {
                    let (variable, implied) = (labels.variables[named].variable, answers[named].implied[1]);
                    let allowed = [reader.sets.difference(precise, implied), implied];
                    over_reported.push(OverReported { named, variable, extra, allowed });
                }
                Point::Call(_) if reader.is_single(precise) => lost_calls.push((point, extra)),
                _ => {}
            }
        }
        over_reported.sort_unstable_by_key(|point| point.named);
        lost_calls.sort_unstable();
        let total = over_reported.iter().map(|point| reader.sets.len(point.extra) as u64).sum();
        Self { makers, over_reported, total, lost_calls }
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
        let variables =
            self.over_reported.iter().map(|point| ask(point.extra, point.variable, Region::ROOT)).collect();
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
        let mut source = Source::own(solution);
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
        let (mut known, constraints) = (FxHashMap::default(), &reader.program.constraints);
        let unknown = reader.sets.of_marks(constraints.unknown, Marks::UNKNOWN);
        self.questions.answer(reader, |Reader { sets, .. }, flows, variable, region| {
            let class = unifier.class(variable);
            if !unifier.is_alive(region) {
                return flows;
            }
            let (held, lost) = *known.entry(class).or_insert_with(|| {
                let mut parts = members.get(&class).map_or(Vec::new(), |parts| parts.to_vec());
                parts.extend(unifier.marks(class).has(Marks::UNKNOWN).then_some(unknown));
                let whole =
                    sets.union(self.wholes.get(&fast.class(class)).copied().unwrap_or_default(), unknown);
                let held = sets.union_of(&mut parts);
                (held, (2 * sets.len(held) > sets.len(whole)).then(|| sets.difference(whole, held)))
            });
            match lost {
                Some(lost) => sets.intersection(flows, lost),
                None => sets.difference(flows, held),
            }
        })
    }
}
