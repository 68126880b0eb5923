//! `flowgap generate`.

use std::process::ExitCode;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use flowgap::report::Format;
use flowgap::{Error, Family};

use crate::output::OutputFlags;

/// Write a seeded Scheme program, for benchmarks and tests
#[derive(Args)]
#[command(after_help = "Example:\n  flowgap generate cubic 400 | flowgap compare - --timings")]
pub(crate) struct Generate {
    /// The shape of the program
    #[arg(value_parser = PossibleValuesParser::new(Family::ALL.iter().map(|family| family.name())).try_map(|name| name.parse::<Family>()))]
    family: Family,
    /// About how many functions it has
    #[arg(value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    size: u32,
    /// Chooses among the programs of that shape and size
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    output: OutputFlags,
}

impl Generate {
    pub(crate) fn run(self) -> Result<ExitCode, Error> {
        self.output
            .write(Format::Text, true, |_, out| flowgap::generate(self.family, self.size, self.seed, out))
    }
}
