//! What every columnar input gives, and every columnar output takes: record batches.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, OffsetSizeTrait, RecordBatch};
use arrow_schema::{DataType, SchemaRef};

use crate::files::error::Error;

/// The most rows that a thread usually works on at once.
pub(super) const BATCH_ROWS: usize = 8192;
/// Rows that are long come in batches of about this size.
pub(super) const BATCH_BYTES: usize = 16 << 20;

/// The caller asks for no more after an error.
pub(super) type Batches<'a> = Box<dyn Iterator<Item = Result<RecordBatch, Error>> + Send + 'a>;

/// A columnar input whose schema has been read.
pub(super) trait BatchSource {
    fn name(&self) -> &str;

    fn schema(&self) -> &SchemaRef;

    /// How many rows there are, if that is known beforehand.
    fn rows(&self) -> Option<u64>;

    /// Whether a dictionary column has the same dictionary in every batch.
    fn has_one_dictionary(&self) -> bool;

    /// Fails if values that differ in `column` may be read as the same.
    fn check_key(&self, _column: usize) -> Result<(), Error> {
        Ok(())
    }

    /// Decodes these `columns`, which are in rising order, and no others. It is called once.
    fn read(&mut self, columns: &[usize]) -> Result<Batches<'_>, Error>;
}

/// A columnar output.
pub(super) trait BatchSink: Send {
    fn write(&mut self, batch: &RecordBatch) -> Result<(), Error>;

    fn finish(self: Box<Self>) -> Result<(), Error>;
}

/// The most that a batch holds.
#[derive(Clone, Copy)]
pub(super) struct BatchSize {
    pub(super) rows: usize,
    pub(super) bytes: usize,
}

impl BatchSize {
    pub(super) const USUAL: Self = Self { rows: BATCH_ROWS, bytes: BATCH_BYTES };

    /// Enough for a whole row group of most writers, where the results of a row take `result_bytes`.
    pub(super) fn long(result_bytes: usize) -> Self {
        let bytes = 4 * BATCH_BYTES;
        Self { rows: (bytes / result_bytes.max(1)).min(1 << 20), bytes }
    }

    /// How many rows make a batch, where `rows` of them take `bytes`.
    pub(super) fn rows_of(self, rows: usize, bytes: usize) -> usize {
        (self.bytes / bytes.div_ceil(rows.max(1)).max(1)).min(self.rows).max(1)
    }
}

/// About how many bytes the rows take if each has its own copy of its values.
pub(super) fn plain_bytes(columns: &[ArrayRef]) -> usize {
    columns.iter().map(|column| plain_bytes_of(column)).fold(0, usize::saturating_add)
}

fn plain_bytes_of(array: &dyn Array) -> usize {
    fn items<O: OffsetSizeTrait>(offsets: &[O], items: &dyn Array) -> usize {
        let (start, end) = (offsets[0].as_usize(), offsets[offsets.len() - 1].as_usize());
        plain_bytes_of(&items.slice(start, end - start))
    }
    fn drawn_from(values: &dyn Array, count: usize) -> usize {
        plain_bytes_of(values).div_ceil(values.len().max(1)).saturating_mul(count)
    }
    fn viewed<O: OffsetSizeTrait>(array: &dyn Array) -> usize {
        let lists = array.as_list_view::<O>();
        drawn_from(lists.values(), lists.sizes().iter().map(|size| size.as_usize()).sum())
    }
    let rows = array.len();
    match array.data_type() {
        DataType::Utf8View => 16 * rows + array.as_string_view().total_buffer_bytes_used(),
        DataType::BinaryView => 16 * rows + array.as_binary_view().total_buffer_bytes_used(),
        DataType::List(_) => {
            items(array.as_list::<i32>().offsets(), array.as_list::<i32>().values())
        }
        DataType::LargeList(_) => {
            items(array.as_list::<i64>().offsets(), array.as_list::<i64>().values())
        }
        DataType::Map(..) => items(array.as_map().offsets(), array.as_map().entries()),
        DataType::ListView(_) => viewed::<i32>(array),
        DataType::LargeListView(_) => viewed::<i64>(array),
        DataType::FixedSizeList(..) => plain_bytes_of(array.as_fixed_size_list().values()),
        DataType::Struct(_) => plain_bytes(array.as_struct().columns()),
        DataType::Dictionary(..) => drawn_from(array.as_any_dictionary().values(), rows),
        DataType::RunEndEncoded(..) => drawn_from(array.as_any_ree().values(), rows),
        _ => array.to_data().get_slice_memory_size().unwrap_or(0),
    }
}
