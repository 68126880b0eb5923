//! Limits on a whole command. The solvers stop themselves; a second thread ends whatever else runs over.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use clap::Args;
use flowgap::{Limits, Program};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::{progress, quantities};

/// A pass that stops itself at the limit has this long to report what it has.
const GRACE: Duration = Duration::from_secs(2);
const PAUSE: Duration = Duration::from_millis(100);
/// The part of an address space that goes to code and stacks.
const UNUSABLE: u64 = 128 << 20;
const LEAST_ROOM: u64 = 32 << 20;
/// A program with fewer constraints is not worth a thread, or a question to the system.
pub(crate) const SMALL_PROGRAM: usize = 10_000;

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);
static IS_WRITING: AtomicBool = AtomicBool::new(false);

#[derive(Args)]
pub(crate) struct TimeFlag {
    /// Stop the command after this long
    #[arg(long, value_name = "SECONDS", value_parser = quantities::seconds, help_heading = "Limits")]
    pub(crate) timeout: Option<Duration>,
}

#[derive(Args)]
pub(crate) struct LimitFlags {
    #[command(flatten)]
    pub(crate) time: TimeFlag,
    /// Stop the precise pass when its tables take this much: 500M or 2G, say; a bare number is in MiB
    /// [default: a third of what the process can still have]
    #[arg(long, value_name = "SIZE", value_parser = quantities::bytes, help_heading = "Limits")]
    max_memory: Option<usize>,
}

impl LimitFlags {
    /// What is left for the work on a program. A table that doubles needs three times its size for a moment.
    pub(crate) fn limits(&self, program: &Program) -> Limits {
        let is_large = program.constraints().size() > SMALL_PROGRAM;
        let default = || is_large.then(Memory::now).flatten().map(|memory| (memory.room / 3) as usize);
        let mut limits = Limits::default();
        limits.time = self.time.timeout.map(|timeout| timeout.saturating_sub(STARTED.elapsed()));
        limits.memory = self.max_memory.or_else(default);
        limits
    }
}

struct Memory {
    used: u64,
    room: u64,
}

impl Memory {
    fn now() -> Option<Self> {
        let (mut system, id) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
        let kind = ProcessRefreshKind::nothing().without_tasks().with_memory();
        system.refresh_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, kind);
        let used = system.process(id)?.memory();
        let in_container = system.cgroup_limits().map(|own| own.total_memory.saturating_sub(own.rss));
        let capped = caps().map(|cap| cap.saturating_sub(used + UNUSABLE));
        let free = Some(system.available_memory() + system.free_swap()).filter(|&free| free > 0);
        Some(Self { used, room: capped.chain(in_container).chain(free).min()? })
    }
}

#[cfg(unix)]
fn caps() -> impl Iterator<Item = u64> {
    use rustix::process::{Resource, getrlimit};
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current)
}

#[cfg(not(unix))]
fn caps() -> impl Iterator<Item = u64> {
    std::iter::empty()
}

/// A report that has begun is finished, however late.
pub(crate) fn start_writing() {
    IS_WRITING.store(true, Ordering::Relaxed);
}

/// From now on, the command ends with a message if it runs out of time or memory.
pub(crate) fn guard(timeout: Option<Duration>) {
    let end = timeout.and_then(|timeout| STARTED.checked_add(timeout.saturating_add(GRACE)));
    let stop = |limit: &str| {
        let stage = progress::stage();
        progress::to_standard_error(|_, out| {
            Ok(writeln!(out, "error: stopped at the {limit} limit, while {stage}")?)
        });
        std::process::exit(2)
    };
    // With no room even for a thread, the command must do without.
    let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
        std::thread::sleep(PAUSE);
        // One large allocation can fail between two looks. Rust then says so, and this makes its abort an exit.
        let is_near = Arc::new(AtomicBool::new(false));
        #[cfg(unix)]
        let _ = signal_hook::flag::register_conditional_shutdown(
            signal_hook::consts::SIGABRT,
            2,
            is_near.clone(),
        );
        loop {
            if end.is_some_and(|end| Instant::now() > end) && !IS_WRITING.load(Ordering::Relaxed) {
                stop("time");
            }
            if let Some(Memory { used, room }) = Memory::now() {
                is_near.store(room < 4 * used + 8 * UNUSABLE, Ordering::Relaxed);
                if room < LEAST_ROOM && used > room {
                    stop("memory");
                }
            }
            std::thread::sleep(PAUSE);
        }
    });
}
