//! An offline partial evaluator: it does what the binding times call static, and writes down the rest.
//!
//! Binding times promise more than can always be kept: a static call may need inexact arithmetic, say.
//! The point is then made dynamic and the work starts again, so the last attempt follows one consistent
//! annotation throughout.

mod atoms;
mod calls;
mod evaluate;
mod heap;
mod lift;
mod machine;
mod memo;
mod procedures;

use std::time::{Duration, Instant};

use self::heap::{Known, Object};
use self::lift::Anew;
use self::machine::{Frame, Lessons, Machine, Step, Stop, Surprise};
use super::annotation::check_analysis;
use super::division::{Division, Entry};
use super::residual::{self, BlockId};
use super::times::Times;
use super::{BindingTimeOptions, Rules};
use crate::ast::{BinderId, Datum, DatumId, Expr, ExprId, Language, Tree};
use crate::program::{Program, Warnings};
use crate::solve::Analysis;
use crate::source::{Error, Fault, Input};
use crate::{calculus, scheme};

/// All attempts together may take the steps of this many whole ones.
const BUDGETS: usize = 6;

/// What to specialize, and to what.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpecializeOptions {
    /// The constraints on binding times.
    pub rules: Rules,
    /// Whose flows to use: `Equality`, the default, `Conditional` or `Inclusion`.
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
        Self { rules, analysis: Analysis::Equality, entry, static_arguments: Vec::new(), dynamic }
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
    let times = Times::new(tree, &division, options.analysis, options.rules == Rules::Bondorf)?;
    warnings.add_irritant_calls(vec![times.irritant_call]);
    let mut specializer = Specializer { program, times, lessons: Lessons::default(), steps: 0, warnings };
    loop {
        let mut machine = Machine::new(tree, data.clone(), &specializer.times, &specializer.lessons);
        let (main, outcome) = (machine.block, machine.run(division.entry.as_ref(), &arguments));
        let setback = match outcome {
            _ if !machine.surprises.is_empty() => Setback::Surprises(std::mem::take(&mut machine.surprises)),
            Ok(body) => {
                if let Some(binder) = machine.spoiler {
                    let (place, name) =
                        (program.sources.place(tree.binders[binder].span), tree.binder_name(binder));
                    let why = format!("`bta --analysis {} --why {place}` says why", options.analysis);
                    specializer.warnings.add(&format!("{place}: `{name}` is dynamic, so a static argument stays in the residual program as data; {why}"));
                }
                let entry = division.entry.as_ref().map(|entry| tree.binders[entry.binder].name).zip(body);
                let residual = residual::to_tree(tree, machine.data, &machine.code, main, entry);
                let text = if entry.is_some() {
                    scheme::unparse_readably(&residual)
                } else {
                    calculus::unparse(&residual)
                };
                let warnings = specializer.warnings.finish();
                return Ok(Residual { program, text, time: started.elapsed(), warnings });
            }
            Err(Stop::Refused(fault)) => return Err(program.sources.error(&fault)),
            Err(stop) => machine.diagnose(&stop),
        };
        let (steps, budget) = (machine.steps + data.size() / 8, machine.budget);
        drop(machine);
        specializer.steps += steps;
        specializer.learn(setback, specializer.steps > BUDGETS * budget)?;
    }
}

/// Why an attempt gave no program.
enum Setback {
    Surprises(Vec<Surprise>),
    /// Unfolding this abstraction did not end.
    Endless(ExprId),
    Growing(BinderId),
    TooLarge,
}

impl Machine<'_> {
    /// Returns the entry's body, if there is an entry.
    fn run(&mut self, entry: Option<&Entry>, arguments: &[DatumId]) -> Step<Option<BlockId>> {
        let (tree, mut frame) = (self.tree, Frame::default());
        let Some(entry) = entry else {
            self.fill(self.block, |this| {
                tree.forms.iter().try_fold(Known::Unspecified, |_, &form| this.evaluate(form, &mut frame))
            })?;
            return self.finish_functions().map(|()| None);
        };
        self.start_redefined_variables()?;
        for &form in &tree.forms {
            match self.evaluate(form, &mut frame) {
                Ok(_) | Err(Stop::Ended) => {}
                Err(stop) => return Err(stop),
            }
        }
        let body = self.in_block(|this| this.enter_entry(entry, arguments))?;
        self.finish_functions()?;
        self.finish_constants().map(|()| Some(body))
    }

    /// A variable that can be read before its definition starts out with the meaning that it replaces.
    fn start_redefined_variables(&mut self) -> Step<()> {
        let (tree, frame) = (self.tree, &mut Frame::default());
        for expr in tree.exprs() {
            if let Expr::Redefined { binder, earlier } = expr
                && self.globals[binder].is_none()
            {
                if let Expr::Variable(_) = tree.get(earlier) {
                    return self.refuse(earlier, "this imported name is defined again, which the specializer cannot keep: rename one of the two");
                }
                let value = match tree.get(earlier) {
                    Expr::Undefined(name) => Known::Code(residual::Atom::Undefined(name)),
                    _ => self.evaluate(earlier, frame)?,
                };
                self.write(binder, value, true, frame)?;
            }
        }
        Ok(())
    }

    fn enter_entry(&mut self, entry: &Entry, arguments: &[DatumId]) -> Step<Known> {
        let mut frame = Frame { function: Some(self.tree.binders[entry.binder].name), ..Frame::default() };
        self.code.blocks[self.block].has_rest =
            entry.clause.formals.rest.is_some_and(|rest| !entry.known.contains(&rest));
        for binder in entry.clause.formals.binders() {
            let value = match entry.known.iter().position(|&known| known == binder) {
                None => self.parameter(Some(self.tree.binders[binder].name)),
                // Each call of the source would have had an argument of its own to change.
                Some(index) if self.times.changes_input(index) => {
                    let value = self.value_of(arguments[index])?;
                    if self.times.is_dynamic_variable(binder) {
                        Known::Code(self.lift_as(&value, Anew::Everything)?)
                    } else {
                        value
                    }
                }
                Some(index) => self.value_of(arguments[index])?,
            };
            self.arguments
                .extend(matches!(self.object(&value), Some(Object::Pair(..))).then(|| value.clone()));
            self.bind(binder, Some(value), &mut frame)?;
        }
        self.evaluate(entry.clause.body, &mut frame)
    }

    fn diagnose(&self, stop: &Stop) -> Setback {
        let is_own_fault = match stop {
            Stop::TooManyVariants => false,
            Stop::TooDeep => true,
            _ => self.steps - self.memo.steps_before > self.budget / 8,
        };
        let busiest = self
            .unfolded
            .iter()
            .map(|(&expr, &count)| (count, expr))
            .max()
            .filter(|&(count, _)| is_own_fault && count > 1);
        let endless = busiest.map(|(_, expr)| Setback::Endless(expr));
        endless.or_else(|| self.growing_variable().map(Setback::Growing)).unwrap_or(Setback::TooLarge)
    }
}

struct Specializer<'a> {
    program: &'a Program,
    times: Times<'a>,
    lessons: Lessons,
    /// The steps of all attempts so far.
    steps: usize,
    warnings: Warnings<'a>,
}

impl Specializer<'_> {
    fn learn(&mut self, setback: Setback, is_last: bool) -> Result<(), Error> {
        let (program, tree) = (self.program, &self.program.tree);
        let refuse = |span, message: String| Err(program.sources.error(&Fault::new(span, message)));
        match setback {
            Setback::Growing(binder) => {
                let owners = owners(tree);
                let binder = self.times.parameter_behind(binder, |own| owners.contains_key(&own));
                let (span, name) = (tree.binders[binder].span, tree.binder_name(binder));
                let subject = owners.get(&binder).map_or(format!("the variable `{name}`"), |owner| {
                    format!("the parameter `{name}` of {}", function(program, *owner))
                });
                let (problem, place) = (
                    format!("{subject} grows without bound under dynamic control"),
                    program.sources.place(span),
                );
                // Giving up what the user has asked for is the user's choice.
                if is_last || self.times.depends_on_input(binder) {
                    return refuse(span, format!("{problem}: make it dynamic, as with --dynamic {place}"));
                }
                self.warnings.add(&format!("{place}: {problem}, so it is made dynamic"));
                self.times.give_up_variable(binder, false);
            }
            Setback::Endless(expr) if is_last => {
                return refuse(
                    tree.span(expr),
                    format!(
                        "unfolding {} does not end: make one of its parameters dynamic",
                        function(program, expr)
                    ),
                );
            }
            Setback::Endless(expr) => {
                let place = program.sources.place(tree.span(expr));
                self.warnings.add(&format!(
                    "{place}: unfolding {} passed the budget, so its calls are left for run time",
                    function(program, expr)
                ));
                self.lessons.endless.insert(expr);
            }
            Setback::Surprises(mut surprises) if !is_last => {
                surprises.sort_unstable();
                surprises.dedup();
                for surprise in surprises {
                    match surprise {
                        Surprise::Expression(expr) => self.times.give_up(expr),
                        Surprise::Variable(binder) => self.times.give_up_variable(binder, false),
                        Surprise::Early(binder) if tree.language == Language::Calculus => {
                            return refuse(tree.binders[binder].span, "this variable may be needed before its `letrec` has made its value, which the specializer cannot keep".to_owned());
                        }
                        Surprise::Early(binder) => self.times.give_up_variable(binder, true),
                        Surprise::Needed(expr) => drop(self.lessons.needed.insert(expr)),
                    }
                }
            }
            _ => {
                return Err(Error::new(
                    "specializing passes its budget of steps: make more of the data dynamic",
                ));
            }
        }
        Ok(())
    }
}

/// The abstraction that each parameter belongs to.
fn owners(tree: &Tree) -> rustc_hash::FxHashMap<BinderId, ExprId> {
    let functions = tree.expr_ids().filter(|&expr| matches!(tree.get(expr), Expr::Abstraction(_)));
    functions
        .flat_map(|function| tree.bound_by(function).into_iter().map(move |parameter| (parameter, function)))
        .collect()
}

fn function(program: &Program, expr: ExprId) -> String {
    let tree = &program.tree;
    match tree.get(expr) {
        Expr::Abstraction(id) if let Some(name) = tree.abstractions[id].name => {
            format!("`{}`", tree.data.name(name))
        }
        _ => format!("the function at {}", program.sources.place(tree.span(expr))),
    }
}
