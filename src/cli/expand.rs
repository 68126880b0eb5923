//! `flowgap expand`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Error, Program};

use crate::flags::{self, ProgramFlags};
use crate::output::OutputFlags;

/// Print the program as the analyses see it: macros expanded, libraries joined
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap expand main.scm -L lib")]
pub(crate) struct Expand {
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = flags::format(flags::TEXT_OR_JSON))]
    format: Format,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Expand {
    pub(crate) fn run(&self, program: &Program) -> Result<ExitCode, Error> {
        self.output.write(self.format, true, |style, out| report::expansion(program, style, out))
    }
}
