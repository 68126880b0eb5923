//! Running an instrumented copy of a Scheme program in a real system, and the original beside it.

mod cause;
mod input;
mod instrument;
mod needs;
mod original;
mod process;
mod system;
mod transcript;

use std::io::{self, Write};
use std::path::Path;

use self::input::Recording;
use self::instrument::Instrumented;
use self::process::{Outcome, StandardInput};
use self::system::System;
use super::{Caller, CheckOptions, Ending, Run};
use crate::ast::{AssumptionKind, Expr, ExprId, Tree};
use crate::program::Program;
use crate::source::{Error, Fault};

pub(super) fn run(
    program: &Program,
    options: &CheckOptions,
    sinks: [&mut dyn Write; 2],
) -> Result<Run, Error> {
    refuse_what_cannot_be_copied(program)?;
    let system = System::choose(options.with.as_deref(), program)?;
    let scratch = tempfile::Builder::new().prefix("flowgap-").tempdir()?;
    let events = scratch.path().join("events");
    std::fs::create_dir(&events)?;
    // Both runs are of one file, since a program may print its own name.
    let file = scratch.path().join("program.scm");
    let execute = |text: &str, input: StandardInput<'_>, sinks: [&mut dyn Write; 2]| {
        std::fs::write(&file, text)?;
        process::run(system.command(&file), input, options, sinks)
            .map_err(|error| Error::new(format!("cannot run {}: {error}", system.name)))
    };
    let recording = Recording::default();
    let input = |otherwise| if options.original { StandardInput::Played(&recording) } else { otherwise };

    let copy = Instrumented::new(program, &system, &events);
    let outcome = execute(&copy.text, input(StandardInput::Inherited), sinks)?;
    let mut run = Run::new(&system.name, true);
    run.ending = outcome.ending;
    run.cause = outcome.cause();
    if !read_events(program, &copy, &events, &mut run)? {
        return Err(failure_to_start(program, &run));
    }
    // Only the original can tell whether a death is the program's own, or the fault of our copy.
    let is_suspect = run.has_seen_a_call || !super::has_calls(program);
    let is_wanted = options.original || (is_suspect && has_died(&program.tree, &outcome));
    if is_wanted && run.ending != Ending::Interrupted {
        let script = original::script(program, &system, &copy.imports, scratch.path())?;
        let own = execute(&script, input(StandardInput::Empty), [&mut io::sink(), &mut io::sink()])?;
        run.original = Some(original::compare(&outcome, &own));
    }
    Ok(run)
}

fn refuse_what_cannot_be_copied(program: &Program) -> Result<(), Error> {
    let tree = &program.tree;
    let unexpanded =
        tree.assumptions.iter().find(|assumption| assumption.kind == AssumptionKind::UnexpandedMacro);
    let obstacle = unexpanded
        .map(|used| (used.span, "a macro that cannot be expanded"))
        .or(tree.nested_load.map(|span| (span, "a `load` inside another form")));
    let Some((span, what)) = obstacle else { return Ok(()) };
    let message = format!("`check` cannot make a faithful copy of a program with {what}");
    Err(program.sources.error(&Fault::new(span, message)))
}

/// Returns whether the copy got as far as the program.
fn read_events(program: &Program, copy: &Instrumented, events: &Path, run: &mut Run) -> Result<bool, Error> {
    let mut has_started = false;
    for event in std::fs::read_dir(events)? {
        has_started = true;
        let name = event?.file_name();
        let Some((site, callee)) = name.to_str().and_then(|name| name.split_once('_')) else { continue };
        let Some(caller) = site.parse().ok().and_then(|site: usize| copy.sites.get(site)) else { continue };
        run.has_seen_a_call = true;
        if let Caller::Call(at) = caller {
            run.reached.insert(*at);
        }
        let function = callee
            .parse()
            .ok()
            .and_then(|callee: usize| copy.functions.get(callee))
            .filter(|&&function| accepts(program, function, caller));
        run.edges.extend(
            function
                .and_then(|&function| program.value_made_by(function))
                .map(|callee| (caller.clone(), callee)),
        );
    }
    Ok(has_started)
}

/// A call that fails for its arity is still the last call when a handler enters the same function.
fn accepts(program: &Program, function: ExprId, caller: &Caller) -> bool {
    let tree = &program.tree;
    let (Caller::Call(at), Expr::Abstraction(function)) = (caller, tree.get(function)) else { return true };
    let count = tree.children(*at).len() - 1;
    tree.abstractions[function].clauses.iter().any(|clause| clause.formals.may_take(count))
}

fn failure_to_start(program: &Program, run: &Run) -> Error {
    let cause = run.cause.as_deref().unwrap_or_default();
    // Guile's name for (srfi 1) is (srfi srfi-1).
    let as_imported = cause.replace("(srfi srfi-", "(srfi ");
    let tree = &program.tree;
    let missing = tree.assumptions.iter().filter(|own| own.kind == AssumptionKind::MissingLibrary);
    let modelled = tree
        .models
        .libraries
        .values()
        .map(|&name| (tree.data.span(name), crate::scheme::written(&tree.data, name, None)));
    let libraries = missing.map(|own| (own.span, own.name.clone())).chain(modelled);
    if let Some((span, library)) = libraries.filter(|(_, name)| as_imported.contains(name)).min() {
        let message = format!(
            "{} lacks the library {}: name its folder with -L, or a system that has it with --with",
            run.by, library
        );
        return program.sources.error(&Fault::new(span, message));
    }
    Error::new(format!("the program did not start: {}", run.account()))
}

/// Whether a run failed in another way than by calling `exit`.
fn has_died(tree: &Tree, outcome: &Outcome) -> bool {
    let is_exit = |expr| matches!(expr, Expr::Standard(name) if tree.data.name(name).ends_with("exit"));
    match outcome.ending {
        Ending::Failed(Some(_)) => outcome.cause().is_some() || !tree.exprs().any(is_exit),
        Ending::Failed(None) => true,
        _ => false,
    }
}

/// Text as a Scheme string.
fn string(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}
