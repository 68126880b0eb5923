//! What code names but does not bind: top-level variables, and names that the program does not define.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::value::Value;
use crate::ast::{BinderId, Symbol};
use crate::id::id;

id!(pub(super) GlobalId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Global {
    Variable(BinderId),
    Named(Symbol),
}

#[derive(Default)]
pub(super) struct Globals {
    ids: FxHashMap<Global, GlobalId>,
    pub(super) names: PrimaryMap<GlobalId, Global>,
    /// `Unassigned` until there is one.
    pub(super) values: PrimaryMap<GlobalId, Value>,
}

impl Globals {
    pub(super) fn id(&mut self, global: Global) -> GlobalId {
        *self.ids.entry(global).or_insert_with(|| {
            self.names.push(global);
            self.values.push(Value::Unassigned)
        })
    }

    pub(super) fn get(&self, global: Global) -> Option<Value> {
        Some(self.values[*self.ids.get(&global)?]).filter(|value| !matches!(value, Value::Unassigned))
    }
}
