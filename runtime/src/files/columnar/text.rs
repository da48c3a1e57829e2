//! Batches as rows of text.

use std::fmt::Write;

use arrow_array::cast::AsArray;
use arrow_array::types::{DurationMillisecondType, DurationSecondType};
use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch};
use arrow_cast::display::{
    ArrayFormatter, ArrayFormatterFactory, DisplayIndex, FormatOptions, FormatResult,
};
use arrow_schema::{ArrowError, DataType, Field, FieldRef, TimeUnit};
use fixlift_ir::text::excerpt;

use super::guard::caught;
use super::retype;
use crate::Outcomes;
use crate::files::csv::RowWriter;
use crate::files::job::Job;

/// The names of the `kept` columns, and of the new ones.
pub(super) fn header(job: &Job, kept: &[FieldRef], writer: &RowWriter) -> Vec<u8> {
    let mut header = Vec::new();
    kept.iter().for_each(|field| writer.cell(field.name(), &mut header));
    writer.end_header(job, &mut header);
    header
}

/// The first `kept` columns and the outcomes; or a message, if a value has no text.
pub(super) fn rows(
    batch: &RecordBatch,
    kept: usize,
    outcomes: &Outcomes,
    writer: &RowWriter,
) -> Result<Vec<u8>, String> {
    caught(|| print(batch, kept, outcomes, writer)).unwrap_or_else(|| {
        Err("a column cannot be written as text; write Arrow, or give --result-only".to_owned())
    })
}

fn print(
    batch: &RecordBatch,
    kept: usize,
    outcomes: &Outcomes,
    writer: &RowWriter,
) -> Result<Vec<u8>, String> {
    let refusal = |column: usize, cause: ArrowError| {
        let name = excerpt(batch.schema_ref().field(column).name());
        format!(
            "column `{name}` cannot be written as text; write Parquet or Arrow, or give --result-only: {cause}"
        )
    };
    let options =
        FormatOptions::new().with_display_error(false).with_formatter_factory(Some(&Durations));
    let columns = (0..kept).map(|at| printable(batch.column(at)).map_err(|it| refusal(at, it)));
    let columns = columns.collect::<Result<Vec<_>, _>>()?;
    let formatters =
        (0..kept).map(|at| formatter(&columns[at], &options).map_err(|it| refusal(at, it)));
    let formatters = formatters.collect::<Result<Vec<_>, _>>()?;
    let (mut out, mut cell) = (Vec::new(), String::new());
    let bits = outcomes.bits();
    for (row, &status) in outcomes.statuses.iter().enumerate() {
        for (at, formatter) in formatters.iter().enumerate() {
            cell.clear();
            formatter.value(row).write(&mut cell).map_err(|it| refusal(at, it))?;
            writer.cell(&cell, &mut out);
        }
        writer.end_row(&bits, row, status, &mut out);
    }
    Ok(out)
}

/// Plain values, with instants in UTC, which takes no database of time zones to print.
fn printable(column: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let ty = retype::decoded(column.data_type(), &mut |leaf| match leaf {
        DataType::Timestamp(unit, Some(zone)) if !zone.starts_with(['+', '-']) => {
            DataType::Timestamp(*unit, Some("+00:00".into()))
        }
        _ => leaf.clone(),
    });
    retype::column(column, &ty)
}

fn formatter<'a>(
    array: &'a dyn Array,
    options: &FormatOptions<'a>,
) -> Result<ArrayFormatter<'a>, ArrowError> {
    let (counts, per_second) = match array.data_type() {
        DataType::Duration(TimeUnit::Second) => {
            (array.as_primitive::<DurationSecondType>().reinterpret_cast(), 1)
        }
        DataType::Duration(TimeUnit::Millisecond) => {
            (array.as_primitive::<DurationMillisecondType>().reinterpret_cast(), 1000)
        }
        _ => return ArrayFormatter::try_new(array, options),
    };
    Ok(ArrayFormatter::new(Box::new(Duration { counts, per_second }), false))
}

/// Arrow prints `<invalid>` for the longest durations. This has [`formatter`] print those within
/// lists, maps and structs too.
#[derive(Debug)]
struct Durations;

impl ArrayFormatterFactory for Durations {
    fn create_array_formatter<'a>(
        &self,
        array: &'a dyn Array,
        options: &FormatOptions<'a>,
        _field: Option<&'a Field>,
    ) -> Result<Option<ArrayFormatter<'a>>, ArrowError> {
        formatter(array, options).map(Some)
    }
}

/// Seconds or milliseconds, in the form of ISO 8601 that Arrow gives the other units.
struct Duration {
    counts: Int64Array,
    per_second: u64,
}

impl DisplayIndex for Duration {
    fn write(&self, row: usize, out: &mut dyn Write) -> FormatResult {
        if self.counts.is_null(row) {
            return Ok(());
        }
        let count = self.counts.value(row);
        if count == 0 {
            return Ok(out.write_str("P0D")?);
        }
        let (sign, count) = (if count < 0 { "-" } else { "" }, count.unsigned_abs());
        let fraction = format!(".{:03}", count % self.per_second);
        let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
        Ok(write!(out, "{sign}PT{}{fraction}S", count / self.per_second)?)
    }
}
