//! `flowgap compare`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, AnalyzeOptions, Error, Program};

use crate::flags::{self, PairFlags, ProgramFlags};
use crate::output::OutputFlags;

const FORMATS: &[(&str, Format)] = &[
    ("text", Format::Text),
    ("json", Format::Json),
    ("html", Format::Html),
    ("dot", Format::Dot),
    ("sarif", Format::Sarif),
];

/// Run a fast and a precise analysis, and show where the fast one over-reports
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap compare program.scm")]
pub(crate) struct Compare {
    #[command(flatten)]
    pub(crate) pair: PairFlags,
    /// Skip the search for causes
    #[arg(long)]
    no_causes: bool,
    /// List every cause and every place that differs, not just the worst
    #[arg(long)]
    all: bool,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = flags::format(FORMATS))]
    format: Format,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Compare {
    pub(crate) fn run(&self, program: &Program, warnings: &mut Vec<String>) -> Result<ExitCode, Error> {
        let mut options = self.pair.options(program);
        options.causes = !self.no_causes;
        options.fall_back = true;
        let stop = match flowgap::compare(program, &options) {
            Err(stop) if stop.is_limit() => stop,
            other => {
                let comparison = other?;
                *warnings = comparison.warnings().to_vec();
                let done = self
                    .output
                    .write(self.format, self.all, |style, out| report::comparison(&comparison, style, out))?;
                return comparison.stopped().cloned().map_or(Ok(done), Err);
            }
        };
        if options.fast.is_within(Analysis::Inclusion) {
            return Err(stop);
        }
        let mut fast = AnalyzeOptions::default();
        fast.analysis = options.fast;
        fast.counted = options.counted;
        let answer = flowgap::analyze(program, &fast)?;
        *warnings = answer.warnings().to_vec();
        self.output.write(self.format, self.all, |style, out| {
            report::fast_only(&answer, options.precise, &stop, style, out)
        })?;
        Err(stop)
    }
}
