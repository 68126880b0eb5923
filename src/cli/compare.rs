//! `flowgap compare`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, CompareOptions, Error};

use crate::flags::{self, ProgramFlags, Values};
use crate::output::OutputFlags;

/// Run a fast and a precise analysis, and show where the fast one over-reports
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap compare program.scm")]
pub(crate) struct Compare {
    /// The analysis whose extra flows count as over-reported
    #[arg(long, value_name = "ANALYSIS", default_value = "equality", value_parser = flags::analysis())]
    fast: Analysis,
    /// The analysis to hold it against
    #[arg(long, value_name = "ANALYSIS", default_value = "inclusion", value_parser = flags::analysis())]
    precise: Analysis,
    /// Which values count
    #[arg(long, default_value = "callable")]
    values: Values,
    /// List every place that differs, not just the worst
    #[arg(long)]
    all: bool,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = flags::format(flags::TEXT_OR_JSON))]
    format: Format,
    #[command(flatten)]
    program: ProgramFlags,
    #[command(flatten)]
    output: OutputFlags,
}

impl Compare {
    pub(crate) fn run(self) -> Result<ExitCode, Error> {
        let program = self.program.load()?;
        let mut options = CompareOptions::default();
        (options.fast, options.precise, options.counted) = (self.fast, self.precise, self.values.into());
        let comparison = flowgap::compare(&program, &options)?;
        self.output.write(self.format, self.all, |style, out| report::comparison(&comparison, style, out))
    }
}
