//! Parquet and Arrow IPC files, in and out.

mod append;
mod batches;
mod compute;
mod guard;
mod ipc;
mod parquet;
mod retype;
mod sink;
mod text;

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema};
use arrow_select::concat::concat_batches;

use super::csv::{Block, RowWriter, Table};
use super::error::Error;
use super::format::Format;
use super::input::Source;
use super::job::{Job, Summary};
use super::output::{Output, Sink};
use crate::{DecimalMark, Outcomes};
use append::Appender;
use batches::Batches;
use sink::BatchSink;

/// Evaluates `source` into `output`, where one or both are columnar.
pub(super) fn evaluate(
    job: &Job,
    source: Source,
    format: Option<Format>,
    output: &mut Output,
) -> Result<Summary, Error> {
    match (source.format, format) {
        (Format::Csv | Format::Tsv, _) => {
            from_text(job, Table::open(job, source.into_stream())?, format, output)
        }
        (Format::Parquet, Some(Format::Parquet)) => parquet::splice(job, source, output),
        (_, Some(Format::Parquet | Format::Arrow)) => {
            to_batches(job, open(source, job)?, format, output)
        }
        (_, Some(Format::Tsv)) => to_text(job, open(source, job)?, b'\t', output),
        (_, Some(Format::Csv) | None) => to_text(job, open(source, job)?, b',', output),
    }
}

fn open(source: Source, job: &Job) -> Result<Batches, Error> {
    let (format, (name, file)) = (source.format, source.into_file());
    match format {
        Format::Parquet => parquet::ParquetFile::open(name, file)?.batches(job),
        _ => ipc::open(name, file),
    }
}

/// The input's columns stay the text that they were, with null for an empty cell.
fn from_text(
    job: &Job,
    table: Table,
    format: Option<Format>,
    output: &mut Output,
) -> Result<Summary, Error> {
    let fields = table.headers().iter().zip(1..).map(|(header, place)| match header.trim() {
        "" => Field::new(format!("column_{place}"), DataType::Utf8, true),
        name => Field::new(name, DataType::Utf8, true),
    });
    let appender = Appender::new(job, &Schema::new(fields.collect::<Vec<_>>()), output.name())?;
    let mut sink = BatchSink::create(format, appender.schema(), false, output)?;
    let encode = |block: &Block, outcomes: Outcomes, batches: &mut Vec<RecordBatch>| {
        let column = |column| -> ArrayRef {
            let cells = (0..outcomes.statuses.len()).map(|row| block.content(row, column));
            Arc::new(cells.map(|it| Some(it).filter(|it| !it.is_empty())).collect::<StringArray>())
        };
        let kept: Vec<_> = (0..appender.kept()).map(column).collect();
        batches.push(appender.batch(&kept, outcomes));
    };
    let write = |batches: Vec<RecordBatch>| {
        sink.write(&concat_batches(appender.schema(), &batches).expect("they have this schema"))
    };
    let summary = table.run(|_| Vec::new(), encode, write)?;
    sink.finish()?;
    Ok(summary)
}

fn to_batches(
    job: &Job,
    batches: Batches,
    format: Option<Format>,
    output: &mut Output,
) -> Result<Summary, Error> {
    let appender = Appender::new(job, batches.schema(), output.name())?;
    let mut sink =
        BatchSink::create(format, appender.schema(), batches.has_one_dictionary(), output)?;
    let encode = |batch: &RecordBatch, outcomes| Ok(appender.batch(batch.columns(), outcomes));
    let summary = batches.run(job, encode, |batch| sink.write(&batch))?;
    sink.finish()?;
    Ok(summary)
}

fn to_text(
    job: &Job,
    batches: Batches,
    separator: u8,
    output: &mut Output,
) -> Result<Summary, Error> {
    let writer = RowWriter::new(job, separator, DecimalMark::Point);
    let kept = if job.result_only { 0 } else { batches.schema().fields().len() };
    let mut head = Vec::new();
    batches.schema().fields()[..kept].iter().for_each(|field| writer.cell(field.name(), &mut head));
    writer.end_header(&job.result_name, &mut head);
    let encode = |batch: &RecordBatch, outcomes| text::rows(batch, kept, &outcomes, &writer);
    // The header waits for the rows, so that a missing column leaves no output.
    let summary = batches.run(job, encode, |text| {
        output.put(&std::mem::take(&mut head))?;
        output.put(&text)
    })?;
    output.put(&head)?;
    Ok(summary)
}
