//! `flowgap completions`.

use std::process::ExitCode;

use clap::{Args, Command};
use clap_complete::Shell;
use flowgap::Error;
use flowgap::report::Format;

use crate::output::OutputFlags;

/// Print a script that completes flowgap's commands and flags in a shell
#[derive(Args)]
#[command(
    after_help = "Example:\n  flowgap completions bash > ~/.local/share/bash-completion/completions/flowgap"
)]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
    #[command(flatten)]
    output: OutputFlags,
}

impl Completions {
    pub(crate) fn run(self, mut command: Command) -> Result<ExitCode, Error> {
        // The generator would panic on a failed write.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "flowgap", &mut script);
        self.output.write(Format::Text, true, |_, out| Ok(out.write_all(&script)?))
    }
}
