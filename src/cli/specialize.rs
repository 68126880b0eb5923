//! `flowgap specialize`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, Error, Input, Program, SpecializeOptions};

use crate::flags::{self, DivisionFlags, ProgramFlags};
use crate::limits::TimeFlag;
use crate::output::{self, OutputFlags};

/// Print a function specialized to some of its arguments, or a term with its static redexes reduced
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap specialize power.scm --entry power --static n=3")]
pub(crate) struct Specialize {
    /// A parameter of the entry and its value, which is a datum: write (1 2), with no quote
    #[arg(long = "static", value_name = "PARAM=DATUM", value_parser = flags::static_argument)]
    known: Vec<(String, String)>,
    /// A parameter of the entry, and a file that holds its value
    #[arg(long, value_name = "PARAM=FILE", value_parser = flags::static_argument)]
    static_file: Vec<(String, String)>,
    #[command(flatten)]
    division: DivisionFlags,
    /// Whose flows to use: inclusion, bounded, conditional or equality
    #[arg(long, default_value = "bounded", value_parser = flags::analysis(), hide_possible_values = true)]
    analysis: Analysis,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = flags::format(flags::TEXT_OR_JSON))]
    format: Format,
    #[command(flatten)]
    pub(crate) time: TimeFlag,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Specialize {
    pub(crate) fn run(&self, program: &Program, warnings: &mut Vec<String>) -> Result<ExitCode, Error> {
        output::spare_inputs(
            self.output.output.as_deref(),
            self.static_file.iter().map(|(_, path)| path.as_ref()),
        )?;
        let mut options = SpecializeOptions::default();
        (options.rules, options.entry, options.dynamic) = self.division.parts();
        options.analysis = self.analysis;
        let given = self
            .known
            .iter()
            .map(|(name, text)| (name.clone(), Input::text(format!("the value of {name}"), text.as_str())));
        options.static_arguments = given
            .chain(self.static_file.iter().map(|(name, path)| (name.clone(), Input::path(path))))
            .collect();
        let residual = flowgap::specialize(program, &options)?;
        *warnings = residual.warnings().to_vec();
        self.output.write(self.format, true, |style, out| report::residual(&residual, style, out))
    }
}
