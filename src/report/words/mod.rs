//! Values, points, witnesses and causes in the user's terms, for every command and format.

pub(super) mod causes;
pub(super) mod names;
pub(super) mod plan;
pub(super) mod steps;
pub(super) mod story;
