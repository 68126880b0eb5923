//! `flowgap calls`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, CallsOptions, Error, Program};

use crate::flags::{self, ProgramFlags};
use crate::limits::LimitFlags;
use crate::output::OutputFlags;

/// Show a function's callers or callees, or a shortest chain of calls between two
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flowgap calls src/ --to parse --depth 2\n  flowgap calls src/ --from main --to parse"
)]
pub(crate) struct Calls {
    /// Show the calls written in this function: a unique name, or FILE:LINE[:COLUMN]
    #[arg(long, value_name = "PLACE")]
    from: Option<String>,
    /// Show the calls that may invoke this function; with --from, a shortest chain
    #[arg(long, value_name = "PLACE")]
    to: Option<String>,
    /// How many steps to follow callers or callees
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u32).range(1..))]
    depth: u32,
    /// The analysis to run
    #[arg(long, default_value = "inclusion", value_parser = flags::analysis())]
    analysis: Analysis,
    /// Run this analysis too, and mark the edges that only the coarser of the two has
    #[arg(long, value_name = "ANALYSIS", value_parser = flags::analysis())]
    against: Option<Analysis>,
    /// List every call and every target in the text report
    #[arg(long)]
    all: bool,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = flags::format(flags::TEXT_JSON_OR_DOT))]
    format: Format,
    #[command(flatten)]
    pub(crate) limits: LimitFlags,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Calls {
    pub(crate) fn run(&self, program: &Program, warnings: &mut Vec<String>) -> Result<ExitCode, Error> {
        let mut options = CallsOptions::default();
        options.from = self.from.clone();
        options.to = self.to.clone();
        options.depth = self.depth as usize;
        options.analysis = self.analysis;
        options.against = self.against;
        options.limits = self.limits.limits(program);
        let calls = flowgap::calls(program, &options)?;
        *warnings = calls.warnings().to_vec();
        self.output.write(self.format, self.all, |style, out| report::calls(&calls, style, out))
    }
}
