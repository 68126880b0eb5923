//! `inclusion+poly`: inclusion on constraints in which each use of a definition has a copy of its rows.
//!
//! A definition that stands unused holds no more than any copy of it, so its first use takes it instead of a copy.
//! Regions are not copied. The answer at a point is joined over its copies, with each value back as its original.

mod choice;
mod expansion;
mod layout;

use self::layout::Layout;
use super::limits::{Watch, reserved};
use super::{Analysis, Sets, Solution, inclusion};
use crate::constraints::{Constraints, CopyBudget, Schemes};
use crate::source::Error;

pub(super) fn solve(
    constraints: &Constraints,
    schemes: &Schemes,
    analysis: Analysis,
    watch: &mut Watch,
) -> Result<Solution, Error> {
    let layout = Layout::new(constraints, schemes);
    let choice = choice::choose(&layout, &CopyBudget::for_inclusion(constraints.size()));
    let monomorphic = choice.shared_definitions(&layout);
    if choice.counts.iter().all(|&count| count == 1) {
        return Ok(Solution { monomorphic, ..inclusion::solve(constraints, analysis, watch)? });
    }
    let expansion = expansion::expand(constraints, &layout, &choice);
    let copied = inclusion::solve(&expansion.constraints, analysis, watch)?;

    let (mut sets, mut known, mut own) = (Sets::new(constraints.value_count), Vec::new(), Vec::new());
    let mut set_of = Vec::with_capacity(constraints.variable_count);
    for variable in constraints.variables() {
        watch.tick(|| copied.peak_bytes + sets.bytes())?;
        let copies = expansion.copies_of(variable, &layout).map(|copy| copied.set(copy));
        own.extend(copies.map(|set| sets.import_as(&copied.sets, set, &expansion.originals, &mut known)));
        set_of.push(if own.len() == 1 { own.remove(0) } else { sets.union_of(&mut own) });
    }
    let peak_bytes = copied.peak_bytes + expansion.bytes() + sets.bytes() + reserved(&set_of);
    Ok(Solution { sets, set_of, peak_bytes, monomorphic, unknown: constraints.unknown, ..copied })
}
