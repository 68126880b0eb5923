//! A quick estimate of what a class over-reports, which guides the search for a plan.
//!
//! Variables times values would mostly count true flows. So values fall into four kinds, by whether they have escaped
//! and whether the largest common precise set has them. A variable counts a value by the share of that kind which is
//! over-reported there in the end.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::measure::Scale;
use crate::compare::PointSets;
use crate::constraints::Variable;
use crate::program::Reader;
use crate::solve::{SetId, Solution};

const KINDS: usize = 4;
/// A share of 100%.
const WHOLE: u64 = 256;

/// What a class adds up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Weight {
    variables: u32,
    shares: [u32; KINDS],
    /// The values that are made in one place, and a bit for each of the few that are made all over.
    values: [u32; KINDS],
    common_values: u32,
    true_flows: u64,
}

/// Sums over classes.
#[derive(Clone, Copy, Default)]
pub(super) struct Load {
    /// The estimate. It only grows.
    pub(super) likely: u64,
    /// A class over-reports at least this many flows, and just so many if it has all its true ones.
    pub(super) least: u64,
}

impl Load {
    #[inline]
    pub(super) fn replace(&mut self, old: Load, new: Load) {
        *self =
            Load { likely: self.likely + new.likely - old.likely, least: self.least + new.least - old.least };
    }
}

impl Weight {
    pub(super) const UNKNOWN: Weight =
        Weight { variables: 0, shares: [0; KINDS], values: [0; KINDS], common_values: 1, true_flows: 0 };

    #[inline]
    pub(super) fn load(&self) -> Load {
        let (variables, common) = (u64::from(self.variables), u64::from(self.common_values.count_ones()));
        let shared: u64 = self
            .shares
            .iter()
            .zip(self.values)
            .map(|(&share, count)| u64::from(share) * u64::from(count))
            .sum();
        let flows = variables * (u64::from(self.values.iter().sum::<u32>()) + common);
        Load { likely: shared / WHOLE + variables * common, least: flows.saturating_sub(self.true_flows) }
    }

    #[inline]
    pub(super) fn plus(&self, other: &Weight) -> Weight {
        Weight {
            variables: self.variables + other.variables,
            shares: std::array::from_fn(|kind| self.shares[kind].saturating_add(other.shares[kind])),
            values: std::array::from_fn(|kind| self.values[kind] + other.values[kind]),
            common_values: self.common_values | other.common_values,
            true_flows: self.true_flows + other.true_flows,
        }
    }
}

/// The values of each kind.
fn kinds(scale: &Scale, reader: &mut Reader<'_>) -> [SetId; KINDS] {
    let sets = &mut reader.sets;
    let references = [0, 1].map(|part| {
        let mut flows = FxHashMap::<SetId, usize>::default();
        scale.over_reported.iter().for_each(|point| {
            *flows.entry(point.allowed[part]).or_default() += sets.len(point.allowed[part])
        });
        // Ids depend on the order of the files, so of several that are as good, none is taken.
        let mut ranked = Vec::from_iter(flows);
        ranked.sort_unstable_by_key(|&(_, flows)| Reverse(flows));
        match ranked[..] {
            [(best, _)] => best,
            [(best, most), (_, next), ..] if most > next => best,
            _ => SetId::EMPTY,
        }
    });
    std::array::from_fn(|kind| {
        references.iter().enumerate().fold(reader.counted, |values, (bit, &reference)| {
            if kind >> bit & 1 == 1 {
                sets.intersection(values, reference)
            } else {
                sets.difference(values, reference)
            }
        })
    })
}

/// What variables weigh alone. Only those that are over-reported in the end can ever be.
pub(super) fn weights(
    scale: &Scale,
    reader: &mut Reader<'_>,
    fast: &Solution,
    answers: &[PointSets],
) -> Vec<(Variable, Weight)> {
    let (kinds, sets, mut known) = (kinds(scale, reader), &reader.sets, FxHashMap::default());
    let named = scale.over_reported.iter().map(|point| {
        let (all, extra) = (answers[point.named].fast, point.extra);
        let share = |kind| {
            (WHOLE * sets.common(extra, kind) as u64).div_ceil(sets.common(all, kind).max(1) as u64) as u32
        };
        let shares = *known.entry((all, extra)).or_insert_with(|| kinds.map(share));
        (
            point.variable,
            Weight {
                variables: 1,
                shares,
                true_flows: (sets.len(all) - sets.len(extra)) as u64,
                ..Weight::default()
            },
        )
    });
    let (mut weights, mut bit, mut seen) =
        (Vec::from_iter(named), Weight::UNKNOWN.common_values, FxHashSet::default());
    for makers in scale.makers.chunk_by(|a, b| a.0 == b.0) {
        let (value, label) = (makers[0].0, reader.program.labels.values[makers[0].0]);
        let is_atom = label.span.is_none() && label.name.is_none();
        bit <<= u32::from(is_atom);
        let weight = if is_atom {
            Weight { common_values: bit, ..Weight::default() }
        } else {
            Weight { values: kinds.map(|kind| u32::from(sets.contains(kind, value))), ..Weight::default() }
        };
        // Any value but an atom counts once in each class of the fast answer.
        seen.clear();
        let made = makers.iter().filter(|&&(_, variable, region)| {
            fast.is_alive(region) && (is_atom || seen.insert(fast.class(variable)))
        });
        weights.extend(made.map(|&(_, variable, _)| (variable, weight)));
    }
    weights
}
