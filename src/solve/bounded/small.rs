//! What a node holds: a small set, or the class that it belongs to.

use crate::solve::limits::reserved;

/// A value, a place in the pool of sets, or a class. The top two bits say which.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Held(u32);

impl Held {
    const POOLED: u32 = 1 << 30;
    const LARGE: u32 = 1 << 31;
    pub(super) const NOTHING: Held = Held(Self::POOLED);

    pub(super) fn one(value: u32) -> Self {
        Held(value)
    }

    pub(super) fn large(class: u32) -> Self {
        Held(Self::LARGE | class)
    }

    pub(super) fn only(self) -> Option<u32> {
        (self.0 < Self::POOLED).then_some(self.0)
    }

    pub(super) fn class(self) -> Option<u32> {
        self.0.checked_sub(Self::LARGE)
    }
}

/// Each set is its length and then its values in order. Sets never change, so nodes share them.
pub(super) struct Pool {
    words: Vec<u32>,
    most: usize,
}

impl Pool {
    pub(super) fn new(most: usize) -> Self {
        Self { words: vec![0], most }
    }

    pub(super) fn bytes(&self) -> usize {
        reserved(&self.words)
    }

    #[inline]
    pub(super) fn members<'a>(&'a self, set: &'a Held) -> &'a [u32] {
        match set.0.checked_sub(Held::POOLED) {
            None => std::slice::from_ref(&set.0),
            Some(start) => &self.words[start as usize + 1..][..self.words[start as usize] as usize],
        }
    }

    /// The union, unless that is large.
    pub(super) fn union(&mut self, old: Held, more: Held) -> Option<Held> {
        let (ours, theirs) = (self.members(&old), self.members(&more));
        let len = ours.len() + theirs.iter().filter(|value| !ours.contains(value)).count();
        if len == ours.len() || len == theirs.len() {
            return Some(if len == ours.len() { old } else { more });
        }
        if len > self.most {
            return None;
        }
        let mut all = smallvec::SmallVec::<[u32; 8]>::from_slice(ours);
        all.extend(theirs.iter().filter(|value| !ours.contains(value)).copied());
        all.sort_unstable();
        let start = self.words.len() as u32;
        self.words.push(len as u32);
        self.words.extend_from_slice(&all);
        Some(Held(Held::POOLED | start))
    }
}
