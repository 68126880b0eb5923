//! Snapshots: trying rows out, and taking them back.

use super::{Cell, Relations, Unifier, forest};
use crate::constraints::{Field, Region, Variable};

/// A change that the forest's own trail does not cover.
pub(super) enum Change {
    Cell(u32, Cell),
    Indexed(u32, Field),
    Woke(Region),
    Waited(Region),
}

/// Two classes became one. `root` stands for the new class, and is one of the `parts`.
#[derive(Clone, Copy)]
pub(crate) struct Union {
    pub(crate) parts: [Variable; 2],
    pub(crate) root: Variable,
}

/// What has happened since the oldest open snapshot. With none open, nothing is recorded.
#[derive(Default)]
pub(super) struct History {
    open: usize,
    changes: Vec<Change>,
    pub(super) unions: Vec<Union>,
}

impl History {
    #[inline]
    pub(super) fn is_kept(&self) -> bool {
        self.open > 0
    }

    #[inline]
    pub(super) fn record(&mut self, change: impl FnOnce() -> Change) {
        if self.is_kept() {
            self.changes.push(change());
        }
    }
}

/// A state to come back to. Snapshots end in the opposite order to that in which they began.
#[must_use]
pub(crate) struct Snapshot {
    classes: forest::Snapshot,
    changes: usize,
    cells: usize,
    pairs: usize,
    /// How many unions came before it.
    pub(crate) unions: usize,
}

impl<R: Relations> Unifier<R> {
    pub(crate) fn snapshot(&mut self) -> Snapshot {
        self.history.open += 1;
        let (changes, unions) = (self.history.changes.len(), self.history.unions.len());
        Snapshot {
            classes: self.classes.snapshot(),
            changes,
            cells: self.cells.len(),
            pairs: self.pairs.len(),
            unions,
        }
    }

    /// The unions since the oldest open snapshot, in order.
    pub(crate) fn unions(&self) -> &[Union] {
        &self.history.unions
    }

    pub(crate) fn roll_back(&mut self, snapshot: Snapshot) {
        self.classes.roll_back(snapshot.classes);
        for change in self.history.changes.drain(snapshot.changes..).rev() {
            match change {
                Change::Cell(cell, old) => self.cells[cell as usize] = old,
                Change::Indexed(first, field) => drop(self.index.remove(&(first, field))),
                Change::Woke(region) => self.alive[region.as_u32() as usize] = false,
                Change::Waited(region) => self.waiting.remove_last(region),
            }
        }
        self.cells.truncate(snapshot.cells);
        self.pairs.truncate(snapshot.pairs);
        self.history.unions.truncate(snapshot.unions);
        self.history.open -= 1;
    }

    /// Keeps what was added since the snapshot. An older snapshot can still take it back.
    pub(crate) fn commit(&mut self, _: Snapshot) {
        self.classes.commit();
        self.history.open -= 1;
        if !self.history.is_kept() {
            self.history = History::default();
        }
    }
}
