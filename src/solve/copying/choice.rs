//! Which definitions to copy: all of them if the budget allows, or else those whose copies are the smallest.

use super::layout::Layout;
use crate::constraints::{CopyBudget, Variable};

pub(super) struct Choice {
    /// For each group, whether each of its uses has a copy.
    pub(super) is_copied: Vec<bool>,
    /// How many times each group is there in all, and how many uses it has in all.
    pub(super) counts: Vec<usize>,
    demands: Vec<usize>,
}

pub(super) fn choose(layout: &Layout, budget: &CopyBudget) -> Choice {
    let all = Choice::up_to(usize::MAX, layout);
    if budget.allows(all.cost(layout)) {
        return all;
    }
    // The cost grows with the limit, on the whole, so halving finds one that is about as high as can be.
    let limit = |step: u32| (4 + step as usize % 4) << (step / 4);
    let (mut best, mut steps) = (Choice::up_to(0, layout), 0..64);
    while !steps.is_empty() {
        let middle = u32::midpoint(steps.start, steps.end);
        let choice = Choice::up_to(limit(middle), layout);
        if budget.allows(choice.cost(layout)) {
            best = choice;
            steps.start = middle + 1;
        } else {
            steps.end = middle;
        }
    }
    best
}

impl Choice {
    /// Copies each group for which one copy, with all that it copies in turn, is within `limit`.
    fn up_to(limit: usize, layout: &Layout) -> Self {
        let groups = &layout.nesting.groups;
        let (mut weights, mut is_copied) = (layout.sizes.clone(), vec![false; groups.len()]);
        for group in (1..groups.len()).rev() {
            let copied =
                layout.uses.of(group).iter().map(|&(_, used)| used as usize).filter(|&used| is_copied[used]);
            weights[group] = copied.fold(weights[group], |sum, used| sum.saturating_add(weights[used]));
            is_copied[group] = weights[group] <= limit;
            let parent = groups[group].parent;
            weights[parent] = weights[parent].saturating_add(weights[group]);
        }
        let (mut counts, mut demands) = (vec![1; groups.len()], vec![0usize; groups.len()]);
        for (group, own) in groups.iter().enumerate() {
            counts[group] = counts[own.parent].max(if is_copied[group] { demands[group] } else { 0 });
            for &(_, used) in layout.uses.of(group) {
                demands[used as usize] = demands[used as usize].saturating_add(counts[group]);
            }
        }
        Self { is_copied, counts, demands }
    }

    /// How many constraints the copies add.
    fn cost(&self, layout: &Layout) -> usize {
        let added =
            self.counts.iter().zip(&layout.sizes).map(|(count, &size)| (count - 1).saturating_mul(size));
        added.fold(0, usize::saturating_add)
    }

    /// The variables of the definitions that several uses share, in order.
    pub(super) fn shared_definitions(&self, layout: &Layout) -> Vec<Variable> {
        let groups = layout.nesting.groups.iter().enumerate();
        let shared = groups.filter(|&(group, _)| self.demands[group] > self.counts[group]);
        let mut variables: Vec<_> =
            shared.flat_map(|(_, own)| &own.variables).chain(&layout.nesting.too_deep).copied().collect();
        variables.sort_unstable();
        variables
    }
}
