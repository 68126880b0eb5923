//! The papers' calculi (λ, Concurrent ML, objects) to the core tree, and back.
//!
//! Operators and the four channel operations become calls of standard procedures with those names.

mod lexer;
mod parser;
mod scopes;
mod unparse;

pub(crate) use lexer::without_layout;
pub(crate) use parser::parse;
pub(crate) use unparse::{unparse, unparse_marked, unparse_reduced};

/// How the names of files in the calculus end.
pub(crate) const EXTENSIONS: &[&str] = &["lam", "cml"];

/// The infix operators, from the loosest to the tightest. All associate to the left.
const OPERATORS: &[&[&str]] = &[&["||"], &["&&"], &["=", "<"], &["+", "-"], &["*"]];

fn precedence(operator: &str) -> Option<usize> {
    OPERATORS.iter().position(|level| level.contains(&operator))
}
