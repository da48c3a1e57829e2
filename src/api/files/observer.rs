//! How a run is getting on.

use fixlift_runtime::files;

/// Hears how a run is getting on. It is called from any thread.
pub trait Observer: Sync {
    /// More rows have been written.
    fn progress(&self, _progress: Progress) {}

    /// The run made a choice that its user should know of, such as a default for a missing column.
    fn note(&self, _message: &str) {}
}

/// How much of the input has been dealt with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What the numbers count.
    pub unit: Unit,
    /// How much is done.
    pub done: u64,
    /// How much there is, if that is known.
    pub total: Option<u64>,
}

/// What [`Progress`] is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unit {
    /// Of a text file.
    Bytes,
    /// Of a columnar file.
    Rows,
}

/// Passes on what the runtime reports.
pub(super) struct Relay<'a>(pub(super) Option<&'a dyn Observer>);

impl files::Observer for Relay<'_> {
    fn progress(&self, progress: files::Progress) {
        let Some(observer) = self.0 else { return };
        observer.progress(match progress {
            files::Progress::Bytes { done, total } => Progress { unit: Unit::Bytes, done, total },
            files::Progress::Rows { done, total } => Progress { unit: Unit::Rows, done, total },
        });
    }

    fn note(&self, message: &str) {
        if let Some(observer) = self.0 {
            observer.note(message);
        }
    }
}
