//! A Parquet file that several threads can read at once.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use arrow_schema::{DataType, Field, Schema, TimeUnit};
use bytes::Bytes;
use fixlift_ir::text::excerpt;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{Compression, ConvertedType, Type};
use parquet::errors::ParquetError;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use parquet::file::reader::{ChunkReader, Length};

use super::guard::guarded;
use super::source::{BATCH_ROWS, Batches};
use crate::files::{Error, Job};

/// A row group is held in memory until it is whole.
const ROW_GROUP_ROWS: usize = 1 << 17;

/// What every reader of Parquet understands.
pub(super) fn properties() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_max_row_group_row_count(Some(ROW_GROUP_ROWS))
}

pub(super) struct ParquetFile {
    pub(super) name: String,
    pub(super) bytes: SharedFile,
    pub(super) metadata: ArrowReaderMetadata,
}

impl ParquetFile {
    pub(super) fn open(name: String, file: File) -> Result<Self, Error> {
        let length = file.metadata().map_err(Error::reading(&name))?.len();
        let bytes = SharedFile { file: Arc::new(Mutex::new(file)), position: 0, length };
        let metadata =
            guarded(&name, || ArrowReaderMetadata::load(&bytes, ArrowReaderOptions::new()))?;
        // The dictionary of a batch can outgrow the keys that the file's writer noted.
        Ok(Self { name, bytes, metadata }.retyped(|usual, _| match usual {
            DataType::Dictionary(keys, values) if keys.primitive_width() < Some(4) => {
                Some(DataType::Dictionary(DataType::Int32.into(), values.clone()))
            }
            _ => None,
        }))
    }

    /// The same file, whose decimals that lie in 32 or 64 bits are not widened when they are read.
    pub(super) fn with_narrow_decimals(self) -> Self {
        self.retyped(|usual, physical| match (usual, physical) {
            (&DataType::Decimal128(digits, scale), Type::INT32) => {
                Some(DataType::Decimal32(digits, scale))
            }
            (&DataType::Decimal128(digits, scale), Type::INT64) => {
                Some(DataType::Decimal64(digits, scale))
            }
            _ => None,
        })
    }

    /// The same file, with the type that `change` gives for the usual and the stored type of a column.
    fn retyped(self, change: fn(&DataType, Type) -> Option<DataType>) -> Self {
        let stored = self.metadata.parquet_schema().root_schema().get_fields();
        let fields = self.metadata.schema().fields().iter().zip(stored).map(|(field, stored)| {
            let physical = stored.is_primitive().then(|| stored.get_physical_type());
            let changed = physical.and_then(|physical| change(field.data_type(), physical));
            Field::clone(field).with_data_type(changed.unwrap_or_else(|| field.data_type().clone()))
        });
        let schema = Arc::new(Schema::new_with_metadata(
            fields.collect::<Vec<_>>(),
            self.metadata.schema().metadata().clone(),
        ));
        if schema == *self.metadata.schema() {
            return self;
        }
        let options = ArrowReaderOptions::new().with_schema(schema);
        let retyped = ArrowReaderMetadata::try_new(Arc::clone(self.metadata.metadata()), options);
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
        // In nanoseconds, a date such as 9999-12-31 in one of Spark's timestamps would wrap around.
        let file = self.retyped(|usual, physical| match (usual, physical) {
            (DataType::Timestamp(TimeUnit::Nanosecond, zone), Type::INT96) => {
                Some(DataType::Timestamp(TimeUnit::Microsecond, zone.clone()))
            }
            _ => None,
        });
        file.read((0..file.metadata.metadata().num_row_groups()).collect(), ProjectionMask::all())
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
