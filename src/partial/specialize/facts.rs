//! What a caller must know about a memoised function. Facts are only ever added.

use std::collections::BTreeMap;

use super::shape::Shape;

/// An object of a context, or one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot {
    pub(super) object: u32,
    pub(super) part: Option<u32>,
}

/// What is known about some results.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Results {
    pub(super) shape: Shape,
    pub(super) has_dynamic: bool,
    /// Whether one is static, and more than a truth value.
    pub(super) has_notable: bool,
}

#[derive(Clone)]
pub(super) enum Fact {
    Returns(Results),
    /// It changes a part of an object that it is given, or makes a whole one in the residual program. The
    /// caller's own copy is then out of date.
    Touches {
        slot: Slot,
        /// Whether it may return afterwards.
        returns: bool,
    },
    /// It may assign a top-level variable.
    Clobbers,
    /// It assigns a static value to one.
    Remembers,
}

#[derive(Clone, Default)]
pub(super) struct Facts {
    pub(super) results: Results,
    /// With whether it may return afterwards.
    pub(super) touched: BTreeMap<Slot, bool>,
    pub(super) clobbers: bool,
    pub(super) remembers: bool,
}

impl Facts {
    /// Returns whether the fact is new.
    pub(super) fn add(&mut self, fact: &Fact) -> bool {
        match *fact {
            Fact::Returns(ref more) => {
                let joined = Results {
                    shape: self.results.shape.join(&more.shape),
                    has_dynamic: self.results.has_dynamic || more.has_dynamic,
                    has_notable: self.results.has_notable || more.has_notable,
                };
                let is_new = joined != self.results;
                self.results = joined;
                is_new
            }
            Fact::Touches { slot, returns } => {
                let is_new = self.touched.get(&slot).is_none_or(|&known| returns && !known);
                *self.touched.entry(slot).or_default() |= returns;
                is_new
            }
            Fact::Clobbers => !std::mem::replace(&mut self.clobbers, true),
            Fact::Remembers => !std::mem::replace(&mut self.remembers, true),
        }
    }

    pub(super) fn all(&self) -> Vec<Fact> {
        let mut all = vec![Fact::Returns(self.results.clone())];
        all.extend(self.touched.iter().map(|(&slot, &returns)| Fact::Touches { slot, returns }));
        all.extend(self.clobbers.then_some(Fact::Clobbers));
        all.extend(self.remembers.then_some(Fact::Remembers));
        all
    }
}
