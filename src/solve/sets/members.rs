//! Listing a set.

use super::{SetId, Sets};
use crate::constraints::Value;

impl Sets {
    pub(crate) fn iter(&self, set: SetId) -> Members<'_> {
        Members {
            sets: self,
            pending: [set; 28],
            depth: 1,
            first: 0,
            bits: 0,
            words: &[],
            remaining: self.len(set),
        }
    }

    /// The words of a set that has no halves, each with its first value.
    pub(crate) fn words(&self, leaf: SetId) -> impl Iterator<Item = (u32, u64)> {
        let node = &self.nodes[leaf.0 as usize];
        let words = (node.first_word()..).zip(node.words(&self.words)).filter(|&(_, &word)| word != 0);
        words.map(|(index, &word)| (64 * index, word))
    }

    /// The values of two sets but for a `hidden` one, in increasing order. Their union is not made.
    pub(crate) fn iter_both(
        &self,
        first: SetId,
        second: SetId,
        hidden: Option<Value>,
    ) -> impl ExactSizeIterator<Item = Value> {
        let shared = self.common(first, second);
        let has_hidden =
            hidden.is_some_and(|value| self.contains(first, value) || self.contains(second, value));
        let [mut ours, mut theirs] = [first, second].map(|set| self.iter(set).peekable());
        (0..self.len(first) + self.len(second) - shared - usize::from(has_hidden)).map(move |_| {
            loop {
                let least =
                    *ours.peek().into_iter().chain(theirs.peek()).min().expect("the values were counted");
                ours.next_if_eq(&least);
                theirs.next_if_eq(&least);
                if Some(least) != hidden {
                    break least;
                }
            }
        })
    }
}

/// The values of a set, in increasing order.
pub(crate) struct Members<'a> {
    sets: &'a Sets,
    /// Subtrees still to visit. A trie over `u32` values is at most 27 nodes deep.
    pending: [SetId; 28],
    depth: usize,
    first: u32,
    bits: u64,
    /// The rest of the current leaf.
    words: &'a [u64],
    remaining: usize,
}

impl Iterator for Members<'_> {
    type Item = Value;

    fn next(&mut self) -> Option<Value> {
        self.remaining = self.remaining.checked_sub(1)?;
        while self.bits == 0 {
            if let [word, rest @ ..] = self.words {
                self.first = self.first.wrapping_add(64);
                self.bits = *word;
                self.words = rest;
                continue;
            }
            self.depth -= 1;
            let node = &self.sets.nodes[self.pending[self.depth].0 as usize];
            if node.is_leaf() {
                self.first = (node.first_word() * 64).wrapping_sub(64);
                self.words = node.words(&self.sets.words);
            } else {
                (self.pending[self.depth + 1], self.pending[self.depth]) = node.children();
                self.depth += 2;
            }
        }
        let value = Value::from_u32(self.first + self.bits.trailing_zeros());
        self.bits &= self.bits - 1;
        Some(value)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Members<'_> {}
