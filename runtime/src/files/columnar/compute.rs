//! Computes the batches of a columnar input in parallel.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch, new_empty_array};
use arrow_schema::{DataType, Schema};

use super::batches::{BATCH_BYTES, BATCH_ROWS, BatchSource, Batches, plain_bytes};
use super::guard::reading;
use crate::arrow::ArrayEvaluator;
use crate::files::error::{Error, Place};
use crate::files::job::{Job, Progress, Summary};
use crate::files::pipeline;
use crate::notation::Evidence;
use crate::{Convention, Evaluator, Outcomes};

/// Has each batch encoded with its outcomes, and written in order. The batch with the row that ends
/// the run is cut off before that row. Under `result_only` a batch has just the parameters' columns.
pub(super) fn run<T>(
    job: &Job,
    source: &mut dyn BatchSource,
    encode: impl Fn(&RecordBatch, Outcomes) -> Result<T, String> + Sync,
    mut write: impl FnMut(T) -> Result<(), Error> + Send,
) -> Result<Summary, Error> {
    let (bound, total_rows) = (Bound::new(job, source, !job.result_only)?, source.rows());
    let mut batches = source.read(&bound.decoded)?;
    let (computer, sample) = bound.computer(&mut batches)?;
    // The count is `None` after an error, when the reader must be left alone.
    let (mut batches, mut rows_before) = (sample.into_iter().map(Ok).chain(batches), Some(0));
    let numbered = std::iter::from_fn(|| {
        let (before, batch) = (rows_before?, batches.next()?);
        rows_before = batch.as_ref().ok().map(|batch| before + batch.num_rows() as u64);
        Some((before, batch))
    });
    let work = |(rows_before, batch): (u64, Result<RecordBatch, Error>)| {
        let batch = batch?;
        let (outcomes, stop) = computer.compute(&batch, rows_before)?;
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
    evaluator: Evaluator,
    /// The input's columns that must be decoded, in rising order.
    pub(super) decoded: Vec<usize>,
    /// The schema of a batch of those.
    schema: Schema,
    /// The column of each parameter in such a batch.
    columns: Vec<usize>,
}

impl<'a> Bound<'a> {
    pub(super) fn new(
        job: &'a Job<'a>,
        source: &dyn BatchSource,
        decodes_all: bool,
    ) -> Result<Self, Error> {
        let fields = source.schema().fields();
        let headers: Vec<_> = fields.iter().map(|field| field.name().clone()).collect();
        let (evaluator, columns) = job.compile(source.name(), &headers)?;
        let decoded: Vec<_> =
            (0..fields.len()).filter(|column| decodes_all || columns.contains(column)).collect();
        let schema = source.schema().project(&decoded).expect("the schema has these columns");
        let columns =
            columns.iter().map(|column| decoded.partition_point(|it| it < column)).collect();
        Ok(Self { job, name: source.name().to_owned(), evaluator, decoded, schema, columns })
    }

    /// Also gives those of the first `batches` that were read to learn the decimal mark.
    pub(super) fn computer(
        &self,
        batches: &mut Batches,
    ) -> Result<(Computer<'_>, Vec<RecordBatch>), Error> {
        let ty = |column: usize| self.schema.field(column).data_type();
        let mut texts = Vec::new();
        for (&column, parameter) in self.columns.iter().zip(self.evaluator.function().parameters())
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
        let arrays = ArrayEvaluator::new(&self.evaluator, self.job.read, convention);
        let computer = Computer { bound: self, arrays };
        // A column of the wrong type is refused even in a file without rows.
        let empty = self.columns.iter().map(|&column| new_empty_array(ty(column)));
        let empty: Vec<_> = reading(&self.name, || Ok::<_, Error>(empty.collect()))?;
        computer.outcomes(&empty.iter().map(AsRef::as_ref).collect::<Vec<_>>(), 0)?;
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
    fn outcomes(&self, arrays: &[&dyn Array], rows: usize) -> Result<Outcomes, Error> {
        let outcomes = self.arrays.run(arrays, rows, None);
        outcomes.map_err(|error| Error::file(&self.bound.name, error.to_string()))
    }

    /// The outcomes before the first row that ends the run, and that row's error.
    pub(super) fn compute(
        &self,
        batch: &RecordBatch,
        rows_before: u64,
    ) -> Result<(Outcomes, Option<Error>), Error> {
        let Bound { job, name, schema, columns, .. } = self.bound;
        let arrays: Vec<_> = columns.iter().map(|&it| batch.column(it).as_ref()).collect();
        let mut outcomes = self.outcomes(&arrays, batch.num_rows())?;
        let stop = outcomes.first_stop(job.on_error).map(|row| {
            let names: Vec<_> =
                columns.iter().map(|&it| schema.field(it).name().as_str()).collect();
            let fault = self.arrays.diagnose(&arrays, &names, row, outcomes.statuses[row], &[]);
            outcomes.truncate(row);
            Error::Row {
                name: name.clone(),
                place: Place::Row(rows_before + row as u64 + 1),
                fault,
            }
        });
        Ok((outcomes, stop))
    }
}
