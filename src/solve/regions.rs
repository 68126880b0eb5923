//! Which regions are alive, and the rows that wait for the others.

use cranelift_entity::EntityRef;

use super::Analysis;
use super::limits::reserved;
use crate::constraints::{Constraints, Region, RowId};

/// Which regions are alive before any entry is met.
pub(super) fn alive_at_first(constraints: &Constraints, analysis: Analysis) -> Vec<bool> {
    let is_alive =
        |(region, &is_body): (Region, &bool)| region == Region::ROOT || (is_body && !analysis.has_reach());
    constraints.is_body.iter().map(is_alive).collect()
}

/// The rows of dead regions, as a linked list for each.
#[derive(Clone)]
pub(super) struct Waiting {
    last: Vec<u32>,
    links: Vec<(RowId, u32)>,
}

const END: u32 = u32::MAX;

impl Waiting {
    pub(super) fn new(constraints: &Constraints) -> Self {
        Self { last: vec![END; constraints.is_body.len()], links: Vec::new() }
    }

    /// Makes room for new regions, or forgets the latest, for which no row may wait.
    pub(super) fn resize(&mut self, regions: usize) {
        self.last.resize(regions, END);
    }

    pub(super) fn bytes(&self) -> usize {
        reserved(&self.last) + reserved(&self.links)
    }

    pub(super) fn add(&mut self, region: Region, row: RowId) {
        let previous = std::mem::replace(&mut self.last[region.index()], self.links.len() as u32);
        self.links.push((row, previous));
    }

    /// Takes back the latest `add`, which was for this region.
    pub(super) fn remove_last(&mut self, region: Region) {
        self.last[region.index()] = self.links.pop().map_or(END, |(_, previous)| previous);
    }

    pub(super) fn rows(&self, region: Region) -> impl Iterator<Item = RowId> {
        let link = |index: u32| self.links.get(index as usize);
        std::iter::successors(link(self.last[region.index()]), move |&&(_, previous)| link(previous))
            .map(|&(row, _)| row)
    }
}
