//! A Parquet file that several threads can read at once.

use std::error::Error as StdError;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use arrow_ipc::convert::try_schema_from_flatbuffer_bytes;
use arrow_schema::{DataType, Schema, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use fixlift_ir::text::excerpt;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ProjectionMask};
use parquet::basic::{Compression, ConvertedType, Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use parquet::file::reader::{ChunkReader, Length};

use super::guard::guarded;
use super::retype;
use super::source::{BATCH_ROWS, Batches};
use crate::files::{Error, Job};

/// A row group is held in memory until it is whole.
const ROW_GROUP_ROWS: usize = 1 << 17;
/// Spark takes the columns from this note rather than from the schema, and would miss the new ones.
const SPARK_SCHEMA_KEY: &str = "org.apache.spark.sql.parquet.row.metadata";

/// What every reader of Parquet understands.
pub(super) fn properties() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_max_row_group_row_count(Some(ROW_GROUP_ROWS))
}

/// The same, with these notes in the footer.
pub(super) fn with_notes(mut notes: Vec<KeyValue>) -> WriterPropertiesBuilder {
    notes.retain(|note| note.key != SPARK_SCHEMA_KEY);
    properties().set_key_value_metadata(Some(notes).filter(|it| !it.is_empty()))
}

pub(super) struct ParquetFile {
    pub(super) name: String,
    pub(super) bytes: SharedFile,
    pub(super) metadata: ArrowReaderMetadata,
    /// The Arrow schema that the file's writer noted. The reader follows only a part of it.
    pub(super) noted: Option<Schema>,
}

impl ParquetFile {
    pub(super) fn open(name: String, file: File) -> Result<Self, Error> {
        let length = file.metadata().map_err(Error::reading(&name))?.len();
        let bytes = SharedFile { file: Arc::new(Mutex::new(file)), position: 0, length };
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
    pub(super) fn batches(self, job: &Job) -> Result<Batches, Error> {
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

/// A file with a position of its own. Clones of a `File` share one, so threads would move each other's.
#[derive(Clone)]
pub(super) struct SharedFile {
    file: Arc<Mutex<File>>,
    position: u64,
    length: u64,
}

impl SharedFile {
    fn locked<T>(&self, at: u64, read: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(at))?;
        read(&file)
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.locked(self.position, |mut file| file.read(buffer))?;
        self.position += read as u64;
        Ok(read)
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(BufReader::new(Self { position: start, ..self.clone() }))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        // Checked first, so that a damaged length cannot ask for all memory.
        if start.saturating_add(length as u64) > self.length {
            return Err(ParquetError::EOF("a part lies beyond the end of the file".to_owned()));
        }
        let mut bytes = vec![0; length];
        self.locked(start, |mut file| file.read_exact(&mut bytes))?;
        Ok(bytes.into())
    }
}
