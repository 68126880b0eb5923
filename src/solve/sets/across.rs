//! Copying and comparing sets between two stores.

use cranelift_entity::EntityRef;

use super::{BLOCK, SetId, Sets};
use crate::constraints::Value;

impl Sets {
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

    /// Like `import`, but leaves out the values that have no bit in `wanted`.
    pub(crate) fn import_within(
        &mut self,
        other: &Sets,
        set: SetId,
        wanted: &[u64],
        copies: &mut Vec<Option<SetId>>,
    ) -> SetId {
        if set.is_empty() {
            return set;
        }
        copies.resize(other.nodes.len(), None);
        if let Some(copy) = copies[set.0 as usize] {
            return copy;
        }
        let node = other.node(set);
        let first = node.first_word() as usize;
        let copy = match other.halves(set) {
            None if node.width() == 1 => self.leaf(node.range, node.content & wanted[first]),
            None => {
                let mut block = other.spread_out(node);
                block
                    .iter_mut()
                    .zip(&wanted[first / BLOCK * BLOCK..])
                    .for_each(|(word, wanted)| *word &= wanted);
                self.block((first / BLOCK * BLOCK) as u32, &block)
            }
            Some(halves) => {
                let [low, high] =
                    <[_; 2]>::from(halves).map(|half| self.import_within(other, half, wanted, copies));
                self.join(low, high)
            }
        };
        *copies[set.0 as usize].insert(copy)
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
}
