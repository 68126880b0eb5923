//! This process's standard input, given to several runs in turn.

use std::io::{self, Read, Write};
use std::process::ChildStdin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const CHUNK: usize = 1 << 14;

/// All that has been read so far. It is read only as fast as a run takes it, since it may never end.
#[derive(Clone, Default)]
pub(super) struct Recording(Arc<Mutex<Vec<u8>>>);

impl Recording {
    /// Sends the input from its start, until it ends or the run does.
    pub(super) fn play(&self, mut pipe: ChildStdin) {
        let recording = self.clone();
        std::thread::spawn(move || {
            let mut sent = 0;
            while let Some(bytes) = recording.after(sent)
                && pipe.write_all(&bytes).is_ok()
            {
                sent += bytes.len();
            }
        });
    }

    fn after(&self, start: usize) -> Option<Vec<u8>> {
        self.kept_after(start).or_else(|| {
            // The thread of an earlier run may still be waiting here, and keeps what it gets.
            let mut input = io::stdin().lock();
            self.kept_after(start).or_else(|| {
                let mut buffer = [0; CHUNK];
                let count = input.read(&mut buffer).ok()?;
                self.kept().extend_from_slice(&buffer[..count]);
                self.kept_after(start)
            })
        })
    }

    fn kept_after(&self, start: usize) -> Option<Vec<u8>> {
        self.kept()[start..].chunks(CHUNK).next().map(<[u8]>::to_vec)
    }

    fn kept(&self) -> MutexGuard<'_, Vec<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
