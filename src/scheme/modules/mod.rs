//! Finding files, imports and exports.

mod files;
mod libraries;

pub(super) use self::files::{Loads, Reading};
pub(super) use self::libraries::{Libraries, Module};
