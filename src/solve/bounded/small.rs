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
    scratch: Vec<u32>,
}

impl Pool {
    pub(super) fn new() -> Self {
        Self { words: vec![0], scratch: Vec::new() }
    }

    pub(super) fn bytes(&self) -> usize {
        reserved(&self.words)
    }

    #[inline]
    pub(super) fn members<'a>(&'a self, set: &'a Held) -> &'a [u32] {
        members(&self.words, set)
    }

    /// The union, unless that has more than `most` values.
    pub(super) fn union(&mut self, old: Held, more: Held, most: usize) -> Option<Held> {
        let (ours, theirs) = (members(&self.words, &old), members(&self.words, &more));
        if let [value] = theirs
            && ours.contains(value)
        {
            return Some(old);
        }
        let (all, [mut left, mut right]) = (&mut self.scratch, [0, 0]);
        all.clear();
        while let (Some(&a), Some(&b)) = (ours.get(left), theirs.get(right)) {
            all.push(a.min(b));
            left += usize::from(a <= b);
            right += usize::from(b <= a);
        }
        let len = all.len() + (ours.len() - left) + (theirs.len() - right);
        if len == ours.len() || len == theirs.len() {
            return Some(if len == ours.len() { old } else { more });
        }
        if len > most {
            return None;
        }
        all.extend_from_slice(&ours[left..]);
        all.extend_from_slice(&theirs[right..]);
        let start = self.words.len() as u32;
        self.words.push(len as u32);
        self.words.extend_from_slice(all);
        Some(Held(Held::POOLED | start))
    }
}

#[inline]
fn members<'a>(words: &'a [u32], set: &'a Held) -> &'a [u32] {
    match set.0.checked_sub(Held::POOLED) {
        None => std::slice::from_ref(&set.0),
        Some(start) => &words[start as usize + 1..][..words[start as usize] as usize],
    }
}
