//! The tests that use flowgap from outside. They are one binary, so that they link once.
//!
//! Those marked `#[ignore]` need system packages or the outside corpus; `.ci/run` runs them too.

mod calculus;
mod command_line;
mod corpus;
mod corpus_runs;
mod explanations;
mod facts;
mod naive;
mod papers;
mod polymorphism;
mod real_runs;
mod reports;
mod scheme_errors;
mod scheme_files;
mod scheme_flows;
mod solvers;
mod support;
mod terms;
