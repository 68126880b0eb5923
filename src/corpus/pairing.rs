//! Which program of a baseline each of today's programs is.

use std::collections::{BTreeMap, VecDeque};

use super::stored::{Results, Row};

/// A program that was both renamed and edited must keep this share of the points that either side has.
const MIN_LIKENESS: f64 = 0.75;
/// Unrelated small programs share a few points by chance.
const MIN_SHARED_POINTS: usize = 5;

#[derive(Clone, Copy)]
pub(super) struct Named<'a> {
    pub(super) name: &'a str,
    pub(super) row: &'a Row,
}

pub(super) struct Pair<'a> {
    pub(super) old: Named<'a>,
    pub(super) new: Named<'a>,
}

pub(super) struct Pairing<'a> {
    pub(super) pairs: Vec<Pair<'a>>,
    pub(super) missing: Vec<&'a str>,
    pub(super) new: Vec<&'a str>,
}

/// Pairs programs by the surest sign first.
pub(super) fn pair<'a>(baseline: &'a Results, results: &'a Results) -> Pairing<'a> {
    let named = |results: &'a Results| results.programs.iter().map(|(name, row)| Named { name, row });
    // A new name may fall into another shard than the old one, so the whole baseline is searched.
    let old = named(baseline).filter(|old| !results.in_other_shards.contains(old.name)).collect();
    let mut matcher = Matcher { old, new: named(results).collect(), pairs: Vec::new() };
    matcher.pair_equal(|program| Some(program.name));
    matcher.pair_equal(|program| Some((program.content()?, program.file_name())));
    matcher.pair_equal(Named::content);
    matcher.pair_best(likeness);
    // A program that fails has no content on record.
    matcher.pair_best(|old, new| {
        let has_failed = old.row.error.is_some() || new.row.error.is_some();
        (has_failed && old.file_name() == new.file_name()).then_some(1.0)
    });

    let missing = matcher.old.iter().map(|old| old.name);
    Pairing {
        missing: missing.filter(|name| super::is_in_shard(name, results.shard)).collect(),
        new: matcher.new.iter().map(|new| new.name).collect(),
        pairs: matcher.pairs,
    }
}

impl<'a> Named<'a> {
    fn content(self) -> Option<&'a str> {
        self.row.error.is_none().then_some(&self.row.source)
    }

    fn file_name(self) -> &'a str {
        self.name.rsplit_once('/').map_or(self.name, |(_, last)| last)
    }
}

/// The programs of each side that have no partner yet, and the pairs so far.
struct Matcher<'a> {
    old: Vec<Named<'a>>,
    new: Vec<Named<'a>>,
    pairs: Vec<Pair<'a>>,
}

impl<'a> Matcher<'a> {
    /// Pairs programs with equal keys, in order.
    fn pair_equal<Key: Ord>(&mut self, key: impl Fn(Named<'a>) -> Option<Key>) {
        let mut waiting = BTreeMap::<_, VecDeque<_>>::new();
        for old in self.old.drain(..) {
            waiting.entry(key(old)).or_default().push_back(old);
        }
        self.new.retain(|&new| {
            let partner = key(new).and_then(|key| waiting.get_mut(&Some(key))?.pop_front());
            self.pairs.extend(partner.map(|old| Pair { old, new }));
            partner.is_none()
        });
        self.old.extend(waiting.into_values().flatten());
    }

    /// Pairs two programs if each scores higher with the other than with any third.
    fn pair_best(&mut self, score: impl Fn(Named<'a>, Named<'a>) -> Option<f64>) {
        let candidates = self.new.clone();
        self.new.retain(|&new| {
            let is_mutual = |&index: &usize| {
                let scores = candidates.iter().map(|&other| score(self.old[index], other));
                sole_best(scores).is_some_and(|best| candidates[best].name == new.name)
            };
            let partner = sole_best(self.old.iter().map(|&old| score(old, new))).filter(is_mutual);
            self.pairs.extend(partner.map(|index| Pair { old: self.old.remove(index), new }));
            partner.is_none()
        });
    }
}

/// The position of the highest score, unless there is a tie.
fn sole_best(scores: impl Iterator<Item = Option<f64>>) -> Option<usize> {
    let scored: Vec<_> = scores.enumerate().filter_map(|(index, score)| Some((index, score?))).collect();
    let &(best, highest) = scored.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    scored.iter().all(|&(index, score)| index == best || score < highest).then_some(best)
}

/// The share of their points that two programs have in common, if that is enough.
fn likeness(old: Named<'_>, new: Named<'_>) -> Option<f64> {
    let (old, new) = (&old.row.points, &new.row.points);
    // Most pairs differ in size, which is cheap to see.
    if (old.len().min(new.len()) as f64) < MIN_LIKENESS * old.len().max(new.len()) as f64 {
        return None;
    }
    let shared = old.keys().filter(|&point| new.contains_key(point)).count();
    let likeness = shared as f64 / (old.len() + new.len() - shared) as f64;
    (shared >= MIN_SHARED_POINTS && likeness >= MIN_LIKENESS).then_some(likeness)
}
