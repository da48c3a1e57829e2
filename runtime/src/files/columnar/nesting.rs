//! The limit on types within types. The Parquet and Arrow crates recurse over them.

use arrow_schema::{DataType, Schema};
use flatbuffers::InvalidFlatbuffer;

use super::guard::damaged;
use crate::files::error::Error;

/// How many lists, maps and structs may lie within each other. A list is two levels of a Parquet
/// schema, of which pyarrow reads 100.
pub(super) const MAX_NESTING: usize = 48;

pub(super) fn too_deep(name: &str) -> Error {
    Error::file(
        name,
        format!("lists, maps and structs nest deeper than the limit of {MAX_NESTING}"),
    )
}

pub(super) fn check(name: &str, schema: &Schema) -> Result<(), Error> {
    if schema.fields().iter().any(|field| depth(field.data_type()) > MAX_NESTING) {
        return Err(too_deep(name));
    }
    Ok(())
}

/// Why Arrow's metadata did not pass its verifier, whose own limit on depth is above ours.
pub(super) fn unverified(name: &str, error: InvalidFlatbuffer) -> Error {
    match error {
        InvalidFlatbuffer::DepthLimitReached => too_deep(name),
        _ => damaged(name, "its Arrow metadata is malformed"),
    }
}

fn depth(ty: &DataType) -> usize {
    let deepest = match ty {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _)
        | DataType::Map(item, _)
        | DataType::RunEndEncoded(_, item) => Some(depth(item.data_type())),
        DataType::Struct(fields) => fields.iter().map(|it| depth(it.data_type())).max(),
        DataType::Union(fields, _) => fields.iter().map(|(_, it)| depth(it.data_type())).max(),
        DataType::Dictionary(_, values) => return depth(values),
        _ => None,
    };
    deepest.map_or(0, |deepest| deepest + 1)
}
