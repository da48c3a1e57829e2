//! Batches as rows of text.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_cast::display::{ArrayFormatter, FormatOptions};
use arrow_schema::{ArrowError, DataType};

use crate::Outcomes;
use crate::files::csv::RowWriter;

pub(super) fn rows(
    columns: &[ArrayRef],
    outcomes: &Outcomes,
    writer: &RowWriter,
) -> Result<Vec<u8>, ArrowError> {
    let options = FormatOptions::new().with_display_error(false);
    let columns = columns.iter().map(without_zone_name).collect::<Result<Vec<_>, _>>()?;
    let formatters = columns.iter().map(|column| ArrayFormatter::try_new(column, &options));
    let formatters = formatters.collect::<Result<Vec<_>, _>>()?;
    let (mut out, mut cell) = (Vec::new(), String::new());
    for (row, (bits, &status)) in outcomes.bits().into_iter().zip(&outcomes.statuses).enumerate() {
        for formatter in &formatters {
            cell.clear();
            formatter.value(row).write(&mut cell)?;
            writer.cell(&cell, &mut out);
        }
        writer.end_row(bits, status, &mut out);
    }
    Ok(out)
}

/// The same instants in UTC, which takes no database of time zones to print.
fn without_zone_name(column: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    match column.data_type() {
        DataType::Timestamp(unit, Some(zone)) if !zone.starts_with(['+', '-']) => {
            arrow_cast::cast(column, &DataType::Timestamp(*unit, Some("+00:00".into())))
        }
        _ => Ok(Arc::clone(column)),
    }
}
