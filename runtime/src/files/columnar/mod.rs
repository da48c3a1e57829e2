//! Parquet and Arrow IPC files, in and out.
//!
//! A columnar format is a [`BatchSource`] that [`open`] names, and a sink that [`create`] does.

mod append;
mod batches;
mod compute;
mod gather;
mod guard;
mod ipc;
mod keys;
mod last;
mod metadata;
mod nesting;
mod parquet;
mod retype;
mod sinks;
mod text;

use arrow_array::RecordBatch;
use arrow_schema::Schema;

use super::csv::{RowWriter, Table};
use super::error::Error;
use super::format::Format;
use super::input::Source;
use super::job::{Job, Summary};
use super::output::{Output, Sink};
use crate::DecimalMark;
use append::Appender;
use batches::BatchSource;
use compute::Bound;
use gather::{Gathered, text_fields};
use keys::KeyColumns;
use parquet::ParquetFile;
use sinks::create;

/// Each column of a batch has a cost of its own, so a batch from text takes this much for each.
const TEXT_BYTES_PER_COLUMN: usize = 2 << 10;

/// Evaluates `source` into `output`, where one or both are columnar.
pub(super) fn evaluate(
    job: &Job,
    source: Source,
    format: Option<Format>,
    output: &mut Output,
) -> Result<Summary, Error> {
    let format = format.unwrap_or(Format::Csv);
    if job.is_final {
        return last::evaluate(job, source, format, output);
    }
    if !source.format.is_columnar() {
        return from_text(job, Table::open(job, source.into_stream())?, format, output);
    }
    if (source.format, format) == (Format::Parquet, Format::Parquet) {
        let (name, file) = source.into_file();
        return within_parquet(job, ParquetFile::open(name, file)?, output);
    }
    let source = &mut *open(job, source)?;
    match format {
        Format::Csv => to_text(job, source, b',', output),
        Format::Tsv => to_text(job, source, b'\t', output),
        Format::Parquet | Format::Arrow => to_batches(job, source, format, output),
    }
}

/// Readers that go by a total of rows that is too low never reach some of the pages, and may fail on
/// them once the total is right. So those pages are written anew, unless that would spoil a column.
fn within_parquet(job: &Job, mut file: ParquetFile, output: &mut Output) -> Result<Summary, Error> {
    if job.result_only || file.states_all_its_rows() || file.check_decodes_whole().is_err() {
        return parquet::splice(job, file, output);
    }
    job.observer.note(&format!(
        "{} has more rows than it states, so its columns are decoded instead of copied",
        file.name()
    ));
    to_batches(job, &mut file, Format::Parquet, output)
}

fn open<'a>(job: &'a Job, source: Source) -> Result<Box<dyn BatchSource + 'a>, Error> {
    let (format, (name, file)) = (source.format, source.into_file());
    match format {
        Format::Parquet => {
            let file = ParquetFile::open(name, file)?;
            if !job.result_only {
                file.check_decodes_whole()?;
            }
            Ok(Box::new(file))
        }
        Format::Arrow => ipc::open(name, file, job.observer),
        Format::Csv | Format::Tsv => unreachable!("text is not columnar"),
    }
}

/// The input's columns stay the text that they were, with null for an empty cell.
fn from_text(
    job: &Job,
    mut table: Table,
    format: Format,
    output: &mut Output,
) -> Result<Summary, Error> {
    let appender = Appender::new(job, &text_fields(table.headers()), output.name())?;
    let mut sink = create(format, appender.schema(), output)?;
    table.widen_chunks(appender.kept() * TEXT_BYTES_PER_COLUMN);
    let summary = table.run(
        |_| Gathered::new(&appender),
        |block, outcomes, gathered| gathered.push(block, outcomes),
        |gathered| gathered.into_batch().map_or(Ok(()), |batch| sink.write(&batch)),
    )?;
    sink.finish()?;
    Ok(summary)
}

fn to_batches(
    job: &Job,
    source: &mut dyn BatchSource,
    format: Format,
    output: &mut Output,
) -> Result<Summary, Error> {
    let bound = Bound::new(job, source, KeyColumns::new(job, source)?, !job.result_only)?;
    let appender = Appender::new(job, source.schema(), output.name())?;
    // An IPC file has one dictionary for a column, and that of a row group could outgrow its keys.
    let schema = if source.has_one_dictionary() {
        Schema::clone(appender.schema())
    } else {
        retype::without_dictionaries(appender.schema())
    };
    let mut sink = create(format, &schema, output)?;
    let encode = |batch: &RecordBatch, outcomes| {
        let kept = batch.columns()[..appender.kept()].iter().cloned();
        Ok(appender.assemble(kept.chain(appender.appended(outcomes))))
    };
    let summary = compute::run(&bound, source, encode, |batch| sink.write(&batch))?;
    sink.finish()?;
    Ok(summary)
}

fn to_text(
    job: &Job,
    source: &mut dyn BatchSource,
    separator: u8,
    output: &mut Output,
) -> Result<Summary, Error> {
    let bound = Bound::new(job, source, KeyColumns::new(job, source)?, !job.result_only)?;
    let writer = RowWriter::new(job, separator, DecimalMark::Point);
    let kept = if job.result_only { 0 } else { source.schema().fields().len() };
    let mut head = text::header(job, &source.schema().fields()[..kept], &writer);
    let encode = |batch: &RecordBatch, outcomes| text::rows(batch, kept, &outcomes, &writer);
    // The header waits for the rows, so that a column of the wrong type leaves no output.
    let summary = compute::run(&bound, source, encode, |text| {
        output.put(&std::mem::take(&mut head))?;
        output.put(&text)
    })?;
    output.put(&head)?;
    Ok(summary)
}
