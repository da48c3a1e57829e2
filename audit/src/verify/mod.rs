//! Holds a subprogram's machine code against the exact model.

mod case;
mod columns;
mod outcome;
mod rows;
mod selection;
mod sequence;
mod subject;
mod text;

use std::num::NonZero;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::inputs::{Family, Row, Sampler};
pub use outcome::{Code, Found, Mismatch, Tallies, Tally};
pub use selection::Selection;
pub use subject::Subject;
pub use text::{read_rows, write_rows};

/// Compares the code with the model on the selected rows, and tells `progress` of each number of
/// rows done. The outcome does not depend on the number of threads.
pub fn verify(
    selection: &Selection,
    threads: NonZero<usize>,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Tallies, Box<Mismatch>> {
    let (next_chunk, chunks) = (AtomicU64::new(0), selection.chunk_count());
    let (tally, mismatches) = (Mutex::new(Tallies::default()), Mutex::new(Vec::new()));
    let work = || {
        loop {
            let chunk = next_chunk.fetch_add(1, Ordering::Relaxed);
            if chunk >= chunks {
                return;
            }
            match selection.compare_chunk(chunk, progress) {
                Ok(part) => *tally.lock().expect("no thread panics") += part,
                Err(mismatch) => {
                    // Every earlier chunk has been taken, and will be finished.
                    next_chunk.fetch_max(chunks, Ordering::Relaxed);
                    mismatches.lock().expect("no thread panics").push((chunk, mismatch));
                }
            }
        }
    };
    let helpers = threads.get().min(chunks as usize).saturating_sub(1);
    std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        (0..helpers).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    let mismatches = mismatches.into_inner().expect("no thread panics");
    match mismatches.into_iter().min_by_key(|(chunk, _)| *chunk) {
        Some((_, mismatch)) => Err(mismatch),
        None => Ok(tally.into_inner().expect("no thread panics")),
    }
}

/// Compares `subject` with the model on a sequence; or on one row, in every lane and among rows
/// that do not raise. The tally is that of the given rows.
pub fn verify_rows(subject: &Subject, given: &[Row]) -> Result<Tally, Box<Mismatch>> {
    let [row] = given else { return subject.compare_sequence(given) };
    let tally = subject.compare(given)?;
    subject.compare_sequence(given)?;
    let mut rows = vec![row.clone(); subject.block_rows()];
    subject.compare(&rows)?;
    rows.extend(Sampler::new(subject.function(), 0).rows(Family::Typical, subject.block_rows()));
    subject.compare(&rows)?;
    Ok(tally)
}
