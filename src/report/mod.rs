//! Results as text, JSON, pages and graphs. Nothing here knows how they were computed.

mod commands;
mod formats;
mod messages;
#[cfg(test)]
mod schemas;
mod style;
pub(crate) mod typed;
mod words;

pub use self::commands::analyze::analysis;
pub use self::commands::bta::binding_times;
pub use self::commands::calls::calls;
pub use self::commands::check::evidence;
pub use self::commands::compare::comparison;
pub use self::commands::compare::fast_only::fast_only;
pub use self::commands::constraints::{constraints, facts};
pub use self::commands::corpus::{changes, corpus};
pub use self::commands::dead::dead;
pub use self::commands::expand::expansion;
pub use self::commands::explain::explanation;
pub use self::commands::models::models;
pub use self::commands::specialize::residual;
pub use self::messages::{error, warning_list, warnings};
pub use self::style::{Format, Style};
