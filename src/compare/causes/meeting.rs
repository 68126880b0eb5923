//! Meeting points: the variables that sources with different sets feed, and the rows that feed them.

use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::constraints::{Constraints, Field, Reading, RowId, Rule, Value, Variable};
use crate::id::id;
use crate::solve::{SetId, Sets, Solution};

/// How many pairs of a bundle of stores and a slot are followed. Only programs whose distinct sets are
/// quadratic come near it; there the slots of the widest bundles are not considered.
const MAX_FEEDS: usize = 20_000_000;

id!(
    /// Rows that feed just the same variables: all copies and loads into one variable, or all stores
    /// to one field of one set of values.
    pub(super) Bundle
);

pub(super) struct MeetingPoint {
    pub(super) variable: Variable,
    pub(super) bundles: SmallVec<[Bundle; 2]>,
    /// The row that stands for those in reports.
    pub(super) row: RowId,
}

pub(in crate::compare) struct Meetings {
    pub(super) points: Vec<MeetingPoint>,
    pub(super) bundles: PrimaryMap<Bundle, SmallVec<[RowId; 2]>>,
}

/// Whether the sources seen so far have one set.
#[derive(Clone, Copy, Default, PartialEq)]
enum Sources {
    #[default]
    None,
    Alike(SetId),
    /// Each has just what unknown code writes.
    Unknown,
    Different,
}

impl Sources {
    fn and(self, other: Sources) -> Sources {
        match (self, other) {
            (Sources::None, either) | (either, Sources::None) => either,
            _ if self == other => self,
            _ => Sources::Different,
        }
    }
}

struct Finder<'a> {
    constraints: &'a Constraints,
    precise: &'a Solution,
    /// The sets of the accesses' bases, and which of the solution's are among them.
    sets: Sets,
    copies: Vec<SetId>,
    /// For each field, the values that have it.
    holders: Vec<SetId>,
    of_slots: FxHashMap<(SetId, Field), Sources>,
}

impl<'a> Finder<'a> {
    fn new(constraints: &'a Constraints, precise: &'a Solution) -> Self {
        let mut sets = Sets::new(constraints.value_count);
        let holders = sets.holders(&constraints.slots, constraints.field_count);
        Self { constraints, precise, sets, copies: Vec::new(), holders, of_slots: FxHashMap::default() }
    }

    fn source(&self, variable: Variable) -> Sources {
        let set = self.precise.set(variable);
        let is_unknown = self.precise.sets.len(set) == 2 && self.precise.receives_unknown(variable);
        if is_unknown || self.constraints.is_sink(variable) { Sources::Unknown } else { Sources::Alike(set) }
    }

    /// If the solution has no set of just this value, then wherever it goes it meets another.
    fn made(&self, value: Value) -> Sources {
        self.precise.sets.known_singleton(value).map_or(Sources::Different, Sources::Alike)
    }

    fn holders(&mut self, base: Variable, field: Field) -> SetId {
        let values = self.sets.import(&self.precise.sets, self.precise.set(base), &mut self.copies);
        self.sets.intersection(values, self.holders[field.index()])
    }

    /// What a load of `field` from these values reads.
    fn slots(&mut self, holders: SetId, field: Field) -> Sources {
        if let Some(&known) = self.of_slots.get(&(holders, field)) {
            return known;
        }
        let sources = match self.sets.halves(holders) {
            Some((low, high)) => match self.slots(low, field) {
                Sources::Different => Sources::Different,
                some => some.and(self.slots(high, field)),
            },
            None => {
                let slots =
                    self.sets.iter(holders).flat_map(|value| self.constraints.slots.get(value, field));

                let mut all = Sources::None;
                for slot in slots {
                    all = all.and(self.source(slot));
                    if all == Sources::Different {
                        break;
                    }
                }
                all
            }
        };
        self.of_slots.insert((holders, field), sources);
        sources
    }
}

impl Meetings {
    /// Of the points that have the same feeds, keeps only the last. Only the bundles that feed a point keep their rows.
    pub(super) fn drop_repeats(&mut self) {
        let Self { points, bundles } = self;
        let mut seen = FxHashSet::default();
        let mut is_last = Vec::from_iter(points.iter().rev().map(|point| seen.insert(&point.bundles[..])));
        points.retain(|_| is_last.pop() == Some(true));
        let mut is_used = EntitySet::new();
        points.iter().flat_map(|point| &point.bundles).for_each(|&bundle| _ = is_used.insert(bundle));
        bundles
            .iter_mut()
            .filter(|&(bundle, _)| !is_used.contains(bundle))
            .for_each(|(_, rows)| rows.clear());
    }
}

/// Unknown code is no meeting point, since what flows to it is only marked.
pub(super) fn find(constraints: &Constraints, solution: &Solution) -> Meetings {
    let mut finder = Finder::new(constraints, solution);

    let mut sources = SecondaryMap::<Variable, Sources>::new();
    let mut direct = Vec::new();
    let (mut stores, mut positions) =
        (Vec::<(SetId, Field, Sources, SmallVec<[RowId; 2]>)>::new(), FxHashMap::default());
    for (id, row) in constraints.rows.iter().filter(|(_, row)| solution.is_alive(row.region)) {
        let (target, fed) = match row.rule {
            // Unknown code's own stores are sources, but no rows to leave out.
            Rule::Store { base, field, .. } if constraints.is_sink(base) => {
                let holders = finder.holders(base, field);
                let slots = finder.sets.iter(holders).flat_map(|value| constraints.slots.get(value, field));
                slots.for_each(|slot| sources[slot] = sources[slot].and(Sources::Unknown));
                continue;
            }
            rule if constraints.read(rule) == Reading::Implied => continue,
            Rule::Value { value, variable } => {
                sources[variable] = sources[variable].and(finder.made(value));
                continue;
            }
            Rule::Copy { from, to } => (to, finder.source(from)),
            Rule::Load { base, field, to } => {
                let holders = finder.holders(base, field);
                (to, finder.slots(holders, field))
            }
            Rule::Store { base, field, from } => {
                let holders = finder.holders(base, field);
                let position = *positions.entry((holders, field)).or_insert_with(|| {
                    stores.push((holders, field, Sources::None, SmallVec::new()));
                    stores.len() - 1
                });
                stores[position].2 = stores[position].2.and(finder.source(from));
                stores[position].3.push(id);
                continue;
            }
        };
        if fed != Sources::None {
            sources[target] = sources[target].and(fed);
            direct.push((target, id));
        }
    }

    let (mut bundles, mut budget) = (PrimaryMap::<Bundle, SmallVec<[RowId; 2]>>::new(), MAX_FEEDS);
    let mut feeds = FxHashMap::<Variable, SmallVec<[Bundle; 2]>>::default();
    let (sets, mut unfollowed) = (&mut finder.sets, FxHashMap::<Field, SetId>::default());
    stores.sort_by_key(|&(holders, ..)| sets.len(holders));
    for (holders, field, fed, rows) in stores {
        let Some(left) = budget.checked_sub(sets.len(holders)) else {
            let skipped = unfollowed.entry(field).or_default();
            *skipped = sets.union(*skipped, holders);
            continue;
        };
        let bundle = bundles.push(rows);
        budget = left;
        for slot in sets.iter(holders).flat_map(|value| constraints.slots.get(value, field)) {
            sources[slot] = sources[slot].and(fed);
            let own = feeds.entry(slot).or_default();
            own.extend((own.last() != Some(&bundle)).then_some(bundle));
        }
    }
    for (field, holders) in unfollowed {
        sets.iter(holders)
            .flat_map(|value| constraints.slots.get(value, field))
            .for_each(|slot| sources[slot] = Sources::None);
    }
    constraints
        .unknown
        .iter()
        .flat_map(|unknown| unknown.sinks())
        .for_each(|(sink, _)| sources[sink] = Sources::None);
    direct.retain(|&(target, _)| sources[target] == Sources::Different);
    direct.sort_unstable();
    let (mut points, mut direct) = (Vec::new(), direct.chunk_by(|a, b| a.0 == b.0).peekable());
    for variable in constraints.variables().filter(|&variable| sources[variable] == Sources::Different) {
        let mut own = feeds.remove(&variable).unwrap_or_default();
        let rows = direct.next_if(|rows| rows[0].0 == variable);
        own.extend(rows.map(|rows| bundles.push(rows.iter().map(|&(_, row)| row).collect())));
        own.shrink_to_fit();
        points.extend(own.last().copied().map(|last| MeetingPoint {
            variable,
            bundles: own,
            row: bundles[last][0],
        }));
    }
    Meetings { points, bundles }
}
