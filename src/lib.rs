//! Closure analysis: which functions reach which places in a higher-order program.
//!
//! flowgap answers twice, by unification in almost linear time and by set inclusion, and shows where the
//! fast answer says too much.
//!
//! ```
//! use flowgap::{CompareOptions, Input, Options, Program};
//!
//! let text = "(define (ignore x) #f)
//!             (define (up n) (+ n 1))
//!             (define (down n) (- n 1))
//!             (ignore up)
//!             (ignore down)
//!             (up 1)";
//! let program = Program::load(&[Input::text("example.scm", text)], &Options::default())?;
//! let comparison = flowgap::compare(&program, &CompareOptions::default())?;
//! // Meeting in `x` makes `up` and `down` one class, so `(up 1)` seems to call `down` too.
//! assert_eq!(comparison.calls().over_reported, 1);
//! # Ok::<(), flowgap::Error>(())
//! ```
//!
//! # By task
//!
//! | To | Start with | And read |
//! |---|---|---|
//! | Read a program | [`Program::load`], [`Input`], [`Options`] | [`Program::load_warnings`] |
//! | Learn what a call invokes or a variable holds | [`Program::solve`], [`Analysis`] | [`Call`], [`NamedVariable`], [`NamedValue`] |
//! | Find callers, callees or a chain of calls | [`calls`] | [`Edge`] |
//! | Find dead functions | [`dead`] | [`DeadFunction`] |
//! | See where the fast analysis says too much, and why | [`compare`] | [`Tally`], [`PlanStep`], [`Cause`], [`RankedPlace`] |
//! | Trace one flow | [`explain`] | [`WitnessStep`], [`WitnessMerge`] |
//! | Hold the analyses to a real run | [`check`] | [`MissedEdge`] |
//! | Measure many programs, and hold them to a baseline | [`corpus`] | [`CorpusRow`], [`BaselineChange`] |
//! | Partially evaluate | [`binding_times`], [`specialize`] | [`BindingTimes`], [`Residual`] |
//! | Analyse a syntax tree of your own | [`Builder`], [`solve`] | [`Solution`], [`Incremental`], [`Query`] |
//! | Write any result as text, JSON or a page | [`report`] | |

mod ast;
mod calculus;
mod calls;
mod check;
mod compare;
mod constraints;
mod corpus;
mod families;
mod id;
mod models;
mod partial;
mod program;
pub mod report;
mod scheme;
mod solve;
mod source;
mod stack;

pub use ast::{Dialect, Language};
pub use calls::{Calls, CallsOptions, Dead, DeadFunction, DeadOptions, Edge, calls, dead};
pub use check::{CheckOptions, Evidence, MissedEdge, check};
pub use compare::{
    CompareOptions, Comparison, Explanation, OwnTally, Question, Tally, Verdict, compare, explain,
};
pub use constraints::{Builder, Constraints, Exposure, Field, Region, Value, Variable};
pub use corpus::{
    BaselineChange, Changes, CorpusOptions, CorpusRow, OwnCounts, PointChange, Results, corpus,
};
pub use families::{Family, generate};
pub use partial::{
    BindingTimeOptions, BindingTimes, Residual, Rules, SpecializeOptions, binding_times, specialize,
};
pub use program::{
    AnalyzeOptions, Answer, Call, Counted, NamedValue, NamedVariable, Options, Program, analyze,
};
pub use report::typed::{Cause, MeetingPoint, PlanStep, PointKind, RankedPlace, WitnessMerge, WitnessStep};
pub use solve::{Analysis, Incremental, Limits, Query, Solution, solve, solve_within};
pub use source::{Error, Input, Place};
