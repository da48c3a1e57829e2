//! Which rows a subprogram is tried on.

use std::ops::Range;

use super::case::Compared;
use super::{Subject, Tallies};
use crate::inputs::{Family, Grid, Pace, Row, Sampler};

/// A function with no more inputs than this is tried on all of them.
const MOST_EXHAUSTED: u64 = 1 << 24;
/// Likewise for one with loops, each of whose rows may take the model a thousand times as long.
const MOST_EXHAUSTED_WITH_LOOPS: u64 = 1 << 16;

/// The rows that one thread takes at a time.
const CHUNK_ROWS: u64 = 1024;

/// Single rows, and for a subprogram with state or uniform parameters also sequences.
pub struct Selection<'s> {
    subject: &'s Subject,
    /// The first rows. Samples follow.
    grid: Option<Grid>,
    rows: u64,
    /// The rows in sequences, at least.
    sequence_rows: u64,
    seed: u64,
    is_exhaustive: bool,
}

impl<'s> Selection<'s> {
    /// Every input if there are at most 2^24, or 2^16 with loops, and otherwise a sample.
    pub fn new(subject: &'s Subject, rows: u64, seed: u64) -> Self {
        let (function, sample) = (subject.function(), Self::sample(subject, rows, seed));
        let limit = if function.has_loops() { MOST_EXHAUSTED_WITH_LOOPS } else { MOST_EXHAUSTED };
        let Some(grid) = Grid::of_all_inputs(function, limit) else { return sample };
        Self { rows: grid.row_count(), grid: Some(grid), is_exhaustive: true, ..sample }
    }

    /// `rows` rows: every edge against every edge if that takes no more than half of them, then
    /// some of each [`Family`], and some at the limits of what the batch loop's block can do.
    /// Sequences have as many again.
    pub fn sample(subject: &'s Subject, rows: u64, seed: u64) -> Self {
        let grid = Grid::of_edges(subject.function(), rows / 2);
        let sequence_rows = if subject.has_sequences() { rows } else { 0 };
        Self { subject, grid, rows, sequence_rows, seed, is_exhaustive: false }
    }

    /// The number of rows that progress is told of.
    pub fn row_count(&self) -> u64 {
        self.rows.saturating_add(self.sequence_rows)
    }

    /// Whether the single rows are all the function's inputs.
    pub fn is_exhaustive(&self) -> bool {
        self.is_exhaustive
    }

    /// The single rows with these numbers, which the same range always gives.
    pub fn rows(&self, numbers: Range<u64>) -> Vec<Row> {
        let count = (numbers.end - numbers.start) as usize;
        let mut rows = match &self.grid {
            Some(grid) => {
                (numbers.start..numbers.end.min(grid.row_count())).map(|it| grid.row(it)).collect()
            }
            None => Vec::new(),
        };
        let mut sampler = self.sampler(numbers.start);
        let share = (count - rows.len()) / 8;
        let shares = [Family::Edges, Family::Ties, Family::Boundaries, Family::Typical];
        rows.extend(shares.into_iter().flat_map(|family| sampler.rows(family, share)));
        rows.extend(sampler.frontier_rows(2 * share, &|row| self.subject.block_finishes(row)));
        rows.extend(sampler.rows(Family::Random, count - rows.len()));
        rows
    }

    /// Whole sequences with at least as many rows as there are `numbers`.
    pub fn sequences(&self, numbers: Range<u64>) -> Vec<Vec<Row>> {
        let (subject, count) = (self.subject, (numbers.end - numbers.start) as usize);
        let pace = Pace {
            kinds: &subject.kinds,
            warm_up_rows: subject.warm_up_rows,
            block_rows: subject.block_rows(),
            finishes: &|row| subject.block_finishes(row),
        };
        let (mut sampler, share) = (self.sampler(!numbers.start), count.div_ceil(32));
        let shares =
            [(Family::Edges, 1), (Family::Ties, 3), (Family::Boundaries, 3), (Family::Random, 1)];
        let mut hard = sampler.frontier_rows(share, pace.finishes);
        hard.extend(shares.into_iter().flat_map(|(family, it)| sampler.rows(family, it * share)));
        let finished =
            Vec::from_iter(hard.iter().filter(|row| subject.block_finishes(row)).cloned());
        let (mut sequences, mut rows) = (Vec::new(), 0);
        while rows < count {
            let sequence = sampler.sequence(pace, &hard, &finished);
            rows += sequence.len();
            sequences.push(sequence);
        }
        sequences
    }

    fn sampler(&self, number: u64) -> Sampler<'s> {
        Sampler::new(self.subject.function(), self.seed.rotate_left(32) ^ number)
    }

    pub(super) fn chunk_count(&self) -> u64 {
        self.rows.div_ceil(CHUNK_ROWS) + self.sequence_rows.div_ceil(CHUNK_ROWS)
    }

    /// The chunks of single rows come first.
    pub(super) fn compare_chunk(&self, chunk: u64, progress: &dyn Fn(u64)) -> Compared<Tallies> {
        let (chunk, rows, has_sequences) = match chunk.checked_sub(self.rows.div_ceil(CHUNK_ROWS)) {
            Some(chunk) => (chunk, self.sequence_rows, true),
            None => (chunk, self.rows, false),
        };
        let start = chunk * CHUNK_ROWS;
        let end = start.saturating_add(CHUNK_ROWS).min(rows);
        let mut tallies = Tallies::default();
        if has_sequences {
            for sequence in self.sequences(start..end) {
                tallies.in_sequences += self.subject.compare_sequence(&sequence)?;
            }
        } else {
            tallies.single = self.subject.compare(&self.rows(start..end))?;
        }
        progress(end - start);
        Ok(tallies)
    }
}
