//! A spinner on a terminal's standard error, for work that takes a while.

use std::io::IsTerminal;
use std::io::Write;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use flowgap::Error;
use flowgap::report::Style;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Quicker work shows nothing.
const DELAY: Duration = Duration::from_millis(500);

static STAGE: Mutex<&str> = Mutex::new("starting");
static SPINNER: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn spinner() -> MutexGuard<'static, Option<ProgressBar>> {
    SPINNER.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn stage() -> &'static str {
    *STAGE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn show(stage: &'static str) {
    *STAGE.lock().unwrap_or_else(PoisonError::into_inner) = stage;

    if std::io::stderr().is_terminal() {
        spinner().get_or_insert_with(start).set_message(stage);
    }
}

fn start() -> ProgressBar {
    std::thread::spawn(|| {
        std::thread::sleep(DELAY);
        if let Some(bar) = &*spinner() {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    });
    let style = ProgressStyle::with_template("{spinner} {msg}, {elapsed}").expect("a valid template");
    ProgressBar::hidden().with_style(style)
}

/// Comes before anything else is written to the terminal.
pub(crate) fn clear() {
    spinner().take().inspect(|bar| bar.finish_and_clear());
}

/// Writes to standard error, in place of the line of progress.
pub(crate) fn to_standard_error(report: impl FnOnce(&Style, &mut dyn Write) -> Result<(), Error>) {
    let mut style = Style::default();
    style.color = true;
    clear();
    // If this fails there is nowhere left to say so.
    let _ = report(&style, &mut anstream::stderr().lock());
}
