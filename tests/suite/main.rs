//! The tests that use flowgap from outside. They are one binary, so that they link once.
//!
//! Those marked `#[ignore]` need system packages or the outside corpus; `.ci/run` runs them too.

mod assumptions;
mod binding_times;
mod bounded;
mod calculus;
mod command_line;
mod copies;
mod corpus;
mod corpus_gates;
mod corpus_runs;
mod dialects;
mod differences;
mod embedding;
mod explanations;
mod facts;
mod graphs;
mod imports;
mod installed;
mod limits;
mod macro_assignments;
mod manual;
mod mistakes;
mod models;
mod naive;
mod ordinary_files;
mod originals;
mod packages;
mod papers;
mod places;
mod polymorphism;
mod probes;
mod questions;
mod real_runs;
mod records_and_options;
mod released;
mod reports;
mod sarif;
mod scheme_errors;
mod scheme_files;
mod scheme_flows;
mod solvers;
mod specializer;
mod support;
mod terms;
mod warnings;
