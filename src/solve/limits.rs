//! Limits on a solver's time and memory.

use std::time::{Duration, Instant};

use super::Analysis;
use crate::source::Error;

/// When to stop a solver. The default is never.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// How long it may take.
    pub time: Option<Duration>,
    /// How many bytes its own tables may take.
    pub memory: Option<usize>,
}

/// A time at which to stop, or none.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Deadline(Option<Instant>);

impl Deadline {
    pub(crate) fn after(time: Option<Duration>) -> Self {
        Self(time.and_then(|time| Instant::now().checked_add(time)))
    }

    pub(crate) fn left(self) -> Option<Duration> {
        self.0.map(|end| end.saturating_duration_since(Instant::now()))
    }

    pub(crate) fn has_passed(self) -> bool {
        self.left() == Some(Duration::ZERO)
    }

    pub(crate) fn halfway(self) -> Self {
        Self::after(self.left().map(|left| left / 2))
    }
}

pub(super) struct Watch {
    analysis: Analysis,
    limits: Limits,
    started: Instant,
    ticks: u32,
}

impl Watch {
    pub(super) fn start(analysis: Analysis, limits: &Limits) -> Self {
        Self { analysis, limits: *limits, started: Instant::now(), ticks: 0 }
    }

    /// Counts a small piece of work, and now and then looks at the limits.
    #[inline]
    pub(super) fn tick(&mut self, bytes: impl FnOnce() -> usize) -> Result<(), Error> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks % 256 == 1 { self.look(bytes) } else { Ok(()) }
    }

    fn look(&self, bytes: impl FnOnce() -> usize) -> Result<(), Error> {
        match self.limits {
            Limits { time: Some(time), .. } if self.started.elapsed() > time => {
                Err(Error::limit(format!("{} was stopped at the time limit", self.analysis)))
            }
            Limits { memory: Some(memory), .. } if bytes() > memory => {
                Err(Error::limit(format!("{} was stopped at the memory limit", self.analysis)))
            }
            _ => Ok(()),
        }
    }
}

/// The bytes that a vector has reserved.
pub(super) fn reserved<T>(vector: &Vec<T>) -> usize {
    vector.capacity() * size_of::<T>()
}

/// About the bytes that a hash table has reserved.
pub(super) fn reserved_by_table<K, V>(table: &rustc_hash::FxHashMap<K, V>) -> usize {
    table.capacity() * 8 / 7 * (size_of::<(K, V)>() + 1)
}
