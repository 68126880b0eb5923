//! `flowgap bta`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, BindingTimeOptions, Error, Program};

use crate::flags::{self, DivisionFlags, ProgramFlags};
use crate::limits::TimeFlag;
use crate::output::OutputFlags;

/// Show what a partial evaluator can compute, and what must wait for run time
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flowgap bta power.scm --entry power --static n\n  flowgap bta power.scm --entry power --static n --against equality"
)]
pub(crate) struct Bta {
    /// A parameter of the entry that is known
    #[arg(long = "static", value_name = "PARAM")]
    known: Vec<String>,
    #[command(flatten)]
    division: DivisionFlags,
    /// Whose flows to use: inclusion, bounded, conditional or equality [default: inclusion, or equality against that]
    #[arg(long, value_parser = flags::analysis(), hide_possible_values = true)]
    analysis: Option<Analysis>,
    /// Show the points that are dynamic only under the coarser of this analysis and the other
    #[arg(long, value_name = "ANALYSIS", value_parser = flags::analysis(), hide_possible_values = true)]
    against: Option<Analysis>,
    /// Say why a variable or an expression is dynamic: FILE:LINE:COLUMN, or a unique name
    #[arg(long, visible_alias = "at", value_name = "PLACE")]
    why: Option<String>,
    /// List every variable and point in the text report
    #[arg(long)]
    all: bool,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = flags::format(flags::TEXT_OR_JSON))]
    format: Format,
    #[command(flatten)]
    pub(crate) time: TimeFlag,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Bta {
    pub(crate) fn run(&self, program: &Program, warnings: &mut Vec<String>) -> Result<ExitCode, Error> {
        let mut options = BindingTimeOptions::default();
        (options.rules, options.entry, options.dynamic) = self.division.parts();
        // A value may follow, so that the flags of `specialize` do here too.
        options.static_parameters = self
            .known
            .iter()
            .map(|own| flags::static_argument(own).map_or(own.clone(), |(name, _)| name))
            .collect();
        let other =
            if self.against == Some(options.analysis) { Analysis::Equality } else { options.analysis };
        options.analysis = self.analysis.unwrap_or(other);
        options.against = self.against;
        options.why = self.why.clone();
        let times = flowgap::binding_times(program, &options)?;
        *warnings = times.warnings().to_vec();
        self.output.write(self.format, self.all, |style, out| report::binding_times(&times, style, out))
    }
}
