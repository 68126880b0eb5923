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
