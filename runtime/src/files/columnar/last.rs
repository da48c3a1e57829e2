//! Runs that write the keys and their final states, where the input or the output is columnar.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, StringBuilder};
use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::Schema;

use super::append::Appender;
use super::batches::{BatchSink, BatchSource};
use super::compute::{self, Bound};
use super::gather::text_fields;
use super::keys::KeyColumns;
use super::parquet::{self, ParquetFile};
use super::sinks::create;
use super::{ipc, text};
use crate::files::csv::{RowWriter, Table, key_cells};
use crate::files::error::Error;
use crate::files::format::Format;
use crate::files::input::Source;
use crate::files::job::{Job, Summary};
use crate::files::output::{Output, Sink};
use crate::files::runner::Ledger;
use crate::{DecimalMark, Outcomes};

pub(super) fn evaluate(
    job: &Job,
    source: Source,
    format: Format,
    output: &mut Output,
) -> Result<Summary, Error> {
    if !source.format.is_columnar() {
        return from_text(job, Table::open(job, source.into_stream())?, format, output);
    }
    let (is_parquet, (name, file)) = (source.format == Format::Parquet, source.into_file());
    if is_parquet {
        let file = ParquetFile::open(name, file)?;
        let keys = KeyColumns::new(job, &file)?;
        let mut file = file.with_narrow_decimals();
        let bound = Bound::new(job, &file, keys, false)?;
        return from_batches(job, &bound, format, output, || {
            parquet::run_unwritten(job, &bound, &mut file)
        });
    }
    let source: &mut dyn BatchSource = &mut *ipc::open(name, file, job.observer)?;
    let bound = Bound::new(job, source, KeyColumns::new(job, source)?, false)?;
    from_batches(job, &bound, format, output, || compute::run(&bound, source, |_, _| Ok(()), Ok))
}

fn from_batches(
    job: &Job,
    bound: &Bound,
    format: Format,
    output: &mut Output,
    run: impl FnOnce() -> Result<Summary, Error>,
) -> Result<Summary, Error> {
    let writer = Writer::new(job, &bound.keys.schema, format, output)?;
    let summary = run()?;
    let ledger = &*bound.runner.ledger();
    writer.write(ledger, |keys| bound.keys.arrays(keys.map(|key| ledger.key(key))))?;
    Ok(summary)
}

/// The keys stay the text that they were, with null for an empty cell.
fn from_text(
    job: &Job,
    mut table: Table,
    format: Format,
    output: &mut Output,
) -> Result<Summary, Error> {
    let schema = text_fields(table.headers()).project(table.keys()).expect("the keys are columns");
    let writer = Writer::new(job, &schema, format, output)?;
    let summary = table.run_unwritten()?;
    let ledger = &*table.runner().ledger();
    writer.write(ledger, |keys| {
        let mut columns = Vec::from_iter(schema.fields().iter().map(|_| StringBuilder::new()));
        for key in keys {
            for (cell, column) in key_cells(ledger.key(key)).zip(&mut columns) {
                column.append_option(if cell.is_empty() { None } else { Some(cell) });
            }
        }
        Ok(columns.iter_mut().map(ArrayBuilder::finish).collect())
    })?;
    Ok(summary)
}

/// It is made before any row is read, so that what the output cannot take is refused at once.
struct Writer<'a> {
    job: &'a Job<'a>,
    /// The keys' columns that are written: all or none.
    keys: Arc<Schema>,
    outlet: Outlet<'a>,
}

enum Outlet<'a> {
    Text(RowWriter, &'a mut Output),
    Batches(Appender, Box<dyn BatchSink + 'a>),
}

impl<'a> Writer<'a> {
    fn new(
        job: &'a Job<'a>,
        keys: &Schema,
        format: Format,
        output: &'a mut Output,
    ) -> Result<Self, Error> {
        let keys = Arc::new(if job.result_only { Schema::empty() } else { keys.clone() });
        let outlet = match format {
            Format::Csv => Outlet::Text(RowWriter::new(job, b',', DecimalMark::Point), output),
            Format::Tsv => Outlet::Text(RowWriter::new(job, b'\t', DecimalMark::Point), output),
            Format::Parquet | Format::Arrow => {
                let appender = Appender::new(job, &keys, output.name())?;
                let sink = create(format, appender.schema(), output)?;
                Outlet::Batches(appender, sink)
            }
        };
        Ok(Self { job, keys, outlet })
    }

    /// `arrays` gives the columns of the keys that have these numbers.
    fn write(
        self,
        ledger: &Ledger,
        arrays: impl Fn(Range<usize>) -> Result<Vec<ArrayRef>, Error> + Sync,
    ) -> Result<(), Error> {
        let Self { job, keys: schema, outlet } = self;
        let kept = schema.fields().len();
        let arrays = |keys| if kept == 0 { Ok(Vec::new()) } else { arrays(keys) };
        match outlet {
            Outlet::Text(writer, output) => {
                output.put(&text::header(job, schema.fields(), &writer))?;
                let name = output.name().to_owned();
                let encode = |keys: Range<usize>, states: Outcomes| {
                    let options = RecordBatchOptions::new().with_row_count(Some(keys.len()));
                    let batch = RecordBatch::try_new_with_options(
                        Arc::clone(&schema),
                        arrays(keys)?,
                        &options,
                    );
                    let batch = batch.expect("the keys have the types of their columns");
                    text::rows(&batch, kept, &states, &writer).map_err(|it| Error::file(&name, it))
                };
                ledger.write(job.threads, encode, |text| output.put(&text))
            }
            Outlet::Batches(appender, mut sink) => {
                let encode = |keys: Range<usize>, states: Outcomes| {
                    Ok(appender
                        .assemble(arrays(keys)?.into_iter().chain(appender.appended(states))))
                };
                ledger.write(job.threads, encode, |batch| sink.write(&batch))?;
                sink.finish()
            }
        }
    }
}
