//! `flowgap dead`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, DeadOptions, Error, Program};

use crate::flags::{self, ProgramFlags};
use crate::limits::LimitFlags;
use crate::output::OutputFlags;

const FORMATS: &[(&str, Format)] =
    &[("text", Format::Text), ("json", Format::Json), ("sarif", Format::Sarif)];

/// List the functions that nothing can call
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap dead src/ --entry main --deny")]
pub(crate) struct Dead {
    /// A top-level definition that is used from outside
    #[arg(long, value_name = "NAME")]
    pub(crate) entry: Vec<String>,
    /// Exit with status 1 if a function is dead
    #[arg(long)]
    deny: bool,
    /// The analysis to run
    #[arg(long, default_value = "inclusion", value_parser = flags::analysis())]
    analysis: Analysis,
    /// List every dead function in the text report, not just the largest
    #[arg(long)]
    all: bool,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = flags::format(FORMATS))]
    format: Format,
    #[command(flatten)]
    pub(crate) limits: LimitFlags,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Dead {
    pub(crate) fn run(&self, program: &Program, warnings: &mut Vec<String>) -> Result<ExitCode, Error> {
        let mut options = DeadOptions::default();
        options.analysis = self.analysis;
        options.limits = self.limits.limits(program);
        let dead = flowgap::dead(program, &options)?;
        *warnings = dead.warnings().to_vec();
        let done = self.output.write(self.format, self.all, |style, out| report::dead(&dead, style, out))?;
        Ok(if self.deny && dead.functions().len() > 0 { ExitCode::FAILURE } else { done })
    }
}
