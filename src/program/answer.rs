//! One analysis of one program, ready to be reported.

use std::time::{Duration, Instant};

use super::{Counted, Program, Reader, Reading, Source};
use crate::solve::{Analysis, Solution};
use crate::source::Error;

/// What to analyze.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AnalyzeOptions {
    /// The default is `Inclusion`.
    pub analysis: Analysis,
    /// Which values to report. The default is all of them.
    pub counted: Counted,
}

impl Default for AnalyzeOptions {
    fn default() -> Self {
        Self { analysis: Analysis::Inclusion, counted: Counted::All }
    }
}

/// An analysis's answer at the points that the user wrote.
pub struct Answer<'a> {
    pub(crate) reader: Reader<'a>,
    pub(crate) reading: Reading,
    solution: Solution,
    pub(crate) time: Duration,
}

/// Runs one analysis, for a report.
pub fn analyze<'a>(program: &'a Program, options: &AnalyzeOptions) -> Result<Answer<'a>, Error> {
    let started = Instant::now();
    let solution = program.solve(options.analysis)?;
    let time = started.elapsed();
    let mut reader = Reader::new(program, options.counted);
    let reading = reader.read(&mut Source::new(&solution));
    Ok(Answer { reader, reading, solution, time })
}

impl Answer<'_> {
    /// The solver's own answer.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }
}
