//! Union, intersection and difference, with their cache.

use super::{BLOCK, Node, SetId, Sets};

/// A larger cache of results is slower, as it falls out of the processor's own.
const MAX_CACHED: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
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

impl Sets {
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
        if a == b {
            SetId::EMPTY
        } else if a.is_empty() || b.is_empty() {
            a
        } else {
            self.combine(Operation::Difference, a, b)
        }
    }

    /// How many values two sets share. This makes no set.
    pub(crate) fn common(&self, a: SetId, b: SetId) -> usize {
        if a == b || a.is_empty() || b.is_empty() {
            return self.len(a.min(b));
        }
        let [narrow, wide] = if self.node(a).width() <= self.node(b).width() { [a, b] } else { [b, a] };
        let (inner, outer) = (self.node(narrow), self.node(wide));
        match self.halves(wide) {
            _ if !outer.covers(inner) => 0,
            None => {
                let words = &outer.words(&self.words)[(inner.first_word() - outer.first_word()) as usize..];
                inner.words(&self.words).iter().zip(words).map(|(a, b)| (a & b).count_ones() as usize).sum()
            }
            Some((low, high)) if inner.range == outer.range => {
                let (inner_low, inner_high) = inner.children();
                self.common(inner_low, low) + self.common(inner_high, high)
            }
            Some((low, high)) => self.common(narrow, if inner.range < outer.range { low } else { high }),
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
