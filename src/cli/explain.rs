//! `flowgap explain`.

use std::process::ExitCode;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Error, Program, Question};

use crate::flags::{self, PairFlags, ProgramFlags};
use crate::output::OutputFlags;

/// Show how a value gets to a point, or why nothing does
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap explain program.scm --at program.scm:15:10 --value shout")]
pub(crate) struct Explain {
    /// The variable, call or expression: FILE:LINE[:COLUMN[-LINE:COLUMN]], or a unique name
    #[arg(long, value_name = "PLACE")]
    at: String,
    /// The value, by the place where it is made or by its name [default: the first extra one]
    #[arg(long, value_name = "PLACE")]
    value: Option<String>,
    /// At a call, speak of what it returns, not of what it invokes
    #[arg(long)]
    result: bool,
    /// At a call, speak of what it invokes, even if --value is only in its result
    #[arg(long, conflicts_with = "result")]
    targets: bool,
    #[command(flatten)]
    pub(crate) pair: PairFlags,
    /// Show every value, step and merge
    #[arg(long)]
    all: bool,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = flags::format(flags::TEXT_JSON_OR_DOT))]
    format: Format,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Explain {
    pub(crate) fn run(&self, program: &Program, warnings: &mut Vec<String>) -> Result<ExitCode, Error> {
        let mut question = Question::new(&self.at);
        question.value = self.value.clone();
        question.result = self.result;
        question.comparison = self.pair.options(program);
        question.targets = self.targets;
        let explanation = flowgap::explain(program, &question)?;
        *warnings = explanation.warnings().to_vec();
        self.output.write(self.format, self.all, |style, out| report::explanation(&explanation, style, out))
    }
}
