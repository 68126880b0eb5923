//! `flowgap models`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Error, Program};

use crate::flags::{self, ProgramFlags};
use crate::output::OutputFlags;

/// Print a file of models to fill in, for the names that nothing defines
#[derive(Args)]
#[command(
    after_help = "Example:\n  flowgap models src/ -o models.scm\n  flowgap compare src/ --models models.scm"
)]
pub(crate) struct Models {
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = flags::format(flags::TEXT_OR_JSON))]
    format: Format,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Models {
    pub(crate) fn run(&self, program: &Program) -> Result<ExitCode, Error> {
        self.output.write(self.format, true, |style, out| report::models(program, style, out))
    }
}
