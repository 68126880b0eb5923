//! The command line: parse flags, call the library, print.

mod analyze;
mod bta;
mod calls;
mod check;
mod compare;
mod completions;
mod constraints;
mod corpus;
mod dead;
mod expand;
mod explain;
mod flags;
mod generate;
mod limits;
mod models;
mod output;
mod progress;
mod quantities;
mod specialize;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// It takes memory in large pages. Page faults were a quarter of the front end's time.
#[global_allocator]
static MEMORY: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Closure analysis by unification and by inclusion, and the gap between them.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 done; 1 a finding that should fail a build; 2 bad input, bad usage or a limit."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Compare(compare::Compare),
    Analyze(analyze::Analyze),
    Explain(explain::Explain),
    Calls(calls::Calls),
    Dead(dead::Dead),
    Check(check::Check),
    Corpus(corpus::Corpus),
    Bta(bta::Bta),
    Specialize(specialize::Specialize),
    Generate(generate::Generate),
    Expand(expand::Expand),
    Models(models::Models),
    Constraints(constraints::Constraints),
    Completions(completions::Completions),
}

fn main() -> ExitCode {
    // With a handler, passing the limit on a file's size is a failed write like any other.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    let command = Cli::parse().command;
    match &command {
        Command::Compare(compare::Compare { pair, .. }) | Command::Explain(explain::Explain { pair, .. }) => {
            limits::guard(pair.limits.time.timeout)
        }
        Command::Analyze(analyze::Analyze { limits, .. })
        | Command::Calls(calls::Calls { limits, .. })
        | Command::Dead(dead::Dead { limits, .. }) => limits::guard(limits.time.timeout),
        Command::Bta(bta::Bta { time, .. }) | Command::Specialize(specialize::Specialize { time, .. }) => {
            limits::guard(time.timeout)
        }
        // `check` must outlive the system that it starts.
        Command::Check(_) | Command::Completions(_) | Command::Generate(_) => {}
        _ => limits::guard(None),
    }
    let result = match command {
        Command::Compare(mut own) => {
            own.program.is_ranked_by_work = true;
            own.program.with_program(&own.output, |program, found| own.run(program, found))
        }
        Command::Analyze(own) => {
            own.program.with_program(&own.output, |program, found| own.run(program, found))
        }
        Command::Explain(own) => {
            own.program.with_program(&own.output, |program, found| own.run(program, found))
        }
        Command::Calls(own) => {
            own.program.with_program(&own.output, |program, found| own.run(program, found))
        }
        Command::Dead(mut own) => {
            own.program.entries.clone_from(&own.entry);
            own.program.with_program(&own.output, |program, found| own.run(program, found))
        }
        Command::Check(own) => {
            own.program.with_program(&own.output, |program, found| own.run(program, found))
        }
        Command::Corpus(own) => own.run(),
        Command::Bta(own) => own.program.with_program(&own.output, |program, found| own.run(program, found)),
        Command::Specialize(own) => {
            own.program.with_program(&own.output, |program, found| own.run(program, found))
        }
        Command::Generate(own) => own.run(),
        Command::Completions(own) => own.run(Cli::command()),
        Command::Expand(own) => own.program.with_program(&own.output, |program, _| own.run(program)),
        Command::Models(own) => own.program.with_program(&own.output, |program, _| own.run(program)),
        Command::Constraints(own) => own.program.with_program(&own.output, |program, _| own.run(program)),
    };
    result.unwrap_or_else(|error| {
        progress::to_standard_error(|style, out| flowgap::report::error(&error, style, out));
        ExitCode::from(2)
    })
}
