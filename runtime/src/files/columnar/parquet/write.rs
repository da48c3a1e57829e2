//! Encodes column chunks, and puts them in a file that old readers of Parquet can open too.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::basic::{ColumnOrder, Compression};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::TypePtr;

use super::footer::TAIL_BYTES;
use super::shared_file::SharedFile;
use crate::files::output::Output;

const WRITE_BUFFER_BYTES: usize = 256 << 10;

/// What every reader of Parquet understands.
pub(super) fn properties() -> WriterPropertiesBuilder {
    WriterProperties::builder().set_compression(Compression::SNAPPY)
}

/// Encodes columns of certain types. Threads may share it.
pub(super) struct Encoder {
    pub(super) schema: SchemaRef,
    /// The same columns as a Parquet schema.
    pub(super) root: TypePtr,
    factory: ArrowRowGroupWriterFactory,
}

/// The chunks of one row group, while they grow.
pub(super) struct OpenChunks {
    schema: SchemaRef,
    leaves: Vec<ArrowColumnWriter>,
}

impl Encoder {
    pub(super) fn new(
        schema: SchemaRef,
        properties: WriterProperties,
    ) -> Result<Self, ParquetError> {
        let (unused, factory) =
            ArrowWriter::try_new(io::sink(), Arc::clone(&schema), Some(properties))?
                .into_serialized_writer()?;
        Ok(Self { schema, root: unused.schema_descr().root_schema_ptr(), factory })
    }

    pub(super) fn start(&self) -> Result<OpenChunks, ParquetError> {
        // Only encryption depends on the index of the row group.
        let leaves = self.factory.create_column_writers(0)?;
        Ok(OpenChunks { schema: Arc::clone(&self.schema), leaves })
    }
}

impl OpenChunks {
    pub(super) fn write(&mut self, columns: &[ArrayRef]) -> Result<(), ParquetError> {
        let mut writers = self.leaves.iter_mut();
        for (column, field) in columns.iter().zip(self.schema.fields()) {
            for (leaf, writer) in compute_leaves(field, column)?.iter().zip(&mut writers) {
                writer.write(leaf)?;
            }
        }
        Ok(())
    }

    pub(super) fn close(self) -> Result<Vec<ArrowColumnChunk>, ParquetError> {
        let close = |writer: ArrowColumnWriter| {
            let mut chunk = writer.close()?;
            let closed = chunk.close_mut();
            if may_have_nan(&closed.metadata) {
                closed.column_index = None;
                closed.metadata =
                    closed.metadata.clone().into_builder().clear_statistics().build()?;
            }
            Ok(chunk)
        };
        self.leaves.into_iter().map(close).collect()
    }
}

/// Whether a chunk holds floats whose bounds, in IEEE 754's total order, may be no bounds in the
/// order that [`FileWriter::finish`] declares. The two differ in their NaNs.
pub(super) fn may_have_nan(chunk: &ColumnChunkMetaData) -> bool {
    let column = chunk.column_descr();
    let order = ColumnOrder::column_order_for_type(
        column.logical_type_ref(),
        column.converted_type(),
        column.physical_type(),
    );
    order == ColumnOrder::IEEE_754_TOTAL_ORDER
        && chunk.statistics().and_then(|it| it.nan_count_opt()) != Some(0)
}

pub(super) struct FileWriter<'a>(SerializedFileWriter<Outlet<'a>>);

impl<'a> FileWriter<'a> {
    pub(super) fn create(
        root: TypePtr,
        properties: WriterProperties,
        output: &'a mut Output,
    ) -> Result<Self, ParquetError> {
        let outlet =
            Outlet { output: BufWriter::with_capacity(WRITE_BUFFER_BYTES, output), held: None };
        Ok(Self(SerializedFileWriter::new(outlet, root, Arc::new(properties))?))
    }

    /// Appends a row group: the chunks that are `copied` from their files, then the `encoded` ones.
    pub(super) fn append<'f>(
        &mut self,
        copied: impl IntoIterator<Item = (&'f SharedFile, ColumnChunkMetaData)>,
        encoded: Vec<ArrowColumnChunk>,
    ) -> Result<(), ParquetError> {
        let mut row_group = self.0.next_row_group()?;
        let rows_written = encoded[0].close().rows_written;
        for (file, metadata) in copied {
            let chunk = ColumnCloseResult {
                bytes_written: metadata.byte_range().1,
                rows_written,
                metadata,
                bloom_filter: None,
                column_index: None,
                offset_index: None,
            };
            row_group.append_column(file, chunk)?;
        }
        encoded.into_iter().try_for_each(|chunk| chunk.append_to_row_group(&mut row_group))?;
        row_group.close().map(drop)
    }

    /// The `parquet` crate declares new orders for floats and 96-bit timestamps, and has no option
    /// against it. Polars 1 cannot open such a file, and pyarrow ignores the statistics. So the
    /// footer is held back, and each column is given the order of its type.
    pub(super) fn finish(mut self) -> Result<(), ParquetError> {
        self.0.flush()?;
        self.0.inner_mut().held = Some(Vec::new());
        let columns = self.0.finish()?.file_metadata().schema_descr().num_columns();
        let outlet = self.0.inner_mut();
        let mut end = outlet.held.take().unwrap_or_default();
        declare_type_orders(&mut end, columns)?;
        outlet.write_all(&end)?;
        Ok(outlet.flush()?)
    }
}

/// The orders are the footer's last field, before its stop byte and the file's tail. Each is a union
/// of empty structs, and so takes three bytes: the number of the case, and two stops.
fn declare_type_orders(end: &mut [u8], columns: usize) -> Result<(), ParquetError> {
    const TYPE_ORDER: u8 = 0x1c;
    let unexpected = || ParquetError::General("the footer does not end with its orders".to_owned());
    let start = end.len().checked_sub(3 * columns + 1 + TAIL_BYTES).ok_or_else(unexpected)?;
    for order in end[start..][..3 * columns].as_chunks_mut().0 {
        let [case @ (TYPE_ORDER | 0x2c | 0x3c), 0, 0] = order else { return Err(unexpected()) };
        *case = TYPE_ORDER;
    }
    Ok(())
}

/// Passes bytes on, or holds them back.
struct Outlet<'a> {
    output: BufWriter<&'a mut Output>,
    held: Option<Vec<u8>>,
}

impl Write for Outlet<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.held {
            Some(held) => held.write(bytes),
            None => self.output.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
