//! Holds a function's machine code against the exact model.

mod compare;
mod outcome;
mod text;

use std::num::NonZero;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::inputs::{Family, Grid, Row, Sampler};
pub use compare::Subject;
pub use outcome::{Code, Found, Mismatch, Tally};
pub use text::{read_row, write_row};

/// A function with no more inputs than this is tried on all of them.
pub const MOST_EXHAUSTED: u64 = 1 << 24;

/// The rows that one thread takes at a time.
const CHUNK_ROWS: u64 = 1024;

/// Which rows one function is tried on.
pub struct Selection<'s> {
    subject: &'s Subject,
    /// The first rows. Samples follow.
    grid: Option<Grid>,
    rows: u64,
    seed: u64,
    is_exhaustive: bool,
}

impl<'s> Selection<'s> {
    /// Every input if there are at most [`MOST_EXHAUSTED`], and otherwise a sample.
    pub fn new(subject: &'s Subject, rows: u64, seed: u64) -> Self {
        match Grid::of_all_inputs(subject.function(), MOST_EXHAUSTED) {
            Some(grid) => Self {
                subject,
                rows: grid.row_count(),
                grid: Some(grid),
                seed,
                is_exhaustive: true,
            },
            None => Self::sample(subject, rows, seed),
        }
    }

    /// `rows` rows: every edge against every edge if that takes no more than half of them, then
    /// some of each [`Family`], and some at the limits of what the batch loop's block can do.
    pub fn sample(subject: &'s Subject, rows: u64, seed: u64) -> Self {
        let grid = Grid::of_edges(subject.function(), rows / 2);
        Self { subject, grid, rows, seed, is_exhaustive: false }
    }

    /// The number of rows.
    pub fn row_count(&self) -> u64 {
        self.rows
    }

    /// Whether the rows are all the function's inputs.
    pub fn is_exhaustive(&self) -> bool {
        self.is_exhaustive
    }

    /// The rows with these numbers, which the same range always gives.
    pub fn rows(&self, numbers: Range<u64>) -> Vec<Row> {
        let count = (numbers.end - numbers.start) as usize;
        let seed = self.seed.rotate_left(32) ^ numbers.start;
        let mut rows = match &self.grid {
            Some(grid) => {
                (numbers.start..numbers.end.min(grid.row_count())).map(|it| grid.row(it)).collect()
            }
            None => Vec::new(),
        };
        let mut sampler = Sampler::new(self.subject.function(), seed);
        let share = (count - rows.len()) / 8;
        let shares = [Family::Edges, Family::Ties, Family::Boundaries, Family::Typical];
        rows.extend(shares.into_iter().flat_map(|family| sampler.rows(family, share)));
        rows.extend(sampler.frontier_rows(2 * share, &|row| self.subject.block_finishes(row)));
        rows.extend(sampler.rows(Family::Random, count - rows.len()));
        rows
    }
}

/// Compares the code with the model on the selected rows, and tells `progress` of each number of
/// rows done. The outcome does not depend on the number of threads.
pub fn verify(
    selection: &Selection,
    threads: NonZero<usize>,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Tally, Box<Mismatch>> {
    let next_row = AtomicU64::new(0);
    let (tally, mismatches) = (Mutex::new(Tally::default()), Mutex::new(Vec::new()));
    let work = || {
        loop {
            let start = next_row.fetch_add(CHUNK_ROWS, Ordering::Relaxed);
            if start >= selection.rows {
                return;
            }
            let end = start.saturating_add(CHUNK_ROWS).min(selection.rows);
            match selection.subject.compare(&selection.rows(start..end)) {
                Ok(part) => *tally.lock().expect("no thread panics") += part,
                Err(mismatch) => {
                    // Every earlier chunk has been taken, and will be finished.
                    next_row.fetch_max(selection.rows, Ordering::Relaxed);
                    mismatches.lock().expect("no thread panics").push((start, mismatch));
                }
            }
            progress(end - start);
        }
    };
    let helpers = threads.get().min(selection.rows.div_ceil(CHUNK_ROWS) as usize).saturating_sub(1);
    std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        (0..helpers).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    let mismatches = mismatches.into_inner().expect("no thread panics");
    match mismatches.into_iter().min_by_key(|(start, _)| *start) {
        Some((_, mismatch)) => Err(mismatch),
        None => Ok(tally.into_inner().expect("no thread panics")),
    }
}

/// Compares `subject` with the model on one row, in every lane and among rows that do not raise.
pub fn verify_row(subject: &Subject, row: &Row) -> Result<(), Box<Mismatch>> {
    let mut rows = vec![row.clone(); subject.block_rows()];
    subject.compare(&rows)?;
    rows.extend(Sampler::new(subject.function(), 0).rows(Family::Typical, subject.block_rows()));
    subject.compare(&rows).map(drop)
}
