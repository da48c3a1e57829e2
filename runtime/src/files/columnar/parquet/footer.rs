//! Reads a Parquet file's footer, and holds its counts against each other.

use std::io::{self, BufReader};

use fixlift_ir::text::excerpt;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};

use super::shared_file::SharedFile;
use super::thrift::Reader;
use crate::files::columnar::guard::{damaged, reading};
use crate::files::columnar::nesting::{MAX_NESTING, too_deep};
use crate::files::error::Error;

/// The footer's length and the signature.
pub(super) const TAIL_BYTES: usize = 8;

/// The footer, and where it starts.
pub(super) fn read(name: &str, file: &SharedFile) -> Result<(ParquetMetaData, u64), Error> {
    let not_parquet =
        || Error::file(name, "the file is damaged, or is not Parquet: it has no footer");
    let end = file.len().checked_sub(TAIL_BYTES as u64).ok_or_else(not_parquet)?;
    let tail = reading(name, || file.get_bytes(end, TAIL_BYTES))?;
    let length = match tail.split_first_chunk() {
        Some((&length, b"PAR1")) => u32::from_le_bytes(length),
        Some((_, b"PARE")) => return Err(Error::file(name, "the file is encrypted")),
        _ => return Err(not_parquet()),
    };
    let start = end.checked_sub(length.into()).ok_or_else(not_parquet)?;
    let bytes = reading(name, || file.get_bytes(start, length as usize))?;
    // The root is a level, and a list takes two.
    let depth = schema_depth(&bytes).map_err(|_| damaged(name, "its footer is malformed"))?;
    if depth > 1 + 2 * MAX_NESTING {
        return Err(too_deep(name));
    }
    let decode = |bytes: &[u8]| reading(name, || ParquetMetaDataReader::decode_metadata(bytes));
    let footer = decode(&bytes).or_else(|error| match without_foreign_field(&bytes) {
        Ok(mended) => decode(&mended),
        Err(_) => Err(error),
    });
    Ok((footer?, start))
}

/// Whether the footer at `start` names a cipher. It can be plain itself while columns are encrypted.
pub(super) fn names_cipher(file: &SharedFile, start: u64) -> bool {
    const ENCRYPTION_ALGORITHM: i64 = 8;
    Reader(BufReader::new(file.at(start))).seek_field(ENCRYPTION_ALGORITHM).is_ok()
}

/// Dremio put a list of its own in the field of a chunk that has since become the length of its Bloom
/// filter. Thrift's readers skip a field of the wrong type, but the `parquet` crate skips only those
/// whose number it does not know. So the field is given such a number.
fn without_foreign_field(footer: &[u8]) -> io::Result<Vec<u8>> {
    const ROW_GROUPS: i64 = 4;
    const COLUMNS: i64 = 1;
    const META_DATA: i64 = 3;
    const BLOOM_FILTER_LENGTH: i64 = 15;
    /// A field's header holds the step from the last number in its upper half.
    const LONGEST_STEP: u8 = 0xf0;

    let mut mended = footer.to_vec();
    Reader(footer).structs_at(&[ROW_GROUPS, COLUMNS, META_DATA], &mut |reader, field| {
        if field.id == BLOOM_FILTER_LENGTH && field.is_list() {
            mended[footer.len() - reader.0.len() - 1] |= LONGEST_STEP;
        }
        reader.skip(field)
    })?;
    Ok(mended)
}

/// How many groups lie within each other. The schema is a flat list in which each group says how
/// many children follow, so it can be measured before anything recurses over it.
fn schema_depth(footer: &[u8]) -> io::Result<usize> {
    const SCHEMA: i64 = 2;
    const NUM_CHILDREN: i64 = 5;

    let mut reader = Reader(footer);
    reader.seek_field(SCHEMA)?;
    let (mut children_left, mut depth) = (Vec::<i64>::new(), 0);
    for _ in 0..reader.list()?.0 {
        while children_left.pop_if(|left| *left == 0).is_some() {}
        if let Some(left) = children_left.last_mut() {
            *left -= 1;
        }
        if let Some(children @ 1..) = reader.integer_field(NUM_CHILDREN)? {
            children_left.push(children);
            depth = depth.max(children_left.len());
        }
    }
    Ok(depth)
}

/// The rows of the row groups, whose columns must agree with them. The footer's own total is only
/// a lower bound, since some writers leave it at zero.
pub(super) fn count_rows(name: &str, footer: &ParquetMetaData) -> Result<u64, Error> {
    let mut total = 0_i64;
    for (index, row_group) in footer.row_groups().iter().enumerate() {
        let rows = row_group.num_rows();
        let agrees = |chunk: &ColumnChunkMetaData| {
            if chunk.column_descr().max_rep_level() > 0 && rows > 0 {
                chunk.num_values() >= rows
            } else {
                chunk.num_values() == rows
            }
        };
        if let Some(chunk) = row_group.columns().iter().find(|chunk| !agrees(chunk)) {
            let (values, place) = (chunk.num_values(), place(chunk, index));
            return Err(damaged(name, format!("{rows} rows have {values} values in {place}")));
        }
        if rows < 0 {
            return Err(damaged(name, "a count of rows is negative"));
        }
        total = total.saturating_add(rows);
    }
    let stated = footer.file_metadata().num_rows();
    if stated > total {
        return Err(damaged(name, format!("it should have {stated} rows, but has {total}")));
    }
    Ok(total.cast_unsigned())
}

/// A column chunk, as a message names it.
pub(super) fn place(chunk: &ColumnChunkMetaData, row_group: usize) -> String {
    format!("column `{}` of row group {}", excerpt(&chunk.column_path().string()), row_group + 1)
}
