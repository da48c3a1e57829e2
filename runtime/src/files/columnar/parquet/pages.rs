//! Walks the pages of a column chunk, without decoding them, to learn where it really lies.
//!
//! No chunk is decoded or copied before its pages have been found to hold as many values as the
//! footer says, to stay clear of the next chunk, and to match their checksums.

use std::io::{self, BufReader, Read};

use parquet::basic::Type;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use parquet::file::reader::ChunkReader;

use super::shared_file::SharedFile;
use super::thrift::Reader;

/// The signature comes first.
const FIRST_PAGE: i64 = 4;
/// Enough for most headers.
const HEADER_BYTES: usize = 256;
/// Memory for a page is taken before it is decompressed, so a greater size needs the footer's word too.
const TRUSTED_PAGE_BYTES: i64 = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub(super) enum Flaw {
    #[error("a page fails its checksum")]
    Checksum,
    #[error("a page's header is malformed")]
    Header,
    #[error("the pages overrun their place")]
    Overrun,
    #[error("the pages hold {found} values instead of {expected}")]
    Count { found: i64, expected: i64 },
    #[error(transparent)]
    Read(#[from] ParquetError),
}

/// A column chunk whose pages have been walked.
pub(super) struct Chunk {
    /// The footer's account, with the true offsets and sizes.
    pub(super) metadata: ColumnChunkMetaData,
    /// About how many bytes its values take once they are decoded.
    pub(super) plain_bytes: usize,
}

/// The offsets at which a chunk or the footer starts, in rising order.
pub(super) struct Boundaries(Vec<i64>);

impl Boundaries {
    pub(super) fn new(footer: &ParquetMetaData, footer_start: u64) -> Self {
        let footer_start = footer_start.cast_signed();
        let chunks = footer.row_groups().iter().flat_map(|row_group| row_group.columns());
        let mut starts: Vec<_> =
            chunks.filter(|it| it.num_values() > 0).filter_map(start).collect();
        starts.retain(|&start| start < footer_start);
        starts.push(footer_start);
        starts.sort_unstable();
        Self(starts)
    }

    fn after(&self, offset: i64) -> Option<i64> {
        self.0.get(self.0.partition_point(|&start| start <= offset)).copied()
    }
}

/// Some writers give an offset of zero for a page that is not there.
fn start(chunk: &ColumnChunkMetaData) -> Option<i64> {
    let offsets = chunk.dictionary_page_offset().into_iter().chain([chunk.data_page_offset()]);
    offsets.filter(|&offset| offset >= FIRST_PAGE).min()
}

/// Old writers left the dictionary's header out of a chunk's size, so the count of values decides
/// where the chunk ends.
pub(super) fn walk(
    file: &SharedFile,
    stated: &ColumnChunkMetaData,
    boundaries: &Boundaries,
) -> Result<Chunk, Flaw> {
    let start = start(stated).ok_or(Flaw::Overrun)?;
    let limit = boundaries.after(start).ok_or(Flaw::Overrun)?;
    let stated_end = start.saturating_add(stated.compressed_size()).min(limit);
    let expected = stated.num_values();
    let (mut offset, mut found, mut uncompressed) = (start, 0, 0);
    let (mut dictionary, mut first_data) = (None, None);
    while offset < limit && (found < expected || offset < stated_end) {
        let page = match Page::read(file, offset, limit) {
            // What is left of the stated size is padding.
            Err(Flaw::Header) if found == expected => break,
            page => page?,
        };
        if page.uncompressed > TRUSTED_PAGE_BYTES.max(stated.uncompressed_size()) {
            return Err(Flaw::Header);
        }
        match page.content {
            Content::Dictionary { entries } if offset == start => {
                dictionary = Some(page.uncompressed / entries.max(1));
            }
            Content::Dictionary { .. } => return Err(Flaw::Overrun),
            Content::Data { values } => {
                first_data.get_or_insert(offset);
                found += values;
            }
            Content::Index => {}
        }
        uncompressed += page.header_bytes + page.uncompressed;
        offset += page.header_bytes + page.compressed;
    }
    let (true, Some(first_data)) = (found == expected, first_data) else {
        return Err(Flaw::Count { found, expected });
    };
    let metadata = (stated.clone().into_builder())
        .set_dictionary_page_offset(dictionary.and(Some(start)))
        .set_data_page_offset(if dictionary.is_some() { first_data } else { start })
        .set_total_compressed_size(offset - start)
        .set_total_uncompressed_size(uncompressed)
        .build()?;
    let plain_bytes = plain_bytes(&metadata, dictionary.unwrap_or(0));
    Ok(Chunk { metadata, plain_bytes })
}

/// A dictionary can make the pages far smaller than their values.
fn plain_bytes(chunk: &ColumnChunkMetaData, mean_entry_bytes: i64) -> usize {
    let value_bytes = match chunk.column_type() {
        Type::FIXED_LEN_BYTE_ARRAY => chunk.column_descr().type_length().into(),
        _ => mean_entry_bytes,
    };
    let by_values = chunk.num_values().saturating_mul(value_bytes.max(8));
    let stated = chunk.unencoded_byte_array_data_bytes().unwrap_or(0);
    by_values.max(stated).max(chunk.uncompressed_size()).try_into().unwrap_or(usize::MAX)
}

struct Page {
    content: Content,
    header_bytes: i64,
    compressed: i64,
    uncompressed: i64,
    checksum: Option<u32>,
}

enum Content {
    Data { values: i64 },
    Dictionary { entries: i64 },
    Index,
}

impl Page {
    /// The page at `offset`, which must end by `limit` and match its checksum.
    fn read(file: &SharedFile, offset: i64, limit: i64) -> Result<Self, Flaw> {
        let input = BufReader::with_capacity(HEADER_BYTES, file.at(offset.cast_unsigned()));
        let page = Self::parse(input.take((limit - offset).cast_unsigned()));
        let page = page.map_err(|error| match error.kind() {
            io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => Flaw::Header,
            _ => Flaw::Read(error.into()),
        })?;
        let data = offset + page.header_bytes;
        if data + page.compressed > limit {
            return Err(Flaw::Overrun);
        }
        if let Some(checksum) = page.checksum {
            let bytes = file.get_bytes(data.cast_unsigned(), page.compressed as usize)?;
            if crc32fast::hash(&bytes) != checksum {
                return Err(Flaw::Checksum);
            }
        }
        Ok(page)
    }

    /// Reads a `PageHeader` of the format's `parquet.thrift`, whose numbers these are.
    fn parse(mut input: io::Take<impl Read>) -> io::Result<Self> {
        let room = input.limit();
        let (mut kind, mut uncompressed, mut compressed) = (None, None, None);
        let (mut checksum, mut count) = (None, None);
        Reader(&mut input).fields(|reader, field| {
            match field.id {
                1 => kind = Some(reader.integer()?),
                2 => uncompressed = Some(reader.integer()?),
                3 => compressed = Some(reader.integer()?),
                4 => checksum = Some(reader.integer()? as u32),
                // The headers of a data page, a dictionary and a data page of version 2.
                5 | 7 | 8 => count = reader.integer_field(1)?,
                _ => reader.skip(field)?,
            }
            Ok(())
        })?;
        let size = |size: Option<i64>| match size {
            Some(size @ 0..=0x7fff_ffff) => Ok(size),
            _ => Err(io::ErrorKind::InvalidData),
        };
        let (compressed, uncompressed) = (size(compressed)?, size(uncompressed)?);
        let content = match kind {
            Some(0 | 3) => Content::Data { values: size(count)? },
            Some(1) => Content::Index,
            // An entry takes at least a bit.
            Some(2) if size(count)? <= 8 * uncompressed + 1 => {
                Content::Dictionary { entries: size(count)? }
            }
            _ => return Err(io::ErrorKind::InvalidData.into()),
        };
        let header_bytes = (room - input.limit()).cast_signed();
        Ok(Self { content, header_bytes, compressed, uncompressed, checksum })
    }
}
