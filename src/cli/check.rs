//! `flowgap check`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, CheckOptions, Error, Language, Program};

use crate::flags::{self, ProgramFlags};
use crate::output::{self, OutputFlags};

/// RUN the program, and hold the calls it makes against the analyses
///
/// This is the only command that runs your program. It does so with your rights, your standard input and
/// your working folder. If flowgap's copy of it dies, the original is run too, to learn whose fault that is.
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap check program.scm --with guile --timeout 30")]
pub(crate) struct Check {
    /// The analyses to check
    #[arg(long = "analysis", value_name = "ANALYSIS", value_delimiter = ',', default_value = "inclusion,equality", value_parser = flags::analysis())]
    analyses: Vec<Analysis>,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = flags::format(flags::TEXT_OR_JSON))]
    format: Format,
    /// guile, chez, or a command; the file is appended to it, or replaces {}
    #[arg(long, value_name = "COMMAND", help_heading = "Scheme")]
    with: Option<String>,
    /// Also run the program as it was written, and compare its output and exit status
    #[arg(long, help_heading = "Scheme")]
    original: bool,
    /// Stop the program after this long, and keep what was seen
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = crate::quantities::seconds)]
    timeout: Duration,
    /// Write the program's own output here, instead of to standard error
    #[arg(long, value_name = "FILE", help_heading = "Scheme")]
    program_output: Option<PathBuf>,
    /// Chooses the redexes and schedules the processes
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Calculus")]
    seed: u64,
    /// Stop each machine after this many steps
    #[arg(long, value_name = "N", default_value_t = CheckOptions::default().steps, help_heading = "Calculus")]
    steps: usize,
    /// Stop reducing once the term has grown by this many nodes
    #[arg(long, value_name = "N", default_value_t = CheckOptions::default().growth, help_heading = "Calculus")]
    growth: usize,
    /// Print the steps
    #[arg(long, help_heading = "Calculus")]
    trace: bool,
    #[command(flatten)]
    pub(crate) program: ProgramFlags,
    #[command(flatten)]
    pub(crate) output: OutputFlags,
}

impl Check {
    pub(crate) fn run(&self, program: &Program, warnings: &mut Vec<String>) -> Result<ExitCode, Error> {
        output::spare_inputs(self.program_output.as_deref(), program.files())?;
        let mut options = CheckOptions::default();
        options.analyses = self.analyses.clone();
        options.with = self.with.clone();
        options.timeout = self.timeout;
        options.seed = self.seed;
        options.steps = self.steps;
        options.growth = self.growth;
        options.trace = self.trace;
        options.original = self.original;
        // The program has a session of its own, so a signal to us must be passed on.
        for &signal in SIGNALS.iter().filter(|_| program.language() == Language::Scheme) {
            signal_hook::flag::register(signal, Arc::clone(&options.interrupt))?;
        }
        let run =
            |printed: &mut dyn Write| flowgap::check(program, &options, printed, &mut Harmless::default());
        let evidence = match &self.program_output {
            Some(path) => output::replace_file(path, run)?,
            None => run(&mut Harmless::default())?,
        };
        *warnings = evidence.warnings().to_vec();
        self.output.write(self.format, true, |style, out| report::evidence(&evidence, style, out))?;
        Ok(ExitCode::from(if !evidence.holds() {
            1
        } else {
            2 * u8::from(options.interrupt.load(Ordering::Relaxed))
        }))
    }
}

#[cfg(unix)]
const SIGNALS: &[i32] =
    &[signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM, signal_hook::consts::SIGHUP];
#[cfg(not(unix))]
const SIGNALS: &[i32] = signal_hook::consts::TERM_SIGNALS;

/// Standard error, for a program's output: control characters are escaped, and the last line is ended.
#[derive(Default)]
struct Harmless {
    /// The start of a character whose rest has not come yet.
    partial: Vec<u8>,
    is_mid_line: bool,
}

impl Write for Harmless {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.partial.extend_from_slice(bytes);
        let incomplete = std::str::from_utf8(&self.partial).err().filter(|error| error.error_len().is_none());
        let rest = self.partial.split_off(incomplete.map_or(self.partial.len(), |error| error.valid_up_to()));
        let whole = std::mem::replace(&mut self.partial, rest);
        let mut text = String::new();
        for c in String::from_utf8_lossy(&whole).chars() {
            if c.is_control() && !matches!(c, '\n' | '\t') {
                text.extend(c.escape_unicode())
            } else {
                text.push(c)
            }
            self.is_mid_line = c != '\n';
        }
        crate::progress::clear();
        // The run goes on even if nobody reads this.
        let _ = io::stderr().write_all(text.as_bytes());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Harmless {
    fn drop(&mut self) {
        let _ = io::stderr().write_all(if self.is_mid_line { b"\n" } else { b"" });
    }
}
