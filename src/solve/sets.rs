//! Sets of values as hash-consed Patricia tries, whose leaves are bitmaps of up to `BLOCK` words.
//!
//! Equal sets have equal ids, and so do equal subtrees. An operation skips the subtrees that its operands
//! share and caches its results on the others, so it costs about as much as the sets differ. A thousand
//! variables that each hold one huge set and a few values of their own take little more room than one.

use std::hash::BuildHasher;

use cranelift_entity::EntityRef;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::limits::reserved;
use crate::constraints::{Constraints, Value};

/// A larger cache of results is slower, as it falls out of the processor's own.
const MAX_CACHED: usize = 1 << 16;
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operation {
    Union,
    Intersection,
    Difference,
}

impl Operation {
    #[inline]
    fn on(self, a: u64, b: u64) -> u64 {
        match self {
            Operation::Union => a | b,
            Operation::Intersection => a & b,
            Operation::Difference => a & !b,
        }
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

    /// The set of one value, if it has been made.
    pub(crate) fn known_singleton(&self, value: Value) -> Option<SetId> {
        Some(self.singletons[value.index()]).filter(|set| !set.is_empty())
    }

    /// For each field, the values that have a slot for it.
    pub(crate) fn holders(&mut self, constraints: &Constraints) -> Vec<SetId> {
        let by_field = constraints.slots.by_field(constraints.field_count, |_| true);
        by_field.iter().map(|values| self.collect(values)).collect()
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

    /// Copies a set from another store. `copies` remembers the nodes of that store already copied.
    pub(crate) fn import(&mut self, other: &Sets, set: SetId, copies: &mut Vec<SetId>) -> SetId {
        copies.resize(other.nodes.len(), SetId::EMPTY);
        if !set.is_empty() && copies[set.0 as usize].is_empty() {
            let node = other.node(set);
            copies[set.0 as usize] = match other.halves(set) {
                None if node.width() == 1 => self.leaf(node.range, node.content),
                None => self.intern(node.range, node.words(&other.words), || node.len),
                Some((low, high)) => {
                    let (low, high) = (self.import(other, low, copies), self.import(other, high, copies));
                    self.join(low, high)
                }
            };
        }
        copies[set.0 as usize]
    }

    /// Whether a set lies within one of another store. `known` has, for each of our nodes, one of those that it is in.
    pub(crate) fn is_within(&self, set: SetId, other: &Sets, outer: SetId, known: &mut Vec<SetId>) -> bool {
        known.resize(self.nodes.len(), SetId::EMPTY);
        if set.is_empty() || outer.is_empty() || known[set.0 as usize] == outer {
            return set.is_empty() || !outer.is_empty();
        }
        let (small, large) = (self.node(set), other.node(outer));
        let is_within = large.width() >= small.width()
            && large.covers(small)
            && match other.halves(outer) {
                None => {
                    let words =
                        &large.words(&other.words)[(small.first_word() - large.first_word()) as usize..];
                    small.words(&self.words).iter().zip(words).all(|(ours, theirs)| ours & !theirs == 0)
                }
                Some((low, high)) if small.range == large.range => {
                    let (ours_low, ours_high) = small.children();
                    self.is_within(ours_low, other, low, known)
                        && self.is_within(ours_high, other, high, known)
                }
                Some((low, high)) => {
                    self.is_within(set, other, if small.range < large.range { low } else { high }, known)
                }
            };
        if is_within {
            known[set.0 as usize] = outer;
        }
        is_within
    }

    /// Like `import`, but each value becomes its entry in `renamed`, which must never fall.
    pub(crate) fn import_as(
        &mut self,
        other: &Sets,
        set: SetId,
        renamed: &[Value],
        copies: &mut Vec<SetId>,
    ) -> SetId {
        copies.resize(other.nodes.len(), SetId::EMPTY);
        if !set.is_empty() && copies[set.0 as usize].is_empty() {
            copies[set.0 as usize] = match (other.only(set), other.halves(set)) {
                (Some(only), _) => self.singleton(renamed[only.index()]),
                (_, Some(halves)) => {
                    let [low, high] =
                        <[_; 2]>::from(halves).map(|half| self.import_as(other, half, renamed, copies));
                    self.union(low, high)
                }
                _ => {
                    let values = other.iter(set).map(|value| renamed[value.index()]);
                    self.collect(&values.collect::<smallvec::SmallVec<[_; 64]>>())
                }
            };
        }
        copies[set.0 as usize]
    }

    #[inline]
    pub(crate) fn union(&mut self, a: SetId, b: SetId) -> SetId {
        if a == b || a.is_empty() || b.is_empty() {
            a.max(b)
        } else {
            self.combine(Operation::Union, a.min(b), a.max(b))
        }
    }

    /// The union of many sets. Unlike a fold, it makes no set on the way.
    pub(crate) fn union_of(&mut self, sets: &mut Vec<SetId>) -> SetId {
        sets.sort_unstable();
        sets.dedup();
        if sets.len() <= 2 {
            return sets.drain(..).fold(SetId::EMPTY, |all, set| self.union(all, set));
        }
        let (mut words, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        while let Some(set) = sets.pop() {
            match self.halves(set) {
                None if set.is_empty() => {}
                None => {
                    let leaf = self.node(set);
                    let own =
                        (leaf.first_word()..).zip(leaf.words(&self.words)).filter(|&(_, &word)| word != 0);
                    words.extend(own.map(|(index, &word)| (2 * index + 1, word)));
                }
                Some((low, high)) if seen.insert(set) => sets.extend([low, high]),
                Some(_) => {}
            }
        }
        words.sort_unstable_by_key(|&(range, _)| range);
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

    #[inline]
    pub(crate) fn intersection(&mut self, a: SetId, b: SetId) -> SetId {
        if a == b || a.is_empty() || b.is_empty() {
            a.min(b)
        } else {
            self.combine(Operation::Intersection, a.min(b), a.max(b))
        }
    }

    #[inline]
    pub(crate) fn difference(&mut self, a: SetId, b: SetId) -> SetId {
        match a == b {
            true => SetId::EMPTY,
            false if a.is_empty() || b.is_empty() => a,
            false => self.combine(Operation::Difference, a, b),
        }
    }

    fn apply(&mut self, operation: Operation, a: SetId, b: SetId) -> SetId {
        match operation {
            Operation::Union => self.union(a, b),
            Operation::Intersection => self.intersection(a, b),
            Operation::Difference => self.difference(a, b),
        }
    }

    /// An operation on two different sets, neither empty.
    fn combine(&mut self, operation: Operation, a: SetId, b: SetId) -> SetId {
        self.work += 1;
        let (left, right) = (self.node(a), self.node(b));
        if left.width() == 1 && left.range == right.range {
            let bits = operation.on(left.content, right.content);
            return [(left, a), (right, b)]
                .iter()
                .find(|(node, _)| node.content == bits)
                .map_or_else(|| self.leaf(left.range, bits), |&(_, same)| same);
        }
        if left.is_leaf() && right.is_leaf() && ((left.range ^ right.range) as usize) < 2 * BLOCK {
            let (ours, theirs) = (self.spread_out(left), self.spread_out(right));
            return match std::array::from_fn(|index| operation.on(ours[index], theirs[index])) {
                all if all == ours => a,
                all if all == theirs => b,
                all => self.block(left.first_word() / BLOCK as u32 * BLOCK as u32, &all),
            };
        }
        let (wider, outer) = if left.width() >= right.width() { (left, a) } else { (right, b) };
        if !wider.covers(left) || !wider.covers(right) {
            return match operation {
                Operation::Union if left.range < right.range => self.join(a, b),
                Operation::Union => self.join(b, a),
                Operation::Intersection => SetId::EMPTY,
                Operation::Difference => a,
            };
        }

        let hash = (u64::from(a.0) << 32 | u64::from(b.0))
            .wrapping_add(operation as u64)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15);
        if self.cache.len() < self.nodes.len().min(MAX_CACHED) {
            self.cache = vec![
                (operation, SetId::EMPTY, SetId::EMPTY, SetId::EMPTY);
                (2 * self.nodes.len()).next_power_of_two().min(MAX_CACHED)
            ];
        }
        let slot = |cache: &[_]| (hash >> 40) as usize & (cache.len() - 1);
        let cached = self.cache[slot(&self.cache)];
        if (cached.0, cached.1, cached.2) == (operation, a, b) {
            return cached.3;
        }
        let split = |node: Node, set| match node.range.cmp(&wider.range) {
            std::cmp::Ordering::Less => (set, SetId::EMPTY),
            std::cmp::Ordering::Equal => node.children(),
            std::cmp::Ordering::Greater => (SetId::EMPTY, set),
        };
        let ((a_low, a_high), (b_low, b_high)) = (split(left, a), split(right, b));
        let parts = (self.apply(operation, a_low, b_low), self.apply(operation, a_high, b_high));
        let result = match parts {
            _ if parts == wider.children() => outer,
            _ if parts == (b_low, b_high) => b,
            (low, high) => self.join(low, high),
        };
        let slot = slot(&self.cache);
        self.cache[slot] = (operation, a, b, result);
        result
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
                (self.first, self.bits, self.words) = (self.first.wrapping_add(64), *word, rest);
                continue;
            }
            self.depth -= 1;
            let node = &self.sets.nodes[self.pending[self.depth].0 as usize];
            if node.is_leaf() {
                (self.first, self.words) =
                    ((node.first_word() * 64).wrapping_sub(64), node.words(&self.sets.words));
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

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn members() -> impl Strategy<Value = BTreeSet<Value>> {
        let value = prop_oneof![0..70u32, 0..600u32, 0..5000u32, 0..20_000u32].prop_map(Value::from_u32);
        prop::collection::btree_set(value, 0..40)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn operations_agree_with_ordered_sets(a in members(), b in members()) {
            let mut sets = Sets::new(20_000);
            let mut intern = |members: BTreeSet<Value>| sets.collect(&Vec::from_iter(members));
            let [x, y, union, intersection, difference] = [a.clone(), b.clone(), &a | &b, &a & &b, &a - &b].map(&mut intern);
            // Equal ids, and not just equal members: the form is canonical.
            prop_assert_eq!(sets.union(x, y), union);
            prop_assert_eq!(sets.intersection(x, y), intersection);
            prop_assert_eq!(sets.difference(x, y), difference);
            if let Some((low, high)) = sets.split(x) {
                prop_assert!(!low.is_empty() && !high.is_empty() && sets.iter(low).chain(sets.iter(high)).eq(a.iter().copied()));
            }
            prop_assert_eq!(Vec::from_iter(sets.iter(union)), Vec::from_iter(&a | &b));
            let mut other = Sets::new(20_000);
            let copies = [x, y, union].map(|set| other.import(&sets, set, &mut Vec::new()));
            let is_within = copies.map(|outer| sets.is_within(x, &other, outer, &mut Vec::new()));
            prop_assert_eq!(is_within, [true, a.is_subset(&b), true]);
            prop_assert_eq!(sets.union_of(&mut vec![difference, intersection, y]), union);
            prop_assert!(b.iter().all(|value| sets.contains(x, *value) == a.contains(value)));
        }
    }
}
