//! Writes batches to a columnar file.

use std::io::BufWriter;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, IntervalUnit, Schema, SchemaRef, TimeUnit};
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use parquet::file::metadata::KeyValue;

use super::guard::cannot_write;
use super::retype;
use crate::files::error::Error;
use crate::files::format::Format;
use crate::files::output::{Output, Sink};

pub(super) struct BatchSink<'a> {
    name: String,
    /// The file's types, which may differ from those of the batches.
    schema: SchemaRef,
    writer: Writer<'a>,
}

enum Writer<'a> {
    Ipc(Box<FileWriter<BufWriter<&'a mut Output>>>),
    Parquet(Box<parquet::arrow::ArrowWriter<&'a mut Output>>),
}

impl<'a> BatchSink<'a> {
    /// Unless the batches share their dictionaries, the file gets plain values: an IPC file has one
    /// dictionary for a column, and that of a row group could outgrow its keys.
    pub(super) fn create(
        format: Option<Format>,
        schema: &Schema,
        has_one_dictionary: bool,
        output: &'a mut Output,
    ) -> Result<Self, Error> {
        let name = output.name().to_owned();
        let schema = retype::schema(schema, |ty: &DataType| {
            let ty = if has_one_dictionary { ty } else { retype::values_of(ty) };
            if format == Some(Format::Parquet) { for_parquet(ty) } else { Some(ty.clone()) }
        });
        let schema = schema.map(Arc::new).map_err(|column| Error::File {
            name: name.clone(),
            message: format!(
                "Parquet has no type for column `{column}`; write Arrow, or give --result-only"
            ),
        })?;
        let writer = match format {
            Some(Format::Parquet) => {
                // Not every reader looks for the metadata within the Arrow schema.
                let notes = schema.metadata().iter().filter(|it| it.0 != ARROW_SCHEMA_META_KEY);
                let notes = notes.map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
                let properties = super::parquet::with_notes(notes.collect()).build();
                let writer =
                    parquet::arrow::ArrowWriter::try_new(output, schema.clone(), Some(properties));
                Writer::Parquet(Box::new(writer.map_err(cannot_write(&name))?))
            }
            _ => {
                let writer = FileWriter::try_new_buffered(output, &schema);
                Writer::Ipc(Box::new(writer.map_err(cannot_write(&name))?))
            }
        };
        Ok(Self { name, schema, writer })
    }

    pub(super) fn write(&mut self, batch: &RecordBatch) -> Result<(), Error> {
        let batch = self.conform(batch).map_err(cannot_write(&self.name))?;
        match &mut self.writer {
            Writer::Ipc(writer) => writer.write(&batch).map_err(cannot_write(&self.name)),
            Writer::Parquet(writer) => writer.write(&batch).map_err(cannot_write(&self.name)),
        }
    }

    fn conform(&self, batch: &RecordBatch) -> Result<RecordBatch, ArrowError> {
        let columns = batch.columns().iter().zip(self.schema.fields()).map(|(column, field)| {
            let column = retype::column(column, field.data_type())?;
            match self.writer {
                Writer::Ipc(_) => retype::without_other_rows(&column),
                Writer::Parquet(_) => Ok(column),
            }
        });
        RecordBatch::try_new(Arc::clone(&self.schema), columns.collect::<Result<_, _>>()?)
    }

    pub(super) fn finish(self) -> Result<(), Error> {
        match self.writer {
            Writer::Ipc(mut writer) => writer.finish().map_err(cannot_write(&self.name)),
            Writer::Parquet(writer) => writer.close().map(drop).map_err(cannot_write(&self.name)),
        }
    }
}

/// A type that other readers of Parquet take for what it is, if there is one. They would see bare
/// integers in times that count seconds, and only dictionaries of text are read by all.
fn for_parquet(ty: &DataType) -> Option<DataType> {
    Some(match ty {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone.clone())
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        DataType::Dictionary(_, values) if !values.is_string() => {
            retype::data_type(values, &mut for_parquet)?
        }
        DataType::Union(..) | DataType::Interval(IntervalUnit::MonthDayNano) => return None,
        _ => ty.clone(),
    })
}
