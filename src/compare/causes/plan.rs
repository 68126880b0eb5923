//! The order of many trials, and where to divide them so that little work is done twice.

use std::cmp::Reverse;
use std::ops::Range;

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use super::meeting::{Bundle, Meetings};

/// Trials that share a bundle are kept together once its rows, times their number, come to this.
const HEAVY: usize = 64;

pub(super) struct Plan {
    /// For each position, which of the lists is left out there.
    pub(super) order: Vec<u32>,
    /// Each bundle with each position that leaves it out, sorted.
    pub(super) owners: Vec<(Bundle, u32)>,
    /// What the positions before each cost.
    costs: Vec<u64>,
    /// For each position, how many of its heavy bundles the one before it shares.
    bonds: Vec<u32>,
}

impl Plan {
    /// `stir` says about how many unions follow from a list's rows, if that is known.
    pub(super) fn new(meetings: &Meetings, lists: &[&[Bundle]], stir: impl Fn(usize) -> u64) -> Self {
        let mut shares = SecondaryMap::<Bundle, u32>::new();
        lists.iter().flat_map(|list| list.iter()).for_each(|&bundle| shares[bundle] += 1);
        let rows = |bundle| meetings.bundles[bundle].len();
        let weight = |bundle| rows(bundle) * (shares[bundle] as usize - 1);
        let heavy = |list: &&[Bundle]| {
            let mut heavy =
                SmallVec::<[_; 4]>::from_iter(list.iter().copied().filter(|&own| weight(own) >= HEAVY));
            heavy.sort_unstable_by_key(|&own| (Reverse(weight(own)), own));
            heavy
        };
        let heavy = Vec::from_iter(lists.iter().map(heavy));
        let mut order = Vec::from_iter(0..lists.len() as u32);
        order.sort_by_key(|&list| &heavy[list as usize]);

        let (mut owners, mut costs, mut bonds, mut before) = (Vec::new(), vec![0], Vec::new(), &[][..]);
        for (position, list) in (0..).zip(order.iter().map(|&list| list as usize)) {
            owners.extend(lists[list].iter().map(|&bundle| (bundle, position)));
            let own: usize = lists[list].iter().map(|&bundle| rows(bundle) / shares[bundle] as usize).sum();
            costs.push(costs[position as usize] + 1 + own as u64 + stir(list));
            bonds.push(before.iter().zip(&heavy[list]).take_while(|(a, b)| a == b).count() as u32);
            before = &heavy[list];
        }
        owners.sort_unstable();
        Self { order, owners, costs, bonds }
    }

    /// Where to cut two or more positions: at the weakest bond among those near half the cost.
    pub(super) fn cut(&self, Range { start, end }: Range<u32>) -> u32 {
        let costs = &self.costs[start as usize..=end as usize];
        let at_quarter = |quarter| {
            let cost = costs[0] + (costs[costs.len() - 1] - costs[0]) * quarter / 4;
            (start + costs.partition_point(|&own| own < cost) as u32).clamp(start + 1, end - 1)
        };
        let middle = at_quarter(2);
        let near = at_quarter(1)..=at_quarter(3);
        near.min_by_key(|&cut| (self.bonds[cut as usize], cut.abs_diff(middle))).unwrap_or(middle)
    }
}
