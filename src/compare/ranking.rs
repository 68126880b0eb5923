//! Which of the places that differ are worth a look: live calls first, and no two alike while there are others.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::Difference;
use crate::constraints::Region;
use crate::program::{Counted, Point, Program, Reader, Source};
use crate::solve::{SetId, Sets, Solution};

/// Sets of more values than this look alike if they have one size.
const MAX_TOLD_APART: usize = 8;

/// Which points a chain of calls reaches.
pub(crate) struct Liveness<'a> {
    program: &'a Program,
    entered: SecondaryMap<Region, bool>,
}

impl<'a> Liveness<'a> {
    pub(crate) fn new(program: &'a Program, solution: &Solution) -> Self {
        Self {
            program,
            entered: Reader::new(program, Counted::Callable).entered(&mut Source::own(solution), true),
        }
    }

    pub(crate) fn has(&self, point: Point) -> bool {
        let Self { program, entered } = self;
        match point {
            Point::Variable(index) => {
                let binder = program.labels.variables[index].binder;
                entered[binder.and_then(|binder| program.labels.homes[binder]).unwrap_or(Region::ROOT)]
            }
            _ => program
                .site(point)
                .is_some_and(|site| site.targets.iter().any(|targets| entered[targets.region])),
        }
    }
}

/// Positions among the differences, which are the largest first, each with whether it is in code that can run.
pub(super) fn rank(
    program: &Program,
    precise: &Solution,
    sets: &Sets,
    differences: &[Difference],
) -> Vec<(usize, bool)> {
    if differences.is_empty() {
        return Vec::new();
    }
    let liveness = Liveness::new(program, precise);
    let key = |(index, own): (usize, &Difference)| {
        (!liveness.has(own.point), own.precise.is_empty(), matches!(own.point, Point::Variable(_)), index)
    };
    let mut ranked = Vec::from_iter(differences.iter().enumerate().map(key));
    ranked.sort_unstable();
    let (mut fast_sets, mut pairs) = (FxHashSet::default(), FxHashSet::default());
    let look = |set: SetId| ((sets.len(set) <= MAX_TOLD_APART).then_some(set), sets.len(set));
    let with_likeness = ranked.into_iter().map(|(is_dead, is_empty, is_variable, index)| {
        let (fast, precise) = (look(differences[index].fast), differences[index].precise);
        let precise = if fast.1 > MAX_TOLD_APART { (None, sets.len(precise)) } else { look(precise) };
        let (is_alike, is_same) = (!fast_sets.insert(fast), !pairs.insert((fast, precise, is_variable)));
        (is_dead, is_empty, is_same, is_variable, is_alike, index)
    });
    let mut ranked = Vec::from_iter(with_likeness);
    ranked.sort_unstable();
    ranked.into_iter().map(|(is_dead, .., index)| (index, !is_dead)).collect()
}
