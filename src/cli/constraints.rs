//! `flowgap constraints`.

use std::process::ExitCode;

use clap::{Args, ValueEnum};
use flowgap::report::{self, Format};
use flowgap::{Analysis, Error, Program};

use crate::flags::{self, ProgramFlags};
use crate::output::{self, OutputFlags};

/// Print a program's constraints, or write them for a Datalog engine
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap constraints program.scm --format facts -o facts/")]
pub(crate) struct Constraints {
    /// The analysis whose constraints to give; under +reach, bodies are regions
    #[arg(long, default_value = "inclusion", value_parser = flags::analysis())]
    analysis: Analysis,
    /// The form of the result
    #[arg(long, default_value = "text")]
    format: Form,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// The six relations, with their places
    Text,
    /// A term's conditional constraints, as the papers write them
    Horn,
    /// A tab-separated file for each relation, in the folder after -o
    Facts,
}

impl Constraints {
    pub(crate) fn run(&self, program: &Program) -> Result<ExitCode, Error> {
        let format = match (self.format, &self.output.output) {
            (Form::Text, _) => Format::Text,
            (Form::Horn, _) => Format::Horn,
            (Form::Facts, None) => {
                return Err(output::usage("--format facts writes a folder: name it with -o"));
            }
            (Form::Facts, Some(folder)) => {
                output::replace_files(folder, &report::facts(program, self.analysis)?)?;
                return Ok(ExitCode::SUCCESS);
            }
        };
        self.output.write(format, true, |style, out| report::constraints(program, self.analysis, style, out))
    }
}
