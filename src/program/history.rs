//! Every warning that work on a program has given. Only `Program::warnings` reads this, for the clients
//! that were promised it before results had warnings of their own.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

#[derive(Default)]
pub(super) struct History(Mutex<BTreeSet<String>>);

impl History {
    pub(super) fn record(&self, warning: &str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.to_owned());
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}
