//! Computes the batches of a columnar input in parallel.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch, new_empty_array};
use arrow_schema::{DataType, Schema};

use super::batches::{BATCH_BYTES, BATCH_ROWS, BatchSize, BatchSource, Batches, plain_bytes};
use super::guard::reading;
use super::keys::KeyColumns;
use crate::arrow::{Arguments, ArrayEvaluator};
use crate::files::error::{Error, Place};
use crate::files::job::{Job, Progress, Summary};
use crate::files::pipeline::{self, Turn};
use crate::files::runner::{Rows, Runner, Stop};
use crate::notation::Evidence;
use crate::{Convention, Outcomes, Status};

/// Has each batch encoded with its outcomes, and written in order. The batch with the row that ends
/// the run is cut off before that row. A batch has just the columns that `bound` decodes.
pub(super) fn run<T>(
    bound: &Bound,
    source: &mut dyn BatchSource,
    encode: impl Fn(&RecordBatch, Outcomes) -> Result<T, String> + Sync,
    mut write: impl FnMut(T) -> Result<(), Error> + Send,
) -> Result<Summary, Error> {
    let (job, total_rows) = (bound.job, source.rows());
    let mut batches = source.read(&bound.decoded)?;
    let (computer, sample) = bound.computer(&mut batches)?;
    // The count is `None` after an error, when the reader must be left alone.
    let (mut batches, mut rows_before) = (sample.into_iter().map(Ok).chain(batches), Some(0));
    let numbered = std::iter::from_fn(|| {
        let (before, batch) = (rows_before?, batches.next()?);
        rows_before = batch.as_ref().ok().map(|batch| before + batch.num_rows() as u64);
        Some((before, batch))
    });
    let work = |(rows_before, batch): (u64, Result<RecordBatch, Error>), turn: Turn| {
        let batch = batch?;
        let (outcomes, stop) = computer.compute(&batch, rows_before, turn, true)?;
        let summary = Summary::of(&outcomes);
        let encoded = encode(&batch.slice(0, outcomes.statuses.len()), outcomes);
        Ok((encoded.map_err(|message| Error::file(&bound.name, message))?, summary, stop))
    };
    let mut total = Summary::default();
    pipeline::run(job.threads, numbered, work, |product: Result<_, Error>| {
        let (encoded, summary, stop) = product?;
        write(encoded)?;
        total += summary;
        job.observer.progress(Progress::Rows { done: total.rows, total: total_rows });
        stop.map_or(Ok(()), Err)
    })?;
    Ok(total)
}

/// A job's function, compiled for the columns of one input.
pub(super) struct Bound<'a> {
    job: &'a Job<'a>,
    name: String,
    pub(super) runner: Runner,
    pub(super) keys: KeyColumns,
    /// The input's columns that must be decoded, in rising order.
    pub(super) decoded: Vec<usize>,
    /// The schema of a batch of those.
    schema: Schema,
    /// The column of each input in such a batch.
    columns: Vec<usize>,
    /// Likewise, those of the key.
    key_columns: Vec<usize>,
}

impl<'a> Bound<'a> {
    pub(super) fn new(
        job: &'a Job<'a>,
        source: &dyn BatchSource,
        keys: KeyColumns,
        decodes_all: bool,
    ) -> Result<Self, Error> {
        let fields = source.schema().fields();
        let headers: Vec<_> = fields.iter().map(|field| field.name().clone()).collect();
        let name = source.name().to_owned();
        let (runner, columns) = job.compile(&name, &headers, &keys.columns)?;
        let is_used = |column: &usize| columns.contains(column) || keys.columns.contains(column);
        let decoded = Vec::from_iter((0..fields.len()).filter(|it| decodes_all || is_used(it)));
        let schema = source.schema().project(&decoded).expect("the schema has these columns");
        let [columns, key_columns] = [&columns, &keys.columns].map(|columns| {
            columns.iter().map(|column| decoded.partition_point(|it| it < column)).collect()
        });
        Ok(Self { job, name, runner, keys, decoded, schema, columns, key_columns })
    }

    /// The size of a batch, where a piece may have several.
    pub(super) fn batch_size(&self) -> BatchSize {
        if !self.runner.takes_turns() {
            return BatchSize::USUAL;
        }
        let results = self.runner.evaluator().function().results().iter();
        BatchSize::long(results.map(|it| it.subtype.ty().layout().bytes()).sum())
    }

    /// Also gives those of the first `batches` that were read to learn the decimal mark.
    pub(super) fn computer(
        &self,
        batches: &mut Batches,
    ) -> Result<(Computer<'_>, Vec<RecordBatch>), Error> {
        let ty = |column: usize| self.schema.field(column).data_type();
        let mut texts = Vec::new();
        for (&column, parameter) in
            self.columns.iter().zip(self.runner.evaluator().function().inputs())
        {
            if parameter.subtype.ty().is_numeric() && !ty(column).is_primitive() {
                texts.push(column);
            }
        }
        let needs_sample = self.job.decimal_mark.is_none() && !texts.is_empty();
        let sample = if needs_sample { sample(batches)? } else { Vec::new() };
        let convention = match self.job.decimal_mark {
            Some(mark) => Convention::settled(mark),
            None => reading(&self.name, || Ok::<_, Error>(infer(&sample, &texts)))?,
        };
        let arrays = ArrayEvaluator::new(self.runner.evaluator(), self.job.read, convention);
        let computer = Computer { bound: self, arrays };
        // A column of the wrong type is refused even in a file without rows.
        let empty = self.columns.iter().map(|&column| new_empty_array(ty(column)));
        let empty: Vec<_> = reading(&self.name, || Ok::<_, Error>(empty.collect()))?;
        computer.read(&empty.iter().map(AsRef::as_ref).collect::<Vec<_>>(), 0)?;
        Ok((computer, sample))
    }
}

/// The first batches, until they would make a full one.
fn sample(batches: &mut Batches) -> Result<Vec<RecordBatch>, Error> {
    let (mut sample, mut rows, mut bytes) = (Vec::new(), 0, 0_usize);
    while rows < BATCH_ROWS && bytes < BATCH_BYTES {
        let Some(batch) = batches.next().transpose()? else { break };
        rows += batch.num_rows();
        bytes = bytes.saturating_add(plain_bytes(batch.columns()));
        sample.push(batch);
    }
    Ok(sample)
}

fn infer(sample: &[RecordBatch], columns: &[usize]) -> Convention {
    let mut evidence = Evidence::default();
    let columns = sample.iter().flat_map(|batch| columns.iter().map(|&it| batch.column(it)));
    for texts in columns.filter_map(|column| arrow_cast::cast(column, &DataType::Utf8).ok()) {
        for text in texts.as_string::<i32>().iter().flatten() {
            evidence.weigh(text.trim());
        }
    }
    Convention::infer(evidence, false)
}

/// Computes the batches of one input.
pub(super) struct Computer<'a> {
    bound: &'a Bound<'a>,
    arrays: ArrayEvaluator<'a>,
}

impl Computer<'_> {
    fn read<'b>(
        &self,
        arrays: &[&'b dyn Array],
        rows: usize,
    ) -> Result<(Arguments<'b>, Vec<Status>), Error> {
        let arguments = self.arrays.read(arrays, rows);
        arguments.map_err(|error| Error::file(&self.bound.name, error.to_string()))
    }

    /// The outcomes before the first row that ends the run, and that row's error. The batch
    /// `is_last` if the piece that has `turn` has no more.
    pub(super) fn compute(
        &self,
        batch: &RecordBatch,
        rows_before: u64,
        turn: Turn,
        is_last: bool,
    ) -> Result<(Outcomes, Option<Error>), Error> {
        let Bound { name, runner, schema, columns, key_columns, .. } = self.bound;
        let arrays: Vec<_> = columns.iter().map(|&it| batch.column(it).as_ref()).collect();
        let (arguments, statuses) = self.read(&arrays, batch.num_rows())?;
        let mut keys = runner.row_keys();
        if let Some(keys) = &mut keys {
            self.bound.keys.read(key_columns.iter().map(|&it| batch.column(it)), keys)?;
        }
        let rows = Rows { columns: &arguments.columns(), statuses, keys, are_last: is_last };
        let (outcomes, stop) =
            runner.run(rows, turn).map_err(|it| Error::file(name, it.to_string()))?;
        let stop = stop.map(|Stop { row, status, state }| {
            let names: Vec<_> =
                columns.iter().map(|&it| schema.field(it).name().as_str()).collect();
            Error::Row {
                name: name.clone(),
                place: Place::Row(rows_before + row as u64 + 1),
                fault: self.arrays.diagnose(&arrays, &names, row, status, &state),
            }
        });
        Ok((outcomes, stop))
    }
}
