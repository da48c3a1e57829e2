//! Reads Parquet, a row group at a time.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::Arc;

use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::root_as_message;
use arrow_schema::{DataType, Schema, SchemaRef, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use fixlift_ir::text::excerpt;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, RowGroups,
};
use parquet::arrow::{
    ARROW_SCHEMA_META_KEY, FieldLevels, ProjectionMask, parquet_to_arrow_field_levels,
};
use parquet::basic::{ConvertedType, Type};
use parquet::column::page::{PageIterator, PageReader};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

use super::footer;
use super::pages::{self, Boundaries, Chunk, Flaw};
use super::shared_file::SharedFile;
use crate::files::columnar::batches::{BatchSize, BatchSource, Batches};
use crate::files::columnar::guard::{damaged, reading};
use crate::files::columnar::{nesting, retype};
use crate::files::error::Error;

pub(in crate::files::columnar) struct ParquetFile {
    name: String,
    pub(super) bytes: SharedFile,
    pub(super) footer: Arc<ParquetMetaData>,
    footer_start: u64,
    /// The Arrow schema that the file's writer noted. The reader follows only a part of it.
    pub(super) noted: Option<Schema>,
    /// The types that the columns are read as.
    schema: SchemaRef,
    /// What makes the reader give those types.
    hint: Option<Schema>,
    boundaries: Boundaries,
    rows: u64,
}

/// Some of a file's columns.
pub(super) struct Projection {
    pub(super) leaves: Vec<usize>,
    levels: FieldLevels,
}

/// A row group, with those of its chunks that have been checked.
pub(super) struct RowGroup<'a> {
    file: &'a ParquetFile,
    index: usize,
    /// By the index of their leaf.
    pub(super) chunks: BTreeMap<usize, Chunk>,
}

impl ParquetFile {
    pub(in crate::files::columnar) fn open(name: String, file: File) -> Result<Self, Error> {
        let bytes = SharedFile::new(file).map_err(Error::reading(&name))?;
        let (footer, footer_start) = footer::read(&name, &bytes)?;
        let rows = footer::count_rows(&name, &footer)?;
        let boundaries = Boundaries::new(&footer, footer_start);
        let noted = noted_schema(&name, &footer)?;
        let footer = Arc::new(footer);
        let usual = reading(&name, || {
            ArrowReaderMetadata::try_new(Arc::clone(&footer), ArrowReaderOptions::new())
        })?;
        nesting::check(&name, usual.schema())?;
        let schema = Arc::new(Schema::new(usual.schema().fields().clone()));
        let mut noted_leaves = noted.as_ref().map(retype::leaves).unwrap_or_default().into_iter();
        let file = Self {
            name,
            bytes,
            footer,
            footer_start,
            hint: noted.clone(),
            noted,
            schema,
            boundaries,
            rows,
        };
        Ok(file.retyped(|usual, physical| {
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
    pub(in crate::files::columnar) fn with_narrow_decimals(self) -> Self {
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
        let mut stored = self.footer.file_metadata().schema_descr().columns().iter();
        let changed = retype::schema(&self.schema, |usual: &DataType| {
            Some(change(usual, stored.next()?.physical_type()))
        });
        let Ok(changed) = changed else { return self };
        if changed == *self.schema {
            return self;
        }
        let schema = Arc::new(changed.clone());
        let options = ArrowReaderOptions::new().with_schema(Arc::clone(&schema));
        if ArrowReaderMetadata::try_new(Arc::clone(&self.footer), options).is_err() {
            return self;
        }
        Self { schema, hint: Some(changed), ..self }
    }

    pub(in crate::files::columnar) fn states_all_its_rows(&self) -> bool {
        self.footer.file_metadata().num_rows().try_into() == Ok(self.rows)
    }

    /// Fails if decoding would lose a part of some column.
    pub(in crate::files::columnar) fn check_decodes_whole(&self) -> Result<(), Error> {
        let columns = self.footer.file_metadata().schema_descr().columns();
        let interval = columns.iter().find(|it| it.converted_type() == ConvertedType::INTERVAL);
        let Some(column) = interval else { return Ok(()) };
        let message = format!(
            "the intervals in column `{}` would lose their months in another format; write \
             Parquet, or give --result-only",
            excerpt(&column.path().string())
        );
        Err(Error::file(&self.name, message))
    }

    pub(super) fn project(&self, columns: &[usize]) -> Result<Projection, Error> {
        let stored = self.footer.file_metadata().schema_descr();
        // A group without leaves is no column, so a column's index is not always its root's.
        let all: Vec<usize> = (0..stored.num_columns()).collect();
        let by_column: Vec<_> = all
            .chunk_by(|&a, &b| stored.get_column_root_idx(a) == stored.get_column_root_idx(b))
            .collect();
        let leaves: Vec<_> =
            columns.iter().flat_map(|&column| by_column[column]).copied().collect();
        let mask = ProjectionMask::leaves(stored, leaves.iter().copied());
        let hint = self.hint.as_ref().map(Schema::fields);
        let levels = reading(&self.name, || parquet_to_arrow_field_levels(stored, mask, hint))?;
        Ok(Projection { leaves, levels })
    }

    /// The index of each row group that has rows. Writers leave the offsets of the others unset.
    pub(super) fn filled_row_groups(&self) -> impl Iterator<Item = usize> {
        (0..self.footer.num_row_groups()).filter(|&it| self.footer.row_group(it).num_rows() > 0)
    }

    /// Checks the chunks of these `leaves`.
    pub(super) fn row_group(&self, index: usize, leaves: &[usize]) -> Result<RowGroup<'_>, Error> {
        let mut chunks = BTreeMap::new();
        for &leaf in leaves {
            let stated = self.footer.row_group(index).column(leaf);
            let chunk = pages::walk(&self.bytes, stated, &self.boundaries).map_err(|flaw| {
                let place = footer::place(stated, index);
                match flaw {
                    Flaw::Header if footer::names_cipher(&self.bytes, self.footer_start) => {
                        Error::file(&self.name, format!("{place} is encrypted"))
                    }
                    _ => damaged(&self.name, format!("{flaw} in {place}")),
                }
            })?;
            chunks.insert(leaf, chunk);
        }
        Ok(RowGroup { file: self, index, chunks })
    }
}

impl BatchSource for ParquetFile {
    fn name(&self) -> &str {
        &self.name
    }

    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    fn rows(&self) -> Option<u64> {
        Some(self.rows)
    }

    fn has_one_dictionary(&self) -> bool {
        false
    }

    fn check_key(&self, column: usize) -> Result<(), Error> {
        let stored = self.footer.file_metadata().schema_descr();
        let is_interval =
            |&leaf: &usize| stored.column(leaf).converted_type() == ConvertedType::INTERVAL;
        if !self.project(&[column])?.leaves.iter().any(is_interval) {
            return Ok(());
        }
        let header = excerpt(self.schema.field(column).name());
        let message = format!("the intervals in column `{header}` would lose their months as keys");
        Err(Error::file(&self.name, message))
    }

    fn read(&mut self, columns: &[usize]) -> Result<Batches<'_>, Error> {
        let (file, projection) = (&*self, self.project(columns)?);
        Ok(Box::new(file.filled_row_groups().flat_map(move |index| {
            let row_group = file.row_group(index, &projection.leaves);
            let batches =
                row_group.and_then(|row_group| row_group.decode(&projection, BatchSize::USUAL));
            batches.unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        })))
    }
}

impl<'a> RowGroup<'a> {
    /// The chunks of `projection` must be among those checked.
    pub(super) fn decode(
        &self,
        projection: &Projection,
        size: BatchSize,
    ) -> Result<Batches<'a>, Error> {
        let (name, number, rows) = (self.file.name.as_str(), self.index + 1, self.num_rows());
        let bytes = projection.leaves.iter().map(|leaf| self.chunks[leaf].plain_bytes);
        let batch_rows = size.rows_of(rows, bytes.fold(0, usize::saturating_add)).min(rows);
        let mut reader = reading(name, || {
            ParquetRecordBatchReader::try_new_with_row_groups(
                &projection.levels,
                self,
                batch_rows,
                None,
            )
        })?;
        let mut decoded = 0;
        let mut next = move || {
            let batch = reading(name, || reader.next().transpose())?;
            decoded += batch.as_ref().map_or(0, |batch| batch.num_rows());
            if decoded > rows || (batch.is_none() && decoded < rows) {
                return Err(damaged(
                    name,
                    format!("row group {number} does not have its {rows} rows"),
                ));
            }
            Ok(batch)
        };
        Ok(Box::new(std::iter::from_fn(move || next().transpose())))
    }
}

impl RowGroups for RowGroup<'_> {
    fn num_rows(&self) -> usize {
        self.file.footer.row_group(self.index).num_rows() as usize
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>, ParquetError> {
        let (bytes, chunk) = (Arc::new(self.file.bytes.clone()), &self.chunks[&leaf].metadata);
        let pages = SerializedPageReader::new(bytes, chunk, self.num_rows(), None)?;
        Ok(Box::new(OneChunk(Some(Box::new(pages)))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.file.footer.row_group(self.index)))
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.file.footer
    }
}

struct OneChunk(Option<Box<dyn PageReader>>);

impl Iterator for OneChunk {
    type Item = Result<Box<dyn PageReader>, ParquetError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageIterator for OneChunk {}

fn noted_schema(name: &str, footer: &ParquetMetaData) -> Result<Option<Schema>, Error> {
    let mut notes = footer.file_metadata().key_value_metadata().into_iter().flatten();
    let note = notes.rfind(|it| it.key == ARROW_SCHEMA_META_KEY).and_then(|it| it.value.as_ref());
    let Some(note) = note else { return Ok(None) };
    let bytes = reading(name, || BASE64_STANDARD.decode(note))?;
    // All but the oldest writers put a marker and a length before the message.
    let message =
        if let [0xff, 0xff, 0xff, 0xff, _, _, _, _, rest @ ..] = &*bytes { rest } else { &bytes };
    let message = root_as_message(message).map_err(|error| nesting::unverified(name, error))?;
    let schema = message.header_as_schema();
    reading(name, || schema.map(try_fb_to_schema).transpose())
}
