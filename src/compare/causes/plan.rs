//! The plan: an order in which to mend meeting points.
//!
//! In a large program the same values meet in many places, so no one point removes much. So the search starts with
//! none fed, and feeds the most harmless first. Read backward, that order is the plan.

use super::remaining::Ledger;
use super::trial::{Before, Trial};
use crate::solve::Deadline;

const MAX_STEPS: usize = 1_000;
/// The first round allows nothing, and the second this share of the gap. Then each allows so many times what the one
/// before did. The last few points are worth telling apart.
const FIRST_SHARE: u64 = 1 << 14;
const GROWTH: u64 = 8;
const FINE_GROWTH: u64 = 2;
const FEW_POINTS: usize = 32;
/// The estimate may be this far above what is allowed. Up to there the lower bound decides, which is exact in a small
/// program. That cannot stop a feeding early, since a later union may lower it.
const LEEWAY: u64 = 64;

/// The points that were fed last, in that order, each with the way back to before it.
pub(super) type Fed = Vec<(usize, Before)>;

/// Feeds the meeting points, which are in the order to try them in. `open` is called before the first one that the
/// plan has. Returns `None` if the time ran out.
pub(super) fn feed(
    trial: &mut Trial<'_>,
    point_count: usize,
    gap: u64,
    open: impl FnOnce(&mut Trial<'_>) -> Ledger,
    deadline: Deadline,
) -> Option<(Fed, Ledger)> {
    let (mut open, mut ledger, mut fed) = (Some(open), None, Fed::new());
    let (mut unfed, mut left, mut allowed) = (Vec::from_iter(0..point_count), point_count, 0_u64);
    while left > 0 {
        for (position, point) in std::mem::take(&mut unfed).into_iter().enumerate() {
            if position % 64 == 0 && deadline.has_passed() {
                return None;
            }
            if let Some(open) = open.take_if(|_| left <= MAX_STEPS) {
                ledger = Some(open(trial));
            }
            let (before, most) = (trial.mark(), if left == 1 { u64::MAX } else { allowed });
            if !trial.feed_within(point, most.saturating_add(LEEWAY))
                || trial.load.least > before.load.least.saturating_add(most)
            {
                trial.take_back(before);
                unfed.push(point);
                continue;
            }
            left -= 1;
            if ledger.is_some() { fed.push((point, before)) } else { trial.keep(before) }
        }
        allowed = allowed
            .saturating_mul(if left <= FEW_POINTS { FINE_GROWTH } else { GROWTH })
            .max(gap.div_ceil(FIRST_SHARE));
    }
    Some((fed, ledger?))
}

/// The plan's points, each with the over-reported flows that are left without it and those before it. It ends at
/// the last step that removes any. `alone` has what some points remove by themselves.
pub(super) fn steps(
    points: &[usize],
    remaining: &[u64],
    alone: &[(usize, u64)],
    total: u64,
) -> Vec<(usize, u64)> {
    let mut steps = Vec::from_iter(points.iter().copied().zip(remaining.iter().copied()).rev());
    // A point that needs none of those before it goes first. They then gain nothing until later ones join them.
    if let Some(best) = steps.iter().rposition(|&(point, left)| alone.contains(&(point, total - left))) {
        let left = steps[best].1;
        steps[..=best].rotate_right(1);
        steps[..=best].iter_mut().for_each(|step| step.1 = left);
    }
    let least = steps.last().map_or(total, |&(_, remaining)| remaining);
    steps.truncate(steps.partition_point(|&(_, remaining)| remaining > least) + usize::from(least < total));
    steps
}
