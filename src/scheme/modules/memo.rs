//! Recent answers to where a name comes from. Following imports for every identifier would take a fifth of the time.

use std::cell::Cell;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::Origin;
use crate::ast::Symbol;
use crate::scheme::expand::ModuleId;

const SLOTS: usize = 1024;

type Question = (u64, ModuleId, Symbol);

pub(super) struct Origins(Vec<Cell<Option<(Question, Origin)>>>);

impl Default for Origins {
    fn default() -> Self {
        Self(vec![Cell::new(None); SLOTS])
    }
}

impl Origins {
    /// An answer holds as long as the `version` of the modules is the same.
    #[inline]
    pub(super) fn get(
        &self,
        version: u64,
        module: ModuleId,
        name: Symbol,
        find: impl Fn() -> Origin,
    ) -> Origin {
        let slot = &self.0[FxBuildHasher.hash_one((module, name)) as usize % SLOTS];
        match slot.get() {
            Some((question, origin)) if question == (version, module, name) => {
                debug_assert_eq!(origin, find());
                origin
            }
            _ => {
                let origin = find();
                slot.set(Some(((version, module, name), origin)));
                origin
            }
        }
    }
}
