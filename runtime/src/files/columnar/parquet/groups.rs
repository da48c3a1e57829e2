//! Decodes and computes the row groups of a file side by side.

use parquet::arrow::arrow_reader::RowGroups;

use super::read::{ParquetFile, RowGroup};
use crate::Outcomes;
use crate::files::columnar::batches::BatchSource;
use crate::files::columnar::compute::{Bound, Computer};
use crate::files::error::Error;
use crate::files::job::{Job, Progress, Summary};
use crate::files::pipeline::{self, Turn};

/// The outcomes of one row group, a batch at a time. They are computed as they are asked for.
pub(super) type GroupOutcomes<'a> = &'a mut dyn Iterator<Item = Result<Outcomes, Error>>;

/// The row groups of one input.
pub(super) struct Groups<'a> {
    job: &'a Job<'a>,
    bound: &'a Bound<'a>,
    computer: Computer<'a>,
    pub(super) input: &'a ParquetFile,
}

impl<'a> Groups<'a> {
    pub(super) fn new(
        job: &'a Job<'a>,
        bound: &'a Bound<'a>,
        input: &'a mut ParquetFile,
    ) -> Result<Self, Error> {
        let (computer, _) = bound.computer(&mut input.read(&bound.decoded)?)?;
        Ok(Self { job, bound, computer, input })
    }

    /// Has all outcomes of each row group encoded, and then written in order. The chunks that are
    /// decoded are checked, and the others too if `checks_all`.
    pub(super) fn run<T>(
        &self,
        checks_all: bool,
        encode: impl Fn(GroupOutcomes) -> Result<T, Error> + Sync,
        mut write: impl FnMut(RowGroup, T) -> Result<(), Error> + Send,
    ) -> Result<Summary, Error> {
        let Self { job, bound, computer, input } = self;
        let projection = input.project(&bound.decoded)?;
        let all = Vec::from_iter(0..input.footer.file_metadata().schema_descr().num_columns());
        let checked = if checks_all { &all } else { &projection.leaves };
        let numbered = input.filled_row_groups().scan(0_u64, |rows, index| {
            let after = rows.saturating_add_signed(input.footer.row_group(index).num_rows());
            Some((index, std::mem::replace(rows, after)))
        });
        let work = |(index, rows_before): (usize, u64), turn: Turn| {
            let row_group = input.row_group(index, checked)?;
            let mut summary = Summary::default();
            let batches = row_group.decode(&projection, bound.batch_size())?;
            let encoded = encode(&mut batches.map(|batch| {
                let batch = batch?;
                let is_last = summary.rows as usize + batch.num_rows() == row_group.num_rows();
                let (outcomes, stop) =
                    computer.compute(&batch, rows_before + summary.rows, turn, is_last)?;
                summary += Summary::of(&outcomes);
                stop.map_or(Ok(outcomes), Err)
            }))?;
            Ok((row_group, encoded, summary))
        };
        let mut total = Summary::default();
        pipeline::run(job.threads, numbered, work, |product: Result<_, Error>| {
            let (row_group, encoded, summary) = product?;
            write(row_group, encoded)?;
            total += summary;
            job.observer.progress(Progress::Rows { done: total.rows, total: input.rows() });
            Ok::<(), Error>(())
        })?;
        Ok(total)
    }
}

/// Runs the rows for their state alone.
pub(in crate::files::columnar) fn run_unwritten(
    job: &Job,
    bound: &Bound,
    input: &mut ParquetFile,
) -> Result<Summary, Error> {
    let drain = |outcomes: GroupOutcomes| {
        for batch in outcomes {
            batch?;
        }
        Ok(())
    };
    Groups::new(job, bound, input)?.run(false, drain, |_, ()| Ok(()))
}
