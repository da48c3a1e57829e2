//! Reads a columnar file one batch at a time.

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{Schema, SchemaRef};

use super::guard::guarded;
use crate::files::error::Error;

/// The most rows that a thread works on at once.
pub(super) const BATCH_ROWS: usize = 8192;

pub(in crate::files) struct Batches {
    pub(super) name: String,
    pub(super) schema: SchemaRef,
    /// `None` after an error.
    reader: Option<Box<dyn RecordBatchReader + Send>>,
    /// What is left of the file's current batch.
    rest: RecordBatch,
    pub(super) total_rows: Option<u64>,
    pub(super) has_one_dictionary: bool,
}

impl Batches {
    pub(super) fn new(
        name: String,
        reader: Box<dyn RecordBatchReader + Send>,
        total_rows: Option<u64>,
    ) -> Self {
        let rest = RecordBatch::new_empty(Schema::empty().into());
        Self {
            name,
            schema: reader.schema(),
            reader: Some(reader),
            rest,
            total_rows,
            has_one_dictionary: false,
        }
    }

    pub(super) fn schema(&self) -> &Schema {
        &self.schema
    }

    /// Whether a dictionary column has the same dictionary in every batch.
    pub(super) fn has_one_dictionary(&self) -> bool {
        self.has_one_dictionary
    }
}

impl Iterator for Batches {
    type Item = Result<RecordBatch, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.rest.num_rows() == 0 {
            let mut reader = self.reader.take()?;
            match guarded(&self.name, || reader.next().transpose()) {
                Ok(batch) => (self.rest, self.reader) = (batch?, Some(reader)),
                Err(error) => return Some(Err(error)),
            }
        }
        let rows = self.rest.num_rows().min(BATCH_ROWS);
        let batch = self.rest.slice(0, rows);
        self.rest = self.rest.slice(rows, self.rest.num_rows() - rows);
        Some(Ok(batch))
    }
}
