//! Where the many targets of a call come together.

use super::Meeting;
use super::witness::{Route, Witnesses};
use crate::constraints::Variable;
use crate::program::{Reader, Source};
use crate::solve::SetId;

/// How many of the targets are followed.
const SAMPLES: usize = 5;

#[derive(Clone, Copy)]
pub(crate) struct Confluence {
    pub(crate) meeting: Meeting,
    /// How many of the targets are there.
    pub(crate) targets: u64,
}

impl Confluence {
    /// So many targets are many.
    pub(crate) const FEWEST: usize = 4;

    /// On the way of each target there is a first variable that has most of them. This is the commonest of those.
    pub(super) fn find(
        reader: &mut Reader<'_>,
        source: &mut Source<'_>,
        witnesses: &mut Witnesses<'_>,
        targets: SetId,
        goals: &[Variable],
    ) -> Option<Self> {
        let count = Some(reader.sets.len(targets)).filter(|&count| count >= Self::FEWEST)?;
        let mut found = Vec::new();
        for value in Vec::from_iter(reader.sets.iter(targets).step_by(count.div_ceil(SAMPLES))) {
            found.extend(witnesses.chain(value, goals, Route::Own).into_iter().flatten().find_map(|link| {
                let held = reader.values(source, link.to);
                let held = reader.sets.intersection(held, targets);
                let (meeting, targets) =
                    (Meeting { variable: link.to, row: link.row()? }, reader.sets.len(held));
                (2 * targets > count).then_some(Self { meeting, targets: targets as u64 })
            }));
        }
        let votes =
            |own: &Self| found.iter().filter(|other| other.meeting.variable == own.meeting.variable).count();
        found.iter().copied().max_by_key(|own| (votes(own), own.targets))
    }
}
