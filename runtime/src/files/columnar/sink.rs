//! Writes batches to a columnar file.

use std::error::Error as StdError;
use std::io::{self, BufWriter};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_cast::{CastOptions, cast_with_options};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, FieldRef, IntervalUnit, Schema, SchemaRef, TimeUnit};
use fixlift_ir::text::excerpt;

use crate::files::output::{Output, Sink};
use crate::files::{Error, Format};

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
    /// An IPC file has one dictionary for a column. Unless the batches do too, it gets plain values.
    pub(super) fn create(
        format: Option<Format>,
        schema: &SchemaRef,
        has_one_dictionary: bool,
        output: &'a mut Output,
    ) -> Result<Self, Error> {
        let name = output.name().to_owned();
        let schema = match format {
            Some(Format::Parquet) => retyped(schema, for_parquet),
            _ if has_one_dictionary => Ok(Arc::clone(schema)),
            _ => retyped(schema, |ty| Some(values_of(ty).clone())),
        };
        let schema = schema.map_err(|column| Error::File {
            name: name.clone(),
            message: format!(
                "Parquet has no type for column `{column}`; write Arrow, or give --result-only"
            ),
        })?;
        let writer = match format {
            Some(Format::Parquet) => {
                let properties = super::parquet::properties().build();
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
        let batch = conform(batch, &self.schema).map_err(cannot_write(&self.name))?;
        match &mut self.writer {
            Writer::Ipc(writer) => writer.write(&batch).map_err(cannot_write(&self.name)),
            Writer::Parquet(writer) => writer.write(&batch).map_err(cannot_write(&self.name)),
        }
    }

    pub(super) fn finish(self) -> Result<(), Error> {
        match self.writer {
            Writer::Ipc(mut writer) => writer.finish().map_err(cannot_write(&self.name)),
            Writer::Parquet(writer) => writer.close().map(drop).map_err(cannot_write(&self.name)),
        }
    }
}

/// Keeps the system's own error, if there is one beneath the library's.
pub(super) fn cannot_write<E: StdError + 'static>(name: &str) -> impl Fn(E) -> Error {
    move |error| {
        let mut causes = std::iter::successors(Some(&error as &dyn StdError), |&it| it.source());
        let source = match causes.find_map(|cause| cause.downcast_ref::<io::Error>()) {
            Some(cause) => io::Error::new(cause.kind(), cause.to_string()),
            None => io::Error::other(error.to_string()),
        };
        Error::writing(name)(source)
    }
}

fn values_of(ty: &DataType) -> &DataType {
    if let DataType::Dictionary(_, values) = ty { values } else { ty }
}

/// A type that other readers of Parquet take for what it is, if there is one. They would see bare
/// integers in times that count seconds, and a row group's dictionary can outgrow short keys.
fn for_parquet(ty: &DataType) -> Option<DataType> {
    Some(match ty {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            DataType::Timestamp(TimeUnit::Millisecond, zone.clone())
        }
        DataType::Time32(TimeUnit::Second) => DataType::Time32(TimeUnit::Millisecond),
        DataType::Date64 => DataType::Date32,
        DataType::Dictionary(_, values) => {
            DataType::Dictionary(DataType::Int32.into(), for_parquet(values)?.into())
        }
        DataType::Union(..) | DataType::Interval(IntervalUnit::MonthDayNano) => return None,
        _ => ty.clone(),
    })
}

/// The schema with `change` made to each type that is no list, map or struct; or the name of a
/// column for which that gives none.
fn retyped(
    schema: &Schema,
    change: fn(&DataType) -> Option<DataType>,
) -> Result<SchemaRef, String> {
    let fields = schema.fields().iter();
    let fields =
        fields.map(|it| retyped_field(it, change).ok_or_else(|| excerpt(it.name()).to_string()));
    let fields = fields.collect::<Result<Vec<_>, _>>()?;
    Ok(Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone())))
}

fn retyped_field(field: &FieldRef, change: fn(&DataType) -> Option<DataType>) -> Option<FieldRef> {
    let inner = |field| retyped_field(field, change);
    let ty = match field.data_type() {
        DataType::List(item) => DataType::List(inner(item)?),
        DataType::LargeList(item) => DataType::LargeList(inner(item)?),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(inner(item)?, *size),
        DataType::Map(entries, is_sorted) => DataType::Map(inner(entries)?, *is_sorted),
        DataType::Struct(fields) => {
            DataType::Struct(fields.iter().map(inner).collect::<Option<_>>()?)
        }
        other => change(other)?,
    };
    Some(Arc::new(field.as_ref().clone().with_data_type(ty)))
}

fn conform(batch: &RecordBatch, schema: &SchemaRef) -> Result<RecordBatch, ArrowError> {
    let columns = batch.columns().iter().zip(schema.fields());
    // A value that does not fit is an error, not a null.
    let options = CastOptions { safe: false, ..CastOptions::default() };
    let cast =
        columns.map(|(column, field)| cast_with_options(column, field.data_type(), &options));
    RecordBatch::try_new(Arc::clone(schema), cast.collect::<Result<_, _>>()?)
}
