//! A witness for every over-reported point at once. One search from a value serves all the points that
//! have it as an extra, and their chains share their beginnings.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Link, Merge, Route, Witnesses};
use crate::compare::{Cause, Comparison};
use crate::constraints::{Value, Variable};
use crate::program::Point;
use crate::source::Error;

/// How many edges the searches for causes may visit, then those for points, and then those for merges. What is
/// left over has no chain here, and `explain` gives it.
const MAX_WORK: usize = 40_000_000;
/// So many causes get a chain whatever it costs.
const SURE_CAUSES: usize = 3;

#[derive(Default)]
pub(crate) struct Forest {
    /// Each link, with the position of the one before it, which is smaller.
    pub(crate) links: Vec<(Link, Option<usize>)>,
    /// For each of the comparison's differences, an extra value and the last link of its chain.
    pub(crate) ends: Vec<Option<(Value, usize)>>,
    /// The same for each cause that was asked about.
    pub(crate) examples: Vec<Option<(Value, usize)>>,
    /// Each merge that a link rests on, with the last link of its own chain.
    pub(crate) merges: FxHashMap<usize, (Merge, Option<usize>)>,
}

impl Forest {
    pub(crate) fn new(comparison: &Comparison<'_>, causes: &[&Cause]) -> Result<Self, Error> {
        let (reader, differences, fast) = (&comparison.reader, &comparison.differences, &comparison.fast);
        let program = reader.program;
        let mut witnesses = Witnesses::new(program, fast, &comparison.precise)?;
        let mut forest = Forest { ends: vec![None; differences.len()], ..Self::default() };
        for (rank, &&Cause { example: (named, value), .. }) in causes.iter().enumerate() {
            let goal = [program.labels.variables[named].variable];
            let chain = (rank < SURE_CAUSES || witnesses.work < MAX_WORK)
                .then(|| witnesses.chain(value, &goal, Route::Own));
            let end =
                chain.flatten().into_iter().flatten().fold(None, |before, link| forest.append(before, link));
            forest.examples.push(end.map(|end| (value, end)));
        }
        witnesses.work = 0;
        let holder = |point, value| match point {
            Point::Variable(index) => Some(program.labels.variables[index].variable),
            _ => program
                .site(point)?
                .targets
                .iter()
                .find(|own| fast.is_alive(own.region) && fast.contains_own(own.operator, value))
                .map(|own| own.operator),
        };
        let first_extra = |index: usize| reader.sets.iter(differences[index].extra).next();
        let mut by_class = BTreeMap::<_, Vec<usize>>::new();
        for (index, difference) in differences.iter().enumerate() {
            if let Some(holder) = first_extra(index).and_then(|value| holder(difference.point, value)) {
                by_class
                    .entry(fast.class(holder).filter(|_| fast.analysis().unifies()))
                    .or_default()
                    .push(index);
            }
        }
        for mut waiting in by_class.into_values() {
            // What is extra even in the largest set is extra almost everywhere.
            waiting.sort_by_key(|&index| Reverse(reader.sets.len(differences[index].precise)));
            while let Some(value) =
                waiting.first().and_then(|&index| first_extra(index)).filter(|_| witnesses.work < MAX_WORK)
            {
                witnesses.spread(value);
                witnesses.work += waiting.len();
                let mut known = FxHashMap::default();
                for index in
                    waiting.extract_if(.., |index| reader.sets.contains(differences[*index].extra, value))
                {
                    let end = holder(differences[index].point, value)
                        .and_then(|holder| forest.grow(&witnesses, value, holder, &mut known));
                    forest.ends[index] = end.map(|end| (value, end));
                }
            }
        }
        witnesses.work = 0;
        forest.add_merges(&mut witnesses);
        Ok(forest)
    }

    fn append(&mut self, before: Option<usize>, link: Link) -> Option<usize> {
        self.links.push((link, before));
        Some(self.links.len() - 1)
    }

    /// Adds the part of the chain to `goal` that is not `known` yet.
    fn grow(
        &mut self,
        witnesses: &Witnesses<'_>,
        value: Value,
        goal: Variable,
        known: &mut FxHashMap<Variable, usize>,
    ) -> Option<usize> {
        let (mut new, mut next) = (Vec::new(), Some(goal));
        while let Some(variable) = next.filter(|variable| !known.contains_key(variable)) {
            let link = witnesses.last_link(value, variable)?;
            next = Some(link.from).filter(|&from| from != variable);
            new.push(link);
        }
        new.into_iter().rfold(next.map(|variable| known[&variable]), |before, link| {
            known.insert(link.to, self.links.len());
            self.append(before, link)
        })
    }

    fn add_merges(&mut self, witnesses: &mut Witnesses<'_>) {
        let mut position = 0;
        while let Some(&(link, _)) = self.links.get(position) {
            position += 1;
            if let Some(index) = link.merge()
                && !self.merges.contains_key(&index)
            {
                let chain = if witnesses.work < MAX_WORK { witnesses.because(index) } else { Vec::new() };
                let end = chain.into_iter().fold(None, |before, link| self.append(before, link));
                self.merges.insert(index, (witnesses.merge(index), end));
            }
        }
    }
}
