//! What the reports in one format share. Nothing here knows any one command.

pub(super) mod dot;
pub(super) mod html;
pub(super) mod json;
pub(super) mod program;
pub(super) mod sarif;
pub(super) mod text;
