//! `flowgap corpus`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::Args;
use flowgap::report::{self, Format};
use flowgap::{Analysis, Changes, CorpusOptions, Error, Results};
use indicatif::{ProgressBar, ProgressFinish};

use crate::flags;
use crate::output::{self, OutputFlags};
use crate::progress;

const FORMATS: &[(&str, Format)] = &[
    ("text", Format::Text),
    ("json", Format::Json),
    ("csv", Format::Csv),
    ("markdown", Format::Markdown),
    ("html", Format::Html),
];

/// Report precision against speed on a folder of programs, or hold them to a baseline
#[derive(Args)]
#[command(
    after_help = "Examples:\n  flowgap corpus programs/ --format html -o report.html\n  flowgap corpus programs/ --no-times --baseline baseline.json"
)]
pub(crate) struct Corpus {
    /// Each source file in it is a program, unless its corpus.toml says otherwise
    #[arg(required_unless_present = "merge")]
    folder: Option<PathBuf>,
    /// Take saved results, such as those of shards, instead of running
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["folder", "shard", "analyses"])]
    merge: Vec<PathBuf>,
    /// The analyses to run besides inclusion [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = flags::analysis())]
    analyses: Vec<Analysis>,
    /// How many programs to work on at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<usize>,
    /// Run only part I of N, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(u32, u32)>,
    /// The time that each program may take
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = crate::quantities::seconds)]
    timeout: Duration,
    /// The memory that a solver's tables may take on each program, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = crate::quantities::bytes)]
    max_memory: Option<usize>,
    /// How many timed runs each median is taken from
    #[arg(long, value_name = "N", default_value_t = CorpusOptions::default().runs)]
    runs: usize,
    /// Time nothing, which is much faster
    #[arg(long, conflicts_with_all = ["runs", "timings", "time_tolerance"])]
    no_times: bool,
    /// Save the results as a baseline; with --timings, the times too
    #[arg(long, value_name = "FILE", help_heading = "Baselines")]
    save: Option<PathBuf>,
    /// Exit with status 1 if anything is worse than in this baseline
    #[arg(long, value_name = "FILE", help_heading = "Baselines")]
    baseline: Option<PathBuf>,
    /// Count it as a regression too if a program fails, is new or is missing
    #[arg(long, help_heading = "Baselines")]
    strict: bool,
    /// Count it as a regression if an analysis takes this much longer
    #[arg(long, value_name = "PERCENT", requires = "baseline", help_heading = "Baselines")]
    time_tolerance: Option<u32>,
    /// List every point that has changed
    #[arg(long, help_heading = "Baselines")]
    all: bool,
    /// The form of the report
    #[arg(long, default_value = "text", value_parser = flags::format(FORMATS))]
    format: Format,
    #[command(flatten)]
    output: OutputFlags,
}

fn shard(text: &str) -> Result<(u32, u32), &'static str> {
    text.split_once('/')
        .and_then(|(own, count)| own.parse().ok().zip(count.parse().ok()))
        .ok_or("expected I/N, such as 2/4")
}

impl Corpus {
    pub(crate) fn run(self) -> Result<ExitCode, Error> {
        let baseline = self.baseline.as_deref().map(Results::open).transpose()?;
        [&self.save, &self.output.output]
            .into_iter()
            .flatten()
            .try_for_each(|path| Results::check_replaceable(path))?;
        output::spare_inputs(
            self.output.output.as_deref(),
            self.baseline.iter().chain(&self.merge).map(PathBuf::as_path),
        )?;
        let results = match &self.folder {
            Some(folder) => {
                let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
                let progress = |_, steps| {
                    bar.set_length(steps as u64);
                    bar.inc(1);
                };
                flowgap::corpus(folder, &self.options(), &progress)?
            }
            None => {
                Results::merge(self.merge.iter().map(|path| Results::open(path)).collect::<Result<_, _>>()?)?
            }
        };
        let analysed = results.check_analysed();
        let changes = match self.changes(&results, baseline.as_ref()) {
            Ok(changes) => changes,
            // If every program failed, that is why nothing was compared.
            Err(error) => return analysed.and(Err(error)),
        };
        if let Some(path) = self.save.as_ref().filter(|_| analysed.is_ok()) {
            output::replace_file(path, |out| results.save(self.output.timings, out))?;
        }
        self.output.write(self.format, self.all, |style, out| {
            report::corpus(&results, changes.as_ref(), style, out)
        })?;
        analysed?;
        let Some(changes) = changes else { return Ok(ExitCode::SUCCESS) };
        // A build's log should have the verdict, wherever the report went.
        if self.output.output.is_some() || self.format == Format::Csv {
            progress::to_standard_error(|style, out| report::changes(&changes, style, out));
        }
        Ok(if changes.has_regressions() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }

    fn changes(&self, results: &Results, baseline: Option<&Results>) -> Result<Option<Changes>, Error> {
        let tolerance = self.time_tolerance.map(|percent| f64::from(percent) / 100.0);
        let changes = baseline.map(|baseline| results.against(baseline, tolerance)).transpose()?;
        Ok(if self.strict { Some(results.strictly(changes)) } else { changes })
    }

    fn options(&self) -> CorpusOptions {
        let mut options = CorpusOptions::default();
        if !self.analyses.is_empty() {
            options.analyses.clone_from(&self.analyses);
        }
        options.jobs = self.jobs.unwrap_or(0);
        options.shard = self.shard;
        options.timeout = self.timeout;
        options.max_memory = self.max_memory;
        options.runs = if self.no_times { 0 } else { self.runs };
        options.points = self.save.is_some() || self.baseline.is_some();
        options
    }
}
