//! Computes the batches of a columnar file in parallel.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch, new_empty_array};
use arrow_schema::{DataType, Schema};

use super::batches::Batches;
use super::guard::guarded;
use crate::arrow::ArrayEvaluator;
use crate::files::error::{Error, Place};
use crate::files::job::{Job, Progress, Summary};
use crate::files::pipeline;
use crate::notation::Evidence;
use crate::{Convention, Evaluator, Outcomes};

impl Batches {
    /// Has each batch encoded with its outcomes, and written in order. The batch with the row that
    /// ends the run is cut off before that row.
    pub(super) fn run<T>(
        mut self,
        job: &Job,
        encode: impl Fn(&RecordBatch, Outcomes) -> Result<T, String> + Sync,
        mut write: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<Summary, Error> {
        let (name, total_rows) = (self.name.clone(), self.total_rows);
        let (evaluator, columns) = job.compile(&name, &names(&self.schema))?;
        let first = self.next().transpose()?;
        let computer =
            Computer::new(job, &name, &evaluator, &self.schema, columns, first.as_ref())?;
        let mut rows_before = 0;
        let numbered = first.map(Ok).into_iter().chain(self).map(|batch| {
            let rows = batch.as_ref().map_or(0, RecordBatch::num_rows) as u64;
            rows_before += rows;
            (rows_before - rows, batch)
        });
        let work = |(rows_before, batch): (u64, Result<RecordBatch, Error>)| {
            let batch = batch?;
            let (outcomes, stop) = computer.compute(&batch, rows_before)?;
            let summary = Summary::of(&outcomes);
            let encoded = encode(&batch.slice(0, outcomes.statuses.len()), outcomes);
            let encoded = encoded.map_err(|message| Error::File { name: name.clone(), message })?;
            Ok((encoded, summary, stop))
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
}

pub(super) fn names(schema: &Schema) -> Vec<String> {
    schema.fields().iter().map(|field| field.name().clone()).collect()
}

/// Computes the batches of one file.
pub(super) struct Computer<'a> {
    job: &'a Job<'a>,
    name: &'a str,
    arrays: ArrayEvaluator<'a>,
    /// The column of each parameter.
    columns: Vec<usize>,
}

impl<'a> Computer<'a> {
    /// `first` is the file's first batch, whose columns of text may show a decimal mark.
    pub(super) fn new(
        job: &'a Job<'a>,
        name: &'a str,
        evaluator: &'a Evaluator,
        schema: &Schema,
        columns: Vec<usize>,
        first: Option<&RecordBatch>,
    ) -> Result<Self, Error> {
        let numeric = columns.iter().zip(evaluator.function().parameters());
        let numeric = numeric.filter(|(_, parameter)| parameter.subtype.ty().is_numeric());
        let sample = numeric.filter_map(|(&column, _)| Some(first?.column(column).as_ref()));
        let convention = job.decimal_mark.map_or_else(|| infer(sample), Convention::settled);
        let arrays = ArrayEvaluator::new(evaluator, job.read, convention);
        let computer = Self { job, name, arrays, columns };
        // A column of the wrong type is refused even in a file without rows.
        let empty = |&column: &usize| new_empty_array(schema.field(column).data_type());
        let empty: Vec<_> =
            guarded(name, || Ok::<_, Error>(computer.columns.iter().map(empty).collect()))?;
        computer.outcomes(&empty.iter().map(AsRef::as_ref).collect::<Vec<_>>(), 0)?;
        Ok(computer)
    }

    fn outcomes(&self, arrays: &[&dyn Array], rows: usize) -> Result<Outcomes, Error> {
        let outcomes = self.arrays.run(arrays, rows);
        outcomes
            .map_err(|error| Error::File { name: self.name.to_owned(), message: error.to_string() })
    }

    /// The outcomes before the first row that ends the run, and that row's error.
    pub(super) fn compute(
        &self,
        batch: &RecordBatch,
        rows_before: u64,
    ) -> Result<(Outcomes, Option<Error>), Error> {
        let arrays: Vec<_> = self.columns.iter().map(|&it| batch.column(it).as_ref()).collect();
        let mut outcomes = self.outcomes(&arrays, batch.num_rows())?;
        let stop = outcomes.first_stop(self.job.on_error).map(|row| {
            let name = |&column: &usize| batch.schema_ref().field(column).name().as_str();
            let names: Vec<_> = self.columns.iter().map(name).collect();
            let fault = self.arrays.diagnose(&arrays, &names, row, outcomes.statuses[row]);
            outcomes.truncate(row);
            Error::Row {
                name: self.name.to_owned(),
                place: Place::Row(rows_before + row as u64 + 1),
                fault,
            }
        });
        Ok((outcomes, stop))
    }
}

fn infer<'a>(columns: impl Iterator<Item = &'a dyn Array>) -> Convention {
    let mut evidence = Evidence::default();
    let texts = columns.filter(|column| !column.data_type().is_primitive());
    for texts in texts.filter_map(|column| arrow_cast::cast(column, &DataType::Utf8).ok()) {
        for text in texts.as_string::<i32>().iter().flatten() {
            evidence.weigh(text.trim());
        }
    }
    Convention::infer(evidence, false)
}
