//! From marks to sets, for the solvers that keep unknown code out of their sets while they work.

use super::{SetId, Sets};
use crate::constraints::{Marks, UnknownCode};

/// Adds unknown code's values to the sets of the classes that are marked with them. Returns each sink's set.
pub(super) fn add_unknown<'a>(
    unknown: UnknownCode,
    sets: &mut Sets,
    classes: impl Iterator<Item = (&'a mut SetId, Marks)>,
) -> [SetId; 2] {
    let [bare, written] = [Marks::UNKNOWN, Marks::WRITTEN].map(|marks| sets.of_marks(Some(unknown), marks));
    let mut given = [vec![written], vec![written]];
    for (set, marks) in classes.filter(|(_, marks)| !marks.is_empty()) {
        for (parts, (_, mark)) in given.iter_mut().zip(unknown.sinks()) {
            parts.extend(Some(*set).filter(|_| marks.has(mark)));
        }
        if marks.has(Marks::UNKNOWN) {
            *set = sets.union(*set, if marks.has(Marks::OTHERS) { written } else { bare });
        }
    }
    given.map(|mut parts| sets.union_of(&mut parts))
}
