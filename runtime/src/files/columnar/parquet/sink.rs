//! Writes batches as Parquet.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, IntervalUnit, Schema, TimeUnit};
use fixlift_ir::text::excerpt;
use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;

use super::write::{Encoder, FileWriter, OpenChunks, properties};
use crate::files::columnar::batches::{BatchSink, plain_bytes};
use crate::files::columnar::guard::writing;
use crate::files::columnar::retype;
use crate::files::error::Error;
use crate::files::output::{Output, Sink};

/// A row group is held in memory until it is whole, by us and by many of its readers.
const ROW_GROUP_ROWS: usize = 1 << 17;
/// It ends with the batch that takes its values, as they are before encoding, to this size.
const ROW_GROUP_BYTES: usize = 128 << 20;

struct ParquetSink<'a> {
    encoder: Encoder,
    writer: FileWriter<'a>,
    name: String,
    row_group: Option<RowGroup>,
}

struct RowGroup {
    chunks: OpenChunks,
    rows: usize,
    bytes: usize,
}

pub(in crate::files::columnar) fn create<'a>(
    schema: &Schema,
    output: &'a mut Output,
) -> Result<Box<dyn BatchSink + 'a>, Error> {
    let name = output.name().to_owned();
    let schema = retype::schema(schema, stored_type).map_err(|column| {
        let advice = "write Arrow, or give --result-only";
        Error::file(&name, format!("Parquet has no type for column `{column}`; {advice}"))
    })?;
    // Not every reader looks for the metadata within the Arrow schema.
    let notes = schema.metadata().iter().filter(|it| it.0 != ARROW_SCHEMA_META_KEY);
    let mut notes: Vec<_> = notes.map(|it| KeyValue::new(it.0.clone(), it.1.clone())).collect();
    notes.push(KeyValue::new(ARROW_SCHEMA_META_KEY.to_owned(), encode_arrow_schema(&schema)));
    let encoder = writing(&name, || Encoder::new(Arc::new(schema), properties().build()))?;
    let properties = properties().set_key_value_metadata(Some(notes)).build();
    let writer =
        writing(&name, || FileWriter::create(Arc::clone(&encoder.root), properties, output))?;
    Ok(Box::new(ParquetSink { encoder, writer, name, row_group: None }))
}

impl ParquetSink<'_> {
    fn append(&mut self, batch: &RecordBatch) -> Result<(), ParquetError> {
        let mut done = 0;
        while done < batch.num_rows() {
            let mut open = match self.row_group.take() {
                Some(open) => open,
                None => RowGroup { chunks: self.encoder.start()?, rows: 0, bytes: 0 },
            };
            let rows = (batch.num_rows() - done).min(ROW_GROUP_ROWS - open.rows);
            let columns = retype::columns(&batch.slice(done, rows), &self.encoder.schema)?;
            open.chunks.write(&columns)?;
            open.rows += rows;
            open.bytes = open.bytes.saturating_add(plain_bytes(&columns));
            done += rows;
            if open.rows < ROW_GROUP_ROWS && open.bytes < ROW_GROUP_BYTES {
                self.row_group = Some(open);
            } else {
                self.writer.append([], open.chunks.close()?)?;
            }
        }
        Ok(())
    }
}

impl BatchSink for ParquetSink<'_> {
    fn write(&mut self, batch: &RecordBatch) -> Result<(), Error> {
        for (column, field) in batch.columns().iter().zip(batch.schema_ref().fields()) {
            if writing(&self.name, || retype::has_part_of_a_day(column))? {
                let message = format!(
                    "the dates in column `{}` would lose their time of day in Parquet; write \
                     Arrow, or give --result-only",
                    excerpt(field.name())
                );
                return Err(Error::file(&self.name, message));
            }
        }
        writing(&self.name.clone(), || self.append(batch))
    }

    fn finish(self: Box<Self>) -> Result<(), Error> {
        let Self { mut writer, name, row_group, .. } = *self;
        writing(&name, || {
            if let Some(last) = row_group {
                writer.append([], last.chunks.close()?)?;
            }
            writer.finish()
        })
    }
}

/// A type that other readers of Parquet take for what it is, if there is one. They would see bare
/// integers in times that count seconds, and only dictionaries of text are read by all.
fn stored_type(ty: &DataType) -> Option<DataType> {
    Some(match ty {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone.clone())
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        DataType::FixedSizeBinary(0) => DataType::Binary,
        DataType::Dictionary(_, values) if values.is_string() => ty.clone(),
        DataType::Dictionary(_, values) => retype::data_type(values, &mut stored_type)?,
        DataType::RunEndEncoded(_, values) => {
            retype::data_type(retype::values_of(values.data_type()), &mut stored_type)?
        }
        DataType::Union(..) | DataType::Interval(IntervalUnit::MonthDayNano) => return None,
        _ => ty.clone(),
    })
}
