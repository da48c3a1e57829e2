//! Batches as rows of text.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::{ArrowError, DataType};
use fixlift_ir::text::excerpt;

use super::retype;
use crate::Outcomes;
use crate::files::csv::RowWriter;

/// The first `kept` columns and the outcomes; or a message, if a value has no text.
pub(super) fn rows(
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
    let options = FormatOptions::new().with_display_error(false);
    let columns =
        (0..kept).map(|at| without_zone_name(batch.column(at)).map_err(|it| refusal(at, it)));
    let columns = columns.collect::<Result<Vec<_>, _>>()?;
    let formatters = (0..kept)
        .map(|at| ArrayFormatter::try_new(&columns[at], &options).map_err(|it| refusal(at, it)));
    let formatters = formatters.collect::<Result<Vec<_>, _>>()?;
    let (mut out, mut cell) = (Vec::new(), String::new());
    for (row, (bits, &status)) in outcomes.bits().into_iter().zip(&outcomes.statuses).enumerate() {
        for (at, formatter) in formatters.iter().enumerate() {
            cell.clear();
            formatter.value(row).write(&mut cell).map_err(|it| refusal(at, it))?;
            writer.cell(&cell, &mut out);
        }
        writer.end_row(bits, status, &mut out);
    }
    Ok(out)
}

/// The same instants in UTC, which takes no database of time zones to print.
fn without_zone_name(column: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let ty = retype::data_type(column.data_type(), &mut |leaf: &DataType| {
        Some(match retype::values_of(leaf) {
            DataType::Timestamp(unit, Some(zone)) if !zone.starts_with(['+', '-']) => {
                DataType::Timestamp(*unit, Some("+00:00".into()))
            }
            _ => leaf.clone(),
        })
    });
    retype::column(column, &ty.expect("no leaf is refused"))
}
