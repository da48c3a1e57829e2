//! Reads Parquet.

use std::error::Error as StdError;
use std::fs::File;
use std::sync::Arc;

use arrow_ipc::convert::try_schema_from_flatbuffer_bytes;
use arrow_schema::{DataType, Schema, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use fixlift_ir::text::excerpt;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ProjectionMask};
use parquet::basic::{ConvertedType, Type};

use super::shared_file::SharedFile;
use crate::files::columnar::batches::{BATCH_ROWS, Batches};
use crate::files::columnar::guard::guarded;
use crate::files::columnar::retype;
use crate::files::error::Error;
use crate::files::job::Job;

pub(in crate::files) struct ParquetFile {
    pub(super) name: String,
    pub(super) bytes: SharedFile,
    pub(super) metadata: ArrowReaderMetadata,
    /// The Arrow schema that the file's writer noted. The reader follows only a part of it.
    pub(super) noted: Option<Schema>,
}

impl ParquetFile {
    pub(in crate::files) fn open(name: String, file: File) -> Result<Self, Error> {
        let bytes = SharedFile::new(file).map_err(Error::reading(&name))?;
        let metadata =
            guarded(&name, || ArrowReaderMetadata::load(&bytes, ArrowReaderOptions::new()))?;
        let noted = guarded(&name, || noted_schema(&metadata))?;
        let mut noted_leaves = noted.as_ref().map(retype::leaves).unwrap_or_default().into_iter();
        Ok(Self { name, bytes, metadata, noted }.retyped(|usual, physical| {
            // The reader lacks most dictionaries, and that of a batch can outgrow its noted keys.
            match (retype::values_of(usual), noted_leaves.next()) {
                // In nanoseconds, a date such as Spark's 9999-12-31 would wrap around.
                (DataType::Timestamp(TimeUnit::Nanosecond, zone), _) if physical == Type::INT96 => {
                    DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
                }
                // The reader takes UTC for the zone if the file has another unit than was noted.
                (
                    DataType::Timestamp(unit, Some(_)),
                    Some(DataType::Timestamp(_, zone @ Some(_))),
                ) => DataType::Timestamp(*unit, zone),
                (values, _) => values.clone(),
            }
        }))
    }

    /// The same file, whose decimals that lie in 32 or 64 bits are not widened when they are read.
    pub(super) fn with_narrow_decimals(self) -> Self {
        self.retyped(|usual, physical| match (usual, physical) {
            (&DataType::Decimal128(digits, scale), Type::INT32) => {
                DataType::Decimal32(digits, scale)
            }
            (&DataType::Decimal128(digits, scale), Type::INT64) => {
                DataType::Decimal64(digits, scale)
            }
            _ => usual.clone(),
        })
    }

    /// The same file, with the type that `change` gives for the usual and the stored type of each
    /// leaf, if the reader has them all.
    fn retyped(self, mut change: impl FnMut(&DataType, Type) -> DataType) -> Self {
        let mut stored = self.metadata.parquet_schema().columns().iter();
        let schema = retype::schema(self.metadata.schema(), |usual: &DataType| {
            Some(change(usual, stored.next()?.physical_type()))
        });
        let retyped = schema.ok().filter(|it| *it != **self.metadata.schema()).and_then(|schema| {
            let options = ArrowReaderOptions::new().with_schema(schema.into());
            ArrowReaderMetadata::try_new(Arc::clone(self.metadata.metadata()), options).ok()
        });
        Self { metadata: retyped.unwrap_or(self.metadata), ..self }
    }

    pub(super) fn rows(&self) -> Option<u64> {
        self.metadata.metadata().file_metadata().num_rows().try_into().ok()
    }

    /// All rows and columns. Unless the job drops them, they must come through whole.
    pub(in crate::files) fn batches(self, job: &Job) -> Result<Batches, Error> {
        let columns = self.metadata.parquet_schema().columns();
        let interval = columns.iter().find(|it| it.converted_type() == ConvertedType::INTERVAL);
        if let Some(column) = interval.filter(|_| !job.result_only) {
            let message = format!(
                "the intervals in column `{}` would lose their months in another format; write \
                 Parquet, or give --result-only",
                excerpt(&column.path().string())
            );
            return Err(Error::File { name: self.name, message });
        }
        self.read((0..self.metadata.metadata().num_row_groups()).collect(), ProjectionMask::all())
    }

    pub(super) fn read(
        &self,
        row_groups: Vec<usize>,
        columns: ProjectionMask,
    ) -> Result<Batches, Error> {
        let reader = guarded(&self.name, || {
            ParquetRecordBatchReaderBuilder::new_with_metadata(
                self.bytes.clone(),
                self.metadata.clone(),
            )
            .with_batch_size(BATCH_ROWS)
            .with_row_groups(row_groups)
            .with_projection(columns)
            .build()
        })?;
        Ok(Batches::new(self.name.clone(), Box::new(reader), self.rows()))
    }
}

fn noted_schema(metadata: &ArrowReaderMetadata) -> Result<Option<Schema>, Box<dyn StdError>> {
    let mut notes = metadata.metadata().file_metadata().key_value_metadata().into_iter().flatten();
    let note = notes.rfind(|it| it.key == ARROW_SCHEMA_META_KEY).and_then(|it| it.value.as_ref());
    let Some(note) = note else { return Ok(None) };
    let bytes = BASE64_STANDARD.decode(note)?;
    // All but the oldest writers put a marker and a length before the message.
    let message =
        if let [0xff, 0xff, 0xff, 0xff, _, _, _, _, rest @ ..] = &*bytes { rest } else { &bytes };
    Ok(Some(try_schema_from_flatbuffer_bytes(message)?))
}
