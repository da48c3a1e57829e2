//! What a person at a terminal sees of a run.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::report;
use crate::files::{self, Observer, Summary, Unit};

/// A run that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

pub(super) struct Progress {
    /// `None` if no bar is to be drawn.
    started: Option<Instant>,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    /// There is no room for a bar if the rows themselves go to the terminal.
    pub(super) fn new(has_room: bool) -> Self {
        let started = (has_room && io::stderr().is_terminal()).then(Instant::now);
        Self { started, bar: OnceLock::new() }
    }

    pub(super) fn finish(&self, summary: Summary) {
        if summary.marked > 0 && io::stderr().is_terminal() {
            self.note(&format!("rows marked in `error`: {} of {}", summary.marked, summary.rows));
        }
    }
}

fn bar(total: Option<u64>, counter: &str) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {percent:>3}%, {eta} left"),
        None => (ProgressBar::no_length(), counter),
    };
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}

impl Observer for Progress {
    fn progress(&self, progress: files::Progress) {
        let counter = match progress.unit {
            Unit::Bytes => "{spinner} {binary_bytes}",
            Unit::Rows => "{spinner} {human_pos} rows",
        };
        if self.started.is_some_and(|started| started.elapsed() > PATIENCE) {
            self.bar.get_or_init(|| bar(progress.total, counter)).set_position(progress.done);
        }
    }

    fn note(&self, message: &str) {
        match self.bar.get() {
            Some(bar) => bar.suspend(|| report::note(message)),
            None => report::note(message),
        }
    }
}
