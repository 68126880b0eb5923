//! Binding times, and the partial evaluator.

mod annotation;
mod division;
mod residual;
mod specialize;
mod standard;
mod times;

pub use annotation::{BindingTimeOptions, BindingTimes, Rules, binding_times};
pub(crate) use annotation::{Subject, check_analysis};
pub use specialize::{Residual, SpecializeOptions, specialize};
pub(crate) use times::{Reason, Step};
