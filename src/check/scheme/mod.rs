//! Running an instrumented copy of a Scheme program in a real system.

mod instrument;
mod process;
mod system;

use std::io::Write;

use self::instrument::Instrumented;
use self::system::System;
use super::{Caller, CheckOptions, Ending, Run};
use crate::ast::{AssumptionKind, Expr, ExprId};
use crate::program::Program;
use crate::source::{Error, Fault};

pub(super) fn run(
    program: &Program,
    options: &CheckOptions,
    sinks: [&mut dyn Write; 2],
) -> Result<Run, Error> {
    let tree = &program.tree;
    let unexpanded =
        tree.assumptions.iter().find(|assumption| assumption.kind == AssumptionKind::UnexpandedMacro);
    let obstacle = unexpanded
        .map(|used| (used.span, "a macro that cannot be expanded"))
        .or(tree.nested_load.map(|span| (span, "a `load` inside another form")));
    if let Some((span, what)) = obstacle {
        return Err(program.sources.error(&Fault::new(
            span,
            format!("`check` cannot make a faithful copy of a program with {what}"),
        )));
    }
    let system = System::choose(options.with.as_deref(), tree)?;
    let scratch = tempfile::Builder::new().prefix("flowgap-").tempdir()?;
    let (events, file) = (scratch.path().join("events"), scratch.path().join("instrumented.scm"));
    let copy = Instrumented::new(program, &system, &events);
    std::fs::create_dir(&events)?;
    std::fs::write(&file, &copy.text)?;

    let mut run = Run::new(&system.name, true);
    run.ending = process::run(system.command(&file), options, sinks)
        .map_err(|error| Error::new(format!("cannot run {}: {error}", system.name)))?;
    let mut has_started = false;
    for event in std::fs::read_dir(&events)? {
        has_started = true;
        let name = event?.file_name();
        let Some((site, callee)) = name.to_str().and_then(|name| name.split_once('_')) else { continue };
        let Some(caller) = site.parse().ok().and_then(|site: usize| copy.sites.get(site)) else { continue };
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
    if !has_started {
        return Err(Error::new(format!(
            "{} did not get as far as starting the program; try another with --with, or a longer --timeout",
            system.name
        )));
    }
    if matches!(run.ending, Ending::Failed(_)) && run.reached.is_empty() && run.edges.is_empty() {
        program.warn(format!("the run failed before any call, so nothing was checked; if {} is at fault, try another with --with", system.name));
    }
    Ok(run)
}

/// A call that fails for its arity is still the last call when a handler enters the same function.
fn accepts(program: &Program, function: ExprId, caller: &Caller) -> bool {
    let tree = &program.tree;
    let (Caller::Call(at), Expr::Abstraction(function)) = (caller, tree.get(function)) else { return true };
    let count = tree.children(*at).len() - 1;
    let mut formals = tree.abstractions[function].clauses.iter().map(|clause| &clause.formals);
    formals.any(|formals| {
        count == formals.required.len() || (count > formals.required.len() && formals.rest.is_some())
    })
}
