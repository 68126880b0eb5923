//! Running a command under a time limit, and leaving nothing of it behind.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use process_wrap::std::{ChildWrapper, CommandWrap};

use super::cause;
use super::input::Recording;
use super::transcript::Transcript;
use crate::check::{CheckOptions, Ending};

const POLL: Duration = Duration::from_millis(5);
/// How long to wait for the last output, in case something that got away holds the pipes.
const GRACE: Duration = Duration::from_secs(1);

pub(super) enum StandardInput<'a> {
    Inherited,
    Empty,
    Played(&'a Recording),
}

pub(super) struct Outcome {
    pub(super) ending: Ending,
    pub(super) transcript: Transcript,
}

impl Outcome {
    /// What the system said of a failure.
    pub(super) fn cause(&self) -> Option<String> {
        matches!(self.ending, Ending::Failed(_)).then(|| cause::of(&self.transcript.errors)).flatten()
    }
}

/// Kills the child and all that it started, on every way out.
struct Family(Box<dyn ChildWrapper>);

impl Drop for Family {
    fn drop(&mut self) {
        // These fail only if nothing is left.
        let _ = self.0.start_kill();
        let _ = self.0.wait();
    }
}

/// The command's standard output goes to the first sink, and its standard error to the second.
pub(super) fn run(
    mut command: Command,
    input: StandardInput<'_>,
    options: &CheckOptions,
    sinks: [&mut dyn Write; 2],
) -> io::Result<Outcome> {
    command.stdin(match input {
        StandardInput::Inherited => Stdio::inherit(),
        StandardInput::Empty => Stdio::null(),
        StandardInput::Played(_) => Stdio::piped(),
    });
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut command = CommandWrap::from(command);
    // A session, and not just a group: a background group is stopped when it reads the terminal.
    #[cfg(unix)]
    command.wrap(process_wrap::std::ProcessSession);
    let mut family = Family(command.spawn()?);
    if let (StandardInput::Played(recording), Some(pipe)) = (input, family.0.stdin().take()) {
        recording.play(pipe);
    }
    let (sender, chunks) = mpsc::sync_channel(16);
    forward(family.0.stdout().take(), 0, sender.clone());
    forward(family.0.stderr().take(), 1, sender);

    let mut transcript = Transcript::default();
    let mut pass_on = |sink: usize, bytes: &[u8]| {
        if sink == 0 {
            transcript.add_output(bytes)
        } else {
            transcript.add_errors(bytes)
        }
        sinks[sink].write_all(bytes)
    };
    let started = Instant::now();
    let ending = loop {
        match family.0.try_wait()? {
            Some(status) if status.success() => break Ending::Finished,
            Some(status) => break Ending::Failed(status.code()),
            None if options.interrupt.load(Ordering::Relaxed) => break Ending::Interrupted,
            None if started.elapsed() >= options.timeout => break Ending::Timeout,
            None => {}
        }
        match chunks.recv_timeout(POLL) {
            Ok((sink, bytes)) => pass_on(sink, &bytes)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => std::thread::sleep(POLL),
        }
    };
    drop(family);
    let ended = Instant::now();
    while let Some((sink, bytes)) =
        GRACE.checked_sub(ended.elapsed()).and_then(|left| chunks.recv_timeout(left).ok())
    {
        pass_on(sink, &bytes)?;
    }
    Ok(Outcome { ending, transcript })
}

fn forward(pipe: Option<impl Read + Send + 'static>, sink: usize, sender: SyncSender<(usize, Vec<u8>)>) {
    let Some(mut pipe) = pipe else { return };
    std::thread::spawn(move || {
        let mut buffer = [0; 1 << 14];
        while let Ok(count @ 1..) = pipe.read(&mut buffer) {
            if sender.send((sink, buffer[..count].to_vec())).is_err() {
                break;
            }
        }
    });
}
