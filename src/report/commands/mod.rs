//! The report of each command, in all its formats.

pub(super) mod analyze;
pub(super) mod bta;
pub(super) mod calls;
pub(super) mod check;
pub(super) mod compare;
pub(super) mod constraints;
pub(super) mod corpus;
pub(super) mod dead;
pub(super) mod expand;
pub(super) mod explain;
pub(super) mod models;
pub(super) mod specialize;
