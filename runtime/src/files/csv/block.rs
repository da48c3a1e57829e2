//! A run of rows that is split, read and computed together.

use std::borrow::Cow;

use super::rows::{Cell, Flaw, Flawed, Rows, extent, is_blank};
use super::write::RowWriter;
use crate::fault::Witness;
use crate::{Buffer, CellReader, Status};

/// Few enough that a block's cells and columns stay in the nearest caches.
const BLOCK_CELLS: usize = 2048;

/// Rows of equal width in a text.
pub(in crate::files) struct Block<'a> {
    text: &'a [u8],
    width: usize,
    cells: Vec<Cell>,
}

impl<'a> Block<'a> {
    pub(super) fn new(text: &'a [u8], width: usize, cells: Vec<Cell>) -> Self {
        Self { text, width, cells }
    }

    pub(in crate::files) fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    /// Replaces the rows by the next of `rows`, but for empty lines. It keeps those before a flaw.
    pub(super) fn refill(&mut self, rows: &mut Rows) -> Result<(), Flawed> {
        self.cells.clear();
        while !rows.is_at_end() && self.cells.len() < BLOCK_CELLS {
            let first = self.cells.len();
            let split = rows.split(&mut self.cells);
            let row = &self.cells[first..];
            if split.is_ok()
                && row.len() == self.width
                && (self.width > 1 || !is_blank(row, self.text))
            {
                continue;
            }
            let checked = split.and_then(|()| {
                let flaw = Flaw::Width { found: row.len(), expected: self.width };
                if is_blank(row, self.text) { Ok(()) } else { Err((extent(row).start, flaw)) }
            });
            self.cells.truncate(first);
            checked?;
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
            let plain = reader.read_plain(&self.text[row[column].range()]);
            plain.unwrap_or_else(|| read_any(row[column], self.text, reader, status))
        });
        Buffer::from_bits(reader.reader().ty().layout(), &bits.collect::<Vec<_>>())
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
    #[inline]
    pub(super) fn copy_row(
        &self,
        row: usize,
        separator: u8,
        writer: &RowWriter,
        out: &mut Vec<u8>,
    ) {
        let cells = &self.cells[row * self.width..][..self.width];
        if separator == writer.separator() {
            out.extend_from_slice(&self.text[extent(cells)]);
            out.push(separator);
        } else {
            cells.iter().for_each(|cell| writer.cell(&cell.content(self.text), out));
        }
    }
}

#[inline(never)]
fn read_any(cell: Cell, text: &[u8], reader: &CellReader, status: &mut Status) -> u128 {
    reader.read(&cell.content(text)).unwrap_or_else(|error| {
        *status = reader.status(error).max(*status);
        0
    })
}
