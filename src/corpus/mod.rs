//! Many programs at once: their figures, and baselines to hold them to. Nothing here knows the terminal.

mod change;
mod changes;
mod findings;
mod keys;
mod manifest;
mod measure;
mod pairing;
mod stored;
mod typed;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use rayon::prelude::*;

pub(crate) use self::change::{Change, ChangedPoint, Severity};
pub use self::changes::Changes;
pub(crate) use self::changes::Coverage;
#[cfg(test)]
pub(crate) use self::stored::File as Baseline;
pub use self::stored::Results;
pub(crate) use self::stored::{Counts, Figures, Row};
pub use self::typed::{BaselineChange, CorpusRow, OwnCounts, PointChange};
use crate::solve::Analysis;
use crate::source::Error;

/// What to do with a corpus.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CorpusOptions {
    /// The default is all. `Inclusion` is always run, as the measure of the others.
    pub analyses: Vec<Analysis>,
    /// How many programs to work on at once. The default, 0, is one for each core.
    pub jobs: usize,
    /// Only the programs of shard `I` of `N`, counting from 1.
    pub shard: Option<(u32, u32)>,
    /// The time that each program may take. The default is a minute.
    pub timeout: Duration,
    /// The bytes that each solver's own tables may take. The default is any number.
    pub max_memory: Option<usize>,
    /// How many timed runs each median is taken from. The default is 5, and 0 times nothing.
    pub runs: usize,
    /// Whether to record every point's set, which saving and comparing with a baseline need. The default is to.
    pub points: bool,
}

impl Default for CorpusOptions {
    fn default() -> Self {
        Self {
            analyses: Analysis::ALL.to_vec(),
            jobs: 0,
            shard: None,
            timeout: Duration::from_secs(60),
            max_memory: None,
            runs: 5,
            points: true,
        }
    }
}

/// By the name alone, so that adding a program moves no other.
fn is_in_shard(name: &str, shard: Option<(u32, u32)>) -> bool {
    shard.is_none_or(|(own, count)| {
        xxhash_rust::xxh3::xxh3_64(name.as_bytes()) % u64::from(count) + 1 == u64::from(own)
    })
}

/// Analyses each program of a folder. `progress` is told how many steps are done, and of how many.
pub fn corpus(
    folder: &Path,
    options: &CorpusOptions,
    progress: &(dyn Fn(usize, usize) + Sync),
) -> Result<Results, Error> {
    if options.shard.is_some_and(|(own, count)| !(1..=count).contains(&own)) {
        return Err(Error::new("a shard is I/N, with I from 1 to N"));
    }
    let (entries, others): (Vec<_>, Vec<_>) =
        manifest::programs(folder)?.into_iter().partition(|entry| is_in_shard(&entry.name, options.shard));
    let analyses: Vec<_> = Analysis::ALL
        .iter()
        .copied()
        .filter(|analysis| *analysis == Analysis::Inclusion || options.analyses.contains(analysis))
        .collect();
    let (done, steps) = (AtomicUsize::new(0), entries.len() * (1 + usize::from(options.runs > 0)));
    let step = || progress(done.fetch_add(1, Ordering::Relaxed) + 1, steps);

    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(options.jobs.min(entries.len().max(1)))
        .build()
        .map_err(|error| Error::new(error.to_string()))?;
    let row = |entry| (isolated(folder, || measure::row(entry, &analyses, options)), step()).0;
    let mut rows: Vec<_> = pool.install(|| entries.par_iter().with_max_len(1).map(row).collect());
    // One at a time, so that no timed run competes with another.
    for (entry, row) in entries.iter().zip(&mut rows).filter(|_| options.runs > 0) {
        if row.error.is_none() {
            *row = isolated(folder, || measure::timed(entry, std::mem::take(row), options));
        }
        step();
    }
    let programs: BTreeMap<_, _> = entries.into_iter().map(|entry| entry.name).zip(rows).collect();
    Ok(Results {
        version: Some(env!("CARGO_PKG_VERSION").to_owned()),
        analyses: analyses.iter().map(|analysis| analysis.name().to_owned()).collect(),
        shard: options.shard,
        in_other_shards: others.into_iter().map(|entry| entry.name).collect(),
        programs,
    })
}

/// Turns an error or a panic into a row that says so, with paths relative to the folder.
fn isolated(folder: &Path, work: impl FnOnce() -> Result<Row, Error>) -> Row {
    let error = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(row)) => return row,
        Ok(Err(error)) => error.to_string().replace(&*folder.join("").to_string_lossy(), ""),
        Err(panic) => {
            let message =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            format!("internal error: {}", message.unwrap_or("a panic"))
        }
    };
    Row { error: Some(error), ..Row::default() }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_a_row() {
        let row = super::isolated("corpus".as_ref(), || panic!("out of {}", String::from("luck")));
        assert_eq!(row.error.as_deref(), Some("internal error: out of luck"));
    }
}
