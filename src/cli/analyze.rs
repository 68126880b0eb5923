//! `flowgap analyze`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, AnalyzeOptions, Error, Program};

use crate::flags::{self, ProgramFlags, Values};
use crate::limits::LimitFlags;
use crate::output::OutputFlags;

/// Show what each variable may hold and what each call may invoke
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap analyze program.scm --analysis equality --format json")]
pub(crate) struct Analyze {
    /// The analysis to run; with --classes, the default is equality
    #[arg(long, default_value = "inclusion", default_value_if("classes", "true", "equality"), value_parser = flags::analysis())]
    analysis: Analysis,
    /// Answer for one variable or expression: FILE:LINE[:COLUMN[-LINE:COLUMN]], or a unique name
    #[arg(long, value_name = "PLACE")]
    at: Option<String>,
    /// Also show the classes of points that the analysis makes equal
    #[arg(long)]
    classes: bool,
    /// In JSON too, list own sets: `unknown` stands for all that has escaped
    #[arg(long)]
    own: bool,
    /// Which values to show
    #[arg(long, default_value = "all")]
    values: Values,
    /// Name every value of a large set in the text report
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

impl Analyze {
    pub(crate) fn run(&self, program: &Program, warnings: &mut Vec<String>) -> Result<ExitCode, Error> {
        let mut options = AnalyzeOptions::default();
        options.analysis = self.analysis;
        options.counted = self.values.into();
        options.at = self.at.clone();
        options.classes = self.classes;
        options.own = self.own;
        options.limits = self.limits.limits(program);
        let answer = flowgap::analyze(program, &options)?;
        *warnings = answer.warnings().to_vec();
        self.output.write(self.format, self.all, |style, out| report::analysis(&answer, style, out))
    }
}
