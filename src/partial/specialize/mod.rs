//! The partial evaluator: it runs the program on what is known, and writes down the rest.
//!
//! It decides what is static as it goes, so each call of a function has binding times of its own. The flow
//! analysis tells it which data may be changed or compared later.

mod attempts;
mod branches;
mod calls;
mod constants;
mod context;
mod differences;
mod enclose;
mod evaluate;
mod facts;
mod functions;
mod generalise;
mod heap;
mod known;
mod lessons;
mod lift;
mod liveness;
mod machine;
mod memo;
mod objects;
mod procedures;
mod remarks;
mod results;
mod shape;
mod stack;
mod survey;
mod variables;

use std::time::{Duration, Instant};

use self::attempts::{Failure, Goal};
use self::lessons::Caution;
use self::machine::Machine;
use self::survey::Survey;
use super::annotation::{BindingTimeOptions, Rules, check_analysis};
use super::division::Division;
use super::residual;
use super::times::Times;
use crate::ast::{Datum, Language};
use crate::program::{Program, Warnings};
use crate::solve::Analysis;
use crate::source::{Error, Fault, Input};
use crate::{calculus, scheme};

/// What to specialize, and to what.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpecializeOptions {
    /// The constraints on binding times.
    pub rules: Rules,
    /// Whose flows to use: `Bounded`, the default, `Inclusion`, `Conditional` or `Equality`.
    pub analysis: Analysis,
    /// The top-level function to specialize. A Scheme program needs one, and a term has none.
    pub entry: Option<String>,
    /// The entry's parameters that are known, each with an input that holds its value as a Scheme datum.
    pub static_arguments: Vec<(String, Input)>,
    /// Further variables to make dynamic, each by its place or its unique name.
    pub dynamic: Vec<String>,
}

impl Default for SpecializeOptions {
    fn default() -> Self {
        let BindingTimeOptions { rules, entry, dynamic, .. } = BindingTimeOptions::default();
        Self { rules, analysis: Analysis::Bounded, entry, static_arguments: Vec::new(), dynamic }
    }
}

/// A specialized program.
pub struct Residual<'a> {
    pub(crate) program: &'a Program,
    text: String,
    pub(crate) time: Duration,
    warnings: Vec<String>,
}

impl Residual<'_> {
    /// Its source, in the language of the original.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// What the user should know before trusting this program.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Specializes a program's entry to its static arguments, or reduces the static redexes of a term.
///
/// ```
/// use flowgap::{Input, Options, Program, SpecializeOptions};
///
/// let text = "(define (power x n) (if (= n 0) 1 (* x (power x (- n 1)))))";
/// let program = Program::load(&[Input::text("power.scm", text)], &Options::default())?;
/// let mut options = SpecializeOptions::default();
/// options.entry = Some("power".into());
/// options.static_arguments = vec![("n".into(), Input::text("n", "2"))];
/// assert_eq!(flowgap::specialize(&program, &options)?.text(), "(define (power x) (* x (* x 1)))\n");
/// # Ok::<(), flowgap::Error>(())
/// ```
pub fn specialize<'a>(program: &'a Program, options: &SpecializeOptions) -> Result<Residual<'a>, Error> {
    let (started, tree) = (Instant::now(), &program.tree);
    check_analysis(options.analysis)?;
    let known: Vec<_> = options.static_arguments.iter().map(|(name, _)| name.as_str()).collect();
    let mut division = Division::new(program, options.entry.as_deref(), &known, &options.dynamic)?;
    if tree.language == Language::Scheme && division.entry.is_none() {
        return Err(Error::new(
            "a Scheme program needs an entry: name the function to specialize, as with --entry",
        ));
    }
    if let Some(load) = tree.nested_load {
        return Err(program.sources.error(&Fault::new(
            load,
            "a residual program cannot load this file at the right moment: load it at the top level",
        )));
    }
    let mut data = tree.data.clone();
    let read = |(_, input): &(String, Input)| scheme::datum(input, tree.is_folded, &mut data);
    let arguments = options.static_arguments.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let mut warnings = Warnings::new(program);
    for (name, _) in
        known.iter().zip(&arguments).filter(|&(_, &datum)| data.head_spelling(datum) == Some("quote"))
    {
        warnings.add(&format!(
            "the value of `{name}` is a list that starts with `quote`: a static value needs no quote"
        ));
    }
    if let Some(entry) = &mut division.entry {
        let is_atom = |datum| {
            matches!(
                data.get(datum),
                Datum::Boolean(_) | Datum::Number(_) | Datum::Character(_) | Datum::Identifier(_)
            )
        };
        entry.unchanging.extend(
            entry.known.iter().zip(&arguments).filter(|&(_, &datum)| is_atom(datum)).map(|(&own, _)| own),
        );
    }
    let is_bondorf = options.rules == Rules::Bondorf;
    let times = Times::new(tree, &division, options.analysis, is_bondorf)?;
    warnings.add_irritant_calls(vec![times.irritant_call]);
    let mut machine = Machine::new(tree, data, &times, Survey::of(tree, &division, is_bondorf));
    let goal = division.entry.as_ref().map(|entry| Goal { entry, arguments: &arguments });
    let remarks = machine.specialize(goal).map_err(|failure| match failure {
        Failure::Refused(fault) => program.sources.error(&fault),
        Failure::TooLarge => {
            Error::new("specializing passes its budget of steps: make more of the data dynamic")
        }
    })?;
    remarks::warn(program, &remarks, &known, &mut warnings);
    if machine.lessons.caution > Caution::None {
        warnings.add(
            "specializing passed its budget of steps, so static values are given up at dynamic conditionals",
        );
    }
    let entry = division.entry.as_ref().map(|entry| tree.binders[entry.binder].name);
    let residual = residual::to_tree(tree, machine.data, &machine.code, entry);
    let text =
        if entry.is_some() { scheme::unparse_readably(&residual) } else { calculus::unparse(&residual) };
    Ok(Residual { program, text, time: started.elapsed(), warnings: warnings.finish() })
}
