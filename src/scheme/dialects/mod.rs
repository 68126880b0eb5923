//! One file for each dialect: its forms, the names it has without an import, and where it departs from R7RS.

mod markers;
mod older;
pub(super) mod r7rs;
