//! Sets of values as hash-consed Patricia tries, whose leaves are bitmaps of up to `BLOCK` words.
//!
//! Equal sets have equal ids, and so do equal subtrees. An operation skips the subtrees that its operands
//! share and caches its results on the others, so it costs about as much as the sets differ. A thousand
//! variables that each hold one huge set and a few values of their own take little more room than one.

mod across;
mod members;
mod operations;
#[cfg(test)]
mod tests;

use std::hash::BuildHasher;

use cranelift_entity::EntityRef;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use self::operations::Operation;
use super::limits::reserved;
use crate::constraints::{ByValue, Marks, UnknownCode, Value};

/// A node for every word would take several times the room of the bits.
const BLOCK: usize = 16;

/// The words from a multiple of `BLOCK` on.
type Block = [u64; BLOCK];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SetId(u32);

impl SetId {
    pub(crate) const EMPTY: SetId = SetId(0);

    pub(crate) fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

#[derive(Clone, Copy, Debug)]
struct Node {
    /// The bits of a leaf of one word, where a longer leaf's words start, or a branch's two children.
    content: u64,
    /// The words it covers, as the sum of the first and of the one past the last. The lowest set bit is
    /// then their number.
    range: u32,
    len: u32,
}

impl Node {
    fn width(self) -> u32 {
        self.range & self.range.wrapping_neg()
    }

    fn is_leaf(self) -> bool {
        self.width() <= BLOCK as u32
    }

    fn first_word(self) -> u32 {
        (self.range - self.width()) / 2
    }

    /// A leaf's words.
    #[inline]
    fn words<'a>(&'a self, pool: &'a [u64]) -> &'a [u64] {
        match self.width() {
            1 => std::slice::from_ref(&self.content),
            width => &pool[self.content as usize..][..width as usize],
        }
    }

    /// What tells it from another node of its range.
    #[inline]
    fn key<'a>(&'a self, pool: &'a [u64]) -> (u32, &'a [u64]) {
        (self.range, if self.is_leaf() { self.words(pool) } else { std::slice::from_ref(&self.content) })
    }

    fn children(self) -> (SetId, SetId) {
        (SetId(self.content as u32), SetId((self.content >> 32) as u32))
    }

    fn covers(self, other: Node) -> bool {
        self.range.abs_diff(other.range) < self.width()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Sets {
    nodes: Vec<Node>,
    words: Vec<u64>,
    /// How many pairs of nodes have been combined since this was last taken.
    pub(super) work: usize,
    /// Each set with its hash, so that growing the table reads no node.
    interned: HashTable<(SetId, u32)>,
    singletons: Vec<SetId>,
    /// Recent results. A lost entry costs only time.
    cache: Vec<(Operation, SetId, SetId, SetId)>,
}

impl Sets {
    pub(crate) fn new(value_count: usize) -> Self {
        let empty = Node { content: 0, range: 1, len: 0 };
        Self {
            nodes: vec![empty],
            words: Vec::new(),
            work: 0,
            interned: HashTable::new(),
            singletons: vec![SetId::EMPTY; value_count],
            cache: Vec::new(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        reserved(&self.nodes)
            + reserved(&self.words)
            + self.interned.allocation_size()
            + reserved(&self.singletons)
            + reserved(&self.cache)
    }

    fn node(&self, set: SetId) -> Node {
        self.nodes[set.0 as usize]
    }

    pub(crate) fn len(&self, set: SetId) -> usize {
        self.node(set).len as usize
    }

    /// The member of a set that has exactly one.
    #[inline]
    pub(crate) fn only(&self, set: SetId) -> Option<Value> {
        let node = self.node(set);
        (node.len == 1).then(|| Value::from_u32(node.range / 2 * 64 + node.content.trailing_zeros()))
    }

    /// The two parts of a set that is no leaf.
    pub(crate) fn halves(&self, set: SetId) -> Option<(SetId, SetId)> {
        Some(self.node(set)).filter(|node| !node.is_leaf()).map(Node::children)
    }

    /// The two parts of a set that has more than one word.
    pub(crate) fn split(&mut self, set: SetId) -> Option<(SetId, SetId)> {
        let node = self.node(set);
        if !node.is_leaf() || node.width() == 1 {
            return self.halves(set);
        }
        let (mut low, start) = (self.spread_out(node), node.first_word() / BLOCK as u32 * BLOCK as u32);
        let (mut high, middle) = (low, (node.range / 2 - start) as usize);
        low[middle..].fill(0);
        high[..middle].fill(0);
        Some((self.block(start, &low), self.block(start, &high)))
    }

    pub(crate) fn contains(&self, set: SetId, value: Value) -> bool {
        let (range, mut node) = (value.as_u32() / 64 * 2 + 1, self.node(set));
        while !node.is_leaf() {
            node = self.node(if range < node.range { node.children().0 } else { node.children().1 });
        }
        let word = node.words(&self.words).get((range / 2).wrapping_sub(node.first_word()) as usize);
        word.is_some_and(|word| word >> (value.as_u32() % 64) & 1 == 1)
    }

    fn push(&mut self, node: Node) -> SetId {
        self.nodes.push(node);
        SetId(self.nodes.len() as u32 - 1)
    }

    /// `content` is a leaf's words, or a branch's children.
    #[inline]
    fn intern(&mut self, range: u32, content: &[u64], len: impl FnOnce() -> u32) -> SetId {
        let hash = FxBuildHasher.hash_one((range, content)) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_same = |&(set, own): &(SetId, u32)| {
            own == hash && self.nodes[set.0 as usize].key(&self.words) == (range, content)
        };
        let entry =
            self.interned.entry(spread(hash), is_same, |&(_, own)| spread(own)).or_insert_with(|| {
                let start = self.words.len() as u64;
                let content = if let [only] = content {
                    *only
                } else {
                    (self.words.extend_from_slice(content), start).1
                };
                self.nodes.push(Node { content, range, len: len() });
                (SetId(self.nodes.len() as u32 - 1), hash)
            });
        entry.get().0
    }

    /// Most sets are singletons, so these skip the hash table.
    pub(crate) fn singleton(&mut self, value: Value) -> SetId {
        if self.singletons[value.index()].is_empty() {
            let node =
                Node { content: 1 << (value.as_u32() % 64), range: value.as_u32() / 64 * 2 + 1, len: 1 };
            self.singletons[value.index()] = self.push(node);
        }
        self.singletons[value.index()]
    }

    /// The set of those of unknown code's values that some marks stand for.
    pub(crate) fn of_marks(&mut self, unknown: Option<UnknownCode>, marks: Marks) -> SetId {
        self.collect(&Vec::from_iter(unknown.iter().flat_map(|unknown| unknown.values(marks))))
    }

    /// The set of one value, if it has been made.
    pub(crate) fn known_singleton(&self, value: Value) -> Option<SetId> {
        Some(self.singletons[value.index()]).filter(|set| !set.is_empty())
    }

    /// For each field, the values that have one of these slots or entries for it.
    pub(crate) fn holders<T: Copy + Ord>(&mut self, rows: &ByValue<T>, field_count: usize) -> Vec<SetId> {
        rows.by_field(field_count, |_| true).iter().map(|values| self.collect(values)).collect()
    }

    fn leaf(&mut self, range: u32, bits: u64) -> SetId {
        match bits.count_ones() {
            0 => SetId::EMPTY,
            1 => self.singleton(Value::from_u32(range / 2 * 64 + bits.trailing_zeros())),
            len => self.intern(range, &[bits], || len),
        }
    }

    /// The set of the words from `start` on, as the shortest leaf that has them all.
    fn block(&mut self, start: u32, words: &Block) -> SetId {
        let used =
            words.iter().enumerate().fold(0u32, |used, (index, &word)| used | u32::from(word != 0) << index);
        let Some(last) = used.checked_ilog2() else { return SetId::EMPTY };
        let Some(level) = (used.trailing_zeros() ^ last).checked_ilog2() else {
            return self.leaf((start + last) * 2 + 1, words[last as usize]);
        };
        let (width, first) = (2 << level, last >> (level + 1) << (level + 1));
        let words = &words[first as usize..][..width as usize];
        self.intern(2 * (start + first) + width, words, || words.iter().map(|word| word.count_ones()).sum())
    }

    #[inline]
    fn spread_out(&self, leaf: Node) -> Block {
        let (mut block, words) = ([0; BLOCK], leaf.words(&self.words));
        block[leaf.first_word() as usize % BLOCK..][..words.len()].copy_from_slice(words);
        block
    }

    /// The union of two sets whose ranges are apart and in different blocks, the lower first.
    fn join(&mut self, low: SetId, high: SetId) -> SetId {
        if low.is_empty() || high.is_empty() {
            return low.max(high);
        }
        let (left, right) = (self.node(low), self.node(high));
        let width = 1 << (left.range ^ right.range).ilog2();
        let content = u64::from(low.0) | u64::from(high.0) << 32;
        self.intern(right.range & !(width - 1), &[content], || left.len + right.len)
    }

    /// The set of `values`, which must be in increasing order.
    pub(crate) fn collect(&mut self, values: &[Value]) -> SetId {
        if let [only] = values {
            return self.singleton(*only);
        }
        let word = |run: &[Value]| {
            (
                run[0].as_u32() / 64 * 2 + 1,
                run.iter().fold(0, |bits, value| bits | 1 << (value.as_u32() % 64)),
            )
        };
        let words: smallvec::SmallVec<[_; 8]> =
            values.chunk_by(|a, b| a.as_u32() / 64 == b.as_u32() / 64).map(word).collect();
        self.of_words(&words)
    }

    /// The set of some words, in the order of their ranges.
    fn of_words(&mut self, words: &[(u32, u64)]) -> SetId {
        let (Some(&(first, _)), Some(&(last, _))) = (words.first(), words.last()) else {
            return SetId::EMPTY;
        };
        if first == last {
            return self.leaf(first, words.iter().fold(0, |all, &(_, bits)| all | bits));
        }
        if ((first ^ last) as usize) < 2 * BLOCK {
            let mut block = [0; BLOCK];
            words.iter().for_each(|&(range, bits)| block[range as usize / 2 % BLOCK] |= bits);
            return self.block(first / 2 / BLOCK as u32 * BLOCK as u32, &block);
        }
        let middle = last & !((1 << (first ^ last).ilog2()) - 1);
        let (low, high) = words.split_at(words.partition_point(|&(range, _)| range < middle));
        let (low, high) = (self.of_words(low), self.of_words(high));
        self.join(low, high)
    }
}
