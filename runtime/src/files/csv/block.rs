//! A run of rows that is split, read and computed together.

use std::borrow::Cow;

use super::rows::{Cell, Flaw, Flawed, Rows, extent, is_blank, reshape};
use super::write::RowWriter;
use crate::fault::Witness;
use crate::files::keys::RowKeys;
use crate::{Buffer, CellReader, OnError, Status};

/// Few enough that a block's cells and columns stay in the nearest caches.
const BLOCK_BYTES: usize = if cfg!(fuzzing) { 40 } else { 16 << 10 };
/// Stands between the cells of a key. UTF-8 has no such byte.
const KEY_SEPARATOR: u8 = 0xff;

/// Rows of equal width in a text.
pub(in crate::files) struct Block<'a> {
    text: &'a [u8],
    width: usize,
    cells: Vec<Cell>,
    /// The rows that had to be given that width, in order.
    ragged: Vec<usize>,
    landmarks: Vec<u32>,
}

impl<'a> Block<'a> {
    pub(super) fn new(text: &'a [u8], width: usize, cells: Vec<Cell>) -> Self {
        Self { text, width, cells, ragged: Vec::new(), landmarks: Vec::new() }
    }

    pub(in crate::files) fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    pub(super) fn ragged(&self) -> &[usize] {
        &self.ragged
    }

    /// Replaces the rows by the next of `rows`: by all of them if `takes_all`, unless they are mostly
    /// filling. It keeps those before a flaw.
    ///
    /// An empty line is left out, unless there is one column: it is then a row with an empty cell.
    pub(super) fn refill(
        &mut self,
        rows: &mut Rows,
        on_error: OnError,
        takes_all: bool,
    ) -> Result<(), Flawed> {
        self.cells.clear();
        self.ragged.clear();
        self.extend(rows, on_error)?;
        while takes_all && !rows.is_at_end() && self.cells.len() <= self.text.len() {
            self.extend(rows, on_error)?;
        }
        Ok(())
    }

    fn extend(&mut self, rows: &mut Rows, on_error: OnError) -> Result<(), Flawed> {
        let most_cells = self.cells.len() + BLOCK_BYTES;
        self.landmarks.clear();
        rows.survey(BLOCK_BYTES, &mut self.landmarks);
        let (start, mut ahead) = (rows.offset(), self.landmarks.as_slice());
        while !rows.is_at_end() && rows.offset() < start + BLOCK_BYTES {
            rows.split_plain(self.width, &mut ahead, &mut self.cells);
            // Filling up short rows must not take memory out of all proportion to their text.
            if rows.is_at_end() || self.cells.len() > most_cells {
                break;
            }
            let first = self.cells.len();
            rows.split(&mut self.cells).inspect_err(|_| self.cells.truncate(first))?;
            let row = &self.cells[first..];
            if row.len() == self.width {
                continue;
            }
            if is_blank(row, self.text) {
                self.cells.truncate(first);
            } else if on_error == OnError::Mark {
                reshape(&mut self.cells, first, self.width);
                self.ragged.push(first / self.width);
            } else {
                let flaw = Flaw::Width { found: row.len(), expected: self.width };
                let offset = extent(row).start;
                self.cells.truncate(first);
                return Err((offset, flaw));
            }
        }
        Ok(())
    }

    fn cell(&self, row: usize, column: usize) -> Cell {
        self.cells[row * self.width + column]
    }

    /// Where a cell starts in the text.
    pub(super) fn offset(&self, row: usize, column: usize) -> usize {
        self.cell(row, column).range().start
    }

    pub(in crate::files) fn content(&self, row: usize, column: usize) -> Cow<'a, str> {
        self.cell(row, column).content(self.text)
    }

    /// The values in `column`. A row whose cell gives none gets a zero, and its status is raised.
    pub(super) fn read(
        &self,
        column: usize,
        reader: &CellReader,
        statuses: &mut [Status],
    ) -> Buffer {
        let rows = self.cells.chunks_exact(self.width).zip(statuses);
        let bits = rows.map(|(row, status)| {
            let plain = reader.read_plain_in(self.text, row[column].range());
            plain.unwrap_or_else(|| read_any(row[column], self.text, reader, status))
        });
        Buffer::from_bits(reader.reader().ty().layout(), &bits.collect::<Vec<_>>())
    }

    /// Gives `keys` the text that each row has in `columns`, without quotes and padding.
    pub(super) fn read_keys(&self, columns: &[usize], keys: &mut RowKeys) {
        let mut key = Vec::new();
        for row in self.cells.chunks_exact(self.width) {
            key.clear();
            for &column in columns {
                match &self.text[row[column].range()] {
                    plain @ [first, .., last] if is_plain(*first) && is_plain(*last) => {
                        key.extend_from_slice(plain)
                    }
                    _ => key.extend_from_slice(row[column].content(self.text).trim().as_bytes()),
                }
                key.push(KEY_SEPARATOR);
            }
            keys.push(&key);
        }
    }

    pub(super) fn witness<'b>(
        &self,
        row: usize,
        column: usize,
        name: &'b str,
        reader: &'b CellReader,
    ) -> Witness<'b> {
        let text = self.content(row, column).into_owned();
        Witness { column: name, reader, bits: reader.read(&text), text }
    }

    /// Appends a row's cells with a separator after each: verbatim, if `separator`, which is the
    /// input's, is also the writer's.
    #[inline(always)]
    pub(super) fn copy_row(
        &self,
        row: usize,
        separator: u8,
        writer: &RowWriter,
        out: &mut Vec<u8>,
    ) {
        let cells = &self.cells[row * self.width..][..self.width];
        if separator == writer.separator() && self.ragged.binary_search(&row).is_err() {
            out.extend_from_slice(&self.text[extent(cells)]);
            out.push(separator);
        } else {
            cells.iter().for_each(|cell| writer.cell(&cell.content(self.text), out));
        }
    }
}

/// Whether a byte is neither a quote nor a part of padding.
fn is_plain(byte: u8) -> bool {
    byte.is_ascii_graphic() && byte != b'"'
}

/// The cells of a key from [`Block::read_keys`].
pub(in crate::files) fn key_cells(key: &[u8]) -> impl Iterator<Item = &str> {
    let cells = key.split_inclusive(|&byte| byte == KEY_SEPARATOR);
    cells.map(|cell| str::from_utf8(&cell[..cell.len() - 1]).expect("the decoder gives UTF-8"))
}

#[inline(never)]
fn read_any(cell: Cell, text: &[u8], reader: &CellReader, status: &mut Status) -> u128 {
    reader.read(&cell.content(text)).unwrap_or_else(|error| {
        *status = reader.status(error).max(*status);
        0
    })
}
