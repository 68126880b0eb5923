//! Snapshots: trying rows out, and taking them back.

use super::{Cell, Relations, Unifier, forest};
use crate::constraints::{Field, Region, RowId, Variable};

/// A change that the forest's own trail does not cover.
pub(super) enum Change {
    Cell(u32, Cell),
    Indexed(u32, Field),
    Woke(Region),
    Waited(Region),
}

/// A change to what some variables hold.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// Two classes became one. `root` stands for the new class, and is one of the `parts`.
    Union { parts: [Variable; 2], root: Variable },
    /// The class that this stands for got `unknown`, other than by a union.
    Unknown(Variable),
    /// A row of `value` came to count, since its region woke.
    Made(RowId),
}

/// What has happened since the oldest open snapshot. With none open, nothing is recorded.
#[derive(Default)]
pub(super) struct History {
    open: usize,
    changes: Vec<Change>,
    events: Vec<Event>,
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

    #[inline]
    pub(super) fn announce(&mut self, event: Event) {
        if self.is_kept() {
            self.events.push(event);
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
    /// How many events came before it.
    pub(crate) events: usize,
}

impl<R: Relations> Unifier<R> {
    pub(crate) fn snapshot(&mut self) -> Snapshot {
        self.history.open += 1;
        let (changes, events) = (self.history.changes.len(), self.history.events.len());
        Snapshot {
            classes: self.classes.snapshot(),
            changes,
            cells: self.cells.len(),
            pairs: self.pairs.len(),
            events,
        }
    }

    /// The events since the oldest open snapshot, in order.
    pub(crate) fn events(&self) -> &[Event] {
        &self.history.events
    }

    /// Any work that is left is dropped too.
    pub(crate) fn roll_back(&mut self, snapshot: Snapshot) {
        self.equations.clear();
        self.marking.clear();
        self.woken.clear();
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
        self.history.events.truncate(snapshot.events);
        self.history.open -= 1;
    }

    /// Keeps what was added since the snapshot. An older snapshot can still take it back.
    pub(crate) fn commit(&mut self, _: Snapshot) {
        self.classes.commit();
        self.history.open -= 1;
        if !self.history.is_kept() {
            self.history.changes.clear();
            self.history.events.clear();
        }
    }
}
