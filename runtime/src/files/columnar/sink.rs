//! Writes batches to a columnar file.

use std::error::Error as StdError;
use std::io::{self, BufWriter};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, DataType, FieldRef, Schema, SchemaRef};

use crate::files::output::{Output, Sink};
use crate::files::{Error, Format};

pub(super) struct BatchSink<'a> {
    name: String,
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
        let writer = match format {
            Some(Format::Parquet) => {
                let properties = super::parquet::properties().build();
                let writer =
                    parquet::arrow::ArrowWriter::try_new(output, schema.clone(), Some(properties));
                Writer::Parquet(Box::new(writer.map_err(cannot_write(&name))?))
            }
            _ => {
                let schema =
                    if has_one_dictionary { schema } else { &without_dictionaries(schema) };
                let writer = FileWriter::try_new_buffered(output, schema);
                Writer::Ipc(Box::new(writer.map_err(cannot_write(&name))?))
            }
        };
        Ok(Self { name, writer })
    }

    pub(super) fn write(&mut self, batch: &RecordBatch) -> Result<(), Error> {
        match &mut self.writer {
            Writer::Ipc(writer) => {
                let written = conform(batch, writer.schema()).and_then(|it| writer.write(&it));
                written.map_err(cannot_write(&self.name))
            }
            Writer::Parquet(writer) => writer.write(batch).map_err(cannot_write(&self.name)),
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

fn without_dictionaries(schema: &Schema) -> SchemaRef {
    let fields: Vec<_> = schema.fields().iter().map(plain_field).collect();
    Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone()))
}

fn plain_field(field: &FieldRef) -> FieldRef {
    let plain = match field.data_type() {
        DataType::Dictionary(_, values) => DataType::clone(values),
        DataType::List(item) => DataType::List(plain_field(item)),
        DataType::LargeList(item) => DataType::LargeList(plain_field(item)),
        DataType::FixedSizeList(item, size) => DataType::FixedSizeList(plain_field(item), *size),
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(plain_field).collect()),
        _ => return Arc::clone(field),
    };
    Arc::new(field.as_ref().clone().with_data_type(plain))
}

fn conform(batch: &RecordBatch, schema: &SchemaRef) -> Result<RecordBatch, ArrowError> {
    let columns = batch.columns().iter().zip(schema.fields());
    let cast = columns.map(|(column, field)| arrow_cast::cast(column, field.data_type()));
    RecordBatch::try_new(Arc::clone(schema), cast.collect::<Result<_, _>>()?)
}
