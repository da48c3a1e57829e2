//! Writes Parquet.

use parquet::basic::Compression;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};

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
pub(in crate::files) fn with_notes(mut notes: Vec<KeyValue>) -> WriterPropertiesBuilder {
    notes.retain(|note| note.key != SPARK_SCHEMA_KEY);
    properties().set_key_value_metadata(Some(notes).filter(|it| !it.is_empty()))
}
