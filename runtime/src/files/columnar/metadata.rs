//! What other programs have noted of a table, and new columns would make untrue.

use serde_json::Value;

/// Spark and Avro's readers take the columns from these rather than from the file's schema, and
/// would miss the new ones.
const SCHEMA_KEYS: [&str; 3] =
    ["org.apache.spark.sql.parquet.row.metadata", "parquet.avro.schema", "avro.schema"];

/// The value that `key` should have in the output, if any.
pub(super) fn revised(key: &str, value: &str) -> Option<String> {
    if SCHEMA_KEYS.contains(&key) {
        return None;
    }
    if key == "pandas" { with_text_labels(value) } else { Some(value.to_owned()) }
}

/// pandas converts every column's name back to the noted type of its labels, such as an integer, a
/// date or a tuple. The name of a result is none of those.
fn with_text_labels(note: &str) -> Option<String> {
    let mut parsed: Value = serde_json::from_str(note).ok()?;
    let Some(Value::Array(levels)) = parsed.get_mut("column_indexes") else {
        return Some(note.to_owned());
    };
    if levels.len() <= 1 && levels.iter().all(|level| level["pandas_type"] == "unicode") {
        return Some(note.to_owned());
    }
    levels.clear();
    Some(parsed.to_string())
}
